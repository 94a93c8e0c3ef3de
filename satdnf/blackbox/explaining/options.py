"""The options of a command: their arguments, examples made of them, and terms in their words."""

import shlex
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

from satdnf.blackbox.commands.quoting import quote
from satdnf.blackbox.space.combinations import Combinations
from satdnf.errors import InputError, quoted
from satdnf.functions import Function, Term

Words = tuple[str, ...]
_MOST_LISTED = 3  # values; with more, those that are ruled out are named if they are fewer


class Choice(NamedTuple):
    name: str
    values: tuple[int, ...]
    """The indices of its variables, the default first."""


@dataclass(frozen=True)
class Options:
    """A variable is a plain option, or a value of a choice with a name such as `level=-O2`."""

    names: tuple[str, ...]
    words: tuple[Words, ...]
    choices: tuple[Choice, ...] = ()
    require: Function | None = None
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, arguments: Iterable[str]) -> Self:
        """Options that are one argument each, and are their own names."""
        names = tuple(arguments) if isinstance(arguments, Iterable) else ()
        if not names or not all(isinstance(name, str) and name for name in names):
            raise InputError('the options must be a path, or a list of strings such as ["-O2"]')
        for name, count in Counter(names).items():
            if count > 1:
                raise InputError(f"{quoted(name)} is among the options {count} times")
        return cls(names, tuple((name,) for name in names))

    def example(self, text: str) -> list[bool]:
        """The point with the options in `text` on, and other choices at their defaults.

        They are quoted as for a shell, and given as on the command line or by name.
        """
        if not isinstance(text, str):
            raise InputError(f'an example is one string such as "-O2 -g", not {text!r}')
        try:
            words = tuple(shlex.split(text))
        except ValueError as error:
            raise InputError(f"the example {quoted(text)}: {str(error).lower()}") from None
        choice_of = {index: choice for choice in self.choices for index in choice.values}
        on: set[int] = set()
        chosen: dict[Choice, int] = {}
        while words:
            fitting = self._beginning(words)
            if not fitting:
                raise InputError(f"the example's {quoted(words[0])} is not one of the options")
            unused = ((n, i) for n, i in fitting if i not in on and choice_of.get(i) not in chosen)
            length, index = next(unused, fitting[0])
            choice = choice_of.get(index)
            if choice is not None and chosen.setdefault(choice, index) != index:
                raise InputError(f"in the example, {quoted(choice.name)} has two values")
            on.add(index)
            words = words[length:]
        on.update(choice.values[0] for choice in self.choices if choice not in chosen)
        return [index in on for index in range(len(self.names))]

    def _beginning(self, words: Words) -> list[tuple[int, int]]:
        """The length and index of each option that the words begin with, the longest first."""
        fitting = [(len(own), i) for i, own in enumerate(self.words) if own == words[: len(own)]]
        fitting += [(1, i) for i, name in enumerate(self.names) if name == words[0]]
        return sorted((x for x in fitting if x[0]), key=lambda x: -x[0])


class Wording:
    """Terms in the words of the options file: `lto and level is -O2 or -O3`."""

    def __init__(self, options: Options, space: Combinations) -> None:
        self._options, self._space = options, space
        self._choice_of = {index: choice for choice in options.choices for index in choice.values}

    def plain(self, term: Term) -> Term | None:
        """Each choice as its one value, or as the values ruled out. None if no value is left."""
        excluding = self._space.by_exclusion(term)
        return None if excluding is None else self._space.by_value(excluding)

    def term(self, term: Term) -> str:
        parts: dict[Choice | int, str] = {}
        for x in term:
            choice = self._choice_of.get(abs(x) - 1)
            if choice is None:
                parts[x] = "not " * (x < 0) + quote(self._options.names[abs(x) - 1])
            else:
                parts[choice] = self._choice(choice, term, bracket=self._several(term))
        return " and ".join(parts.values()) or "always"

    def values(self, term: Term) -> dict[str, list[str]]:
        """For each choice that the term names, the values that it leaves."""
        named = dict.fromkeys(filter(None, (self._choice_of.get(abs(x) - 1) for x in term)))
        words = self._options.words
        return {c.name: [" ".join(words[i]) for i in _left(c, term)] for c in named}

    def _several(self, term: Term) -> bool:
        return len({self._choice_of.get(abs(x) - 1, x) for x in term}) > 1

    def _choice(self, choice: Choice, term: Term, bracket: bool) -> str:
        left = _left(choice, term)
        words = self._options.words
        if len(choice.values) == 2 and len(left) == 1 and not words[choice.values[0]]:
            return "not " * (not words[left[0]]) + quote(choice.name)  # it is only on or off
        out = sorted(set(choice.values) - set(left))
        if len(left) <= max(_MOST_LISTED, len(out)):
            listed, said = left, " or ".join(map(self._value, left))
        elif len(out) == 1:
            listed, said = out, f"not {self._value(out[0])}"
        else:
            listed, said = out, "neither " + " nor ".join(map(self._value, out))
        text = f"{quote(choice.name)} is {said}"
        return f"({text})" if bracket and len(listed) > 1 else text

    def _value(self, index: int) -> str:
        return " ".join(map(quote, self._options.words[index])) or "left out"


def _left(choice: Choice, term: Term) -> list[int]:
    values = sorted(choice.values)
    return [i for i in values if i + 1 in term] or [i for i in values if -i - 1 not in term]
