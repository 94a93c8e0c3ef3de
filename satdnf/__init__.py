"""Exact learning of Boolean rules from queries, on an exact SAT equivalence oracle.

The names below are the whole public interface. Each is imported on first use, so that the command
line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from satdnf.chebyshev import ptf
    from satdnf.conversion import save
    from satdnf.errors import BlackBoxError, InputError
    from satdnf.families import generate
    from satdnf.formats import load
    from satdnf.functions import CNF, DNF, CountingFeature, Feature, Function, Threshold
    from satdnf.interop import to_sympy
    from satdnf.learning import learn
    from satdnf.result import Result
    from satdnf.teachers.black_box import BlackBox
    from satdnf.teachers.oracle import ExactOracle
    from satdnf.teachers.protocol import Teacher
    from satdnf.verdicts import Counterexample, Equivalent, Tested, Unknown, Verdict
    from satdnf.verification import verify

__all__ = [
    "CNF", "DNF", "BlackBox", "BlackBoxError", "Counterexample", "CountingFeature", "Equivalent",
    "ExactOracle", "Feature", "Function", "InputError", "Result", "Teacher", "Tested", "Threshold",
    "Unknown", "Verdict", "generate", "learn", "load", "ptf", "save", "to_sympy", "verify",
]  # fmt: skip

_HOMES = {
    "chebyshev": "ptf",
    "conversion": "save",
    "errors": "BlackBoxError InputError",
    "families": "generate",
    "formats": "load",
    "functions": "CNF DNF CountingFeature Feature Function Threshold",
    "interop": "to_sympy",
    "learning": "learn",
    "result": "Result",
    "teachers.black_box": "BlackBox",
    "teachers.oracle": "ExactOracle",
    "teachers.protocol": "Teacher",
    "verdicts": "Counterexample Equivalent Tested Unknown Verdict",
    "verification": "verify",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names.split():
                return getattr(import_module(f"satdnf.{module}"), name)
        raise AttributeError(f"module 'satdnf' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
