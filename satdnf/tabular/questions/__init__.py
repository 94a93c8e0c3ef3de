"""Questions about one model: robustness, monotonicity, ignored features, reasons, counterfactuals
and ranges.

Each makes `Problem`s of the model's `Ensemble`: is there a point at which some sums of trees are
all high enough?
"""
