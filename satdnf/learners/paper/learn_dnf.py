"""LearnDNF: Winnow2 over augmented monomials, whose stems and variables are found along the way.

docs/paper.md lists where it departs from the text, and docs/paper-bound.md argues its bound.
"""

import random
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import combinations
from typing import NoReturn

from satdnf import clock
from satdnf.errors import InputError
from satdnf.functions import Term
from satdnf.functions.cubes import Cube
from satdnf.functions.point import positions
from satdnf.learners.paper.events import (
    EligiblePair,
    Event,
    LevelEvent,
    MagicMomentEvent,
    RelevantVariableEvent,
)
from satdnf.learners.paper.parameters import Parameters
from satdnf.learners.paper.procedures import LineSearch, find_candidate_stem, find_relevant_variable
from satdnf.learners.paper.replay import Cycles, Example, Replay
from satdnf.learners.queries import Finished, Queries
from satdnf.learners.winnow2 import Winnow2
from satdnf.verdicts import Unknown

MOST_FEATURES = 1_000_000  # about a gigabyte
PATIENCE = 8  # levels in a row without progress, under parameters that may rule it out

_EMPTY = Cube(0, 0)


def augmented_monomials(pair: EligiblePair, degree: int) -> Iterator[Term]:
    """The stem times each product of at most `degree` unnegated variables of R."""
    for size in range(min(degree, len(pair.relevant)) + 1):
        for product in combinations(pair.relevant, size):
            yield tuple(sorted(pair.stem + product, key=abs))


@dataclass(eq=False)
class _GrowingPair:
    """An eligible pair, with R as a mask. `witnesses` are the true points that gave its stem.

    `tried` says, for a false point, with how many of them the search for a variable has failed
    since R or the level last changed.
    """

    stem: Cube
    relevant: int = 0
    witnesses: list[int] = field(default_factory=list)
    tried: dict[int, int] = field(default_factory=dict)

    def eligible(self) -> EligiblePair:
        return EligiblePair(self.stem.term(), tuple(i + 1 for i in positions(self.relevant)))


class LearnDNF:
    """One run. Counterexamples are reported by `queries`, and the other events to `on_event`."""

    def __init__(
        self,
        queries: Queries,
        rng: random.Random,
        parameters: Parameters,
        on_event: Callable[[Event], object] = lambda event: None,
    ) -> None:
        if queries.partial:
            advice = "use winnow or cover"
            raise InputError(f"the algorithm paper cannot learn around free points: {advice}")
        self._queries, self._rng = queries, rng
        self._parameters, self._on_event = parameters, on_event
        self._level = self._moments = self._progress_level = 0
        self._budget = parameters.budget(0, queries.variables)
        self._winnow = Winnow2(queries.variables, caution=self._budget.caution)
        self._replay, self._cycles = Replay(self._winnow), Cycles()
        self._pairs: dict[Cube, _GrowingPair] = {}
        self._by_feature: dict[int, _GrowingPair] = {}  # by the number of the bare stem
        self._swept: dict[int, int] = {}  # ALLPOS, each point with the sweeps spent on it
        self._pair(_EMPTY)

    @property
    def pairs(self) -> tuple[EligiblePair, ...]:
        return tuple(pair.eligible() for pair in self._pairs.values())

    def run(self, known: Mapping[Cube, int] | None = None) -> NoReturn:
        """Ends when `queries` raises: on a proof, or at a limit.

        `known` has stems to start with, each with a true point at which it holds.
        """
        for stem, witness in (known or {}).items():
            self._pair(stem).witnesses.append(witness)
        self._enter(0)
        while True:
            self._run_winnow2()

    def _run_winnow2(self) -> None:
        """Step 3: learn from fresh weights, until R grows or the Magic Moment comes."""
        self._replay.restart(self._budget.caution)
        self._cycles.restart(len(self._winnow.features))
        positives: dict[int, None] = {}  # POS
        searched: set[int] = set()
        for _ in range(self._budget.mistakes + 1):
            clock.check()
            example = self._replay.mistake() or self._counterexample()
            self._replay.correct(example)
            if example.label:
                positives[example.bits] = None
            elif example.bits not in searched:
                if self._grow(example):
                    return
                if self._parameters.remember:
                    searched.add(example.bits)
            if self._parameters.cut_cycles and self._cycles.closed_by(example):
                break
        self._magic_moment(list(positives))

    def _counterexample(self) -> Example:
        winnow = self._winnow

        def predict(bits: int) -> bool:
            return winnow.balanced.predict(winnow.active(bits))

        bits = self._queries.counterexample(winnow.hypothesis(), predict)
        example = Example(bits, not predict(bits), winnow.active(bits))
        if example.label and bits not in self._swept:
            self._swept[bits] = 0
            self._pairs[_EMPTY].witnesses.append(bits)  # the empty stem serves every short term
        if self._parameters.replay:
            self._replay.store(example)
            self._progress_level = self._level
        return example

    def _grow(self, false: Example) -> bool:
        """Step 3(b): seek a variable for each stem that holds at a false point."""
        pairs = [self._by_feature[i] for i in false.active if i in self._by_feature]
        grown = False
        for pair in pairs:
            if pair.relevant.bit_count() >= self._budget.relevant:
                continue
            if (index := self._variable_for(pair, false.bits)) is not None:
                pair.relevant |= 1 << index
                pair.tried.clear()
                self._add_monomials(pair)
                self._on_event(
                    RelevantVariableEvent(
                        **self._counts(), stem=pair.stem.term(), variable=index + 1
                    )
                )
                grown = True
        return grown

    def _variable_for(self, pair: _GrowingPair, z: int) -> int | None:
        """The analysis needs a y in the very term that the stem is for, so each gets its turn."""
        for y in pair.witnesses[pair.tried.get(z, 0) :]:
            index = find_relevant_variable(
                self._queries, pair.stem, pair.relevant, y, z, self._search, self._rng
            )
            if index is not None:
                return index
        if self._parameters.remember:
            pair.tried[z] = len(pair.witnesses)
        return None

    def _magic_moment(self, positives: list[int]) -> None:
        """Step 3(c): seek stems at the true points on which this run of Winnow2 erred.

        At a level that is high enough, each moment serves one more term, and so must have a point
        to sweep. A moment with none, or one moment too many, shows that this level is too low.
        """
        sweeps, known = self._budget.sweeps, len(self._pairs)
        due = [y for y in positives if self._swept[y] < sweeps]
        for y in due if self._parameters.remember else positives:
            spent = self._swept[y] if self._parameters.remember else 0
            for stem in find_candidate_stem(self._queries, y, sweeps - spent, self._rng):
                if y not in (witnesses := self._pair(stem).witnesses):
                    witnesses.append(y)
            self._swept[y] = sweeps
        self._on_event(
            MagicMomentEvent(
                **self._counts(),
                mistakes=self._winnow.mistakes,
                positives=len(positives),
                swept=len(due),
                stems=tuple(stem.term() for stem in list(self._pairs)[known:]),
                features=len(self._winnow.features),
            )
        )
        self._moments += 1
        if not due or self._moments > self._budget.terms:
            self._enter(self._level + 1)

    def _enter(self, level: int) -> None:
        parameters = self._parameters
        limiting = [f"{name}={x}" for name, x in parameters.fixed.items() if name != "terms"]
        if limiting and level > self._progress_level + PATIENCE:
            raise Finished(Unknown(f"no progress in {PATIENCE} levels with {', '.join(limiting)}"))
        self._level, self._moments = level, 0
        budget = self._budget = parameters.budget(level, self._queries.variables)
        self._search = LineSearch(
            budget.tau,
            budget.samples,
            budget.least_jump,
            parameters.bisect,
            parameters.shared_noise,
        )
        self._on_event(LevelEvent(**self._counts(), budget=budget))
        for pair in self._pairs.values():
            pair.tried.clear()
            self._add_monomials(pair)

    def _pair(self, stem: Cube) -> _GrowingPair:
        """The stem's pair, which starts with an empty R if the stem is new."""
        if stem not in self._pairs:
            pair = self._pairs[stem] = _GrowingPair(stem)
            self._by_feature[self._add(stem.term())] = pair
        return self._pairs[stem]

    def _add_monomials(self, pair: _GrowingPair) -> None:
        for monomial in augmented_monomials(pair.eligible(), self._budget.degree):
            self._add(monomial)

    def _add(self, feature: Term) -> int:
        clock.check()
        before = len(self._winnow.features)
        if (number := self._replay.add(feature)) == before:
            self._progress_level = self._level
        if number >= MOST_FEATURES:
            raise Finished(Unknown(f"limit of {MOST_FEATURES:,} features reached"))
        return number

    def _counts(self) -> dict[str, int]:
        """The fields that all of this class's events have."""
        return {
            "membership_queries": self._queries.membership_queries,
            "equivalence_queries": self._queries.equivalence_queries,
            "level": self._level,
        }
