"""Writing Espresso PLA: type fd, or fr where the care set is a list of on and off cubes."""

from collections.abc import Iterator, Sequence
from urllib.parse import quote

import numpy as np
from numpy.typing import NDArray

from satdnf.errors import InputError
from satdnf.formats import limits
from satdnf.formats.overlap import overlapping
from satdnf.formats.pla import ESCAPED, SIGNS
from satdnf.functions import CNF, DNF, Term
from satdnf.functions.rewriting import negated_term


def lines(functions: Sequence[DNF]) -> Iterator[str]:
    """One table for outputs over the same variables. Rows with the same cube are merged."""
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
        yield ESCAPED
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
    return SIGNS[np.frombuffer(b"".join(cubes), np.uint8)].reshape(len(cubes), variables)


def _check_size(rows: int, width: int) -> None:
    if rows * width > limits.BYTES:
        size = f"{rows:,} rows of {width:,} characters"
        raise InputError(f"{size} pass the limit of {limits.BYTES >> 20} MiB; .dnf is compact")


def _is_word(name: str) -> bool:
    return name.isprintable() and name != "" and " " not in name and name[0] != "#"


def _escaped(name: str, directive: str, index: int) -> str:
    return quote(name, safe="<>[]()", errors="replace") or f"%_{directive[1]}{index}"
