"""Guessing new terms from old ones, where literals can stand in for each other.

After `a and c`, `b and c` and `a and d`, the first two show that b can stand in for a. So the next
guess is `b and d`. A right guess costs one query for each literal, and spares a sweep and an
equivalence query. Most cut sets of a fault tree are found in this way, which on isp9606 saves
three quarters of the queries.
"""

import random
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from satdnf.functions import Term

# A substitution gains 1 for a right guess, and is dropped when its credit is gone. So wrong guesses
# never cost much more than right ones save. Tuned on the parts `fault-trees` and `mcnc` of
# tools/benchmarks/learners.py.
_FIRST_CREDIT, _MOST_CREDIT, _PENALTY = 1, 8, 2


class Guess(NamedTuple):
    """The known term `number`, with the literal `new` in place of `old`."""

    number: int
    old: int
    new: int


class Substitutions:
    """A set of literals goes by the sum of their hashes. A collision only loses a guess."""

    def __init__(self) -> None:
        self._seen: set[int] = set()  # the terms that are known or were guessed
        self._sums: dict[int, int] = {}  # by the term's number
        self._holders: defaultdict[int, list[int]] = defaultdict(list)  # the terms of a literal
        self._completed_by: dict[int, int] = {}  # for a term less one literal, that literal
        self._credit: defaultdict[int, dict[int, int]] = defaultdict(dict)  # by old, then new
        self._hashes = _Hashes()
        self._pending: list[tuple[int, int, int]] = []

    def note(self, number: int, term: Term, guessed: bool) -> None:
        """A known term. One that was guessed shows no substitution that the others do not give."""
        hashes = self._hashes
        total = self._sums[number] = sum(map(hashes.__getitem__, term))
        self._seen.add(total)
        for literal in term:
            self._holders[literal].append(number)
            self._pending += [(number, literal, new) for new in self._credit[literal]]
            other = self._completed_by.setdefault(total - hashes[literal], literal)
            if abs(other) != abs(literal) and not guessed:
                self._allow(literal, other)
                self._allow(other, literal)

    def guesses(self) -> Iterator[Guess]:
        """Each term is guessed only once."""
        hashes = self._hashes
        while self._pending:
            number, old, new = self._pending.pop()
            total = self._sums[number] - hashes[old] + hashes[new]
            if total not in self._seen and self._credit[old][new] > 0:
                self._seen.add(total)
                yield Guess(number, old, new)

    def judge(self, guess: Guess, right: bool) -> None:
        credit = self._credit[guess.old]
        credit[guess.new] = min(_MOST_CREDIT, credit[guess.new] + (1 if right else -_PENALTY))

    def _allow(self, old: int, new: int) -> None:
        """One that was dropped comes back for the terms from now on."""
        credit = self._credit[old]
        if new not in credit:
            self._pending += [(number, old, new) for number in self._holders[old]]
        credit[new] = max(_FIRST_CREDIT, credit.get(new, 0))


class _Hashes(dict[int, int]):
    def __missing__(self, literal: int) -> int:
        self[literal] = random.Random(str(literal)).getrandbits(56)
        return self[literal]
