"""Keeps the way satdnf was started from changing what a run does, or what is seen of it."""

import ctypes
import functools
import os
import signal
from collections.abc import Callable
from pathlib import Path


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
