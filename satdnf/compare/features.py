"""Deciding which features of models and rules correspond."""

import re
from collections.abc import Container, Sequence
from typing import Self

from satdnf.compare.frame import Frame
from satdnf.compare.names import listed, matched
from satdnf.errors import InputError
from satdnf.functions import DNF, Function
from satdnf.models.prediction import Prediction
from satdnf.rows.layout import Source, tests_in
from satdnf.verdicts import labels

_BY_NUMBER = re.compile(r"(?:f|Column_)(0|[1-9][0-9]{0,6})")
_VARIABLE = re.compile(r"x?[1-9][0-9]*")
_ROLES = "the left side", "the right side", "--given"


class Features:
    """The features of the left side, the right side and perhaps a condition, and a source for each.

    They are in the first model's order, and what only others have follows. `strangers` lists what
    only the condition has. Raises InputError.
    """

    def __init__(self, functions: Sequence[Function], by_position: bool) -> None:
        self.names: list[str] = []
        self._numbered: Sequence[str] = ()
        self._loosely = any(
            isinstance(f, Prediction) and f.model.library == "LightGBM" for f in functions
        )
        sources = {}
        for index in sorted(
            range(len(functions)), key=lambda i: not isinstance(functions[i], Prediction)
        ):
            function, in_order = functions[index], by_position and index < 2
            if isinstance(function, Prediction):
                sources[index] = self._model(function, in_order)
            else:
                sources[index] = self._rule(function, in_order)
        self.sources = [sources[index] for index in range(len(functions))]
        fallback = [*self._numbered, *[""] * len(self.names)]
        self.names = [name or number for name, number in zip(self.names, fallback)]
        shown = labels(self.names)
        owned = [{shown[place]: None for place in source.places} for source in self.sources]
        # A rule need not speak of all of a model's features.
        silent = [
            s.model is not None and any(t.model is None for t in self.sources[:2])
            for s in self.sources
        ]
        self.warnings, self.strangers = _strangers(owned, silent)

    @classmethod
    def of_frame(cls, frame: Frame, functions: Sequence[Function]) -> Self:
        """One source for all the variables of a frame of plain functions."""
        names = frame.names or ()
        features = cls([], False)
        features.names, source = _tested(names, len(names))
        features.sources = [source]
        tested = features_of(names)
        owned = [{tested[variable - 1]: None for variable in places} for places in frame.places]
        sizes = [len(own.keys() | owned[0].keys() | owned[1].keys()) for own in owned[:2]]
        silent = [functions[1 - i].from_rule and len(owned[i]) == sizes[i] for i in (0, 1)]
        features.warnings, features.strangers = _strangers(owned, [*silent, False])
        return features

    def _model(self, prediction: Prediction, by_position: bool) -> Source:
        model = prediction.model
        if not model.named and len(model.features) > len(self._numbered):
            self._numbered = model.features
        names = model.features if model.named else [""] * len(model.features)
        return Source(self._placed(names, by_position), model)

    def _rule(self, function: Function, by_position: bool) -> Source:
        names, source = _tested(function.names or (), function.variables, set(self.names))
        numbers = [int(match[1]) for name in names if (match := _BY_NUMBER.fullmatch(name))]
        by_number = len(numbers) == len(names) and all(n < len(self._numbered) for n in numbers)
        if by_number and not by_position and set(names).isdisjoint(self.names):
            places: Sequence[int] = numbers
        elif any(self.names) or by_position or not self._numbered:
            places = self._placed(names, by_position)
        elif any(source.tests) or (
            function.from_rule and not all(map(_VARIABLE.fullmatch, filter(None, names)))
        ):
            raise InputError(
                f"the model's features have no names, so rules call them {self._numbered[0]} to"
                f" {self._numbered[-1]}, not {listed(names)}"
            )
        else:
            places = self._placed(names, False, function.from_rule)
        return source._replace(places=[places[place] for place in source.places])

    def _placed(
        self, names: Sequence[str], by_position: bool, from_rule: bool = False
    ) -> list[int]:
        if self._loosely:  # LightGBM saves a blank in a name as an underscore
            known = {name.replace(" ", "_"): name for name in self.names}
            exact = set(self.names)
            names = [n if n in exact else known.get(n.replace(" ", "_"), n) for n in names]
        mine, theirs = (DNF(len(own)).labelled(own) for own in (self.names, names))
        theirs.from_rule = from_rule
        _, placement = matched(mine, theirs, by_position)
        self.names = list(placement.names or [""] * placement.variables)
        return [place - 1 for place in placement.places]


def features_of(names: Sequence[str]) -> list[str]:
    """The feature that each variable tests, or is."""
    tests = tests_in(names) or [None] * len(names)
    return [test.feature if test else name for name, test in zip(names, tests)]


def _tested(
    names: Sequence[str], variables: int, known: Container[str] = ()
) -> tuple[list[str], Source]:
    """The distinct features of some variables, and the source that refers to them.

    A name that is a `known` feature is no test: data is often split into columns like `age <= 30`.
    """
    names = names or [""] * variables
    spelled = tests_in(names) or [None] * variables
    tests = [None if name in known else test for name, test in zip(names, spelled)]
    tested = {test.feature for test in tests if test}
    # Variables that have no name, or share one, stay apart.
    keys = [
        test.feature if test else name if name in tested else variable
        for variable, (name, test) in enumerate(zip(names, tests))
    ]
    places = {key: place for place, key in enumerate(dict.fromkeys(keys))}
    features = [key if isinstance(key, str) else names[key] for key in places]
    return features, Source([places[key] for key in keys], None, tests)


def _strangers(owned: Sequence[dict[str, None]], silent: Sequence[bool]) -> tuple[list[str], str]:
    """Warnings of features that one side has alone, and the list of those of the condition."""
    warnings, last = [], ""
    for index, own in enumerate(owned):
        others = [other for i, other in enumerate(owned[:2]) if i != index]
        alone = [name for name in own if name and not any(name in other for other in others)]
        if alone and not silent[index]:
            warnings.append(f"only {_ROLES[index]} has the features {listed(alone)}")
            last = listed(alone) if index == 2 else ""
    return warnings, last
