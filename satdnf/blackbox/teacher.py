"""A black box as `learn` uses it: it notes causes as they are found, and tests shortened rules.

Shortening takes out the literals that only the encoding of choices, or a free point, called for.
A literal stays only if it keeps out a point that was run, and had the other value.
"""

import contextlib
import functools
import operator
from collections.abc import Sequence
from typing import TypeVar

from satdnf import clock
from satdnf.blackbox.box import BlackBox
from satdnf.blackbox.sampling.term_points import TermList, TermPoints
from satdnf.blackbox.space.combinations import Combinations
from satdnf.functions import CNF, DNF, Function, Point, Term
from satdnf.functions.cubes import Cubes
from satdnf.functions.hitting_sets import masks_by_member, needed_members
from satdnf.functions.point import positions, to_masks
from satdnf.verdicts import Counterexample, Verdict

_HURRIED_SECONDS = 0.3  # for shortening after a stop: too short for a user to wait on

F = TypeVar("F", bound=Function)


class BlackBoxTeacher:
    """A teacher whose last verdict is about the rule that `tested_rule` returns.

    Where there are choices or free points, that is the learner's hypothesis with shorter terms,
    which take in every value that no run speaks against. The learner hears only of its own
    mistakes, and need not spell out each combination of values.
    """

    any_form = True

    def __init__(self, box: BlackBox) -> None:
        self.box, self._space, self._answers = box, box.space, box.answers
        self.variables, self.names = box.variables, box.names
        self.membership, self.membership_batch = box.membership, box.membership_batch
        if hasattr(box, "cares"):
            self.cares = box.cares
        self._tried: set[Term] = set()
        self._passed: TermList | None = None
        self._finished = False

    def equivalence(self, hypothesis: Function, /) -> Verdict:
        self._passed, self._finished = None, False
        side = TermList.of(hypothesis) if self._shortens or self.box.on_cause else None
        if side is not None and self._shortens:
            verdict = self._verdict_on_shortened(hypothesis, side)
        else:
            if side is not None:
                self._try_alone(side)
            verdict = self.box.equivalence(hypothesis)
        self._finished = not isinstance(verdict, Counterexample)
        return verdict

    def expects_clauses(self) -> bool:
        """A command that fails with nothing on needs something to pass, which may be soon said."""
        return bool(self._answers.value(self._space.baseline))

    def tested_rule(self, hypothesis: F) -> tuple[F | DNF | CNF, str | None]:
        """The rule to report in place of the learner's last, and what to say beside it."""
        side = self._passed
        if not self._finished and self._shortens and (side := TermList.of(hypothesis)) is not None:
            with contextlib.suppress(clock.OutOfTime), clock.own_limit(_HURRIED_SECONDS):
                side = self._shortened(side)
        rule: F | DNF | CNF = hypothesis
        if side is not None:
            terms = [self._space.by_value(term) for term in side.terms]
            rule = TermList(side.value, terms).function(self.variables)
        return rule, self.box.remarks(rule)

    def _verdict_on_shortened(self, hypothesis: Function, side: TermList) -> Verdict:
        """A mistake that only the shortening made is mended by shortening again."""
        while True:
            while self._try_alone(self._widened(side)):
                pass  # the runs may have narrowed a term, which is then a new one
            short = self._shortened(side)
            rule = short.function(self.variables)
            verdict = self.box.equivalence(rule)
            if not isinstance(verdict, Counterexample):
                self._passed = short
                return verdict
            if hypothesis(verdict.point) == rule(verdict.point):
                return verdict

    @property
    def _shortens(self) -> bool:
        return bool(self._space.choices or self._space.constrained or self._answers.skipped)

    def _widened(self, side: TermList) -> TermList:
        space, opposite = self._space, self._answers.points(not side.value)
        terms = (term for term in map(space.by_exclusion, side.terms) if term is not None)
        wide = (_widened(term, opposite, space) for term in terms)
        return TermList(side.value, list(dict.fromkeys(wide)))

    def _narrowed(self, term: Term, value: bool) -> Term:
        points, skipped = self._answers.points(value), self._answers.skipped
        return _without_invalid_values(term, points, skipped, self._space)

    def _shortened(self, side: TermList) -> TermList:
        terms = [self._narrowed(term, side.value) for term in self._widened(side).terms]
        points = self._answers.points(side.value)
        return TermList(side.value, _needed(terms, points, self._space))

    def _try_alone(self, side: TermList) -> bool:
        """Run each new term with little else on, and say whether there was one.

        A term that is true there, and at each of its values, is a cause.
        """
        new = [term for term in side.terms if term not in self._tried]
        if not new:
            return False
        around = TermPoints(side.function(self.variables), self._space)
        for term in new:
            bits = around.plainest(term)
            self._answers.ask([x for x in (bits, *around.with_each_value(term)) if x is not None])
            if side.value and (shown := self._showing(term, bits)) is not None:
                cause = self._space.by_value(self._narrowed(term, True))
                self.box.note_cause(cause, Point(shown, self.variables))
            self._tried.add(term)
        return True

    def _showing(self, term: Term, alone: int | None) -> int | None:
        """A true point to cite, unless a false one shows that the term is still too wide."""
        ones, zeros = to_masks(term)
        answers, baseline = self._answers, self._space.baseline
        within = [bits for bits in answers.seen if bits & (ones | zeros) == ones]
        if not all(map(answers.value, within)):
            return None
        if baseline in within:  # terms that turn nothing on are one cause to the user
            return baseline
        return alone if alone in within else min(within, key=int.bit_count, default=None)


def _widened(term: Term, opposite: Sequence[int], space: Combinations) -> Term:
    """A part of a term from `space.by_exclusion` that takes in no more `opposite` points."""
    clock.check()
    ones, zeros = to_masks(term)
    mask = ones | zeros
    apart = {bits & mask ^ ones for bits in opposite}
    if 0 in apart:
        return term
    essential = sum(variables for variables in apart if variables.bit_count() == 1)
    barred = masks_by_member(positions(rest) for rest in apart if not rest & essential)
    # "On" is the likelier cause, and "off" the likelier price of validity.
    order = sorted(sorted(barred), key=lambda i: (ones >> i & 1, barred[i].bit_count()))
    kept = {*positions(essential), *needed_members(order, [barred[i] for i in order])}
    return tuple(x for x in term if abs(x) - 1 in kept)


def _without_invalid_values(
    term: Term, shown: Sequence[int], skipped: Sequence[int], space: Combinations
) -> Term:
    """Where a term names a choice, it should not list a value that cannot go with it: one that is
    forbidden there, or was skipped and is in none of the points `shown`."""
    ones, zeros = to_masks(term)

    def met(points: Sequence[int]) -> int:
        return functools.reduce(operator.or_, (x for x in points if x & (ones | zeros) == ones), 0)

    def forbidden(narrow: Term) -> bool:
        return space.nearest(space.put(narrow, space.baseline), narrow) is None

    named = sum(choice for choice in space.choices if choice & zeros)
    if not named:
        return term
    doubtful, refused = positions(named & ~zeros & ~met(shown)), met(skipped)
    never = [-i - 1 for i in doubtful if refused >> i & 1 or forbidden((*term, i + 1))]
    return tuple(sorted((*term, *never), key=abs))


def _needed(terms: Sequence[Term], points: Sequence[int], space: Combinations) -> list[Term]:
    """Without the terms whose `points` all lie in other terms. The longest go first."""
    cubes = Cubes(space.variables, terms)
    held = masks_by_member(map(cubes.holding, points))
    order = sorted(range(len(terms)), key=lambda index: -len(space.by_value(terms[index])))
    kept = needed_members(order, [held[index] for index in order])
    return [terms[index] for index in sorted(kept)]
