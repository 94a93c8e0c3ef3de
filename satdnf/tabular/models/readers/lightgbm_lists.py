"""To which columns a LightGBM model's lists of pandas categories belong.

The model holds the lists in order, but not their columns: LightGBM pairs them with the columns of a
data frame that are categories. So it agrees with any guess that it is asked about, and two models
with different columns can be the same to the last byte. Only the user's data frame can tell.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from satdnf.errors import listed
from satdnf.formats.tables import Label
from satdnf.tabular.models.floats import below
from satdnf.tabular.models.model import CategoryGuess

Lists = Sequence[tuple[Label, ...]]

_BY_CODE = (
    "with each category as its code, which is its place in the column's list, since the LightGBM"
    " model does not say to which columns its lists belong"
)


class ListColumns(NamedTuple):
    """The column of each list, or None if no choice stands out. `guess` is None if it is sure."""

    columns: list[int] | None
    guess: CategoryGuess | None = None


def placed(
    lists: Lists, infos: Sequence[str], stated: set[int], names: Sequence[str]
) -> ListColumns:
    """`infos` are the model's `feature_infos`, and `stated` is its `categorical_feature`."""
    needs = np.array(list(map(_codes_seen, infos)))
    rivals = _possible_columns(lists, needs)
    if all(len(own) == 1 for own in rivals):
        return ListColumns([int(own[0]) for own in rivals])
    # By default LightGBM declares just the unordered categories, and trains on an ordered one's
    # codes as on numbers. A column that was of no use leaves no trace.
    declared = stated | {f for f, info in enumerate(infos) if info[0] != "[" and info != "none"}
    used = {int(f) for own in rivals for f in own if infos[f] != "none"}
    choices = (sorted(columns) for columns in (declared, declared | used))
    columns = next((own for own in choices if fit(lists, infos, own)), None)
    if columns is None:
        assumption = _BY_CODE
    else:
        assumption = (
            f"with LightGBM's lists of categories on {listed(names[f] for f in columns)}, and"
            " with codes or numbers in all other columns"
        )
    numbers: dict[int, list[tuple[float, float]]] = {}
    codes = {}
    for index, (labels, own) in enumerate(zip(lists, rivals)):
        values = [float(label) for label in labels if not isinstance(label, str)]
        if not values or len(own) < 2:
            continue
        for f in used.intersection(own.tolist()).difference(columns or ()):
            beyond_codes = (min(values), below(0)), (-below(1 - len(labels)), max(values))
            numbers.setdefault(f, []).extend(beyond_codes)
        if columns is not None:
            codes[columns[index]] = frozenset(range(len(labels))).difference(values)
    unread = tuple(lists) if columns is None else ()
    return ListColumns(columns, CategoryGuess(assumption, numbers, codes, unread_lists=unread))


def fit(lists: Lists, infos: Sequence[str], columns: Sequence[int]) -> bool:
    """Whether the model can have been trained with the lists on these columns."""
    return len(columns) == len(lists) and all(
        f < len(infos) and _codes_seen(infos[f]) <= len(labels) for f, labels in zip(columns, lists)
    )


def _codes_seen(info: str) -> float:
    """How long a column's list must be. `info` has its codes, its range, or "none" for no use."""
    if info == "none":
        return 0
    if not re.fullmatch(r"\[[0-9]+:[0-9]+\]|-?[0-9]+(:-?[0-9]+)*", info):
        return np.inf
    return max(map(float, re.findall(r"-?[0-9]+", info))) + 1


def _possible_columns(lists: Lists, needs: NDArray[np.float64]) -> list[NDArray[np.intp]]:
    """For each list, the columns that leave room for the earlier lists and for the later ones."""
    found, after = [], -1.0
    for labels in lists:
        own = np.flatnonzero(needs <= len(labels))
        found.append(own := own[own > after])
        after = own[0] if len(own) else np.inf
    before = np.inf
    for index in reversed(range(len(lists))):
        found[index] = own = found[index][found[index] < before]
        before = own[-1] if len(own) else -1
    return found
