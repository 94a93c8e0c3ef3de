"""Exact learning of Boolean rules from queries, on an exact SAT equivalence oracle.

The names below are the whole public interface. Each is imported on first use, so that the command
line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from satdnf.api.convert import convert, save
    from satdnf.api.explain import explain
    from satdnf.api.inputs import load, project
    from satdnf.api.learn import learn
    from satdnf.api.oracle import ExactOracle
    from satdnf.api.ptf import ptf
    from satdnf.api.questions import ignores, monotone, robust, score_range, why
    from satdnf.api.verify import implies, verify
    from satdnf.blackbox.box import BlackBox
    from satdnf.errors import BlackBoxError, InputError
    from satdnf.families import generate
    from satdnf.formats.rules import parse
    from satdnf.functions import CNF, DNF, CountingFeature, Feature, Function, Threshold
    from satdnf.interop import to_sympy
    from satdnf.result import Result
    from satdnf.teacher import Teacher
    from satdnf.verdicts import Counterexample, Equivalent, Tested, Unknown, Verdict

__all__ = [
    "CNF", "DNF", "BlackBox", "BlackBoxError", "Counterexample", "CountingFeature", "Equivalent",
    "ExactOracle", "Feature", "Function", "InputError", "Result", "Teacher", "Tested", "Threshold",
    "Unknown", "Verdict", "convert", "explain", "generate", "ignores", "implies", "learn", "load",
    "monotone", "parse", "project", "ptf", "robust", "save", "score_range", "to_sympy", "verify",
    "why",
]  # fmt: skip

_HOMES = {
    "api.convert": "convert save",
    "api.ptf": "ptf",
    "errors": "BlackBoxError InputError",
    "families": "generate",
    "formats.rules": "parse",
    "api.inputs": "load project",
    "functions": "CNF DNF CountingFeature Feature Function Threshold",
    "interop": "to_sympy",
    "api.learn": "learn",
    "result": "Result",
    "blackbox.box": "BlackBox",
    "api.explain": "explain",
    "api.oracle": "ExactOracle",
    "teacher": "Teacher",
    "verdicts": "Counterexample Equivalent Tested Unknown Verdict",
    "api.questions": "ignores monotone robust score_range why",
    "api.verify": "implies verify",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names.split():
                return getattr(import_module(f"satdnf.{module}"), name)
        raise AttributeError(f"module 'satdnf' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
