"""DIMACS `p cnf`, `p cnf+` and `p dnf`. A row is a clause, a bound or a term."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from satdnf.errors import quoted
from satdnf.formats import limits
from satdnf.formats.cnf_plus import Bounds
from satdnf.formats.comments import declared_inputs, label_comments, labelled
from satdnf.formats.document import Document
from satdnf.formats.literals import LiteralRows, NotALiteral, line_numbers, scan
from satdnf.formats.source import Source
from satdnf.formats.weights import literal_weights
from satdnf.functions import CNF, DNF, Constraints, Function

SIGNATURE = r"p[^\S\n]++(?:[a-z]*[cdk]nf\+?|sat[ex]*)\b"

_HEADER = re.compile(rf"^[^\S\n]*+({SIGNATURE}.*)", re.I | re.M)
_NOT_A_ROW = re.compile(r"\n(?![-1-9])[^\S\n]*+([^-+0-9\s].*)")
_ROW = re.compile(
    r"(?:[xaeXAE]\s*+)?(?:[-+]?[0-9]++\s++)+(?:0(?!\S)|[<>]=)|(?:0|-?[0-9]++(?:\s++-?[0-9]++)++)\Z"
)
_WEIGHT = re.compile(r"w\s++-?[0-9]++\s++[-+0-9.e/]++(?:\s++[-+0-9.e/]++)?", re.I)
_LISTED = re.compile(r"[0-9]++\s++(?:=|[^\W\d])")
_REFUSED = {"x": "XOR constraints", "a": "quantifiers", "e": "quantifiers"}


def parse(source: Source) -> Document:
    file = _DimacsFile(source)
    rows = file.rows()
    function: Function
    if bounds := file.bounds:
        parts = (bounds.parts(file.variables, *row) for row in zip(rows, file.last_lines()))
        function = Constraints(file.variables, chain.from_iterable(parts))
    else:
        function = (DNF if file.form == "dnf" else CNF).unchecked(file.variables, rows)
    named = labelled(function, file.comments, source, len(rows))
    named.weights = literal_weights(file.weight_lines, file.comments, file.variables, source)
    document = Document.of(named, source.name, file.form, source.warnings)
    return replace(document, inputs=declared_inputs(file.comments, file.variables, source))


class _DimacsFile:
    """A file taken apart into its header, its comments and the integers of its rows."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self.comments: list[str] = []
        self.weight_lines: list[str] = []
        self._remarks: list[str] = []  # comments after a `#`
        self._closed = False  # by a `%` line
        self._second_header: int | None = None
        header = _HEADER.search(source.text)
        if not header:
            raise source.error(1, "no header line `p dnf VARIABLES TERMS` or `p cnf ...`")
        self._read_preamble(source.text[: header.start()])
        self._header_line = source.line_at(header.start())
        self._read_header(header[1])
        self.bounds = Bounds(source, header.end()) if self.form == "cnf+" else None
        self._text = self.bounds.text if self.bounds else source.text
        self._body = self._without_remarks(header.end())
        self._values = self._scanned()
        self._check_variables()
        if sum(1 for remark in self._remarks if _LISTED.match(remark)) > 1:
            self.comments += self._remarks  # a list of names

    def _note(self, line: str) -> None:
        (self._remarks if line[0] == "#" else self.comments).append(line[1:].strip())

    def _read_preamble(self, text: str) -> None:
        for number, line in enumerate(map(str.strip, text.split("\n")), 1):
            if line.startswith(("c", "C", "#")):
                self._note(line)
            elif _WEIGHT.fullmatch(line):
                self.weight_lines.append(line)
            elif _ROW.match(line):
                raise self._source.error(number, "literals before the `p` header line")

    def _read_header(self, text: str) -> None:
        source, line = self._source, self._header_line
        self._header = words = text.lower().split()
        self.form = words[1]
        if self.form not in ("cnf", "cnf+", "dnf"):
            cause = f"`p {self.form}` is not supported, only `p cnf`, `p cnf+` and `p dnf`"
            raise source.error(line, cause)
        self._noun = "term" if self.form == "dnf" else "clause"
        if len(words) != 4:
            shape = f"p {self.form} VARIABLES {self._noun.upper()}S"
            raise source.error(line, f"expected `{shape}`, found {quoted(text)}")
        self.variables = source.count(line, words[2], "variables", limits.VARIABLES)
        self._declared = source.count(line, words[3], f"{self._noun}s")

    def _without_remarks(self, start: int) -> str:
        """The text from `start` with every line emptied that is not a row."""
        source, text = self._source, self._text
        pieces = []
        after_rows = False
        for match in _NOT_A_ROW.finditer(text, start):
            pieces.append(text[start : match.start() + 1])
            after_rows = after_rows or not pieces[-1].isspace()
            start = match.end()
            line = match[1].rstrip()
            if line[0] in "cC#":
                self._note(line)
            elif line[0] == "%":
                self._check_trailer(match.end())
                return "".join(pieces)
            elif line.lower().split() == self._header:
                if after_rows and self._second_header is None:
                    self._second_header = match.end()
            elif self.bounds or not _WEIGHT.fullmatch(line):
                raise source.error(self._line_at(start), self._objection(line))
            else:
                self.weight_lines.append(line)
        return "".join([*pieces, text[start:]])

    def _line_at(self, offset: int) -> int:
        return self._text.count("\n", 0, offset) + 1

    def _objection(self, line: str) -> str:
        if _HEADER.match(line):
            return f"a second header that differs from the one on line {self._header_line}"
        if re.match(r"[xae]\s*+-?[0-9]++\s++-?[0-9]", line, re.I):
            return f"{_REFUSED[line[0].lower()]} are not supported"
        return f"expected a {self._noun} or a comment, found {quoted(line)}"

    def _check_trailer(self, start: int) -> None:
        self._closed = True
        source = self._source
        if more := re.compile(r"\n[^\S\n]*+(?:0\s++)?[-+]?0*+[1-9]").search(self._text, start):
            line = self._line_at(more.end())
            raise source.error(line, f"more {self._noun}s after the `%` that ends the formula")

    def _scanned(self) -> NDArray[np.int32]:
        try:
            return scan(self._body)
        except NotALiteral as error:
            head, tail = self._body[: error.offset], self._body[error.offset :][:50]
            word = re.split(r"[ \t\n]", head[-50:])[-1] + re.split(r"[ \t\n]", tail)[0]
            line = self._header_line + head.count("\n")
            advice = "; bounds need the header `p cnf+`" * word.startswith(("<=", ">="))
            raise self._source.error(line, f"{quoted(word)} is not a literal{advice}") from None

    def _check_variables(self) -> None:
        values, declared = self._values, self.variables
        if not len(values) or max(values.max(), -values.min()) <= declared:
            return
        sizes = np.abs(values)
        line = self._line(int(sizes.argmax()))
        self.variables = self._source.widened(line, declared, int(sizes.max()))

    @cached_property
    def _lines(self) -> NDArray[np.intp]:
        return line_numbers(self._body)

    def _line(self, index: int) -> int:
        return self._header_line + (int(self._lines[index]) if len(self._values) else 0)

    def rows(self) -> LiteralRows:
        """Split the literals at each 0, and where that contradicts the header, find out why."""
        values = self._values
        ends = np.flatnonzero(values == 0)
        if len(ends) != self._declared or (len(values) and values[-1]):
            ends = self._reconciled(ends)
        self._ends = ends
        present = values[: ends[-1] + 1 if len(ends) else 0]
        lengths = np.diff(ends, prepend=-1) - (values[ends] == 0)
        return LiteralRows(present[present != 0], np.concatenate([[0], lengths.cumsum()]))

    def last_lines(self) -> list[int]:
        """The line on which each of `rows()` ends."""
        return list((self._header_line + self._lines[self._ends]).tolist())

    def _reconciled(self, zeros: NDArray[np.intp]) -> NDArray[np.intp]:
        """The index of each row's last integer."""
        source, values, declared, noun = self._source, self._values, self._declared, self._noun
        if not len(values):
            self._check_count(0)
            return zeros
        last_line_ended = "\n" in self._body[len(self._body.rstrip()) :]
        if values[-1] and not last_line_ended:
            raise source.error(self._line(-1), f"the last {noun} has no closing 0; cut off?")
        if values[-1] and len(zeros) + 1 == declared:
            source.warn(self._line(-1), f"the last {noun} has no closing 0")
            return np.append(zeros, len(values) - 1)
        if self._is_padded(zeros):
            return self._without_padding(zeros)
        # A line that ends in a literal, with no 0 next: a wrapped row, or one that lacks its 0.
        runs_on = np.append((self._lines[1:] != self._lines[:-1]) & (values[1:] != 0), True)
        runs_on &= values != 0
        if runs_on.any():
            return self._by_lines(np.flatnonzero(runs_on | (values == 0)), int(runs_on.argmax()))
        self._check_empty_rows(zeros)
        self._check_count(len(zeros))
        return zeros

    def _is_padded(self, ends: NDArray[np.intp]) -> bool:
        return 0 < self._declared < len(ends) and not (
            self._values[ends[self._declared - 1] + 1 :].any()
        )

    def _without_padding(self, ends: NDArray[np.intp]) -> NDArray[np.intp]:
        cause = f"a stray 0 after the header's {self._declared} {self._noun}s is ignored"
        self._source.warn(self._line(ends[self._declared]), cause)
        return ends[: self._declared]

    def _by_lines(self, ends: NDArray[np.intp], first: int) -> NDArray[np.intp]:
        source, noun, line = self._source, self._noun, self._line(first)
        if self._is_padded(ends):
            ends = self._without_padding(ends)
        if len(ends) == self._declared:
            source.warn(line, f"no closing 0; read one {noun} a line, which matches the header")
            return ends
        if first == len(self._values) - 1:
            raise source.error(line, f"the last {noun} has no closing 0; cut off?")
        raise source.error(
            line,
            f"this line has no closing 0, and the header's count of {self._declared} fits neither"
            f" a wrapped {noun} nor one {noun} a line; correct the count",
        )

    def _check_empty_rows(self, ends: NDArray[np.intp]) -> None:
        """An empty row makes the function constant, so a doubtful one is never guessed at."""
        empty = ends[np.diff(ends, prepend=-1) == 1]
        if not len(empty):
            return
        line, full = self._line(empty[0]), len(ends) - len(empty)
        if full and (empty[-1] == ends[-1] or full == self._declared):
            raise self._source.error(
                line,
                f"this 0 may be an empty {self._noun} or a stray one, and the header's count of"
                f" {self._declared} does not tell; remove it or correct the count",
            )
        value = "true" if self.form == "dnf" else "false"
        self._source.warn(line, f"read as an empty {self._noun}: the function is always {value}")

    def _check_count(self, found: int) -> None:
        source = self._source
        cause = f"the header declares {self._declared} {self._noun}s but the file has {found}"
        if found < self._declared and not self._closed:
            raise source.error(self._line(-1), f"{cause}; cut off? If not, correct the header")
        if self._second_header is not None:
            line = self._line_at(self._second_header)
            raise source.error(line, f"a second header, and {cause}; two files joined?")
        source.warn(self._header_line, cause)


def lines(function: DNF | CNF) -> Iterator[str]:
    form, rows = ("dnf", function.terms) if isinstance(function, DNF) else ("cnf", function.clauses)
    yield from label_comments(function, "c")
    yield f"p {form} {function.variables} {len(rows)}"
    for row in rows:
        yield " ".join([*map(str, row), "0"])
