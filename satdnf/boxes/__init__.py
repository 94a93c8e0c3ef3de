"""Branch and bound over boxes: is there a point at which some sums of trees are all high enough?

This layer knows nothing of models or of Boolean functions. `kernel` describes the method.
"""

from satdnf.boxes.grid import Grid, TooLarge, Trees
from satdnf.boxes.search import Inequality, Outcome, Search

__all__ = ["Grid", "Inequality", "Outcome", "Search", "TooLarge", "Trees"]
