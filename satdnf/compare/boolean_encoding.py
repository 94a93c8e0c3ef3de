"""The joint encoding of sides whose variables are only names."""

import random
from collections.abc import Iterator, Sequence
from fractions import Fraction

from satdnf.compare.joint_encoding import NO_SHIFT, Finding, Margins, shifted, with_care
from satdnf.compare.outputs import Pair
from satdnf.compare.settings import Settings, as_typed
from satdnf.compare.variables import Placement, common_variables, widening
from satdnf.errors import InputError, listed, option, some, warn
from satdnf.functions import Function, Point
from satdnf.verdicts import Counterexample

_SAMPLES = 4


class BooleanEncoding:
    """Of one or two sides. `placements` has that of each, and then that of `given`.

    `strangers` are the variables that only `given` has. `remark` ends the warning about them.
    """

    def __init__(
        self,
        sides: Sequence[Function],
        given: Function | None,
        settings: Settings,
        remark: str = "",
    ) -> None:
        for keyword, model in ("cut", "a regressor"), ("probability", "a classifier"):
            if getattr(settings, keyword) is not None:
                raise InputError(f"{option(keyword)} is for {model}, and there is none")
        self._margin = as_typed(settings.margin)
        common = common_variables(sides, given, settings.by_position)
        self.variables, self.names = common.common.size, common.common.names or None
        self.placements = [Placement(own, self.variables, self.names) for own in common.places]
        self.possible: tuple[Function, ...] = ()
        self.given = () if given is None else with_care(self.placements[-1](given))
        summed = dict.fromkeys(n for f in (*sides, *filter(None, [given])) for n in f.summed)
        self.assumptions = [f"with 0 or 1 for {some(summed)}"] * bool(summed)
        self.strangers = (
            common.labels[common.of_sides :] if common.of_sides < self.variables else []
        )
        if message := widening(sides, common):
            warn(message)
        if self.strangers:
            warn(f"only {option('given')} has {listed(self.strangers)}{remark}")

    def meanings(self) -> Sequence[str] | None:
        return self.names

    def side(self, index: int, output: Function, shift: Fraction = NO_SHIFT) -> Function:
        return shifted(self.placements[index](output), shift)

    def margins(self, pair: Pair, up_to_rounding: bool) -> Margins:
        return self._margin, self._margin

    def is_alike(self, pair: Pair, margins: Margins) -> bool:
        return False

    def _samples(self) -> Iterator[int]:
        draw = random.Random(0).getrandbits
        points = (draw(self.variables) for _ in range(_SAMPLES))
        return (bits for bits in points if all(condition.at(bits) for condition in self.given))

    def has_sample(self) -> bool:
        return next(self._samples(), None) is not None

    def sampled_values(self, pair: Pair, margins: Margins) -> Iterator[bool]:
        ends = [[self.side(i, pair[i], s) for s in {margins[i], -margins[i]}] for i in (0, 1)]
        for bits in self._samples():
            values = [{end.at(bits) for end in own} for own in ends]
            cared = all(own[0].care is None or own[0].care.at(bits) for own in ends)
            if cared and all(len(own) == 1 for own in values):
                yield values[0].pop()

    def finding(self, pair: Pair, bits: int) -> Finding:
        value, point = self.side(0, pair[0]).at(bits), Point(bits, self.variables)
        return Finding(Counterexample(point, self.names, left=value, right=not value))
