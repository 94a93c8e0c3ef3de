"""From a true point to a minimal one, as in delta debugging but by bisection.

The shortest prefix of the options that is true ends in one that is needed. That one is kept, and
the search goes on before it. So w needed options among n cost about log2 C(n, w) runs, and w more
to show that none can go. A point without an answer counts as false.

The bisection halves the odds and not the length, which saves about a sixth of the runs.
"""

import itertools
from collections.abc import Callable, Sequence

from satdnf.functions.point import positions


class Reduction:
    """`answer(options)` is the value with just these on, or None. `ahead(sets)` may run some early.

    `best` is the smallest true set so far, which a search that is stopped leaves behind.
    """

    def __init__(
        self,
        start: int,
        answer: Callable[[int], bool | None],
        ahead: Callable[[Sequence[int]], None] = lambda sets: None,
    ) -> None:
        self.best = start
        self._answer, self._ahead = answer, ahead

    def run(self) -> int:
        """Ensures: the result is true, and without any one of its options it is not."""
        total = self.best.bit_count()
        needed, pool = 0, positions(self.best)
        while pool:
            # How many more are needed is unknown: expect the density met so far. It starts as if
            # one had been met among half as many options as there are.
            passed = total / 2 + total - len(pool)
            expected = (needed.bit_count() + 1) * len(pool) / passed
            length = self._shortest(needed, pool, max(expected, 0.7))
            if not length:
                break
            needed |= 1 << pool[length - 1]
            pool = pool[: length - 1]
        while self._drop_one_or_two():
            pass
        return self.best

    def _shortest(self, needed: int, pool: list[int], expected: float) -> int:
        """The length of a true prefix, where one shorter is not true."""

        def prefix(length: int) -> int:
            return needed | self.best & (1 << pool[length]) - 1

        def middle(low: int, high: int) -> int:
            """The length that halves the odds. With a geometric number of needed options, the
            last lies within a share t of the pool with a chance of 1 / (1 + expected (1 - t))."""

            def odds(length: int) -> float:
                return 0 if length < 0 else 1 / (1 + expected * (1 - length / len(pool)))

            half = (odds(low if needed else max(low, 0)) + odds(high)) / 2
            length = round(len(pool) * (1 - (1 / half - 1) / expected))
            return min(max(length, low + 1), high - 1)

        low, high = -1, len(pool)
        while high - low > 1:
            length = middle(low, high)
            halves = [(a, b) for a, b in ((low, length), (length, high)) if b - a > 1]
            self._ahead([prefix(length), *(prefix(middle(*half)) for half in halves)])
            if self._keep(prefix(length)):
                high = length
            else:
                low = length
        return high

    def _drop_one_or_two(self) -> bool:
        """Two options that are valid only together can go only together."""
        before = self.best
        options = [1 << index for index in positions(before)]
        self._ahead([before ^ option for option in options])
        tied = [option for option in options if self._keep(self.best ^ option) is None]
        if self.best != before:
            return True
        return any(self._keep(before ^ a ^ b) for a, b in itertools.combinations(tied, 2))

    def _keep(self, options: int) -> bool | None:
        value = self._answer(options)
        if value:
            self.best = options
        return value
