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
from satdnf.functions import CNF, DNF, Function, Point, Term
from satdnf.functions.cubes import Cube, Cubes
from satdnf.functions.hitting_sets import masks_by_member, needed_members
from satdnf.functions.point import positions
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
        if hasattr(box, "cares"):
            self.cares = box.cares
        self._tried: set[Term] = set()
        self._passed: TermList | None = None
        self._finished = False

    def membership(self, point: Point, /) -> bool:
        return self.box.membership(point)

    def membership_batch(self, points: Sequence[Point], /) -> list[bool]:
        return self.box.membership_batch(points)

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

    def _shortened(self, side: TermList) -> TermList:
        """Widened and narrowed, and without the terms whose points all lie in other terms."""
        terms = [self._narrowed(term, side.value) for term in self._widened(side).terms]
        cubes = Cubes(self.variables, terms)
        held = masks_by_member(map(cubes.holding, self._answers.points(side.value)))
        sizes = [len(self._space.by_value(term)) for term in terms]
        longest_first = sorted(range(len(terms)), key=lambda index: -sizes[index])
        kept = needed_members(longest_first, [held[index] for index in longest_first])
        return TermList(side.value, [terms[index] for index in sorted(kept)])

    def _widened(self, side: TermList) -> TermList:
        opposite = self._answers.points(not side.value)
        terms = (term for term in map(self._space.by_exclusion, side.terms) if term is not None)
        wide = (_needed_part(term, opposite) for term in terms)
        return TermList(side.value, list(dict.fromkeys(wide)))

    def _narrowed(self, term: Term, value: bool) -> Term:
        """Where a term names a choice, it should not list a value that cannot go with it: one that
        is forbidden there, or was skipped and is in no point of the term with that answer."""
        space, cube = self._space, Cube.of(term)
        ruled_out = cube.mask ^ cube.value
        named = sum(choice for choice in space.choices if choice & ruled_out)
        if not named:
            return term

        def ever_on(points: Sequence[int]) -> int:
            return functools.reduce(operator.or_, filter(cube.holds, points), 0)

        def forbidden(narrow: Term) -> bool:
            return space.nearest(space.put(narrow, space.baseline), narrow) is None

        doubtful = positions(named & ~ruled_out & ~ever_on(self._answers.points(value)))
        refused = ever_on(self._answers.skipped)
        never = [-i - 1 for i in doubtful if refused >> i & 1 or forbidden((*term, i + 1))]
        return tuple(sorted((*term, *never), key=abs))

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
        answers, baseline = self._answers, self._space.baseline
        within = list(filter(Cube.of(term).holds, answers.seen))
        if not all(map(answers.value, within)):
            return None
        if baseline in within:  # terms that turn nothing on are one cause to the user
            return baseline
        return alone if alone in within else min(within, key=int.bit_count, default=None)


def _needed_part(term: Term, opposite: Sequence[int]) -> Term:
    """A part of a term from `by_exclusion` that takes in no more of the `opposite` points."""
    clock.check()
    mask, value = Cube.of(term)
    broken = {bits & mask ^ value for bits in opposite}  # the literals that fail at each
    if 0 in broken:
        return term
    essential = sum(variables for variables in broken if variables.bit_count() == 1)
    barred = masks_by_member(positions(rest) for rest in broken if not rest & essential)
    # "On" is the likelier cause, and "off" the likelier price of validity.
    order = sorted(barred, key=lambda i: (value >> i & 1, barred[i].bit_count(), i))
    kept = {*positions(essential), *needed_members(order, [barred[i] for i in order])}
    return tuple(x for x in term if abs(x) - 1 in kept)
