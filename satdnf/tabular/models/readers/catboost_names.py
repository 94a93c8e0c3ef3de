"""The names of a CatBoost model's categories, of which the model itself holds only hashes.

A JSON file lists the names if it was saved with its data. An object never has them, so each of its
categories goes by a made-up text with the same hash, until a value with that hash is met.
"""

import json
import re
import tempfile
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from satdnf.errors import InputError
from satdnf.formats.tables import Categories, Label
from satdnf.tabular.models.prediction import as_text

HASHES = 2**32

_WORD = 2**64
_FACTOR = 0x9DDFEA08EB382D69  # of CityHash, whose low 32 bits CatBoost keeps
_ENDING = b" unnamed"
_TRIES = 2**16  # at once; about one in 3,000 gives a printable text
_SMALL_NUMBERS = range(-1, 256)  # always tried as the names of an object's categories
_LARGE_NUMBERS = range(100_000)  # such as years and postal codes
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,14}")


def as_json(fitted: Any, pool: Any = None) -> Any:
    with tempfile.TemporaryDirectory(prefix="satdnf-") as folder:
        path = Path(folder, "model.json")
        fitted.save_model(str(path), format="json", pool=pool)
        return json.loads(path.read_bytes())


@cache
def _least_model() -> Any:
    settings = {"iterations": 1, "thread_count": 1, "verbose": 0, "allow_writing_files": False}
    model = import_module("catboost").CatBoostRegressor(cat_features=[0], **settings)
    return model.fit([["a"], ["b"]], [0, 1])


def _hashed(texts: list[str]) -> dict[int, str]:
    """CatBoost shows the hashes of texts only where it saves some model with them."""
    column = np.array(texts, object)[:, None]
    pool = import_module("catboost").Pool(column, cat_features=[0], thread_count=1)
    return _listed(as_json(_least_model(), pool))


class CategoryNames:
    """The text of each hash, as far as it is known."""

    def __init__(self, content: Any, has_library: bool) -> None:
        self._texts, self._has_library = _listed(content), has_library
        self._tried = set(self._texts.values())

    def _learn(self, texts: Iterable[str]) -> None:
        real = {text for text in texts if not text.endswith(_ENDING.decode())}
        if self._has_library and (new := sorted(real - self._tried)):
            self._texts |= _hashed(new)
            self._tried.update(new)

    def categories(
        self, hashes: dict[int, list[int]], values: Iterable[Label] = ()
    ) -> dict[int, Categories]:
        """CatBoost takes 3 and "3" for one category, which is spelled here as in `values`."""
        spelled = {as_text(value): value for value in values}
        self._learn([*spelled, *map(str, _SMALL_NUMBERS)] if hashes else ())
        texts, found = self._texts, {}
        for own in hashes.values():
            met = [texts[value] for value in own if value in texts]
            if len(met) < len(own) and any(map(_WHOLE.fullmatch, met)):
                self._learn(map(str, _LARGE_NUMBERS))  # where one category is a number, all may be
        for feature, own in hashes.items():
            if not self._has_library and not texts.keys() >= set(own):
                raise InputError(
                    "the file holds only hashes of its categories; save it with their names:"
                    " save_model(path, format='json', pool=Pool(X, cat_features=...))"
                )
            names = [texts[value] if value in texts else _stand_in(value) for value in own]
            are_whole = all(map(_WHOLE.fullmatch, names))
            labels = tuple(spelled.get(name, int(name) if are_whole else name) for name in names)
            found[feature] = Categories(labels, True, False)
        return found


def _listed(content: Any) -> dict[int, str]:
    pairs = content["features_info"].get("cat_features_hash") or ()
    return {pair["hash"] % HASHES: str(pair["value"]) for pair in pairs}


@cache
def _stand_in(wanted: int) -> str:
    """A text of 16 bytes with this hash. With its second half fixed, the hash can be undone."""
    ending, inverse = int.from_bytes(_ENDING, "little"), np.uint64(pow(_FACTOR, -1, _WORD))
    turned = ((ending + 16) >> 16 | (ending + 16) << 48) % _WORD
    for start in range(0, HASHES, _TRIES):
        words = (np.arange(start, start + _TRIES, dtype=np.uint64) << 32 | wanted) ^ ending
        words *= inverse
        for _ in range(2):
            words = (words ^ words >> 47) * inverse ^ turned
        letters = words.astype("<u8").view(np.uint8).reshape(-1, 8)
        if (fits := ((letters > ord(" ")) & (letters <= ord("~"))).all(axis=1)).any():
            break
    return bytes(letters[fits.argmax()].tobytes() + _ENDING).decode()
