"""Folding a pipeline's steps into the trees, so that they test the raw columns.

After `x -> (x - 40) / 8`, the test `x <= 1` is about `x <= 48`. The exact float is found by
bisection, since the steps round. A test of an encoded column becomes a set of categories.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise, takewhile
from typing import Any

import numpy as np

from satdnf import clock
from satdnf.errors import InputError
from satdnf.formats.tables import Categories
from satdnf.tabular.models.columns import (
    Arithmetic,
    Array,
    AsCode,
    Cast,
    Column,
    Complete,
    EncodedFeature,
    Lookup,
    Replace,
    Step,
    applied,
    categories_of,
    is_nan,
    refuses,
)
from satdnf.tabular.models.floats import below
from satdnf.tabular.models.forest import Floats, Forest, Indices, NodeTable
from satdnf.tabular.models.model import CategoryGuess, Model

_FLOAT32 = np.dtype(np.float32)
_WHOLE_IN_FLOAT32 = 2**24  # below this, no two whole numbers round to the same float32


def folded(model: Model, columns: Sequence[Column], features: tuple[str, ...], kind: Any) -> Model:
    """The model of the raw `features`, from one whose features are these columns.

    Raw numbers arrive as floats of this `kind`. Raises InputError.
    """
    if len(columns) != len(model.features):
        raise InputError(f"{len(columns)} columns reach a model of {len(model.features)} features")
    columns = [_as_read(model, f, column) for f, column in enumerate(columns)]
    nodes = NodeTable.of(model.forest)
    inner = np.flatnonzero(nodes.feature >= 0)
    inner = inner[np.argsort(nodes.feature[inner], kind="stable")]
    used, starts = np.unique(nodes.feature[inner], return_index=True)
    tests = dict(zip(used.tolist(), np.split(inner, starts[1:])))
    categories = categories_of(columns, features)
    encoded = {f: EncodedFeature(features[f], known) for f, known in categories.items()}
    by_value = _matched_after_rounding(columns, categories)
    numeric = [c for c in columns if c.source not in categories or c.source in by_value]
    rounds = kind == _FLOAT32 or (bool(numeric) and all(map(_rounds_first, numeric)))
    diversions = []
    for f, at in tests.items():
        clock.check()
        column = columns[f]
        own = encoded.get(column.source)
        if model.is_linear:
            values = own.values(column) if own else applied(column.steps, np.array([0, 1, np.nan]))
            _check_bits(values, features[column.source])
        if own:
            _fold_categories(nodes, at, own.values(column), own.known)
        else:
            diversions += _fold_numbers(nodes, at, column, np.float32 if rounds else np.float64)
        nodes.feature[at] = column.source
    for diversion in diversions:
        nodes.divert(*diversion)
    whole = {columns[f].source for f in model.categorical}
    for f in by_value:
        known = categories.pop(f)
        if not rounds or not known.takes_others:
            cause = "is rounded to float32 and then encoded, and rounding may change its category"
            raise InputError(f"{features[f]!r} {cause}: in this form that is not supported")
        _test_values(nodes, f, known)
        whole.update([f] * all(float(label).is_integer() for label in known.labels))
    whole |= {
        columns[f].source for f, at in tests.items() if not rounds and nodes.are_sets(at).any()
    }
    return replace(
        model,
        forest=Forest(nodes),
        features=features,
        rounds_rows=rounds,
        is_linear=model.is_linear and any(columns[f].source not in categories for f in tests),
        refuses_missing=frozenset(c.source for c in columns if refuses(c.steps, np.nan)),
        categorical=frozenset(whole.union(categories)),
        categories=categories,
        encodes_categories=not model.categories,
        guess=model.guess and _of_raw_columns(model.guess, columns),
    )


def _of_raw_columns(guess: CategoryGuess, columns: Sequence[Column]) -> CategoryGuess:
    numbers = {columns[f].source: own for f, own in guess.numbers.items()}
    codes = {columns[f].source: own for f, own in guess.codes.items()}
    return guess._replace(numbers=numbers, codes=codes, settled=None)


def _matched_after_rounding(
    columns: Sequence[Column], categories: Mapping[int, Categories]
) -> set[int]:
    """The raw columns in which several values are one category, as 0.2 and float32(0.2) may be.

    Categories go by equality, so these have to stay numbers, which the trees round and test.
    """
    rounded = set()
    for column in columns:
        before = takewhile(lambda step: not isinstance(step, Lookup), column.steps)
        if any(isinstance(step, Cast) and step.kind == _FLOAT32 for step in before):
            rounded.add(column.source)
    return {
        f
        for f in rounded & categories.keys()
        if any(
            not isinstance(label, str) and (label % 1 or abs(label) >= _WHOLE_IN_FLOAT32)
            for label in categories[f].labels
        )
    }


def _test_values(nodes: NodeTable, feature: int, known: Categories) -> None:
    """Turn the sets of a feature's codes into sets of the numbers that they stand for."""
    for node in np.flatnonzero(nodes.feature == feature).tolist():
        values = (float(known.labels[int(code)]) for code in nodes.sets[node])
        nodes.sets[node] = tuple(sorted(values))


def _as_read(model: Model, feature: int, column: Column) -> Column:
    """The column with what the model itself does to it before any test."""
    if known := model.categories.get(feature):
        codes = {label: float(code) for code, label in enumerate(known.labels)}
        other = float(len(codes)) if known.takes_others else None
        column = column.encoded(Lookup(dict.fromkeys(codes), codes, 0.0, other, np.nan), np.float64)
    if feature in model.refuses_missing:
        column = column.then(Complete())
    if model.rounds_rows:
        column = column.cast(np.float32)
    if feature in model.categorical and model.library in ("LightGBM", "XGBoost"):
        column = column.then(AsCode(towards_zero=model.library == "LightGBM"))
    return column


def _rounds_first(column: Column) -> bool:
    """Whether the column is rounded to float32 before anything depends on its value."""
    for step in column.steps:
        if isinstance(step, Cast) and step.kind == _FLOAT32:
            return True
        if isinstance(step, Arithmetic) or (isinstance(step, Replace) and not is_nan(step.old)):
            return False
        if isinstance(step, Cast) and step.kind.kind == "i":
            return False
    return False


def _check_bits(values: Array, name: str) -> None:
    if not np.isin(values[~np.isnan(values)], (0, 1)).all():
        cause = f"the steps give {name!r} other values"
        raise InputError(f"a linear model is supported over features that are 0 or 1, but {cause}")


def _fold_categories(nodes: NodeTable, at: Indices, values: Floats, known: Categories) -> None:
    """`values` are as `EncodedFeature` gives them."""
    absent = np.isnan(values)
    for node in at.tolist():
        members = nodes.sets.get(node)
        yes = values <= nodes.threshold[node] if members is None else np.isin(values, members)
        yes[absent] = nodes.missing_yes[node]
        nodes.missing_yes[node] = yes[-1]
        if not known.takes_others:  # the last label goes with the others, in an export too
            yes[-2] = yes[-3]
        nodes.make_set(node, yes[:-1])


def _fold_numbers(
    nodes: NodeTable, at: Indices, column: Column, kind: type
) -> list[tuple[Indices, float, float, Array]]:
    """Move the thresholds. Returns the arguments of `divert` for values that are replaced."""
    steps = column.steps
    rising = tuple(step for step in steps if isinstance(step, Cast | Arithmetic))
    moves = any(isinstance(s, Arithmetic) or s.kind.kind == "i" for s in rising)
    if moves and nodes.are_sets(at).any():
        raise InputError("a column that is scaled and then tested for equality is not supported")
    diversions = []
    for low, high in _replaced(steps, kind):
        inside: Array = np.array([high], kind)
        wanted, usual = (nodes.outcomes(at, applied(s, inside).item()) for s in (steps, rising))
        if (astray := wanted != usual).any():
            diversions.append((at[astray], low, high, wanted[astray]))
    nodes.missing_yes[at] = nodes.outcomes(at, applied(steps, np.array([np.nan], kind)).item())
    if moves or (kind is np.float64 and rising):
        cuts, places = np.unique(nodes.threshold[at], return_inverse=True)
        nodes.threshold[at] = _last_at_most(rising, cuts, kind)[places]
    gain, offset = np.float64(1), np.float64(0)
    for step in rising:
        if isinstance(step, Arithmetic) and step.operation not in (np.minimum, np.maximum):
            offset = step.operation(offset, step.operand)
            if step.operation in (np.multiply, np.divide):
                gain = step.operation(gain, step.operand)
    nodes.gain[at], nodes.offset[at] = gain, offset
    return diversions


def _replaced(steps: tuple[Step, ...], kind: type) -> list[tuple[float, float]]:
    """The stretches `low < x <= high` of raw values that some step replaces, all alike."""
    spans = []
    for place, step in enumerate(steps):
        if isinstance(step, Replace) and not is_nan(step.old) and not isinstance(step.old, str):
            rising = tuple(s for s in steps[:place] if isinstance(s, Cast | Arithmetic))
            old = float(np.asarray(step.old, applied(rising, np.zeros(1, kind)).dtype))
            spans.append(_last_at_most(rising, np.array([below(old), old]), kind).tolist())
    ends = sorted({end for span in spans for end in span})
    pieces = pairwise(ends)
    return [(a, b) for a, b in pieces if any(low <= a and b <= high for low, high in spans)]


def _last_at_most(steps: tuple[Step, ...], cuts: Floats, kind: type) -> Floats:
    """For each cut, the largest finite float that the steps take to at most it, or -inf."""
    whole = np.int32 if kind is np.float32 else np.int64

    def floats(ranks: Array) -> Array:
        """Floats are in the order of their bits, read as a sign and a whole number."""
        return np.asarray(np.copysign(np.abs(ranks).astype(whole).view(kind), ranks.astype(kind)))

    infinity = int(np.array(np.inf, kind).view(whole))
    low, high = np.full(len(cuts), -infinity), np.full(len(cuts), infinity)
    for _ in range(8 * np.dtype(kind).itemsize):
        middle = (low >> 1) + (high >> 1) + (low & high & 1)
        fits = applied(steps, floats(middle)) <= cuts
        low, high = np.where(fits, middle, low), np.where(fits, high, middle)
    return floats(low).astype(np.float64)
