"""Seeded small models, and the five questions answered by trying every row of a fine grid.

Thresholds are whole numbers, so the rows with halves from -1 to 4 show all that a model does. Some
leaves are far below the kernel's precision. Brute force counts those as 1, and whole ones as 1,000.
"""

import itertools
import operator
import random
import re
import warnings

import numpy as np

import satdnf
from satdnf.tabular.models.floats import below
from satdnf.tabular.models.forest import Forest, Tree
from satdnf.tabular.models.model import Categories, Model
from satdnf.tabular.models.prediction import Prediction

QUESTIONS = "robust", "monotone", "ignores", "why", "score_range"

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
        forest, base = Forest(trees), [float(self.rng.randint(-1, 1)) for _ in range(count)]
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
        """Where a conjunction of tests holds."""
        holds = np.ones(len(self.rows), bool)
        for test in rule.split(" and ") if rule != "true" else ():
            if match := re.fullmatch(r"(not )?missing\((\w+)\)", test):
                holds &= np.isnan(self.rows[:, self.names.index(match[2])]) != bool(match[1])
            else:
                name, sign, text = test.split()
                value = LABELS.index(text[1:-1]) if text[0] == '"' else float(text)
                holds &= COMPARE[sign](self.rows[:, self.names.index(name)], value)
        return holds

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

    def robust(self):
        rng, rows = self.rng, self.rows
        inner = np.flatnonzero(~((rows < 0) | (rows > 3)).any(axis=1)).tolist()
        chosen, radii = rng.choices(inner, k=3), [rng.choice([0, 0.5, 1, 1]) for _ in self.names]
        typed = [self.typed(index) for index in chosen]
        verdicts = satdnf.robust(self.model, typed, radii, **self.options, **self.border)
        radii = np.where(np.array(self.types) == "text", 0, radii)

        def is_near(values, own):
            return ((abs(values - own) <= radii) | (np.isnan(values) & np.isnan(own))).all(axis=-1)

        for index, verdict in zip(chosen, verdicts, strict=True):
            box = is_near(rows, rows[index]) & self.allowed
            assert bool(verdict) == (self.classes[box] == self.classes[index]).all()
            if not verdict:
                assert is_near(self.numbers(verdict.assignment), rows[index])
                assert self.classes[self.index(verdict.assignment)] != self.classes[index]
        return bool(verdicts[0])

    def monotone(self):
        numeric = [f for f, kind in enumerate(self.types) if kind != "text"]
        if not numeric:
            return None
        signs = {f: self.rng.choice([1, 1, -1]) for f in self.rng.choices(numeric, k=2)}
        names = ([self.names[f] for f in signs if signs[f] == sign] for sign in (1, -1))
        verdict, holds = satdnf.monotone(self.model, *names, **self.options), True
        for (feature, sign), column in itertools.product(signs.items(), self.columns().values()):
            scores = np.where(self.allowed, sign * self.scores[:, column], np.nan)
            lines = np.moveaxis(scores.reshape(self.shape), feature, 0)
            lines = lines[: len(lines) - self.missing]
            holds &= not (np.fmax.accumulate(lines) > lines).any()
        assert bool(verdict) == holds
        if not verdict:
            first, second = verdict.assignment, verdict.other
            (name,) = (name for name in first if first[name] != second[name])
            low, high = self.scores[[self.index(first), self.index(second)]]
            fall = (low - high)[self.columns()[verdict.output]]
            assert first[name] < second[name] and signs[self.names.index(name)] * fall > 0
        return holds

    def ignores(self):
        features = tuple({self.rng.randrange(len(self.names)) for _ in range(2)})
        names = [self.names[feature] for feature in features]
        verdict = satdnf.ignores(self.model, names, **self.options, **self.border)
        classes = np.where(self.allowed, self.classes, np.nan).reshape(self.shape)
        holds = not (np.fmax.reduce(classes, features) > np.fmin.reduce(classes, features)).any()
        assert bool(verdict) == holds
        if not verdict:
            first, second = verdict.assignment, verdict.other
            assert {name for name in first if first[name] != second[name]} <= set(names)
            assert self.classes[self.index(first)] != self.classes[self.index(second)]
        return holds

    def why(self):
        index = self.rng.choice(np.flatnonzero(self.allowed).tolist())
        reason = satdnf.why(self.model, self.typed(index), **self.options, **self.border)
        holds, same = self.truths(reason.rule), self.classes == self.classes[index]
        assert reason.minimal and holds[index] and same[holds & self.allowed].all()
        assert set(re.findall(r"x_\w", reason.rule)) == set(reason.features)
        features = [self.names.index(name) for name in reason.features]
        for feature in features:
            assert not same[self.alike(index, [f for f in features if f != feature])].all()
        return len(features) < len(self.names)

    def score_range(self):
        rng, columns, other = self.rng, self.columns(), None
        scores, divisor = self.scores, self.model.model.divisor
        if rng.random() < 0.5:
            trees = [self._changed(index, tree) for index, tree in enumerate(self.trees)]
            other, theirs = self._model(trees[: rng.randint(1, 5)])
            scores = scores * other.model.divisor - theirs * divisor
            divisor *= other.model.divisor
        found = satdnf.score_range(self.model, other, **self.options)
        values = scores[self.allowed][:, list(columns.values())]
        assert found.exact
        for end, value in (found.least, values.min()), (found.greatest, values.max()):
            assert scores[self.index(end.assignment), columns[end.output]] == value
            whole = round(value / WHOLE)
            assert end.bound == end.reached == (whole + (value - whole * WHOLE) * TINY) / divisor
        return other is None


def check(seed, rounds=1):
    """Put each question to one model, this many times. Returns (question, kind of answer) pairs."""
    model = SmallModel(seed)
    with warnings.catch_warnings(action="ignore"):
        answers = [(name, getattr(model, name)()) for name in QUESTIONS * rounds]
    return [(name, bool(answer)) for name, answer in answers if answer is not None]
