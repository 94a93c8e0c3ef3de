"""Weighted sums as clauses, relaxed at first and refined as the solver finds false models."""
