"""A question about threshold functions as systems of inequalities, for the routes that use sums."""
