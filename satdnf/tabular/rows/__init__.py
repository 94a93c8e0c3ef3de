"""Models and rules over the same rows of features. No solver is called here."""
