"""Names, literals, terms and clauses as a rule spells them."""

from collections.abc import Sequence

from satdnf.formats.rules.variables import stand_ins
from satdnf.functions import Term
from satdnf.functions.predicates import MISSING, Predicate
from satdnf.functions.spelling import word


def spelled(name: str) -> str:
    """The name as it stands between `and` and `or`: in quotes only where it needs them."""
    return name if Predicate.of(name) or (name.isascii() and name.isdigit()) else word(name)


class Phrases:
    """Each phrase is an operand as it stands: it has its own parentheses, if it needs any."""

    def __init__(self, names: Sequence[str] | None) -> None:
        self.names = stand_ins(names) if names else None
        self._literals: dict[int, str] = {}

    def _name(self, literal: int) -> str:
        return self.names[abs(literal) - 1] if self.names else f"x{abs(literal)}"

    def literal(self, literal: int) -> str:
        if literal not in self._literals:
            name = self._name(literal)
            self._literals[literal] = spelled(name) if literal > 0 else f"not {_tight(name)}"
        return self._literals[literal]

    def term(self, term: Term) -> str:
        return joined("and", list(map(self.literal, term)))

    def clause(self, clause: Term) -> str:
        return joined("or", list(map(self.literal, clause)))

    def factor(self, literal: int) -> str:
        """The literal as part of a sum, where a bare number would be a weight."""
        if literal < 0:
            return f"({self.literal(literal)})"
        name = self._name(literal)
        return word(name) if name.isdigit() else _tight(name)


def _tight(name: str) -> str:
    test = Predicate.of(name)
    return f"({name})" if test and test.operator != MISSING else spelled(name)


def joined(operator: str, operands: Sequence[str]) -> str:
    if len(operands) > 1:
        return f"({f' {operator} '.join(operands)})"
    return operands[0] if operands else "true" if operator == "and" else "false"
