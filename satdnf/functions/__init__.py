"""Boolean functions as plain data, and their evaluation. Imports nothing else of satdnf."""

from satdnf.functions.base import Function
from satdnf.functions.circuit import Circuit
from satdnf.functions.normal_forms import CNF, DNF
from satdnf.functions.point import Point, Term
from satdnf.functions.threshold import Constraints, CountingFeature, Feature, Threshold

__all__ = [
    "CNF",
    "DNF",
    "Circuit",
    "Constraints",
    "CountingFeature",
    "Feature",
    "Function",
    "Point",
    "Term",
    "Threshold",
]
