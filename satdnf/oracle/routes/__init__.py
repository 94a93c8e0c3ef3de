"""Ways to decide a question. `oracle.question.Route` is their interface."""
