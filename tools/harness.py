"""What the benchmarks and experiments share: child processes, options and Markdown tables."""

import argparse
import gc
import importlib
import json
import multiprocessing
import os
import platform
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NoReturn

from satdnf.errors import InputError


class Unsupported(Exception):
    """A peer cannot take this input. The message is a few words, for a table cell."""


class Mismatch(Exception):
    """A cross-check failed, so no figure of this run can be trusted."""


@dataclass(frozen=True)
class Timed:
    """A value and its time. Without a value, `failure` says why; "timeout" took over `seconds`."""

    value: Any
    seconds: float
    failure: str | None = None

    @property
    def timed_out(self) -> bool:
        return self.failure == "timeout"

    def __str__(self) -> str:
        if self.timed_out:
            return f"over {duration(self.seconds)}"
        return self.failure or duration(self.seconds)


def timed(work: Callable[[], Any]) -> Timed:
    start = time.perf_counter()
    return Timed(work(), time.perf_counter() - start)


def in_child(work: Callable[[], Timed], limit: float) -> Timed:
    """Run `work` in a forked process, which is killed after `limit` seconds."""
    context = multiprocessing.get_context("fork")
    answers, child_end = context.Pipe(duplex=False)
    child = context.Process(target=_answer, args=(work, child_end))
    child.start()
    child_end.close()
    try:
        answer: Timed = answers.recv() if answers.poll(limit) else Timed(None, limit, "timeout")
    except EOFError:
        answer = Timed(None, 0, "crashed")
    finally:
        child.kill()
        child.join()
        answers.close()
    return answer


def _answer(work: Callable[[], Timed], pipe: Connection) -> None:
    gc.freeze()  # Else a collection copies the parent's whole heap, which can take half a second.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a solver's chatter stays out of the tables
    try:
        pipe.send(work())
    except Unsupported as refusal:
        pipe.send(Timed(None, 0, str(refusal)))


class Checkout:
    """A process in which `satdnf` is that of another checkout. It ends when this one does."""

    # `satdnf` is imported from that folder, and then `tools` from this one.
    _START = (
        "import sys; sys.path.insert(0, sys.argv[1]); import satdnf; sys.path[0] = sys.argv[2];"
        " from tools import harness; harness._serve(int(sys.argv[3]))"
    )

    def __init__(self, folder: Path) -> None:
        if not (folder / "satdnf" / "__init__.py").is_file():
            raise InputError(f"{folder}: not a checkout of satdnf")
        self._pipe, theirs = multiprocessing.Pipe()
        arguments = folder.resolve(), Path(__file__).resolve().parents[1], theirs.fileno()
        line = [sys.executable, "-c", self._START, *map(str, arguments)]
        self._process = subprocess.Popen(line, pass_fds=[theirs.fileno()])
        theirs.close()

    def call(self, function: Callable[..., Any], *arguments: object) -> Any:
        """Requires: the function is at the top level of a module other than the running script."""
        try:
            self._pipe.send((function, arguments))
            return self._pipe.recv()
        except (EOFError, ConnectionError):
            raise Mismatch("the other checkout's process failed") from None

    def close(self) -> None:
        self._pipe.close()
        self._process.wait()


def _serve(descriptor: int) -> None:
    with Connection(descriptor) as pipe, suppress(EOFError, KeyboardInterrupt):
        while True:
            function, arguments = pipe.recv()
            pipe.send(function(*arguments))


@dataclass(frozen=True)
class Finished:
    """One run of the `satdnf` command: its exit status, its JSON report and its peak memory."""

    status: int
    report: dict[str, Any]
    megabytes: float


def command(*arguments: object, limit: float, checkout: Path | None = None) -> Timed:
    """Time `satdnf ARGUMENTS --json`, start-up included. The value is a `Finished`.

    With `checkout`, the command is that folder's, and runs there.
    """
    # A process inherits the peak memory of the one that starts it, so a new, small one does that.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as starter:
        return starter.submit(command_here, list(map(str, arguments)), limit, checkout).result()


def command_here(arguments: list[str], limit: float, folder: Path | None) -> Timed:
    """As `command`, and quicker to start, but the peak memory means nothing."""
    line = [sys.executable, "-m", "satdnf", *arguments, "--json"]
    try:
        run = timed(lambda: subprocess.run(line, stdout=subprocess.PIPE, timeout=limit, cwd=folder))
    except subprocess.TimeoutExpired:
        return Timed(None, limit, "timeout")
    if not run.value.stdout:
        return Timed(None, run.seconds, f"exit status {run.value.returncode}")
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    megabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
    return Timed(
        Finished(run.value.returncode, json.loads(run.value.stdout), megabytes), run.seconds
    )


def expect(holds: object, claim: str) -> None:
    if not holds:
        raise Mismatch(claim)


def figure(value: float) -> str:
    """Two or three significant digits, never an exponent."""
    if value >= 10:
        return f"{value:,.0f}"
    return f"{value:.1f}" if value >= 1 else f"{value:.2g}" if value >= 1e-4 else "0"


def duration(seconds: float) -> str:
    return f"{figure(seconds)} s" if seconds >= 0.1 else f"{figure(1000 * seconds)} ms"


def ratio(above: Timed, below: Timed) -> str:
    """One time over another. A time limit on either side makes it a bound."""
    if any(run.failure and not run.timed_out for run in (above, below)):
        return "-"
    if above.timed_out and below.timed_out:
        return "-"
    bound = "over " if above.timed_out else "under " if below.timed_out else ""
    return f"{bound}{figure(above.seconds / below.seconds)}x"


def met(holds: object) -> str:
    return "yes" if holds else "**no**"


def within(run: Timed, seconds: float) -> bool:
    return run.failure is None and run.seconds <= seconds


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterable[str]:
    """The lines of a Markdown table, each as soon as its row is known."""
    yield _line(header)
    yield _line(["---"] * len(header))
    yield from map(_line, rows)


def _line(cells: Sequence[object]) -> str:
    return "| " + " | ".join(f"{c:,}" if isinstance(c, int) else str(c) for c in cells) + " |"


def show(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n")
    for line in table(header, rows):
        print(line, flush=True)


def progress(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def machine(packages: Iterable[str]) -> str:
    processor = platform.machine()
    if (details := Path("/proc/cpuinfo")).exists():
        names = (line for line in details.read_text().splitlines() if line.startswith("model name"))
        processor = next(names, processor).split(":")[-1].strip()
    versions = ", ".join(f"{name} {version(name)}" for name in packages)
    return f"{processor}, {os.cpu_count()} cores; Python {platform.python_version()}, {versions}."


def require(extra: str, *modules: str) -> None:
    """Import the modules, so that no timing includes that, or say what to install."""
    for module in modules:
        try:
            importlib.import_module(module)
        except ImportError:
            raise InputError(f"{module} is missing: pip install -e '.[{extra}]'") from None


def parser_with_parts(summary: str | None, parts: Mapping[str, object]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=summary, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--parts", nargs="+", choices=list(parts), default=list(parts), help="default: all"
    )
    return parser


def add_baseline(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--baseline", type=Path, metavar="DIR", help="add a column for another checkout of satdnf"
    )


def run_script(main: Callable[[], None]) -> NoReturn:
    """Exit with status 1 on a failed cross-check, and 2 on bad input. A missed target is 0."""
    try:
        main()
    except Mismatch as mismatch:
        sys.exit(f"cross-check failed: {mismatch}")
    except (InputError, OSError) as error:
        progress(f"error: {error}")
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
    sys.exit(0)
