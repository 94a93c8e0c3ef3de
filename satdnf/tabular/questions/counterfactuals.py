"""What would have to change? The cheapest row with another class, and a proof that it is cheapest.

The first search finds any such row, or proves that there is none. Two more then take turns. One
looks for rows that cost less than the best so far. The other rules out ever larger budgets, which
gives the bound at a time limit, and finds a cheap row quickly if there is one.
"""

import math
import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import cast

import numpy as np

from satdnf import clock
from satdnf.answers import Counterfactual
from satdnf.boxes import Outcome
from satdnf.boxes.records import Int32s
from satdnf.errors import InputError, listed, option, some
from satdnf.tabular.ensemble.ensemble import Ensemble
from satdnf.tabular.ensemble.problem import EVALUATION, Problem, any_solving
from satdnf.tabular.ensemble.trees import Total
from satdnf.tabular.models.forest import Floats
from satdnf.tabular.models.prediction import Prediction
from satdnf.tabular.questions.costs import CostedTrees, Moves, Prices
from satdnf.tabular.questions.decisions import Decisions
from satdnf.tabular.questions.given_rows import EnsembleBatch, batches
from satdnf.tabular.questions.per_feature import AllowedChanges, prices_of
from satdnf.tabular.questions.phrasing import BESIDE_ZERO
from satdnf.tabular.questions.preparing import QuestionInputs
from satdnf.tabular.questions.wording import BUG, ROUNDING
from satdnf.tabular.rows.domain import roundings
from satdnf.work import Pace, Steps, finished, in_turns

# These are first guesses: on the benchmark, the library's `predict` takes longer than the search.
_FROM_BELOW = Pace(wait=3_000, share=0.5)
_FIRST_BUDGET = 1 / 16  # of the best cost
_NEXT_BUDGET = 1.5  # times the last one
_ANEW = 0.5  # of a budget; a row that costs less is worth a new search, on a smaller box
_SETTING_UP = 300  # work

_OF_THE_CHANGE = 0.01  # that a round value may go beyond the border
_OF_THE_VALUE = 0.001  # which it may always go, so that a row on the border gets one too

_UNNAMED = (
    "the CatBoost model holds only a hash of the new category; for its name, ask about a file that"
    " was saved with `pool=`"
)
_TOO_NEAR = "a cheaper row is too near the border for the model's own library to confirm"


class _Cheapest:
    """The cheapest `point` so far at which all claims of one of the `exits` hold.

    It has a `cost`, and no such point costs less than `bound`.
    """

    def __init__(self, costed: CostedTrees, moves: Moves, exits: Sequence[list[Total]]) -> None:
        self._costed, self._moves = costed, moves
        self._problems = [Problem(costed.trees, claims, homing=True) for claims in exits]
        self.point: Int32s | None = None
        self.cost, self.bound = math.inf, 0.0

    def search(self) -> str | None:
        """Go on until the cost meets the bound. Returns why it stopped before that."""
        moves = self._moves
        try:
            box = moves.box(self._costed.trees.grid)
            if (point := finished(any_solving(self._problems, box, moves.home)).point) is not None:
                self._offer(point)
                for _ in in_turns([self._from_above(), self._from_below()], [Pace(), _FROM_BELOW]):
                    if self.bound >= self.cost:
                        break
        except clock.STOPS as stop:
            return clock.reason(stop)
        self.bound = self.cost
        return None

    def _offer(self, point: Int32s) -> None:
        if (cost := self._moves.cost(point)) < self.cost:
            self.point, self.cost = point, cost

    def _from_above(self) -> Steps[bool]:
        while self.cost > 0 and not (yield from self._exhaust(self.cost, room=0)):
            pass
        return True

    def _from_below(self) -> Steps[None]:
        while (most := max(_FIRST_BUDGET * self.cost, _NEXT_BUDGET * self.bound)) < self.cost:
            yield from self._exhaust(most, room=1)
        return None

    def _exhaust(self, most: float, room: int) -> Steps[bool]:
        """Offer the cheapest point within a budget, and raise the bound.

        False says that it gave up, since the best cost has fallen far below the budget.
        """
        exits = [problem.totals for problem in self._problems]
        budget, undercut = self._costed.budget(self._moves, exits, most, room), math.inf
        yield _SETTING_UP
        pending = list(zip(budget.searches, self._problems))
        while pending:
            if self.cost < _ANEW * most:
                return False
            if self.point is not None and self.cost < undercut and self.cost <= most:
                budget.undercut(self.point)
                undercut = self.cost
            search, problem = pending.pop(0)
            before, outcome = search.work, search.run(_SETTING_UP)
            if outcome is Outcome.FOUND or (
                outcome is Outcome.DOUBTFUL and problem.holds(search.point)
            ):
                self._offer(search.point)
                # Also if its cost rounds to that of the best: the search would otherwise leave out
                # a box around this point, which may hold far cheaper ones.
                budget.undercut(search.point)
            if outcome is not Outcome.EMPTY:
                pending.append((search, problem))
            yield search.work - before + EVALUATION * (outcome is Outcome.DOUBTFUL)
        self.bound = max(self.bound, min(most, self.cost))
        return True


@lru_cache(2)
def _costed(ensemble: Ensemble, features: tuple[int, ...], thread: int) -> CostedTrees:
    """Kept for the next row that this thread asks about."""
    return CostedTrees(ensemble, features, rooms=2)


def counterfactuals_of(
    inputs: QuestionInputs,
    rows: object,
    changes: AllowedChanges,
    function: str | int | None,
    seconds: float,
) -> Iterator[tuple[int, Counterfactual]]:
    """That of each row, behind its line or index. `function` names a class. Raises InputError."""
    inputs = inputs.for_rows(rows)
    picked = cast(Prediction, inputs.function)
    inputs, wanted = replace(inputs, function=Prediction(picked.model)), _wanted(picked, function)
    Decisions(ensemble := inputs.ensemble())  # refuses a regressor without a cut
    prices = prices_of(ensemble, changes)
    for batch in batches(inputs, rows):
        for row, line in enumerate(batch.lines):
            yield line, _RowChange(batch, row, prices).counterfactual(wanted, seconds)


def _wanted(picked: Prediction, function: str | int | None) -> int | None:
    """The decision to reach, or None if any other will do."""
    model, index = picked.model, picked.index
    if function is not None:
        if model.border is None:
            raise InputError(f"{option('function')} names a class, and a regressor has none")
        names = model.classes or [str(index) for index in range(max(2, model.outputs))]
        # As elsewhere, a name wins over an index that is spelled alike.
        known = {str(index): index for index in range(len(names))}
        if isinstance(function, str) or str(function) not in known:
            known |= {name: index for index, name in enumerate(names)}
        if (index := known.get(str(function))) is None:
            cause = f"the model has no class {str(function)!r}; it has {listed(names)}"
            raise InputError(f"{option('function')}: {cause}")
    if index is None or model.outputs > 1:
        return index
    return int(index == Prediction(model).chosen)


class _RowChange:
    def __init__(self, batch: EnsembleBatch, row: int, prices: Prices) -> None:
        self._batch, self._row, self._prices = batch, row, prices
        self._ensemble = ensemble = batch.ensemble
        self._decisions = Decisions(ensemble)
        self._own = batch.library_decision(row)
        self._moves = Moves(ensemble, prices, batch.values[row], batch.homes[row])
        self._costed = _costed(ensemble, tuple(prices.of), threading.get_ident())

    @clock.isolated
    def counterfactual(self, wanted: int | None, seconds: float) -> Counterfactual:
        decisions = self._decisions
        exits = decisions.exits(self._own) if wanted is None else decisions.entries(wanted)
        with clock.time_limit(seconds):
            answer = self._cheapest(exits, wanted)
            if answer.confirmed is False and answer.exact:
                wider = [[claim.beyond_rounding() for claim in claims] for claims in exits]
                if (clear := self._cheapest(wider, wanted)).confirmed:
                    stopped = None if clear.cost <= answer.bound else clear.stopped or _TOO_NEAR
                    answer = replace(clear, bound=answer.bound, exact=not stopped, stopped=stopped)
        notes = [ROUNDING] * (answer.confirmed is False) + self._batch.notes(self._row)
        if any(str(value).endswith(" unnamed") for value in answer.changes.values()):
            notes.append(_UNNAMED)
        return replace(answer, notes=tuple(notes), assumptions=self._assumptions())

    def _cheapest(self, exits: list[list[Total]], wanted: int | None) -> Counterfactual:
        ensemble, decisions = self._ensemble, self._decisions
        exits = [[*claims, *ensemble.conditions] for claims in exits]
        found = _Cheapest(self._costed, self._moves, exits)
        stopped, name = found.search(), decisions.name(self._own)
        nothing = Counterfactual(
            None, {}, math.inf, found.bound, not stopped, name, stopped=stopped
        )
        if found.point is None:
            return nothing

        def is_right(decision: int) -> bool:
            return decision != self._own if wanted is None else decision == wanted

        cheapest = self._moves.row(found.point)
        rows = np.array([cheapest, self._rounded(cheapest, found.point)])
        read = decisions.of(rows).tolist()
        if not all(map(is_right, read)):
            return replace(nothing, bound=0.0, exact=False, stopped=BUG)
        library = decisions.by_the_library(rows)
        confirmed = None if library is None else all(map(is_right, library.tolist()))
        exact, short = self._batch.variants([self._row] * 2, rows)
        return replace(
            nothing,
            assignment=exact.values,
            changes={name: short.values[name] for name in short.changed},
            cost=found.cost,
            becomes=decisions.name(
                int(library[0]) if library is not None and confirmed else read[0]
            ),
            confirmed=confirmed,
        )

    def _rounded(self, cheapest: Floats, point: Int32s) -> Floats:
        """The row with fewer digits in the numbers that have moved, each within its cell."""
        cells, row, origin = self._ensemble.cells, cheapest.copy(), self._batch.values[self._row]
        for feature in self._prices.of.keys() - self._ensemble.categorical:
            domain, edge, first = cells.domains[feature], row[feature], cells.starts[feature]
            if not domain.is_float or point[feature] == self._moves.home[feature]:
                continue
            # The spread of the thresholds tells a timestamp's last digits from a price's.
            spread = cells.lows[first + cells.sizes[feature] - 1] - cells.highs[first]
            size = min(abs(edge), spread) if cells.sizes[feature] > 2 else abs(edge)
            size = 1 if (is_beside_zero := abs(edge) < BESIDE_ZERO) else size
            room = max(_OF_THE_CHANGE * abs(edge - origin[feature]), _OF_THE_VALUE * size)
            low = max(cells.lows[first + point[feature]], edge - room)
            high = min(cells.highs[first + point[feature]], edge + room)
            start = max(low, high, key=abs) if is_beside_zero else edge
            near = [*map(domain.nearest, roundings(float(start))), edge]
            row[feature] = next(value for value in near if low <= value <= high)
        return row

    def _assumptions(self) -> tuple[str, ...]:
        ensemble, prices = self._ensemble, self._prices
        limits = {
            "changing only {}": prices.of.keys(),
            "never lowering {}": prices.only_up,
            "never raising {}": prices.only_down,
            "to a category that the model knows for {}": prices.of.keys() & ensemble.categorical,
        }
        facts = [
            text.format(some([ensemble.names[feature] for feature in sorted(features)]))
            for text, features in limits.items()
            if features
        ]
        if np.isnan(
            self._batch.values[self._row, [*prices.of.keys() - ensemble.categorical]]
        ).any():
            facts.append("with the row's missing numbers left missing")
        return *ensemble.assumptions, *facts
