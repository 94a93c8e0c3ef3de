"""What a file holds: one or more outputs over the same variables."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import overload

from satdnf.errors import InputError, option, quoted, some, warn
from satdnf.functions import Function

_LISTED = 40


class Aliases(str):
    """A name whose words may each be a name of the same signal. Only the other side can tell.

    Yosys lists such names in an AIGER symbol, as in `i0 go go_w`.
    """

    __slots__ = ()


def agreed(mine: Sequence[str], theirs: Sequence[str]) -> tuple[Sequence[str], Sequence[str]]:
    """Both lists of names, with the signals that share an alias called by it.

    A name that both sides have in full stays as it is, and so does a word that several signals of
    one side share. Warns of a match, since `light rain` may be one name and not `rain`. Raises
    InputError where one signal would have two partners.
    """
    if not any(isinstance(name, Aliases) for names in (mine, theirs) for name in names):
        return mine, theirs
    ours, others = _owners(mine), _owners(theirs)
    pairs = {(ours[w], others[w]): w for w in sorted(ours.keys() & others.keys(), reverse=True)}
    whole = set(mine) & set(theirs)
    pairs = {(i, j): w for (i, j), w in pairs.items() if not {mine[i], theirs[j]} & whole}
    renamed = list(mine), list(theirs)
    for side, names in enumerate(renamed):
        for place, partners in Counter(pair[side] for pair in pairs).items():
            if partners > 1:
                cause = "lists names of one signal, which are several signals on the other side"
                raise InputError(f"cannot match by name: {quoted(names[place])} {cause}")
        for pair, alias in pairs.items():
            names[pair[side]] = alias
    if pairs:
        i, j = min(pairs)
        cause = "the words of an AIGER name are taken as aliases, which is how Yosys lists them"
        warn(f"{quoted(mine[i])} is matched with {quoted(theirs[j])}: {cause}")
    return renamed


def _owners(names: Sequence[str]) -> dict[str, int]:
    places = defaultdict(set)
    for place, name in enumerate(names):
        for alias in name.split() if isinstance(name, Aliases) else [name]:
            places[alias].add(place)
    return {alias: min(found) for alias, found in places.items() if alias and len(found) == 1}


class LazyOutputs(Sequence[Function]):
    """Functions that are built on first use, so that one output of a wide file comes cheaply."""

    def __init__(self, count: int, build: Callable[[int], Function]) -> None:
        self._indices = range(count)
        self._build = build
        self._built: dict[int, Function] = {}

    def __len__(self) -> int:
        return len(self._indices)

    @overload
    def __getitem__(self, index: int) -> Function: ...
    @overload
    def __getitem__(self, index: slice) -> list[Function]: ...
    def __getitem__(self, index: int | slice) -> Function | list[Function]:
        if isinstance(index, slice):
            return [self[i] for i in self._indices[index]]
        index = self._indices[index]
        if index not in self._built:
            self._built[index] = self._build(index)
        return self._built[index]


@dataclass(frozen=True)
class Document:
    """`format` is one of dnf, cnf, cnf+, pla, aiger, blif, opb, json, csv and rule.

    An unnamed output's name is "". `inputs` are the variables of `c ind` or `c p show` lines.
    """

    source: str
    format: str
    variables: int
    names: tuple[str, ...] | None
    outputs: Sequence[Function]
    output_names: tuple[str, ...]
    warnings: list[str]
    inputs: tuple[int, ...] | None = None
    is_model: bool = False

    @classmethod
    def of(cls, function: Function, source: str, form: str, warnings: list[str]) -> "Document":
        """The document of one labelled function."""
        name = function.name or ""
        return cls(source, form, function.variables, function.names, (function,), (name,), warnings)

    def pick(self, function: str | int | None = None) -> Function:
        """The output with this name or index, or the only one."""
        return self.outputs[self.index(function)]

    def index(self, function: str | int | None) -> int:
        """Where an output is. A name wins over an index that is spelled alike."""
        count = len(self.outputs)
        if not count:
            raise InputError(f"{self.source}: the file has no outputs")
        if function is None:
            if count == 1:
                return 0
            raise self._refusal(f"{count} outputs; pick one with {option('function')}")
        wanted = str(function)
        if isinstance(function, str) and function and function in self.output_names:
            if self.output_names.count(function) > 1:
                raise self._refusal(f"several outputs are named {quoted(wanted)}; give an index")
            return self.output_names.index(function)
        if wanted.isascii() and wanted.isdigit() and len(wanted) < 19 and int(wanted) < count:
            return int(wanted)
        raise self._refusal(f"no output {quoted(wanted)}; the choices are")

    def _refusal(self, cause: str) -> InputError:
        names = self.output_names
        if not any(names):
            choices = f"0 to {len(names) - 1}" if len(names) > 1 else "0"
        else:
            shown = (f"{i} ({name})" if name else str(i) for i, name in enumerate(names))
            choices = some(shown, _LISTED, ", which `satdnf info` lists")
        return InputError(f"{self.source}: {cause}: {choices}")
