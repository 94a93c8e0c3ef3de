"""Reading any file: a trained model, told by its content, or else one of `formats`."""

import re
import zlib
from collections.abc import Callable
from contextlib import suppress

from satdnf.errors import InputError
from satdnf.formats import Document
from satdnf.formats.reading import parsed
from satdnf.formats.source import PathLike, Source, collector_paused
from satdnf.tabular.models.checking import checked
from satdnf.tabular.models.model import Model
from satdnf.tabular.models.prediction import Prediction, document_of
from satdnf.tabular.models.readers import catboost, lightgbm, onnx, xgboost

_Reader = Callable[[Source, bool], Model]

_HEAD = 4096
_PICKLE = re.compile(
    rb"\x80[\x02-\x05]|ZF0x|c(copy_reg|copyreg|sklearn[\w.]*|xgboost[\w.]*)\n\w+\n"
)
_PICKLE_NAME = re.compile(r"\.(pkl|pickle|joblib)(\.\w+)?$", re.I)
_NO_PICKLE = (
    "a pickle or joblib file is never opened, since loading one can run any code. If you trust it,"
    " load it yourself and pass the model to satdnf.verify, or save it with save_model or as ONNX"
)
_SAVE_IT = "save the model with save_model"
_INSTEAD = "Pass the fitted model to satdnf.verify, or export that to ONNX"
_BINARY: list[tuple[bytes, _Reader | str]] = [
    (rb"\{[#LlIiU][\0-\x1f]", xgboost.from_ubjson),
    (rb"\x08[\x01-\x1f][\x12\x1a\x22\x28\x32\x3a\x42]", onnx.from_file),
    (
        rb"CONFIG-offset|(binf)?.{136}[\x01-\x40]\0{7}(binary|reg|multi|rank|count|survival):",
        f"XGBoost's old binary format; load it in XGBoost 2 and {_SAVE_IT} as .json",
    ),
    (rb"CBM1", f"CatBoost's binary format; {_SAVE_IT}(path, format='json'), or pass the object"),
]
_TEXT: list[tuple[bytes, _Reader | str]] = [
    (rb"tree\s+(version|num_class)=", lightgbm.from_file),
    (rb'\{.{0,200}"learner"\s*:\s*\{', xgboost.from_json),
    (
        rb'\{.*"(ctr_data|features_info|model_info|oblivious_trees|float_feature_index)"\s*:',
        catboost.from_file,
    ),
    (
        rb"(<\?xml.*?>\s*)?(<!--.*?-->\s*)*<(\w+:)?PMML\b",
        f"PMML, which is not read. {_INSTEAD}; a verdict on that says nothing about the PMML",
    ),
    (
        rb"\|-+ \S",
        f"the output of export_text, which rounds its thresholds and is not read. {_INSTEAD}",
    ),
    (
        rb'\{.*"num_tree_per_iteration"\s*:',
        f"LightGBM's JSON dump, which LightGBM itself cannot load and predict from; {_SAVE_IT}",
    ),
    (
        rb'\[?\s*"?\s*\{(\\n|\s)*\\?"nodeid\\?"|booster\[0\]:|0:\[.*\] yes=',
        f"an XGBoost dump, which lacks the base score and the objective; {_SAVE_IT}",
    ),
]


def read(path: PathLike, projected: bool = False, confirm: bool = False) -> Document:
    """As `formats.read`. A model's outputs are `Prediction`s. Raises InputError.

    With `confirm`, a model is checked against its own library, and keeps that as its `original`.
    """
    source = Source(path)
    reader = _reader(source)
    if reader is None:
        return parsed(source, projected)
    if isinstance(reader, str):
        raise source.error(None, reader)
    with collector_paused():
        model = reader(source, confirm)
    try:
        model = checked(model)
    except InputError as error:
        raise source.error(None, str(error)) from None
    if source.guessed_encoding:
        model.warnings.append("not UTF-8; its names are read as Windows-1252")
    return document_of(Prediction(model), source.name)


def model_in(document: Document) -> Model | None:
    first = document.outputs[0] if document.is_model else None
    return first.model if isinstance(first, Prediction) else None


def _reader(source: Source) -> _Reader | str | None:
    """What reads the file, or why it is refused, or None if it is no model."""
    head = source.data[:_HEAD]
    # Without zero bytes and a byte-order mark, ASCII looks alike in every encoding.
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    for start, table in (head, _BINARY), (text, _TEXT):
        for pattern, reader in table:
            if re.match(pattern, start, re.S):
                return reader
    with suppress(zlib.error):  # joblib's usual compression
        head = zlib.decompressobj().decompress(head, 64) or head
    return _NO_PICKLE if _PICKLE.match(head) or _PICKLE_NAME.search(source.name) else None
