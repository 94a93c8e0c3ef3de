"""A question as a few systems of inequalities. Every counterexample solves one of them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, TypeVar, cast

from satdnf.functions import Function, Term, Threshold
from satdnf.oracle.question import Attempt, Difference, Question
from satdnf.oracle.sums.cases import Case, cases, is_sum
from satdnf.oracle.sums.gap import Gap, narrowest
from satdnf.oracle.sums.grid import CareGrid
from satdnf.oracle.sums.polynomial import Inequality, Polynomial
from satdnf.verdicts import Equivalent
from satdnf.work import Steps, in_turns, until

_MOST_SUMS = 32  # in one system; leaving the others out only adds solutions
_MOST_SYSTEMS = 256
_FEW_HELPERS = 16  # terms, of which each is then searched by itself

T = TypeVar("T")


class Recent:
    """Values derived from objects, kept for as long as each question or the last one uses them."""

    def __init__(self) -> None:
        self._now: dict[tuple[int, ...], tuple[Any, ...]] = {}
        self._before = self._now

    def next_question(self) -> None:
        self._before, self._now = self._now, {}

    def get(self, make: Callable[[], T], *about: object) -> T:
        key = tuple(map(id, about))
        if key not in self._now:
            self._now[key] = self._before.get(key) or (make(), about)
        return cast(T, self._now[key][0])


@dataclass(eq=False)
class System:
    """One of the `starts` holds, and so do all `inequalities`, at a point of the `grid`.

    If the system is `exact`, all its solutions are counterexamples. A route that rules starts out
    removes them for the other routes too. `rivals` are an inequality of each side, on sums that
    may be nearly the same.
    """

    starts: tuple[Term, ...]
    inequalities: list[Inequality]
    exact: bool
    rivals: tuple[Inequality, Inequality] | None
    grid: CareGrid
    recent: Recent

    def is_ruled_out(self) -> bool:
        return not self.starts

    def start_variables(self) -> set[int]:
        return {abs(literal) for start in self.starts for literal in start}

    @cached_property
    def gap(self) -> Gap | None:
        if self.rivals is None:
            return None
        first, second = (rival.polynomial for rival in self.rivals)
        return self.recent.get(lambda: narrowest(first, second), narrowest, first, second)

    @cached_property
    def implied(self) -> Inequality | None:
        """What the rivals say of the difference of their sums."""
        if self.rivals is None or self.gap is None:
            return None
        return self.gap.implied(*self.rivals)

    @property
    def goals(self) -> list[Inequality]:
        """The inequalities, the rivals first, and at the end what those imply."""
        return [*self.inequalities, *filter(None, [self.implied])]

    def rule_out(self, starts: Iterable[Term]) -> None:
        """Requires: it is proved that the system has no solution in any of them."""
        gone = set(starts)
        self.starts = tuple(start for start in self.starts if start not in gone)

    def split(self) -> None:
        """If the difference needs one of a few terms, such as an added rule, start from those."""
        if self.starts == ((),) and self.implied is not None and self.implied.constant < 0:
            helpers = self.implied.helpers()
            if len(helpers) <= _FEW_HELPERS:
                self.starts = tuple(helpers)


class Systems:
    def __init__(self, question: Question) -> None:
        memory = question.memory
        self._grid = memory.kept(CareGrid, question.cares, lambda: CareGrid(question.cares))
        self._recent = memory.kept(Recent, (), Recent)
        self._recent.next_question()
        self.all = list(islice(self._built(question), _MOST_SYSTEMS + 1))

    @property
    def open(self) -> list[System]:
        return [system for system in self.all if system.starts]

    def _built(self, question: Question) -> Iterator[System]:
        cares = [self._cases(care, True)[0] for care in self._grid.rest]
        for value in question.left_values:
            lefts = self._cases(question.left, value)
            rights = self._cases(question.right, not value)
            for i, left in enumerate(lefts):
                for j, right in enumerate(rights):
                    yield self._system(left, right, i + j, cares)

    def _cases(self, function: Function, value: bool) -> list[Case]:
        def summed(part: Threshold) -> Polynomial:
            return self._recent.get(lambda: Polynomial.of(part), Polynomial, part.features)

        return self._recent.get(lambda: cases(function, value, summed), function, value)

    def _system(self, left: Case, right: Case, index: int, cares: list[Case]) -> System:
        case = Case.joined([left, right, *cares])
        rivals = _rivals(left.sums, right.sums, index)
        sums = list(dict.fromkeys([*(rivals or ()), *case.sums]))
        starts, *choices = sorted(case.choices, key=len) or [[()]]
        sums += [Inequality(Polynomial(dict.fromkeys(terms, 1)), 1, -1) for terms in choices]
        exact = case.exact and len(sums) <= _MOST_SUMS
        del sums[_MOST_SUMS:]
        if case.forbidden:
            sums.append(Inequality(Polynomial(dict.fromkeys(case.forbidden, -1)), 1, 0))
        return System(tuple(starts), sums, exact, rivals, self._grid, self._recent)


def _rivals(
    lefts: Sequence[Inequality], rights: Sequence[Inequality], index: int
) -> tuple[Inequality, Inequality] | None:
    """A false side has one inequality. Its rival is the other side's most similar one, and among
    equals the one in its own place, `index`."""
    if not lefts or not rights:
        return None
    if len(lefts) == len(rights) == 1:
        return lefts[0], rights[0]
    pairs = [(left, right) for left in lefts for right in rights]

    def likeness(place: int) -> tuple[int, bool]:
        first, second = (inequality.polynomial.weights.keys() for inequality in pairs[place])
        return -len(first ^ second), place == index

    return pairs[max(range(len(pairs)), key=likeness)]


def systems_of(question: Question) -> Steps[Systems | None]:
    """The question's systems, which its routes share, or None if neither side is a sum."""
    memory = question.memory

    def build() -> Systems | None:
        if not is_sum(question.left) and not is_sum(question.right):
            return None
        systems = Systems(question)
        return systems if len(systems.all) <= _MOST_SYSTEMS else None

    yield 20 + question.features // 2
    return memory.kept(Systems, (question,), build)


def search_each(
    question: Question,
    search: Callable[[Question, System], Steps[Difference | None]],
    method: str | None,
) -> Attempt:
    """A route in which the searches of the open systems take turns.

    A search finds a counterexample, or takes its system's starts away, or gives up. It is dropped
    once any route has ruled the system out. A route that cannot prove has no `method`.
    """
    if (systems := (yield from systems_of(question))) is None:
        return None
    searches = [until(system.is_ruled_out, search(question, system)) for system in systems.open]
    if (found := (yield from in_turns(searches))) is not None:
        return found
    return None if systems.open or method is None else Equivalent(method)
