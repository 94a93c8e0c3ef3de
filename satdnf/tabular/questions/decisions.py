"""What a model predicts, and the claims that hold where it predicts that or something else."""

from typing import cast

import numpy as np

from satdnf.tabular.ensemble.ensemble import Ensemble
from satdnf.tabular.ensemble.trees import Total
from satdnf.tabular.models.forest import Flags, Floats, Indices
from satdnf.tabular.models.prediction import Prediction


class Decisions:
    """The predictions of an ensemble's model, by number. Raises InputError.

    They are its classes if it has several and none is picked. Otherwise 1 says that the model's
    `Prediction` is true, and 0 that it is false.
    """

    def __init__(self, ensemble: Ensemble) -> None:
        self._ensemble = ensemble
        self._whole = whole = ensemble.prediction()
        self.model = model = whole.model
        self.by_class = model.outputs > 1 and whole.index is None
        classes = range(model.outputs) if self.by_class else ()
        self._predictions = [Prediction(model, index) for index in classes] or [whole]
        self._comparisons = [prediction.comparisons for prediction in self._predictions]

    def wins(self, decision: int) -> list[Total]:
        """Claims that all hold exactly where this is predicted. Requires: it is not "false"."""
        return list(map(self._ensemble.total, self._comparisons[decision if self.by_class else 0]))

    def exits(self, decision: int) -> list[list[Total]]:
        """Something else is predicted exactly where all the claims of one of these lists hold."""
        if not self.by_class and not decision:
            return [self.wins(1)]
        return [[total.negated()] for total in self.wins(decision)]

    def entries(self, decision: int) -> list[list[Total]]:
        """This is predicted exactly where all the claims of one of these lists hold."""
        return [self.wins(decision)] if self.by_class else self.exits(1 - decision)

    def is_close(self, scores: Floats) -> Flags:
        """For each row of scores, whether the library's rounding might change the decision."""
        leads = [prediction.leads_at(scores) for prediction in self._predictions]
        return np.asarray((np.abs(leads) < self.model.rounding_error).any(axis=0))

    def of(self, rows: Floats) -> Indices:
        """The exact decision at each row, by the model as it was read. The grid has no part."""
        return cast(Indices, self._whole.decisions(rows, self.model.scores(rows)))

    def by_the_library(self, rows: Floats) -> Indices | None:
        """The decisions of the model's own library, or None if it cannot be asked."""
        answers = self._ensemble.space.library_answers(0, rows, self._whole.probability is not None)
        return None if answers is None else self._whole.decisions_of(answers)

    def name(self, decision: int) -> str:
        """A class's name, or else true or false."""
        model, whole = self.model, self._whole
        is_binary = model.border is not None and model.outputs == 1 and whole.probability is None
        if decision < 0:
            return "a class that the model does not list"
        if not (self.by_class or is_binary):
            return "true" if decision else "false"
        index = decision if self.by_class or whole.chosen else 1 - decision
        return model.classes[index] if model.classes else str(index)
