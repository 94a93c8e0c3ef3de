"""The one model of an ONNX graph, and what becomes of its answer.

Only operators whose effect on the prediction is known are passed; the rest is refused by name.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from satdnf.errors import InputError

_MODELS = "TreeEnsembleClassifier", "TreeEnsembleRegressor", "TreeEnsemble", "LinearClassifier"
_KEEPING = "Identity", "Reshape", "Flatten", "Squeeze", "Unsqueeze"
_NEUTRAL = {"Mul": 1, "Div": 1, "Add": 0, "Sub": 0}  # the operand that changes nothing

# ONNX's numbers for the types of tensors, and for those of attributes.
TYPES: dict[int, np.dtype[Any]] = {
    number: np.dtype(code)
    for number, code in {1: "f4", 2: "u1", 6: "i4", 7: "i8", 8: "O", 9: "?", 11: "f8"}.items()
}
_FLOAT, _INT, _STRING, _TENSOR, _FLOATS, _INTS, _STRINGS = 1, 2, 3, 4, 6, 7, 8


class OutputForm(NamedTuple):
    """A regressor's number is `scale * link(steepness * (sum + shift))`."""

    shift: float = 0.0
    steepness: float = 1.0
    link: str = "identity"
    scale: float = 1.0


class Route(NamedTuple):
    """The operators between one of the model's outputs and the graph's output of this name."""

    output: str
    steps: list[Any]


class ModelGraph:
    """`models` has the model's node, or several regressors that are added up. Raises InputError."""

    def __init__(self, graph: Any) -> None:
        self.graph = graph
        self.makers = {name: node for node in graph.node for name in node.output}
        self._tensors = {tensor.name: tensor for tensor in graph.initializer}
        self.inputs = [value for value in graph.input if value.name not in self._tensors]
        self.models = [node for node in graph.node if node.op_type in _MODELS]
        self._answers = list(self.models[0].output) if self.models else []
        if len(self.models) != 1 and not self._are_added():
            raise InputError(
                f"the ONNX graph has {len(self.models)} tree ensembles or linear classifiers, and"
                f" just one is supported; its operators are {self._operators() or 'none'}"
            )

    def _operators(self) -> str:
        return ", ".join(list(dict.fromkeys(node.op_type for node in self.graph.node))[:12])

    def _are_added(self) -> bool:
        """Whether the models are the parts into which a converter has split one regressor."""
        sums = [node for node in self.graph.node if node.op_type == "Sum"]
        forms = {(node.op_type, *node.input) for node in self.models}
        if len(sums) != 1 or len(forms) != 1 or self.models[0].op_type != "TreeEnsembleRegressor":
            return False
        self._answers = list(sums[0].output)
        parts = [self._source(name) for name in sums[0].input]
        return parts == [node.output[0] for node in self.models]

    def _source(self, tensor: str) -> str:
        node = self.makers.get(tensor)
        return str(node.input[0]) if node is not None and _is_cast(node, "f") else tensor

    def constant(self, name: str) -> NDArray[Any] | None:
        node = self.makers.get(name)
        if name in self._tensors:
            return array(self._tensors[name])
        if node is not None and node.op_type == "Constant":
            return np.asarray(next(iter(attributes(node).values())))
        return None

    def _route(self, output: str) -> tuple[str, Route]:
        """Back from a graph's output, through operators that work on one tensor, to its origin."""
        tensor, steps = output, list[Any]()
        while tensor not in self._answers and len(steps) < len(self.graph.node):
            node = self.makers.get(tensor)
            varying = [n for n in node.input if n and self.constant(n) is None] if node else []
            if len(varying) != 1:
                break
            tensor = varying[0]
            steps.append(node)
        return tensor, Route(output, [n for n in reversed(steps) if not self._keeps(n)])

    def _keeps(self, node: Any) -> bool:
        """Whether an operator with one varying operand leaves its values as they are."""
        if node.op_type not in _NEUTRAL:
            return node.op_type in _KEEPING
        first, operand = map(self.constant, node.input)
        if operand is None and node.op_type in ("Mul", "Add"):
            operand = first
        return (
            operand is not None and operand.size == 1 and operand.item() == _NEUTRAL[node.op_type]
        )

    def _after_the_model(self) -> set[str]:
        """The tensors that depend on the model. A graph may also pass its inputs through."""
        found = {name for node in self.models for name in node.output}
        for node in self.graph.node:
            # The branches of `If` and `Loop` may use any tensor without listing it.
            if found.intersection(node.input) or any(own.HasField("g") for own in node.attribute):
                found.update(node.output)
        return found

    def prediction(self) -> Route:
        """The first output that depends on the model, unless that holds the probabilities."""
        dependent = self._after_the_model()
        for value in (value for value in self.graph.output if value.name in dependent):
            origin, route = self._route(value.name)
            if origin == self._answers[0]:
                return route
            if origin not in self._answers or any(n.op_type == "ArgMax" for n in route.steps):
                break
        cause = "the graph works out its prediction by other operators than the model"
        raise InputError(f"{cause}, which is not supported: {self._operators()}")

    def labels(self, labels: tuple[Any, ...]) -> tuple[Any, ...]:
        """The model's labels as the graph gives them."""
        for node in self.prediction().steps:
            if not _is_cast(node, "iO"):
                raise unsupported(node, "after")
            labels = tuple(map(int if _is_cast(node, "i") else str, labels))
        return labels

    def probabilities(self, labels: tuple[Any, ...], add_up: bool) -> str | None:
        """The output that holds the model's own probabilities, which may `add_up` to 1 already."""

        def keeps(node: Any) -> bool:
            settings = attributes(node)
            if node.op_type == "ZipMap":
                return class_labels(settings) == labels
            is_normaliser = node.op_type == "Normalizer" and settings.get("norm") == "L1"
            return _is_cast(node, "f") or (is_normaliser and add_up)

        for value in self.graph.output:
            origin, route = self._route(value.name)
            if origin in self._answers[1:] and all(map(keeps, route.steps)):
                return route.output
        return None

    def output_form(self) -> OutputForm:
        form = OutputForm()
        for node in self.prediction().steps:
            constants = [self.constant(name) for name in node.input]
            numbers = [x for own in constants if own is not None for x in own.ravel().tolist()]
            number = float(numbers[0]) if len(numbers) == 1 else np.nan
            if node.op_type in ("Sub", "Div"):
                if constants[0] is not None or not number:
                    raise unsupported(node, "after")
                number = -number if node.op_type == "Sub" else 1 / number
            is_linear = form.link == "identity"
            if node.op_type in ("Exp", "Sigmoid") and is_linear:
                form = OutputForm(form.shift, form.scale, node.op_type.lower())
            elif node.op_type in ("Mul", "Div") and 0 < number < np.inf:
                form = form._replace(scale=form.scale * number)
            elif node.op_type in ("Add", "Sub") and is_linear and np.isfinite(number):
                form = form._replace(shift=form.shift + number / form.scale)
            elif not _is_cast(node, "f"):
                raise unsupported(node, "after")
        return form


def _is_cast(node: Any, kinds: str) -> bool:
    kind = TYPES.get(attributes(node)["to"]) if node.op_type == "Cast" else None
    return kind is not None and kind.kind in kinds


def class_labels(settings: dict[str, Any]) -> tuple[Any, ...]:
    numbers = (int(x) for key in ("int64s", "ints") for x in settings.get(f"classlabels_{key}", ()))
    return (*numbers, *map(text, settings.get("classlabels_strings", ())))


def parsed(data: bytes) -> Any:
    """A `ModelProto`."""
    try:
        import onnx
        from google.protobuf.message import DecodeError
    except ImportError:
        raise InputError("reading this model needs onnx: pip install 'satdnf[models]'") from None
    try:
        return onnx.ModelProto.FromString(data)
    except DecodeError:
        raise InputError("a damaged or cut-off ONNX model") from None


def text(value: Any) -> Any:
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def array(tensor: Any) -> NDArray[Any]:
    if tensor.data_location or tensor.external_data:
        raise InputError("a tensor is stored in another file; save the model in one piece")
    if tensor.data_type not in TYPES:
        raise InputError(f"a tensor of ONNX's type {tensor.data_type} is not supported")
    from onnx import numpy_helper

    return np.asarray(numpy_helper.to_array(tensor))


def attributes(node: Any) -> dict[str, Any]:
    """A node's attributes, with `x_as_tensor` and `x_tensor` under the name `x`.

    Lists of numbers and tensors come as flat arrays, and lists of strings as lists of bytes.
    """
    found: dict[str, Any] = {}
    for attribute in node.attribute:
        name, kind = attribute.name.removesuffix("_tensor").removesuffix("_as"), attribute.type
        if kind == _TENSOR:
            found[name] = array(attribute.t).ravel()
        elif kind == _FLOATS and not name.endswith("hitrates"):
            found[name] = np.array(attribute.floats[:], np.float32)
        elif kind == _INTS:
            found[name] = np.array(attribute.ints[:], np.int64)
        elif kind == _STRINGS:
            found[name] = attribute.strings[:]
        elif kind in (_FLOAT, _INT, _STRING):
            found[name] = {_FLOAT: attribute.f, _INT: attribute.i, _STRING: text(attribute.s)}[kind]
    return found


def unsupported(node: Any, where: str) -> InputError:
    return InputError(f"the ONNX operator {node.op_type} {where} the model is not supported")
