"""PySAT's and MiniCard's `p cnf+`: clauses, and bounds on counts or on weighted sums.

1 -2 3 0
1 2 3 <= 1
w 2*1 3*-2 >= 3
"""

import re

from satdnf.errors import InputError, quoted
from satdnf.formats.integers import parse_integer
from satdnf.formats.source import Source
from satdnf.functions import Feature, Term, Threshold

_LINE = re.compile(r"^[^\S\n]*+(?=[-+0-9<>=wW])([^<>=\n]*+)([<>=].*)", re.M)
_BOUND = re.compile(r"([<>=]=?+)\s*+(\S++)(?:\s++0)?\s*+")
_LITERAL = re.compile(r"[-+]?0*+[1-9][0-9]*+")


class Bounds:
    """Takes the bounds out of a file, so that what is left reads as a CNF.

    Each bound leaves its literals behind as a row, on the same line.
    """

    def __init__(self, source: Source, start: int) -> None:
        self._source = source
        self._by_line: dict[int, tuple[list[int], str, int]] = {}
        self._line, self._offset = source.line_at(start), 0
        head, body = source.text[:start], source.text[start:]
        self.text = head + _LINE.sub(self._taken, body)

    def _taken(self, match: re.Match[str]) -> str:
        self._line += match.string.count("\n", self._offset, match.start())
        self._offset = match.start()
        try:
            return self._row(match[1], match[2])
        except InputError as error:
            raise self._source.error(self._line, str(error)) from None

    def _row(self, left: str, right: str) -> str:
        bound = _BOUND.fullmatch(right)
        if not bound:
            raise InputError(f"expected a bound such as `<= 1`, found {quoted(right)}")
        literals = left.split()
        weights = [1] * len(literals)
        if left[:1] in ("w", "W"):
            pairs = [word.partition("*") for word in left[1:].split()]
            weights, literals = [parse_integer(w) for w, _, _ in pairs], [x for _, _, x in pairs]
        for literal in literals:
            if not _LITERAL.fullmatch(literal):
                wanted = "WEIGHT*LITERAL" if left[0] in "wW" else "literals"
                raise InputError(f"expected {wanted} before the bound, found {quoted(left)}")
        self._by_line[self._line] = weights, bound[1], parse_integer(bound[2])
        return " ".join([*literals, "0"])

    def parts(self, variables: int, row: Term, line: int) -> list[Threshold]:
        """The row that ends on this line, as one inequality, or two for `=`."""
        weights, relation, bound = self._by_line.get(line) or ([1] * len(row), ">=", 1)
        if len(weights) != len(row):
            raise self._source.error(line, "the clause before this bound has no closing 0")
        signs = {">": [1], "<": [-1], "=": [1, -1]}[relation[0]]
        return [
            Threshold.unchecked(
                variables,
                [Feature((x,), sign * weight) for x, weight in zip(row, weights)],
                sign * bound + (relation in "<>"),
            )
            for sign in signs
        ]
