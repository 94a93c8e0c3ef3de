"""Which literals and products get a weight in the search for a threshold function.

Take `atleast(3, a, b, c, d, e) or (x and y and z)`. The literals a to e are *inputs* of a sum, and
each needs a weight of its own. An input is *on* at a point where it is true, and *off* elsewhere.
No weights for x, y and z would do: their *product* needs one, as large as the bound.

Every relevant variable is first taken for an input. A product is added when a new variable does not
behave like an input, or when no weights fit. A needless feature only gets the weight 0.
"""

import random
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np

from satdnf.functions.cubes import Cube
from satdnf.functions.point import positions
from satdnf.learners.halving import Density, Stem, Walk
from satdnf.learners.normal_form import NormalForm
from satdnf.learners.simplex import Conflict, Floats
from satdnf.learners.sweeps import History, Sweeps
from satdnf.learners.weights import Weights

# Tuned on the part `seeds` of tools/benchmarks/learners.py, for the least median time.
_GROUPED_TERMS = 200  # the first terms, in which groups of literals are sought
_TRIES = 3  # of each test of a new variable
_CONFLICTS_PER_INPUT = 3  # so seldom is a variable of a product made an input as well

_NO_TERM = Cube(0, 0)


class FeatureSearch:
    """Adds features to `weights`. `relevant` is the mask of their variables: the paper's R."""

    def __init__(self, weights: Weights, terms: NormalForm, rng: random.Random) -> None:
        self.relevant = 0
        self._weights, self._terms, self._rng = weights, terms, rng
        self._queries = terms.side.queries
        self._inputs = 0  # the mask of the variables that are features by themselves
        self._all_on = 0  # their values when each of them is on

    def begin(self) -> None:
        """The terms of a sum share its inputs, so start with the variables that recur in terms."""
        seen = 0
        for candidate in self._terms.recent:
            self._add_inputs(Cube(candidate.mask & seen, candidate.witness))
            seen |= candidate.mask

    def add_variable(self, true: int, false: int) -> None:
        """Take in the new variable in which a true point and a false one differ.

        If a test shows that it is no input of the sum, the term that it belongs to is added too.
        """
        variable = true ^ false
        without_inputs = self._decides_with_two_inputs_off(true, false)
        if without_inputs is not None:
            true = without_inputs
        if without_inputs is not None or not self._swaps_with_inputs(false, variable):
            term = self._term_at(true) if self._queries.ask(true) else _NO_TERM
            # Inputs and at most one other literal: that is just a way to reach the bound.
            others = term.mask & ~self._inputs
            if others == term.mask or others.bit_count() > 1:
                self._add_feature(term)
        self._add_inputs(Cube(variable & ~self.relevant, true))

    def _decides_with_two_inputs_off(self, true: int, false: int) -> int | None:
        """Turn off two known inputs at both points. Return the true one if the new variable still
        decides. An input would not, as the sum was only just at its bound."""
        on, ask = positions(self._inputs_on(true)), self._queries.ask
        for _ in range(_TRIES if len(on) > 1 else 0):
            two = sum(1 << index for index in self._rng.sample(on, 2))
            if ask(true ^ two) and not ask(false ^ two):
                return true ^ two
        return None

    def _swaps_with_inputs(self, false: int, variable: int) -> bool:
        """The swap test of `evidence.py`, between the new variable and a few known inputs.

        `false` is made true by the variable, and an edge by its input. If both are off at both
        points, the heavier of the two makes the other's point true as well.
        """
        usable = [
            edge
            for candidate in self._terms.recent
            for edge in candidate.edges()
            if edge.lacking & self._inputs and not (edge.point ^ false) & (edge.lacking | variable)
        ]
        tried, ask = self._rng.sample(usable, min(_TRIES, len(usable))), self._queries.ask
        return all(ask(edge.point ^ variable) or ask(false ^ edge.lacking) for edge in tried)

    def resolve(self, conflict: Conflict, count: int) -> bool:
        """Add features against the `count`th conflict. False if none is left that could help.

        A conflict is a mixture of examples on which every feature holds as often at the true ones
        as at the false ones. A new feature helps as far as it upsets that balance.
        """
        weights = self._weights
        mixture = np.where(weights.labels, conflict.shares, -conflict.shares)
        heaviest_true = weights.points[mixture.argmax()]
        before = len(weights.features)

        def imbalance(cube: Cube) -> float:
            return round(abs(float(mixture @ weights.column(cube))), 4)  # the rest is float noise

        for product in (*self._groups(), self._term_at(heaviest_true)):
            if product not in weights.features and imbalance(product):
                self._add_feature(product)
        only_in_products = positions(self.relevant & ~self._inputs)
        literals = [Cube(1 << i, heaviest_true & 1 << i) for i in only_in_products]
        input_due = literals and count % _CONFLICTS_PER_INPUT == 0
        if input_due and imbalance(best := max(literals, key=imbalance)):
            self._add_inputs(best)
        if len(weights.features) == before and (longer := self._best_extension(mixture)):
            weights.add(longer)
        return len(weights.features) > before or any(map(imbalance, literals))

    def _groups(self) -> Iterator[Cube]:
        """Sets of literals that the known terms have only as a whole, as they would a product.

        Without them, a sum of literals and products takes about five times as many queries.
        """
        terms_with = defaultdict(list)
        for number, term in enumerate(
            islice(self._terms.candidates.terms.values(), _GROUPED_TERMS)
        ):
            for literal in term:
                terms_with[literal].append(number)
        groups = defaultdict(list)
        for literal, numbers in terms_with.items():
            groups[tuple(numbers)].append(literal)
        return (Cube.of(literals) for literals in groups.values() if len(literals) > 1)

    def _best_extension(self, mixture: Floats) -> Cube | None:
        """The product of a feature and an input that does most to upset a conflict's balance."""
        features, rows = self._weights.features, np.flatnonzero(mixture)
        table = self._weights.table[rows]
        inputs = [i for i, cube in enumerate(features) if cube.mask.bit_count() == 1]
        imbalances = abs((table.T * mixture[rows]) @ table[:, inputs]).round(4)
        if imbalances.max(initial=0) == 0:
            return None
        i, j = np.unravel_index(imbalances.argmax(), imbalances.shape)
        feature, literal = features[i], features[inputs[j]]
        return Cube(feature.mask | literal.mask, feature.value | literal.value)

    def _term_at(self, true: int) -> Cube:
        """A term that makes the point true, with as little help from the sum as may be."""
        side = self._terms.side
        # First turn off all inputs that can be, so that the sum does not hide the other literals.
        start = Stem(true)
        Walk(side, start).sweep(self._inputs_on(true), Density())
        # Then sweep the other variables. The history is new each time: a lasting one learns to
        # skip sweeps, and here no counterexample would mend the term.
        stem = Sweeps(side, self._rng, History(), self._harmless_flips).find(start.point)
        if not stem.fixed:  # the inputs that stayed on make it true by themselves
            return Cube(start.fixed, true & start.fixed)
        # Last, flip each input alone, as the term may need one to be on, or to be off.
        flips = [1 << index for index in positions(self._inputs)]
        values = side.ask_all([stem.point ^ flip for flip in flips])
        mask = stem.fixed | sum(flip for flip, value in zip(flips, values) if not value)
        return Cube(mask, stem.point & mask)

    def _harmless_flips(self, point: int, block: int) -> int:
        """A part of the block that has no input, and whose flip makes no known product true."""
        block &= ~self._inputs
        for feature in self._weights.features:
            if feature.mask & block and feature.holds(point ^ block) and not feature.holds(point):
                block &= ~feature.mask
        return block

    def _inputs_on(self, point: int) -> int:
        return self._inputs & ~(point ^ self._all_on)

    def _add_inputs(self, literals: Cube) -> None:
        new = literals.mask & ~self._inputs
        for index in positions(new):
            self._weights.add(Cube(1 << index, literals.value & 1 << index))
        self._all_on |= literals.value & new
        self._inputs |= new
        self.relevant |= new

    def _add_feature(self, cube: Cube) -> None:
        if cube.mask.bit_count() == 1:
            self._add_inputs(cube)
        elif cube.mask and cube not in self._weights.features:
            self._weights.add(cube)
            self.relevant |= cube.mask
