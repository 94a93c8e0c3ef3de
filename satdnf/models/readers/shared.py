"""What the readers share: optional libraries, messages, and Treelite's trees."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from satdnf import clock
from satdnf.errors import InputError
from satdnf.formats.source import Source
from satdnf.models.floats import below
from satdnf.models.model import Tree

_CATEGORICAL, _LESS, _AT_MOST = 2, 2, 3  # Treelite's codes for a kind of node and two operators


def library(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        cause = f"reading this model needs {name}: pip install 'satdnf[models]'"
        raise InputError(cause) from None


@contextmanager
def blamed(source: Source, kind: str) -> Iterator[None]:
    """Name the file in an error. A part that is absent or of the wrong type means damage."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(f"{source.name}:"):
            raise
        raise source.error(None, str(error)) from None
    except KeyError as error:
        raise source.error(None, f"not a complete {kind} model: it lacks {error}") from None
    except (
        ValueError,
        TypeError,
        IndexError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        raise source.error(None, f"a damaged {kind} model: {error}") from None


def through_treelite(loader: str, content: str) -> Any:
    treelite = library("treelite")
    try:
        return getattr(treelite.frontend, loader)(content)
    except treelite.TreeliteError as error:
        cause = str(error).strip().splitlines()[0].rpartition(": ")[2]
        raise InputError(f"Treelite cannot read the model: {cause}") from None


def treelite_trees(model: Any, count: int) -> Iterator[Tree]:
    """The first trees of a Treelite model, each with a group of 0."""
    for index in range(count):
        clock.check()
        yield _tree(model.get_tree_accessor(index))


def _tree(accessor: Any) -> Tree:
    def field(name: str) -> NDArray[Any]:
        return np.array(accessor.get_field(name))  # a copy, which outlives Treelite's memory

    kinds, operators = field("node_type"), field("cmp")
    if not np.isin(operators[kinds == 1], (_LESS, _AT_MOST)).all():
        raise InputError("a tree compares by neither < nor <=")
    written, strict = field("threshold").astype(np.float64), operators == _LESS
    thresholds = np.where(strict, below(written), written)
    yes, no, missing_yes = field("cleft"), field("cright"), field("default_left").astype(bool)
    sets = {}
    if (kinds == _CATEGORICAL).any():
        members, begin, end = (field(f"category_list{part}") for part in ("", "_begin", "_end"))
        for node in np.flatnonzero(kinds == _CATEGORICAL).tolist():
            sets[node] = tuple(map(float, members[begin[node] : end[node]]))
        turned = (kinds == _CATEGORICAL) & field("category_list_right_child").astype(bool)
        yes, no, missing_yes = (
            np.where(turned, no, yes),
            np.where(turned, yes, no),
            missing_yes ^ turned,
        )
    values = field("leaf_value")[:, None]
    if accessor.get_field("leaf_vector").size:
        vectors, begin, end = (field(f"leaf_vector{part}") for part in ("", "_begin", "_end"))
        values = vectors[
            np.where(kinds, 0, begin)[:, None].astype(int)
            + np.arange((end - begin).max(), dtype=int)
        ]
    feature = np.where(kinds, field("split_index"), -1)
    return Tree(feature, thresholds, yes, no, missing_yes, values, sets, 0, written, strict)
