"""Switch off one route of the oracle at a time, and see which rows miss it.

    python -m tools.benchmarks.routes --corpus FOLDER [--kinds KIND ...] [--each]

Each row runs once with all routes, and again without each route that settled one of its questions.
Counted work is the same on any machine, however busy. Time is processor time, from one run. The
two complete routes, `sat` and `cegar`, cannot be switched off. A verdict that changes ends the
run with status 1. It takes about 2 minutes, and needs the extra `test`.
"""

import argparse
import resource
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import NamedTuple

from satdnf.oracle import schedule
from satdnf.oracle.question import Attempt, Question, Route
from satdnf.oracle.routes import sat
from satdnf.work import OutOfWork
from tools import harness
from tools.benchmarks.oracle_solvers import warm_up
from tools.benchmarks.routes_rows import KINDS, Task
from tools.harness import Timed, duration, figure

MOST_WORK = 3_000_000  # for a row with all routes
TIMES, SPARE_WORK = 3, 500_000  # without a route, a row gets so many times its need, and this more
NOTICED_SECONDS = 0.1
SAFETY_SECONDS = 60


class Measured(NamedTuple):
    """By route: the work, and how many questions it settled. `verdict` is None if undecided."""

    verdict: str | None
    seconds: float
    work: Counter[str]
    settled: Counter[str]

    def __str__(self) -> str:
        return "over " * (self.verdict is None) + duration(self.seconds)


class Loss(NamedTuple):
    """One row with all routes, and without one of them."""

    label: str
    before: Measured
    after: Measured

    @property
    def added(self) -> float:
        return self.after.seconds - self.before.seconds

    @property
    def noticed(self) -> bool:
        doubled = self.added > max(self.before.seconds, NOTICED_SECONDS)
        return doubled or self.after.verdict is None


def measured(task: Task, without: str | None = None, limit: int = MOST_WORK) -> Measured:
    """Run a task in a child process, whose routes are changed to count their work."""
    work: Counter[str] = Counter()
    settled: Counter[str] = Counter()

    def counted(name: str, route: Route, question: Question) -> Attempt:
        with closing(route(question)) as attempt:
            try:
                while work.total() <= limit:
                    work[name] += (step := next(attempt))
                    yield step
            except StopIteration as end:
                settled.update([name] * (end.value is not None))
                return end.value
        raise OutOfWork

    def run() -> Timed:
        kept = {name: route for name, route in schedule.ROUTES.items() if name != without}
        schedule.ROUTES = {name: partial(counted, name, route) for name, route in kept.items()}
        if without == "terms":  # `sat` then takes the questions that it would leave to `terms`
            vars(sat)["termwise"] = lambda question: None
        start = _processor_seconds()
        verdict = task.run()
        return Timed((verdict, work, settled), _processor_seconds() - start)

    done = harness.in_child(run, SAFETY_SECONDS)
    harness.expect(done.failure != "crashed", f"{task.label} crashed")
    verdict, work, settled = done.value or (None, work, settled)
    return Measured(verdict, done.seconds, work, settled)


def _processor_seconds() -> float:
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def losses_of(task: Task, before: Measured) -> Iterator[tuple[str, Loss]]:
    # A unit of work is about a microsecond, but a learner's own time is not counted as work.
    needed = max(before.work.total(), round(1e6 * before.seconds))
    for route in sorted(before.settled.keys() - {"sat"}) if before.verdict else ():
        after = measured(task, route, TIMES * needed + SPARE_WORK)
        harness.expect(after.verdict in (before.verdict, None), f"{task.label} without {route}")
        yield route, Loss(task.label, before, after)


def _listed(counts: Counter[str]) -> str:
    return ", ".join(f"{name} {count:,}" for name, count in counts.most_common() if count) or "-"


def _mean_ratio(pairs: Iterable[tuple[float, float]]) -> str:
    return f"{figure(statistics.geometric_mean(after / before for before, after in pairs))}x"


def kind_row(kind: str, runs: Sequence[Measured]) -> Sequence[object]:
    decided = sum(run.verdict is not None for run in runs)
    work = round(statistics.geometric_mean(1 + run.work.total() for run in runs))
    time = duration(statistics.geometric_mean(run.seconds for run in runs))
    settlers = Counter(route for run in runs for route in run.settled)
    return kind, len(runs), decided, work, time, _listed(settlers)


def route_row(route: str, losses: Sequence[Loss]) -> Sequence[object]:
    if not losses:
        return f"`{route}`", 0, *["-"] * 5
    worst = max(losses, key=lambda loss: loss.after.seconds / loss.before.seconds * loss.added)
    return (
        f"`{route}`",
        len(losses),
        _mean_ratio((1 + x.before.work.total(), 1 + x.after.work.total()) for x in losses),
        _mean_ratio((x.before.seconds, x.after.seconds) for x in losses),
        sum(loss.noticed for loss in losses),
        sum(loss.after.verdict is None for loss in losses),
        f"{worst.label}: {worst.before}, then {worst.after}",
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--corpus", type=Path, required=True, metavar="FOLDER")
    parser.add_argument("--kinds", nargs="+", choices=list(KINDS), default=list(KINDS))
    parser.add_argument("--each", action="store_true", help="describe each row on standard error")
    options = parser.parse_args()
    warm_up()
    print(harness.machine(["python-sat", "numpy", "oxidd"]))
    kinds, losses = [], defaultdict(list)
    for kind in options.kinds:
        runs = []
        for task in KINDS[kind](options.corpus):
            runs.append(run := measured(task))
            lines = [f"{task.label}: {run}, by {_listed(run.settled)}; work: {_listed(run.work)}"]
            for route, loss in losses_of(task, run):
                losses[route].append(loss)
                lines.append(f"    without {route}: {loss.after}, by {_listed(loss.after.settled)}")
            if options.each:
                harness.progress("\n".join(lines))
        kinds.append(kind_row(kind, runs))
    header = "Kind", "Rows", "Decided", "Work", "Time", "Rows in which a route settled a question"
    harness.show("With all routes", header, kinds)
    header = "Without", "Rows", "Work", "Time", "Noticeably slower", "Undecided", "The worst"
    rows = (route_row(name, losses[name]) for name in schedule.ROUTES if name != "sat")
    harness.show("Without one route, on the rows in which it settled a question", header, rows)
    print(
        f"\nWork and time are geometric means. A row gets {MOST_WORK:,} units of work with all"
        f" routes. Without one it gets {TIMES} times its former work or microseconds, whichever is"
        f" more, and {SPARE_WORK:,} on top, so the ratios understate the loss. Noticeably slower"
        f" means undecided, or twice the time and at least {NOTICED_SECONDS} s more."
    )


if __name__ == "__main__":
    harness.run_script(main)
