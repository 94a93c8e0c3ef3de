"""The budgets that stand in for the paper's constants.

Those need k, and are far too large to run. Here all hang on one level, which rises when a Magic
Moment finds no new stem. The paper's values are passed at a level of about sqrt(k) polylog(k):
what it sets polynomial in k is polynomial in the level, and the rest is exponential in it.
"""

from typing import NamedTuple


class Budget(NamedTuple):
    mistakes: int  # of one run of Winnow2, before a Magic Moment
    caution: int  # Winnow2's alpha is 1 + 2^-caution; mistakes must outgrow 4^caution
    sweeps: int  # of FindCandidateStem, per true point
    degree: int
    relevant: int  # the most variables in one set R
    tau: int  # the length of a short term
    samples: int  # per noise estimate
    least_jump: float  # that FindRelevantVariable accepts

    @classmethod
    def at(cls, level: int) -> "Budget":
        return cls(
            mistakes=128 << level,
            caution=level // 3,
            sweeps=1 << level // 2,
            degree=1 + level // 2,
            relevant=2 + level + level**4 // 64,
            tau=2 + level**2,
            samples=8 << level // 3,
            least_jump=1 / (2 + level + level**6 // 4096),
        )
