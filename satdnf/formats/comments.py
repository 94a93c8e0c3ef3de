"""Names of variables and of the output, kept in the comments of DIMACS and OPB files.

`3 = NAME` always names variable 3, and NAME may be a JSON string. `3 NAME` is what feature-model
tools write, but prose has that shape too (`3 clauses follow`), so it is taken with more care.
"""

import json
import re
from collections.abc import Iterable, Iterator

from satdnf.formats.source import Source, quoted
from satdnf.functions import Function

_OUTPUT = "satdnf output "
_NUMBERED = re.compile(r"([0-9]{1,9})\$?\s++(=\s++)?(.+)")
_TYPED = re.compile(r"(\S++)\s++(?:bool|choice_bool|hidden_bool|nonbool|tristate)(?:\s.*)?", re.I)
_COMMENTED_ROW = re.compile(r"(?:-?[0-9]++\s++)*+0")
_TALLY = re.compile(
    r"(?:var(?:iable)?s?|clauses?|terms?|cubes?|lit(?:eral)?s?|solutions?|models?)(?:[\s,.;:]|$)",
    re.I,
)
_PROJECTION = re.compile(r"(?:ind|p\s++show)\s++(-?[0-9].*)", re.I)
_INDEX = re.compile(r"[0-9]{1,9}")
_BARE = re.compile(r"[^\W\d]\S*")


def labelled(function: Function, comments: Iterable[str], source: Source) -> Function:
    """The function with the names in these comments, each given without its comment mark."""
    output = None
    stated: list[tuple[int, str]] = []
    loose: list[tuple[int, str]] = []
    for comment in comments:
        if comment.startswith(_OUTPUT):
            output = _unquoted(comment.removeprefix(_OUTPUT))
        elif (match := _NUMBERED.fullmatch(comment)) and 0 < int(match[1]) <= function.variables:
            if match[2]:
                stated.append((int(match[1]), _unquoted(match[3])))
            else:
                loose.append((int(match[1]), match[3]))
    found: dict[int, str] = {}
    disputed = set()
    taken = {variable for variable, _ in stated}
    loose = [(variable, text) for variable, text in loose if variable not in taken]
    for variable, name in stated + _without_prose(loose, taken, function.variables):
        if found.setdefault(variable, name) != name:
            disputed.add(variable)
    if disputed:
        first = min(disputed)
        cause = f"variable {first} is named {quoted(found[first])} and also something else"
        source.warn(None, f"{cause}; variables with two names stay unnamed")
    if not found:
        return function.labelled(None, output)
    names = [""] * function.variables
    for variable in found.keys() - disputed:
        names[variable - 1] = found[variable]
    return function.labelled(names if any(names) else None, output)


def declared_inputs(
    comments: Iterable[str], variables: int, source: Source
) -> tuple[int, ...] | None:
    """The variables of all `ind` and `p show` comments, in order. None if there is no such list."""
    lists = [match for match in map(_PROJECTION.fullmatch, comments) if match]
    inputs: dict[int, None] = {}
    for match in lists:
        words = match[1].replace(",", " ").split()
        for word in words[: -1 if words[-1] == "0" else None]:
            if not (_INDEX.fullmatch(word) and 0 < int(word) <= variables):
                cause = f"{quoted(word)} is not one of the {variables} variables"
                line = source.line_at(source.text.find(match[0]))
                source.warn(line, f"{cause}, so the list of inputs cannot be used")
                return None
            inputs[int(word)] = None
    return tuple(inputs) if lists else None


def _without_prose(
    entries: list[tuple[int, str]], taken: set[int], variables: int
) -> list[tuple[int, str]]:
    """The entries that are names.

    In doubt an entry is a name. Prose taken for a name can only make a comparison refuse, while
    a name taken for prose would have the variables matched by position.
    """
    entries = [(v, text) for v, text in entries if not _COMMENTED_ROW.fullmatch(text)]
    unlike_tallies = [(v, text) for v, text in entries if not _TALLY.match(text)]
    listed = {v for v, _ in unlike_tallies}
    # In a full list of mostly other names, a variable may well be called `model`.
    if 2 * len(listed) >= len(dict(entries)) == variables - len(taken):
        entries = unlike_tallies + [(v, text) for v, text in entries if v not in listed]
    else:
        entries = unlike_tallies
    typed = [_TYPED.fullmatch(text) for _, text in entries]
    if 2 * sum(map(bool, typed)) > len(entries):
        entries = [(v, match[1] if match else text) for (v, text), match in zip(entries, typed)]
    words = {v for v, text in entries if _BARE.fullmatch(text)}
    is_list = len(taken) + len(dict(entries)) >= min(2, variables)
    return [
        (v, text) for v, text in entries if _BARE.fullmatch(text) or (is_list and v not in words)
    ]


def _unquoted(text: str) -> str:
    try:
        return str(json.loads(text)) if text.startswith('"') else text
    except ValueError:
        return text


def label_comments(function: Function, mark: str, prefix: str = "") -> Iterator[str]:
    """Comment lines that `labelled` reads back exactly. `prefix` goes before each number."""
    if function.name:
        yield f"{mark} {_OUTPUT}{_literal(function.name)}"
    for variable, name in enumerate(function.names or (), 1):
        if name.isprintable() and _BARE.fullmatch(name) and not _TALLY.match(name):
            yield f"{mark} {prefix}{variable} {'= ' * bool(prefix)}{name}"
        elif name:
            yield f"{mark} {prefix}{variable} = {_literal(name)}"


def _literal(name: str) -> str:
    return json.dumps(name, ensure_ascii=not name.isprintable())
