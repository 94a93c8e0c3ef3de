"""A black box as `learn` uses it: it notes causes as they are found, and tests shortened rules."""

import contextlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeVar

from satdnf import clock
from satdnf.blackbox import shortening
from satdnf.blackbox.answers import Answers
from satdnf.blackbox.space import Space
from satdnf.blackbox.term_points import Side, TermPoints
from satdnf.functions import CNF, DNF, Function, Point, Term
from satdnf.functions.point import to_masks
from satdnf.verdicts import Counterexample, Verdict

if TYPE_CHECKING:
    from satdnf.blackbox.box import BlackBox

_HURRIED_SECONDS = 0.3

F = TypeVar("F", bound=Function)


class Tutor:
    """A teacher whose last verdict is about the rule that `conclude` returns.

    Where there are choices or free points, that is the learner's hypothesis with shorter terms.
    The learner hears only of its own mistakes. It need never spell out all the ways to be valid,
    which may be exponentially many.
    """

    any_form = True

    def __init__(self, box: "BlackBox", space: Space, answers: Answers) -> None:
        self.box, self._space, self._answers = box, space, answers
        self.variables, self.names = box.variables, box.names
        self.membership, self.membership_batch = box.membership, box.membership_batch
        if hasattr(box, "cares"):
            self.cares = box.cares
        self._tried: set[Term] = set()
        self._passed: DNF | CNF | None = None

    def equivalence(self, hypothesis: Function, /) -> Verdict:
        self._passed = None
        side = Side.of(hypothesis) if self._shortens or self.box.on_cause else None
        if side is None or not self._shortens:
            if side is not None:
                self._try_alone(side)
            return self.box.equivalence(hypothesis)
        while True:
            self._try_alone(self._widened(side))
            rule = self._shortened(side).function(self.variables)
            verdict = self.box.equivalence(rule)
            if not isinstance(verdict, Counterexample):
                self._passed = rule
                return verdict
            if hypothesis(verdict.point) == rule(verdict.point):
                return verdict

    def conclude(self, hypothesis: F) -> tuple[F | DNF | CNF, str | None]:
        """The rule to report in place of the learner's last, and what to say beside it."""
        rule: F | DNF | CNF = self._passed or hypothesis
        side = Side.of(rule) if self._shortens or self._passed else None
        if side is not None:
            if self._passed is None:
                with contextlib.suppress(clock.OutOfTime), clock.own_limit(_HURRIED_SECONDS):
                    side = self._shortened(side)
            terms = [self._space.by_value(term) for term in side.terms]
            rule = Side(side.value, terms).function(self.variables)
        return rule, self.box.remarks(rule)

    @property
    def _shortens(self) -> bool:
        return bool(self._space.choices or self._space.constrained or self._answers.skipped)

    def _points(self, value: bool) -> Sequence[int]:
        return [bits for bits in self._answers.seen if self._answers.value(bits) == value]

    def _widened(self, side: Side) -> Side:
        space, opposite = self._space, self._points(not side.value)
        terms = (term for term in map(space.by_exclusion, side.terms) if term is not None)
        wide = (shortening.widened(term, opposite, space) for term in terms)
        return Side(side.value, list(dict.fromkeys(wide)))

    def _shortened(self, side: Side) -> Side:
        terms = self._widened(side).terms
        return Side(side.value, shortening.needed(terms, self._points(side.value), self._space))

    def _try_alone(self, side: Side) -> None:
        """Run each new term with little else on. If that is true, it is a cause."""
        new = [term for term in side.terms if term not in self._tried]
        if not new:
            return
        space = self._space
        around = TermPoints(side.function(self.variables), space)
        for term in new:
            bits = around.plainest(term)
            if bits is not None and self._answers.ask([bits])[0] and side.value:
                # Terms that turn nothing on all share one command.
                plain = space.put(term, space.baseline) == space.baseline
                if plain and not space.constrained and self._answers.value(space.baseline):
                    bits = space.baseline
                if not self._refuted(term):
                    self.box.note_cause(space.by_value(term), Point(bits, self.variables))
            self._tried.add(term)

    def _refuted(self, term: Term) -> bool:
        """Whether a false point is known inside the term, which the learner will yet narrow."""
        ones, zeros = to_masks(term)
        return any(bits & (ones | zeros) == ones for bits in self._points(False))
