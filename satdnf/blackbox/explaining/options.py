"""The options of a command, each variable's arguments, and examples made of them."""

import shlex
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

from satdnf.errors import InputError
from satdnf.formats.source import quoted
from satdnf.functions import Function

Words = tuple[str, ...]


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
            unused = (x for x in fitting if x[1] not in on and choice_of.get(x[1]) not in chosen)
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
