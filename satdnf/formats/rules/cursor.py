"""A place among the tokens of a rule, and what the parser has noted so far."""

from typing import NamedTuple

from satdnf.formats.rules.tokens import Flaw, Token, unexpected
from satdnf.formats.rules.tree import FALSE, TRUE, SyntaxTree
from satdnf.formats.source import quoted
from satdnf.functions.predicates import Predicate

NAMES = frozenset(["word", "quoted", "number"])


class FarBound(NamedTuple):
    """A sum whose names were hardly meant to be 0 or 1."""

    flaw: Flaw
    relation: str


class Cursor:
    """A place in a flat list of tokens, whose last one closes it, and the tree that is built."""

    def __init__(self) -> None:
        self.tree = SyntaxTree()
        self.doubts: dict[str, Flaw] = {}  # the first of each kind
        self.values_as_names: list[Flaw] = []
        self.features: set[str] = set()
        self.summed: dict[str, int] = {}  # names in sums, with their offsets
        self.far_bounds: list[FarBound] = []
        self.start([])

    def start(self, items: list[Token]) -> None:
        self.items, self.place = items, 0

    @property
    def kind(self) -> str:
        return self.items[self.place].kind

    def take(self) -> Token:
        self.place += 1
        return self.items[self.place - 1]

    def negations(self) -> bool:
        start = self.place
        while self.items[self.place].kind == "not":
            self.place += 1
        return (self.place - start) % 2 == 1

    def truth(self, token: Token) -> int:
        """The reference for a token that is true or false."""
        if token.kind in NAMES:
            if token.kind == "number" and token.value[0] == "-":
                raise unexpected(token, "a name")
            return self.tree.named(name_in(token), token.offset)
        if token.kind == "rule":
            return int(token.value)
        if token.kind in ("true", "false"):
            return TRUE if token.kind == "true" else FALSE
        raise unexpected(token, "a name or `(`")

    def tested(self, test: Predicate, offset: int) -> int:
        if test.feature in self.tree.defined:
            cause = f"{quoted(test.feature)} is defined as a rule, so it is no feature"
            raise Flaw(offset, cause)
        self.features.add(test.feature)
        return self.tree.named(test.name, offset)


def name_in(token: Token) -> str:
    """The token's text as a name. Only a value may be empty."""
    if not token.value:
        raise Flaw(token.offset, "a name cannot be empty")
    return str(token.value)
