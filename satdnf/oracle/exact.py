"""The teacher that knows the target's formula."""

import dataclasses
import operator
from collections.abc import Iterable
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from satdnf import clock
from satdnf.errors import InputError
from satdnf.functions import CNF, DNF, Function, Point, Term, Threshold
from satdnf.functions.point import BytePoint, Bytes, consistent, pack, unpack
from satdnf.functions.terms import negated_term, opposite, support, terms_of
from satdnf.oracle.question import Memory, Policy, Question
from satdnf.oracle.schedule import decide
from satdnf.verdicts import Counterexample, Verdict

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


class Oracle:
    """`satdnf.ExactOracle`, for a target and hypotheses that are Boolean functions already."""

    any_form = True

    def __init__(
        self,
        target: Function,
        *,
        policy: Policy = "fastest",
        seed: int = 0,
        timeout: float | None = None,
        where: Function | None = None,
    ) -> None:
        self._target = target
        if where is not None and where.variables != self.variables:
            raise InputError(f"where= has {where.variables} variables, the target {self.variables}")
        self._cares = () if where is None else (where,)
        self.axes = () if where is None else where.axes
        # Each form of hypothesis has its own, so that one leaves no clutter in another's solver.
        self._memories = [Memory(policy, operator.index(seed), learning=True) for _ in range(3)]
        self._timeout = clock.checked_limit(timeout)

    @property
    def variables(self) -> int:
        return self._target.variables

    @property
    def names(self) -> tuple[str, ...] | None:
        return self._target.names

    def membership(self, point: Iterable[object], /) -> bool:
        if isinstance(point, BytePoint) and point.variables == self.variables and self._narrowed:
            function, byte, bit = self._narrowed
            return function.at(pack(point.raw[byte] & bit != 0))
        return self._target(point)

    def membership_neighbours(self, point: Iterable[object], /) -> NDArray[np.bool_]:
        """For each variable in turn, the value at `point` with that variable flipped."""
        n = self.variables
        bits = Point.of(point, n).bits
        if getattr(self.membership, "__func__", None) is Oracle.membership:
            return self._neighbours.at(bits)
        # A `membership` that was overridden, say to count or to log, must see every query.
        return np.array([self.membership(Point(bits ^ 1 << i, n)) for i in range(n)], bool)

    @cached_property
    def _neighbours(self) -> Neighbours:
        return Neighbours(self._target)

    @cached_property
    def _narrowed(self) -> tuple[Function, NDArray[np.intp], Bytes] | None:
        """The target over only the variables that occur in it, and the byte and bit of each."""
        if (used := support(self._target)) is None:
            return None
        indices = np.array(used, np.intp) - 1
        bits = (1 << (indices & 7)).astype(np.uint8)
        return self._target.over(used), indices >> 3, bits

    @clock.isolated
    def equivalence(self, function: Function, /) -> Verdict:
        """Variables are matched by position."""
        if function.variables != self.variables:
            raise InputError(
                f"the hypothesis has {function.variables} variables, the target {self.variables}"
            )
        for ours, theirs in zip(self.names or (), function.names or ()):
            if ours and theirs and ours != theirs:
                raise InputError(
                    f"the hypothesis has {theirs!r} where the target has {ours!r}: the oracle"
                    " matches variables by position, and satdnf.verify by name"
                )
        with clock.time_limit(self._timeout):
            verdict = decide(self._question(function))
        if isinstance(verdict, Counterexample):
            return dataclasses.replace(verdict, names=self.names)
        return verdict

    def _question(self, hypothesis: Function) -> Question:
        """A CNF is asked about as the DNF of the complement, which is checked term by term."""
        for_terms, for_clauses, for_others = self._memories
        if terms_of(hypothesis) is not None:
            return Question(hypothesis, self._target, for_terms, self._cares)
        negation = opposite(hypothesis) if isinstance(hypothesis, CNF | Threshold) else None
        if negation is not None and terms_of(negation) is not None and self._negation is not None:
            return Question(negation, self._negation, for_clauses, self._cares)
        return Question(hypothesis, self._target, for_others, self._cares)

    @cached_property
    def _negation(self) -> Function | None:
        return opposite(self._target)

    def close(self) -> None:
        for memory in self._memories:
            memory.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
