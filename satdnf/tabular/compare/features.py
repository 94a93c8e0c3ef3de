"""The common features of models and of rules that test features, and where each side's go.

A model has features. A rule has variables, whose names spell tests such as `age <= 30`, so first
its features are read off those names. Then all are matched as variables are, by `names.matched`.
"""

import re
from collections.abc import Container, Sequence
from dataclasses import replace
from typing import NamedTuple

from satdnf.compare.names import NameList, NameMismatch, matched
from satdnf.compare.settings import RowSettings
from satdnf.compare.variables import common_variables
from satdnf.errors import InputError, listed, option, warn
from satdnf.functions import Function
from satdnf.functions.predicates import tests_in
from satdnf.tabular.models.prediction import Prediction
from satdnf.tabular.models.user_rows import respelled
from satdnf.tabular.rows.feature_space import FeatureSpace
from satdnf.tabular.rows.sides import ModelSide, RuleSide, Side
from satdnf.verdicts import labels

_BY_NUMBER = re.compile(r"(?:f|Column_)(0|[1-9][0-9]{0,6})")
_VARIABLE = re.compile(r"x?[1-9][0-9]*")


class CommonFeatures(NamedTuple):
    """`sides` has the one or two sides, and then the condition if there is one.

    Where no side is a model, `variables` is a rule over all the sides' variables, which have the
    `variable_names`.
    """

    names: list[str]
    sides: list[Side]
    variables: RuleSide | None = None
    variable_names: Sequence[str] = ()

    @property
    def strangers(self) -> list[str]:
        """The features that only the condition has."""
        return self._alone(len(self.sides) - 1) if self.sides[-1].is_condition else []

    def warnings(self, functions: Sequence[Function]) -> list[str]:
        """Of features that only one side has, which are often misspelt."""
        found = []
        compared = [side for side in self.sides if not side.is_condition]
        for index, role in enumerate(("left", "right") if len(compared) == 2 else ()):
            # A rule need not speak of all the features of a model, or of a wider rule.
            has_model = any(isinstance(side, ModelSide) for side in compared)
            is_wider = functions[1 - index].from_rule and not self._alone(1 - index)
            against_rule = isinstance(compared[1 - index], RuleSide)
            is_excused = isinstance(compared[index], ModelSide) and against_rule
            if (alone := self._alone(index)) and not (is_excused if has_model else is_wider):
                found.append(f"only the {role} side has the features {listed(alone)}")
        if self.strangers:
            found.append(f"only {option('given')} has the features {listed(self.strangers)}")
        return found

    def _alone(self, index: int) -> list[str]:
        side = self.sides[index]
        others = (s.places for s in self.sides if s is not side and not s.is_condition)
        used = side.tested if isinstance(side, ModelSide) else set(side.places)
        return [self.names[place] for place in sorted(used.difference(*others))]


def laid_out(
    sides: Sequence[Function],
    given: Function | None,
    settings: RowSettings,
    by_position: bool = False,
) -> tuple[FeatureSpace, CommonFeatures]:
    """The rows of one or two sides and a condition. Warns of what is odd, and raises InputError."""
    features = common_features(sides, given, by_position)
    space = FeatureSpace(features.names, features.sides, settings)
    for message in *features.warnings(sides), *space.warnings:
        warn(message)
    return space, features


def common_features(
    sides: Sequence[Function], given: Function | None, by_position: bool
) -> CommonFeatures:
    """They are in the first model's order, and what only others have follows."""
    functions = [*sides, *filter(None, [given])]
    # In order, `a < 1` goes with `b < 1` and not with `b > 1`: it is features that are paired.
    by_feature = by_position and all(tests_in(side.names) for side in sides)
    if by_feature or any(isinstance(function, Prediction) for function in functions):
        features = _FeatureList(functions, len(sides), by_position).finished()
    else:
        features = _of_variables(sides, given, by_position)
    if given is not None:
        features.sides[-1] = replace(features.sides[-1], is_condition=True)
    return features


def _of_variables(
    sides: Sequence[Function], given: Function | None, by_position: bool
) -> CommonFeatures:
    """Variables are matched as in any two files. Their names then get their meaning."""
    tested = [set(_features_of(NameList.of(side))[0]) - {""} for side in sides]
    related = not tested[0].isdisjoint(tested[-1])
    common, places, _ = common_variables(sides, given, by_position, related, given_is_related=True)
    names, whole = _features_of(common)
    parts: list[Side] = [
        RuleSide([whole.places[v - 1] for v in own], [whole.tests[v - 1] for v in own])
        for own in places
    ]
    return CommonFeatures(labels(names), parts, whole, common.names)


class _FeatureList:
    """The common features, which grow as the functions are added: first the models, then the rules.

    A feature of a model that has no names has the name "" here, so that it is matched by position.
    `_numbered` has what rules call such features: f0, f1 and so on.
    """

    def __init__(self, functions: Sequence[Function], sides: int, by_position: bool) -> None:
        self._names: list[str] = []
        self._numbered: Sequence[str] = ()
        self._sides: dict[int, Side] = {}
        libraries = {f.model.library for f in functions if isinstance(f, Prediction)}
        self._loosely = not libraries.isdisjoint({"LightGBM", "ONNX"})
        for index in sorted(range(len(functions)), key=lambda i: not _is_model(functions[i])):
            function, in_order = functions[index], by_position and index < sides
            try:
                if isinstance(function, Prediction):
                    self._sides[index] = self._model(function, in_order)
                else:
                    self._sides[index] = self._rule(function, in_order)
            except NameMismatch as mismatch:
                if index < sides:
                    raise
                raise InputError(f"{option('given')} does not fit: {mismatch.cause}") from None

    def finished(self) -> CommonFeatures:
        fallback = [*self._numbered, *[""] * len(self._names)]
        names = labels([name or number for name, number in zip(self._names, fallback)])
        return CommonFeatures(names, [side for _, side in sorted(self._sides.items())])

    def _model(self, prediction: Prediction, by_position: bool) -> ModelSide:
        model = prediction.model
        if not model.named and len(model.features) > len(self._numbered):
            self._numbered = model.features
        names = model.features if model.named else ()
        return ModelSide(self._added(NameList(len(model.features), names), by_position), model)

    def _rule(self, function: Function, by_position: bool) -> RuleSide:
        names, own = _features_of(NameList.of(function), set(self._names))
        numbers = [int(match[1]) for name in names if (match := _BY_NUMBER.fullmatch(name))]
        by_number = len(numbers) == len(names) and all(n < len(self._numbered) for n in numbers)
        if by_number and not by_position and set(names).isdisjoint(self._names):
            places = numbers
        elif any(self._names) or by_position or not self._numbered:
            places = self._added(NameList(len(names), names), by_position)
        elif any(own.tests) or (
            function.from_rule and not all(map(_VARIABLE.fullmatch, filter(None, names)))
        ):
            raise InputError(
                f"the model's features have no names, so rules call them {self._numbered[0]} to"
                f" {self._numbered[-1]}, not {listed(names)}"
            )
        else:  # a Boolean file, or a rule over x1, x2 and so on
            places = self._added(NameList(len(names), names, function.from_rule), False)
        return RuleSide([places[place] for place in own.places], own.tests)

    def _added(self, own: NameList, by_position: bool) -> list[int]:
        """The place of each of these features, counted from 0."""
        if self._loosely:
            own = own._replace(names=respelled(own.names, self._names))
        _, places, common = matched(NameList(len(self._names), self._names), own, by_position)
        self._names = list(common.names or [""] * common.size)
        return [place - 1 for place in places]


def _is_model(function: Function) -> bool:
    return isinstance(function, Prediction)


def _features_of(variables: NameList, known: Container[str] = ()) -> tuple[list[str], RuleSide]:
    """The distinct features that some variables test or are, and the variables as a rule on them.

    A name that is a `known` feature is no test: data is often split into columns like `age <= 30`.
    """
    names = variables.names or [""] * variables.size
    spelled = tests_in(names) or [None] * variables.size
    tests = [None if name in known else test for name, test in zip(names, spelled)]
    tested = {test.feature for test in tests if test}
    # A feature is known by its name. Variables that have no name, or share one, stay apart, and
    # are known by their number.
    keys = [
        test.feature if test else name if name in tested else variable
        for variable, (name, test) in enumerate(zip(names, tests))
    ]
    places = {key: place for place, key in enumerate(dict.fromkeys(keys))}
    features = [key if isinstance(key, str) else names[key] for key in places]
    return features, RuleSide([places[key] for key in keys], tests)
