"""A care set that says which tests on the same quantity can hold together."""

from satdnf.functions import Axes, Axis

__all__ = ["Axes", "Axis"]
