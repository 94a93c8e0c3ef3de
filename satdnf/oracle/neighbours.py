"""A known target's values at all n neighbours of a point, for less than n evaluations."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from satdnf import clock
from satdnf.functions import CNF, DNF, Function, Term
from satdnf.functions.point import consistent, pack, unpack
from satdnf.functions.rewriting import negated_term
from satdnf.functions.terms import support

Flags = NDArray[np.bool_]


class Neighbours:
    """A DNF or a CNF takes one pass over its literals. Any other function is evaluated once for
    each variable that occurs in it.

    The last answer is kept, since a sweep mostly moves along variables that do not occur.
    """

    def __init__(self, target: Function) -> None:
        self._target = target
        used = support(target)
        self._used = range(1, target.variables + 1) if used is None else used
        flags = np.zeros(target.variables, bool)
        flags[np.array(self._used, np.intp) - 1] = True
        self._used_mask = pack(flags)
        self._last: tuple[int, Flags] | None = None
        self._terms: _Literals | None = None
        if isinstance(target, DNF):
            self._terms = _Literals(target.terms)
        elif isinstance(target, CNF):
            self._terms = _Literals(map(negated_term, target.clauses))

    def at(self, bits: int) -> Flags:
        """Entry i is the value with bit i flipped. The array is read-only."""
        bits &= self._used_mask
        last = self._last
        if last is None or last[0] != bits:
            last = self._last = bits, self._values(bits)
            last[1].flags.writeable = False
        return last[1]

    def _values(self, bits: int) -> Flags:
        target = self._target
        if self._terms is not None:
            values = self._terms.any_holds_nearby(unpack(bits, target.variables))
            return ~values if isinstance(target, CNF) else values
        values = np.full(target.variables, target.at(bits))
        for variable in self._used:
            clock.check()
            values[variable - 1] = target.at(bits ^ 1 << variable - 1)
        return values


class _Literals:
    """All literals of some terms in one array, each term's together."""

    def __init__(self, terms: Iterable[Term]) -> None:
        rows = [set(term) for term in terms if consistent(term)]
        literals = np.array([x for row in rows for x in row], np.intp)
        self._terms = len(rows)
        self._term_of = np.repeat(np.arange(len(rows)), np.array(list(map(len, rows)), np.intp))
        self._index, self._sign = np.abs(literals) - 1, literals > 0

    def any_holds_nearby(self, point: Flags) -> Flags:
        """A term holds after a flip if it held and lacks the variable, or failed on it alone."""
        wrong = point[self._index] != self._sign
        misses = np.bincount(self._term_of[wrong], minlength=self._terms)
        misses_by_literal = misses[self._term_of]
        holding = self._terms - np.count_nonzero(misses)
        broken = np.bincount(self._index[misses_by_literal == 0], minlength=len(point))
        values: Flags = broken < holding
        values[self._index[wrong & (misses_by_literal == 1)]] = True
        return values
