"""What one side says of a batch of the user's rows."""

import numpy as np

from satdnf.compare.joint_encoding import shifted
from satdnf.compare.settings import Settings, as_typed
from satdnf.functions import Function
from satdnf.tabular.compare.claims import ModelOutput, ModelValue
from satdnf.tabular.models.forest import Flags, Floats, Indices
from satdnf.tabular.models.prediction import Prediction
from satdnf.tabular.rows.batches import RowBatch
from satdnf.tabular.rows.raw_margins import LinkedNumber
from satdnf.tabular.rows.sides import RuleSide

_NOISE = 2.0**-40  # of a number's size: more than satdnf's own sums in float64 lose


class RuleAnswers:
    """It has the methods of `ModelAnswers` that are about truth values."""

    def __init__(self, batch: RowBatch, index: int) -> None:
        side = batch.space.sides[index]
        assert isinstance(side, RuleSide)
        self._points = [batch.space.point(side, row) for row in batch.values]

    def truth(self, output: Function) -> Flags:
        return np.fromiter(map(output.at, self._points), np.bool_, len(self._points))

    def left_out(self, output: Function, among: Flags, settings: Settings) -> Flags:
        """The rows that are don't-cares, or within the margin."""
        out = np.zeros_like(among) if output.care is None else ~self.truth(output.care)
        if margin := as_typed(settings.margin):
            out |= self.truth(shifted(output, margin)) != self.truth(shifted(output, -margin))
        return out

    def distance(self, output: Function) -> Floats:
        return np.zeros(len(self._points))


class ModelAnswers:
    """Raises InputError if the library's answers show the reading to be wrong."""

    def __init__(self, batch: RowBatch, index: int, output: Prediction, numbers: bool) -> None:
        self._space, self._index, self._values = batch.space, index, batch.values
        self._side = batch.space.model_side(index)
        self._model = self._side.model
        if numbers:
            LinkedNumber.of(index, Prediction(self._model))  # refuses a model that has none
        self.check = check = batch.checked(index, Prediction(output.model), numbers)
        has_numbers = check.answers is not None and check.answers.numbers is not None
        self.has_library = has_numbers if numbers else check.library is not None

    def _prediction(self, output: Function) -> Prediction:
        assert isinstance(output, Prediction)
        return self._space.prediction(self._index, output)

    def truth(self, output: Function) -> Flags:
        check, prediction = self.check, self._prediction(output)
        if self._model.outputs > 1:
            classes = check.read if check.library is None else check.library
            return np.asarray(classes == prediction.index)
        said = None if check.answers is None else prediction.decisions_of(check.answers)
        if said is None:
            said = prediction.decisions(self._values[:, list(self._side.places)], check.scores)
        return np.asarray(said == 1)

    def distance(self, output: Function) -> Floats:
        """How far each row's score is from the threshold."""
        return np.abs(self._prediction(output).leads_at(self.check.scores))

    def left_out(self, output: Function, among: Flags, settings: Settings) -> Flags:
        """Those rows that are within the margin, or that the unknown rounding of sums decides."""
        if not among.any():
            return among
        side, distance = self._side, self.distance(output)
        out = distance <= (settings.margin or -1)
        if settings.up_to_rounding and not self.has_library:
            own = ModelOutput(self._space, self._index, output)
            near = np.flatnonzero(among & (distance <= side.model.rounding_error))
            out[near] |= np.fromiter(
                map(ModelValue(own, True).is_doubtful, self._values[near]), bool
            )
        return out

    def number(self, output: Function) -> Floats:
        """The regressor's prediction, or the class's probability."""
        answers = self.check.answers
        if answers is not None and answers.numbers is not None:
            return self._prediction(output).number(answers.numbers)
        return self._prediction(output).number(self._model.numbers(self.check.scores))

    def interval(
        self, output: Function, rows: Indices, up_to_rounding: bool, at_least: bool
    ) -> tuple[Floats, Floats]:
        """For these rows, the least and the greatest number that rounding can make of the score.

        With `at_least` it may be narrower than that, and takes no walk through the trees. Where the
        library's number is not the reading's, the interval is around the library's.
        """
        model, prediction, scores = self._model, self._prediction(output), self.check.scores[rows]
        if at_least:
            sizes = np.abs(scores - model.base)
        else:
            sizes = self._side.sizes.scores(self._values[rows][:, list(self._side.places)])
        reach = _NOISE * (sizes + np.abs(model.base))
        if up_to_rounding:
            constant, relative = map(float, self._side.rounding)
            reach += constant / (2 if model.link == "softmax" else 1) + relative * sizes
        if len(model.base) > 1:  # a class gains what the others lose
            reach *= np.where(np.arange(len(model.base)) == prediction.chosen, 1, -1)
        low, read, high = (prediction.number(model.numbers(scores + s * reach)) for s in (-1, 0, 1))
        shift = np.where(
            np.isin(rows, list(self.check.disagreements)), self.number(output)[rows] - read, 0
        )
        return np.minimum(low, high) + shift, np.maximum(low, high) + shift


SideAnswers = RuleAnswers | ModelAnswers
