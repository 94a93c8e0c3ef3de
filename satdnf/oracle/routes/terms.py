"""Comparing DNF hypotheses with a target term by term, so that a query costs what it changed."""

from satdnf.functions import DNF, Term
from satdnf.functions.cubes import Cubes
from satdnf.functions.point import to_masks
from satdnf.oracle.live_solver import LiveSolver, termwise
from satdnf.oracle.question import Attempt, Difference, Question
from satdnf.verdicts import Equivalent
from satdnf.work import Steps


def attempt(question: Question) -> Attempt:
    if (terms := termwise(question)) is None:
        return None
    yield LiveSolver.cost(question)
    live = LiveSolver.of(question)
    known = question.memory.kept(Implicants, (live,), lambda: Implicants(live))
    # For a DNF, the term found or the index of its terms gives the value with no pass over all.
    is_dnf = isinstance(question.left, DNF)
    if found := (yield from known.overreach(terms)):
        term, bits = found
        ones, zeros = to_masks(term)
        return Difference(bits, bits & ones == ones and not bits & zeros if is_dnf else None)
    if question.one_way or (point := (yield from known.uncovered())) is None:
        return Equivalent()
    return Difference(point, known.blocked.any(point) if is_dnf else None)


class Implicants:
    """The last hypothesis's terms, each proved to imply the target, and blocked in the solver."""

    def __init__(self, live: LiveSolver) -> None:
        self._encoder = live.encoder
        self._true, self._false = [live.right, *live.cares], [-live.right, *live.cares]
        self._proved: set[Term] = set()
        self._terms: tuple[Term, ...] = ()
        self._guard = live.switch
        self.blocked = Cubes(live.encoder.variables)

    def overreach(self, terms: tuple[Term, ...]) -> Steps[tuple[Term, int] | None]:
        """A term and a point of it where the target is false. With None, the terms are taken on."""
        kept = len(self._terms)
        if terms[:kept] == self._terms:
            added, dropped = terms[kept:], set()
        else:
            before = set(self._terms)
            added, dropped = tuple(t for t in terms if t not in before), before.difference(terms)
        for term in reversed(added):
            if term not in self._proved:
                yield 20 + len(term)
                bits = yield from self._encoder.finding(
                    [*self._false, *self._encoder.literals(term)]
                )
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

    def uncovered(self) -> Steps[int | None]:
        """A point where the target is true and none of the terms is."""
        return self._encoder.finding([*self._true, self._guard])
