"""Cutting a rule's text into tokens."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from satdnf.errors import quoted
from satdnf.functions.predicates import KEYWORDS, NUMBER, QUOTED, WORD, unquoted

NO_ARITHMETIC = "arithmetic on numbers is a job for an SMT solver"

_SPELLINGS = {
    "not": "! ~ \u00ac",
    "and": "& && \u2227",
    "xor": "^ \u2295",
    "or": "| || \u2228",
    "->": "-> => \u2192 \u21d2",
    "<->": "<-> <=> \u2194 \u21d4",
    "<=": "<= \u2264",
    ">=": ">= \u2265",
    "==": "== = ===",
    "!=": "!= <> !== \u2260",
    "-": "- \u2212",
}
_SYMBOLS = {symbol: kind for kind, symbols in _SPELLINGS.items() for symbol in symbols.split()}
_SYMBOLS |= {symbol: symbol for symbol in [*"()[]{}<>+*,;", ":="]}
_SYMBOL = "|".join(map(re.escape, sorted(_SYMBOLS, key=len, reverse=True)))
_TOKEN = re.compile(
    rf"(?:[\s\u200b\ufeff]++|#.*+)*+(?:(?P<number>{NUMBER}(?![\w$.\[]))|(?P<word>{WORD})"
    rf"|(?P<symbol>{_SYMBOL})|(?P<quoted>{QUOTED})|(?P<other>.)|\Z)"
)


class Flaw(Exception):
    """What is wrong at an offset of the text."""

    def __init__(self, offset: int, cause: str) -> None:
        self.offset, self.cause = offset, cause


class Token(NamedTuple):
    """`kind` is word, quoted, number, end, or the usual spelling of a keyword or symbol.

    `value` is the text. The parser adds the kinds rule and sum, for what was in parentheses, and
    condition, for a phrase such as `not in (1, 2)`.
    """

    kind: str
    value: Any
    offset: int


def tokens(text: str) -> Iterator[Token]:
    """The last token is of the kind end, and stands just after the one before it."""
    for match in _TOKEN.finditer(text):
        kind = match.lastgroup
        if kind is None:
            yield Token("end", "", match.start())
            return
        value, offset = match[kind], match.start(kind)
        if kind == "word":
            if (lower := value.lower()) in KEYWORDS:
                kind = lower
        elif kind == "symbol":
            kind = _SYMBOLS[value]
        elif kind == "quoted":
            value = unquoted(value)
        elif kind == "other":
            raise stray(value, offset)
        yield Token(kind, value, offset)


def stray(character: str, offset: int) -> Flaw:
    """The flaw of a character that means nothing where it stands."""
    if character in "\"'\u201c\u2018":
        return Flaw(offset, "this quotation mark is not closed on its line")
    advice = "a name that holds it needs quotes"
    if character in "%/":
        advice = f"{NO_ARITHMETIC}, and {advice}"
    return Flaw(offset, f"unexpected {quoted(character)}; {advice}")


def unexpected(token: Token, wanted: str, advice: str = "") -> Flaw:
    if token.kind == "end":
        return Flaw(token.offset, f"the rule ends where {wanted} is due")
    text = token.value.word if token.kind == "condition" else token.value
    found = quoted(text if isinstance(text, str) else "(")
    return Flaw(token.offset, f"expected {wanted}, found {found}{advice and '; '}{advice}")
