"""Trained models as threshold functions over the tests that their trees make."""
