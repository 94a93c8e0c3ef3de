"""The rows on which a reading is checked. There are as many as it takes to reach all of this:

- leaves, along the very edge of the tests on the way;
- each feature's missing value, zero, categories and replaced values, at nodes that test it;
- values that owe nothing to the reading, also in the features that it takes to be unused;
- scores on both sides of the border between classes, and close to it.
"""

from typing import NamedTuple

import numpy as np

from satdnf.tabular.models.floats import FLOAT32_LIMIT, before_rounding, floor32
from satdnf.tabular.models.forest import Flags, Floats, Indices
from satdnf.tabular.models.model import Model
from satdnf.tabular.models.prediction import classes_of

_LEAF_ROWS = 256
_BLIND_ROWS = 64
_NODES_PER_FEATURE = 4  # at which it is missing; a wrong way for missing values shows at most nodes
_CELLS = 2_000_000  # rows times features, beyond which one row serves several probes: 16 MB
_FEWEST_ROWS = 16
_CODES = 1_000  # up to which the codes of unnamed categories are tried
_MISSING = 0.1  # the share of missing values, in every other row
_ROUNDS, _KEPT = 6, 32  # of the search for the border, and its rows on each side of that
_LARGEST = FLOAT32_LIMIT * 1e-8  # libraries refuse what overflows on the way to their trees


class _NodeValues(NamedTuple):
    """Each node is to be met with the value beside it."""

    nodes: Indices
    values: Floats


def probe_rows(model: Model, values: str) -> tuple[Floats, Floats]:
    """Rows of this type that the library takes, and their scores."""
    maker = RowMaker(model, values)
    most = max(_CELLS // len(model.features), _FEWEST_ROWS)
    parts = maker.to_leaves(min(_LEAF_ROWS, most)), maker.blind(min(_BLIND_ROWS, most))
    rows = np.concatenate([*parts, maker.to_special_values(most)])
    scores = model.scores(rows)
    if model.border is None:
        return rows, scores
    near, near_scores = maker.near_the_border(rows, scores)
    return np.concatenate([rows, near]), np.concatenate([scores, near_scores])


class RowMaker:
    """Seeded rows for a model, in which each number is of the type `values`."""

    def __init__(self, model: Model, values: str, seed: int = 0) -> None:
        self._model, self._values, self._random = model, values, np.random.default_rng(seed)
        self._forest = forest = model.forest
        self._whole = sorted(model.categorical | model.integer_inputs)
        inner = np.flatnonzero(~forest.is_leaf)
        self._parents = np.full(len(forest.feature), -1)
        self._parents[forest.yes[inner]] = self._parents[forest.no[inner]] = inner
        # The tests of each feature stand together. Sorting is quicker in a narrow type.
        tested = forest.feature[inner].astype(np.min_scalar_type(len(model.features)))
        self._tests = inner[np.argsort(tested, kind="stable")]
        self._counts = np.bincount(tested, minlength=len(model.features))
        self._starts = np.cumsum(self._counts) - self._counts
        self._used = np.flatnonzero(self._counts)

    def to_leaves(self, count: int) -> Floats:
        """Each row is led to a leaf, and to another one while there are any."""
        leaves = np.flatnonzero(self._forest.is_leaf)
        chosen = self._random.choice(leaves, min(count, len(leaves)), replace=False)
        return self._with_gaps(self._led_to(np.resize(chosen, count), count))

    def blind(self, count: int) -> Floats:
        """Numbers of either sign, from a hundredth to a million in size."""
        shape = count, len(self._model.features)
        sizes = 10 ** self._random.uniform(-2, 6, (count, 1))
        return self._with_gaps(self._taken(self._random.uniform(-0.5, 1, shape) * sizes))

    def to_special_values(self, most: int) -> Floats:
        """A row for each probe. Past `most` rows, one serves probes of several features."""
        nodes, values = self._probes()
        features = self._forest.feature[nodes]
        count = max(min(len(nodes), most), np.bincount(features, minlength=1).max())
        rows = self._led_to(nodes, count)
        rows[np.arange(len(nodes)) % max(count, 1), features] = values
        return rows

    def near_the_border(self, rows: Floats, scores: Floats) -> tuple[Floats, Floats]:
        """Rows that only just get their classes, with their scores.

        In each round, the nearest rows on either side take some values from other rows.
        """
        pool, random = rows, self._random
        for _ in range(_ROUNDS):
            rows, scores = self._nearest(rows, scores)
            donors = pool[random.integers(0, len(pool), len(rows))]
            share = 2 / max(len(self._used), 4)  # two values of a row, or half of a short one's
            changed = np.where(random.random(rows.shape) < share, donors, rows)
            rows = np.concatenate([rows, changed])
            scores = np.concatenate([scores, self._model.scores(changed)])
        return self._nearest(rows, scores)

    def _nearest(self, rows: Floats, scores: Floats) -> tuple[Floats, Floats]:
        """The same number of rows for each class, and no two of them with the same lead."""
        classes, leads = classes_of(self._model, scores)
        present, kept = np.unique(classes), []
        for own in (np.flatnonzero(classes == k) for k in present):
            _, in_order = np.unique(leads[own], return_index=True)
            kept.append(own[in_order[: max(1, 2 * _KEPT // len(present))]])
        return rows[np.concatenate(kept)], scores[np.concatenate(kept)]

    def _probes(self) -> _NodeValues:
        """Those of one feature stand together."""
        model, forest = self._model, self._forest
        members: dict[int, dict[float, int]] = {}  # by feature, a node that lists each
        for node, own in forest.sets.items():
            members.setdefault(int(forest.feature[node]), {}).update(dict.fromkeys(own, node))
        nodes: list[int] = []
        values: list[float] = []
        for f in self._used.tolist():
            tests = self._tests[self._starts[f] : self._starts[f] + self._counts[f]]
            listed = members.get(f, {})
            if known := model.categories.get(f):
                special = list(map(float, range(len(known.labels) + known.takes_others)))
            else:  # also the codes that no set lists, as far as codes usually go
                last = min(max(listed, default=-1) + 1, _CODES) if f in model.categorical else 0
                special = sorted({0.0, *listed, *map(float, range(int(last) + 1))})
            special += [np.nan] * _NODES_PER_FEATURE * (f not in model.refuses_missing)
            drawn = self._random.choice(tests, len(special)).tolist()
            nodes += [listed.get(value, node) for value, node in zip(special, drawn)]
            values += special
            # A reader makes up nodes to single out a value that the library replaces.
            made_up = tests[np.isnan(forest.written[tests]) & ~forest.is_set[tests]]
            if len(made_up):
                made_up = made_up[np.unique(forest.threshold[made_up], return_index=True)[1]]
                nodes += made_up.tolist()
                values += self._at_edge(made_up, np.ones(len(made_up), np.bool_)).tolist()
        found = _NodeValues(np.array(nodes, np.intp), np.array(values, np.float64))
        is_whole = np.isin(forest.feature[found.nodes], self._whole)
        found.values[is_whole] = np.round(found.values[is_whole])
        return found

    def _led_to(self, nodes: Indices, count: int) -> Floats:
        """Rows that take turns at reaching the nodes, each by values at the edges of the tests."""
        forest, rows = self._forest, self._anywhere(count)
        places, settled = np.arange(len(nodes)) % max(count, 1), np.zeros(rows.shape, np.bool_)
        # From the node upwards, so that of the tests of one feature the narrowest counts.
        while (going := self._parents[nodes] >= 0).any():
            children, places = nodes[going], places[going]
            nodes = self._parents[children]
            free = ~settled[places, forest.feature[nodes]]
            cells = places[free], forest.feature[nodes[free]]
            rows[cells] = self._at_edge(nodes[free], (forest.yes[nodes] == children)[free])
            settled[cells] = True
        return self._taken(rows)

    def _anywhere(self, count: int) -> Floats:
        """Rows in which each value is at the edge of a test of its feature, or else 0."""
        random, used = self._random, self._used
        rows = np.zeros((count, len(self._model.features)))
        picks = self._starts[used] + random.integers(0, self._counts[used], (count, len(used)))
        drawn = self._at_edge(self._tests[picks.ravel()], random.random(picks.size) < 0.5)
        rows[:, used] = drawn.reshape(picks.shape)
        return rows

    def _at_edge(self, nodes: Indices, yes: Flags) -> Floats:
        """Values that only just pass the nodes' tests, or only just fail them."""
        forest = self._forest
        cuts = np.clip(np.nan_to_num(forest.threshold[nodes]), -_LARGEST, _LARGEST)
        if self._values == "float32":
            last = floor32(cuts).astype(np.float32)
            found = np.where(yes, last, np.nextafter(last, np.float32(np.inf))).astype(np.float64)
        else:
            last = before_rounding(cuts) if self._model.rounds_rows else cuts
            found = np.where(yes, last, np.nextafter(last, np.inf))
        whole = np.isin(forest.feature[nodes], self._whole)
        found = np.where(whole, np.floor(cuts) + ~yes, found)
        beside = np.where(yes, 0, np.where(whole, 1, 0.5))  # from a member of a set
        listed = np.flatnonzero(forest.is_set[nodes])
        for place, draw in zip(listed.tolist(), self._random.random(len(listed)).tolist()):
            members = forest.sets[int(nodes[place])] or (0.0,)
            found[place] = members[int(draw * len(members))] + beside[place]
        return np.asarray(found)

    def _taken(self, rows: Floats) -> Floats:
        """The rows with only such values as the library takes, and as the reading holds for."""
        model, random = self._model, self._random
        if model.is_linear:
            rows = random.integers(0, 2, rows.shape).astype(np.float64)
        rows = rows.astype(self._values).astype(np.float64)
        rows[:, self._whole] = np.round(np.clip(rows[:, self._whole], -(2**24), 2**24))
        for f, known in model.categories.items():
            codes = len(known.labels) + known.takes_others
            drawn = (rows[:, f] < 0) | (rows[:, f] >= codes) | model.is_linear
            rows[drawn, f] = random.integers(0, codes, drawn.sum())
        return rows

    def _with_gaps(self, rows: Floats) -> Floats:
        absent = self._random.random(rows.shape) < _MISSING
        absent[::2] = absent[:, list(self._model.refuses_missing)] = False
        return np.where(absent, np.nan, rows)
