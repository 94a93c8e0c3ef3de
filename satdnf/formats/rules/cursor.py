"""A place among the tokens of a rule, and what the parser has noted so far."""

from typing import NamedTuple

from satdnf.errors import quoted
from satdnf.formats.rules.tokens import Flaw, Token, unexpected
from satdnf.formats.rules.tree import FALSE, TRUE, SyntaxTree
from satdnf.functions.predicates import Predicate

NAMES = frozenset(["word", "quoted", "number"])
BITS = {"0": FALSE, "1": TRUE}


class FarBound(NamedTuple):
    """A sum whose names were hardly meant to be 0 or 1."""

    flaw: Flaw
    relation: str


class Cursor:
    """A place in a flat list of tokens, whose last one closes it, and the tree that is built.

    With `bits_are_constants`, a bare 0 or 1 is false or true. Without, it is a name.
    """

    def __init__(self, bits_are_constants: bool = False) -> None:
        self.tree = SyntaxTree()
        self.bits_are_constants = bits_are_constants
        self.bare_bits: dict[str, int] = {}  # where 0 and 1 first stand as operands without quotes
        self.has_numbered_names = False  # any other number is an operand, or a number in quotes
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

    def is_constant(self, token: Token) -> bool:
        return self.bits_are_constants and token.kind == "number" and token.value in BITS

    def truth(self, token: Token) -> int:
        """The reference for a token that is true or false."""
        if token.kind in NAMES:
            if token.kind == "number" and token.value[0] == "-":
                raise unexpected(token, "a name")
            if self.is_constant(token):
                return BITS[token.value]
            if token.kind == "number" and token.value in BITS:
                self.bare_bits.setdefault(token.value, token.offset)
            elif token.value.isdigit():
                self.has_numbered_names = True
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
