"""Runs the kernel's functions: in the interpreter while that is quicker, and then compiled.

Loading the compiled kernel takes some 30 ms, and compiling it some seconds, which a small question
should not pay. Both ways run the same source on the same arrays, so a search may change over at any
step, and neither its result nor its counted work shows when it did.
"""

import threading
from collections.abc import Callable
from typing import Any

from satdnf import clock
from satdnf.boxes.machine_code import MachineCode, plain

# The interpreter takes about 4 microseconds for a tick, so these cost a third of loading.
INTERPRETED_TICKS = 2_500

_lock = threading.Lock()
_compiled: dict[Callable[..., Any], MachineCode] = {}
_ticks_left = INTERPRETED_TICKS


def interprets(ticks: int) -> bool:
    """Whether work of this size is left to the interpreter. If so, it is charged to its share."""
    global _ticks_left
    _ticks_left = _ticks_left - ticks if not _compiled else -1
    return _ticks_left >= 0


def is_compiled() -> bool:
    """Whether this process has already paid for loading compiled code."""
    return bool(_compiled)


def call(function: Callable[..., Any], ticks: int, *arguments: Any) -> Any:
    """Call an entry point of the kernel, which is expected to work for about `ticks`."""
    if (ready := _compiled.get(function)) is not None:
        return ready(*arguments)
    if interprets(ticks):
        return function(*plain(arguments))
    with _lock:
        if function not in _compiled:
            with clock.paused():
                _compiled[function] = MachineCode(function, arguments)
    return _compiled[function](*arguments)
