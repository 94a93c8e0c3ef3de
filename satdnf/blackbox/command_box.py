"""The black box of `satdnf explain`: it speaks in command lines, and can cite its runs."""

from collections.abc import Callable
from typing import Any

from satdnf.blackbox.box import BlackBox
from satdnf.blackbox.command import Command
from satdnf.functions import DNF, Point
from satdnf.functions.cubes import Cubes


class CommandBox(BlackBox):
    on_run: Callable[[], None] | None = None
    """Called after each answer: a single equivalence query can take hundreds of runs."""

    def __init__(self, command: Command, **settings: Any) -> None:
        self.command = command
        super().__init__(command, len(command.options), names=command.options, **settings)

    @property
    def logged_runs(self) -> int:
        """The runs that the log held at the start."""
        return self._answers.logged_runs

    @property
    def only_answer(self) -> bool | None:
        """The answer that every point gave, if there was just one."""
        values = self._answers.values_seen
        return True in values if len(values) == 1 else None

    @property
    def simplest_run(self) -> Point:
        """The point with the fewest options on. Requires: there has been an answer."""
        return Point(min(self._answers.seen, key=int.bit_count), self.variables)

    def reproductions(self, rule: DNF) -> list[Point | None]:
        """For each term, a point that was run and was true, or None if there is none.

        It is the one that satisfies the fewest other terms, and then has the fewest options on.
        """
        cubes = Cubes(rule.variables, rule.terms)
        best: dict[int, tuple[int, int, int]] = {}
        for bits in filter(self._answers.value, self._answers.seen):
            holding = cubes.holding(bits)
            rank = len(holding), bits.bit_count(), bits
            for index in holding:
                best[index] = min(rank, best.get(index, rank))
        return [
            Point(best[index][2], rule.variables) if index in best else None
            for index in range(len(rule.terms))
        ]

    def _record(self, bits: int, value: bool) -> None:
        super()._record(bits, value)
        if self.on_run is not None:
            self.on_run()

    def _identity(self) -> dict[str, object]:
        return self.command.identity()

    def _describe(self, bits: int) -> str:
        return self.command.line(Point(bits, self.variables))
