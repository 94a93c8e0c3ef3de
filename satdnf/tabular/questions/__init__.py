"""Questions about one model: robustness, monotonicity, ignored features, reasons and ranges.

`ensemble.py` lays a model out as trees over a grid. Each question makes `Problem`s of those trees:
is there a point at which some sums are all high enough?
"""
