"""Is there a row on which two models' numbers are more than a tolerance apart?

A number is a link, such as the sigmoid, of raw margins, which are sums of leaves. The oracle
decides only bounds on such sums. But a link has a steepest slope: under the sigmoid it is 1/4, so
probabilities that are 0.01 apart need margins that are 0.04 apart. The oracle is asked for such a
row. If there is none, that is the proof.

If its row lies where the link is flatter, and so is no counterexample, the range of the margins is
split into parts whose questions all leave this row out. Each part is asked about with its own
slope. Models have finitely many pairs of scores, so this comes to an end.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from satdnf import clock
from satdnf.compare.asking import Asker
from satdnf.compare.joint_encoding import Finding
from satdnf.compare.outputs import Pair
from satdnf.functions import Function
from satdnf.tabular.compare.joint_encoding import JointRowEncoding

_HALVINGS = 40

Coordinates = tuple[Fraction, ...]
"""A value for each of `TooFarApart.margins`. The greater each is, the farther apart the numbers."""


class MarginBox(NamedTuple):
    """The coordinates that are above `least` and at most `greatest`, entry by entry."""

    least: Coordinates
    greatest: Coordinates

    def without(self, inner: "MarginBox") -> list["MarginBox"]:
        """Boxes that do not overlap, and make up this one together with the inner one.

        The k-th two lie within the inner box in the first k entries, and beside it in the next.
        """
        parts = []
        for k in range(len(self.least)):
            for low, high in (self.least[k], inner.least[k]), (inner.greatest[k], self.greatest[k]):
                if low < high:
                    least = *inner.least[:k], low, *self.least[k + 1 :]
                    greatest = *inner.greatest[:k], high, *self.greatest[k + 1 :]
                    parts.append(MarginBox(least, greatest))
        return parts


class ToleranceSearch:
    """For a row on which the number of side `higher` is above the other's, and by too much."""

    def __init__(self, joint: JointRowEncoding, pair: Pair, higher: int) -> None:
        self._joint, self._pair = joint, pair
        self._claim = claim = joint.too_far_apart(pair, higher)
        upper, lower = claim.upper, claim.lower
        # Under one link, a number can be above the other only where a margin is above its partner.
        same_link = (upper.link, upper.scale) == (lower.link, lower.scale)
        has_partners = same_link and len(upper.margins) == len(lower.margins)
        self._partners = list(zip(upper.margins, lower.margins)) if has_partners else []

    @cached_property
    def _greatest_lead(self) -> Fraction | None:
        """The most by which a margin is above its partner on any row, if the leaves tell."""
        if not self._partners or not self._joint.is_aligned:
            return None
        bounds = [self._joint.bounds.greatest_difference(*own) for own in self._partners]
        return None if bounds[0] is None else max(bound or Fraction(0) for bound in bounds)

    @cached_property
    def _whole(self) -> MarginBox:
        """A box that holds all rows. Nothing at its lower ends is in it, so they are 1 less."""
        greatest, margins = self._joint.bounds.greatest, self._claim.margins
        least = tuple(-greatest(margin.negated()) - 1 for margin in margins)
        return MarginBox(least, tuple(map(greatest, margins)))

    def is_settled_by_leaves(self) -> bool:
        upper, lead = self._claim.upper, self._greatest_lead
        steepest = upper.slope(Fraction(0), upper.scale) if upper.has_steepest_slope else None
        # This first test needs no box, which is slow to build for many classes.
        is_near = lead is not None and steepest and lead * steepest <= self._claim.tolerance
        return bool(is_near) or self._is_empty(self._whole)

    def run(self, asker: Asker) -> Finding | None:
        """Raises Undecided."""
        joint, pending = self._joint, [self._whole]
        while pending:
            clock.check()
            box = pending.pop()
            answers = (asker.breach(conditions) for conditions in self._questions(box))
            if (bits := next((bits for bits in answers if bits is not None), None)) is None:
                continue
            row = joint.encoding.table.row(bits)
            witness = joint.witness(row, self._claim)
            if not witness.holds(row):
                witness.climb()
            if witness.holds(witness.row):
                return joint.polished(self._pair, witness, None)
            pending += self._parts_that_exclude(box, self._claim.coordinates(row))
        return None

    def _needed_lead(self, box: MarginBox) -> Fraction:
        """In the box, the numbers are too far apart only if a margin leads its partner by more.

        What counts is the link's slope on the way from the lower number up to the higher one.
        """
        claim = self._claim
        least_higher, _ = claim.numbers(box.least)
        greatest_higher, least_lower = claim.numbers(box.greatest)
        slope = claim.upper.slope(max(least_higher - claim.tolerance, least_lower), greatest_higher)
        return claim.tolerance / slope if slope > 0 else Fraction(0)

    def _is_empty(self, box: MarginBox) -> bool:
        """Whether it is plain without the oracle that the box has no counterexample."""
        if self._claim.excess(box.greatest) <= 0:
            return True
        return self._greatest_lead is not None and self._greatest_lead <= self._needed_lead(box)

    def _questions(self, box: MarginBox) -> Iterator[list[Function]]:
        """Every counterexample in the box meets all the conditions of one of these."""
        if self._is_empty(box):
            return
        above, walls = self._joint.encoding.above, list[Function]()
        for k, margin in enumerate(self._claim.margins):
            if box.least[k] > self._whole.least[k]:
                walls.append(above([margin], box.least[k]))
            if box.greatest[k] < self._whole.greatest[k]:
                walls.append(above([margin.negated()], -box.greatest[k], strict=False))
        for upper, lower in self._partners:
            yield [*walls, above([upper, lower.negated()], self._needed_lead(box))]
        if not self._partners:
            yield walls

    def _parts_that_exclude(self, box: MarginBox, point: Coordinates) -> list[MarginBox]:
        """Parts that hold all counterexamples of the box, and whose questions the point fails."""
        count = len(self._claim.upper.margins)
        size = max(high - low for low, high in zip(box.least, box.greatest))

        def around(reach: Fraction) -> MarginBox:
            """Where the higher side's margins are this near to the point's."""
            least = [max(low, x - reach) for low, x in zip(box.least, point[:count])]
            greatest = [min(high, x + reach) for high, x in zip(box.greatest, point[:count])]
            return MarginBox((*least, *box.least[count:]), (*greatest, *box.greatest[count:]))

        def beyond(reach: Fraction) -> Coordinates:
            return tuple(min(high, x + reach) for high, x in zip(box.greatest, point))

        # Where the link is so flat that more than the point's lead is needed, that is a new part.
        lead = max(upper + lower for upper, lower in zip(point[:count], point[count:]))
        if self._partners and (needed := self._needed_lead(around(Fraction(0)))) > lead:
            wanted = min(2 * lead, (lead + needed) / 2)
            if reach := _largest(lambda reach: self._needed_lead(around(reach)) >= wanted, size):
                return [*box.without(around(reach)), around(reach)]
        # Nothing at or below the point in every entry is a counterexample, nor a little beyond it.
        reach = _largest(lambda reach: self._claim.excess(beyond(reach)) <= 0, size)
        return box.without(MarginBox(box.least, beyond(reach)))


def _largest(holds: Callable[[Fraction], bool], most: Fraction) -> Fraction:
    """By bisection, a large number up to `most` for which it holds, or else 0."""
    if holds(most):
        return most
    low, high = Fraction(0), most
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low
