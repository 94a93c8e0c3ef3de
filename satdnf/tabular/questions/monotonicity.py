"""Does raising one feature alone ever lower a score?

It is enough to look at each step of the feature from one position to the next, and there only at
the trees that test that step. Three checks follow each other, each for what the last one left:

1. A node is harmless if no leaf on its lower side is above any on its upper side. Most libraries
   build constrained trees that way.
2. A tree is harmless at a step if a search of that tree alone finds no fall.
3. The sum of the trees is searched.

The last two need several copies of the model. So a large one is first tried along random lines, on
which a model that was trained without constraints nearly always falls.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from satdnf import clock
from satdnf.boxes import Outcome
from satdnf.boxes.records import Int64s
from satdnf.errors import InputError
from satdnf.functions.point import unpack
from satdnf.functions.predicates import word
from satdnf.tabular.ensemble.ensemble import Ensemble
from satdnf.tabular.ensemble.problem import Problem, Task, first_solved
from satdnf.tabular.ensemble.trees import LEAF, ZEROS, ExactTrees, Total
from satdnf.tabular.models.forest import Floats, Indices
from satdnf.tabular.questions.failing_rows import Probe
from satdnf.tabular.questions.given_rows import EnsembleBatch
from satdnf.tabular.questions.pairs import RowPairs
from satdnf.tabular.questions.per_feature import places_of
from satdnf.tabular.questions.wording import BUG, failure, proof
from satdnf.verdicts import Unknown, Value, Verdict
from satdnf.work import finished

_EARLY_STEPS = 4  # searched before the second check, since a free model fails at the first of them
_SHORT_SEARCH = 3_000  # work for one of those, and for one tree, which else counts as harmful
_LARGE = 300_000  # nodes, whose copies take some 200 MB and a second
_LINES, _STOPS = 32, 16  # for each feature, and on each line


class _Property(NamedTuple):
    """The score of `output` rises with a feature, or if `sign` is -1 falls with it."""

    feature: int
    sign: int
    output: str | None


class Monotonicity:
    """`_signs` has 1 for each feature that is to be increasing, and -1 for each decreasing one.

    Raises InputError.
    """

    def __init__(self, ensemble: Ensemble, rising: Sequence[str], falling: Sequence[str]) -> None:
        signs = dict.fromkeys(places_of(ensemble, "increasing", rising), 1)
        for place in places_of(ensemble, "decreasing", falling):
            if signs.setdefault(place, -1) > 0:
                raise InputError(f"{ensemble.names[place]!r} is both increasing and decreasing")
        for feature in signs:
            if ensemble.space.domains[feature].kind == "text":
                name = ensemble.names[feature]
                raise InputError(f"{name!r} holds categories, which have no order")
        self._ensemble, self._signs = ensemble, signs

    def verdict(self) -> Verdict:
        ensemble = self._ensemble
        ensemble.some_point()
        is_large = len(ensemble.trees.nodes.tests) > _LARGE and not ensemble.conditions
        if is_large and (found := self._on_random_lines()) is not None:
            return found
        tasks = (((own, steps), task) for own, steps in self._suspects() for task in steps.tasks())
        key, (point, method) = first_solved(tasks)
        if key is None or point is None:
            by_class = ensemble.prediction().model.outputs > 1
            return proof(ensemble, method, *["of each class's own score"] * by_class)
        broken, steps = key
        rows = steps.pairs.rows(point)
        return _failure(ensemble, broken, rows, ensemble.space.shown(rows))

    def _on_random_lines(self) -> Verdict | None:
        """A fall that is too steep for rounding to hide, if the lines have one."""
        ensemble, cells, random = self._ensemble, self._ensemble.cells, np.random.default_rng(0)
        model = (prediction := ensemble.prediction()).model
        for feature, sign in self._signs.items():
            clock.check()
            points = random.integers(cells.sizes, size=(_LINES, 1, len(cells.sizes)))
            points = points.repeat(_STOPS, axis=1)
            points[:, :, feature] = np.linspace(0, cells.sizes[feature] - 1, _STOPS)
            points = points.reshape(_LINES * _STOPS, -1)
            entries = cells.starts + points
            scores = model.scores(np.clip(0, cells.lows[entries], cells.highs[entries]))
            for output, comparison in prediction.scores.items():
                own = sign * scores @ comparison.signs(scores.shape[1])
                falls = np.append(own[:-1] - own[1:], 0)
                falls[_STOPS - 1 :: _STOPS] = 0  # where the next line begins
                if falls[first := falls.argmax()] > model.rounding_error + 1e-9 * model.reach:
                    rows = np.array([cells.plain_row(point) for point in points[first : first + 2]])
                    broken = _Property(feature, sign, output)
                    return _failure(ensemble, broken, rows, ensemble.space.shown(rows))
        return None

    def _suspects(self) -> Iterator[tuple[_Property, "_FeatureSteps"]]:
        """The properties that the first check leaves in doubt."""
        ensemble, signs = self._ensemble, self._signs
        for output, score in ensemble.totals_of_scores().items():
            for sign in sorted(set(signs.values())):
                total = score if sign > 0 else score.negated()
                falls = _possible_falls(ensemble, total)
                for feature in (feature for feature in signs if signs[feature] == sign):
                    steps = _FeatureSteps(ensemble, total, feature, falls)
                    if steps.may_fall:
                        yield _Property(feature, sign, output), steps

    @cached_property
    def _problems(self) -> list[tuple[_Property, RowPairs, Problem]]:
        found, known = [], dict[int, RowPairs]()
        for suspect, steps in self._suspects():
            pairs = known[suspect.feature] = known.get(suspect.feature) or steps.pairs
            claims = [pairs.falls(steps.total), *pairs.conditions]
            found.append((suspect, pairs, Problem(pairs.trees, claims)))
        return found

    def probes(self, batch: EnsembleBatch) -> Iterator[Probe]:
        """A row fails if its feature, raised or lowered, takes the score the wrong way."""
        for suspect, pairs, problem in self._problems:
            own = batch.homes[:, [suspect.feature]]
            last = np.full_like(own, self._ensemble.grid.sizes[suspect.feature] - 1)
            for fixed, (lows, highs) in enumerate([(own + 1, last), (0 * own, own - 1)]):
                rows = np.flatnonzero((lows <= highs) & (own <= last))  # and so not missing
                boxes, homes = pairs.around(batch.homes[rows], fixed, lows[rows], highs[rows])
                describe = partial(_failure, self._ensemble, suspect)
                yield Probe(pairs, problem, fixed, rows, boxes, homes, describe)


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
        clock.check()
        most = nodes.gathered(trees.levels, np.where(is_leaf, values, -np.inf), np.maximum)
        least = nodes.gathered(trees.levels, np.where(is_leaf, values, np.inf), np.minimum)
        fall = np.where(unordered, most[inner] - least[inner], most[yes] - least[no])
        falls[inner] += np.maximum(fall, 0)
    return falls


class _FeatureSteps:
    """The searches for a fall of one sum along a feature. Step c leads from position c on."""

    def __init__(self, ensemble: Ensemble, total: Total, feature: int, falls: Floats) -> None:
        self._ensemble, self.total, self._feature, self._falls = ensemble, total, feature, falls
        grid, tests = ensemble.grid, ensemble.trees.nodes.tests
        self._size = int(grid.sizes[feature])
        self._owner = ensemble.space.model_side(0).model.forest.owner
        nodes = np.flatnonzero(np.append(grid.axis_of, -1)[tests] == feature)
        self._nodes = nodes[nodes < len(self._owner)]
        self._in_condition = len(self._nodes) < len(nodes)
        self.may_fall = bool(falls[self._nodes].any())

    @cached_property
    def pairs(self) -> RowPairs:
        return RowPairs(self._ensemble, [self._feature])

    def tasks(self) -> Iterator[Task]:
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
            whole = self.total.of_trees(self._owner[self.total.roots] == tree)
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
        pairs, total, wide = self.pairs, self.total, self._in_condition
        if not wide:
            total = total.of_trees(np.isin(self._owner[total.roots], trees))
        box, home = self._boxes(np.array([step]), wide)[0], pairs.home.copy()
        home[[self._feature, len(self._ensemble.home)]] = step, step + 1
        return Task(pairs.trees, [pairs.falls(total), *pairs.conditions], box, home)


def _is_soon_solved(task: Task) -> bool:
    search = Problem(task.trees, task.totals).search
    search.begin(task.box[None])
    return search.run(_SHORT_SEARCH) is Outcome.FOUND


def _failure(
    ensemble: Ensemble, broken: _Property, rows: Floats, shown: Sequence[Mapping[str, Value]]
) -> Verdict:
    """The two rows, which users see as `shown`, differ in one feature. Either may have more."""
    prediction = ensemble.prediction()
    model, comparison = prediction.model, prediction.scores[broken.output]
    before, after = (comparison.lead(model.exact_scores(row)) for row in rows)
    is_raised = rows[1, broken.feature] > rows[0, broken.feature]
    sign = broken.sign if is_raised else -broken.sign
    if not sign * (before - after) > 0:
        return Unknown(BUG)
    confirmed = None
    # Under a softmax, a class's probability also depends on the other classes' scores.
    is_softmax = model.outputs > 1 and model.link != "identity"
    answers = None if is_softmax else ensemble.space.library_answers(0, rows)
    if answers is not None and (numbers := answers.numbers) is not None:
        own = numbers[:, comparison.own] if model.outputs > 1 else prediction.number(numbers)
        confirmed = bool(sign * (own[0] - own[1]) > 0)
    score = "the score" if broken.output is None else f"the score of class {broken.output}"
    sentence = (
        f"{'raising' if is_raised else 'lowering'} {word(ensemble.names[broken.feature])}"
        f" {'lowers' if before > after else 'raises'} {score}"
        f" from {float(before):.9g} to {float(after):.9g}"
    )
    scores = float(before), float(after)
    return failure(ensemble, shown[0], sentence, confirmed, shown[1], scores, broken.output)
