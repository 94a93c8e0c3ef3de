"""Names of variables and of the output, kept in the comments of DIMACS and OPB files.

`3 = NAME` always names variable 3, and NAME may be a JSON string. `3 NAME` is what feature-model
tools write, but prose has that shape too (`3 clauses follow`), so it is taken with more care.
"""

import json
import re
from collections.abc import Iterable, Iterator

from satdnf.errors import quoted
from satdnf.formats.source import Source
from satdnf.functions import Function

_OUTPUT = "satdnf output "
_NUMBERED = re.compile(r"([0-9]{1,9})\$?\s++(=\s++)?(.+)")
_TYPED = re.compile(r"(\S++)\s++(?:bool|choice_bool|hidden_bool|nonbool|tristate)(?:\s.*)?", re.I)
_COMMENTED_ROW = re.compile(r"(?:-?[0-9]++\s++)*+0")
_TALLY = re.compile(
    r"(?:(?P<variables>var(?:iable)?)|(?P<rows>clause|term|cube)|lit(?:eral)?|solution|model)"
    r"(?P<plural>s?)(?:[,.;:]?(?:\s|$)|,)",
    re.I,
)
_PROJECTION = re.compile(r"(?:ind|p\s++show)\s++(-?[0-9].*)", re.I)
_INDEX = re.compile(r"[0-9]{1,9}")
_BARE = re.compile(r"[^\W\d]\S*")

_Entry = tuple[int, str]  # a variable, and what a comment says after its number


def labelled(
    function: Function, comments: Iterable[str], source: Source, rows: int = 0
) -> Function:
    """The function with the names in these comments, each given without its comment mark.

    `rows` is the number of clauses or terms, which a comment may state.
    """
    output = None
    stated: list[_Entry] = []
    loose: list[_Entry] = []
    outside: list[str] = []
    for comment in comments:
        if comment.startswith(_OUTPUT):
            output = _unquoted(comment.removeprefix(_OUTPUT))
        elif match := _NUMBERED.fullmatch(comment):
            if not 0 < int(match[1]) <= function.variables:
                if match[2] or (match[1] == "0" and _BARE.fullmatch(match[3])):
                    outside.append(comment)
            elif match[2]:
                stated.append((int(match[1]), _unquoted(match[3])))
            else:
                loose.append((int(match[1]), match[3]))
    found: dict[int, str] = {}
    disputed = set()
    taken = {variable for variable, _ in stated}
    loose = [(variable, text) for variable, text in loose if variable not in taken]
    loose, doubts = _without_prose(loose, len(taken), function.variables, rows)
    for variable, text in doubts[:1]:
        reading = "a name" if (variable, text) in loose else "a remark"
        advice = f"`{variable} = NAME` is always a name"
        source.warn(
            None, f"the comment {quoted(f'{variable} {text}')} is read as {reading}; {advice}"
        )
    if outside and (stated or loose):
        cause = f"the comment {quoted(outside[0])} names no variable"
        source.warn(None, f"{cause}: they are numbered 1 to {function.variables}")
    for variable, name in stated + loose:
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
    entries: list[_Entry], stated: int, variables: int, rows: int
) -> tuple[list[_Entry], list[_Entry]]:
    """The entries that are names, and those that could as well be read the other way.

    `stated` variables have a sure name, and none of the entries.
    """
    entries = [(v, text) for v, text in entries if not _COMMENTED_ROW.fullmatch(text)]
    # A tally, such as `3 clauses`, is surely prose if it agrees with the file.
    names, tallies, true_tallies = [], [], set()
    for entry in entries:
        number, match = entry[0], _TALLY.match(entry[1])
        if not match or (number != 1 and not match["plural"]):  # `2 Model S` counts nothing
            names.append(entry)
        else:
            tallies.append(entry)
            if number == (variables if match["variables"] else rows if match["rows"] else None):
                true_tallies.add(entry)
    listed = {v for v, _ in names}
    tallies = [(v, text) for v, text in tallies if v not in listed]
    doubts = [entry for entry in tallies if entry not in true_tallies]
    has_a_word = any(_BARE.fullmatch(text) for _, text in names)
    if stated or len(listed) > 1 or has_a_word or (names and doubts):
        # In a list of names, a variable may well be called `model`, or even `clauses`.
        is_full = len(listed) + len(dict(tallies)) + stated == variables
        doubts = tallies if is_full else doubts
        names += doubts
    names = _without_types(names)
    words = {v for v, text in names if _BARE.fullmatch(text)}
    if stated + len(dict(names)) < min(2, variables) and not words:
        # One phrase alone is prose, though one of fewer than three words may be a name.
        return [], doubts + [(v, text) for v, text in names if len(text.split()) < 3]
    # Of a word and a phrase for one variable, the word is its name.
    return [(v, text) for v, text in names if v not in words or _BARE.fullmatch(text)], doubts


def _without_types(names: list[_Entry]) -> list[_Entry]:
    """`USB bool` names USB, if most names have such a type and they stay distinct without it."""
    typed = [_TYPED.fullmatch(text) for _, text in names]
    if 2 * sum(map(bool, typed)) <= len(names):
        return names
    untyped = [(v, match[1] if match else text) for (v, text), match in zip(names, typed)]
    stay_distinct = len({text for _, text in untyped}) == len({text for _, text in names})
    return untyped if stay_distinct else names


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
