"""Meeting in the middle, for two linear sums that can differ only in a very narrow window.

The lightest variables form two halves. With the sums of one half sorted, a search finds all pairs
that land in the window, so 2h variables cost about 2^h steps. Heavier variables are branched on.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from satdnf import clock
from satdnf.boxes.grid import PRECISION, rounded_outwards
from satdnf.functions.point import pack, positions, to_masks
from satdnf.oracle.question import Attempt, Difference, Question
from satdnf.oracle.sums.polynomial import Inequality
from satdnf.oracle.sums.systems import System, search_each
from satdnf.work import Steps

_HALVES = 6, 9, 12, 15, 18, 21  # variables in each half, in turn; the last takes some 100 MB
_TRIES = 3  # settings of the heavy variables, before the halves grow
_PAIRS = 1 << 16  # of subsets, that are looked at in one step
_PRUNED = 250  # settings of the heavy variables that are ruled out in one step

Ints = NDArray[np.int64]


class _HeavySetting(NamedTuple):
    """What the heavy variables add to each sum, with its constant, and their packed values."""

    first: int
    second: int
    bits: int


class _HalfTable(NamedTuple):
    """The subsets of one half, sorted by their `first` sum. Each is a mask in `members`."""

    first: Ints
    second: Ints
    members: Ints


def attempt(question: Question) -> Attempt:
    return search_each(question, _search, "meeting in the middle")


def _search(question: Question, system: System) -> Steps[Difference | None]:
    if system.rivals is None:
        return None
    if any(len(term) > 1 for rival in system.rivals for term in rival.polynomial.weights):
        return None
    yield 200 + 4 * len(system.rivals[0].polynomial)
    assert system.gap is not None
    pair = _Pair(*system.rivals, system.gap.window(*system.rivals))
    for half in _HALVES:
        yield 100 + 3 * len(pair.variables) + (1 << min(half, len(pair.variables) // 2)) // 5
        pair.tabulate(half)
        for number, heavy in enumerate(pair.heavy_settings()):
            if number == _TRIES and half != _HALVES[-1]:
                break
            if heavy is None:
                yield 8 * (_PRUNED + len(pair.variables))
                continue
            for points in pair.completions(heavy):
                yield 50 + pair.step_work
                for bits in points:
                    yield 30 + len(pair.variables)
                    if question.differs_at(bits):
                        return Difference(bits)
                    # Here the rivals leave something open that only other variables may settle.
                    if pair.holds(bits):
                        return None
        else:
            system.starts = ()
            return None
    raise AssertionError("the largest halves go through every setting")


def _linear(inequality: Inequality) -> dict[int, int]:
    """The weight of each variable, and under 0 the constant."""
    weights = {0: inequality.constant}
    for term, weight in inequality.polynomial.weights.items():
        literal, weight = term[0] if term else 0, inequality.sign * weight
        if literal < 0:
            weights[0] += weight
        weights[abs(literal)] = weights.get(abs(literal), 0) + (-weight if literal < 0 else weight)
    return weights


class _Pair:
    """The first sum must be from 0 to `window`, and the second at least 0.

    Weights are rounded up, each by less than 1, and the window is widened by as much.
    """

    def __init__(self, first: Inequality, second: Inequality, window: int) -> None:
        self._exact = exact = _linear(first), _linear(second)
        used = (exact[0].keys() | exact[1].keys()) - {0}
        self.variables = sorted(used, key=lambda v: (abs(exact[0].get(v, 0)), v))
        shifts = [max(0, sum(map(abs, w.values())).bit_length() - PRECISION) for w in exact]
        self._weights = [
            rounded_outwards([weights.get(v, 0) for v in (*self.variables, 0)], shift)[1]
            for weights, shift in zip(exact, shifts)
        ]
        widened = (window >> shifts[0]) + (len(used) + 1 if shifts[0] else 0)
        self._window = max(-1, min(widened, 1 << PRECISION + 1))

    def holds(self, bits: int) -> bool:
        true = set(positions(bits << 1 | 1))
        return all(sum(w for v, w in weights.items() if v in true) >= 0 for weights in self._exact)

    def tabulate(self, half: int) -> None:
        self._light = light = min(2 * half, len(self.variables))
        self._tables = []
        for parity in 0, 1:
            first, second = (_subset_sums(w[parity:light:2]) for w in self._weights)
            order = first.argsort(kind="stable")
            self._tables.append(_HalfTable(first[order], second[order], order))
            clock.check()
        self.step_work = len(self._tables[0].first) // 20

    def heavy_settings(self) -> Iterator[_HeavySetting | None]:
        """Those under which the light variables may meet both bounds, the most promising first.

        None is a pause, after many settings were ruled out.
        """
        first, second = self._weights
        # What the k lightest variables can add: to the first sum at least and at most, and to the
        # second at most.
        lows, highs, others = [0], [0], [0]
        for a, b in zip(first, second):
            lows.append(lows[-1] + min(a, 0))
            highs.append(highs[-1] + max(a, 0))
            others.append(others[-1] + max(b, 0))
        # Each has the number of variables that are left, both sums, and the last variable's value.
        pending = [(len(self.variables), first[-1], second[-1], False)]
        places = np.array(self.variables, np.intp) - 1
        chosen = np.zeros(len(places) + 1, bool)
        pruned = 0
        while pending:
            clock.check()
            left, a, b, value = pending.pop()
            chosen[left] = value
            if a + highs[left] < 0 or a + lows[left] > self._window or b + others[left] < 0:
                if not (pruned := pruned + 1) % (_PRUNED + len(places)):
                    yield None
                continue
            if left == self._light:
                flags = np.zeros(places.max(initial=0) + 1, bool)
                flags[places[left:]] = chosen[left:-1]
                yield _HeavySetting(a, b, pack(flags))
                continue
            left -= 1
            true = left, a + first[left], b + second[left], True
            middle = lows[left] + highs[left]
            pending += sorted([(left, a, b, False), true], key=lambda s: -abs(2 * s[1] + middle))

    def completions(self, heavy: _HeavySetting) -> Iterator[Iterator[int]]:
        """In batches, the packed points with these heavy variables that may meet both bounds."""
        outer, inner = self._tables
        # With outer subset i, `counts[i]` inner ones from `lows[i]` on put the sum in the window.
        needed = -heavy.first - outer.first[::-1]
        lows = inner.first.searchsorted(needed)[::-1]
        counts = inner.first.searchsorted(needed + self._window, "right")[::-1] - lows
        ends = counts.cumsum()
        yield iter(())
        for start in range(0, int(ends[-1]), _PAIRS):
            numbers = np.arange(start, min(start + _PAIRS, int(ends[-1])))
            i = ends.searchsorted(numbers, "right")
            j = lows[i] + numbers - (ends[i] - counts[i])
            good = outer.second[i] + inner.second[j] + heavy.second >= 0
            sets = zip(outer.members[i[good]], inner.members[j[good]])
            yield (heavy.bits | self._packed(x, 0) | self._packed(y, 1) for x, y in sets)

    def _packed(self, members: int, parity: int) -> int:
        half = self.variables[parity : self._light : 2]
        return to_masks(v for i, v in enumerate(half) if members >> i & 1)[0]


def _subset_sums(weights: list[int]) -> Ints:
    sums = np.zeros(1 << len(weights), np.int64)
    for i, weight in enumerate(weights):
        np.add(sums[: 1 << i], weight, out=sums[1 << i : 2 << i])
    return sums
