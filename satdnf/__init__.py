"""Exact learning of Boolean rules from queries, on an exact SAT equivalence oracle.

The names below are the whole public interface. Each is imported on first use, so that the command
line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from satdnf import paper
    from satdnf.answers import Counterfactual, Extreme, Reason, ScoreRange
    from satdnf.api.convert import convert, save
    from satdnf.api.count import count, points, sample
    from satdnf.api.explain import explain
    from satdnf.api.inputs import load, project
    from satdnf.api.learn import learn
    from satdnf.api.oracle import ExactOracle
    from satdnf.api.ptf import ptf
    from satdnf.api.questions import counterfactual, ignores, monotone, robust, score_range, why
    from satdnf.api.simplify import Simplified, primes, simplify
    from satdnf.api.verify import implies, verify
    from satdnf.blackbox.box import BlackBox
    from satdnf.blackbox.explaining.explanation import Explanation
    from satdnf.chebyshev import PTF
    from satdnf.counting.result import PointCount
    from satdnf.errors import BlackBoxError, InputError
    from satdnf.families import generate
    from satdnf.formats.rules import parse
    from satdnf.functions import CNF, DNF, CountingFeature, Feature, Function, Point, Threshold
    from satdnf.interop import to_sympy
    from satdnf.result import Result
    from satdnf.teacher import Teacher
    from satdnf.verdicts import Counterexample, Equivalent, Tested, Unknown, Verdict

__all__ = [
    "CNF", "DNF", "PTF", "BlackBox", "BlackBoxError", "Counterexample", "Counterfactual",
    "CountingFeature", "Equivalent", "ExactOracle", "Explanation", "Extreme", "Feature", "Function",
    "InputError", "Point", "PointCount", "Reason", "Result", "ScoreRange", "Simplified", "Teacher",
    "Tested", "Threshold", "Unknown", "Verdict", "convert", "count", "counterfactual", "explain",
    "generate", "ignores", "implies", "learn", "load", "monotone", "paper", "parse", "points",
    "primes", "project", "ptf", "robust", "sample", "save", "score_range", "simplify", "to_sympy",
    "verify", "why",
]  # fmt: skip

_HOMES = {
    "answers": "Counterfactual Extreme Reason ScoreRange",
    "api.convert": "convert save",
    "api.count": "count points sample",
    "api.explain": "explain",
    "api.inputs": "load project",
    "api.learn": "learn",
    "api.oracle": "ExactOracle",
    "api.ptf": "ptf",
    "api.questions": "counterfactual ignores monotone robust score_range why",
    "api.simplify": "Simplified primes simplify",
    "api.verify": "implies verify",
    "blackbox.box": "BlackBox",
    "blackbox.explaining.explanation": "Explanation",
    "chebyshev": "PTF",
    "counting.result": "PointCount",
    "errors": "BlackBoxError InputError",
    "families": "generate",
    "formats.rules": "parse",
    "functions": "CNF DNF CountingFeature Feature Function Point Threshold",
    "interop": "to_sympy",
    "result": "Result",
    "teacher": "Teacher",
    "verdicts": "Counterexample Equivalent Tested Unknown Verdict",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "paper":
            return import_module("satdnf.paper")
        for module, names in _HOMES.items():
            if name in names.split():
                return getattr(import_module(f"satdnf.{module}"), name)
        raise AttributeError(f"module 'satdnf' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
