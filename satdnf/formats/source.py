"""A whole file in memory, as bytes and as clean text."""

import codecs
import gc
import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

from satdnf.errors import quoted as quoted
from satdnf.formats import limits
from satdnf.formats.stream import ZERO_BYTE, Stream, decoded_line, wide_encoding
from satdnf.formats.stream import PathLike as PathLike


@contextmanager
def collector_paused() -> Iterator[None]:
    """Parsing makes millions of objects and no cycles, so the collector's passes only slow it."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


class Source(Stream):
    """The content of one file, and the errors and warnings that point into it."""

    def __init__(self, path: PathLike) -> None:
        super().__init__(path)
        self.guessed_encoding = False
        whole = io.BytesIO()
        whole.writelines(self.blocks(limits.BYTES))
        self.data = whole.getvalue()

    def line_at(self, offset: int) -> int:
        """The line of a position in `text`. It takes a pass, so keep it for messages."""
        return self.text.count("\n", 0, offset) + 1

    def count(self, line: int, word: str, what: str, limit: int | None = None) -> int:
        """A header's number of `what`."""
        if not (word.isascii() and word.isdigit()):
            raise self.error(line, f"expected the number of {what}, found {quoted(word)}")
        limit = limit or 10**18
        digits = word.lstrip("0") or "0"
        if len(digits) > 19 or int(digits) > limit:
            raise self.error(line, f"too many {what}: {quoted(word)}; the limit is {limit:,}")
        return int(digits)

    def widened(self, line: int, declared: int, highest: int) -> int:
        """The number of variables, given a `highest` one beyond the header's count.

        A count of 0 is a placeholder. With any other, the fault may lie in the header or in the
        literal. `line` is where that stands.
        """
        if highest > limits.VARIABLES:
            raise self.error(line, f"a variable's number is over the limit of {limits.VARIABLES:,}")
        cause = f"variable {highest} is outside the header's {declared} variables"
        if declared:
            raise self.error(line, f"{cause}; correct the literal or the header")
        self.warn(line, f"{cause}; read as {highest} variables")
        return highest

    @cached_property
    def text(self) -> str:
        """The content as text whose lines end in a line feed."""
        data = self.data
        encoding = wide_encoding(data)
        try:
            text = data.decode(encoding) if encoding else self.decoded(data)
        except UnicodeDecodeError as error:
            line = data[: error.start].decode(encoding or "utf-8", "replace").count("\n") + 1
            raise self.error(line, f"damaged or cut-off {encoding} text") from None
        text = text.lstrip("\ufeff").removesuffix("\x1a")  # DOS ends a file with Ctrl-Z
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise self.error(line, ZERO_BYTE)
        return text

    def decoded(self, data: bytes) -> str:
        """UTF-8, with Windows-1252 for each line that is not."""
        try:
            return data.decode()
        except UnicodeDecodeError:
            self.guessed_encoding = True
            lines = data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)
            return "".join(map(decoded_line, lines))
