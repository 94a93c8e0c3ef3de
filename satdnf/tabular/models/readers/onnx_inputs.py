"""How the inputs of an ONNX graph reach its model: the steps of a pipeline, as operators.

A tensor is followed as an array of `Column`s, in its shape less the axis of the rows.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from satdnf import clock
from satdnf.errors import InputError, quoted
from satdnf.formats import limits
from satdnf.tabular.models.columns import Column, Complete, Lookup, Replace, is_nan
from satdnf.tabular.models.model import numbered
from satdnf.tabular.models.readers.onnx_graph import (
    TYPES,
    ModelGraph,
    attributes,
    text,
    unsupported,
)

Tensor = NDArray[Any]

_STEPS = 100  # on one column
_OPERATIONS = {"Add": np.add, "Sub": np.subtract, "Mul": np.multiply, "Div": np.divide}


class GraphInput(NamedTuple):
    """`places` are its columns among the features. One of `rank` 1 has no axis for them.

    `batch` is the number of rows that it must have, or 0 for any.
    """

    name: str
    kind: np.dtype[Any]
    places: range
    rank: int
    batch: int


def graph_inputs(graph: ModelGraph, width: int) -> list[GraphInput]:
    """In the order in which they are declared. `width` is for a lone one that declares none."""
    inputs, start = [], 0
    for value in graph.inputs:
        form = value.type.tensor_type
        kind, sizes = TYPES.get(form.elem_type), [size.dim_value for size in form.shape.dim]
        if kind is None or len(sizes) > 2:
            raise InputError(f"the input {quoted(value.name)} is no table of numbers or text")
        count = sizes[-1] if sizes else 0
        if len(graph.inputs) > 1 and not count and len(sizes) != 1:
            raise InputError(f"the input {quoted(value.name)} does not declare its columns")
        count = (1 if len(sizes) == 1 else count) if len(graph.inputs) > 1 else count or width
        rank = 1 if len(sizes) == 1 and len(graph.inputs) > 1 else 2
        batch = sizes[0] if len(sizes) == rank else 0
        inputs.append(GraphInput(value.name, kind, range(start, start + count), rank, batch))
        start = len(numbered(start + count))
    return inputs


def feature_names(inputs: list[GraphInput]) -> tuple[str, ...] | None:
    """The columns of a lone input have none."""
    if len(inputs) == 1:
        return None
    return tuple(
        name if len(places) == 1 else f"{name}[{k}]"
        for name, _, places, *_ in inputs
        for k in range(len(places))
    )


def columns_of(graph: ModelGraph, inputs: list[GraphInput]) -> list[Column]:
    """What the model is given, from raw numbers that are float64."""
    tensors: dict[str, Tensor] = {}
    for name, kind, places, rank, _ in inputs:
        raw = [Column(f, np.dtype(np.float64)) for f in places]
        raw = [column.cast(kind) if kind.kind == "f" else _whole(column, kind) for column in raw]
        tensors[name] = np.array(raw, object).reshape((-1,) * (rank - 1))
    wanted, needed = graph.models[0].input[0], []
    names = {wanted}
    for node in reversed(graph.graph.node):
        if names.intersection(node.output):
            names.update(node.input)
            needed.append(node)
    size = 0
    for node in reversed(needed):
        clock.check()
        operands = [
            tensors[name] if name in tensors else graph.constant(name) for name in node.input
        ]
        if node.op_type == "Constant":
            continue
        if node.op_type not in _OPERATORS:
            raise unsupported(node, "before")
        size += sum(operand.size for operand in operands if operand is not None)
        if size > limits.NODES:
            raise InputError(f"the operators before the model pass {limits.NODES:,} columns")
        result = _OPERATORS[node.op_type](node.op_type, attributes(node), *operands)
        if result is None:
            raise unsupported(node, "in this form before")
        tensors[node.output[0]] = np.asarray(result)
    if wanted not in tensors or not _varies(tensors[wanted]) or tensors[wanted].ndim != 1:
        raise InputError(f"{quoted(wanted)} is not a table that is made of the graph's inputs")
    columns: list[Column] = tensors[wanted].tolist()
    if any(len(column.steps) > _STEPS for column in columns):
        raise InputError(f"more than {_STEPS} operators come before the model")
    return columns


def _whole(column: Column, kind: np.dtype[Any]) -> Column:
    """Whole numbers and text have no NaN."""
    return Column(column.source, kind, (*column.steps, Complete()))


def _varies(tensor: Tensor | None) -> bool:
    return tensor is not None and all(isinstance(x, Column) for x in tensor.flat)


def _each(change: Callable[..., Column], tensor: Tensor, *constants: Any) -> Tensor | None:
    """Change each column, with its own entry of each constant."""
    if not _varies(tensor):
        return None
    fitted = [np.broadcast_to(own, (1, *tensor.shape)).ravel() for own in constants]
    return np.array(list(map(change, tensor.ravel(), *fitted)), object).reshape(tensor.shape)


def _axis(axis: int) -> int:
    if not axis:
        raise InputError("an operator before the model mixes the rows, which is not supported")
    return axis - 1 if axis > 0 else axis


def _concat(_: str, settings: Any, *parts: Tensor) -> Any:
    return np.concatenate(parts, _axis(settings["axis"])) if all(map(_varies, parts)) else None


def _gather(name: str, settings: Any, tensor: Tensor, places: Tensor) -> Any:
    if name == "ArrayFeatureExtractor":
        return np.take(tensor, places.ravel(), -1)
    return np.take(tensor, places, _axis(settings.get("axis", 0)))


def _reshape(name: str, settings: Any, tensor: Tensor, shape: Tensor | None = None) -> Any:
    if shape is None:
        return tensor.ravel() if settings.get("axis", 1) == 1 else None
    rows, *rest = shape.tolist()
    keeps_rows = rows == 0 or (rows == -1 and math.prod(rest) == tensor.size)
    return tensor.reshape(rest) if keeps_rows else None


def _cast(_: str, settings: Any, tensor: Tensor) -> Any:
    kind = TYPES.get(settings["to"])
    if kind is None or any((x.kind.kind == "O") != (kind.kind == "O") for x in tensor.flat):
        return None
    if kind.kind == "f":
        return _each(lambda column: column.cast(kind), tensor)
    if kind.kind == "b":  # only as the condition of `Where`
        is_flag = all(x.steps and isinstance(x.steps[-1], Lookup) for x in tensor.flat)
        return tensor if is_flag else None
    return _each(_truncated, tensor) if kind.kind in "iO" else None


def _truncated(column: Column) -> Column:
    return _whole(column.cast(np.int64), np.dtype(np.int64)) if column.kind.kind == "f" else column


def _arithmetic(name: str, _: Any, left: Tensor, right: Tensor) -> Any:
    if name in ("Add", "Mul") and _varies(right):
        left, right = right, left
    if right.dtype.kind != "f":
        return None
    return _each(lambda column, x: column.computed(_OPERATIONS[name], x), left, right)


def _clip(_: str, settings: Any, tensor: Any, low: Any = None, high: Any = None) -> Any:
    bounds = settings.get("min", low), settings.get("max", high)
    for operation, bound in zip((np.maximum, np.minimum), bounds):
        if bound is not None:
            number = np.float64(np.asarray(bound).item())
            tensor = _each(lambda column, o=operation, x=number: column.computed(o, x), tensor)
    return tensor


def _scaler(_: str, settings: Any, tensor: Tensor) -> Any:
    def scaled(column: Column, offset: np.float32, scale: np.float32) -> Column:
        column = column if column.kind.kind == "f" else column.cast(np.float32)
        return column.computed(np.subtract, offset).computed(np.multiply, scale).cast(np.float32)

    return _each(scaled, tensor, settings["offset"], settings["scale"])


def _imputer(_: str, settings: Any, tensor: Tensor) -> Any:
    kind = "float" if len(settings.get("imputed_value_floats", ())) else "int64"
    old, fills = settings.get(f"replaced_value_{kind}", 0), settings[f"imputed_value_{kind}s"]
    return _each(lambda column, new: column.then(Replace(old, new.item())), tensor, fills)


def _listed(settings: Any, name: str) -> list[Any]:
    keys = [key for key in settings if key.partition("_")[0] == name]
    values = settings[keys[0] if keys else name]
    return list(map(text, values.tolist() if isinstance(values, np.ndarray) else values))


def _one_hot(_: str, settings: Any, tensor: Tensor) -> Any:
    labels = _listed(settings, "cats")
    known, other = dict.fromkeys(labels), 0.0 if settings.get("zeros", 1) else None
    if len(known) < len(labels):
        return None
    if not _varies(tensor) or not 0 < tensor.size * len(known) <= limits.FEATURES:
        return None
    lookups = [Lookup(known, {label: 1.0}, 0.0, other, None) for label in known]
    columns = [_truncated(x).encoded(lookup, np.float32) for x in tensor.flat for lookup in lookups]
    return np.array(columns, object).reshape(*tensor.shape, len(known))


def _label_encoder(_: str, settings: Any, tensor: Tensor) -> Any:
    keys, values = _listed(settings, "keys"), _listed(settings, "values")
    table = dict(zip(keys, values, strict=True))
    if not _varies(tensor):  # the way in which skl2onnx writes a constant text
        return np.array([table[key] for key in tensor.ravel().tolist()], object)
    if not values or isinstance(values[0], str):
        return None
    is_float = isinstance(values[0], float)
    stated = settings.get("default_float", 0.0) if is_float else settings.get("default_int64", -1)
    other = float(np.asarray(settings.get("default", stated)).item())
    missing = next((value for key, value in table.items() if is_nan(key)), other)
    known = dict.fromkeys(key for key in keys if not is_nan(key))
    lookup, kind = Lookup(known, table, other, other, missing), np.float32 if is_float else np.int64
    return _each(
        lambda column: Column(column.source, np.dtype(kind), (*column.steps, lookup)), tensor
    )


def _where(_: str, settings: Any, condition: Tensor, new: Tensor, tensor: Tensor) -> Any:
    """An imputer of text: where the column is one of some values, a constant takes its place."""
    if not _varies(condition) or _varies(new) or condition.shape != tensor.shape:
        return None
    columns, fills = [], np.resize(new, tensor.size).tolist()
    for test, column, fill in zip(condition.flat, tensor.flat, fills):
        *before, lookup = test.steps
        if (test.source, tuple(before)) != (column.source, column.steps) or lookup.other:
            return None
        for old in filter(lookup.table.get, lookup.known):
            column = column.then(Replace(old, fill))
        columns.append(column)
    return np.array(columns, object).reshape(tensor.shape)


_OPERATORS: dict[str, Callable[..., Any]] = {
    "Identity": lambda _, __, tensor: tensor,
    "Concat": _concat,
    "Gather": _gather,
    "ArrayFeatureExtractor": _gather,
    "Reshape": _reshape,
    "Flatten": _reshape,
    "Cast": _cast,
    **dict.fromkeys(_OPERATIONS, _arithmetic),
    "Clip": _clip,
    "Scaler": _scaler,
    "Imputer": _imputer,
    "OneHotEncoder": _one_hot,
    "LabelEncoder": _label_encoder,
    "Where": _where,
}
