"""One changing line on a terminal, with the time so far and what the command has got to."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from satdnf.cli.common import plain

_QUIET_SECONDS = 0.5  # a command that ends sooner shows nothing
_REFRESH_SECONDS = 0.2
_ERASE = "\r\x1b[K"

_terminal = threading.RLock()
_is_drawn = False


@contextmanager
def progress_line(hint: str = "") -> Iterator[Callable[[str], None] | None]:
    """Gives a way to set the line's text, or None if standard error is no terminal.

    The `hint`, such as "Ctrl-C stops", ends the line. A thread keeps the time running, also in
    work that reports nothing.
    """
    if not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        yield None
        return
    start, ended, text = time.monotonic(), threading.Event(), ""

    def show(new: str) -> None:
        nonlocal text
        text = new

    def refresh() -> None:
        ended.wait(_QUIET_SECONDS)
        while not ended.is_set():
            remarks = "; ".join(filter(None, [text, hint]))
            _draw(f"{time.monotonic() - start:.0f} s" + f": {remarks}" * bool(remarks))
            ended.wait(_REFRESH_SECONDS)

    thread = threading.Thread(target=refresh, daemon=True)
    thread.start()
    try:
        yield show
    finally:
        ended.set()
        thread.join()
        _draw("")


@contextmanager
def line_erased() -> Iterator[None]:
    """For other output to the terminal. The line comes back below it."""
    with _terminal:
        _draw("")
        yield


def _draw(text: str) -> None:
    global _is_drawn
    with _terminal, suppress(OSError):
        if text or _is_drawn:
            descriptor, _is_drawn = sys.stderr.fileno(), bool(text)
            width = os.get_terminal_size(descriptor).columns or 80
            line = _ERASE + plain(text)[: width - 1]  # a line that wraps could not be erased
            os.write(descriptor, line.encode(sys.stderr.encoding, "replace"))
