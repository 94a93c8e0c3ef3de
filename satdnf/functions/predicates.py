"""Tests of a feature, such as `age <= 30.5`. Each is a variable, and this text is its name."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from satdnf.functions.spelling import NUMBER, QUOTED, WORD, in_quotes, unquoted, word

COMPARISONS = ("<=", "<", ">=", ">", "==")
MISSING = "missing"

_FEATURE = rf"{WORD}|{QUOTED}"
_NAME = re.compile(
    rf"(?P<feature>{_FEATURE}) "
    rf"(?:(?P<operator>{'|'.join(COMPARISONS)}) (?P<number>-?{NUMBER})|== (?P<text>{QUOTED}))"
    rf"|{MISSING}\((?P<absent>{_FEATURE})\)"
)


@dataclass(frozen=True)
class Predicate:
    """`feature operator value`, or `missing(feature)`, which has no value.

    The value is a number, or for `==` it may be text, as in `status == "open"`.
    A comparison is false where the feature is missing, so `a > 1` is not the negation of `a <= 1`.
    """

    feature: str
    operator: str
    value: float | str | None = None

    def __post_init__(self) -> None:
        if self.operator == MISSING:
            object.__setattr__(self, "value", None)
        elif isinstance(self.value, str):
            if self.operator != "==":
                raise ValueError(f"text is tested only for equality: {self}")
        elif self.operator in COMPARISONS and self.value is not None and not math.isnan(self.value):
            object.__setattr__(self, "value", float(self.value) + 0.0)  # -0.0 becomes 0.0
        else:
            raise ValueError(f"not a test of a feature: {self}")

    @property
    def name(self) -> str:
        """The one spelling of this test. The number reads back as the same float."""
        if self.operator == MISSING:
            return f"{MISSING}({word(self.feature)})"
        if isinstance(self.value, str):
            return f"{word(self.feature)} == {in_quotes(self.value)}"
        return f"{word(self.feature)} {self.operator} {repr(self.value).removesuffix('.0')}"

    @classmethod
    def of(cls, name: str) -> "Predicate | None":
        """The test that has exactly this name, if there is one."""
        match = _NAME.fullmatch(name)
        if not match:
            return None
        token = match["feature"] or match["absent"]
        feature = unquoted(token) if token[0] == '"' else token
        if match["absent"]:
            test = cls(feature, MISSING)
        elif match["text"]:
            test = cls(feature, "==", unquoted(match["text"]))
        else:
            test = cls(feature, match["operator"], float(match["number"]))
        return test if test.name == name else None


def tests_in(names: Sequence[str] | None) -> list[Predicate | None] | None:
    """The test that each name spells, or None if none does."""
    text = "\n".join(names or ())
    if not any(mark in text for mark in (" <", " >", " == ", f"{MISSING}(")):
        return None
    tests = [Predicate.of(name) for name in names or ()]
    return tests if any(tests) else None
