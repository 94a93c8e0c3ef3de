"""The loops of the search, in the subset of Python that Numba compiles. Nothing here allocates."""

from satdnf.factors.kernel.depth_first import search
from satdnf.factors.kernel.grouping import group

__all__ = ["group", "search"]
