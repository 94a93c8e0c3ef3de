"""Comparing DNF hypotheses with a target term by term, so that a query costs what it changed."""

from satdnf.functions import Term
from satdnf.functions.cubes import Cubes
from satdnf.sat.encoder import Encoder


class Implicants:
    """The terms of the last hypothesis, each proved to imply the target, and blocked in the solver.

    `true` and `false` are literals that together say "the target has this value, and it matters".
    """

    def __init__(self, encoder: Encoder, true: list[int], false: list[int]) -> None:
        self._encoder, self._true, self._false = encoder, true, false
        self._proved: set[Term] = set()
        self._terms: tuple[Term, ...] = ()
        self._guard = encoder.solver.fresh()
        self.blocked = Cubes(encoder.variables)

    def overreach(self, terms: tuple[Term, ...]) -> tuple[Term, int] | None:
        """A term and a point of it where the target is false. With None, the terms are taken on."""
        kept = len(self._terms)
        if terms[:kept] == self._terms:
            added, dropped = terms[kept:], set()
        else:
            before = set(self._terms)
            added, dropped = tuple(t for t in terms if t not in before), before.difference(terms)
        for term in reversed(added):
            if term not in self._proved:
                bits = self._encoder.find([*self._false, *self._encoder.literals(term)])
                if bits is not None:
                    return term, bits
                self._proved.add(term)
        # A dropped term may stay blocked if a new one contains all its points.
        wider = [set(term) for term in added[-8:]] if dropped else []
        if not all(any(new.issubset(old) for new in wider) for old in dropped):
            self._encoder.solver.add([-self._guard])
            self._guard, added = self._encoder.solver.fresh(), terms
            self.blocked = Cubes(self._encoder.variables)
        for term in added:
            self._encoder.solver.add([-self._guard, *self._encoder.negation(term)])
            self.blocked.add(term)
        self._terms = terms
        return None

    def uncovered(self) -> int | None:
        """A point where the target is true and none of the terms is."""
        return self._encoder.find([*self._true, self._guard])
