"""Which values each feature takes, given all the models and rules that speak of it."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from satdnf import clock
from satdnf.compare.settings import RowSettings
from satdnf.errors import InputError, option, quoted, warn
from satdnf.functions.point import pack
from satdnf.functions.predicates import MISSING, Predicate
from satdnf.tabular.models.floats import FLOAT32_LIMIT, FLOAT64_LIMIT, below
from satdnf.tabular.models.forest import Flags, Floats
from satdnf.tabular.models.model import Answers, numbered
from satdnf.tabular.models.prediction import Prediction
from satdnf.tabular.rows import rounding
from satdnf.tabular.rows.categories import (
    joined_categories,
    narrowed,
    recoded,
    with_named_categories,
)
from satdnf.tabular.rows.domain import Domain
from satdnf.tabular.rows.sides import ModelSide, RuleSide, Side
from satdnf.verdicts import Value

_ZERO = 1e-30  # nodes that a reader adds to single out 0 have thresholds nearer to it than this
OPERATORS: dict[str, Callable[[Floats, Floats], Flags]] = {
    "<=": np.less_equal,
    "<": np.less,
    ">=": np.greater_equal,
    ">": np.greater,
    "==": np.equal,
    MISSING: lambda values, _: np.isnan(values),
}


class FeatureSpace:
    """The rows over which some sides are compared. Raises InputError.

    A row is an array with a float for each of the `names` and `domains`, and NaN for a missing
    value. `sides` are those that were given, with each model made ready for such rows. `values` is
    the type of the features that nothing narrows. `flags` are the features that a rule uses bare,
    and `categories` has those with known categories, each by its place. `by_code` are those of them
    whose names some side lacks.
    """

    def __init__(
        self, features: Sequence[str], sides: Sequence[Side], settings: RowSettings
    ) -> None:
        self.settings, self.sides = settings, with_named_categories(sides)
        self.names, self._given_sides = list(features), sides
        self._by_operator = cache(self._grouped)
        self._check_settings()
        self.flags = set[int]().union(*(side.flags for side in self.rules))
        self.values = settings.values or self._default_values()
        self.categories, self.by_code, self.warnings = joined_categories(features, self.sides)
        for index, side in enumerate(self.sides):
            if isinstance(side, ModelSide):
                self._check_guess(side)
                model = side.model.for_rows(self.row_type)
                typed = replace(side, model=model, is_retyped=model is not side.model)
                self.sides[index] = recoded(typed, self.categories)
        self.domains = self._domains()
        if settings.up_to_rounding:
            self._leave_out_rounding()

    def up_to_rounding(self) -> "FeatureSpace":
        """The same sides, over the rows that `up_to_rounding` leaves."""
        settings = replace(self.settings, up_to_rounding=True)
        return FeatureSpace(self.names, self._given_sides, settings)

    @property
    def models(self) -> list[ModelSide]:
        return [side for side in self.sides if isinstance(side, ModelSide)]

    @property
    def rules(self) -> list[RuleSide]:
        return [side for side in self.sides if isinstance(side, RuleSide)]

    @property
    def refusing_missing(self) -> list[int]:
        """The features in which some model refuses a missing value."""
        return sorted({side.places[f] for side in self.models for f in side.model.refuses_missing})

    @property
    def row_type(self) -> str:
        """The type of the array in which a library gets these rows."""
        return "float32" if self.values == "float32" else "float64"

    def model_side(self, index: int) -> ModelSide:
        side = self.sides[index]
        assert isinstance(side, ModelSide)
        return side

    def prediction(self, index: int, output: Prediction) -> Prediction:
        """An output of a side's model, as it is on `row[side.places]` and under the settings."""
        side, settings = self.model_side(index), self.settings
        probability = None if side.is_condition else settings.probability
        return Prediction(side.model, output.index, settings.cut, probability)

    def library_answers(self, index: int, rows: Floats, numbers: bool = True) -> Answers | None:
        """What a side's own library says of these rows, or None if it cannot be asked."""
        side = self.model_side(index)
        if side.model.original is None or not len(rows):
            return None
        try:
            return side.model.original.predict(side.own_rows(rows), self.row_type, numbers)
        except InputError as error:
            warn(f"{side.model.library} could not be asked about a row: {error}")
            return None

    def shown(self, rows: Floats) -> list[dict[str, Value]]:
        """Each row as users see it. Between rules, a flag is a bool."""
        shown, gaps = rows.astype(object), set(np.isnan(rows).nonzero()[1].tolist())
        for place, domain in enumerate(self.domains):
            if place in self.flags and not self.models:
                shown[:, place] = [None if np.isnan(x) else bool(x) for x in rows[:, place]]
            elif place in gaps or not domain.is_float:
                shown[:, place] = [domain.shown(value) for value in rows[:, place].tolist()]
        return [dict(zip(self.names, row)) for row in shown.tolist()]

    def comparison(self, place: int, test: Predicate | None) -> tuple[str, float]:
        """A rule's test as one of the `OPERATORS` and a value of the domain. A flag has no test."""
        if test is None:
            return ">", 0.0
        return test.operator, 0.0 if test.value is None else self.domains[place].code(test.value)

    def point(self, side: RuleSide, row: Floats) -> int:
        """The packed values of a rule's variables on a row."""
        outcomes = np.zeros(len(side.places), np.bool_)
        for operator, (variables, places, numbers) in self._by_operator(side).items():
            outcomes[variables] = OPERATORS[operator](row[places], numbers)
        return pack(outcomes)

    def _grouped(self, side: RuleSide) -> dict[str, list[NDArray[Any]]]:
        """For each operator: the variables that have it, their features, and their values."""
        groups = defaultdict(list)
        for variable, (place, test) in enumerate(zip(side.places, side.tests)):
            operator, number = self.comparison(place, test)
            groups[operator].append((variable, place, number))
        return {operator: list(map(np.array, zip(*own))) for operator, own in groups.items()}

    @cached_property
    def representatives(self) -> list[Floats]:
        """For each feature, a value from every cell that the sides' tests cut it into.

        They are in rising order, and each but the last is the upper end of its cell. NaN
        follows if the feature may be missing. Every row behaves as some row of these values does.
        """
        ends: dict[int, list[Floats]] = defaultdict(list)
        for place, domain in enumerate(self.domains):
            if domain.kind == "boolean":  # a variable of its own, even if nothing tests it
                ends[place].append(np.zeros(1))
        for side in self.models:
            for place, nodes in side.comparisons.items():
                thresholds = np.unique(side.model.forest.threshold[nodes])
                ends[place].append(side.limits(self.domains[place], thresholds))
            for place, members in side.members.items():
                values = np.fromiter(members, np.float64)
                ends[place].append(side.limits(self.domains[place], np.r_[values, below(values)]))
        for rule in self.rules:
            typed: dict[int, list[float]] = defaultdict(list)
            for place, test in zip(rule.places, rule.tests):
                operator, number = self.comparison(place, test)
                typed[place] += [number] * (operator in ("<=", ">", "=="))
                typed[place] += [below(number)] * (operator in ("<", ">=", "=="))
            for place, limits in typed.items():
                ends[place].append(self.domains[place].floor(np.array(limits)))
        return [_samples(domain, ends.get(place)) for place, domain in enumerate(self.domains)]

    def _check_settings(self) -> None:
        models = [side.model for side in self.models]
        if self.settings.cut is not None and all(model.border is not None for model in models):
            hint = f"; a classifier takes {option('probability')}" * bool(models)
            raise InputError(f"{option('cut')} is for a regressor, and there is none{hint}")
        compared = [side.model for side in self.models if not side.is_condition]
        is_binary = [model.border is not None and model.outputs == 1 for model in compared]
        if self.settings.probability is not None and (
            not any(is_binary) or any(model.outputs > 1 for model in compared)
        ):
            raise InputError(f"{option('probability')} is for classifiers of two classes")

    def _check_guess(self, side: ModelSide) -> None:
        """Refuse a side that speaks against what the reader assumed of the model's categories."""
        if side.model.guess is None:
            return
        library, unread = side.model.library, side.model.guess.unread_lists
        for other in (own.model for own in self.models if unread and own.model.library == library):
            known = tuple(other.categories[f].labels for f in sorted(other.categories))
            if ((other.guess and other.guess.unread_lists) or known or unread) != unread:
                advice = f"; give a data frame as {option('rows')}" * (library == "LightGBM")
                raise InputError(
                    f"the {library} models have different lists of categories, which are read only"
                    f" as codes, so one code would stand for two categories{advice}"
                )
        features = {place: feature for feature, place in enumerate(side.places)}
        for place, test in (pair for rule in self.rules for pair in rule.predicates):
            if place in features and isinstance(test.value, int | float):
                side.model.refuse_doubtful(features[place], np.array([test.value]))

    def _integers(self) -> set[int]:
        """The places of the `integers`. As in a rule, f0 is the first of unnamed features."""
        places = {name: place for place, name in enumerate(self.names)}
        for side in self.models:
            if not side.model.named:
                places = dict(zip(numbered(len(side.places)), side.places)) | places
        if unknown := [name for name in self.settings.integers if name not in places]:
            raise InputError(f"{option('integers')}: no side has a feature {quoted(unknown[0])}")
        return {places[name] for name in self.settings.integers}

    def _default_values(self) -> str:
        compared = [side.model for side in self.models if not side.is_condition]
        narrow = self.settings.up_to_rounding and any(m.rounds_rows for m in compared)
        return "float32" if narrow else "float64"

    def _domains(self) -> list[Domain]:
        features, integers = self.names, self._integers()
        if mixed := integers & self.flags:
            raise InputError(
                f"{option('integers')}: a rule uses {quoted(features[min(mixed)])} bare or in a"
                " sum, where it is 0 or 1; arithmetic on numbers is a job for an SMT solver"
            )
        boolean, whole = self._booleans(integers), set(integers)
        for side in self.models:
            whole.update(side.places[f] for f in side.model.categorical | side.model.integer_inputs)
        missing = self._may_be_missing()
        # A library that rounds rows to float32 refuses those that overflow.
        as_read = (side.model for side in self._given_sides if isinstance(side, ModelSide))
        rounded = any(model.rounds_rows for model in as_read)  # A recoded model may not say so.
        limit = FLOAT32_LIMIT if rounded or self.values == "float32" else FLOAT64_LIMIT
        domains = []
        for place, name in enumerate(features):
            kind = "boolean" if place in boolean else "whole" if place in whole else self.values
            domain = Domain.of(name, kind, place in missing, limit)
            if place in integers and self.values == "float32":
                domain = replace(domain, within_float32=True)
            if place in self.categories and place not in self.flags:
                domain = narrowed(domain, self.categories[place])
            domains.append(domain)
        for side in self.models:
            if side.model.is_linear and any(
                domains[place].kind != "boolean" for place in side.comparisons
            ):
                raise InputError(
                    "a linear model is supported over features that are 0 or 1, and no others;"
                    f" if that is what they are, give {option('values', 'boolean')}"
                )
        return domains

    def _booleans(self, whole: set[int]) -> set[int]:
        """The features that are 0 or 1. Against a purely Boolean file, that is all that can be."""
        every = set(range(len(self.names)))
        if self.values == "boolean":
            return every - whole
        if not self.flags:
            return set()
        numbers = self._no_flags()
        tests = [pair for side in self.rules for pair in side.predicates]
        compared = {p for p, test in tests if not (test.operator == "==" and test.value in (0, 1))}
        if mixed := self.flags & (compared | numbers):
            self.warnings.append(
                f"{self.names[min(mixed)]!r} is compared with numbers, but a rule also uses it"
                " bare or in a sum, so it is only ever 0 or 1"
            )
        against_file = any(side.flags and not side.is_condition for side in self.rules)
        if self.settings.values is not None or tests or not against_file:
            return self.flags
        boolean = self.flags | (every - numbers - whole - self.categories.keys())
        if boolean == every:
            self.values = "boolean"
        return boolean

    def _no_flags(self) -> set[int]:
        """The features that the models cut twice, or test in a way that does not part 0 from 1."""
        thresholds: dict[int, set[float]] = defaultdict(set)
        found: set[int] = set()
        for side in self.models:
            forest = side.model.forest
            for place, nodes in side.comparisons.items():
                own = forest.threshold[nodes]
                for_zero = np.isnan(forest.written[nodes]) & (np.abs(own) < _ZERO)
                thresholds[place].update(own[~for_zero].tolist())
            found.update(place for place, members in side.members.items() if members - {0, 1})
        return found | {
            place
            for place, own in thresholds.items()
            if len(own) > 1 or any(not 0 <= threshold < 1 for threshold in own)
        }

    def _may_be_missing(self) -> set[int]:
        tests = [pair for side in self.rules for pair in side.predicates]
        if not self.settings.missing:
            if asked := [test for _, test in tests if test.operator == MISSING]:
                cause = f"is false on every row, unless {option('missing')} is given"
                self.warnings.append(f"{asked[0].name} {cause}")
            return set()
        places = {place for place, _ in tests}.union(*(side.places for side in self.models))
        for side in self.models:
            refused = {side.places[feature] for feature in side.model.refuses_missing}
            if refused and refused >= side.tested:
                cause = f"takes no missing values; drop {option('missing')}"
                raise InputError(f"this {side.model.library} model {cause}")
            places -= refused
        return places

    def _leave_out_rounding(self) -> None:
        left, right = self.sides[:2]
        for place in sorted(set(left.places) & set(right.places)):
            clock.check()
            if (domain := self.domains[place]).is_float or domain.kind == "whole":
                self.domains[place] = replace(
                    domain, gaps=rounding.gaps(left, right, place, domain)
                )


def _samples(domain: Domain, ends: Iterable[Floats] | None) -> Floats:
    values = np.unique(np.concatenate(list(ends))) if ends else np.zeros(0)
    values = values[(domain.low <= values) & (values < domain.high)]
    last = domain.after(values[-1]) if len(values) else domain.nearest(0.0)
    return np.append(values, [last, *[math.nan] * domain.missing]) + 0.0
