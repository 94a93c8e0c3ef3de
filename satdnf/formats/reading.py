"""Telling a file's format from its content, and reading it."""

import re
from collections.abc import Callable
from itertools import chain
from pathlib import PurePath

from satdnf.errors import InputError, quoted
from satdnf.formats import aiger, blif, dimacs, foreign, opb, pla, threshold_json, truth_table
from satdnf.formats.document import Document
from satdnf.formats.rules import reader as rule
from satdnf.formats.source import PathLike, Source, collector_paused

_PARSERS: dict[str, Callable[[Source], Document]] = {
    "dimacs": dimacs.parse,
    "pla": pla.parse,
    "aiger": aiger.parse,
    "blif": blif.parse,
    "opb": opb.parse,
    "json": threshold_json.parse,
}
_HEADER = re.compile(
    rf"^[^\S\n]*+(?:(?P<dimacs>{dimacs.SIGNATURE})|(?P<pla>{pla.SIGNATURE})"
    rf"|(?P<aiger>{aiger.SIGNATURE})|(?P<opb>{opb.SIGNATURE})|(?P<json>{threshold_json.SIGNATURE})"
    rf"|(?P<blif>{blif.SIGNATURE}))",
    re.I | re.M,
)
_HEADERLESS_OPB = re.compile(rf"^[^\S\n]*+(?:{opb.STATEMENT}|{opb.NAMED_STATEMENT})", re.I | re.M)
_HINTS = {".dnf": "dimacs", ".cnf": "dimacs", ".cnfp": "dimacs", ".aag": "aiger", ".aig": "aiger"}
_HINTS |= {".cnf+": "dimacs", ".dimacs": "dimacs", ".wcnf": "dimacs", ".pb": "opb", ".wbo": "opb"}
_ONE_WORD = re.compile(r"\s*+\w++\s*+")
_REMNANT = re.compile(
    r"(?:\s++|#.*+)*+(?:(?:c|p|a[ai]g?|[0-9.]++)\s*+\Z"  # the first word of a file, or a number
    r"|(?:c\s++)?-?[0-9]++\s++-[0-9]|c\s++-[0-9]"  # a row of literals
    r"|[-+][0-9]++\s*+\*\s*+~?x[0-9]++\s*+(?:[<>=;]|[-+][0-9]))",  # OPB's oldest spelling
    re.I,
)
_LIKE_A_RULE = re.compile(r"^[^#\n]*?(?:\b(?:and|or|xor|not)\b|[&|^~!(<>=])", re.I | re.M)
_BEFORE_A_SET = re.compile(r"\bin\s*+\Z", re.I)  # a rule's `in {"a", "b"}` looks like JSON
_STARRED = re.compile(r"[0-9]\s*+\*")
_ROWS = re.compile(r"^[^\S\n]*+(?:-?[0-9]++[^\S\n]++)++0[^\S\n]*+$", re.M)
_UNKNOWN = "not a DIMACS, PLA, AIGER, BLIF, OPB, threshold JSON or rule file, nor a truth table"


def read(path: PathLike, projected: bool = False) -> Document:
    """Everything in a file, or in standard input for "-". Raises InputError.

    `projected` says that the caller takes care of `Document.inputs`, so no warning is due.
    """
    return parsed(Source(path), projected)


def parsed(source: Source, projected: bool = False) -> Document:
    """What `read` gives, for a file that is open already."""
    name = re.sub(r"\.(gz|bz2|xz)$", "", source.name.lower())
    extension = PurePath(name).suffix
    with collector_paused():
        document = _document(source, extension)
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


def _document(source: Source, extension: str) -> Document:
    """The first header decides the format."""
    if aiger.BINARY.match(source.data):
        return aiger.parse(source)
    if not source.text or source.text.isspace():
        raise source.error(None, "the file is empty")
    header = _HEADER.search(source.text)
    if not header or (header["json"] and _BEFORE_A_SET.search(source.text, 0, header.start())):
        return _headerless(source, extension)
    try:
        return _PARSERS[str(header.lastgroup)](source)
    except InputError as error:
        raise foreign.refusal(source, "") or error from None


def _headerless(source: Source, extension: str) -> Document:
    """A rule, a truth table or OPB. Else the extension and the content pick who complains."""
    text, hint = source.text, _HINTS.get(extension, extension[1:])
    failure = None
    if extension == ".rule" or not (hint in _PARSERS or _is_remnant(source, extension)):
        try:
            return rule.document(source)
        except InputError as error:
            failure = error
    if refusal := foreign.refusal(source, extension):
        raise refusal
    is_table = hint not in _PARSERS and truth_table.looks_like_one(source)
    if is_table or extension in truth_table.EXTENSIONS:
        return truth_table.parse(source)
    if failure and (extension == ".rule" or _is_broken_rule(text)):
        raise failure
    if _HEADERLESS_OPB.search(text):
        return opb.parse(source)
    if hint in _PARSERS:
        return _PARSERS[hint](source)
    raise source.error(1, f"{_UNKNOWN}; if it is a rule, end its name in .rule")


def _is_remnant(source: Source, extension: str) -> bool:
    """Whether the text, though it may pass for a rule, is more likely a piece of something else."""
    if extension != ".txt" and source.name != "standard input" and _ONE_WORD.fullmatch(source.text):
        return True
    return bool(_REMNANT.match(source.text))


def _is_broken_rule(text: str) -> bool:
    """Whether the text was meant as a rule, so that its syntax error is the one to show."""
    if _HEADERLESS_OPB.search(text) and (";" in text or not _STARRED.search(text)):
        return False
    return bool(_LIKE_A_RULE.search(text)) and not _ROWS.search(text)
