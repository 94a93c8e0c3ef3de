"""The classes of a fitted object: which come from a library, and whether others override them."""

import re

from satdnf.errors import InputError

_LIBRARIES = "sklearn", "xgboost", "lightgbm", "catboost"
# The methods and properties through which these libraries' predictions pass.
_PREDICTING = re.compile(
    r"(?!set_).*(predict|decision_function|transform|iteration_range|response_method).*"
    r"|_validate_(X.*|input)|_preprocess_X|_process_params|_iter|_hstack|get_booster|booster_"
    r"|classes_|save_raw|save_model|model_to_string|__getattribute__"
)
_TRAINING = "fit_transform", "fit_predict", "inverse_transform"


def _library(kind: type) -> str:
    return kind.__module__.partition(".")[0]


def ancestry(value: object, library: str) -> set[str]:
    """The names of those of a value's type and bases that come from this library."""
    return {base.__name__ for base in type(value).__mro__ if _library(base) == library}


def refuse_overrides(value: object) -> None:
    """Raise InputError if a subclass, or the object itself, has its own way to predict."""
    bases = type(value).__mro__
    theirs = [base for base in bases if _library(base) in _LIBRARIES]
    names = [name for base in bases[:-1] if base not in theirs for name in vars(base)]
    names += [name for name, own in getattr(value, "__dict__", {}).items() if callable(own)]
    for name in names:
        inherited = any(hasattr(base, name) for base in theirs)
        if inherited and _PREDICTING.fullmatch(name) and name not in _TRAINING:
            raise InputError(
                f"this {type(value).__name__} overrides `{name}`, so what it predicts is not known"
            )
