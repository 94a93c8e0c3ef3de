"""Boolean functions as plain data, and their evaluation. Imports nothing else of satdnf."""

from satdnf.functions.base import Axis, Function
from satdnf.functions.circuit import Circuit
from satdnf.functions.normal_forms import CNF, DNF, Axes
from satdnf.functions.point import Point, Term
from satdnf.functions.threshold import Constraints, CountingFeature, Feature, Threshold

__all__ = [
    "CNF",
    "DNF",
    "Axes",
    "Axis",
    "Circuit",
    "Constraints",
    "CountingFeature",
    "Feature",
    "Function",
    "Point",
    "Term",
    "Threshold",
]
