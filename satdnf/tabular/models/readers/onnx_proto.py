"""ONNX's messages as plain values."""

import importlib.util
import sys
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from satdnf.errors import InputError

# ONNX's numbers for the types of tensors, with the field that holds the values of each.
TYPES: dict[int, np.dtype[Any]] = {
    number: np.dtype(code)
    for number, code in {1: "f4", 2: "u1", 6: "i4", 7: "i8", 8: "O", 9: "?", 11: "f8"}.items()
}
_FIELDS = {1: "float_data", 7: "int64_data", 8: "string_data", 11: "double_data"}
_FLOAT, _INT, _STRING, _TENSOR, _FLOATS, _INTS, _STRINGS = 1, 2, 3, 4, 6, 7, 8  # of attributes


def _messages() -> Any:
    """The module of ONNX's messages alone: to import the package around it takes 0.6 s."""
    package = importlib.util.find_spec("onnx") if sys.modules.get("onnx", True) else None
    if package is None or package.origin is None:
        raise InputError("reading this model needs onnx: pip install 'satdnf[models]'")
    path = Path(package.origin).with_name("onnx_ml_pb2.py")
    if "onnx" in sys.modules or not path.exists():
        return importlib.import_module("onnx")
    return _module_at(path)


@cache
def _module_at(path: Path) -> Any:
    spec = importlib.util.spec_from_file_location("onnx.onnx_ml_pb2", path)
    assert spec is not None and spec.loader is not None
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


def parsed(data: bytes) -> Any:
    """A `ModelProto`."""
    messages = _messages()
    try:
        return messages.ModelProto.FromString(data)
    except importlib.import_module("google.protobuf.message").DecodeError:
        raise InputError("a damaged or cut-off ONNX model") from None


def text(value: Any) -> Any:
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def array(tensor: Any) -> NDArray[Any]:
    if tensor.data_location or tensor.external_data:
        raise InputError("a tensor is stored in another file; save the model in one piece")
    if tensor.data_type not in TYPES:
        raise InputError(f"a tensor of ONNX's type {tensor.data_type} is not supported")
    kind = TYPES[tensor.data_type]
    if tensor.raw_data:
        return np.frombuffer(tensor.raw_data, kind.newbyteorder("<")).reshape(tensor.dims[:])
    values = getattr(tensor, _FIELDS.get(tensor.data_type, "int32_data"))
    return np.array(list(map(text, values)), kind).reshape(tensor.dims[:])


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
