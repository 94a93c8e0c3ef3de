"""From functions and settings to an ensemble, which is kept for the next question."""

from dataclasses import dataclass, field, replace
from functools import lru_cache

from satdnf.compare.settings import RowSettings
from satdnf.errors import InputError, listed, option, warn
from satdnf.functions import Function
from satdnf.tabular.compare.features import common_features
from satdnf.tabular.ensemble.ensemble import Ensemble
from satdnf.tabular.models.model import Model
from satdnf.tabular.models.prediction import Prediction
from satdnf.tabular.models.user_rows import knowing_rows
from satdnf.tabular.rows.batches import for_type_of
from satdnf.tabular.rows.feature_space import FeatureSpace

_KEPT = 4  # ensembles; each holds its models, and takes about as much memory as they do


@dataclass(frozen=True)
class QuestionInputs:
    """A model or a rule, perhaps a second model to subtract from it, and the rows that count."""

    function: Function
    settings: RowSettings
    given: Function | None = None
    minus: Function | None = None

    def for_rows(self, rows: object, background: object = None) -> "QuestionInputs":
        """With a model that knows these rows' categories, and computes in their type."""
        if not isinstance(function := self.function, Prediction):
            return self
        model = function.model if background is None else knowing_rows(function.model, background)
        function = Prediction(knowing_rows(model, rows), function.index)
        settings = for_type_of(rows, [function], self.settings)
        return replace(self, function=function, settings=settings)

    def ensemble(self, missing: bool = False) -> Ensemble:
        """With `missing`, values may be missing whatever the settings say.

        Raises InputError and SearchTooLarge.
        """
        settings = replace(self.settings, missing=True) if missing else self.settings
        space, warnings = _space_of(*self._keys, settings)
        ensemble = _ensemble_of(*self._keys, space)
        for message in warnings:
            warn(message)
        return ensemble

    @property
    def space(self) -> FeatureSpace:
        """For reading rows. It gives no warnings, as those depend on what the rows hold."""
        return _space_of(*self._keys, self.settings)[0]

    @property
    def _keys(self) -> "tuple[tuple[_CacheKey, ...], _CacheKey | None]":
        """Those of the one or two sides, and that of the condition."""
        sides = (_CacheKey.of(side) for side in (self.function, self.minus) if side is not None)
        return tuple(sides), None if self.given is None else _CacheKey.of(self.given)


@dataclass(frozen=True)
class _CacheKey:
    """A function that equals only itself, or another prediction of the same model and class."""

    key: tuple[Model, int | None] | int
    function: Function = field(compare=False)

    @classmethod
    def of(cls, f: Function) -> "_CacheKey":
        return cls((f.model, f.index) if isinstance(f, Prediction) else id(f), f)


@lru_cache(_KEPT)
def _space_of(
    sides: tuple[_CacheKey, ...], given: _CacheKey | None, settings: RowSettings
) -> tuple[FeatureSpace, list[str]]:
    """With its warnings, which each question has to give anew."""
    functions = [side.function for side in sides]
    features = common_features(functions, given.function if given else None, by_position=False)
    own = {place for side in features.sides[: len(sides)] for place in side.places}
    if strangers := [name for place, name in enumerate(features.names) if place not in own]:
        raise InputError(f"only {option('given')} has the features {listed(strangers)}")
    space = FeatureSpace(features.names, features.sides, settings)
    return space, [*features.warnings(functions), *space.warnings]


@lru_cache(_KEPT)
def _ensemble_of(
    sides: tuple[_CacheKey, ...], given: _CacheKey | None, space: FeatureSpace
) -> Ensemble:
    return Ensemble(space, [key.function for key in (*sides, given) if key is not None])
