"""Telling a file's format from its content, and reading it."""

import gc
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import PurePath

from satdnf.formats import aiger, dimacs, opb, pla, threshold_json
from satdnf.formats.document import Document
from satdnf.formats.source import PathLike, Source, quoted
from satdnf.functions import Function

_PARSERS: dict[str, Callable[[Source], Document]] = {
    "dimacs": dimacs.parse,
    "pla": pla.parse,
    "aiger": aiger.parse,
    "opb": opb.parse,
    "json": threshold_json.parse,
}
_HEADER = re.compile(
    rf"^[^\S\n]*+(?:(?P<dimacs>{dimacs.SIGNATURE})|(?P<pla>{pla.SIGNATURE})"
    rf"|(?P<aiger>{aiger.SIGNATURE})|(?P<opb>{opb.SIGNATURE})|(?P<json>{threshold_json.SIGNATURE}))",
    re.I | re.M,
)
_HEADERLESS_OPB = re.compile(rf"^[^\S\n]*+(?:{opb.STATEMENT})", re.I | re.M)
_HINTS = {".dnf": "dimacs", ".cnf": "dimacs", ".aag": "aiger", ".aig": "aiger"}


def read(path: PathLike, projected: bool = False) -> Document:
    """Everything in a file, or in standard input for "-". Raises InputError.

    `projected` says that the caller takes care of `Document.inputs`, so no warning is due.
    """
    return parsed(Source(path), projected)


def parsed(source: Source, projected: bool = False) -> Document:
    """What `read` gives, for a file that is open already."""
    name = re.sub(r"\.(gz|bz2|xz)$", "", source.name.lower())
    extension = PurePath(name).suffix
    with _collector_paused():
        document = _PARSERS[_detected(source, extension)](source)
    if {extension[1:], document.format} == {"dnf", "cnf"}:
        source.warn(None, f"read as its header says, `p {document.format}`, despite its name")
    if document.inputs is not None and not projected and len(document.inputs) < document.variables:
        source.warn(
            None,
            f"the projection is ignored: all {document.variables} variables are inputs; with"
            f" `--inputs declared` only the {len(document.inputs)} that the file lists are",
        )
    if source.guessed_encoding:
        names = chain(document.names or (), document.output_names)
        if guessed := next((name for name in names if not name.isascii()), None):
            source.warn(
                None, f"not UTF-8; names such as {quoted(guessed)} are read as Windows-1252"
            )
    return document


def load(path: PathLike, function: str | int | None = None) -> Function:
    """The function in a DIMACS, PLA, AIGER, OPB or threshold JSON file.

    `function` picks one of several outputs, by name or by index from 0. A flaw that leaves the
    meaning clear is reported through `warnings`; any other raises InputError.
    """
    document = read(path)
    for message in document.warnings:
        warnings.warn(message, stacklevel=2)
    return document.pick(function)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Parsing makes millions of objects and no cycles, so the collector's passes only slow it."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


def _detected(source: Source, extension: str) -> str:
    """The format whose header comes first. Failing that, the extension picks who complains."""
    if aiger.BINARY.match(source.data):
        return "aiger"
    text = source.text
    if not text or text.isspace():
        raise source.error(None, "the file is empty")
    if header := _HEADER.search(text):
        return str(header.lastgroup)
    if _HEADERLESS_OPB.search(text):
        return "opb"
    if (hint := _HINTS.get(extension, extension[1:])) in _PARSERS:
        return hint
    raise source.error(1, "not a DIMACS, PLA, AIGER, OPB or threshold JSON file: no header found")
