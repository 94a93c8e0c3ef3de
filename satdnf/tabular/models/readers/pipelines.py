"""scikit-learn's pipelines: what their steps do to each raw column.

scikit-learn computes in the type of the rows that it is given, so a pipeline is one model on
float64 rows and another on float32 rows.
"""

import copy
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from satdnf.errors import InputError
from satdnf.tabular.models.columns import Column, Complete, Lookup, Replace, is_nan
from satdnf.tabular.models.feeding import unknown
from satdnf.tabular.models.folding import folded
from satdnf.tabular.models.model import Model, numbered
from satdnf.tabular.models.readers.subclasses import ancestry, refuse_overrides

_SUPPORTED = (
    "ColumnTransformer, StandardScaler, MinMaxScaler, RobustScaler, MaxAbsScaler, SimpleImputer,"
    " OneHotEncoder and OrdinalEncoder"
)
# The zeros that a sparse matrix leaves out. XGBoost alone takes them for missing values.
_NOT_STORED = Replace(0, np.nan)


class _Table(NamedTuple):
    """What one step hands to the next. The columns of a data frame keep their own types."""

    columns: list[Column]
    is_sparse: bool = False


def steps_of(pipeline: Any) -> list[Any]:
    """All steps, also those of a pipeline that is the last step."""
    refuse_overrides(pipeline)
    *steps, last = (step for _, step in pipeline.steps)
    return steps + (steps_of(last) if "Pipeline" in ancestry(last, "sklearn") else [last])


def after_steps(steps: list[Any], last: Model) -> Model:
    """The model of the raw columns, given that of the last step."""
    steps = [step for step in steps if not _passes(step)]
    if not steps:
        return last
    if last.float32_form is not None:
        raise InputError("a Pipeline that ends in a wrapper around another is not supported")
    if last.naming is not None:
        raise InputError("a Pipeline that ends in CatBoost with cat_features is not supported")
    _reader(steps[0])  # a step that is not supported may not know its columns
    names = tuple(map(str, getattr(steps[0], "feature_names_in_", ())))
    features = names or numbered(steps[0].n_features_in_)
    on = partial(_on_raw_columns, steps, last, features, bool(names))
    model = on(np.float64)
    return model if model.rounds_rows else replace(model, float32_form=partial(on, np.float32))


def _on_raw_columns(
    steps: list[Any], last: Model, features: tuple[str, ...], named: bool, kind: type
) -> Model:
    try:
        table = _Table([Column(f, np.dtype(kind)) for f in range(len(features))])
        for step in steps:
            table = _through(step, table)
        columns = (_as_stored(table) if last.library == "XGBoost" else _dense(table)).columns
        model = folded(last, columns, features, kind)
        sparse_zeros = table.is_sparse and last.library == "XGBoost"
        return replace(model, named=named, sparse_zeros=sparse_zeros, original=None)
    except InputError:
        raise
    except (TypeError, ValueError) as error:  # as where an imputer puts text among numbers
        raise InputError(f"the pipeline's steps cannot be followed: {error}") from None


def _sparse(table: _Table) -> _Table:
    return table if table.is_sparse else _Table([c.then(_NOT_STORED) for c in table.columns], True)


def _dense(table: _Table) -> _Table:
    kept = ((c, tuple(step for step in c.steps if step is not _NOT_STORED)) for c in table.columns)
    return _Table([replace(column, steps=steps) for column, steps in kept])


def _as_stored(table: _Table) -> _Table:
    for column in table.columns:
        last = [step for step in column.steps if isinstance(step, Replace)][-1:]
        if table.is_sparse and last[0] is not _NOT_STORED:
            raise InputError("a SimpleImputer on sparse columns before XGBoost is not supported")
    return table


def _passes(step: Any) -> bool:
    is_function = "FunctionTransformer" in ancestry(step, "sklearn")
    if is_function:
        refuse_overrides(step)
    return step is None or step == "passthrough" or (is_function and step.func is None)


def _reader(step: Any) -> Callable[[Any, _Table], _Table]:
    classes = ancestry(step, "sklearn")
    reader = next((reader for name, reader in _READERS.items() if name in classes), None)
    if reader is None:
        raise InputError(
            f"the pipeline's step {type(step).__name__} is not supported, only {_SUPPORTED}."
            " The last step can be passed alone, but a verdict on it says nothing about the steps"
            " before it"
        )
    refuse_overrides(step)
    if not hasattr(step, "n_features_in_") and "Pipeline" not in classes:
        raise InputError(f"the pipeline's {type(step).__name__} is not fitted")
    return reader


def _through(step: Any, table: _Table) -> _Table:
    return table if _passes(step) else _reader(step)(step, table)


def _chained(pipeline: Any, table: _Table) -> _Table:
    for _, step in pipeline.steps:
        table = _through(step, table)
    return table


def _side_by_side(transformer: Any, table: _Table) -> _Table:
    columns = []
    for name, step, _ in transformer.transformers_:
        places = transformer._transformer_to_input_indices[name]
        if step != "drop" and len(places):
            part = _through(step, table._replace(columns=[table.columns[f] for f in places]))
            if weight := (transformer.transformer_weights or {}).get(name):
                part = _computed(_floats(part), np.multiply, [weight] * len(part.columns), True)
            columns += (_sparse if transformer.sparse_output_ else _dense)(part).columns
    table = _Table(columns, transformer.sparse_output_)
    output = getattr(transformer, "_sklearn_output_config", {}).get("transform")
    is_frame = (output or import_module("sklearn").get_config()["transform_output"]) != "default"
    return table if is_frame or all(c.kind.kind != "f" for c in columns) else _floats(table)


def _floats(table: _Table) -> _Table:
    """The columns as one array of floats, as a step takes them in."""
    kind = np.result_type(*{column.kind for column in table.columns})
    kind = kind if kind.kind == "f" else np.dtype(np.float64)
    return table._replace(columns=[column.cast(kind) for column in table.columns])


def _computed(table: _Table, operation: np.ufunc, operands: Any, rounded: bool = False) -> _Table:
    """Each column with its operand, which may first be `rounded` to the column's type."""
    if operands is None:
        return table
    kind = table.columns[0].kind if rounded else None
    operands = np.broadcast_to(np.asarray(operands, kind), len(table.columns))
    pairs = zip(table.columns, operands)
    return table._replace(columns=[column.computed(operation, x) for column, x in pairs])


def _divided(table: _Table, scales: Any, rounded: bool = False) -> _Table:
    if table.is_sparse and scales is not None:
        return _computed(table, np.multiply, 1 / scales)
    return _computed(table, np.divide, scales, rounded)


def _clipped(table: _Table, scaler: Any, low: float, high: float) -> _Table:
    if not getattr(scaler, "clip", False):
        return table
    return _computed(_computed(table, np.maximum, low, True), np.minimum, high, True)


@cache
def _rounds_its_means() -> bool:
    """Whether StandardScaler rounds its numbers to the rows' type, as newer versions do."""
    scaler = import_module("sklearn.preprocessing").StandardScaler(with_std=False)
    scaler.set_output(transform="default").fit([[1 + 2**-30]])
    return not scaler.transform(np.ones((1, 1), np.float32)).any()


def _standard(scaler: Any, table: _Table) -> _Table:
    means, rounded = scaler.mean_ if scaler.with_mean else None, _rounds_its_means()
    table = _computed(_floats(table), np.subtract, means, rounded)
    return _divided(table, scaler.scale_ if scaler.with_std else None, rounded)


def _robust(scaler: Any, table: _Table) -> _Table:
    centres = scaler.center_ if scaler.with_centering and not table.is_sparse else None
    table = _computed(_floats(table), np.subtract, centres)
    return _divided(table, scaler.scale_ if scaler.with_scaling else None)


def _min_max(scaler: Any, table: _Table) -> _Table:
    table = _computed(_computed(_floats(table), np.multiply, scaler.scale_), np.add, scaler.min_)
    return _clipped(table, scaler, *scaler.feature_range)


def _max_abs(scaler: Any, table: _Table) -> _Table:
    return _clipped(_divided(_floats(table), scaler.scale_), scaler, -1, 1)


def _imputed(imputer: Any, table: _Table) -> _Table:
    old, fills = imputer.missing_values, imputer.statistics_
    if old is None:
        raise InputError("a SimpleImputer with missing_values=None is not supported; use NaN")
    old = old if isinstance(old, str | int | float | np.number) else np.nan  # such as pandas' NA
    if imputer._fit_dtype.kind == "O":  # its output holds Python's own floats
        table = table._replace(columns=[column.cast(np.float64) for column in table.columns])
    columns = _floats(table).columns
    if not is_nan(old):
        columns = [column.then(Complete()) for column in columns]
    kept = [f for f, fill in enumerate(fills) if imputer.keep_empty_features or not is_nan(fill)]
    fills = dict(zip(kept, fills[kept].astype(getattr(imputer, "_fill_dtype", object)).tolist()))
    found = [columns[f].then(Replace(old, fill)) for f, fill in fills.items()]
    if imputer.add_indicator:
        if not is_nan(old):
            raise InputError(f"add_indicator with missing_values={old!r} is not supported")
        found += [_indicator(columns[f]) for f in imputer.indicator_.features_]
    return table._replace(columns=found)


def _indicator(column: Column) -> Column:
    """1 for a missing value. Every other is clipped to 0, which keeps their order."""
    zero = column.kind.type(0)
    return column.computed(np.maximum, zero).computed(np.minimum, zero).then(Replace(np.nan, 1))


def _encoded(encoder: Any, table: _Table) -> _Table:
    """The encoder itself is asked what it makes of each category, an unknown one and NaN."""
    is_one_hot, plain = "OneHotEncoder" in ancestry(encoder, "sklearn"), copy.copy(encoder)
    plain._sklearn_output_config = {"transform": "default"}
    plain.sparse_output = True
    vars(plain).pop("feature_names_in_", None)
    lists = [own.tolist() for own in encoder.categories_]
    widths = encoder._n_features_outs if is_one_hot else [1] * len(lists)
    ends, columns = np.cumsum(widths).tolist(), []
    for f, column in enumerate(table.columns):
        known = tuple(label for label in lists[f] if not is_nan(label))
        if not known or not all(isinstance(label, str | int | float) for label in known):
            raise InputError(
                f"the {type(encoder).__name__} has the categories {lists[f][-3:]}; only text and"
                " numbers are supported, with NaN for a missing value"
            )

        def asked(values: list[Any], f: int = f) -> Any:
            rows = np.array([[own[0] for own in lists]] * len(values), object)
            rows[:, f] = values
            try:
                with warnings.catch_warnings(action="ignore"):
                    output = plain.transform(rows)[:, ends[f] - widths[f] : ends[f]]
            except (ValueError, TypeError):
                return None
            return import_module("scipy.sparse").csc_matrix(output, dtype=np.float64)

        codes, listed = asked(list(known)), dict.fromkeys(known)
        # Two values are all that a column of booleans has.
        other = None if known == (False, True) and known[1] is True else asked([unknown(known)])
        others, gaps = (
            [None] * widths[f] if output is None else output.toarray()[0].tolist()
            for output in (other, asked([np.nan]))
        )
        for k in range(widths[f]):
            span = slice(*codes.indptr[k : k + 2])
            hits = dict(zip((known[i] for i in codes.indices[span]), codes.data[span].tolist()))
            lookup = Lookup(listed, hits, 0.0, others[k], gaps[k])
            columns.append(column.encoded(lookup, _stored_as(encoder.dtype)))
    return _sparse(_Table(columns)) if is_one_hot and encoder.sparse_output else _Table(columns)


def _stored_as(kind: Any) -> Any:
    """Small whole numbers are widened no further than float32 where they join other columns."""
    return np.result_type(kind, np.float32)


_READERS: dict[str, Callable[[Any, _Table], _Table]] = {
    "Pipeline": _chained,
    "ColumnTransformer": _side_by_side,
    "StandardScaler": _standard,
    "RobustScaler": _robust,
    "MinMaxScaler": _min_max,
    "MaxAbsScaler": _max_abs,
    "SimpleImputer": _imputed,
    "OneHotEncoder": _encoded,
    "OrdinalEncoder": _encoded,
}
