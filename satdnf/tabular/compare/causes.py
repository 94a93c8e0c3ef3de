"""Why two models whose trees correspond differ on a row: what differs on that row's way."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from satdnf.functions.predicates import Predicate, in_quotes, word
from satdnf.tabular.models.floats import below
from satdnf.tabular.models.forest import Floats
from satdnf.tabular.models.model import Model
from satdnf.tabular.rows.domain import Domain, shortest
from satdnf.tabular.rows.feature_space import FeatureSpace
from satdnf.tabular.rows.rounding import StatedTests, are_rounded_copies, scale_alike
from satdnf.tabular.rows.sides import ModelSide
from satdnf.verdicts import Cause

_ROUNDING = 2.0**-21  # of a number's size: a few roundings to float32's 24 bits
_SIDES = "left", "right"
_SCALERS = ": the two scalers round differently"
_REMEDY = '; skl2onnx follows scikit-learn with options={StandardScaler: {"div": "div"}}'
_LISTED = 6  # members of a set


class _Step(NamedTuple):
    """A test that the library states, and its outcome on a row.

    It `is_replaced` if the row's value does not take its own way, but that of a missing value or
    of what is put in its place.
    """

    node: int
    outcome: bool
    is_replaced: bool = False


def label_cause(space: FeatureSpace) -> Cause | None:
    left, right = (side.model.labels for side in space.models[:2])
    if not left or not right or left == right:
        return None
    mine, theirs = (", ".join(map(repr, labels)) for labels in (left, right))
    text = f"the classes are {mine} on the left and {theirs} on the right"
    return Cause("label", text, left=left, right=right)


def causes(space: FeatureSpace, row: Floats, linked: bool) -> tuple[Cause, ...]:
    """The weightiest first. `linked` says that the question is about the numbers after the link.

    Numbers that differ only by rounding are named if nothing else differs.
    """
    left, right = (side.model for side in space.models[:2])
    found = []
    if linked and not _link_alike(left, right):
        mine, theirs = _link(left), _link(right)
        text = f"the link is {mine} on the left and {theirs} on the right"
        found.append(Cause("link", text, left=mine, right=theirs))
    elif _average_otherwise(left, right):
        mine, theirs = (f"the sum over {model.divisor}" for model in (left, right))
        text = f"the average is {mine} on the left and {theirs} on the right"
        found.append(Cause("link", text, left=mine, right=theirs))
    for rounding in _ROUNDING, 0.0:
        found += [*_bases(left, right, rounding), *_in_trees(space, row, rounding)]
        if found:
            break
    if left.sparse_zeros != right.sparse_zeros and any(cause.feature for cause in found):
        found.insert(0, _sparse_zeros(left, right))
    for index in [i for i, cause in enumerate(found) if cause.text.endswith(_SCALERS)][:1]:
        found[index] = found[index]._replace(text=found[index].text + _REMEDY)
    return tuple(found)


def _sparse_zeros(left: Model, right: Model) -> Cause:
    """One cause for all the tests that it turns, which may be most."""
    text = (
        f"the {_SIDES[right.sparse_zeros]} side's pipeline gives XGBoost a sparse matrix, whose"
        " zeros it takes for missing values, and the other side takes them for 0; train on dense"
        " columns, as with sparse_threshold=0 or sparse_output=False"
    )
    return Cause("missing", text, left=left.sparse_zeros, right=right.sparse_zeros)


def _link_alike(left: Model, right: Model) -> bool:
    """A classifier's export may average by a factor."""
    if (left.link, left.scale) != (right.link, right.scale):
        return False
    per_leaf = left.steepness / left.divisor, right.steepness / right.divisor
    return left.steepness == right.steepness or math.isclose(*per_leaf, rel_tol=_ROUNDING)


def _average_otherwise(left: Model, right: Model) -> bool:
    return left.divisor != right.divisor and min(left.divisor, right.divisor) > 1


def _link(model: Model) -> str:
    scale = "" if model.scale == 1 else f"{model.scale:g} times "
    steepness = "" if model.steepness == 1 else f" of {model.steepness:g} times the score"
    return f"{scale}{model.link}{steepness}"


def _bases(left: Model, right: Model, rounding: float) -> Iterator[Cause]:
    for score, (mine, theirs) in enumerate(zip(left.base, right.base)):
        apart = not math.isclose(mine, theirs, rel_tol=rounding, abs_tol=rounding)
        if apart and len(left.base) == len(right.base):
            which = f" of class {score}" * (len(left.base) > 1)
            text = f"the base score{which} is {mine:.9g} on the left and {theirs:.9g} on the right"
            yield Cause("base score", text, left=mine, right=theirs)


def _in_trees(space: FeatureSpace, row: Floats, rounding: float) -> Iterator[Cause]:
    """A cause for each tree whose two leaves differ."""
    left, right = (side.model for side in space.models[:2])
    mine, theirs = (_leaves(side, row) for side in space.models[:2])
    # An export that has no factor for it averages in its leaves.
    if left.steepness == right.steepness and not _average_otherwise(left, right):
        mine, theirs = mine / left.divisor, theirs / right.divisor
    comparable = mine.shape == theirs.shape
    mine, theirs = (mine, theirs) if comparable else (mine[:, -1:], theirs[:, -1:])
    apart = np.abs(mine - theirs) - rounding * np.abs(mine).max(axis=1, keepdims=True)
    sizes = apart.max(axis=1)
    for tree in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes > 0)].tolist():
        if parting := _parting(space, tree, row):
            yield parting
        elif comparable:
            a, b = (float(values[tree, apart[tree].argmax()]) for values in (mine, theirs))
            text = f"tree {tree} ends in a leaf of {a:.9g} on the left and {b:.9g} on the right"
            yield Cause("leaf", text, tree, left=a, right=b)


def _leaves(side: ModelSide, row: Floats) -> Floats:
    """Each tree's leaf for each score."""
    model, forest = side.model, side.model.forest
    leaves = forest.reached(model.read(row[None, list(side.places)]))[0]
    values = np.zeros((len(leaves), len(model.base)))
    columns = forest.groups[:, None] + np.arange(forest.values.shape[1])
    np.put_along_axis(values, columns, forest.values[leaves], axis=1)
    return values


def _way(side: ModelSide, tree: int, row: Floats) -> list[_Step]:
    """The nodes that a reader made up are no steps. They may lead a value across to the child that
    the last test did not choose."""
    forest, way = side.model.forest, list[_Step]()
    node, across = int(forest.roots[tree]), None
    while not forest.is_leaf[node]:
        value = side.model.read(row[[_place(side, node)]])
        child = int(forest.step(np.array([node]), value)[0])
        if forest.is_set[node] or not math.isnan(forest.written[node]):
            way.append(_Step(node, bool(child == forest.yes[node])))
            across = forest.no[node] if way[-1].outcome else forest.yes[node]
        elif child == across:
            way[-1] = _Step(way[-1].node, not way[-1].outcome, is_replaced=True)
        node = child
    return way


def _parting(space: FeatureSpace, tree: int, row: Floats) -> Cause | None:
    """The first test at which the row goes different ways."""
    left, right = space.models[:2]
    ways = _way(left, tree, row), _way(right, tree, row)
    for steps in zip(*ways):
        (a, mine, _), (b, theirs, _) = steps
        place = _place(left, a)
        domain, same_feature = space.domains[place], place == _place(right, b)
        has_set = left.model.forest.is_set[a] or right.model.forest.is_set[b]
        if same_feature and (_are_one_set(space, a, b) if has_set else mine == theirs):
            continue
        ours = _spelled(left, a, domain)
        others = _spelled(right, b, space.domains[_place(right, b)])
        replaced = [side for side, step in zip(_SIDES, steps) if step.is_replaced]
        if same_feature and mine != theirs and (replaced or math.isnan(row[place])):
            name = word(domain.name)
            where = f"{name} is missing"
            if replaced:
                where = f"the {replaced[0]} takes {name} = {row[place]:.9g} for missing"
            text = (
                f"tree {tree} takes `{ours}` for {str(mine).lower()} on the left and"
                f" {str(theirs).lower()} on the right, where {where}"
            )
            return Cause("missing", text, tree, domain.name, mine, theirs)
        kind, text = "test", f"tree {tree} tests `{ours}` on the left and `{others}` on the right"
        if same_feature and not has_set:
            first = StatedTests.at(left, replace(domain, gaps=()), np.array([a]))
            second = StatedTests.at(right, replace(domain, gaps=()), np.array([b]))
            kind = "rounded threshold" if are_rounded_copies(first, second)[0] else kind
            text += _reason(first, second)
            if kind != "test" and ours == others:
                text = f"tree {tree} tests `{ours}` on both sides, but one rounds the value first"
        return Cause(kind, text, tree, domain.name, ours, others)
    if len(ways[0]) == len(ways[1]):
        return None
    longer = int(len(ways[1]) > len(ways[0]))
    side, node = space.model_side(longer), ways[longer][len(ways[1 - longer])].node
    domain = space.domains[_place(side, node)]
    test = _spelled(side, node, domain)
    text = (
        f"tree {tree} tests `{test}` on the {_SIDES[longer]}, and ends on the {_SIDES[1 - longer]}"
    )
    return Cause("test", text, tree, domain.name, *((None, test) if longer else (test, None)))


def _place(side: ModelSide, node: int) -> int:
    return side.places[int(side.model.forest.feature[node])]


def _are_one_set(space: FeatureSpace, *nodes: int) -> bool:
    """Whether a node of each side parts the values alike. A set may be stated by its complement."""
    outcomes = []
    for side, node in zip(space.models, nodes):
        forest, values = (
            side.model.forest,
            side.model.read(space.representatives[_place(side, node)]),
        )
        outcomes.append(forest.step(np.full(len(values), node), values) == forest.yes[node])
    return len(set(outcomes[0] ^ outcomes[1])) == 1


def _reason(first: StatedTests, second: StatedTests) -> str:
    if are_rounded_copies(first, second)[0]:
        return ": the threshold was only rounded"
    if not scale_alike(first, second)[0]:
        ours, theirs = (f"x * {t.gain[0]:.6g} + {t.offset[0]:.6g}" for t in (first, second))
        return f": the feature is scaled as {ours} and as {theirs}".replace("+ -", "- ")
    if not (first.strict == second.strict and first.on_float32 == second.on_float32):
        return ""
    if not (first.is_as_stated and second.is_as_stated):
        return ": one side changes the value first, as a cast to whole numbers does"
    return _SCALERS * bool(first.is_scaled[0])


def _spelled(side: ModelSide, node: int, domain: Domain) -> str:
    """A node's test of the raw feature, as a rule would say it."""
    forest = side.model.forest
    if node in forest.sets:
        members = [domain.shown(value) for value in forest.sets[node] if domain.has(value)]
        texts = [in_quotes(m) if isinstance(m, str) else str(m) for m in members[:_LISTED]]
        return f"{word(domain.name)} in ({', '.join(texts + ['...'] * (len(members) > _LISTED))})"
    stated = StatedTests.at(side, replace(domain, gaps=()), np.array([node]))
    if stated.is_scaled[0] or not stated.is_as_stated[0]:
        limit = float(stated.limit[0])
        return Predicate(domain.name, "<=", shortest(limit, float(below(domain.after(limit))))).name
    written = float(stated.written[0])
    return Predicate(domain.name, "<" if stated.strict[0] else "<=", written).name
