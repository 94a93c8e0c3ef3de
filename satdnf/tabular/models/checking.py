"""Checking a reading against the model's own library, on rows made to sit on its thresholds.

This is a test and no proof. It catches what a reader does not know of, such as a new release of a
library that changes its meaning.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from satdnf.errors import InputError
from satdnf.tabular.models.floats import FLOAT32_LIMIT, before_rounding, floor32
from satdnf.tabular.models.forest import Flags, Floats, Indices
from satdnf.tabular.models.model import Model
from satdnf.tabular.models.original import Answers, Original
from satdnf.tabular.models.prediction import classes_of

# A row passes through every tree and tests each, so a model of many trees needs few rows.
_WALKS = 24_000  # rows times trees: about 5 ms
_CELLS = 1_000_000  # rows times features
_FEWEST, _MOST = 16, 1_000  # rows
_MISSING = 0.1  # the share of values that are missing
_SLACK = 8  # times `rounding_error`, which is only an estimate
_SHOWN = 12  # probabilities, in a message


def checked(model: Model) -> Model:
    """The model, if its `original` agrees with it. Raises InputError with a row if not.

    If the library cannot be asked, the model loses its `original`, and `unchecked` says why.
    """
    if model.original is None:
        return model
    if cause := _check(model, "float64"):
        warning = f"the reading was not checked against the model's own predictions: {cause}"
        return replace(model, original=None, unchecked=cause, warnings=[*model.warnings, warning])
    if model.float32_form is None:
        return model
    return replace(model, float32_form=partial(_on_float32, model.float32_form, model.original))


def _on_float32(make: Callable[[], Model], original: Original) -> Model:
    form = replace(make(), original=original)
    if cause := _check(form, "float32"):
        raise InputError(f"the model cannot be checked on float32 rows: {cause}")
    return form


def _check(model: Model, values: str) -> str | None:
    assert model.original is not None
    count = min(_WALKS // len(model.forest.roots), _CELLS // len(model.features))
    rows = telling_rows(model, min(max(count, _FEWEST), _MOST), values)
    try:
        answers = model.original.predict(rows, values)
    except InputError as error:
        return str(error)
    scores = model.scores(rows)
    if (wrong := disagreements(model, scores, answers)).any():
        place = int(wrong.argmax())
        raise InputError(refusal(model, rows[place], scores[place], answers, place))
    return None


def disagreements(model: Model, scores: Floats, answers: Answers) -> Flags:
    """The rows on which the library says something that its rounding does not explain."""
    slack = _SLACK * model.rounding_error
    wrong = np.zeros(len(scores), np.bool_)
    if answers.classes is not None:
        classes, leads = classes_of(model, scores)
        wrong |= (classes != answers.classes) & ((leads > slack) | (slack == 0))
        wrong |= answers.classes < 0
    if answers.numbers is not None and model.link is not None:
        if answers.numbers.shape != scores.shape:
            return ~np.zeros_like(wrong)
        ours = model.numbers(scores)
        digits = 2.0**-19 if model.adds_float32 else 2.0**-40  # libraries' links are less exact
        with np.errstate(invalid="ignore"):
            spread = np.abs(model.numbers(scores + slack) - ours)
            if model.link == "softmax":
                spread += slack
            is_plain = model.border is None and model.link == "identity"
            allowed = spread + digits * np.maximum(np.abs(ours), 0 if is_plain else 1)
            close = (np.abs(ours - answers.numbers) <= allowed) | (np.abs(ours) > FLOAT32_LIMIT)
        wrong |= ~close.all(axis=1)
    return wrong


def refusal(model: Model, row: Floats, scores: Floats, answers: Answers, place: int) -> str:
    def label(index: int) -> str:
        if index < 0:
            return "none of its classes"
        return f"class {model.labels[index] if model.labels else index!r}"

    def shown(numbers: Floats) -> str:
        return ", ".join(f"{number:.9g}" for number in numbers[:_SHOWN].tolist())

    ours = int(classes_of(model, scores[None])[0][0])
    if answers.classes is not None and answers.classes[place] != ours:
        theirs, read = label(int(answers.classes[place])), label(ours)
    else:
        assert answers.numbers is not None
        theirs, read = shown(answers.numbers[place]), shown(model.numbers(scores[None])[0])
    cells = []
    for f, value in enumerate(row.tolist()):
        known = model.categories.get(f)
        text = "missing" if np.isnan(value) else repr(value)
        if known and not np.isnan(value):
            text = repr(known.labels[int(value)]) if value < len(known.labels) else "any other"
        cells.append(f"{model.features[f]} = {text}")
    return (
        f"this {model.library} model is not supported, since it predicts {theirs} where satdnf"
        f" reads it as predicting {read}, at {', '.join(cells)}"
    )


def telling_rows(model: Model, count: int, values: str = "float64", seed: int = 0) -> Floats:
    """Rows that the library takes. Each is led to a leaf, along the very edge of its tests."""
    random, forest = np.random.default_rng(seed), model.forest
    shape = count, len(model.features)
    if model.is_linear:
        rows = random.integers(0, 2, shape).astype(np.float64)
    else:
        edges = _EdgeValues(model, values, random)
        rows = edges.anywhere(count)
        # From the leaf upwards, so that of the tests of one feature the narrowest counts.
        parents = np.full(len(forest.feature), -1)
        parents[forest.yes[edges.inner]] = parents[forest.no[edges.inner]] = edges.inner
        leaves = np.flatnonzero(forest.is_leaf)
        nodes = np.resize(random.choice(leaves, min(count, len(leaves)), replace=False), count)
        places, settled = np.arange(count), np.zeros(shape, np.bool_)
        while (going := parents[nodes] >= 0).any():
            children, places = nodes[going], places[going]
            nodes = parents[children]
            free = ~settled[places, forest.feature[nodes]]
            cells = places[free], forest.feature[nodes[free]]
            rows[cells] = edges.towards(nodes[free], (forest.yes[nodes] == children)[free])
            settled[cells] = True
    for f in model.categorical | model.integer_inputs:
        rows[:, f] = np.round(np.clip(rows[:, f], -(2**24), 2**24))
    for f, known in model.categories.items():
        codes = len(known.labels) + known.takes_others
        drawn = (rows[:, f] < 0) | (rows[:, f] >= codes) | (random.random(count) < 0.3)
        rows[drawn | model.is_linear, f] = random.integers(0, codes, count)[drawn | model.is_linear]
    absent = random.random(shape) < _MISSING
    absent[::2] = absent[:, list(model.refuses_missing)] = False
    rows[absent] = np.nan
    return rows


class _EdgeValues:
    """Values that only just pass a node's test, or only just fail it."""

    def __init__(self, model: Model, values: str, random: np.random.Generator) -> None:
        self._model, self._values, self._random = model, values, random
        self.inner = np.flatnonzero(~model.forest.is_leaf)

    def anywhere(self, count: int) -> Floats:
        """Rows in which each value is at the edge of a test of its feature, or now and then 0."""
        forest, random = self._model.forest, self._random
        rows = np.zeros((count, len(self._model.features)))
        tested = forest.feature[self.inner]
        sizes = np.bincount(tested, minlength=rows.shape[1])
        used = np.flatnonzero(sizes)
        order = np.argsort(tested.astype(np.min_scalar_type(len(sizes))), kind="stable")
        picks = (np.cumsum(sizes) - sizes)[used] + random.integers(
            0, sizes[used], (count, len(used))
        )
        nodes = self.inner[order[picks.ravel()]]
        drawn = self.towards(nodes, random.random(len(nodes)) < 0.5)
        drawn[random.random(len(nodes)) < 0.05] = 0
        rows[:, used] = drawn.reshape(count, len(used))
        return rows

    def towards(self, nodes: Indices, yes: Flags) -> Floats:
        model, forest = self._model, self._model.forest
        # Libraries refuse what overflows on the way to their trees.
        limit = FLOAT32_LIMIT * 1e-8
        cuts = np.clip(np.nan_to_num(forest.threshold[nodes]), -limit, limit)
        if self._values == "float32":
            last = floor32(cuts).astype(np.float32)
            found = np.where(yes, last, np.nextafter(last, np.float32(np.inf))).astype(np.float64)
        else:
            last = before_rounding(cuts) if model.rounds_rows else cuts
            found = np.where(yes, last, np.nextafter(last, np.inf))
        whole = np.isin(forest.feature[nodes], list(model.categorical | model.integer_inputs))
        found = np.where(whole, np.floor(cuts) + ~yes, found)
        beside = np.where(yes, 0, np.where(whole, 1, 0.5))  # from a member of a set
        listed = np.flatnonzero(forest.is_set[nodes])
        for place, draw in zip(listed.tolist(), self._random.random(len(listed)).tolist()):
            members = forest.sets[int(nodes[place])] or (0.0,)
            found[place] = members[int(draw * len(members))] + beside[place]
        return np.asarray(found)
