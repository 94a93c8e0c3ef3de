"""Models and rules over the same rows: which values each feature takes, and the tests of all."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from satdnf.functions import Function
from satdnf.functions.predicates import MISSING, Predicate
from satdnf.models.domain import FLOAT32_LIMIT, FLOAT64_LIMIT, Domain
from satdnf.models.model import Model
from satdnf.models.prediction import Prediction
from satdnf.models.space import Space
from satdnf.models.sums import Sums, share_scale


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
        is_boolean = not tests and any(side.tests for side in sources[:2])
        self.values = values or ("boolean" if is_boolean else "float64")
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
        self.warnings = []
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
            if place in self.flags or self.values == "boolean":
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
        return facts + ["by exact sums, which the libraries round"] * bool(self.sums)


def plain(prediction: Prediction) -> Function:
    """The threshold function over the model's own tests of float64 rows, named as in rules."""
    model = prediction.model
    source = Source(range(len(model.features)), model)
    rows = Rows(model.features, [source], "boolean" if model.is_linear else None, False, True)
    function = rows.sums[0].function(prediction, Fraction(0))
    return function.labelled(rows.space.names(), prediction.name)
