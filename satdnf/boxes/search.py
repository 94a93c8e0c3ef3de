"""A search for a point at which several sums of trees are all high enough."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from satdnf import clock, compiling
from satdnf.boxes import kernel, records
from satdnf.boxes.grid import MOST_BRANCHES, PRECISION, SearchTooLarge, Trees
from satdnf.boxes.records import Int32s, Int64s
from satdnf.work import Steps

TICKS = 250  # of the kernel's in a microsecond of work, as profiled on boosted trees
SLICE = 5_000  # microseconds of work between two looks at the clock

_INTERPRETED_SLICE = 50  # ticks; small, so that the interpreter's share is charged as it is used
_FAR = 1 << PRECISION + 1  # beyond any sum


class Outcome(IntEnum):
    EMPTY = records.EMPTY  # No solution is left.
    FOUND = records.FOUND  # The point is a solution, whatever the leaves' exact values are.
    DOUBTFUL = records.DOUBTFUL  # The point's box is all solutions or none: evaluate it exactly.
    PAUSED = records.PAUSED  # The work is spent.


_OUTCOMES = tuple(Outcome)


class TreeSum(NamedTuple):
    """The trees with these `roots` add up to at least `need`.

    For a real bound b on the scale of the leaves, `need` is ceil(b), or floor(b) + 1 if the sum has
    to pass it. A leaf's value is its column `plus` less its column `minus`; each is one number or
    one for each tree, and -1 is a column of zeros. A `lazy` inequality, such as a list of forbidden
    terms, is split on only where that is forced or nothing else is left. A solution is moved
    towards its home only while the sum has `spare` more than it needs.
    """

    roots: Sequence[int] | Int64s
    need: int
    plus: ArrayLike = 0
    minus: ArrayLike = -1
    lazy: bool = False
    spare: int = 0


class Search:
    """One thread's search, which may be begun again and again. Raises SearchTooLarge.

    Work is counted in rough microseconds, and is the same on any machine.
    """

    def __init__(
        self,
        trees: Trees,
        inequalities: Sequence[TreeSum],
        extent: int | None = None,
        pseudocosts: bool = False,
    ) -> None:
        """`extent`, if it is known, counts the nodes of all the terms' trees when written out.

        With `pseudocosts`, it splits where the trees disagree most: see `kernel/pseudocosts.py`.
        """
        self.grid = grid = trees.grid
        terms = np.empty(sum(len(part.roots) for part in inequalities), records.TERM)
        sums, end = np.zeros(len(inequalities), records.SUM), 0
        for total, part in zip(sums, inequalities):
            own = terms[end : (end := end + len(part.roots))]
            own["root"], own["plus"], own["minus"] = part.roots, part.plus, part.minus
            total["need"], total["spare"] = _clipped(part.need), min(part.spare, _FAR)
            total["end_term"], total["lazy"] = end, part.lazy
        if extent is None:
            # Only inequalities that share trees can need more room than all the trees take.
            shared = len(sums) > 1 and len(set(terms["root"].tolist())) < len(terms)
            extent = len(trees.nodes) * (len(sums) if shared else 1)
        self._room = room = extent + 1
        if room > MOST_BRANCHES:
            raise SearchTooLarge
        tests = len(grid.tests)
        self._tables = records.Tables(
            grid.axes, grid.tests, grid.masks, trees.nodes, trees.bounds, terms
        )
        self._scratch = records.Scratch(
            state=np.zeros(1, records.STATE),
            sums=sums,
            box=np.empty(len(grid.whole), np.int64),
            home=np.empty(len(grid.axes), np.int32),
            branches=np.empty(room, records.BRANCH),
            hidden=np.empty(room, np.int32),
            copies=np.empty(len(terms), records.COPY),
            gaps=np.empty(len(terms), np.int64),
            regrets=np.empty(len(terms), np.int64),
            stale=np.empty(len(terms), np.int32),
            uses=np.zeros(tests, records.USE),
            used=np.empty(tests, np.int32),
            users=np.empty(room, np.int32),
            pulls=np.zeros(tests, records.PULL),
            spans=np.zeros(len(grid.axes), records.SPAN),
            pulled=np.empty(len(grid.axes), np.int32),
            splits=np.empty(tests, records.SPLIT),
            trail=np.empty(room + tests, np.int32),
            saved=np.empty(grid.saved_words, np.int64),
        )
        self._state = self._scratch.state[0]
        self._state["pseudocosts"] = pseudocosts
        self.begin(grid.whole[None])

    def begin(self, starts: Int64s, homes: ArrayLike | None = None) -> None:
        """Search these boxes in order, none of them empty. Until then it is the whole grid.

        `homes` has a point for each. A solution is then moved as near to it as is cheap.
        """
        self._starts = np.ascontiguousarray(starts)
        self._points: Int32s = np.zeros((len(starts), len(self.grid.axes)), np.int32)
        if homes is not None:
            self._points[:] = homes
        self._outcomes = np.empty(len(starts), np.int32)
        self._arrays = self._tables, self._scratch, self._starts, self._points, self._outcomes
        state = self._state
        state["start"], state["phase"], state["ceiling"] = 0, records.LOAD, -_FAR
        state["homing"] = homes is not None

    def run(self, work: float) -> Outcome:
        """Go on for about this much work, or to the next end. This does not look at the clock.

        After FOUND or DOUBTFUL, the next call leaves out a box around `point`, in which every
        point is a solution if that one is.
        """
        return self._advanced(int(work * TICKS) + 1, 0)

    def steps(self, work: float = SLICE) -> Steps[Outcome]:
        """Go on to the next end in slices, which grow to this size, and yield the work of each."""
        size = min(work, 50)
        while True:
            before = self.work
            outcome = self.run(size)
            yield self.work - before
            if outcome is not Outcome.PAUSED:
                return outcome
            clock.check()
            size = min(work, 2 * size)

    def survey(
        self, starts: Int64s, homes: ArrayLike | None, patience: float
    ) -> Steps[tuple[Int32s, Int32s]]:
        """The first outcome in each box, and its point. It is PAUSED after `patience` of work."""
        self.begin(starts, homes)
        while self._advanced(SLICE * TICKS, int(patience * TICKS) + 1) is Outcome.PAUSED:
            yield SLICE
            clock.check()
        return self._outcomes, self._points

    def _advanced(self, ticks: int, patience: int) -> Outcome:
        state, arrays = self._state, self._arrays
        limit = state["spent"] + ticks
        while True:
            # Copying the trees is one step, so it is charged before it is taken.
            least = _INTERPRETED_SLICE + self._room * int(state["phase"] == records.LOAD)
            left = int(limit - state["spent"])
            outcome = int(compiling.resume(kernel.search, left, least, *arrays, patience))
            if outcome != records.PAUSED or state["spent"] >= limit:
                return _OUTCOMES[outcome]

    def require(self, index: int, need: int) -> None:
        """Change an inequality's need. Within a search it may only rise, and the box of the last
        end is then looked at again."""
        self._scratch.sums[index]["need"] = _clipped(need)
        if self._state["phase"] == records.AT_END:
            self._state["phase"] = records.EXAMINE

    @property
    def start(self) -> int:
        """The number of the box that is being searched. Those before it are done with."""
        return int(self._state["start"])

    @property
    def point(self) -> Int32s:
        """The positions of the end that was just reached."""
        return self._points[self.start].copy()  # type: ignore[no-any-return]

    @property
    def work(self) -> int:
        """All the work since the search was made."""
        return int(self._state["spent"]) // TICKS

    @property
    def ceiling(self) -> int:
        """A bound on the first sum, in all boxes that were dropped because that sum fell short."""
        return int(self._state["ceiling"])


def _clipped(need: int) -> int:
    return max(-_FAR, min(need, _FAR))
