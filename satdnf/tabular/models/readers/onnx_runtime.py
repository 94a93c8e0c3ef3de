"""Putting rows to an ONNX model, by ONNX Runtime."""

from functools import cached_property
from importlib import import_module
from typing import Any

import numpy as np

from satdnf.errors import InputError
from satdnf.tabular.models import feeding
from satdnf.tabular.models.forest import Floats
from satdnf.tabular.models.model import Answers, Model
from satdnf.tabular.models.readers.onnx_inputs import GraphInput

_LARGEST_BATCH = 100_000  # rows, to which fewer are filled up for a graph that demands so many
_FATAL = 4  # the runtime's level of logging; its errors come as exceptions too


class Runtime(feeding.Library):
    """The model's bytes, with the names of the outputs to ask for."""

    def __init__(
        self,
        model: Model,
        data: bytes,
        inputs: list[GraphInput],
        output: str,
        probabilities: str | None,
    ) -> None:
        super().__init__(model)
        self._data, self._inputs = data, inputs
        self._output, self._probabilities = output, probabilities

    @cached_property
    def loaded(self) -> Any:
        runtime = import_module("onnxruntime")
        options = runtime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = 1, _FATAL
        return runtime.InferenceSession(self._data, options, providers=["CPUExecutionProvider"])

    def predict_held(self, rows: Any, numbers: bool = True) -> Answers:
        raise InputError("ONNX Runtime takes rows only in the types of the graph's inputs")

    def _table(self, rows: Floats, values: str) -> Any:
        return rows.astype(values)

    def _answers(self, table: feeding.TableMaker, numbers: bool) -> Answers:
        rows, batch = table(), self._inputs[0].batch
        size = batch if 0 < batch <= _LARGEST_BATCH else len(rows)
        batches = np.resize(rows, (-(-len(rows) // size), size, rows.shape[1]))
        parts = zip(*(self._run(batch, numbers) for batch in batches))
        return Answers(*(None if p[0] is None else np.concatenate(p)[: len(rows)] for p in parts))

    def _run(self, rows: Floats, numbers: bool) -> Answers:
        model, wanted = self.model, [self._output]
        if numbers and self._probabilities and model.link:
            wanted.append(self._probabilities)
        feed = {own.name: _tensor(model, rows, own) for own in self._inputs}
        predicted, *rest = self.loaded.run(wanted, feed)
        if model.border is None:
            return Answers(None, predicted.astype(np.float64).reshape(len(rows), -1))
        classes = feeding.places(predicted.ravel().tolist(), model)
        if not rest:
            return Answers(classes, None)
        shares = rest[0]
        if isinstance(shares, list):  # a dict for each row, with its labels in sorted order
            keys = model.labels if set(model.labels or ()) == shares[0].keys() else shares[0]
            shares = [[row[key] for key in keys or ()] for row in shares]
        return Answers(classes, feeding.shares(shares, model))


def _tensor(model: Model, rows: Floats, own: GraphInput) -> Any:
    block = rows[:, own.places]
    if listed := [f for f in own.places if f in model.categories]:
        block = block.astype(object)
        for f in listed:
            block[:, f - own.places.start] = feeding.labelled(rows[:, f], model.categories[f])
    block = block.astype(str if own.kind.kind == "O" else own.kind)
    return block.ravel() if own.rank == 1 else block
