"""Whatever answers a learner's queries."""
