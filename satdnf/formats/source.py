"""A file or standard input, decompressed and decoded: a block or a line at a time, or whole."""

import bz2
import codecs
import gc
import gzip
import io
import json
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import chain
from typing import Any

from satdnf.errors import InputError, quoted
from satdnf.formats import limits

PathLike = str | os.PathLike[str]

_NOT_TEXT = "a zero byte: this is not a text file, or it is damaged"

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


class Stream:
    """One file that can be read once, and the errors and warnings that point into it."""

    def __init__(self, path: PathLike) -> None:
        self._path = os.fspath(path)
        self.name = "standard input" if self._path == "-" else self._path
        self.warnings: list[str] = []

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError(self._located(line, cause))

    def warn(self, line: int | None, cause: str) -> None:
        self.warnings.append(self._located(line, cause))

    def _located(self, line: int | None, cause: str) -> str:
        return f"{self.name}: {cause}" if line is None else f"{self.name}:{line}: {cause}"

    def blocks(self, limit: int | None = None) -> Iterator[bytes]:
        """The content, of at most `limit` bytes both before and after decompression."""
        blocks = self._limited(self._fetched(limit), limit, "")
        head, blocks = _peeked(blocks)
        for _ in range(_LAYERS):
            if (method := _compression(head)) is None:
                break
            unpacked = self._unpacked(blocks, method)
            head, blocks = _peeked(self._limited(unpacked, limit, " after decompression"))
        archive = "tar" if head[257:263] == b"ustar\0" else _ARCHIVES.get(head[:4])
        if archive:
            raise self.error(None, f"a {archive} archive; unpack it first")
        yield from blocks

    def lines(self, longest: int) -> Generator[str]:
        """The content as lines that end in a line feed, decoded as `Source.text` does it."""
        head, blocks = _peeked(self.blocks())
        encoding = _wide_encoding(head)
        errors = "strict" if encoding else "surrogateescape"
        number = 0
        with io.TextIOWrapper(_file_of(blocks), encoding or "utf-8", errors) as text:
            try:
                while line := text.readline(longest + 1):
                    number += 1
                    if "\0" in line:
                        raise self.error(number, _NOT_TEXT)
                    if len(line) > longest:
                        raise self.error(number, f"longer than the limit of {longest:,} characters")
                    if not line.isascii():
                        line = line.lstrip("\ufeff")  # joined files have a mark in the middle
                        line = _decoded_line(line.encode("utf-8", "surrogateescape"))
                    yield line.removesuffix("\x1a")  # DOS ends a file with Ctrl-Z
            except UnicodeDecodeError:
                cause = f"damaged or cut-off {encoding} text, here or further on"
                raise self.error(number + 1, cause) from None

    def _fetched(self, limit: int | None) -> Iterator[bytes]:
        try:
            if self._path != "-":
                with open(self._path, "rb") as file:
                    self._check_size(os.fstat(file.fileno()).st_size, limit, "")
                    yield from _blocks(file.read)
            elif sys.stdin is None:
                raise OSError("it is closed")
            else:
                yield from _blocks(sys.stdin.buffer.read)
        except InputError:
            raise
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise self.error(None, f"cannot read: {cause}") from None

    def _unpacked(self, blocks: Iterator[bytes], method: str) -> Iterator[bytes]:
        try:
            if method == "gzip":
                yield from _blocks(gzip.GzipFile(fileobj=_file_of(blocks)).read)
            elif method == "bzip2":
                yield from _streams(blocks, bz2.BZ2Decompressor)
            else:
                yield from _streams(blocks, lambda: lzma.LZMADecompressor(memlimit=limits.BYTES))
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            raise self.error(None, f"damaged or cut-off {method} data: {error}") from None

    def _limited(self, blocks: Iterable[bytes], limit: int | None, when: str) -> Iterator[bytes]:
        size = 0
        for block in blocks:
            size += len(block)
            self._check_size(size, limit, when)
            yield block

    def _check_size(self, size: int, limit: int | None, when: str) -> None:
        if limit is not None and size > limit:
            raise self.error(None, f"larger than the limit of {limit >> 20} MiB{when}")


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
        encoding = _wide_encoding(data)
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
            raise self.error(line, _NOT_TEXT)
        return text

    def as_json(self) -> Any:
        try:
            return json.loads(self.text)
        except json.JSONDecodeError as error:
            raise self.error(error.lineno, f"damaged or cut-off JSON: {error.msg}") from None

    def decoded(self, data: bytes) -> str:
        """UTF-8, with Windows-1252 for each line that is not."""
        try:
            return data.decode()
        except UnicodeDecodeError:
            self.guessed_encoding = True
            lines = data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)
            return "".join(map(_decoded_line, lines))


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, if the first bytes have its mark or its pattern of zeros."""
    marked = (encoding for mark, encoding in _MARKS.items() if head.startswith(mark))
    return next(marked, None) or _ZERO_BYTES.get(tuple(byte == 0 for byte in head[:4]))


def _decoded_line(line: bytes) -> str:
    """UTF-8, or failing that Windows-1252."""
    try:
        return line.decode()
    except UnicodeDecodeError:
        return codecs.charmap_decode(line, "strict", _WINDOWS)[0]


def _compression(head: bytes) -> str | None:
    if head.startswith(b"\x1f\x8b"):
        return "gzip"
    if re.match(rb"BZh[1-9](1AY&SY|\x17rE8P)", head):
        return "bzip2"
    return "xz" if head.startswith(b"\xfd7zXZ\0") else None


def _blocks(read: Callable[[int], bytes]) -> Iterator[bytes]:
    return iter(lambda: read(_BLOCK), b"")


def _peeked(blocks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """Enough of the start to tell what kind of data this is, and all the blocks again."""
    head = b""
    while len(head) < 512 and (block := next(blocks, None)) is not None:
        head += block
    return head, chain([head], blocks)


class _BlockFile(io.RawIOBase):
    """Blocks as a file, for the readers of the standard library."""

    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks, self._rest = filter(None, blocks), memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        rest = self._rest or memoryview(next(self._blocks, b""))
        size = min(len(buffer), len(rest))
        buffer[:size], self._rest = rest[:size], rest[size:]
        return size

    def close(self) -> None:
        self._blocks = filter(None, ())  # the last reference to the generator that holds the file
        super().close()


def _file_of(blocks: Iterator[bytes]) -> io.BufferedReader:
    return io.BufferedReader(_BlockFile(blocks))


def _streams(
    blocks: Iterator[bytes], start: Callable[[], bz2.BZ2Decompressor | lzma.LZMADecompressor]
) -> Iterator[bytes]:
    """Decompress streams laid end to end, with any zeros as padding after them.

    `bz2.open` and `lzma.open` take a damaged second stream for the end of the file.
    """
    packed, stream = _file_of(blocks), None
    while data := packed.read(2**14):
        while data := data if stream else data.lstrip(b"\0"):
            stream = stream or start()
            yield stream.decompress(data, _BLOCK)
            while not (stream.eof or stream.needs_input):
                yield stream.decompress(b"", _BLOCK)
            data, stream = (stream.unused_data, None) if stream.eof else (b"", stream)
    if stream:
        raise EOFError("it ends before the end-of-stream marker")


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
