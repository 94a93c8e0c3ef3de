"""Espresso PLA. The types f, fd, fr and fdr are read, and fd and fr are written."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from urllib.parse import quote, unquote

import numpy as np
from numpy.typing import NDArray

from satdnf.errors import InputError, quoted
from satdnf.formats import limits
from satdnf.formats.document import Document, LazyOutputs
from satdnf.formats.literals import LiteralRows
from satdnf.formats.overlap import overlapping
from satdnf.formats.source import Source
from satdnf.functions import CNF, DNF, Function, Term
from satdnf.functions.terms import negated_term

SIGNATURE = r"\.(?:[iop]|mv|type|ilb|ob|kiss)(?!\S)"

_ESCAPED = "# satdnf: names are percent-encoded, and %_ begins a placeholder"
_ROW = re.compile(r"[-01234~]++")
_SIGNS = np.full(256, 2, np.int8)
_SIGNS[list(b"10-2")] = 1, -1, 0, 0
_MARKS = _SIGNS.copy()  # of an output: 1 is on, -1 off, 0 free and 2 says nothing
_MARKS[list(b"43")] = 1, -1
# Espresso writes this comment just before `.p`. Anywhere else it is a directive that was disabled.
_PHASE = re.compile(r"^[^\S\n]*+#\.phase[^\S\n]++([01]++)(\s*?\n[^\S\n]*+\.p\s)?", re.I | re.M)
_MULTI_VALUED = (".mv", ".label", ".kiss", ".symbolic", ".symbolic-output")
_SETTINGS = (".i", ".o", ".p", ".type", ".ilb", ".ob")


def parse(source: Source) -> Document:
    file = _PlaFile(source)
    outputs = LazyOutputs(len(file.output_names), file.output)
    return Document(
        source.name, "pla", file.variables, file.names, outputs, file.output_names, source.warnings
    )


class _PlaFile:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._settings: dict[str, tuple[int, list[str]]] = {}
        self._row_lines: list[int] = []
        self._ended = False
        self._wrapped: int | None = None  # the line of the first row that runs on
        characters = self._read_lines()
        self.variables, outputs = self._shape(1)
        codes = np.frombuffer(characters.encode(), np.uint8)
        table = codes.reshape(len(self._row_lines), self.variables + outputs)
        self._cubes: NDArray[np.int8] = _SIGNS[table[:, : self.variables]]
        self._marks = _MARKS[table[:, self.variables :].T]
        if (wrong := (self._cubes == 2).any(1)).any():
            raise source.error(self._row_lines[wrong.argmax()], "an input must be 0, 1, - or 2")
        line, words = self._settings.get(".type", (1, ["fd"]))
        self._type = " ".join(words).lower()
        if self._type not in ("f", "fd", "fr", "fdr"):
            cause = f"type {quoted(self._type)} is not supported, only f, fd, fr and fdr"
            raise source.error(line, cause)
        self._check_count()
        self._check_boundary()
        self._check_wrapping(outputs)
        self._check_marks(table[:, self.variables :])
        self._complemented = self._phase(outputs)
        names = self._names(".ilb", self.variables, "inputs") if ".ilb" in self._settings else ()
        self.names = names if any(names) else None
        self.output_names = self._names(".ob", outputs, "outputs")

    def _read_lines(self) -> str:
        """Take in the directives, and return the characters of all rows."""
        source = self._source
        pieces = []
        width = missing = 0
        for number, line in enumerate(source.text.split("\n"), 1):
            piece = "".join(_words(line))
            if not piece:
                continue
            is_row = _ROW.fullmatch(piece)
            if self._ended:
                if is_row or (piece[0] == "." and piece.lower() not in (".e", ".end")):
                    raise source.error(number, "the table goes on after `.e`; two files joined?")
            elif piece[0] == ".":
                if missing:
                    break
                self._directive(number, re.split(r"\s#", line, maxsplit=1)[0].split())
            elif is_row and (self._settings or len(set(piece)) > 1 or piece[0] in "01"):
                width = width or sum(self._shape(number))
                if not missing:
                    self._row_lines.append(number)
                elif self._wrapped is None:
                    self._wrapped = self._row_lines[-1]
                missing = (missing or width) - len(piece)
                if missing < 0:
                    cause = f"this row does not have the {width} characters that .i and .o declare"
                    raise source.error(self._row_lines[-1], cause)
                pieces.append(piece)
            elif self._settings:  # before the first directive it is a title
                raise source.error(number, f"expected a row of 0, 1 and -, found {quoted(line)}")
        if missing:
            cause = f"this row has {width - missing} of its {width} characters; cut off?"
            raise source.error(self._row_lines[-1], cause)
        return "".join(pieces)

    def _directive(self, line: int, words: list[str]) -> None:
        source = self._source
        if words[0].lower() not in (".ilb", ".ob"):  # a name may hold a #
            words = " ".join(words).partition("#")[0].split()
        key, values = words[0].lower(), words[1:]
        if key in (".e", ".end"):
            self._ended = True
        elif key in _MULTI_VALUED:
            raise source.error(line, f"multi-valued PLAs ({key}) are not supported")
        elif key == ".phase" and set("".join(values)) != {"1"}:
            raise source.error(line, ".phase leaves open whether the rows give the complement")
        elif key == ".type" and self._row_lines:
            raise source.error(line, ".type must come before the rows")
        elif key in _SETTINGS:
            first, earlier = self._settings.setdefault(key, (line, values))
            if earlier != values:
                raise source.error(line, f"{key} differs from the one on line {first}")
            if key in (".i", ".o") and self._row_lines:
                raise source.error(line, f"a second {key} after rows; two files joined?")
        elif key not in (".phase", ".model", ".name"):
            raise source.error(line, f"the directive {quoted(key)} is not supported")

    def _number(self, key: str, what: str, limit: int | None = None) -> int:
        line, words = self._settings[key]
        return self._source.count(line, " ".join(words), what, limit)

    def _shape(self, line: int) -> tuple[int, int]:
        if not self._settings.keys() >= {".i", ".o"}:
            raise self._source.error(line, "`.i INPUTS` and `.o OUTPUTS` must come first")
        inputs = self._number(".i", "inputs", limits.VARIABLES)
        return inputs, self._number(".o", "outputs", limits.OUTPUTS)

    def _check_count(self) -> None:
        source, found = self._source, len(self._row_lines)
        last = (self._row_lines or [max(line for line, _ in self._settings.values())])[-1]
        if ".p" not in self._settings:
            if not found and not self._ended:
                raise source.error(last, "no rows and no `.e`; cut off?")
            return
        declared = self._number(".p", "rows")
        cause = f".p declares {declared} rows but the file has {found}"
        if found < declared and not self._ended:
            raise source.error(last, f"{cause}; cut off? If not, correct .p")
        if found != declared and self._wrapped:
            raise source.error(self._wrapped, f"this row may be wrapped or too short: {cause}")
        if found != declared:
            source.warn(self._settings[".p"][0], cause)

    def _check_boundary(self) -> None:
        """Blanks mean nothing, but one gap in the same wrong place of every row is suspect."""
        if self._wrapped or not self._row_lines:
            return
        lines = self._source.text.split("\n")
        places = set()
        for number in self._row_lines:
            words = _words(lines[number - 1])
            places.add(len(words[0]))
            if len(words) != 2 or len(places) > 1 or self.variables in places:
                return
        cause = f"every row has its gap after {places.pop()} characters, but .i is {self.variables}"
        self._source.warn(self._row_lines[0], f"{cause}; read as .i says")

    def _check_wrapping(self, outputs: int) -> None:
        """Without `.p`, two rows that are too short would pass for one that is wrapped."""
        if self._wrapped and ".p" not in self._settings:
            lines = filter(None, map(_words, self._source.text.split("\n")[self._wrapped - 1 :]))
            if all(len(words) == 2 and len(words[1]) == outputs for words in islice(lines, 2)):
                cause = f"this line looks like a row with too few inputs for .i {self.variables}"
                self._source.warn(self._wrapped, f"{cause}; read as one row with the next")

    def _check_marks(self, marks: NDArray[np.uint8]) -> None:
        """Warn where Espresso's manual and its program read the outputs differently."""
        if "r" in self._type and (threes := (marks == ord("3")).any(1)).any():
            cause = "the output 3 is read as 0, as Espresso does, though its manual says ~"
            self._source.warn(self._row_lines[threes.argmax()], cause)
        if self._type == "fdr":
            shares = 0.5 ** np.count_nonzero(self._cubes, axis=1)
            for index, column in enumerate(self._marks):
                if shares[column != 2].sum() < 1 - 1e-9:
                    cause = f"output {index} has points in no row, which type fdr does not allow"
                    self._source.warn(self._settings[".type"][0], f"{cause}; read as off")
                    return

    def _phase(self, outputs: int) -> set[int]:
        """The outputs whose complement the rows give."""
        source = self._source
        found = [match for match in _PHASE.finditer(source.text) if "0" in match[1]]
        if not found:
            return set()
        line, phase = source.line_at(found[-1].start()), found[-1][1]
        if not any(match[2] for match in found):
            cause = "`#.phase` is taken for a comment: Espresso's own stands just before `.p`"
            source.warn(line, f"{cause}, and says that rows give an output's complement")
            return set()
        if len(found) > 1:
            raise source.error(line, "a second `#.phase`; keep only the one that holds")
        if len(phase) != outputs:
            raise source.error(line, f"`#.phase` has {len(phase)} digits for {outputs} outputs")
        source.warn(
            line, "as Espresso's `#.phase` says, the rows give the complement where it has 0"
        )
        return {index for index, digit in enumerate(phase) if digit == "0"}

    def _names(self, key: str, count: int, what: str) -> tuple[str, ...]:
        line, words = self._settings.get(key, (1, []))
        if len(words) > count:
            raise self._source.error(line, f"{key} has {len(words)} names for {count} {what}")
        if 0 < len(words) < count:
            self._source.warn(line, f"{key} names only the first {len(words)} of {count} {what}")
        if words and _ESCAPED in self._source.text:
            words = ["" if word.startswith("%_") else unquote(word) for word in words]
        return (*words, *[""] * (count - len(words)))

    def output(self, index: int) -> Function:
        marks = self._marks[index]
        on, off, free = (np.flatnonzero(marks == sign) for sign in (1, -1, 0))
        if "r" in self._type and (pair := overlapping(self._cubes[on], self._cubes[off])):
            first, second = sorted((self._row_lines[on[pair[0]]], self._row_lines[off[pair[1]]]))
            cause = f"this row and line {first} put the same point on and off in output {index}"
            raise self._source.error(second, cause)
        complemented = index in self._complemented
        if complemented and self._type == "fr":
            on, off, complemented = off, on, False
        rows = LiteralRows.of_signs
        terms = tuple(rows(self._cubes[on]))
        care: Function | None = None
        if self._type == "fr":
            care = DNF.unchecked(self.variables, (*terms, *rows(self._cubes[off])))
        elif "d" in self._type and len(free):
            care = CNF.unchecked(self.variables, tuple(rows(-self._cubes[free])))
        function: Function = DNF.unchecked(self.variables, terms)
        if complemented:
            function = CNF.unchecked(self.variables, tuple(rows(-self._cubes[on])))
        return function.labelled(self.names, self.output_names[index] or None, care)


def _words(line: str) -> list[str]:
    return line.partition("#")[0].replace("|", " ").split()


def lines(functions: Sequence[DNF]) -> Iterator[str]:
    """One table for outputs over the same variables. Rows with the same cube are merged.

    Its type is fd, or fr where the care set is a list of on and off cubes.
    """
    variables, count = functions[0].variables, len(functions)
    with_off_set = [isinstance(function.care, DNF) for function in functions]
    if any(with_off_set) and not all(with_off_set):
        raise InputError("these outputs give their don't-cares in ways that one PLA cannot mix")
    marked = [_marked(function) for function in functions]
    blank = b"~" if any(with_off_set) else b"0"
    rows: dict[tuple[bytes, bool], bytearray] = {}
    for index, cubes in enumerate(marked):
        for cube, mark in cubes:
            key = cube, mark == "-"  # a cube may be both on and free
            if key not in rows:
                _check_size(len(rows) + 1, variables + count)
                rows[key] = bytearray(blank * count)
            rows[key][index] = ord(mark)
    labels = {".ilb": functions[0].names or (), ".ob": [f.name or "" for f in functions]}
    labels = {key: names for key, names in labels.items() if any(names)}
    escape = not all(_is_word(name) for names in labels.values() for name in names)
    if escape:
        yield _ESCAPED
    yield f".i {variables}"
    yield f".o {count}"
    for directive, names in labels.items():
        words = [_escaped(name, directive, i) for i, name in enumerate(names)] if escape else names
        yield " ".join([directive, *words])
    if any(with_off_set):
        yield ".type fr"
    yield f".p {len(rows)}"
    for (cube, _), marks in rows.items():
        yield f"{cube.decode()} {marks.decode()}"
    yield ".e"


def _marked(function: DNF) -> list[tuple[bytes, str]]:
    """The output's cubes, each with its character in the output column."""
    variables, care = function.variables, function.care
    on = _cubes(function.terms, variables)
    marked = [(cube, "1") for cube in on]
    if care is None:
        return marked
    if isinstance(care, CNF):
        free = list(map(negated_term, care.clauses))
        return marked + [(cube, "-") for cube in _cubes(free, variables)]
    if isinstance(care, DNF):
        cared, known = _cubes(care.terms, variables), set(on)
        off = [cube for cube in cared if cube not in known]
        if known <= set(cared) and not overlapping(_signs(on, variables), _signs(off, variables)):
            return marked + [(cube, "0") for cube in off]
    raise InputError("a PLA cannot hold this care set as it is; give the care set as a CNF")


def _cubes(terms: Sequence[Term], variables: int) -> list[bytes]:
    """The input parts of the rows. A term that can never hold has none."""
    _check_size(len(terms), variables)
    cubes = []
    for term in terms:
        if set(term).isdisjoint([-x for x in term]):
            cube = bytearray(b"-" * variables)
            for literal in term:
                cube[abs(literal) - 1] = b"01"[literal > 0]
            cubes.append(bytes(cube))
    return cubes


def _signs(cubes: list[bytes], variables: int) -> NDArray[np.int8]:
    return _SIGNS[np.frombuffer(b"".join(cubes), np.uint8)].reshape(len(cubes), variables)


def _check_size(rows: int, width: int) -> None:
    if rows * width > limits.BYTES:
        size = f"{rows:,} rows of {width:,} characters"
        raise InputError(f"{size} pass the limit of {limits.BYTES >> 20} MiB; .dnf is compact")


def _is_word(name: str) -> bool:
    return name.isprintable() and name != "" and " " not in name and name[0] != "#"


def _escaped(name: str, directive: str, index: int) -> str:
    return quote(name, safe="<>[]()", errors="replace") or f"%_{directive[1]}{index}"
