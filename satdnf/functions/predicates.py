"""Tests of a feature, such as `age <= 30.5`, and the spelling of the names and numbers in them.

Each test is a variable, and this text is its name. Rules spell names and numbers in the same way.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

KEYWORDS = frozenset(["not", "and", "xor", "or", "true", "false"])

WORD = r"\w(?:[\w$.\u0300-\u036f]|\[[0-9]++\])*+"
NUMBER = r"(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?|inf)"
QUOTED = (
    r""""(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+'"""
    r"|\u201c[^\u201d\n]*+\u201d|\u2018[^\u2019\n]*+\u2019"  # as word processors change them
)

_PLAIN = re.compile(rf"(?![0-9]|inf\Z){WORD}")
_ESCAPE = re.compile(
    r"""\\(?:([\\"'nrt])|u([0-9a-fA-F]{4})|U(00(?:0[0-9a-fA-F]|10)[0-9a-fA-F]{4}))"""
)
_CONTROLS = {"n": "\n", "r": "\r", "t": "\t"}
_ESCAPED = {text: f"\\{letter}" for letter, text in (_CONTROLS | {"\\": "\\", '"': '"'}).items()}

COMPARISONS = ("<=", "<", ">=", ">", "==")
MISSING = "missing"

_FEATURE = rf"{WORD}|{QUOTED}"
_NAME = re.compile(
    rf"(?P<feature>{_FEATURE}) "
    rf"(?:(?P<operator>{'|'.join(COMPARISONS)}) (?P<number>-?{NUMBER})|== (?P<text>{QUOTED}))"
    rf"|{MISSING}\((?P<absent>{_FEATURE})\)"
)


def word(name: str) -> str:
    """The name as one token that cannot be taken for a number or a keyword."""
    if _PLAIN.fullmatch(name) and name.lower() not in KEYWORDS:
        return name
    return in_quotes(name)


def in_quotes(text: str) -> str:
    """The text in double quotes, as `unquoted` reads it back."""
    return '"' + "".join(map(_escaped, text)) + '"'


def _escaped(character: str) -> str:
    if character in _ESCAPED or character.isprintable():
        return _ESCAPED.get(character, character)
    code = ord(character)
    return f"\\u{code:04x}" if code < 2**16 else f"\\U{code:08x}"


def unquoted(token: str) -> str:
    """The name that a match of QUOTED stands for. A backslash that begins no escape is itself."""
    return _ESCAPE.sub(_unescaped, token[1:-1])


def _unescaped(match: re.Match[str]) -> str:
    if match[1]:
        return _CONTROLS.get(match[1], match[1])
    return chr(int(match[2] or match[3], 16))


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
