"""The same learning runs in this checkout and in another, side by side on two cores."""

import resource
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import satdnf
from tools import harness
from tools.harness import Checkout, Timed, expect

_ROOT = Path(__file__).resolve().parents[2]


class Job(NamedTuple):
    """`make` gives the target. Its time is the least of `repeats` runs."""

    make: Callable[[], object]
    algorithm: str = "winnow"
    seed: int = 0
    limit: float = 60
    repeats: int = 1


class Figures(NamedTuple):
    """`terms` is None without a DNF. `megabytes` is the peak of the process so far."""

    membership: int
    equivalence: int
    terms: int | None
    megabytes: float
    verified: bool

    @property
    def queries(self) -> int:
        return self.membership + self.equivalence


Runs = list[Timed]
"""The value of a proved run is its `Figures`."""


def measure(job: Job, verify: bool) -> Timed:
    """The time is the processor's, so that the run on the other core does not count."""
    times = []
    for _ in range(job.repeats):
        target, start = job.make(), time.process_time()
        result = satdnf.learn(target, algorithm=job.algorithm, seed=job.seed, timeout=job.limit)
        times.append(time.process_time() - start)
        if result.status != "proved":
            return Timed(None, job.limit, "timeout")
    asked = result.membership_queries, result.equivalence_queries
    terms, megabytes = None if result.dnf is None else len(result.dnf.terms), _peak_megabytes()
    verified = verify and bool(satdnf.verify(result.shortest, target, timeout=600))
    return Timed(Figures(*asked, terms, megabytes, verified), min(times))


def warm_up() -> None:
    """Imports and compiling stay out of the timings."""
    satdnf.learn(satdnf.parse("3*a + 2*b + 2*c + d + e + f + g + h >= 7"))


def _peak_megabytes() -> float:
    with suppress(OSError):  # unlike `ru_maxrss`, this is not inherited from the parent
        status = Path("/proc/self/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


@contextmanager
def checkouts(baseline: Path | None) -> Iterator[Callable[[Sequence[Job]], tuple[Runs, Runs]]]:
    """A function from jobs to our runs, which are verified, and the baseline's, if there is one."""
    with ExitStack() as stack:
        folders = [_ROOT] if baseline is None else [_ROOT, baseline]
        processes = [stack.enter_context(closing(Checkout(folder))) for folder in folders]
        threads = stack.enter_context(ThreadPoolExecutor(2))
        for process in processes:
            process.call(warm_up)

        def run(jobs: Sequence[Job]) -> tuple[Runs, Runs]:
            def in_one(process: Checkout) -> Runs:
                return [process.call(measure, job, process is processes[0]) for job in jobs]

            ours, *theirs = threads.map(in_one, processes)
            for job, own in zip(jobs, ours):
                expect(not own.value or own.value.verified, f"the result of {job} is not verified")
            return ours, theirs[0] if theirs else [Timed(None, 0, "-")] * len(jobs)

        yield run


def cell(run: Timed, figure: str) -> object:
    """One of the `Figures` of a run, for a table."""
    value = getattr(run.value, figure, None)
    return "-" if value is None else harness.figure(value) if isinstance(value, float) else value
