"""Each question about a small model, answered by trying every row of its grid."""

import itertools
import math
import re
import warnings

import numpy as np
from small_models import TINY, WHOLE, SmallModel

import satdnf

QUESTIONS = (
    *("robust", "monotone", "ignores", "why", "score_range"),
    *("counterfactual", "why_with_background", "monotone_on_rows", "ignores_on_rows", "tolerance"),
)


class AskedModel(SmallModel):
    def robust(self):
        return self._robust(lambda index: self.classes == self.classes[index], **self.border)

    def tolerance(self):
        if self.kind != "regressor":
            return None
        scores, tolerance = self.scores[:, 0], self.rng.randrange(4)
        return self._robust(
            lambda index: abs(scores - scores[index]) <= tolerance * WHOLE, tolerance=tolerance
        )

    def _robust(self, keeps, **keywords):
        rng, rows, is_text = self.rng, self.rows, np.array(self.types) == "text"
        chosen, radii = self.some_rows(3), [rng.choice([0, 0.5, 1, 1]) for _ in self.names]
        by_name = rng.random() < 0.5
        radius = dict(zip(self.names, radii)) if by_name else radii
        typed = [self.typed(index) for index in chosen]
        verdicts = satdnf.robust(self.model, typed, radius, **self.options, **keywords)
        is_free, radii = is_text & by_name & (np.array(radii) > 0), np.where(is_text, 0, radii)

        def is_near(values, own):
            stays = (abs(values - own) <= radii) | (np.isnan(values) & np.isnan(own))
            return (stays | (is_free & ~np.isnan(values))).all(axis=-1)

        for index, verdict in zip(chosen, verdicts, strict=True):
            assert bool(verdict) == keeps(index)[is_near(rows, rows[index]) & self.allowed].all()
            if not verdict:
                assert is_near(self.numbers(verdict.assignment), rows[index])
                assert not keeps(index)[self.index(verdict.assignment)]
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

    def why_with_background(self):
        index = self.rng.choice(np.flatnonzero(self.allowed).tolist())
        data = self.rng.choices(range(len(self.rows)), k=12)
        options = self.options | self.border | {"background": list(map(self.typed, data))}
        reason = satdnf.why(self.model, self.typed(index), **options)
        holds, same = self.truths(reason.rule), self.classes == self.classes[index]
        assert reason.minimal and holds[index] and same[holds & self.allowed].all()
        assert set(re.findall(r"x_\w", reason.rule)) == set(reason.features)
        assert reason.covers == holds[data].sum()
        return reason.covers > 3

    def monotone_on_rows(self):
        numeric = [f for f, kind in enumerate(self.types) if kind != "text"]
        if not numeric:
            return None
        feature, sign, chosen = (
            self.rng.choice(numeric),
            self.rng.choice([1, -1]),
            self.some_rows(5),
        )
        others, falls = [f for f in range(len(self.names)) if f != feature], []
        for index in chosen:
            ways = np.nan_to_num(np.sign(self.rows[:, feature] - self.rows[index, feature]))
            lost = sign * ways[:, None] * (self.scores[index] - self.scores)
            line = lost[self.alike(index, others)][:, list(self.columns().values())]
            falls.append(line.max(initial=0) * self.allowed[index])
        named = {"increasing" if sign > 0 else "decreasing": self.names[feature]}
        verdict = self._on_rows(satdnf.monotone, named, chosen, np.array(falls) > 0)
        if any(falls):
            first, second = self.scores[[self.index(verdict.assignment), self.index(verdict.other)]]
            fall = abs(first - second)[self.columns()[verdict.output]]
            assert round(fall / WHOLE) == round(max(falls) / WHOLE)
        return not any(falls)

    def ignores_on_rows(self):
        features, chosen = (
            {self.rng.randrange(len(self.names)) for _ in range(2)},
            self.some_rows(5),
        )
        others = [f for f in range(len(self.names)) if f not in features]
        fails = [
            self.allowed[index]
            and (self.classes != self.classes[index])[self.alike(index, others)].any()
            for index in chosen
        ]
        named = {"features": [self.names[feature] for feature in features]} | self.border
        verdict = self._on_rows(satdnf.ignores, named, chosen, fails)
        if any(fails):
            first, second = self.index(verdict.assignment), self.index(verdict.other)
            assert self.classes[first] != self.classes[second] and self.alike(first, others)[second]
        return not any(fails)

    def _on_rows(self, question, named, chosen, fails):
        typed = list(map(self.typed, chosen))
        verdict = question(self.model, **named, rows=typed, **self.options)
        if any(fails):
            assert list(verdict.differing_rows) == np.flatnonzero(fails).tolist()
            assert verdict.assignment in [typed[row] for row in verdict.differing_rows]
        else:
            assert verdict == question(self.model, **named, **self.options)
            assert verdict or not verdict.differing_rows
        return verdict

    def _costs(self, own, prices, ways):
        """Of each row of the grid. A half stands for all between two whole numbers."""
        costs = np.zeros(len(self.rows))
        for name, kind, column, value in zip(self.names, self.types, self.rows.T, own):
            stays = (column == value) | (np.isnan(column) & np.isnan(value))
            if kind == "text":
                change = np.where(column < 3, 1, np.nan)
            else:
                change = abs(column - value) - column % 1
                change[(column - value) * ways.get(name, 0) < 0] = np.nan
            costs += np.where(stays, 0, prices.get(name, np.nan) * change)
        return np.where(np.isnan(costs) | ~self.allowed, math.inf, costs)

    def counterfactual(self):
        rng, (index,) = self.rng, self.some_rows(1)
        prices = {name: rng.choice([0, 0.3, 1, 1, 2, 7]) for name in rng.choices(self.names, k=4)}
        numeric = [name for name, kind in zip(self.names, self.types) if kind != "text"]
        ways = {name: rng.choice([-1, 0, 0, 1]) for name in numeric if name in prices}
        up, down = ([name for name in ways if ways[name] == way] for way in (1, -1))
        options = self.options | self.border | {"only_up": up, "only_down": down}
        found = satdnf.counterfactual(self.model, self.typed(index), prices, **options)
        is_goal = (
            self.classes == 1 if "function" in options else self.classes != self.classes[index]
        )
        costs = self._costs(self.rows[index], prices, ways)
        least = costs[is_goal].min(initial=math.inf)
        assert found.exact and found.cost == found.bound
        assert math.isclose(found.cost, least, abs_tol=1e-12)
        assert (found.assignment is None) == (least == math.inf)
        if found.assignment is not None:
            for values in found.assignment, self.typed(index) | found.changes:
                assert is_goal[self.index(values)] and costs[self.index(values)] <= least + 1e-12
            moves = abs(self.numbers(found.assignment) - self.rows[index])
            paid = [
                prices.get(name, 0) * (move if name in numeric else found.assignment[name] != value)
                for (name, value), move in zip(self.typed(index).items(), np.nan_to_num(moves))
            ]
            assert math.isclose(sum(paid), found.cost)
        return found.assignment is not None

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


def check(seed, rounds=1, questions=QUESTIONS):
    """Put each question to one model, this many times. Returns (question, kind of answer) pairs."""
    model = AskedModel(seed)
    with warnings.catch_warnings(action="ignore"):
        answers = [(name, getattr(model, name)()) for name in questions * rounds]
    return [(name, bool(answer)) for name, answer in answers if answer is not None]
