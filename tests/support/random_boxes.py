"""Small random searches over boxes, and their solutions by trying every point."""

import itertools
import random

import numpy as np

from satdnf.boxes import Grid, Outcome, Search, Trees, TreeSum
from satdnf.boxes.grid import rounded_outwards
from satdnf.work import finished


class Problem:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.sizes = [rng.choice([1, 2, 2, 3, 5, 7]) for _ in range(rng.randint(1, 3))]
        if rng.random() < 0.05:
            self.sizes = [rng.choice([63, 64, 65, 66]), 2]
        kinds = [rng.choice(["ordered", "missing", "set"]) for _ in self.sizes]
        self.tests = [self._test(kinds) for _ in range(rng.randint(1, 10))]
        self.grid = Grid.of_masks(self.sizes, self.tests)
        self.nodes = []
        self.roots = [
            [self._tree(3) for _ in range(rng.randint(0, 4))] for _ in range(rng.randint(1, 3))
        ]
        self.points = list(itertools.product(*map(range, self.sizes)))
        # Bounds at the values that the sums take make every off-by-one matter.
        self.bounds = [
            max(self.total(roots, rng.choice(self.points)) for _ in range(3)) + rng.randint(0, 1)
            for roots in self.roots
        ]
        self.shift = rng.choice([0, 0, 1, 3])
        literals = [sign * (t + 1) for t in range(len(self.tests)) for sign in (1, -1)]
        self.terms = [rng.sample(literals, rng.randint(0, 2)) for _ in range(rng.randint(1, 3))]

    def _test(self, kinds):
        axis = self.rng.randrange(len(self.sizes))
        size = self.sizes[axis]
        if kinds[axis] == "set":
            return axis, self.rng.getrandbits(size)
        last = kinds[axis] == "missing" and self.rng.random() < 0.5
        return axis, (1 << self.rng.randrange(size)) - 1 | last << size - 1

    def _tree(self, depth):
        if depth and self.rng.random() < 0.75:
            test = self.rng.randrange(len(self.tests))
            self.nodes.append((test, self._tree(depth - 1), self._tree(depth - 1), 0))
        else:
            self.nodes.append((-1, 0, 0, self.rng.randint(-9, 9)))
        return len(self.nodes) - 1

    def holds(self, test, point):
        axis, mask = self.tests[test]
        return bool(mask >> int(point[axis]) & 1)

    def total(self, roots, point):
        total = 0
        for node in roots:
            while (test := self.nodes[node][0]) >= 0:
                node = self.nodes[node][1 if self.holds(test, point) else 2]
            total += self.nodes[node][3]
        return total

    def inside(self, term, point):
        return all(self.holds(abs(x) - 1, point) == (x > 0) for x in term)

    def solves(self, point):
        return all(self.total(r, point) >= b for r, b in zip(self.roots, self.bounds))

    def search(self):
        tests, yes, no, values = np.array(self.nodes, int).reshape(-1, 4).T
        trees = Trees(self.grid, tests, yes, no, *rounded_outwards(values.tolist(), self.shift))
        needs = rounded_outwards(self.bounds, self.shift)[1]
        lazy = [self.rng.random() < 0.2 for _ in needs]
        parts = [TreeSum(r, need, lazy=z) for r, need, z in zip(self.roots, needs, lazy)]
        return Search(trees, parts, pseudocosts=self.rng.random() < 0.5)


def check(seed):
    """Assert that each way to search agrees with brute force. Returns the work, for comparing."""
    problem = Problem(seed)
    search, points = problem.search(), problem.points
    boxes, kept = problem.grid.boxes(problem.terms)
    regions = [[p for p in points if problem.inside(term, p)] for term in problem.terms]
    assert kept.tolist() == [index for index, region in enumerate(regions) if region]
    regions = [region for region in regions if region]
    homes = np.array([problem.rng.choice(points) for _ in regions]).reshape(-1, len(points[0]))
    outcomes, found = finished(search.survey(boxes, homes, 1e6))
    for region, box, outcome, point in zip(regions, boxes, outcomes, found):
        solvable = any(map(problem.solves, region))
        if outcome == Outcome.FOUND:
            assert tuple(point) in region and problem.solves(point)
        assert outcome != Outcome.EMPTY or not solvable
        assert outcome != Outcome.DOUBTFUL or problem.shift
        search.begin(box[None])
        assert _solved(problem, search, region) == solvable
    if not problem.shift:
        _check_climb(problem, search)
    return search.work


def _solved(problem, search, region):
    for _ in range(100_000):
        outcome = search.run(0.1)
        if outcome is Outcome.EMPTY:
            return False
        if outcome is not Outcome.PAUSED:
            assert tuple(search.point) in region
            if problem.solves(search.point):
                return True
            assert outcome is Outcome.DOUBTFUL
    raise AssertionError("the search does not end")


def _check_climb(problem, search):
    """Raising the need at each solution finds the highest one, and the ceiling is then tight."""
    problem.bounds[0] = -1000
    values = [problem.total(problem.roots[0], p) for p in problem.points if problem.solves(p)]
    search.begin(problem.grid.whole[None])
    search.require(0, -1000)
    best = None
    while (outcome := search.run(1e6)) is Outcome.FOUND:
        value = problem.total(problem.roots[0], search.point)
        assert best is None or value > best
        search.require(0, (best := value) + 1)
    assert outcome is Outcome.EMPTY and best == max(values, default=None)
    assert best is None or search.ceiling == best
