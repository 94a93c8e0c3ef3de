"""The paper's constants as parameters, and the budgets that stand in for those that are not set.

The paper's own values need k, and are far too large to run. So each budget starts small and grows
with one level. docs/paper-bound.md shows that a level of sqrt(k) polylog(k) is enough.
"""

import json
import math
import numbers
from dataclasses import dataclass, fields, replace
from typing import Any

from satdnf.errors import InputError
from satdnf.learners.arguments import whole_number
from satdnf.learners.winnow2 import MOST_CAUTION

# The whole numbers among the parameters, each with its least value.
_LEAST = {
    "terms": 0,
    "mistakes": 1,
    "sweeps": 0,
    "degree": 0,
    "relevant": 0,
    "tau": 1,
    "samples": 1,
}


@dataclass(frozen=True)
class Budget:
    """The numbers in force at one level. `Parameters` says what each one is."""

    terms: int
    mistakes: int
    sweeps: int
    degree: int
    relevant: int
    tau: int
    samples: int
    least_jump: float
    caution: int

    @classmethod
    def at(cls, level: int, variables: int) -> "Budget":
        """The argument for the bound fixes how fast each number grows. The factors only matter to
        runs that can be made, and come from trials on `generate`'s families with seeds below 10.
        """
        log_n = math.ceil(math.log2(max(variables, 2)))
        relevant = 1 + level + level**6 // 65536
        return cls(
            terms=64 << level,
            mistakes=48 * log_n << level,
            sweeps=-(-(log_n << level // 2) // 16),
            degree=1 + level // 2,
            relevant=relevant,
            tau=2 + level**2,
            samples=4 + (log_n << level // 3) // 2,
            least_jump=1 / (1 + relevant),
            caution=(level + 1) // 2,
        )


@dataclass(frozen=True)
class Parameters:
    """The settings of LearnDNF. A number that is set stays as set. One that is None grows.

    terms       k, if it is known. A level has at most `terms` + 1 Magic Moments.
    mistakes    M_max: a run of Winnow2 that makes more ends in a Magic Moment
    sweeps      of FindCandidateStem, from each true point. With 0, no stem is sought.
    degree      d_max: the most variables beside the stem in a monomial
    relevant    R_max: the most variables in one set R. With 0, none is sought.
    tau         the length of a short term. The noise flips a variable with chance 1 / (10 tau).
    samples     for each estimate of the noised target
    least_jump  in that estimate, which FindRelevantVariable accepts
    caution     Winnow2's alpha is 1 + 2^-caution

    Each switch is a departure from the text, and False gives the step as printed.

    replay        Winnow2 learns from the stored counterexamples before a new one is asked for
    cut_cycles    the Magic Moment comes at once if Winnow2 returns to weights that it has had
    remember      a sweep, or a search for a variable that failed, is not repeated
    bisect        the line search halves the line, and does not walk all of it
    shared_noise  all points on a line get the same noise
    """

    terms: int | None = None
    mistakes: int | None = None
    sweeps: int | None = None
    degree: int | None = None
    relevant: int | None = None
    tau: int | None = None
    samples: int | None = None
    least_jump: float | None = None
    caution: int | None = None
    replay: bool = True
    cut_cycles: bool = True
    remember: bool = True
    bisect: bool = True
    shared_noise: bool = True

    def __post_init__(self) -> None:
        for name, least in _LEAST.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, whole_number(name, value, least))
        if self.caution is not None:
            caution = whole_number("caution", self.caution, 0, MOST_CAUTION)
            object.__setattr__(self, "caution", caution)
        if (jump := self.least_jump) is not None:
            if not (isinstance(jump, numbers.Real) and 0 < jump <= 1):
                raise InputError(f"least_jump must be above 0 and at most 1, not {jump!r}")
            object.__setattr__(self, "least_jump", float(jump))
        for field in fields(self):
            if field.default is True and (value := getattr(self, field.name)) not in (True, False):
                raise InputError(f"{field.name} must be True or False, not {value!r}")

    @classmethod
    def of(cls, value: object) -> "Parameters":
        """The parameters themselves, the defaults for None, or those of a text.

        A text is as on the command line: "degree=2,replay=false".
        """
        if value is None or isinstance(value, Parameters):
            return value or cls()
        if not isinstance(value, str):
            raise InputError(f"parameters must be a satdnf.paper.Parameters, not {value!r}")
        names = [field.name for field in fields(cls)]
        settings: dict[str, Any] = {}
        for item in value.replace(",", " ").split():
            name, _, text = item.partition("=")
            if (name := name.replace("-", "_")) not in names:
                raise InputError(f"unknown parameter {name!r}: choose from {', '.join(names)}")
            if name in settings:
                raise InputError(f"the parameter {name} is given twice")
            try:
                settings[name] = json.loads(text.lower())
            except (ValueError, RecursionError):
                advice = f"write {name}=VALUE, with a number, true or false"
                raise InputError(f"cannot read the parameter {item!r}: {advice}") from None
        return cls(**settings)

    @property
    def fixed(self) -> dict[str, int | float]:
        """The numbers that are set."""
        values = {field.name: getattr(self, field.name) for field in fields(Budget)}
        return {name: value for name, value in values.items() if value is not None}

    def budget(self, level: int, variables: int) -> Budget:
        """The numbers in force at a level, for a target of so many variables."""
        return replace(Budget.at(level, variables), **self.fixed)  # type: ignore[arg-type]
