"""Terms in the words of the options file: `lto and level is -O2 or -O3`."""

from satdnf.blackbox.commands.quoting import quote
from satdnf.blackbox.explaining.options import Choice, Options
from satdnf.blackbox.space.combinations import Combinations
from satdnf.functions import Term

_MOST_LISTED = 3  # values; with more, those that are ruled out are named if they are fewer


class Wording:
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
