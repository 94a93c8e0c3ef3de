"""Tests of a feature, such as `age <= 30.5`. Each is a variable, and this text is its name."""

import math
import re
from dataclasses import dataclass

from satdnf.functions.spelling import NUMBER, QUOTED, WORD, unquoted, word

COMPARISONS = ("<=", "<", ">=", ">", "==")
MISSING = "missing"

_FEATURE = rf"({WORD}|{QUOTED})"
_NAME = re.compile(rf"{_FEATURE} ({'|'.join(COMPARISONS)}) (-?{NUMBER})|{MISSING}\({_FEATURE}\)")


@dataclass(frozen=True)
class Predicate:
    """`feature operator value`, or `missing(feature)`, which has no value.

    A comparison is false where the feature is missing, so `a > 1` is not the negation of `a <= 1`.
    """

    feature: str
    operator: str
    value: float | None = None

    def __post_init__(self) -> None:
        if self.operator == MISSING:
            object.__setattr__(self, "value", None)
        elif self.operator in COMPARISONS and self.value is not None and not math.isnan(self.value):
            object.__setattr__(self, "value", float(self.value) + 0.0)  # -0.0 becomes 0.0
        else:
            raise ValueError(f"not a test of a feature: {self}")

    @property
    def name(self) -> str:
        """The one spelling of this test. The number reads back as the same float."""
        if self.operator == MISSING:
            return f"{MISSING}({word(self.feature)})"
        return f"{word(self.feature)} {self.operator} {repr(self.value).removesuffix('.0')}"

    @classmethod
    def of(cls, name: str) -> "Predicate | None":
        """The test that has exactly this name, if there is one."""
        match = _NAME.fullmatch(name)
        if not match:
            return None
        token = match[1] or match[4]
        feature = unquoted(token) if token[0] == '"' else token
        test = cls(feature, match[2], float(match[3])) if match[1] else cls(feature, MISSING)
        return test if test.name == name else None
