"""The black box of `explain`: it speaks in command lines, and can cite its runs."""

import os
from collections.abc import Callable, Sequence
from typing import Any

from satdnf.blackbox.box import BlackBox
from satdnf.blackbox.commands.command import Command
from satdnf.blackbox.commands.process import LATE_SECONDS
from satdnf.blackbox.explaining.options import Options, Wording
from satdnf.blackbox.runs import batches
from satdnf.blackbox.runs.log import Subject
from satdnf.blackbox.sampling.pairs import Pairs
from satdnf.functions import Function, Point, Term
from satdnf.functions.cubes import Cubes


class CommandBox(BlackBox):
    """`workers` is the number of runs that the executor can take at once."""

    on_run: Callable[[], None] | None = None
    """Called after each answer: a single equivalence query can take hundreds of runs."""
    cut_off_runs = 0

    def __init__(self, command: Command, options: Options, workers: int, **settings: Any) -> None:
        self.command, self.options = command, options
        super().__init__(
            command,
            len(options.names),
            names=options.names,
            choices=[choice.values for choice in options.choices],
            require=options.require,
            skips=bool(command.criterion.skipped),
            **settings,
        )
        self.answers.workers = workers
        self.wording = Wording(options, self.space)

    @property
    def pairs(self) -> Pairs:
        return self._checks.pairs

    @property
    def logged_runs(self) -> int:
        """The runs that the log held at the start, and that answer today's question."""
        return self.answers.logged_runs

    @property
    def skipped_share(self) -> float:
        return self.skipped_runs / max(1, self.runs + self.logged_runs)

    @property
    def log_names_its_folder(self) -> bool:
        return self._log is not None and self._log.version > 1

    @property
    def only_answer(self) -> bool | None:
        """The answer that every run gave, skipped ones aside, if there was just one."""
        values = self.answers.values_seen
        return True in values if len(values) == 1 else None

    def plainest_run(self, value: bool) -> Point | None:
        """The point with that answer that has the fewest options on."""
        bits = min(self.answers.points(value), key=self._options_on, default=None)
        return None if bits is None else Point(bits, self.variables)

    def reproductions(self, terms: Sequence[Term], value: bool) -> list[Point | None]:
        """For each term, a point that was run and had that answer, or None if there is none.

        It is the one that satisfies the fewest other terms, and then has the fewest options on.
        """
        cubes = Cubes(self.variables, terms)
        holding = {bits: cubes.holding(bits) for bits in self.answers.points(value)}
        best: dict[int, Point] = {}
        for bits in sorted(holding, key=lambda x: (len(holding[x]), self._options_on(x), x)):
            for index in holding[bits]:
                best.setdefault(index, Point(bits, self.variables))
        return list(map(best.get, range(len(terms))))

    def remarks(self, rule: Function) -> str | None:
        remarks = [super().remarks(rule)]
        if self.cut_off_runs:
            remarks.append(
                f"in {self.cut_off_runs:,} of the runs a child held the output open for over"
                f" {LATE_SECONDS:g} s after the command ended, and later lines were not searched"
            )
        return "; ".join(filter(None, remarks)) or None

    def _options_on(self, bits: int) -> int:
        return (bits & ~self.space.baseline).bit_count()

    def _caller(self) -> batches.Box:
        return self.command

    def _record(self, bits: int, run: batches.Run) -> None:
        super()._record(bits, run)
        self.cut_off_runs += "cut_off" in run.details
        if self.on_run is not None:
            self.on_run()

    def _recall(self, bits: int, run: batches.Run) -> None:
        super()._recall(bits, run)
        self.cut_off_runs += "cut_off" in run.details

    def _subject(self) -> Subject:
        """Statuses and time limits are no part of it: each logged run is judged anew."""
        command, options, test = self.command, self.options, self.command.criterion
        plain = all(words == (name,) for name, words in zip(options.names, options.words))
        box = _given(
            command=list(command.template),
            words=None if plain else list(map(list, options.words)),
            match=test.pattern,
        )
        judged_once = _given(
            exit_status=sorted(set(test.statuses)) or None,
            skip_status=sorted(set(test.skipped)) or None,
            slower_than=test.slower_than,
            run_timeout=test.run_timeout,
        )
        origin = {"folder": os.path.realpath(command.directory)}
        names = list(options.names)
        return Subject(self.variables, names, box, origin, box | judged_once, test.judge_again)

    def _describe(self, bits: int) -> str:
        return self.command.line(Point(bits, self.variables))


def _given(**fields: object) -> dict[str, object]:
    return {name: value for name, value in fields.items() if value is not None}
