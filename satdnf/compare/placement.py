"""Moved to `variables`."""

from satdnf.compare.variables import Placement

__all__ = ["Placement"]
