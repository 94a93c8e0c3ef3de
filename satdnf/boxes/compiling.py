"""Runs the kernel's functions: in the interpreter while that is quicker, and then compiled.

Loading Numba and the compiled kernel takes about half a second, which a small question should not
pay. Both ways run the same source on the same arrays, so a search may change over at any step, and
neither its result nor its counted work shows when it did.
"""

import inspect
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

from satdnf import clock
from satdnf.boxes import kernel

# The interpreter takes about 4 microseconds for a tick, so these cost a fifth of loading Numba.
INTERPRETED_TICKS = 25_000

_NOTICE = "satdnf: compiling the search over boxes, which takes some seconds and is done only once"

_lock = threading.Lock()
_compiled: dict[Callable[..., Any], Callable[..., Any]] = {}
_ticks_left = INTERPRETED_TICKS
_announced = False


def interprets(ticks: int) -> bool:
    """Whether work of this size is left to the interpreter. If so, it is charged to its share."""
    global _ticks_left
    _ticks_left = _ticks_left - ticks if not _compiled else -1
    return _ticks_left >= 0


def is_compiled() -> bool:
    """Whether this process has already paid for loading Numba."""
    return bool(_compiled)


def call(function: Callable[..., Any], ticks: int, *arguments: Any) -> Any:
    """Call an entry point of the kernel, which is expected to work for about `ticks`."""
    if (ready := _compiled.get(function)) is not None:
        return ready(*arguments)
    if interprets(ticks):
        return function(*arguments)
    with _lock:
        if function not in _compiled:
            began = time.monotonic()
            _compiled[function] = _compile(function, arguments)
            clock.excuse(time.monotonic() - began)
    return _compiled[function](*arguments)


def _compile(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Callable[..., Any]:
    import numba
    from numba.core import event
    from numba.extending import register_jitable

    class Notice(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            global _announced
            if not _announced:
                _announced = True
                print(_NOTICE, file=sys.stderr, flush=True)

        def on_end(self, _: object) -> None:
            pass

    # The kernel allocates nothing, so it can do without Numba's counting of references.
    options = {"_nrt": False, "error_model": "numpy"}
    if not _compiled:
        for name, helper in inspect.getmembers(kernel, inspect.isfunction):
            if name.startswith("_"):
                register_jitable(forceinline=True, no_cfunc_wrapper=True, **options)(helper)
    try:
        # Numba's cache is beside the source, or in the user's cache folder if that is read-only.
        compiled = numba.njit(cache=True, nogil=True, **options)(function)
    except RuntimeError:  # Neither can be written.
        compiled = numba.njit(nogil=True, **options)(function)
    with event.install_listener("numba:compile", Notice()):
        compiled.compile(tuple(map(numba.typeof, arguments)))
    compiled.disable_compile()
    return compiled  # type: ignore[no-any-return]
