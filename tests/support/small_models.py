"""Seeded small models, with their scores on every row of a fine grid.

Thresholds are whole numbers, so the rows with halves from -1 to 4 show all that a model does. Some
leaves are far below the kernel's precision. Brute force counts those as 1, and whole ones as 1,000.
"""

import itertools
import operator
import random
import re

import numpy as np
from made_up_trees import Tree, forest_of

import satdnf
from satdnf.tabular.models.floats import below
from satdnf.tabular.models.model import Categories, Model
from satdnf.tabular.models.prediction import Prediction

TINY, WHOLE = 2.0**-80, 1_000
LABELS = "a", "b", "c", "other"
VALUES = {"float": np.arange(-1, 4.5, 0.5), "whole": np.arange(-1.0, 5), "text": np.arange(4.0)}
COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
COMPARE["=="] = operator.eq
KINDS = "boosted", "boosted", "forest", "regressor", "classes", "voted classes"


class SmallModel:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.kind, self.missing = rng.choice(KINDS), rng.random() < 0.3
        self.types = [
            rng.choice(["float", "float", "whole", "text"]) for _ in range(rng.randint(1, 3))
        ]
        self.names = [f"x_{'pqr'[f]}" for f in range(len(self.types))]
        self.axes = [np.append(VALUES[t], [np.nan] * self.missing) for t in self.types]
        self.shape = tuple(map(len, self.axes))
        self.rows = np.array(list(itertools.product(*self.axes)))
        self.has_tiny, self.rises = rng.random() < 0.3, rng.random() < 0.3
        self.trees = [self._tree(index) for index in range(rng.randint(1, 5))]
        self.model, self.scores = self._model(self.trees)
        whole = [name for name, kind in zip(self.names, self.types) if kind == "whole"]
        self.options = {"missing": self.missing, "integers": whole}
        self.border = {"cut": 1.0} if self.kind == "regressor" else {}
        self.allowed = np.ones(len(self.rows), bool)
        if rng.random() < 0.3:
            text, allowed = self._condition(2)
            if allowed.any():
                self.options["given"], self.allowed = satdnf.parse(text), allowed
        self.classes = self.scores.argmax(axis=1)
        if self.kind in ("boosted", "regressor"):
            self.classes = (self.scores[:, 0] >= (WHOLE if self.border else 1)).astype(int)
        elif "classes" in self.kind and rng.random() < 0.3:
            self.options["function"] = rng.randrange(3)
            self.classes = (self.classes == self.options["function"]).astype(int)

    def _tree(self, index):
        rng, nodes, sets = self.rng, [], {}
        width = {"forest": 2, "voted classes": 3}.get(self.kind, 1)

        def grow(depth, level):
            nodes.append(None)
            node, feature = len(nodes) - 1, rng.randrange(len(self.types))
            if not depth or rng.random() < 0.2:
                unit = TINY if self.has_tiny and rng.random() < 0.4 else 1.0
                values = [unit * (level + rng.randint(-2, 2)) for _ in range(width)]
                nodes[node] = -1, 0.0, 0, 0, False, values
                return node
            step = 3 * self.rises  # which makes many trees monotone, but not all
            yes, no = grow(depth - 1, level - step), grow(depth - 1, level + step)
            if nodes[yes][0] >= 0 and rng.random() < 0.15:
                no, feature = nodes[yes][3], nodes[yes][0]  # a shared child, as readers make them
            if self.types[feature] == "text" or rng.random() < 0.1:
                sets[node] = tuple(map(float, rng.sample(range(3), rng.randint(1, 2))))
            cut = float(rng.randrange(4))
            cut = below(cut) if rng.random() < 0.5 else cut
            nodes[node] = feature, cut, yes, no, rng.random() < 0.5, [0.0] * width
            return node

        grow(3, 0)
        return Tree(*map(np.array, zip(*nodes)), sets, index % 3 * (self.kind == "classes"))

    def _changed(self, index, tree):
        """The same tree, another one, or one with a threshold and a leaf moved."""
        threshold, values = tree.threshold.copy(), tree.values.copy()
        threshold[self.rng.randrange(len(threshold))] = self.rng.randrange(4)
        values[self.rng.randrange(len(values))] = self.rng.randint(-2, 2)
        moved = tree._replace(threshold=threshold, values=values)
        return self.rng.choice([tree, self._tree(index), moved])

    def _model(self, trees):
        """The model, and its scores on all rows in brute force's own numbers, times its divisor."""
        count = {"forest": 2, "classes": 3, "voted classes": 3}.get(self.kind, 1)
        forest, base = forest_of(trees), [float(self.rng.randint(-1, 1)) for _ in range(count)]
        model = Model(
            "test",
            forest,
            tuple(self.names),
            tuple(base),
            None if self.kind == "regressor" else 0.0,
            classes=None if self.kind == "regressor" else ("u", "v", "w")[: max(count, 2)],
            divisor=len(trees) if self.kind in ("forest", "voted classes") else 1,
            categories={
                f: Categories(LABELS[:3], True, False)
                for f, kind in enumerate(self.types)
                if kind == "text"
            },
        )
        whole = np.round(forest.values)
        counted = (whole * WHOLE + (forest.values - whole) / TINY).astype(int)
        scores = np.tile(np.array(base, int) * WHOLE * model.divisor, (len(self.rows), 1))
        for group, leaves in zip(forest.groups, forest.reached(self.rows).T):
            scores[:, group : group + counted.shape[1]] += counted[leaves]
        return Prediction(model), scores

    def _condition(self, depth):
        rng = self.rng
        if depth and rng.random() < 0.6:
            (a, first), (b, second) = self._condition(depth - 1), self._condition(depth - 1)
            return rng.choice(
                [(f"({a} and {b})", first & second), (f"({a} or not {b})", first | ~second)]
            )
        name, kind = rng.choice(list(zip(self.names, self.types)))
        test = f"{name} {rng.choice(list(COMPARE))} {rng.randrange(4)}"
        if kind == "text":
            test = f'{name} == "{rng.choice(LABELS[:3])}"'
        if self.missing and rng.random() < 0.2:
            test = f"missing({name})"
        return f"({test})", self.truths(test)

    def truths(self, rule):
        """Where a conjunction holds, as `why` writes them."""
        holds = np.ones(len(self.rows), bool)
        or_missing = r"\((x_.*?) or (missing\(\w+\))\)"
        for part in re.split(r" and (?![^(]* or missing)", rule) if rule != "true" else ():
            if match := re.fullmatch(or_missing, part):
                holds &= self.truths(match[1]) | self._truths(match[2])
            else:
                holds &= self._truths(part)
        return holds

    def _truths(self, test):
        if match := re.fullmatch(r"(not )?missing\((\w+)\)", test):
            return np.isnan(self.rows[:, self.names.index(match[2])]) != bool(match[1])
        name, sign, texts = re.fullmatch(r"(\w+) (not in|\S+) \(?(.*?)\)?", test).groups()
        column = self.rows[:, self.names.index(name)]
        values = [LABELS.index(t[1:-1]) if t[0] == '"' else float(t) for t in texts.split(", ")]
        if sign in COMPARE:
            return COMPARE[sign](column, *values)
        return np.isin(column, values) == (sign == "in")

    def typed(self, index):
        """A row as a user would give it."""
        return {
            name: None if np.isnan(value) else LABELS[int(value)] if kind == "text" else value
            for name, kind, value in zip(self.names, self.types, self.rows[index].tolist())
        }

    def numbers(self, assignment):
        values = [assignment[name] for name in self.names]
        return np.array([LABELS.index(v) if isinstance(v, str) else v for v in values], float)

    def index(self, assignment):
        """The row of the grid that behaves as this one does."""
        places = []
        for axis, kind, value in zip(self.axes, self.types, self.numbers(assignment)):
            assert kind == "float" or np.isnan(value) or value.is_integer()
            assert self.missing or not np.isnan(value)
            alike = np.clip((np.floor(value) + np.ceil(value)) / 2, -1, 4)
            places.append(len(axis) - 1 if np.isnan(value) else axis.tolist().index(alike))
        index = np.ravel_multi_index(places, self.shape)
        assert self.allowed[index]
        return index

    def alike(self, index, features):
        """The allowed rows that have this one's values in these features."""
        own, rows = self.rows[index, features], self.rows[:, features]
        return self.allowed & ((rows == own) | (np.isnan(rows) & np.isnan(own))).all(axis=1)

    def columns(self):
        if "classes" not in self.kind:
            return {None: self.scores.shape[1] - 1}
        return {"uvw"[k]: k for k in range(3) if self.options.get("function", k) == k}

    def some_rows(self, count):
        """The indices of rows from which a step of 1 stays on the grid."""
        inner = np.flatnonzero(~((self.rows < 0) | (self.rows > 3)).any(axis=1)).tolist()
        return self.rng.choices(inner, k=count)
