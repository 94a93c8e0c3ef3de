"""Exact learning of DNF formulas from queries, with an exact SAT equivalence oracle."""
