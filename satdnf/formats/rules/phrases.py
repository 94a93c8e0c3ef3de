"""Names, literals, terms and clauses as a rule spells them."""

from collections.abc import Sequence

from satdnf.formats.rules.variables import stand_ins
from satdnf.functions import Term
from satdnf.functions.predicates import MISSING, Predicate, word


class Phrases:
    """Each phrase is an operand as it stands: it has its own parentheses, if it needs any."""

    def __init__(self, names: Sequence[str] | None) -> None:
        self.names = stand_ins(names) if names else None
        self._literals: dict[int, str] = {}
        # Beside names with letters, a bare 0 or 1 would be read as a constant.
        self._quoted = () if all(map(str.isdigit, self.names or ())) else ("0", "1")

    def _name(self, literal: int) -> str:
        return self.names[abs(literal) - 1] if self.names else f"x{abs(literal)}"

    def _spelled(self, name: str) -> str:
        """The name as it stands between `and` and `or`: in quotes only where it needs them."""
        is_number = name.isascii() and name.isdigit() and name not in self._quoted
        return name if is_number or Predicate.of(name) else word(name)

    def _tight(self, name: str) -> str:
        """The name as it stands after `not` or in a sum."""
        test = Predicate.of(name)
        return f"({name})" if test and test.operator != MISSING else self._spelled(name)

    def literal(self, literal: int) -> str:
        if literal not in self._literals:
            name = self._name(literal)
            phrase = self._spelled(name) if literal > 0 else f"not {self._tight(name)}"
            self._literals[literal] = phrase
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
        return word(name) if name.isdigit() else self._tight(name)


def joined(operator: str, operands: Sequence[str]) -> str:
    if len(operands) > 1:
        return f"({f' {operator} '.join(operands)})"
    return operands[0] if operands else "true" if operator == "and" else "false"
