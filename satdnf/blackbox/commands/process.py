"""One run of a program, bounded in time and memory, with its children killed afterwards.

The way satdnf was started, such as under `nohup` or in the C locale, must not change the run.
"""

import contextlib
import ctypes
import functools
import math
import os
import re
import selectors
import signal
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from satdnf.blackbox.commands import orphan_killer

LATE_SECONDS = 2.0  # the wait for output after the program itself has exited
_POLL_SECONDS = 0.02
_READ_BYTES = 1 << 16
_LONGEST_LINE = 1 << 20  # longer lines are searched in pieces that overlap by _READ_BYTES
_LEFT_IN_PIPE = 1 << 20  # the most that a pipe holds
_TAIL_BYTES = 300


class ProcessExit(NamedTuple):
    status: int | None
    """As a shell reports it: 128 + N after signal N. None if the time limit ended the run."""
    matched: bool
    seconds: float
    last_line: str = ""
    cut_off: bool = False
    """Whether the search ended without a match while a child could still have printed one."""


def run(
    arguments: Sequence[str],
    directory: str,
    pattern: re.Pattern[str] | None,
    seconds: float | None,
    check: Callable[[], None],
) -> ProcessExit:
    """Run a program without a shell or input, and search each line of its output for `pattern`.

    `check` is called many times a second, and abandons the run by raising. A program that cannot
    start raises OSError. Ensures: every process left in the program's process group is killed.
    """
    keep_exit_statuses()
    orphan_killer.start()
    output = _Output(pattern)
    limit = math.inf if seconds is None else seconds
    with subprocess.Popen(
        arguments,
        cwd=directory,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
        env=environment(),
        preexec_fn=signal_reset(),
    ) as process:
        try:
            start = time.monotonic()
            orphan_killer.watch(process.pid)
            assert process.stdout is not None
            pipe = process.stdout.fileno()
            os.set_blocking(pipe, False)
            status = _wait(process, pipe, output, start + limit, check)
            lasted = limit if status is None else min(limit, round(time.monotonic() - start, 4))
            if status is not None:
                _wait_for_output(pipe, output, check)
            cut_off = status is not None and output.awaited
        finally:
            orphan_killer.kill(process.pid)
        output.drain(pipe)
    if status is not None and status < 0:
        status = 128 - status
    return ProcessExit(status, output.matched, lasted, output.last_line(), cut_off)


def _wait(
    process: "subprocess.Popen[bytes]",
    pipe: int,
    output: "_Output",
    end: float,
    check: Callable[[], None],
) -> int | None:
    # The end of the output is not the end of the run: a child may hold the pipe open for longer,
    # and the program may close it early.
    with selectors.DefaultSelector() as selector:
        selector.register(pipe, selectors.EVENT_READ)
        while process.poll() is None:
            check()
            pause = min(_POLL_SECONDS, end - time.monotonic())
            if pause <= 0:
                return None
            if output.ended:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(pause)
            elif selector.select(pause):
                output.read(pipe)
    return process.returncode


def _wait_for_output(pipe: int, output: "_Output", check: Callable[[], None]) -> None:
    """A filter, as in `exec > >(tee log)`, writes after the program has gone. A daemon that holds
    the pipe looks just the same, so the wait has an end."""
    end = time.monotonic() + LATE_SECONDS
    with selectors.DefaultSelector() as selector:
        selector.register(pipe, selectors.EVENT_READ)
        while output.awaited and time.monotonic() < end:
            check()
            if selector.select(_POLL_SECONDS):
                output.read(pipe)


class _Output:
    """Reads a pipe and keeps only its tail and the line being searched."""

    def __init__(self, pattern: re.Pattern[str] | None) -> None:
        self._pattern = pattern
        self._unfinished = b""
        self._tail = b""
        self.matched = False
        self.ended = False

    @property
    def awaited(self) -> bool:
        """Whether more output could change the answer."""
        return self._pattern is not None and not self.matched and not self.ended

    def read(self, pipe: int) -> int:
        try:
            data = os.read(pipe, _READ_BYTES)
        except BlockingIOError:
            return 0
        self.ended = not data
        self._tail = (self._tail + data[-_TAIL_BYTES:])[-_TAIL_BYTES:]
        if self._pattern is not None and not self.matched:
            *lines, self._unfinished = (self._unfinished + data).split(b"\n")
            if len(self._unfinished) > _LONGEST_LINE:
                lines.append(self._unfinished)
                self._unfinished = self._unfinished[-_READ_BYTES:]
            self._search(lines)
        return len(data)

    def drain(self, pipe: int) -> None:
        """Read what was written before the run ended, without waiting for more."""
        room = _LEFT_IN_PIPE
        while room > 0 and (count := self.read(pipe)):
            room -= count
        if self._unfinished:
            self._search([self._unfinished])

    def _search(self, lines: Sequence[bytes]) -> None:
        if self._pattern is not None and not self.matched:
            texts = (line.removesuffix(b"\r").decode(errors="replace") for line in lines)
            self.matched = any(map(self._pattern.search, texts))

    def last_line(self) -> str:
        return self._tail.decode(errors="replace").strip().rpartition("\n")[2]


def keep_exit_statuses() -> None:
    """While SIGCHLD is ignored the kernel discards exit statuses, and Python reads each as 0.

    `signal.signal` works only in the main thread, and a Dask worker runs commands in others.
    """
    if signal.getsignal(signal.SIGCHLD) == signal.SIG_IGN:
        ctypes.pythonapi.PyOS_setsig(int(signal.SIGCHLD), None)


def signal_reset() -> Callable[[], None] | None:
    """What a child must call before it starts the program, if signals are ignored or blocked.

    Both outlast `exec`, as under `nohup`, and a program that should die of a signal would pass.
    None, the usual case, lets `subprocess` take its fast way.
    """
    restored = signal.SIGPIPE, signal.SIGXFSZ, signal.SIGCHLD  # by `subprocess`, or above
    ignored = [
        number
        for number in signal.Signals
        if number not in restored and signal.getsignal(number) == signal.SIG_IGN
    ]
    if not ignored and not signal.pthread_sigmask(signal.SIG_BLOCK, ()):
        return None

    def reset() -> None:
        for number in ignored:
            signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_SETMASK, ())

    return reset


def environment() -> dict[bytes, bytes] | None:
    """The environment for a run, or None for this process's own.

    Started in the C locale, Python sets LC_CTYPE to UTF-8 for itself and its children. A command
    would then see other characters than it does in the user's shell.
    """
    started = _starting_environment()
    now = os.environb.get(b"LC_CTYPE")
    if not started or now not in (b"C.UTF-8", b"C.utf8", b"UTF-8"):
        return None
    others = {name: value for name, value in os.environb.items() if name != b"LC_CTYPE"}
    return others | ({b"LC_CTYPE": started[b"LC_CTYPE"]} if b"LC_CTYPE" in started else {})


@functools.cache
def _starting_environment() -> dict[bytes, bytes]:
    """Empty where the system does not tell."""
    try:
        entries = Path("/proc/self/environ").read_bytes().split(b"\0")
    except OSError:
        return {}
    return {name: value for name, _, value in (entry.partition(b"=") for entry in entries)}
