"""Branch and bound over boxes: is there a point at which some sums of trees are all high enough?

This layer knows nothing of models or of Boolean functions. `kernel` describes the method.
"""

from satdnf.boxes.grid import Grid, SearchTooLarge, Trees
from satdnf.boxes.search import Outcome, Search, TreeSum

__all__ = ["Grid", "Outcome", "Search", "SearchTooLarge", "TreeSum", "Trees"]
