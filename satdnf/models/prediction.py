"""What a model says of one class, or of one cut, as something that is true or false of a row."""

import copy
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from satdnf.errors import InputError
from satdnf.formats import Document
from satdnf.functions import Function
from satdnf.functions.point import unpack
from satdnf.models.model import Flags, Floats, Model


def _log(value: float) -> float:
    return math.log(value) if value > 0 else -math.inf


_INVERSES: dict[str, Callable[[float], float]] = {
    "identity": lambda y: y,
    "exp": _log,
    "sigmoid": lambda y: _log(y) - _log(1 - y),
    "softplus": lambda y: y + _log(-math.expm1(-y)) if y > 0 else -math.inf,
    "square": lambda y: math.copysign(math.sqrt(abs(y)), y),
}
_UNREACHED = 1e300  # stands for an infinite border, which exact arithmetic cannot hold


class Prediction(Function):
    """True where a model predicts class `index` of three or more, or the second of two.

    A regressor is true where it predicts at least `cut`. The variables are the model's features,
    and a point may hold any numbers, with None or NaN for a missing one.
    """

    def __init__(self, model: Model, index: int | None = None, cut: float | None = None) -> None:
        super().__init__(len(model.features))
        self.model, self.index, self.cut = model, index, cut
        self.names = model.features
        if index is not None and model.classes is not None:
            self.name = model.classes[index]

    def __call__(self, point: Iterable[object]) -> bool:
        row = np.array(list(point), np.float64)
        if row.shape != (self.variables,):
            raise ValueError(f"the row has {row.size} values for {self.variables} features")
        scores = self.model.exact_scores(row)
        for own, rival, border, inclusive in self.contests:
            lead = scores[own] - (0 if rival is None else scores[rival])
            if lead < border or (lead == border and not inclusive):
                return False
        return True

    def at(self, bits: int) -> bool:
        return self(unpack(bits, self.variables))

    def renumbered(self, places: Sequence[int], variables: int) -> Function:
        raise InputError("a model's features cannot be renumbered")

    def with_cut(self, cut: float | None) -> "Prediction":
        return self if cut is None else Prediction(self.model, self.index, cut)

    @cached_property
    def contests(self) -> list[tuple[int, int | None, Fraction, bool]]:
        """(own, rival, border, inclusive): for each, own less rival has to pass the border."""
        model = self.model
        if model.outputs > 1:
            if (own := self.index) is None:
                raise InputError(f"the model has {model.outputs} classes; pick one with --function")
            return [(own, k, Fraction(0), own < k) for k in range(model.outputs) if k != own]
        if len(model.base) == 2:
            return [(1, 0, Fraction(0), model.inclusive)]
        if model.border is not None:
            return [(0, None, Fraction(model.border), model.inclusive)]
        if self.cut is None:
            raise InputError(
                f"the {model.library} model is a regressor: with --cut C it is true where it"
                " predicts at least C"
            )
        border = _INVERSES[model.link or "identity"](self.cut / model.scale) / model.steepness
        return [(0, None, Fraction(max(-_UNREACHED, min(border, _UNREACHED))), True)]

    def score(self, row: Floats) -> float:
        """The model's one score, or else this class's lead over the best of the others."""
        if len(self.model.base) > 1:
            return float(self.leads(row[None])[0])
        return float(self.model.exact_scores(row)[0])

    def leads(self, rows: Floats) -> Floats:
        """How far each row is on the true side of the border, in floating point."""
        scores = self.model.scores(rows)
        leads = [
            scores[:, own] - (float(border) if rival is None else scores[:, rival])
            for own, rival, border, _ in self.contests
        ]
        return np.asarray(np.min(leads, axis=0))

    def lead_range(self, row: Floats, free: Flags) -> tuple[float, float]:
        """Bounds on the lead, whatever values the `free` features take."""
        model, forest = self.model, self.model.forest
        nodes = forest.reachable(model.read(row), free)
        leaves = nodes[forest.is_leaf[nodes]]
        starts = np.searchsorted(leaves, forest.roots)
        columns = forest.groups[forest.owner[leaves], None] + np.arange(forest.values.shape[1])
        lows, highs = [], []
        for own, rival, border, _ in self.contests:
            signs = np.zeros(len(model.base))
            signs[own] = 1
            if rival is not None:
                signs[rival] = -1
            values = (forest.values[leaves] * signs[columns]).sum(axis=1) / model.divisor
            constant = signs @ model.base - float(border)
            lows.append(constant + np.minimum.reduceat(values, starts).sum())
            highs.append(constant + np.maximum.reduceat(values, starts).sum())
        return float(min(lows)), float(min(highs))

    def __repr__(self) -> str:
        model = self.model
        return f"<{model.library} {model.task}: {len(model.features)} features>"


def facing(left: Function, right: Function) -> Function:
    """The right side, turned to predict the left's second class if it lists the two in reverse."""
    if not isinstance(left, Prediction) or not isinstance(right, Prediction):
        return right
    model, labels = right.model, [side.model.classes or ("0", "1") for side in (left, right)]
    if model.border is None or model.outputs > 1 or labels[0] != labels[1][::-1]:
        return right
    forest = copy.copy(model.forest)
    forest.values = -forest.values
    base, border = tuple(-value for value in model.base), -model.border
    inclusive = not model.inclusive
    return Prediction(
        replace(
            model, forest=forest, base=base, border=border, inclusive=inclusive, classes=labels[0]
        )
    )


def document_of(function: Function, source: str) -> Document:
    """A whole model has an output for each of its three or more classes; all else has one."""
    if not isinstance(function, Prediction) or function.index is not None:
        return Document.of(function, source, "object", [])
    model = function.model
    many = model.outputs > 1
    outputs = [Prediction(model, k) for k in range(model.outputs)] if many else [function]
    names = tuple(output.name or "" for output in outputs)
    warnings = [f"{source}: {warning}" for warning in model.warnings]
    form = model.library.lower()
    return Document(source, form, function.variables, model.features, outputs, names, warnings)
