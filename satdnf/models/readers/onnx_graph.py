"""What surrounds the one model of an ONNX graph: how rows reach it, and what becomes of its answer.

Only operators that leave the prediction's meaning alone are passed; the rest is refused by name.
"""

from typing import Any, NamedTuple

import numpy as np

from satdnf.errors import InputError
from satdnf.formats.source import quoted
from satdnf.models.model import numbered
from satdnf.models.readers.shared import library

_FLOAT, _INT32, _INT64, _STRING, _DOUBLE = 1, 6, 7, 8, 11
_MODELS = "TreeEnsembleClassifier", "TreeEnsembleRegressor", "TreeEnsemble", "LinearClassifier"
_KEEPING = "Identity", "Reshape", "Flatten"
_NESTING = 100


class Columns(NamedTuple):
    """The features that a tensor holds: a name or "" for each, and those that are whole numbers.

    `names` is None if their number is not declared.
    """

    names: list[str] | None
    whole: list[bool]
    kind: int
    rounded: bool

    @property
    def is_double(self) -> bool:
        return self.kind == _DOUBLE


class Graph:
    """`node` is the model. Raises InputError."""

    def __init__(self, graph: Any) -> None:
        self._graph = graph
        self._makers = {name: node for node in graph.node for name in node.output}
        self._constants = {tensor.name: tensor for tensor in graph.initializer}
        models = [node for node in graph.node if node.op_type in _MODELS]
        if len(models) != 1:
            used = ", ".join(list(dict.fromkeys(node.op_type for node in graph.node))[:12])
            raise InputError(
                f"the ONNX graph has {len(models)} tree ensembles or linear classifiers, and just"
                f" one is supported; its operators are {used or 'none'}"
            )
        self.node = models[0]

    def columns(self, tensor: str | None = None, depth: int = 0) -> Columns:
        """What a tensor holds; by default the model's input."""
        tensor = self.node.input[0] if tensor is None else tensor
        node = self._makers.get(tensor)
        if node is None:
            return self._declared(tensor)
        if depth > _NESTING:
            raise InputError(f"more than {_NESTING} operators come before the model")
        settings = attributes(node)
        if node.op_type == "Identity":
            return self.columns(node.input[0], depth + 1)
        if node.op_type == "Cast" and settings["to"] in (_FLOAT, _DOUBLE):
            inner = self.columns(node.input[0], depth + 1)
            return inner._replace(
                kind=settings["to"], rounded=inner.rounded or settings["to"] == _FLOAT
            )
        if node.op_type == "Concat" and settings["axis"] in (1, -1) and depth < 4:
            parts = [self.columns(name, _NESTING - 4) for name in node.input]
            if all(p.names and p.rounded == parts[0].rounded for p in parts):
                names = [name for part in parts for name in part.names or ()]
                return parts[0]._replace(names=names, whole=[w for p in parts for w in p.whole])
        raise _unsupported(node, "before")

    def _declared(self, tensor: str) -> Columns:
        found = [value.type.tensor_type for value in self._graph.input if value.name == tensor]
        if not found or found[0].elem_type not in (_FLOAT, _DOUBLE, _INT32, _INT64):
            raise InputError(f"{quoted(tensor)} is not an input of the graph that holds numbers")
        kind, sizes = found[0].elem_type, [size.dim_value for size in found[0].shape.dim]
        count = len(numbered(sizes[-1])) if sizes and sizes[-1] else 0
        names = [tensor] if count == 1 and len(self._graph.input) > 1 else [""] * count
        return Columns(names or None, [kind in (_INT32, _INT64)] * count, kind, kind == _FLOAT)

    def steps_after(self) -> list[Any]:
        """The operators between the model's first output and the graph's output that it feeds."""
        outputs = {value.name for value in self._graph.output}
        tensor, steps = self.node.output[0], list[Any]()
        while tensor not in outputs:
            users = [node for node in self._graph.node if tensor in node.input]
            if not users:
                others = (node.op_type for node in self._graph.node if node is not self.node)
                cause = "the graph works out its prediction by other operators than the model"
                raise InputError(
                    f"{cause}, which is not supported: {', '.join(dict.fromkeys(others))}"
                )
            if len(users) > 1 or len(steps) > _NESTING:
                raise _unsupported(users[-1], "after")
            steps.append(users[0])
            tensor = users[0].output[0]
        return [node for node in steps if node.op_type not in _KEEPING]

    def check_label(self) -> None:
        for node in self.steps_after():
            if node.op_type != "Cast" or attributes(node)["to"] not in (_INT64, _INT32, _STRING):
                raise _unsupported(node, "after")

    def link(self) -> tuple[str, float]:
        """A regressor's link, and the factor that follows it."""
        link, scale = "identity", 1.0
        for node in self.steps_after():
            constants = [self._constants[name] for name in node.input if name in self._constants]
            factors = _array(constants[0]).ravel().tolist() if constants else []
            if node.op_type in ("Exp", "Sigmoid") and (link, scale) == ("identity", 1):
                link = node.op_type.lower()
            elif node.op_type == "Mul" and len(factors) == 1 and 0 < factors[0] < np.inf:
                scale *= factors[0]
            elif node.op_type != "Cast" or attributes(node)["to"] not in (_FLOAT, _DOUBLE):
                raise _unsupported(node, "after")
        return link, scale


def attributes(node: Any) -> dict[str, Any]:
    """A node's attributes, with `x_as_tensor` under the name `x`."""
    onnx, found = library("onnx"), {}
    for attribute in node.attribute:
        value = onnx.helper.get_attribute_value(attribute)
        if attribute.type == onnx.AttributeProto.TENSOR:
            value = _array(value).ravel()
        found[attribute.name.removesuffix("_as_tensor")] = value
    return found


def _array(tensor: Any) -> Any:
    if tensor.data_location or tensor.external_data:
        raise InputError("a tensor is stored in another file; save the model in one piece")
    return library("onnx").numpy_helper.to_array(tensor)


def _unsupported(node: Any, where: str) -> InputError:
    return InputError(f"the ONNX operator {node.op_type} {where} the model is not supported")
