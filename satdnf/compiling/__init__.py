"""Runs the searches' kernels: in the interpreter while that is quicker, and then through Numba.

Importing Numba and loading a kernel takes about half a second, and compiling it some seconds, which
a small question should not pay. Both ways run the same source on the same arrays, so a search may
change over at any step, and neither its result nor its counted work shows when it did.

A kernel is a package of plain functions. It counts its work in ticks of a few nanoseconds.
"""

import threading
from collections.abc import Callable
from importlib import import_module
from typing import Any

from satdnf import clock
from satdnf.errors import warn

Entry = Callable[..., Any]

# The interpreter takes about 4 microseconds for a tick, so these cost a fifth of loading.
INTERPRETED_TICKS = 25_000

_lock = threading.Lock()
_compiled: dict[Entry, Entry] = {}
_ticks_left = INTERPRETED_TICKS
_has_failed = False


def interprets(ticks: int) -> bool:
    """Whether work of this size is left to the interpreter. If so, it is charged to its share."""
    global _ticks_left
    _ticks_left = _ticks_left - ticks if not _compiled else -1
    return _ticks_left >= 0 or _has_failed


def has_failed() -> bool:
    """Whether compiling has failed. All is then interpreted, a thousand times more slowly."""
    return _has_failed


def call(entry: Entry, ticks: int, *arguments: Any) -> Any:
    """Call an entry point of a kernel, which is expected to work for about `ticks`."""
    if entry not in _compiled and not interprets(ticks):
        load(entry, *arguments)
    return _compiled[entry](arguments) if entry in _compiled else entry(*arguments)


def resume(entry: Entry, ticks: int, least: int, *arguments: Any) -> Any:
    """Call an entry point whose last argument is the ticks that it may spend before it pauses.

    The interpreter gets only `least` of them at a time, so the caller may have to call again.
    """
    if entry not in _compiled and not interprets(least):
        load(entry, *arguments, ticks)
    if entry in _compiled:
        return _compiled[entry]((*arguments, ticks))
    if _has_failed:
        clock.check()
    return entry(*arguments, min(ticks, least))


def load(entry: Entry, *arguments: Any) -> None:
    """Compile for arguments of these types, or read the cache. A failure gives a warning."""
    global _has_failed
    with _lock, clock.paused():
        if entry in _compiled or _has_failed:
            return
        from concurrent.futures import ThreadPoolExecutor  # which most commands never need

        try:
            # Ctrl-C reaches only the main thread. In an import, it would leave Numba half made.
            with ThreadPoolExecutor(1) as importer:
                jit = importer.submit(import_module, "satdnf.compiling.jit").result()
            _compiled[entry] = jit.compiled(entry, arguments)
        except Exception as error:  # Numba may be missing, or not fit this Python or NumPy.
            _has_failed = True
            cause = f"{type(error).__name__}: {error}".partition("\n")[0]
            warn(f"Numba could not compile a search, so hard questions are slow ({cause})")
