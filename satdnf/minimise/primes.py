"""Making the terms of a DNF prime, and the DNF irredundant.

Both ask whether a cube has a point outside some terms. One well-chosen point mostly shows that it
does, and for a unate DNF always; the SAT solver settles the rest. Terms here are consistent and
sorted by variable.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import closing

from satdnf import clock
from satdnf.functions import Term
from satdnf.functions.cubes import Cubes
from satdnf.functions.point import consistent, inside, to_masks
from satdnf.sat.solver import Solver

_GUESSES = 30  # for one prime; enough for the family `core` at k = 100, which is seldom false


class Primes:
    """The prime implicants of the OR of `terms`."""

    def __init__(self, variables: int, terms: Sequence[Term]) -> None:
        self.variables, self._terms = variables, terms
        self._cubes = _index(variables, terms)
        self._fill = _least_satisfying(terms)
        self._primes: set[Term] = set()
        self._essential: set[Term] = set()
        self._false = Solver(variables)
        for term in terms:
            self._false.add([-x for x in term])

    def around(self, implicant: Term) -> Term:
        """A prime implicant that is part of the given one."""
        if implicant in self._primes:
            return implicant
        doubtful = self._doubtful(implicant)
        if not doubtful:
            self._essential.add(implicant)
        kept = [x for x in implicant if x not in doubtful]
        while doubtful:
            last = doubtful.pop()
            if self._false.solve([*kept, *doubtful]):
                kept.append(last)
            else:
                core = set(self._false.core())
                doubtful = [x for x in doubtful if x in core]
        prime = tuple(sorted(kept, key=abs))
        self._primes.add(prime)
        return prime

    def surely_essential(self, prime: Term) -> bool:
        """Whether one of its points is found that no other prime implicant can have.

        At such a point, flipping any of its literals makes the function false. Each guess avoids
        the terms that held after a flip at the guesses before it.
        """
        if prime in self._essential:
            return True
        own, fill = set(map(abs, prime)), self._fill
        with closing(Solver(self.variables)) as avoiding:
            for _ in range(_GUESSES):
                clock.check()
                point = inside(prime, fill)
                held = {i for v in own for i in self._cubes.holding(point ^ 1 << v - 1)}
                if not held:
                    return True
                for index in sorted(held):
                    avoiding.add([-x for x in self._terms[index] if abs(x) not in own])
                if not avoiding.solve([]):
                    return False
                fill = to_masks(avoiding.model()[: self.variables])[0]
        return False

    def _doubtful(self, term: Term) -> list[int]:
        """The literals whose flip leaves the function true at one point of the term."""
        clock.check()
        point = inside(term, self._fill)
        return [x for x in term if self._cubes.any(point ^ 1 << abs(x) - 1)]

    def close(self) -> None:
        self._false.close()


def normal_terms(terms: Iterable[Term]) -> list[Term]:
    """Those that can hold, each sorted by variable and without repeated literals."""
    normal = []
    for term in filter(consistent, terms):
        clock.check()
        normal.append(tuple(sorted(set(term), key=abs)))
    return normal


def irredundant(variables: int, terms: Iterable[Term]) -> list[Term]:
    """The terms, less some that the rest cover. The longest are the first to go."""
    distinct = sorted(set(terms), key=lambda term: (len(term), term))
    cubes, fill = _index(variables, distinct), _least_satisfying(distinct)
    kept: list[Term] = []
    doubtful: list[Term] = []
    for term in distinct:
        clock.check()
        (kept if len(cubes.holding(inside(term, fill))) == 1 else doubtful).append(term)
    if not doubtful:
        return kept
    with closing(Solver(variables)) as outside:
        switches = [outside.fresh() for _ in doubtful]
        for term in kept:
            outside.add([-x for x in term])
        for term, switch in zip(doubtful, switches):
            outside.add([-switch, *(-x for x in term)])
        for term in reversed(doubtful):
            switch = switches.pop()
            needed = outside.solve([*term, *switches])
            outside.add([switch if needed else -switch])
            if needed:
                kept.append(term)
    return kept


def _index(variables: int, terms: Iterable[Term]) -> Cubes:
    cubes = Cubes(variables)
    for term in terms:
        clock.check()
        cubes.add(term)
    return cubes


def _least_satisfying(terms: Iterable[Term]) -> int:
    """The point that gives each variable the value that fewer terms want."""
    wanted = Counter(x for term in terms for x in term)
    return to_masks(-x for x in wanted if wanted[x] > wanted[-x])[0]
