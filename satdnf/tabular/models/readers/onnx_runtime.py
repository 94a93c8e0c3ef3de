"""Putting rows to an ONNX model, by ONNX Runtime."""

from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from satdnf.tabular.models import feeding
from satdnf.tabular.models.forest import Floats
from satdnf.tabular.models.model import Model
from satdnf.tabular.models.original import Answers
from satdnf.tabular.models.readers.onnx_inputs import GraphInput

_LARGEST_BATCH = 100_000  # rows, to which fewer are filled up for a graph that demands so many
_FATAL = 4  # the runtime's level of logging; its errors come as exceptions too


def asking_runtime(
    model: Model, data: bytes, inputs: list[GraphInput], output: str, probabilities: str | None
) -> Model:
    """The model with an `original`, given the names of the outputs to ask for."""

    @cache
    def session() -> Any:
        runtime = import_module("onnxruntime")
        options = runtime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = 1, _FATAL
        return runtime.InferenceSession(data, options, providers=["CPUExecutionProvider"])

    def ask(rows: Floats, values: str) -> Answers:
        size = inputs[0].batch if 0 < inputs[0].batch <= _LARGEST_BATCH else len(rows)
        batches = np.resize(rows, (-(-len(rows) // size), size, rows.shape[1]))
        parts = zip(*(ask_once(batch, values) for batch in batches))
        return Answers(*(None if p[0] is None else np.concatenate(p)[: len(rows)] for p in parts))

    def ask_once(rows: Floats, values: str) -> Answers:
        feed = {own.name: _tensor(model, rows.astype(values), own) for own in inputs}
        wanted = [output, probabilities] if probabilities and model.link else [output]
        predicted, *rest = session().run(wanted, feed)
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

    return feeding.asking(model, ask)


def _tensor(model: Model, rows: Floats, own: GraphInput) -> Any:
    block = rows[:, own.places]
    if listed := [f for f in own.places if f in model.categories]:
        block = block.astype(object)
        for f in listed:
            block[:, f - own.places.start] = feeding.labelled(rows[:, f], model.categories[f])
    block = block.astype(str if own.kind.kind == "O" else own.kind)
    return block.ravel() if own.rank == 1 else block
