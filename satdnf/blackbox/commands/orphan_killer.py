"""Kills the runs of a process that could not do so itself, as after `kill -9`.

This file is also run as a script. It reads "+GROUP" and "-GROUP" lines from its owner, and when the
pipe ends it kills the process groups that are still listed. So it imports nothing of satdnf.
"""

import atexit
import contextlib
import os
import signal
import subprocess
import sys
import threading

_lock = threading.Lock()
_killer: "subprocess.Popen[bytes] | None" = None


def start() -> None:
    """Start this process's killer, unless it has one."""
    global _killer
    with _lock:
        if _killer is None:
            _killer = subprocess.Popen(
                [sys.executable, "-I", "-S", __file__],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                bufsize=0,
                start_new_session=True,
            )
            atexit.register(_killer.communicate)


def watch(group: int) -> None:
    _tell(b"+%d\n" % group)


def kill(group: int) -> None:
    """Kill a watched process group now."""
    _kill(group)
    _tell(b"-%d\n" % group)


def _kill(group: int) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(group, signal.SIGKILL)


def _tell(line: bytes) -> None:
    assert _killer is not None and _killer.stdin is not None
    with contextlib.suppress(BrokenPipeError, ValueError):  # runs can do without a dead killer
        _killer.stdin.write(line)


def _serve() -> None:
    groups: set[int] = set()
    for line in sys.stdin:
        (groups.add if line[0] == "+" else groups.discard)(int(line[1:]))
    for group in groups:
        _kill(group)


if __name__ == "__main__":
    _serve()
