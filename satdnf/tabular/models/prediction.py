"""What a model says of one class, or of one cut, as something that is true or false of a row."""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from satdnf.errors import InputError, option
from satdnf.formats import Document
from satdnf.formats.tables.memory import is_absent
from satdnf.functions import Function
from satdnf.functions.point import unpack
from satdnf.tabular.models.floats import FLOAT64_LIMIT
from satdnf.tabular.models.forest import Flags, Floats, Indices
from satdnf.tabular.models.model import Answers, Model

NO_CLASS = -1
"""The index of a class that the model does not have, and so never predicts."""


def _log(value: float) -> float:
    return math.log(value) if value > 0 else -math.inf


_INVERSES: dict[str, Callable[[float], float]] = {
    "exp": _log,
    "sigmoid": lambda y: _log(y) - _log(1 - y),
    "softmax": lambda y: _log(y) - _log(1 - y),  # of two scores, whose difference this gives
    "softplus": lambda y: y + _log(-math.expm1(-y)) if y > 0 else -math.inf,
    "square": lambda y: math.copysign(math.sqrt(abs(y)), y),
}
_NEAR = 1e-9  # of the largest score: far more than adding in float64 can lose
_UNREACHED = 1e300  # stands for an infinite border, which exact arithmetic cannot hold


class ClassComparison(NamedTuple):
    """Score `own` less score `rival` has to pass `border`, or if `inclusive` to reach it.

    None stands for a score of 0. How far the border is passed is the *lead*.
    """

    own: int | None
    rival: int | None
    border: Fraction = Fraction(0)
    inclusive: bool = False

    def signs(self, scores: int) -> Floats:
        """The weight of each score in the lead."""
        return np.array([(k == self.own) - (k == self.rival) for k in range(scores)], np.float64)

    def lead(self, scores: Sequence[Fraction]) -> Fraction:
        own, rival = (0 if k is None else scores[k] for k in (self.own, self.rival))
        return own - rival - self.border


class Prediction(Function):
    """True where a model predicts class `index`.

    Of two classes, the default is 1 if the other is 0, and else the second.

    A regressor is true where it predicts at least `cut`. With a `probability`, a binary classifier
    is true where the class has at least that. The variables are the model's features, and a point
    may hold any numbers, the names of categories, and None, NaN or pandas' NA for a missing
    value.
    """

    is_model = True

    def __init__(
        self,
        model: Model,
        index: int | None = None,
        cut: float | None = None,
        probability: float | None = None,
    ) -> None:
        super().__init__(len(model.features))
        self.model, self.index, self.cut, self.probability = model, index, cut, probability
        self.names = model.features
        if index is not None and index != NO_CLASS and model.classes is not None:
            self.name = model.classes[index]

    def __call__(self, point: Iterable[object]) -> bool:
        values: list[Any] = [math.nan if is_absent(value) else value for value in point]
        if len(values) != self.variables:
            raise ValueError(f"the row has {len(values)} values for {self.variables} features")
        model = self.model
        if model.naming is not None:
            given = [f for f in model.categories if not is_absent(values[f])]
            for feature in given:
                values[feature] = as_text(values[feature])
            model = model.knowing(values[feature] for feature in given)
        for feature, (labels, _, by_code) in model.categories.items():
            value = values[feature]
            if isinstance(value, str) or not (by_code or is_absent(value)):
                values[feature] = labels.index(value) if value in labels else len(labels)
        return self._holds(self.model.exact_scores(np.array(values, np.float64)))

    def _holds(self, scores: Sequence[Fraction]) -> bool:
        leads = ((comparison.lead(scores), comparison.inclusive) for comparison in self.comparisons)
        return all(lead > 0 or (lead == 0 and inclusive) for lead, inclusive in leads)

    def at(self, bits: int) -> bool:
        return self(unpack(bits, self.variables))

    def renumbered(self, places: Sequence[int], variables: int) -> Function:
        raise InputError("a model's features cannot be renumbered")

    @property
    def chosen(self) -> int:
        """The index of the class at which this is true. Requires: the model is a classifier."""
        if self.index is not None:
            return self.index
        return 0 if self.model.labels == (1, 0) else 1

    @cached_property
    def comparisons(self) -> list[ClassComparison]:
        """The prediction is true where all of these are won. Raises InputError."""
        model, own = self.model, self.index
        if own == NO_CLASS:
            return [ClassComparison(None, None, Fraction(1))]
        if model.outputs > 1:
            if own is None:
                advice = f"pick one with {option('function')}"
                raise InputError(f"the model has {model.outputs} classes; {advice}")
            return [
                ClassComparison(own, k, inclusive=own < k) for k in range(model.outputs) if k != own
            ]
        if model.border is None:
            if self.cut is None:
                raise InputError(
                    f"the {model.library} model is a regressor: with {option('cut', 50)} it is"
                    " true where it predicts at least 50"
                )
            return [ClassComparison(0, None, self.score_of(self._least(self.cut)), True)]
        own = self.chosen
        if self.probability is not None:
            return [self._likely(self.probability, own)]
        second, first = (1, 0) if len(model.base) == 2 else (0, None)
        border = Fraction(model.border)
        if own == 0:
            return [ClassComparison(first, second, -border, not model.inclusive)]
        return [ClassComparison(second, first, border, model.inclusive)]

    def _likely(self, probability: float, own: int) -> ClassComparison:
        model = self.model
        if model.link is None:
            cause = "gives no probabilities that satdnf can work out"
            raise InputError(f"{option('probability')}: the {model.library} model {cause}")
        least = self._least(probability)
        if len(model.base) == 2:
            rival = 1 - own if model.link == "softmax" else None
            return ClassComparison(own, rival, self.score_of(least), True)
        if own == 0:
            return ClassComparison(None, 0, -self.score_of(1 - least), True)
        return ClassComparison(0, None, self.score_of(least), True)

    def _least(self, number: float) -> Fraction:
        """The least exact value that the library finds to be at least this number.

        A forest rounds its average before anyone compares it. So 1 vote of 10 reaches 0.1, though
        that float is a little more than a tenth. Dividing by a power of two rounds nothing.
        """
        model = self.model
        if model.divisor.bit_count() == 1 or model.adds_float32:
            return Fraction(number)
        return (Fraction(number) + Fraction(math.nextafter(number, -FLOAT64_LIMIT))) / 2

    def score_of(self, number: Fraction) -> Fraction:
        """The score at which the library gives this number: the inverse of `Model.numbers`.

        It is exact for the link "identity", and otherwise as exact as a float.
        """
        model = self.model
        if model.link in (None, "identity"):
            return number / Fraction(model.scale) / Fraction(model.steepness)
        score = _INVERSES[model.link](number / model.scale) / model.steepness
        return Fraction(max(-_UNREACHED, min(score, _UNREACHED)))

    @cached_property
    def scores(self) -> dict[str | None, ClassComparison]:
        """The scores that questions speak of, each as the lead of a comparison.

        A regressor or a classifier of two classes has one, under None, which rises with the
        prediction or with the true class. Any other classifier has each class's own, under its
        name, or only that of class `index`. `Model.score_scale` says on what scale they are.
        """
        model = self.model
        if model.outputs > 1:
            picked = range(model.outputs) if self.index is None else [self.index]
            names = model.classes or tuple(map(str, range(model.outputs)))
            return {names[k]: ClassComparison(k, None, inclusive=True) for k in picked}
        own, is_share = self.chosen, model.link == "identity"
        if len(model.base) == 2:
            return {None: ClassComparison(own, None if is_share else 1 - own, inclusive=True)}
        if own == 0:  # the first class has the votes that the second leaves, or the opposite odds
            return {None: ClassComparison(None, 0, Fraction(-1 if is_share else 0), True)}
        return {None: ClassComparison(0, None, inclusive=True)}

    def score(self, row: Floats) -> float:
        """The one of `scores`, or with three or more classes the lead over the best other."""
        if self.model.outputs > 1:
            return float(self.leads(row[None])[0])
        return float(self.scores[None].lead(self.model.exact_scores(row)))

    @property
    def _decides_by_class(self) -> bool:
        return self.model.outputs > 1 and self.index is None

    def decisions(self, rows: Floats, scores: Floats) -> Indices | None:
        """The exact decision at each row, given its `Model.scores`.

        That is the class, for a model of three or more of which none is picked, and otherwise 1 for
        true and 0 for false. A regressor without a cut decides nothing.
        """
        model = self.model
        if model.border is None and self.cut is None:
            return None
        if self._decides_by_class:
            found, leads = classes_of(model, scores)
        else:
            leads = self.leads_at(scores)
            found = (leads > 0).astype(np.intp)
        for row in np.flatnonzero(np.abs(leads) <= _NEAR * model.reach).tolist():
            exact = model.exact_scores(rows[row])
            found[row] = exact.index(max(exact)) if self._decides_by_class else self._holds(exact)
        return found

    def decisions_of(self, answers: Answers) -> Indices | None:
        """The library's decisions, as in `decisions`, or None if its answers do not show them."""
        bar = self.cut if self.model.border is None else self.probability
        if bar is not None:
            numbers = answers.numbers
            return None if numbers is None else (self.number(numbers) >= bar).astype(np.intp)
        if answers.classes is None or self._decides_by_class:
            return answers.classes
        return np.asarray(answers.classes == self.chosen, np.intp)

    def number(self, numbers: Floats) -> Floats:
        """For each row of `Model.numbers`, the predicted number or this class's probability."""
        if self.index == NO_CLASS:
            return np.zeros(len(numbers))
        if numbers.shape[1] == 1:
            return 1 - numbers[:, 0] if self.chosen == 0 else numbers[:, 0]
        return numbers[:, self.chosen]

    def numbers(self, rows: Floats) -> Floats:
        """That number for each row of features. Requires: the model has a link."""
        return self.number(self.model.numbers(self.model.scores(rows)))

    def leads(self, rows: Floats) -> Floats:
        """How far each row is on the true side of the border, in floating point."""
        return self.leads_at(self.model.scores(rows))

    def leads_at(self, scores: Floats) -> Floats:
        """As `leads`, given the rows' `Model.scores`."""
        leads = [scores @ c.signs(scores.shape[1]) - float(c.border) for c in self.comparisons]
        return np.asarray(np.min(leads, axis=0))

    def lead_range(self, row: Floats, free: Flags) -> tuple[float, float]:
        """Bounds on the lead, whatever values the `free` features take."""
        leaves = open_leaves(self.model, row, free)
        ranges = [span(self.model, comparison, leaves) for comparison in self.comparisons]
        return min(low for low, _ in ranges), min(high for _, high in ranges)

    def __repr__(self) -> str:
        model = self.model
        return f"<{model.library} {model.task}: {len(model.features)} features>"


def classes_of(model: Model, scores: Floats) -> tuple[Indices, Floats]:
    """The class of each row, and by how much it wins."""
    if scores.shape[1] > 1:
        runner_up, best = np.sort(scores, axis=1)[:, -2:].T
        return scores.argmax(axis=1), best - runner_up
    leads = scores[:, 0] - (model.border or 0.0)
    return (leads >= 0 if model.inclusive else leads > 0).astype(np.intp), np.abs(leads)


def as_text(category: object) -> str:
    """A category as CatBoost hashes it: 3, 3.0 and "3" are one."""
    if isinstance(category, float | np.floating) and category.is_integer():
        return str(int(category))
    return str(category)


def shares(model: Model, comparison: ClassComparison, leaves: Indices) -> Floats:
    """What each of these leaves adds to the comparison's lead."""
    forest = model.forest
    scores = forest.groups[forest.owner[leaves], None] + np.arange(forest.values.shape[1])
    added = forest.values[leaves] * comparison.signs(len(model.base))[scores]
    return np.asarray(added.sum(axis=1) / model.divisor)


def open_leaves(model: Model, row: Floats, free: Flags) -> Indices:
    """The leaves, in order, that the row may reach if its `free` features change."""
    nodes = model.forest.reachable(model.read(row), free)
    return nodes[model.forest.is_leaf[nodes]]


def span(
    model: Model, comparison: ClassComparison, leaves: Indices | None = None
) -> tuple[float, float]:
    """The lead with each tree's worst leaf and with its best, of all or of these in order."""
    if leaves is None:
        leaves = np.flatnonzero(model.forest.is_leaf)
    values, starts = shares(model, comparison, leaves), np.searchsorted(leaves, model.forest.roots)
    start = float(comparison.lead(list(map(Fraction, model.base))))
    low, high = (best.reduceat(values, starts).sum() for best in (np.minimum, np.maximum))
    return start + float(low), start + float(high)


def document_of(function: Function, source: str) -> Document:
    """A whole model has an output for each of its three or more classes; all else has one."""
    if not isinstance(function, Prediction):
        return Document.of(function, source, "object", [])
    model = function.model
    many = model.outputs > 1 and function.index is None
    outputs = [Prediction(model, k) for k in range(model.outputs)] if many else [function]
    names = tuple(output.name or "" for output in outputs)
    warnings = [f"{source}: {warning}" for warning in model.warnings]
    form = model.library.lower()
    count = function.variables
    return Document(source, form, count, model.features, outputs, names, warnings, is_model=True)
