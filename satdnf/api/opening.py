"""Whatever users pass for a function: a path, a trained model, a PySAT or a sympy formula.

The tabular wing is imported only once a value turns out to be no Boolean file or formula.
"""

import os
import re
from collections.abc import Iterable

from satdnf.errors import InputError, warn
from satdnf.formats import Document
from satdnf.formats.model_files import model_format
from satdnf.formats.reading import parsed
from satdnf.formats.source import PathLike, Source
from satdnf.functions import Function
from satdnf.interop import as_formula

_LIKE_A_RULE = re.compile(r"[&|<>=]|\s(and|or|xor)\s|^not\s|^(true|false)$", re.I)


def paths_among(values: Iterable[object]) -> list[str]:
    return [os.fspath(value) for value in values if isinstance(value, str | os.PathLike)]


def check_standard_input(values: Iterable[object]) -> None:
    if paths_among(values).count("-") > 1:
        raise InputError("standard input can be only one of the files")


def document_in(
    value: object, role: str = "the object", projected: bool = False, confirm: bool = False
) -> Document:
    """All outputs of a file or an object, which messages call by its `role`. Raises InputError.

    Its flaws are given as warnings. `projected` and `confirm` are as in `read`.
    """
    if (document := _document(value, role, projected, confirm)) is None:
        raise InputError(
            "expected a path, a satdnf function, a PySAT CNF, a sympy expression or a trained"
            f" model, not {type(value).__name__}"
        )
    return document


def _document(
    value: object, role: str, projected: bool = False, confirm: bool = False
) -> Document | None:
    """None for a value of an unknown type."""
    if paths := paths_among([value]):
        if _LIKE_A_RULE.search(paths[0]) and not os.path.lexists(paths[0]):
            raise InputError(
                f"{paths[0]}: no such file; a rule goes in a file such as a.rule, or in Python"
                " through satdnf.parse"
            )
        document = read(paths[0], projected, confirm)
    elif (formula := as_formula(value)) is not None and not formula.is_model:
        document = Document.of(formula, role, "object", [])
    else:
        from satdnf.tabular.models.loading import as_prediction
        from satdnf.tabular.models.prediction import document_of

        if (prediction := as_prediction(value)) is None:
            return None
        document = document_of(prediction, role)
    for message in document.warnings:
        warn(message, is_repeated=isinstance(value, Function))  # It warned when it was loaded.
    return document


def whole_output(document: Document) -> Function:
    """The only output, or a model with all its classes."""
    if not document.is_model or len(document.outputs) == 1:
        return document.pick()
    from satdnf.tabular.models.prediction import Prediction

    first = document.outputs[0]
    assert isinstance(first, Prediction)
    return Prediction(first.model)


def function_of(value: object) -> Function:
    """A path or an object as a Boolean function. A model's variables are its tests."""
    return _boolean(document_in(value))


def as_function(value: object) -> Function | None:
    """As `function_of`, but None for a value of an unknown type."""
    document = _document(value, "the object")
    return None if document is None else _boolean(document)


def _boolean(document: Document) -> Function:
    function = whole_output(document)
    if not function.is_model:
        return function
    from satdnf.tabular.ensemble.encoding import plain
    from satdnf.tabular.models.prediction import Prediction

    assert isinstance(function, Prediction)
    return plain(function)


def read(path: PathLike, projected: bool = False, confirm: bool = False) -> Document:
    """As `formats.read`, or a trained model, which `confirm` checks against its own library."""
    source = Source(path)
    if (form := model_format(source)) is None:
        return parsed(source, projected)
    from satdnf.tabular.models.loading import read_model

    return read_model(source, form, confirm)
