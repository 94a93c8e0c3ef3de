"""Reading and writing functions: DIMACS, PLA, AIGER, BLIF, OPB, threshold JSON, rules and CSV."""

from satdnf.formats.document import Document
from satdnf.formats.expansion import expanded
from satdnf.formats.reading import read
from satdnf.formats.writing import check_writable, extension_of, holds, kind, render, save

__all__ = [
    "Document",
    "check_writable",
    "expanded",
    "extension_of",
    "holds",
    "kind",
    "read",
    "render",
    "save",
]
