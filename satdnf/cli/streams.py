"""Standard streams that cannot fail, so that a closed pipe costs no result and no exit status."""

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast

from satdnf.cli.progress import line_erased
from satdnf.errors import InputError


class _Guarded:
    """Keeps the first error of a stream, and from then on lets its text go nowhere."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = io.StringIO() if stream is None else stream
        self.error: OSError | None = None
        self._is_terminal = self._stream.isatty()
        if isinstance(stream, io.TextIOWrapper):  # a name must not fail for the encoding's sake
            stream.reconfigure(errors="backslashreplace")

    def write(self, text: str) -> int:
        with line_erased() if self._is_terminal else nullcontext():
            self._attempt(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, step: Callable[[], object]) -> None:
        try:
            step()
        except OSError as error:
            self.error = self.error or error
            with suppress(OSError), open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def reader_has_left() -> bool:
    """Whether standard output goes nowhere, as after `| head -1`, so that more lines are wasted."""
    sys.stdout.flush()
    return isinstance(sys.stdout, _Guarded) and sys.stdout.error is not None


@contextmanager
def guarded_errors() -> Iterator[None]:
    with redirect_stderr(cast(TextIO, _Guarded(sys.stderr))):
        yield


@contextmanager
def guarded_output() -> Iterator[None]:
    """Raises InputError at the end if output was lost, unless its reader had simply left."""
    output = _Guarded(sys.stdout)
    try:
        with redirect_stdout(cast(TextIO, output)):
            yield
    finally:
        output.flush()
        if output.error is not None and not isinstance(output.error, BrokenPipeError):
            raise InputError(f"standard output: cannot write: {output.error.strerror}")
