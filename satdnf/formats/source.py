"""From a path to clean text: standard input, compression, encodings and line ends."""

import bz2
import codecs
import gc
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property

from satdnf.errors import InputError
from satdnf.formats import limits

PathLike = str | os.PathLike[str]

_BLOCK = 2**20
_LAYERS = 3  # browsers do compress a .gz file a second time
_ARCHIVES = {b"PK\3\4": "zip", b"\x28\xb5\x2f\xfd": "zstd", b"7z\xbc\xaf": "7z"}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # begins like UTF-16's, so it goes first
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ZERO_BYTES: dict[tuple[bool, ...], str] = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
# The five bytes that Windows-1252 leaves out keep their Latin-1 values, so names stay distinct.
_WINDOWS = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


def quoted(text: str) -> str:
    """A piece of a file, short and escaped, for a message."""
    return repr(text if len(text) <= 40 else text[:40] + "...")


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


class Source:
    """The content of one file, and the errors and warnings that point into it."""

    def __init__(self, path: PathLike) -> None:
        path = os.fspath(path)
        self.name = "standard input" if path == "-" else path
        self.warnings: list[str] = []
        self.guessed_encoding = False
        self.data = self._unpacked(self._fetched(path))

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError(self._located(line, cause))

    def warn(self, line: int | None, cause: str) -> None:
        self.warnings.append(self._located(line, cause))

    def _located(self, line: int | None, cause: str) -> str:
        return f"{self.name}: {cause}" if line is None else f"{self.name}:{line}: {cause}"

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
        marked = (encoding for mark, encoding in _MARKS.items() if data.startswith(mark))
        encoding = next(marked, None) or _ZERO_BYTES.get(tuple(b == 0 for b in data[:4]))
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
            raise self.error(line, "a zero byte: this is not a text file, or it is damaged")
        return text

    def decoded(self, data: bytes) -> str:
        """UTF-8, with Windows-1252 for each line that is not."""
        try:
            return data.decode()
        except UnicodeDecodeError:
            self.guessed_encoding = True
            lines = data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)
            return "".join(map(_decoded_line, lines))

    def _fetched(self, path: str) -> bytes:
        try:
            if path == "-":
                if sys.stdin is None:
                    raise OSError("it is closed")
                return self._joined(_blocks(sys.stdin.buffer.read), "")
            with open(path, "rb") as file:
                if os.fstat(file.fileno()).st_size > limits.BYTES:
                    raise self._too_large("")
                return self._joined(_blocks(file.read), "")
        except InputError:
            raise
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise self.error(None, f"cannot read: {cause}") from None

    def _unpacked(self, data: bytes) -> bytes:
        for _ in range(_LAYERS):
            if data.startswith(b"\x1f\x8b"):
                method, blocks = "gzip", _blocks(gzip.GzipFile(fileobj=io.BytesIO(data)).read)
            elif re.match(rb"BZh[1-9](1AY&SY|\x17rE8P)", data):
                method, blocks = "bzip2", _streams(data, bz2.BZ2Decompressor)
            elif data.startswith(b"\xfd7zXZ\0"):
                method = "xz"
                blocks = _streams(data, lambda: lzma.LZMADecompressor(memlimit=limits.BYTES))
            else:
                break
            try:
                data = self._joined(blocks, " after decompression")
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise self.error(None, f"damaged or cut-off {method} data: {error}") from None
        archive = "tar" if data[257:263] == b"ustar\0" else _ARCHIVES.get(data[:4])
        if archive:
            raise self.error(None, f"a {archive} archive; unpack it first")
        return data

    def _joined(self, blocks: Iterable[bytes], when: str) -> bytes:
        whole = io.BytesIO()
        for block in blocks:
            whole.write(block)
            if whole.tell() > limits.BYTES:
                raise self._too_large(when)
        return whole.getvalue()

    def _too_large(self, when: str) -> InputError:
        return self.error(None, f"larger than the limit of {limits.BYTES >> 20} MiB{when}")


def _decoded_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return codecs.charmap_decode(line, "strict", _WINDOWS)[0]


def _blocks(read: Callable[[int], bytes]) -> Iterator[bytes]:
    return iter(lambda: read(_BLOCK), b"")


def _streams(
    data: bytes, start: Callable[[], bz2.BZ2Decompressor | lzma.LZMADecompressor]
) -> Iterator[bytes]:
    """Decompress streams laid end to end.

    `bz2.open` and `lzma.open` take a damaged second stream for the end of the file.
    """
    packed = io.BytesIO(data)
    end = len(data.rstrip(b"\0"))
    while packed.tell() < end:
        stream = start()
        while not stream.eof:
            block = packed.read(2**14) if stream.needs_input else b""
            if stream.needs_input and not block:
                raise EOFError("it ends before the end-of-stream marker")
            yield stream.decompress(block, _BLOCK)
        packed.seek(-len(stream.unused_data), os.SEEK_CUR)
