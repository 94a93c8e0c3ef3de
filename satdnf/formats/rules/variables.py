"""Which variable each name of a rule is, and the comments that say so in a saved rule.

# satdnf variables: 20                    that many, without names: x1 to x20
# satdnf names: door, x2 = "", a_4 = a    in order; a stand-in is followed by the true name
# satdnf output: alarm
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from satdnf.errors import quoted
from satdnf.formats import limits
from satdnf.formats.rules.tokens import Flaw
from satdnf.functions import Function
from satdnf.functions.predicates import QUOTED, WORD, unquoted, word

_WIDTH = 100
_COMMENT = re.compile(r"^[^\S\n]*+#[^\S\n]*+satdnf (variables|names|output):(.*)", re.M | re.I)
_NAME = rf"\s*+({WORD}|{QUOTED})\s*+"
_ENTRY = re.compile(rf"{_NAME}(?:={_NAME})?(?:,\s*+|\Z)")
_NUMBERED = re.compile(r"(\D*+)(0|[1-9][0-9]{0,17})(\]?)")
_FILLED = re.compile(r"x(?:0|[1-9][0-9]{0,5})")
_UNNAMED = re.compile(r"x[1-9][0-9]{0,7}")


@dataclass
class Variables:
    """`numbers` has the variable of each name in the text, and `names` what each is called."""

    numbers: dict[str, int] = field(default_factory=dict)
    names: list[str] = field(default_factory=list)
    output: str | None = None
    declared: bool = False

    def add(self, spelling: str, name: str) -> None:
        self.names.append(name)
        self.numbers[spelling] = len(self.names)


def numbered(text: str, used: Sequence[str]) -> Variables:
    """`used` are the names in the order of their first appearance. Raises Flaw."""
    variables = Variables()
    count = None
    for match in _COMMENT.finditer(text):
        key, value = match[1].lower(), match[2].strip()
        if key == "output":
            variables.output = _bare(value) if re.fullmatch(_NAME, value) else value
        elif count is not None or (key == "variables" and variables.names):
            raise Flaw(match.start(), "the variables are declared twice; two files joined?")
        elif key == "names":
            _read_names(match, variables)
        elif re.fullmatch(r"[0-9]{1,8}", value) and int(value) <= limits.VARIABLES:
            count = int(value)
        else:
            wanted = f"a number of variables up to the limit of {limits.VARIABLES:,}"
            raise Flaw(match.start(2), f"expected {wanted}, found {quoted(value)}")
    if count is not None:
        places = {name: int(name[1:]) for name in used if _UNNAMED.fullmatch(name)}
        variables.numbers = {name: v for name, v in places.items() if v <= limits.VARIABLES}
        variables.names = [""] * max([count, *variables.numbers.values()])
    variables.declared = bool(variables.names)
    for name in used if variables.declared else _ordered(used):
        if name not in variables.numbers:
            variables.add(name, name)
    return variables


def _read_names(comment: re.Match[str], variables: Variables) -> None:
    text, (place, end) = comment.string, comment.span(2)
    while place < end:
        entry = _ENTRY.match(text, place, end)
        if not entry:
            raise Flaw(place, "expected names with commas between them")
        spelling = _bare(entry[1])
        if spelling in variables.numbers:
            raise Flaw(entry.start(1), f"{quoted(spelling)} is listed twice; two files joined?")
        variables.add(spelling, _bare(entry[2] or entry[1]))
        place = entry.end()


def _bare(token: str) -> str:
    return token if re.match(r"\w", token) else unquoted(token)


def _ordered(names: Sequence[str]) -> Sequence[str]:
    """By number if the names differ in nothing else. `x3` keeps its place if `x2` is unused."""
    if names and all(map(_FILLED.fullmatch, names)):
        numbers = [int(name[1:]) for name in names]
        return [f"x{number}" for number in range(min(1, *numbers), max(numbers) + 1)]
    matches = [match for match in map(_NUMBERED.fullmatch, names) if match]
    if len(matches) == len(names) and len({match.group(1, 3) for match in matches}) == 1:
        return [match[0] for match in sorted(matches, key=lambda match: int(match[2]))]
    return names


def stand_ins(names: Sequence[str]) -> list[str]:
    """A different name for each variable: its own, unless it has none or another has it too."""
    counts = Counter(names)
    distinct = []
    for variable, name in enumerate(names, 1):
        if not name or counts[name] > 1:
            name = f"{name}_{variable}" if name else f"x{variable}"
            while name in counts:
                name += "_"
            counts[name] = 1
        distinct.append(name)
    return distinct


def declarations(function: Function) -> Iterator[str]:
    """The comments from which `numbered` restores the function's variables and labels."""
    if function.name:
        yield f"# satdnf output: {word(function.name)}"
    if not function.names or not any(function.names):
        yield f"# satdnf variables: {function.variables}"
        return
    line = start = "# satdnf names:"
    for spelling, name in zip(stand_ins(function.names), function.names):
        entry = word(name) if spelling == name else f"{word(spelling)} = {word(name)}"
        if line != start and len(line) + len(entry) + 2 > _WIDTH:
            yield line.removesuffix(",")
            line = start
        line += f" {entry},"
    yield line.removesuffix(",")
