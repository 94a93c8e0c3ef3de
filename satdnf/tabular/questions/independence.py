"""Does changing only some features ever change the prediction?"""

from collections.abc import Iterator, Sequence

from satdnf.functions.spelling import word
from satdnf.tabular.ensemble.ensemble import Ensemble
from satdnf.tabular.ensemble.problem import Task, first_solved
from satdnf.tabular.questions.decisions import Decisions
from satdnf.tabular.questions.pairs import RowPairs
from satdnf.tabular.questions.wording import BUG, assignments, failure, proof
from satdnf.verdicts import Unknown, Verdict


def ignored(ensemble: Ensemble, features: Sequence[int]) -> Verdict:
    decisions = Decisions(ensemble)
    ensemble.some_point()
    if ensemble.space.model_side(0).tested.isdisjoint(features):
        return proof(ensemble, "leaves", note="no tree tests these features")
    pairs = RowPairs(ensemble, features)
    _, (point, method) = first_solved(_tasks(pairs, decisions))
    if point is None:
        return proof(ensemble, method)
    rows = pairs.rows(point)
    first, second = decisions.of(rows, decisions.model.scores(rows)).tolist()
    if first == second:
        return Unknown(BUG)
    library = decisions.by_the_library(rows)
    values, other = assignments(ensemble, rows)
    changed = ", ".join(word(name) for name in values if values[name] != other[name])
    names = decisions.name(first), decisions.name(second)
    sentence = f"changing {changed} changes the prediction from {names[0]} to {names[1]}"
    confirmed = None if library is None else bool(library[0] != library[1])
    return failure(ensemble, values, sentence, confirmed, other)


def _tasks(pairs: RowPairs, decisions: Decisions) -> Iterator[tuple[None, Task]]:
    """A class wins all its comparisons at the first row, and loses one of them at the second.

    The rows can be swapped, so of two classes the first row has the one with the lower number.
    """
    for decision in range(decisions.model.outputs) if decisions.by_class else [1]:
        wins = decisions.wins(decision)
        for lost in wins[decision if decisions.by_class else 0 :]:
            claims = [pairs.falls(lost), pairs.at_second(lost.negated()), *wins, *pairs.conditions]
            yield None, Task(pairs.trees, claims, pairs.trees.grid.whole, pairs.home)
