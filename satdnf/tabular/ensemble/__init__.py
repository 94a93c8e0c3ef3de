"""Models and rules as trees over cells, with exact leaves, and the search for a point in them."""
