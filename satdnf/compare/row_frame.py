"""The frame for sides that are trained models, or rules that compare features with numbers."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

import numpy as np

from satdnf import clock
from satdnf.compare.features import Features, features_of
from satdnf.compare.frame import (
    NO_MARGIN,
    Frame,
    Pair,
    Search,
    Settings,
    Undecided,
    shifted,
    with_care,
)
from satdnf.compare.placement import Placement
from satdnf.errors import InputError
from satdnf.functions import Function, Point
from satdnf.models.model import Flags
from satdnf.models.prediction import Prediction
from satdnf.rows.layout import Rows, tests_in
from satdnf.rows.witness import Vote, Witness
from satdnf.verdicts import Counterexample, Row, labels

_SAMPLES = 4


def frame_of(pair: Pair, settings: Settings, spelled_out: bool = False) -> Frame:
    """The frame that suits the sides. With `spelled_out`, each test is named as in a rule."""
    functions = [*pair, *filter(None, [settings.given])]
    models = [f.model for f in functions if isinstance(f, Prediction)]
    if settings.cut is not None and all(model.border is not None for model in models):
        raise InputError("--cut is for a regressor, and there is none")
    # In other files a name is only a name, unless the caller speaks of rows.
    meant = settings.values or settings.missing or any(f.from_rule for f in functions)
    if models or (meant and any(tests_in(function.names) for function in functions)):
        return RowFrame(pair, settings, spelled_out)
    return Frame(pair, settings)


class RowFrame(Frame):
    """Its variables are the distinct tests of all sides, and its points come from rows."""

    def __init__(self, pair: Pair, settings: Settings, spelled_out: bool) -> None:
        self._settings = settings
        functions = [*pair, *filter(None, [settings.given])]
        self._plain: Frame | None = None
        # In order, `a < 1` goes with `b < 1` and not with `b > 1`: it is features that are paired.
        by_feature = settings.by_position and all(tests_in(side.names) for side in pair)
        if by_feature or any(isinstance(function, Prediction) for function in functions):
            features = Features(functions, settings.by_position)
        else:
            # Variables are matched as in any two files. Their names then get their meaning.
            sets = [set(features_of(function.names or ())) - {""} for function in pair]
            self._plain = plain = Frame(pair, settings, not sets[0].isdisjoint(sets[1]), True)
            features = Features.of_frame(plain, functions)
        self.warnings, self.strangers = features.warnings, features.strangers
        self._rows = rows = Rows(
            labels(features.names), features.sources, settings.values, settings.missing, spelled_out
        )
        self.warnings += rows.warnings
        self.covers, self.possible = rows.covered(), rows.space.possible()
        self.variables = len(rows.space.tests)
        self.names = tuple(rows.space.names()) if spelled_out else None
        self._places = [Placement(own, self.variables, self.names) for own in rows.literals]
        self.given = ()
        if self._plain is not None:
            self.given = tuple(map(self._places[0], self._plain.given))
        elif settings.given is not None:
            self.given = with_care(self.side(2, settings.given))

    def side(self, index: int, function: Function, shift: Fraction = NO_MARGIN) -> Function:
        if isinstance(function, Prediction):
            placed = self._rows.sums[index].function(function.with_cut(self._settings.cut), shift)
            return placed.labelled(self.names, function.name)
        if self._plain is not None:
            return self._places[0](self._plain.side(index, function, shift))
        return shifted(self._places[index](function), shift)

    def has_score(self, function: Function) -> bool:
        return isinstance(function, Prediction) or super().has_score(function)

    def is_alike(self, pair: Pair, margin: Fraction) -> bool:
        """The oracle would find this out too, but once for every two of a model's classes."""
        left, right = pair
        if not isinstance(left, Prediction) or not isinstance(right, Prediction):
            return False
        same_class = left.index is not None and left.index == right.index
        return same_class and self._gap is not None and 2 * self._gap <= margin

    @cached_property
    def _gap(self) -> Fraction | None:
        return self._rows.sums[0].gap(self._rows.sums[1])

    def _samples(self) -> Iterator[int]:
        space, random = self._rows.space, np.random.default_rng(0)
        columns = [random.choice(space.samples(i), _SAMPLES) for i in range(len(space.domains))]
        return map(space.bits, np.transpose(columns))

    def counterexample(self, pair: Pair, bits: int, search: Search) -> tuple[Counterexample, bool]:
        witness, value = self._witness(pair, bits)
        margin = self._settings.exact_margin
        errors = [f.model.rounding_error if isinstance(f, Prediction) else 0 for f in pair]
        wider = [max(margin, Fraction(error)) for error in errors]
        with suppress(clock.OutOfTime):  # the row at hand is better than none
            witness.climb()
            is_near = witness.is_doubtful and max(wider) > margin
            if is_near and (other := search(wider)) is not None:
                witness, value = self._witness(pair, other)
                witness.climb()
            witness.simplify(self._ruled())
        return self._reported(witness, pair), value

    def _ruled(self) -> Flags:
        """The features that a rule or the condition speaks of."""
        ruled = np.zeros(len(self._rows.space.domains), np.bool_)
        for index, source in enumerate(self._rows.sources):
            ruled[list(source.places)] |= source.model is None or index == 2
        return ruled

    def _witness(self, pair: Pair, bits: int) -> tuple[Witness, bool]:
        value, margin = self.side(0, pair[0]).at(bits), self._settings.exact_margin
        votes, rules = [], [(condition, True) for condition in self.given]
        for index, (function, wanted) in enumerate(zip(pair, (value, not value))):
            if isinstance(function, Prediction):
                places = list(self._rows.sources[index].places)
                votes.append(Vote(function.with_cut(self._settings.cut), places, wanted))
            else:
                placed, *care = with_care(self.side(index, function, margin if wanted else -margin))
                rules += [(placed, wanted), *((condition, True) for condition in care)]
        space = self._rows.space
        witness = Witness(space, space.row(bits), votes, rules, float(margin))
        if not witness.holds(witness.row):
            raise Undecided("a row failed its check against the models, which is a bug")
        return witness, value

    def _reported(self, witness: Witness, pair: Pair) -> Counterexample:
        rows, space = self._rows, self._rows.space
        values: dict[str, float | None] = {}
        for place, (domain, value) in enumerate(zip(space.domains, witness.row.tolist())):
            if math.isnan(value):
                values[domain.name] = None
            elif domain.kind in ("boolean", "whole"):
                values[domain.name] = (bool if place in rows.flags and not rows.sums else int)(
                    value
                )
            else:
                values[domain.name] = value
        left, right = (
            function.with_cut(self._settings.cut).score(witness.row[list(rows.sources[i].places)])
            if isinstance(function, Prediction)
            else None
            for i, function in enumerate(pair)
        )
        note = None
        if witness.is_doubtful:
            wider = 10.0 ** math.ceil(math.log10(witness.error))
            note = (
                "the only differences found lie within the libraries' rounding error, so they may"
                f" not confirm this row; --margin {wider:g} leaves such rows out"
            )
        free = tuple(domain.name for domain, is_free in zip(space.domains, witness.free) if is_free)
        brief = {space.domains[i].name: v for i, v in witness.briefly(self._ruled()).items()}
        point, names = self._point(witness)
        return Counterexample(point, names, Row(values, free, (left, right), brief), note=note)

    def _point(self, witness: Witness) -> tuple[Sequence[bool], Sequence[str] | None]:
        """The variables of two plain functions, or else the tests."""
        space = self._rows.space
        tests = Point(space.bits(witness.row), self.variables)
        if self._plain is None:
            return tests, space.names(short=False)
        flags = list(tests)
        own = [flags[abs(x) - 1] == (x > 0) for x in self._rows.literals[0]]
        return Point.of(own, len(own)), self._plain.names
