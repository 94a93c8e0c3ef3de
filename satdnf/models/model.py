"""A trained model as plain data, and its evaluation on rows of features.

Whatever the library, a model is a sum of trees. A linear model has one stump per feature.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from satdnf.errors import InputError
from satdnf.models import limits
from satdnf.models.original import Original

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
Label = str | int | float

_SIMPLE = 1024  # the denominator of leaves that are added without rounding

_LINKS: dict[str, Callable[[Floats], Floats]] = {
    "identity": lambda scores: scores,
    "exp": np.exp,
    "sigmoid": lambda scores: 1 / (1 + np.exp(-scores)),
    "softplus": lambda scores: np.logaddexp(0, scores),
    "square": lambda scores: scores * np.abs(scores),
    "softmax": lambda scores: np.exp(scores - np.logaddexp.reduce(scores, axis=1, keepdims=True)),
}


class Tree(NamedTuple):
    """Arrays with one entry per node. Node 0 is the root, and a leaf's `feature` is negative.

    A value leads to `yes` if it is at most `threshold`, or for a node in `sets` if it is a member.
    A missing value does if `missing_yes`. A leaf's row of `values` is added to the scores from
    number `group` on. Nodes may share a child.

    The last four arrays serve only to say what a node tests. `written` is the threshold as the
    library states it, and NaN for a node that a reader made up. `strict` is true where the library
    tests `<`, or `>=` with the children swapped. The library's tree sees about `raw * gain +
    offset`. By default it tests `raw <= threshold`.
    """

    feature: NDArray[Any]
    threshold: NDArray[Any]
    yes: NDArray[Any]
    no: NDArray[Any]
    missing_yes: NDArray[Any]
    values: NDArray[Any]
    sets: Mapping[int, tuple[float, ...]]
    group: int = 0
    written: NDArray[Any] | None = None
    strict: NDArray[Any] | None = None
    gain: NDArray[Any] | None = None
    offset: NDArray[Any] | None = None


class Forest:
    """The nodes of all trees, end to end, in the arrays of `Tree`. Raises InputError."""

    def __init__(self, trees: Sequence[Tree]) -> None:
        sizes = [len(tree.feature) for tree in trees]
        if not trees or not all(sizes):
            raise InputError("the model has no trees, or an empty one")
        if sum(sizes) > limits.NODES:
            raise InputError(f"the model has more than the limit of {limits.NODES:,} nodes")

        def joined(name: str, kind: type) -> NDArray[Any]:
            return np.concatenate([getattr(tree, name) for tree in trees]).astype(kind)

        def described(name: str, default: Any) -> NDArray[Any]:
            values = np.array(np.broadcast_to(default, sum(sizes)))
            for root, size, tree in zip(self.roots.tolist(), sizes, trees):
                if (own := getattr(tree, name)) is not None:
                    values[root : root + size] = own
            return values

        self.roots: Indices = np.cumsum([0, *sizes[:-1]], dtype=np.intp)
        self.groups: Indices = np.array([tree.group for tree in trees], np.intp)
        self.owner: Indices = np.repeat(np.arange(len(trees)), sizes)
        self.feature: Indices = joined("feature", np.intp)
        self.threshold: Floats = joined("threshold", np.float64)
        self.missing_yes: Flags = joined("missing_yes", np.bool_)
        self.is_leaf: Flags = self.feature < 0
        self.values: Floats = np.where(self.is_leaf[:, None], joined("values", np.float64), 0.0)
        yes, no = joined("yes", np.intp), joined("no", np.intp)
        self.yes: Indices = yes + self.roots[self.owner]
        self.no: Indices = no + self.roots[self.owner]
        self.sets = {
            root + node: members
            for root, tree in zip(self.roots.tolist(), trees)
            for node, members in tree.sets.items()
        }
        self.is_set: Flags = np.zeros(len(yes), np.bool_)
        self.is_set[list(self.sets)] = True
        self.written: Floats = described("written", self.threshold)
        self.written[self.is_leaf | self.is_set] = np.nan
        self.strict: Flags = described("strict", False) & ~np.isnan(self.written)
        self.gain: Floats = described("gain", 1.0)
        self.offset: Floats = described("offset", 0.0)
        outside = (np.minimum(yes, no) < 0) | (np.maximum(yes, no) >= np.repeat(sizes, sizes))
        self._refuse(outside & ~self.is_leaf, "a child that is not one of its nodes")
        self._refuse(~np.isfinite(self.values).all(axis=1), "a leaf that is not a finite number")
        self._refuse(np.isnan(self.threshold) & ~self.is_leaf & ~self.is_set, "a NaN threshold")
        self.depth, self.leaves = self._explored()

    def _refuse(self, nodes: Any, fault: str) -> None:
        if nodes.any():
            raise InputError(f"tree {self.owner[nodes.argmax()]} has {fault}")

    def _explored(self) -> tuple[int, int]:
        nodes, reached = self.roots, np.zeros(len(self.feature), np.bool_)
        for depth in range(limits.DEPTH + 1):
            reached[nodes] = True
            if not len(nodes := self.children(nodes)):
                return depth, int((reached & self.is_leaf).sum())
        cause = f"has a cycle, or is deeper than the limit of {limits.DEPTH:,}"
        raise InputError(f"tree {self.owner[nodes[0]]} {cause}")

    def children(self, nodes: Indices) -> Indices:
        inner = nodes[~self.is_leaf[nodes]]
        return np.unique(np.concatenate([self.yes[inner], self.no[inner]]))

    @cached_property
    def _members(self) -> NDArray[np.complex128]:
        """Complex numbers sort as pairs, so one search serves all the sets."""
        pairs = [complex(node, v) for node, members in self.sets.items() for v in members]
        return np.sort(np.array([*pairs, complex(math.inf, 0)]))

    def step(self, nodes: Indices, values: Floats) -> Indices:
        """The child of each inner node that the value beside it leads to."""
        absent = np.isnan(values)
        yes = values <= self.threshold[nodes]
        if self.sets:
            asked = np.flatnonzero(self.is_set[nodes])
            keys = nodes[asked] + 1j * np.nan_to_num(values[asked])
            yes[asked] = self._members[np.searchsorted(self._members, keys)] == keys
        yes = np.where(absent, self.missing_yes[nodes], yes)
        return np.where(yes, self.yes[nodes], self.no[nodes])

    def reached(self, rows: Floats) -> Indices:
        """The leaf of each row in each tree."""
        nodes = np.tile(self.roots, len(rows))
        moving = np.flatnonzero(~self.is_leaf[nodes])
        while len(moving):
            at = nodes[moving]
            nodes[moving] = at = self.step(at, rows[moving // len(self.roots), self.feature[at]])
            moving = moving[~self.is_leaf[at]]
        return nodes.reshape(len(rows), len(self.roots))

    def reachable(self, row: Floats, free: Flags) -> Indices:
        """The nodes, in rising order, that the row may visit if its `free` features change."""
        nodes, found = self.roots, []
        while len(nodes):
            found.append(nodes)
            inner = nodes[~self.is_leaf[nodes]]
            open_ = free[self.feature[inner]]
            fixed = inner[~open_]
            taken = self.step(fixed, row[self.feature[fixed]])
            nodes = np.concatenate([taken, self.children(inner[open_])])
        return np.unique(np.concatenate(found))

    @classmethod
    def linear(cls, weights: Floats) -> Self:
        """The sum over 0/1 features with one row of `weights` per score."""
        used = np.flatnonzero(weights.any(axis=0)).tolist() or [0]
        half, yes, no = np.full(3, 0.5), np.ones(3), np.full(3, 2)
        return cls(
            [
                Tree(
                    np.array([f, -1, -1]),
                    half,
                    yes,
                    no,
                    yes,
                    np.outer([0, 0, 1], weights[:, f]),
                    {},
                )
                for f in used
            ]
        )


class Categories(NamedTuple):
    """The known values of a column. In rows and sets, each has its place in `labels` as its code.

    The code `len(labels)` stands for any other value; without `takes_others` the library refuses
    those. With `by_code`, the library itself also takes bare codes in an array.
    """

    labels: tuple[Label, ...]
    takes_others: bool
    by_code: bool


@dataclass(frozen=True, eq=False)
class Model:
    """Score k of a row is `base[k]` plus the sum of its leaves over `divisor`.

    A classifier with one score predicts its second class above `border`, and on it if `inclusive`.
    With more, the first of the highest scores wins. A regressor has no `border`.

    The library's number is `scale * link(steepness * score)`: a regressor's prediction, the
    probability of the second of two classes, or with several scores the probability of each. A
    classifier has no `link` if it gives no probabilities, or ones of another form.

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
    rounds_rows: bool = False  # to float32, before any test
    adds_float32: bool = False
    takes_only_float32: bool = False  # it rounds raw rows to float32 before all else
    integer_inputs: frozenset[int] = frozenset()
    refuses_missing: frozenset[int] = frozenset()
    is_linear: bool = False
    categorical: frozenset[int] = frozenset()  # the features that take whole numbers only
    categories: Mapping[int, Categories] = field(default_factory=dict)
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
        values = self.forest.values[self.forest.reached(self.read(rows))]
        if values.shape[2] == len(self.base):
            sums = values.sum(axis=1)
        else:
            sums = values[:, :, 0] @ np.eye(len(self.base))[self.forest.groups]
        return np.asarray(self.base + sums / self.divisor)

    def exact_scores(self, row: Floats) -> list[Fraction]:
        forest, sums = self.forest, [Fraction(0)] * len(self.base)
        leaves = forest.values[forest.reached(self.read(row[None]))[0]]
        for group, values in zip(forest.groups.tolist(), leaves.tolist()):
            for k, value in enumerate(values, group):
                sums[k] += Fraction(value)
        return [Fraction(base) + total / self.divisor for base, total in zip(self.base, sums)]

    @cached_property
    def rounding_error(self) -> float:
        """How far the library's sum may well be from the exact one: an estimate, not a bound."""
        forest, digits = self.forest, 24 if self.adds_float32 else 53
        peaks = np.maximum.reduceat(np.abs(forest.values).max(axis=1), forest.roots)
        size = peaks.mean() if self.divisor > 1 else math.hypot(*peaks.tolist())
        # Whole votes, halves and the like add up exactly, so a classifier's tie is a tie.
        numbers = np.append(forest.values, self.base) * _SIMPLE
        fits = (peaks.sum() + max(map(abs, self.base))) * _SIMPLE < 2**digits
        is_simple = fits and (numbers == numbers.round()).all()
        adds_nothing = len(peaks) == 1 and not any(self.base) and not self.adds_float32
        if self.border is not None and (is_simple or (adds_nothing and self.link == "identity")):
            return 0.0
        # A probability, or exp of a small score, is rounded as a number near 1 is.
        floor = 0 if self.border is None and self.link in ("identity", "square") else 1
        size = max(floor, size + max(map(abs, self.base)))
        return float(4 * 2.0**-digits * math.sqrt(len(peaks)) * size)


def numbered(count: int) -> tuple[str, ...]:
    """The names of features that have none."""
    if not 0 < count <= limits.FEATURES:
        raise InputError(f"{count:,} features: a model has from 1 to {limits.FEATURES:,}")
    return tuple(f"f{index}" for index in range(count))
