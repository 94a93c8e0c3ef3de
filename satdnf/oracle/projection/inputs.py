"""Which variables of an encoding are its inputs."""

import operator
import re
from collections.abc import Iterable

from satdnf.errors import InputError, quoted
from satdnf.formats import Document

_RANGE = re.compile(r"([0-9]{1,18})(?:-([0-9]{1,18}))?")
_FORM = "give numbers and ranges such as 1-5,9, or `declared`"


def parse_inputs(text: str, document: Document) -> list[int]:
    """The variables that `1-5,9` lists, in that order, or for `declared` those the file lists."""
    if text.strip().lower() == "declared":
        if document.inputs is None:
            cause = "no `c ind` or `c p show` line declares its inputs; list them, as in 1-5,9"
            raise InputError(f"{document.source}: {cause}")
        return list(dict.fromkeys(document.inputs))
    ranges = []
    for word in re.split(r" ?, ?| ", re.sub(" ?- ?", "-", " ".join(text.split()))):
        if not (match := _RANGE.fullmatch(word)):
            raise InputError(f"cannot read the inputs {quoted(text)}: {_FORM}")
        first, last = int(match[1]), int(match[2] or match[1])
        if first > last:
            raise InputError(f"the range of inputs {word} runs backwards")
        ranges.append(range(first, last + 1))
    try:
        checked_inputs({end for part in ranges for end in (part[0], part[-1])}, document.variables)
        return checked_inputs((v for part in ranges for v in part), document.variables)
    except InputError as error:
        raise InputError(f"{document.source}: {error}") from None


def checked_inputs(inputs: Iterable[int], variables: int) -> list[int]:
    seen: dict[int, None] = {}
    for given in inputs:
        try:
            variable = operator.index(given)
        except TypeError:
            raise InputError(f"an input is a variable's number, not {given!r}") from None
        if not 0 < variable <= variables:
            raise InputError(f"input {variable} is outside the variables 1..{variables}")
        if variable in seen:
            raise InputError(f"input {variable} is listed twice")
        seen[variable] = None
    return list(seen)
