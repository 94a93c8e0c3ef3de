"""A search for a point where a sum of conjunctions is high enough, and no forbidden term holds."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, chain
from typing import Any, NamedTuple

import numpy as np

from satdnf import clock, compiling
from satdnf.factors import kernel, records
from satdnf.factors.records import TABLE_VARIABLES, Int32s, Int64s
from satdnf.functions import Term
from satdnf.work import Steps, finished

TICKS = 300  # of the kernel's in a microsecond of work, as profiled on Winnow2's hypotheses

_FIRST_TURN, _LONGEST_TURN = 200, 5_000  # of work; turns double, so that an early answer is seen
_INTERPRETED_TURN = 500  # ticks
_MOST_ROWS = 1 << 25  # of all tables together: 256 MB
_SNAPSHOT_WORDS = 1 << 23  # of all snapshots together: 64 MB
_SUM_BITS = 60  # no sum of shifts is longer, so 64-bit integers cannot overflow
_HEADROOM_BITS = 6  # a shift may be this much longer than the sum of all weights
_PRIORITIES = 64  # steps between a weight of 0 and a heavy one


class _KernelArguments(NamedTuple):
    made: records.Factors
    node: records.Node
    scratch: records.SearchScratch
    starts: Int32s
    start_ends: Int32s


class TooManyRows(Exception):
    """The tables would take too much memory."""


class Factor(NamedTuple):
    """Where the `guard` holds, the sum of its `terms` depends only on the `variables`."""

    guard: Term
    variables: tuple[int, ...]
    terms: list[Term]
    forbidden: list[Term]


class SearchLeaf(NamedTuple):
    """No solution has all the literals of start number `start` and of the `path`.

    `shifts` has a number for each factor and each variable of its guard and then of its table.
    Take each variable's shift from the factor where the variable is true, and give it to the
    variable. Then the best values of all factors and variables add up to less than the need.
    The shifts are in units of 2 ** -scale.
    """

    start: int
    path: Term
    shifts: list[list[int]]


class FactorSearch:
    """Weights have any size, and are rounded up, so no solution is lost.

    They are multiplied by 2 ** `scale`. If that is below 1, a point that is found may fall short
    of the `need`, from which the weight of the empty term is taken off. `more` are variables that
    a start may have, beside those of the terms. No start may have a literal and its negation.
    """

    def __init__(
        self, weights: Mapping[Term, int], need: int, forbidden: Sequence[Term], more: Term = ()
    ) -> None:
        self._summed = [term for term, weight in weights.items() if term and weight]
        self._forbidden = forbidden
        every = [*self._summed, *forbidden]
        lengths = np.fromiter(map(len, every), np.int64, len(every))
        signed = np.fromiter(chain.from_iterable(every), np.int64, lengths.sum())
        self.variables: Int64s = np.union1d(abs(signed), np.abs(np.array(more, np.int64)))
        self._most_slots = len(signed) + TABLE_VARIABLES * len(every)
        exact = list(map(weights.__getitem__, self._summed))
        mass = sum(map(abs, exact))
        shift_bits = _SUM_BITS - self._most_slots.bit_length() - 1
        self.scale = shift_bits - _HEADROOM_BITS - mass.bit_length()
        # A need that every point meets, or that all miss by far, is cut to a length that fits.
        self.need = max(-mass, min(need - weights.get((), 0), 2 * mass + 1))
        *scaled, scaled_need, scaled_mass = rounded_up([*exact, self.need, mass], self.scale)
        self._penalty = -2 * (scaled_mass + len(exact)) - 1  # No other weights make up for it.
        self._state = np.zeros(1, records.SEARCHING)
        self._state["need"], self._state["limit"] = scaled_need, 1 << shift_bits
        self._terms, self._owners = _terms(
            np.repeat(np.arange(len(every)), lengths),
            self._coded(signed),
            np.array(scaled + [self._penalty] * len(forbidden), np.int64),
            len(self.variables),
        )
        self._made: records.Factors | None = None

    def solving(self, starts: Sequence[Term]) -> Steps[tuple[int, Term | None]]:
        """How many of the starts have no solution, and a point of the next one if there is one.

        The point has literals that suffice, so other variables may have any value.
        Raises TooManyRows.
        """
        arrays = yield from self._begun(starts, is_logging=False)
        outcome = yield from self._running(arrays)
        closed = int(self._state[0]["start"])
        if outcome == records.EMPTY:
            return closed, None
        values = arrays.node.values
        return closed, tuple((self.variables * (2 * values - 1))[values != records.FREE].tolist())

    def leaves(self, starts: Sequence[Term]) -> Iterator[SearchLeaf | None]:
        """The leaves of a search, depth first. It ends with None if it finds a point.

        Raises TooManyRows and OutOfTime.
        """
        arrays = finished(self._begun(starts, is_logging=True))
        state, spans = self._state[0], arrays.made.factors[["first", "end"]].tolist()
        while (outcome := finished(self._running(arrays))) == records.LEAF:
            shifts = arrays.node.shifts.tolist()
            path = self._signed(arrays.scratch.path[: state["depth"]])
            yield SearchLeaf(int(state["start"]), path, [shifts[first:end] for first, end in spans])
        if outcome == records.FOUND:
            yield None

    def factors(self) -> list[Factor]:
        """Left out are the terms that contradict themselves, or contain a forbidden term."""
        made = finished(self._grouped())
        slots = self._signed(made.slots)
        found = [Factor(slots[a:b], slots[b:c], [], []) for a, b, c, _ in made.factors.tolist()]
        owners = self._owners.tolist()
        for index, (term, owner) in enumerate(zip(chain(self._summed, self._forbidden), owners)):
            if owner >= 0:
                factor = found[owner]
                (factor.terms if index < len(self._summed) else factor.forbidden).append(term)
        return found

    def _coded(self, signed: Int64s) -> Int32s:
        return (2 * self.variables.searchsorted(abs(signed)) + (signed > 0)).astype(np.int32)

    def _signed(self, coded: Int32s) -> Term:
        return tuple((self.variables[coded >> 1] * (2 * (coded & 1) - 1)).tolist())

    def _grouped(self) -> Steps[records.Factors]:
        if self._made is not None:
            return self._made
        count, variables = len(self._owners), len(self.variables)
        made = records.Factors(
            np.empty(count, records.FACTOR),
            np.empty(self._most_slots, np.int32),
            np.zeros(64 << TABLE_VARIABLES, np.int64),
        )
        scratch = records.GroupingScratch(
            state=np.zeros(1, records.GROUPING),
            owners=self._owners,
            shared=np.zeros(count, np.int32),
            kept=np.zeros(count, np.int32),
            near=np.empty(count, np.int32),
            in_guard=np.zeros(2 * variables, np.int32),
            bits=np.zeros(variables, np.int32),
            votes=np.zeros(variables, np.int64),
        )
        state = scratch.state[0]
        state["forbidden"] = self._penalty
        while not (
            yield from _turn(kernel.group, state, _LONGEST_TURN, 0, self._terms, made, scratch)
        ):
            if state["rows"] + (1 << TABLE_VARIABLES) > len(made.tables):
                if len(made.tables) >= _MOST_ROWS:
                    raise TooManyRows
                made = made._replace(tables=np.append(made.tables, np.zeros_like(made.tables)))
        self._made = records.Factors(
            made.factors[: state["factors"]], made.slots[: state["slots"]], made.tables
        )
        return self._made

    def _begun(self, starts: Sequence[Term], is_logging: bool) -> Steps[_KernelArguments]:
        made = yield from self._grouped()
        node, scratch = _root(made, self._state, len(self.variables))
        state = self._state[0]
        state["phase"], state["start"], state["logging"] = records.START, 0, is_logging
        distinct = [dict.fromkeys(start) for start in starts]
        ends = np.array([0, *accumulate(map(len, distinct))], np.int32)
        signed = np.fromiter(chain.from_iterable(distinct), np.int64)
        literals = self._coded(signed)
        assert (self.variables[literals >> 1] == abs(signed)).all(), "a start has a new variable"
        return _KernelArguments(made, node, scratch, literals, ends)

    def _running(self, arrays: _KernelArguments) -> Steps[int]:
        state, turn = self._state[0], _FIRST_TURN
        while True:
            outcome = yield from _turn(kernel.search, state, turn, records.PAUSED, *arrays)
            if outcome != records.PAUSED:
                return outcome
            turn = min(2 * turn, _LONGEST_TURN)


def _turn(entry: compiling.Entry, state: Any, work: int, paused: int, *arrays: Any) -> Steps[int]:
    """Run the kernel for about this much work, and return what it does, which may be `paused`.

    The interpreter takes a turn in several pieces, and the work is the same.
    """
    begin = spent = int(state["spent"])
    while True:
        left = begin + work * TICKS - spent
        outcome = int(compiling.resume(entry, left, _INTERPRETED_TURN, *arrays))
        before, spent = spent, int(state["spent"])
        is_over = spent == before or spent >= begin + work * TICKS
        if outcome != paused or is_over or compiling.has_failed():
            break
    yield 10 + (spent - begin) // TICKS
    clock.check()
    return outcome


def rounded_up(values: Iterable[int], scale: int) -> list[int]:
    """Times 2 ** scale, as the search takes its weights."""
    if scale >= 0:
        return [value << scale for value in values]
    return [-(-value >> -scale) for value in values]


def _terms(
    term_of: Int64s, literals: Int32s, weights: Int64s, variables: int
) -> tuple[records.Terms, Int32s]:
    """From each literal's term: the terms without repeats, and which are still to be placed."""
    keys = np.sort(term_of << 32 | literals)
    keys = keys[np.diff(keys, prepend=-1) != 0]
    term_of, literals = keys >> 32, keys.astype(np.int32)
    owners = np.full(len(weights), records.UNPLACED, np.int32)
    owners[term_of[1:][np.diff(keys >> 1) == 0]] = records.DROPPED  # It contradicts itself.
    lengths, sizes = np.bincount(term_of, minlength=len(weights)), abs(weights)
    # A few huge weights, such as those of clauses, must not make all the others look alike.
    heavy = np.sort(sizes)[len(sizes) * 9 // 10] if len(sizes) else 0
    priorities = 1 + np.minimum(sizes, heavy) // (heavy // _PRIORITIES + 1)
    users, user_ends = _inverted(literals, term_of, 2 * variables)
    seeds = np.lexsort((-sizes, -lengths)).astype(np.int32)
    terms = records.Terms(literals, _ends(lengths), weights, priorities, seeds, users, user_ends)
    return terms, owners


def _inverted(keys: Int32s, holders: Int64s, count: int) -> tuple[Int32s, Int32s]:
    """The holders of each of `count` keys, as one list, and where each key's part of it ends."""
    ordered = holders[np.argsort(keys, kind="stable")].astype(np.int32)
    return ordered, _ends(np.bincount(keys, minlength=count))


def _ends(lengths: Int64s) -> Int32s:
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32)


def _root(
    made: records.Factors, state: records.Records, variables: int
) -> tuple[records.Node, records.SearchScratch]:
    """With no shifts and no variable set, and with that as the first snapshot."""
    factors = made.factors
    sizes = [1, len(made.slots), variables, variables, len(factors), len(factors)]
    whole = np.zeros(sum(sizes), np.int64)
    node = records.Node(whole, *(whole[e - size : e] for size, e in zip(sizes, accumulate(sizes))))
    node.values[:], node.needs[:] = records.FREE, records.CHANGED
    if len(factors):  # The rows behind the last table are 0, as is a factor whose guard is false.
        node.bests[:] = np.maximum(np.maximum.reduceat(made.tables, factors["rows"]), 0)
    node.bound[0] = node.bests.sum()
    depths = max(2, min(variables + 1, _SNAPSHOT_WORDS // len(whole)))
    snapshots = np.empty((depths, len(whole)), np.int64)
    snapshots[0] = whole
    widths = factors["end"] - factors["first"]
    factor_of = np.repeat(np.arange(len(factors)), widths)
    factors_of, factor_ends = _inverted(made.slots >> 1, factor_of, variables)
    widest = widths.max(initial=0)
    return node, records.SearchScratch(
        state=state,
        factors_of=factors_of,
        factor_ends=factor_ends,
        snapshots=snapshots,
        path=np.empty(variables, np.int32),
        is_last=np.empty(variables, np.int32),
        free=np.empty(widest, np.int32),
        outside=np.empty(widest, np.int64),
        marginals=np.empty((widest, 2), np.int64),
        sums=np.empty(1 << TABLE_VARIABLES, np.int64),
        rows=np.empty(1 << TABLE_VARIABLES, np.int32),
        pulls=np.zeros((variables, 2), np.int64),
    )
