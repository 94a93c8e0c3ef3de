"""One way for all sides to hold the categories of a feature.

Each model knows a category by its place in the model's own list. In the common rows, a category
that is a number stands for itself, and one that is text for its place in a common list.
"""

import copy
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from satdnf import clock
from satdnf.errors import InputError, quoted
from satdnf.formats.tables import Categories, Label
from satdnf.tabular.models.floats import before_rounding, floor32
from satdnf.tabular.models.model import Model
from satdnf.tabular.models.prediction import as_text
from satdnf.tabular.rows.domain import Domain
from satdnf.tabular.rows.sides import ModelSide, Recoding, RuleSide, Side

_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,14}")  # of few enough digits for a float64


class CommonCategories(NamedTuple):
    """`values` has the common value of each known category.

    For text, `labels` lists them, and if the feature `takes_others` then ends with a name for any
    other value. `first` is the list of the first model that has one.
    """

    values: Mapping[str | float, float]
    labels: tuple[str, ...]
    takes_others: bool
    first: Categories | None

    @property
    def for_reading(self) -> Categories:
        """As a table needs them. The first model's come first, so they keep their codes."""
        by_code = self.first is not None and self.first.by_code
        return Categories(tuple(self.values), self.takes_others, by_code)


class JoinedCategories(NamedTuple):
    """Features go by their places. `by_code` are those whose categories some side cannot name."""

    common: dict[int, CommonCategories]
    by_code: set[int]
    warnings: list[str]


def with_named_categories(sides: Sequence[Side]) -> list[Side]:
    """The sides, once each model that holds only hashes has been shown the others' values.

    To such a model 3 and "3" are one category, so it spells a feature's as the other sides do.
    """
    met: dict[int, list[Label]] = defaultdict(list)
    hashed = {}
    for index, side in enumerate(sides):
        if isinstance(side, RuleSide):
            for place, test in side.predicates:
                met[place] += [] if test.value is None else [test.value]
        elif side.model.naming is not None:
            hashed[index] = side
        else:
            for feature, own in side.model.categories.items():
                met[side.places[feature]] += own.labels
    known = {index: _texts(side.model) for index, side in hashed.items()}
    texts = set(map(as_text, chain(*met.values(), *known.values()))) if hashed else set()
    named = {i: side.model.knowing(texts - known[i]).categories for i, side in hashed.items()}
    of_text = {place for place, own in met.items() if any(isinstance(x, str) for x in own)}
    for index, side in hashed.items():
        for feature, own in named[index].items():
            if not all(_WHOLE.fullmatch(as_text(label)) for label in own.labels):
                of_text.add(side.places[feature])
    found = list(sides)
    for index, side in hashed.items():
        categories = {
            feature: _spelled(own, met[side.places[feature]], side.places[feature] in of_text)
            for feature, own in named[index].items()
        }
        found[index] = replace(side, model=replace(side.model, categories=categories))
    return found


def _texts(model: Model) -> set[str]:
    return {as_text(label) for own in model.categories.values() for label in own.labels}


def _spelled(own: Categories, met: Sequence[Label], is_text: bool) -> Categories:
    spellings = {as_text(value): value for value in met}
    names = map(as_text, own.labels)
    return own._replace(labels=tuple(spellings.get(n, n if is_text else int(n)) for n in names))


def joined_categories(features: Sequence[str], sides: Sequence[Side]) -> JoinedCategories:
    """From the models' lists, and the strings that rules test for. Raises InputError."""
    models = [side for side in sides if isinstance(side, ModelSide)]
    rules = [side for side in sides if isinstance(side, RuleSide)]
    lists: dict[int, list[Categories]] = defaultdict(list)
    typed: dict[int, list[str]] = defaultdict(list)
    flags = {place for rule in rules for place in rule.flags}
    numeric = set(flags)
    for side in models:
        for feature, own in side.model.categories.items():
            lists[side.places[feature]].append(own)
    for place, test in (pair for rule in rules for pair in rule.predicates):
        if isinstance(test.value, str):
            typed[place].append(test.value)
        elif test.value is not None:
            numeric.add(place)
    of_models = {place for side in models for place in side.places}
    found, warnings = {}, []
    for place in sorted(lists.keys() | typed.keys()):
        name = quoted(features[place])
        if not lists[place] and place in numeric | of_models:
            cause = "the model has no names for its values"
            cause = cause if place in of_models else "it is also used as a number or a flag"
            raise InputError(f"{name} is compared with {typed[place][0]!r}, but {cause}")
        found[place] = common = _common(features[place], lists[place], typed[place])
        if place in flags and not (common.takes_others or {0, 1} <= set(common.values.values())):
            cause = "but a model takes only its own categories there, and not both 0 and 1"
            raise InputError(f"a rule uses {name} bare or in a sum, {cause}")
        known = {label for own in lists[place] for label in own.labels}
        if known and (strange := [label for label in typed[place] if label not in known]):
            warnings.append(f"no model knows the category {strange[0]!r} of {name}")
    by_code = {place for place in numeric if place in found and found[place].labels}
    by_code.update(place for side in models for place in _borrowed(side, found))
    if by_code and (first := found[min(by_code)].first):
        pairs = [f"{code} is {label!r}" for code, label in enumerate(first.labels) if code != label]
        warnings.append(
            "one side has no names for the categories, so they go by their codes: in"
            f" {quoted(features[min(by_code)])}, {', '.join(pairs[:3])}"
        )
    return JoinedCategories(found, by_code, warnings)


def _borrowed(side: ModelSide, common: Mapping[int, CommonCategories]) -> Iterator[int]:
    """The places at which a model takes another's codes, and those are not the values."""
    for feature, place in enumerate(side.places):
        if place in common and feature not in side.model.categories:
            own = _listed_by(side.model, feature, common[place])
            if own and own.labels != tuple(range(len(own.labels))):
                yield place


def narrowed(domain: Domain, common: CommonCategories) -> Domain:
    """The domain of a feature that has these categories."""
    if common.labels:
        return replace(
            domain, kind="text", low=0.0, high=len(common.labels) - 1.0, labels=common.labels
        )
    members = tuple(sorted(common.values.values()))
    if domain.kind == "boolean" and (common.takes_others or {0, 1} <= set(members)):
        return domain
    if not common.takes_others:
        return replace(domain, kind="listed", low=members[0], high=members[-1], members=members)
    if all(member.is_integer() for member in members):
        return replace(domain, kind="whole") if domain.is_float else domain
    return domain


def _common(name: str, lists: Sequence[Categories], typed: Sequence[str]) -> CommonCategories:
    known = dict.fromkeys(label for own in lists for label in own.labels)
    for own in lists:
        if not own.takes_others and (lacking := known.keys() - set(own.labels)):
            example = next(label for label in known if label in lacking)
            raise InputError(
                f"the models were trained on different lists of categories of {quoted(name)}: one"
                f" of them refuses {example!r}"
            )
    takes_others, first = all(own.takes_others for own in lists), lists[0] if lists else None
    texts = [label for label in known if isinstance(label, str)]
    if known and not texts and not typed:
        return CommonCategories({label: float(label) for label in known}, (), takes_others, first)
    if len(texts) < len(known):
        number = next(label for label in known if not isinstance(label, str))
        raise InputError(
            f"the categories of {quoted(name)} are both numbers, such as {number!r}, and text, such"
            f" as {[*texts, *typed][0]!r}"
        )
    labels = dict.fromkeys([*texts, *typed] if takes_others else texts)
    values: dict[str | float, float] = {label: float(code) for code, label in enumerate(labels)}
    spare = ("other" + f" {number}" * (number > 1) for number in count(1))
    others = [next(label for label in spare if label not in labels)] * takes_others
    return CommonCategories(values, (*labels, *others), takes_others, first)


def recoded(side: ModelSide, common: Mapping[int, CommonCategories]) -> ModelSide:
    """The side with trees that test the common values. `common` goes by the features' places."""
    recodings = {}
    for feature, place in enumerate(side.places):
        if place in common and (own := _listed_by(side.model, feature, common[place])):
            values = common[place].values
            codes = {values[label]: float(code) for code, label in enumerate(own.labels)}
            recodings[feature] = Recoding(codes, float(len(own.labels)))
    if not recodings:
        return side
    return replace(side, model=_with_values(side.model, recodings), recodings=recodings)


def _listed_by(model: Model, feature: int, common: CommonCategories) -> Categories | None:
    """The list whose codes a model takes for a feature, or None if it takes the values themselves.

    A model without a list of its own, such as the ONNX export of a booster, takes the first
    model's codes for text. Numbers it takes as they are, as it would from the same data frame,
    unless it may be another form of a booster that codes them.
    """
    if feature in model.categories or common.first is None:
        return model.categories.get(feature)
    is_booster = model.library in ("XGBoost", "LightGBM") and feature in model.categorical
    takes_codes = common.first.by_code and (is_booster or model.library == "ONNX")
    return common.first if common.labels or takes_codes else None


def _with_values(model: Model, recodings: Mapping[int, Recoding]) -> Model:
    """Each test of a recoded feature becomes a set of common values."""
    old, forest = model.forest, copy.copy(model.forest)
    for cached in "_members", "_ways":
        vars(forest).pop(cached, None)
    for name in ("yes", "no", "missing_yes", "is_set", "written", "sets"):
        setattr(forest, name, getattr(old, name).copy())
    for feature, recoding in recodings.items():
        values = {code: value for value, code in recoding.codes.items()}
        for node in np.flatnonzero(old.feature == feature).tolist():
            clock.check()
            if node in old.sets:
                codes = set(old.sets[node])
            else:
                codes = {code for code in (*values, recoding.other) if code <= old.threshold[node]}
            if recoding.other in codes:  # no set can list all other values, so list the rest
                codes = values.keys() - codes
                forest.yes[node], forest.no[node] = old.no[node], old.yes[node]
                forest.missing_yes[node] = not old.missing_yes[node]
            forest.sets[node] = tuple(sorted(values[code] for code in codes if code in values))
            forest.is_set[node], forest.written[node] = True, np.nan
    # The library rounds codes, and not the values that now stand for them, such as 0.1.
    common = np.array([value for recoding in recodings.values() for value in recoding.codes])
    if model.rounds_rows and (floor32(common) != common).any():
        forest.threshold, model = before_rounding(old.threshold), replace(model, rounds_rows=False)
    return replace(
        model,
        forest=forest,
        categories={},
        categorical=model.categorical - recodings.keys(),
        float32_form=None,
        naming=None,
    )
