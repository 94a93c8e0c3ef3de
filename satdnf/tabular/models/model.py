"""A trained model as plain data, and its evaluation on rows of features.

Whatever the library, a model is a sum of trees. A linear model has one stump per feature.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from satdnf.errors import InputError, quoted
from satdnf.formats import limits
from satdnf.formats.tables import Categories, Label
from satdnf.tabular.models.floats import exact_sum
from satdnf.tabular.models.forest import Floats, Forest, Indices

Rereading = Callable[[list[int]], "Model"]

VOTE_GRID = 1024  # whole votes, halves and the like are multiples of one over this

_LINKS: dict[str, Callable[[Floats], Floats]] = {
    "identity": lambda scores: scores,
    "exp": np.exp,
    "sigmoid": lambda scores: 1 / (1 + np.exp(-scores)),
    "softplus": lambda scores: np.logaddexp(0, scores),
    "square": lambda scores: scores * np.abs(scores),
    "softmax": lambda scores: np.exp(scores - np.logaddexp.reduce(scores, axis=1, keepdims=True)),
}
_REGRESSION_SCALES = {
    "identity": "the prediction",
    "exp": "the logarithm of the prediction",
    "sigmoid": "the log-odds of the prediction",
    "softplus": "the inverse softplus of the prediction",
    "square": "the square root of the prediction",
}
_CLASSIFIER_SCALES = {
    "identity": "a share of the votes",
    "sigmoid": "log-odds",
    "softmax": "log-odds",
}


class Answers(NamedTuple):
    """What a library says of some rows.

    `classes` has each row's index into the model's classes, and is None for a regressor. `numbers`
    is as `Model.numbers` gives it, and None if the library gives none.
    """

    classes: Indices | None
    numbers: Floats | None


class Original(Protocol):
    """The library's own model, to which rows can be put."""

    def predict(self, rows: Floats, values: str, numbers: bool = True) -> Answers:
        """The answers to rows of codes, numbers and NaN, passed as "float32" or "float64".

        Without `numbers`, those of a classifier may be left out, which can save half the time.
        Raises InputError if the library refuses the rows.
        """

    def predict_held(self, rows: Any, numbers: bool = True) -> Answers:
        """As `predict`, for an array or a data frame that is passed on just as it is."""


class CategoryGuess(NamedTuple):
    """What a reader had to assume about the columns that hold categories, in a proof's words.

    Some values speak against it, by feature: `numbers` has the ranges that are no codes but may be
    categories, and `codes` the values that are no categories but may be codes. `settled` reads the
    model again, given the columns that are known to hold categories. Where categories are taken as
    their codes, `unread_lists` has the model's lists of them, in any form that can be compared.
    """

    assumption: str
    numbers: Mapping[int, Sequence[tuple[float, float]]]
    codes: Mapping[int, frozenset[int]]
    settled: Rereading | None = None
    unread_lists: tuple[object, ...] = ()


@dataclass(frozen=True, eq=False)
class Model:
    """Score k of a row is `base[k]` plus the sum of its leaves over `divisor`.

    A classifier with one score predicts its second class above `border`, and on it if `inclusive`.
    With more, the first of the highest scores wins. A regressor has no `border`.

    The library's number is `scale * link(steepness * score)`: a regressor's prediction, the
    probability of the second of two classes, or with several scores the probability of each. A
    classifier has no `link` if it gives no probabilities, or ones of another form. Only a
    classifier has a `steepness`, and only a sigmoid a `scale`: readers fold other factors into the
    leaves, so a regressor's score is its prediction, or what its link is applied to.

    The features are the raw columns, also of a pipeline, whose steps are folded into the trees.
    """

    library: str
    forest: Forest
    features: tuple[str, ...]
    base: tuple[float, ...]
    border: float | None
    named: bool = True  # false where the features' names are only their numbers
    classes: tuple[str, ...] | None = None
    inclusive: bool = False
    divisor: int = 1
    labels: tuple[object, ...] | None = None  # the classes as values, if the model holds them
    link: str | None = "identity"
    steepness: float = 1.0
    scale: float = 1.0
    rounds_rows: bool = False  # to float32, before all else
    adds_float32: bool = False
    integer_inputs: frozenset[int] = frozenset()
    refuses_missing: frozenset[int] = frozenset()
    is_linear: bool = False
    sparse_zeros: bool = False  # XGBoost is given a sparse matrix, and takes its zeros for missing
    categorical: frozenset[int] = frozenset()  # the features whose values are codes, in no order
    categories: Mapping[int, Categories] = field(default_factory=dict)
    encodes_categories: bool = False  # so its library needs no pandas categories to be given
    guess: CategoryGuess | None = None
    score_per_margin: float = 1.0  # the score over what `decision_function` gives
    original: Original | None = None
    unchecked: str | None = None  # why there is no `original`, though one was wanted
    float32_form: "Callable[[], Model] | None" = None  # see `for_rows`
    naming: Callable[[Iterable[Label]], Mapping[int, Categories]] | None = None  # see `knowing`
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        forest = self.forest
        if (highest := forest.feature.max()) >= len(self.features):
            raise InputError(f"a tree tests feature {highest}, of only {len(self.features)}")
        if not all(map(math.isfinite, self.base)):
            raise InputError("the base score is not a finite number")
        if forest.groups.min() < 0 or forest.groups.max() + forest.values.shape[1] > len(self.base):
            raise InputError("a tree belongs to a class that the model does not have")

    @property
    def outputs(self) -> int:
        return len(self.base) if len(self.base) > 2 else 1

    @property
    def task(self) -> str:
        if self.border is None:
            return "regressor"
        return "binary classifier" if self.outputs == 1 else f"classifier of {self.outputs} classes"

    @property
    def score_scale(self) -> str:
        """What the score is, in words. Two models' scores can be compared if these are the same."""
        if self.border is None:
            part = "" if self.scale == 1 else f" as a share of {self.scale:g}"
            return _REGRESSION_SCALES[self.link or "identity"] + part
        factor = "" if self.steepness == 1 else f" divided by {self.steepness:g}"
        if self.link == "softmax" and self.outputs > 1:
            return f"the input of a softmax{factor}"
        return _CLASSIFIER_SCALES.get(self.link or "", "the sum of the leaves") + factor

    def for_rows(self, values: str) -> "Model":
        """The model on rows of this type. A scikit-learn pipeline computes in the rows' own."""
        return self._on_float32 if values == "float32" else self

    @cached_property
    def _on_float32(self) -> "Model":
        if self.float32_form is None:
            return self
        form = self.float32_form()
        return replace(form, original=self.original, unchecked=self.unchecked, float32_form=None)

    def knowing(self, values: Iterable[Label]) -> "Model":
        """The model with those of its categories named that are among these values.

        CatBoost holds only hashes of its categories. So before their labels are compared with any
        values from elsewhere, it has to be shown those values. The codes stay as they are.
        """
        return self if self.naming is None else replace(self, categories=self.naming(values))

    def refuse_doubtful(self, feature: int, values: Floats, are_codes: bool = False) -> None:
        """Raise InputError if a feature's values in a rule or in rows speak against the `guess`.

        Values that `are_codes` have a code in place of each category.
        """
        if self.guess is None:
            return
        doubtful = np.isin(values, [] if are_codes else list(self.guess.codes.get(feature, ())))
        for low, high in self.guess.numbers.get(feature, ()):
            doubtful |= (low <= values) & (values <= high)
        if doubtful.any():
            raise InputError(
                f"{quoted(self.features[feature])} may or may not hold pandas categories, and what"
                f" {values[doubtful][0]:g} means depends on that. {self.library} does not record"
                " their columns; give rows as a data frame with the types of training, which tells"
            )

    def numbers(self, scores: Floats) -> Floats:
        """The library's numbers, in the shape of the scores. Requires: there is a `link`."""
        assert self.link is not None
        with np.errstate(over="ignore"):
            return self.scale * _LINKS[self.link](self.steepness * scores)

    def read(self, rows: Floats) -> Floats:
        """Rows as the library's tests see them."""
        with np.errstate(over="ignore"):
            return rows.astype(np.float32).astype(np.float64) if self.rounds_rows else rows

    def scores(self, rows: Floats) -> Floats:
        """One row of scores for each, added in floating point. NaN is a missing value."""
        sums = self.forest.sums(self.read(rows), len(self.base))
        return np.asarray(self.base + sums / self.divisor)

    def exact_scores(self, row: Floats) -> list[Fraction]:
        forest = self.forest
        leaves = forest.values[forest.reached(self.read(row[None]))[0]]
        score_of = forest.groups[:, None] + np.arange(leaves.shape[1])
        sums = (exact_sum(leaves[score_of == k].tolist()) for k in range(len(self.base)))
        return [Fraction(base) + total / self.divisor for base, total in zip(self.base, sums)]

    @cached_property
    def reach(self) -> float:
        """No score, nor any sum on the way to one, is larger than this."""
        with np.errstate(over="ignore"):
            return float((self._peaks / self.divisor).sum() + max(map(abs, self.base)))

    @cached_property
    def rounding_error(self) -> float:
        """How far the library's sum may well be from the exact one: an estimate, not a bound."""
        forest, digits, peaks = self.forest, self._digits, self._peaks
        size = peaks.sum() / self.divisor if self.divisor > 1 else math.hypot(*peaks.tolist())
        # Whole votes, halves and the like add up exactly, so a classifier's tie is a tie.
        numbers = np.append(forest.values, self.base) * VOTE_GRID
        fits = (peaks.sum() + max(map(abs, self.base))) * VOTE_GRID < 2**digits
        is_simple = fits and (numbers == numbers.round()).all()
        adds_nothing = len(peaks) == 1 and not any(self.base) and not self.adds_float32
        if self.border is not None and (is_simple or (adds_nothing and self.link == "identity")):
            return 0.0
        return self._error_at(size)

    @property
    def least_rounding_error(self) -> float:
        """The part of `rounding_error` that is there however small the leaves of a row are."""
        return self._error_at(0.0) if self.rounding_error else 0.0

    @property
    def worst_rounding_error(self) -> float:
        """A bound on how far the library's sums can be off, for the difference of two scores."""
        return 2 * (len(self.forest.roots) + 1) * 2.0**-self._digits * self.reach

    @property
    def _digits(self) -> int:
        return 24 if self.adds_float32 else 53

    @cached_property
    def _peaks(self) -> Floats:
        """The size of each tree's largest leaf."""
        return np.maximum.reduceat(np.abs(self.forest.values).max(axis=1), self.forest.roots)

    def _error_at(self, size: float) -> float:
        # A probability, or exp of a small score, is rounded as a number near 1 is.
        floor = 0 if self.border is None and self.link in ("identity", "square") else 1
        size = max(floor, size + max(map(abs, self.base)))
        return float(4 * 2.0**-self._digits * math.sqrt(len(self.forest.roots)) * size)


def numbered(count: int) -> tuple[str, ...]:
    """The names of features that have none."""
    if not 0 < count <= limits.FEATURES:
        raise InputError(f"{count:,} features: a model has from 1 to {limits.FEATURES:,}")
    return tuple(f"f{index}" for index in range(count))
