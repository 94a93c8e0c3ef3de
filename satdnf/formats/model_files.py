"""Telling a trained model's file from its first bytes. The tabular wing reads it."""

import re
import zlib
from contextlib import suppress
from enum import Enum, auto

from satdnf.formats.source import Source


class ModelFormat(Enum):
    CATBOOST = auto()
    LIGHTGBM = auto()
    ONNX = auto()
    XGBOOST_JSON = auto()
    XGBOOST_UBJSON = auto()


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
_BINARY: list[tuple[bytes, ModelFormat | str]] = [
    (rb"\{[#LlIiU][\0-\x1f]", ModelFormat.XGBOOST_UBJSON),
    (rb"\x08[\x01-\x1f][\x12\x1a\x22\x28\x32\x3a\x42]", ModelFormat.ONNX),
    (
        rb"CONFIG-offset|(binf)?.{136}[\x01-\x40]\0{7}(binary|reg|multi|rank|count|survival):",
        f"XGBoost's old binary format; load it in XGBoost 2 and {_SAVE_IT} as .json",
    ),
    (rb"CBM1", f"CatBoost's binary format; {_SAVE_IT}(path, format='json'), or pass the object"),
]
_TEXT: list[tuple[bytes, ModelFormat | str]] = [
    (rb"tree\s+(version|num_class)=", ModelFormat.LIGHTGBM),
    (rb'\{.{0,200}"learner"\s*:\s*\{', ModelFormat.XGBOOST_JSON),
    (
        rb'\{.*"(ctr_data|features_info|model_info|oblivious_trees|float_feature_index)"\s*:',
        ModelFormat.CATBOOST,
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


def model_format(source: Source) -> ModelFormat | None:
    """None if the file is no model. Raises InputError for one in a form that is not read."""
    head = source.data[:_HEAD]
    # Without zero bytes and a byte-order mark, ASCII looks alike in every encoding.
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    for start, table in (head, _BINARY), (text, _TEXT):
        for pattern, known in table:
            if re.match(pattern, start, re.S):
                if isinstance(known, str):
                    raise source.error(None, known)
                return known
    with suppress(zlib.error):  # joblib's usual compression
        head = zlib.decompressobj().decompress(head, 64) or head
    if _PICKLE.match(head) or _PICKLE_NAME.search(source.name):
        raise source.error(None, _NO_PICKLE)
    return None
