"""Models and rules over the same rows: which values each feature takes, and the tests of all."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from satdnf.errors import InputError
from satdnf.functions import Function
from satdnf.functions.predicates import MISSING, Predicate
from satdnf.models.floats import FLOAT32_LIMIT, FLOAT64_LIMIT
from satdnf.models.model import Model
from satdnf.models.prediction import Prediction
from satdnf.rows.domain import Domain
from satdnf.rows.leaves import Sums, share_scale
from satdnf.rows.variables import Space

_PLAIN_LABELS = ("0", "1"), ("0.0", "1.0"), ("False", "True")


class Source(NamedTuple):
    """A model with the place of each of its features among all, or else a function's variables.

    Each of those has the place of its feature, and its test; without one it is a 0/1 feature.
    """

    places: Sequence[int]
    model: Model | None = None
    tests: Sequence[Predicate | None] = ()


def tests_in(names: Sequence[str] | None) -> list[Predicate | None] | None:
    """The test that each name spells, or None if none does."""
    text = "\n".join(names or ())
    if not any(mark in text for mark in (" <", " >", " == ", f"{MISSING}(")):
        return None
    tests = [Predicate.of(name) for name in names or ()]
    return tests if any(tests) else None


class Rows:
    """The space of all the sources' tests. Raises InputError where a model cannot take the rows.

    The first two sources are the sides. For each source, `sums` has its model's, or `literals` has
    the literal of each variable.
    """

    def __init__(
        self,
        features: Sequence[str],
        sources: Sequence[Source],
        values: str | None,
        missing: bool,
        spelled_out: bool,
    ) -> None:
        self.sources = sources
        self.flags = {p for s in sources for p, test in zip(s.places, s.tests) if test is None}
        tests = [test for source in sources for test in source.tests if test]
        self.values = values or "float64"
        self._boolean = set(range(len(features))) if values == "boolean" else set(self.flags)
        if values is None and not tests and any(side.tests for side in sources[:2]):
            self._boolean = set(range(len(features))) - (_beyond_bits(sources) - self.flags)
            self.values = "boolean" if len(self._boolean) == len(features) else "float64"
        self.warnings = _label_warnings(sources)
        if self.flags and values != "boolean":
            compared = {
                place
                for source in sources
                for place, test in zip(source.places, source.tests)
                if test and not (test.operator == "==" and test.value in (0, 1))
            }
            if mixed := sorted(self.flags & (compared | _beyond_bits(sources))):
                self.warnings.append(
                    f"{features[mixed[0]]!r} is compared with numbers, but a rule also uses it bare"
                    " or in a sum, so it is only ever 0 or 1"
                )
        self.space = space = Space(self._domains(features, missing))
        self.sums = {
            i: Sums(source.model, source.places, space, spelled_out)
            for i, source in enumerate(sources)
            if source.model
        }
        tickets = [
            [space.predicate(p, t) if t else space.above(p, 0.0) for p, t in zip(s.places, s.tests)]
            for s in sources
        ]
        space.close()
        share_scale(list(self.sums.values()))
        self.literals = [[space.literals[ticket] for ticket in own] for own in tickets]
        if not missing and (asked := next((t for t in tests if t.operator == MISSING), None)):
            self.warnings.append(f"{asked.name} is false on every row, unless --missing is given")

    def _domains(self, features: Sequence[str], missing: bool) -> list[Domain]:
        models = [source for source in self.sources if source.model]
        numeric = {p for s in self.sources for p, test in zip(s.places, s.tests) if test}
        numeric.update(place for source in models for place in source.places)
        whole = {s.places[f] for s in models if s.model for f in s.model.categorical}
        # A library that rounds rows to float32 refuses those that overflow.
        rounded = any(source.model and source.model.rounds_rows for source in models)
        limit = FLOAT32_LIMIT if rounded else FLOAT64_LIMIT
        domains = []
        for place, name in enumerate(features):
            kind = "whole" if place in whole else self.values
            if place in self._boolean:
                kind = "boolean"
            domains.append(Domain.of(name, kind, missing and place in numeric, limit))
        return domains

    def covered(self) -> list[str]:
        """Which rows these are, in words."""
        domains = self.space.domains
        rows = "0/1 values" if self.values == "boolean" else f"finite {self.values} values"
        if any(domain.kind == "float64" and domain.high == FLOAT32_LIMIT for domain in domains):
            rows = "float64 values in float32's range"
        gaps = (
            "some or none missing" if any(domain.missing for domain in domains) else "none missing"
        )
        facts = [f"on all rows of {rows}, {gaps}"]
        for kind, meaning in ("whole", "whole numbers"), ("boolean", "0 or 1"):
            names = [domain.name for domain in domains if domain.kind == kind != self.values]
            if names:
                more = f" and {len(names) - 5} more" * (len(names) > 5)
                facts.append(f"with {meaning} for {', '.join(names[:5])}{more}")
        if any(source.model and _lists(source.model) for source in self.sources):
            facts.append("with each category as its code, which is its place in the model's list")
        return facts + ["by exact sums, which the libraries round"] * bool(self.sums)


def _beyond_bits(sources: Sequence[Source]) -> set[int]:
    """The features that are clearly not 0/1, since a model has a test that does not part those."""
    found: set[int] = set()
    for places, model, _ in sources:
        if model is not None:
            nodes = model.forest
            beyond = (
                ((nodes.threshold < 0) | (nodes.threshold >= 1)) & ~nodes.is_leaf & ~nodes.is_set
            )
            beyond[[node for node, members in nodes.sets.items() if set(members) - {0, 1}]] = True
            found.update(places[feature] for feature in set(nodes.feature[beyond].tolist()))
    return found


def _lists(model: Model) -> tuple[tuple[object, ...], ...]:
    known = tuple(categories.labels for categories in model.categories.values())
    return () if all(labels == tuple(range(len(labels))) for labels in known) else known


def _label_warnings(sources: Sequence[Source]) -> list[str]:
    """Models are compared by the places of their categories and classes. Raises InputError."""
    models = [(source.model, tuple(source.places)) for source in sources if source.model]
    known = {(_lists(m), places) for m, places in models if m.categories}
    warnings = []
    if lists := next((lists for lists, _ in known if lists), None):
        if len(known) > 1:
            raise InputError("the models were trained on different lists of categories or columns")
        if any(source.model is None or not source.model.categories for source in sources):
            example = ", ".join(f"{code} is {label!r}" for code, label in enumerate(lists[0][:3]))
            warnings.append(f"categories are compared by their codes: in the first list, {example}")
    labels = [
        source.model.classes for source in sources[:2] if source.model and source.model.classes
    ]
    orders = {
        own if len(own) == 2 else frozenset(own) for own in labels if own not in _PLAIN_LABELS
    }
    if len(orders) > 1:
        shown = " and ".join(", ".join(map(repr, own[:5])) for own in labels)
        warnings.append(f"the models have different classes, which are paired in order: {shown}")
    return warnings


def plain(prediction: Prediction) -> Function:
    """The threshold function over the model's own tests of float64 rows, named as in rules."""
    model = prediction.model
    source = Source(range(len(model.features)), model)
    rows = Rows(model.features, [source], "boolean" if model.is_linear else None, False, True)
    function = rows.sums[0].function(prediction, Fraction(0))
    return function.labelled(rows.space.names(), prediction.name)
