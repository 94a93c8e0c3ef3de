"""Does raising one feature alone ever lower a score?

It is enough to look at each step of the feature from one position to the next, and there only at
the trees that test that step. Three checks follow each other, each for what the last one left:

1. A node is harmless if no leaf on its lower side is above any on its upper side. Most libraries
   build constrained trees that way.
2. A tree is harmless at a step if a search of that tree alone finds no fall.
3. The sum of the trees is searched.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from satdnf import clock
from satdnf.boxes import Outcome
from satdnf.boxes.records import Int64s
from satdnf.errors import InputError
from satdnf.functions.point import unpack
from satdnf.functions.spelling import word
from satdnf.tabular.ensemble.ensemble import Ensemble, score_contests
from satdnf.tabular.ensemble.problem import Problem, Task, first_solved
from satdnf.tabular.ensemble.trees import LEAF, ZEROS, ExactTrees, Total
from satdnf.tabular.models.forest import Floats, Indices
from satdnf.tabular.questions.decisions import library_answers
from satdnf.tabular.questions.pairs import RowPairs
from satdnf.tabular.questions.wording import BUG, assignments, failure, proof
from satdnf.verdicts import Unknown, Verdict
from satdnf.work import finished

_EARLY_STEPS = 4  # searched before the second check, since a free model fails at the first of them
_SHORT_SEARCH = 3_000  # work for one of those, and for one tree, which else counts as harmful


class _Property(NamedTuple):
    """The score of `output` rises with a feature, or if `sign` is -1 falls with it."""

    feature: int
    sign: int
    output: str | None


def monotonic(ensemble: Ensemble, signs: Mapping[int, int]) -> Verdict:
    """`signs` has 1 for each feature that is to be increasing, and -1 for each decreasing one."""
    for feature in signs:
        if ensemble.space.domains[feature].kind == "text":
            raise InputError(f"{ensemble.names[feature]!r} holds categories, which have no order")
    ensemble.some_point()
    key, (point, method) = first_solved(_tasks(ensemble, signs))
    if key is None or point is None:
        by_class = ensemble.prediction().model.outputs > 1
        return proof(ensemble, method, *["of each class's own score"] * by_class)
    return _failure(ensemble, key[0], key[1].rows(point))


def _tasks(
    ensemble: Ensemble, signs: Mapping[int, int]
) -> Iterator[tuple[tuple[_Property, RowPairs], Task]]:
    for output, score in ensemble.totals_of_scores().items():
        for sign in sorted(set(signs.values())):
            total = score if sign > 0 else score.negated()
            falls = _possible_falls(ensemble, total)
            for feature in (feature for feature in signs if signs[feature] == sign):
                steps = _FeatureSteps(ensemble, total, feature, falls)
                for task in steps.tasks():
                    yield (_Property(feature, sign, output), steps.pairs), task


def _possible_falls(ensemble: Ensemble, total: Total) -> Floats:
    """For each node of the model: a number above 0 if the sum may fall from its lower side to its
    upper one. Plus and minus are taken apart, since a difference of leaves would be rounded."""
    trees, owner = ensemble.trees, ensemble.space.model_side(0).model.forest.owner
    nodes, falls = trees.nodes, np.zeros(len(owner))
    inner = np.concatenate([np.zeros(0, np.intp), *trees.levels])
    inner = inner[inner < len(owner)]
    yes, no, is_leaf = nodes.yes[inner], nodes.no[inner], nodes.tests == LEAF
    unordered = np.isin(nodes.tests[inner], list(trees.grid.sets))
    for sign, chosen in (1, total.plus), (-1, total.minus):
        columns = np.full(owner[-1] + 1, ZEROS)
        columns[owner[total.roots]] = chosen
        counted = np.flatnonzero(columns[owner] != ZEROS)
        values = np.zeros(len(is_leaf))
        values[counted] = sign * nodes.values[counted, columns[owner[counted]]]
        most = nodes.gathered(trees.levels, np.where(is_leaf, values, -np.inf), np.maximum)
        least = nodes.gathered(trees.levels, np.where(is_leaf, values, np.inf), np.minimum)
        fall = np.where(unordered, most[inner] - least[inner], most[yes] - least[no])
        falls[inner] += np.maximum(fall, 0)
    return falls


class _FeatureSteps:
    """The searches for a fall of one sum along a feature. Step c leads from position c on."""

    def __init__(self, ensemble: Ensemble, total: Total, feature: int, falls: Floats) -> None:
        self._ensemble, self._total, self._feature, self._falls = ensemble, total, feature, falls
        grid, tests = ensemble.grid, ensemble.trees.nodes.tests
        self._size = int(grid.sizes[feature])
        self._owner = ensemble.space.model_side(0).model.forest.owner
        nodes = np.flatnonzero(np.append(grid.axis_of, -1)[tests] == feature)
        self._nodes = nodes[nodes < len(self._owner)]
        self._in_condition = len(self._nodes) < len(nodes)

    @cached_property
    def pairs(self) -> RowPairs:
        return RowPairs(self._ensemble, [self._feature])

    def tasks(self) -> Iterator[Task]:
        if not self._falls[self._nodes].any():
            return
        nodes, steps = self._crossings()
        falls = np.bincount(steps, self._falls[nodes])
        order = np.argsort(steps, kind="stable")
        trees = np.split(self._owner[nodes[order]], np.bincount(steps).cumsum())
        suspects = np.argsort(-falls, kind="stable")[: np.count_nonzero(falls)].tolist()
        for step in suspects[:_EARLY_STEPS]:
            if _is_soon_solved(task := self._task(step, trees[step])):
                yield task
        harmful = self._harmful(nodes, steps)
        yield from (self._task(step, trees[step]) for step in suspects if step in harmful)

    def _crossings(self) -> tuple[Indices, Indices]:
        """Each node with each step at which its test changes."""
        grid, tests = self._ensemble.grid, self._ensemble.trees.nodes.tests[self._nodes]
        is_set = np.isin(tests, list(grid.sets))
        nodes, steps = [self._nodes[~is_set]], [grid.cuts[tests[~is_set]]]
        for node, test in zip(self._nodes[is_set].tolist(), tests[is_set].tolist()):
            changes = grid.sets[test] ^ grid.sets[test] >> 1
            steps.append(np.flatnonzero(unpack(changes, self._size + 1)))
            nodes.append(np.full(len(steps[-1]), node))
        node_of, step_of = np.concatenate(nodes), np.concatenate(steps)
        inside = (step_of >= 0) & (step_of < self._size - 1)
        return node_of[inside], step_of[inside]

    def _harmful(self, nodes: Indices, steps: Indices) -> set[int]:
        """The steps at which a single tree falls. Ranks stand for leaves, so nothing is rounded."""
        suspects: dict[int, set[int]] = defaultdict(set)
        doubtful = self._falls[nodes] > 0
        for tree, step in zip(self._owner[nodes[doubtful]].tolist(), steps[doubtful].tolist()):
            suspects[tree].add(step)
        exact, harmful = self.pairs.trees, set[int]()
        ranks = np.unique(exact.nodes.values, return_inverse=True)[1].astype(np.float64)
        ones = np.ones_like(exact.nodes.weights)
        ranked = ExactTrees(
            exact.grid, exact.nodes._replace(values=ranks, weights=ones), exact.roots
        )
        for tree, own in suspects.items():
            whole = self._total.of_trees(self._owner[self._total.roots] == tree)
            zeros = np.array([ZEROS])
            for part in whole._replace(minus=zeros), whole._replace(plus=zeros):
                clock.check()
                if part.plus != part.minus and (left := np.array(sorted(own - harmful))).size:
                    search = Problem(ranked, [self.pairs.falls(part)]).search
                    outcomes, _ = finished(search.survey(self._boxes(left), None, _SHORT_SEARCH))
                    harmful.update(left[outcomes != Outcome.EMPTY].tolist())
        return harmful

    def _boxes(self, steps: Indices, wide: bool = False) -> Int64s:
        """The pairs of rows on both sides of each step: next to it, or if `wide` anywhere."""
        grid, first, second = self.pairs.trees.grid, self._feature, len(self._ensemble.home)
        highs = np.tile(grid.sizes - 1 + grid.missing, (len(steps), 1))
        lows = np.zeros_like(highs)
        lows[:, first], highs[:, first] = 0 if wide else steps, steps
        lows[:, second], highs[:, second] = steps + 1, self._size - 1 if wide else steps + 1
        return grid.between(lows, highs)

    def _task(self, step: int, trees: Indices) -> Task:
        """A condition on the feature may leave out the positions between the rows of a pair."""
        pairs, total, wide = self.pairs, self._total, self._in_condition
        if not wide:
            total = total.of_trees(np.isin(self._owner[total.roots], trees))
        box, home = self._boxes(np.array([step]), wide)[0], pairs.home.copy()
        home[[self._feature, len(self._ensemble.home)]] = step, step + 1
        return Task(pairs.trees, [pairs.falls(total), *pairs.conditions], box, home)


def _is_soon_solved(task: Task) -> bool:
    search = Problem(task.trees, task.totals).search
    search.begin(task.box[None])
    return search.run(_SHORT_SEARCH) is Outcome.FOUND


def _failure(ensemble: Ensemble, broken: _Property, rows: Floats) -> Verdict:
    prediction = ensemble.prediction()
    model, comparison = prediction.model, score_contests(prediction)[broken.output]
    low, high = (comparison.lead(model.exact_scores(row)) for row in rows)
    if not broken.sign * (low - high) > 0:
        return Unknown(BUG)
    confirmed = None
    # Under a softmax, a class's probability also depends on the other classes' scores.
    answers = (
        None if model.outputs > 1 and model.link != "identity" else library_answers(ensemble, rows)
    )
    if answers is not None and answers.numbers is not None:
        first, second = answers.numbers[:, comparison.own if model.outputs > 1 else -1].tolist()
        confirmed = broken.sign * (first - second) > 0
    values, other = assignments(ensemble, rows)
    score = "the score" if broken.output is None else f"the score of class {broken.output}"
    sentence = (
        f"raising {word(ensemble.names[broken.feature])} {'lowers' if low > high else 'raises'}"
        f" {score} from {float(low):.9g} to {float(high):.9g}"
    )
    scores = float(low), float(high)
    return failure(ensemble, values, sentence, confirmed, other, scores, broken.output)
