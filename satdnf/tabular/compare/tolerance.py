"""Is there a row on which two models' numbers are more than a tolerance apart?

A number is a link, such as the sigmoid, of leads, which are sums of leaves. The oracle decides only
bounds on such sums. But a link has a steepest slope: under the sigmoid it is 1/4, so probabilities
that are 0.01 apart need leads that are 0.04 apart. The oracle is asked for such a row. If there is
none, that is the proof. If its row lies where the link is flatter, and so is no counterexample,
the range of the leads is split into parts that all leave this row out. Each part is then asked
about with its own slope. Models have finitely many pairs of scores, so this comes to an end.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from satdnf import clock
from satdnf.compare.asking import BY_LEAVES, Asker
from satdnf.compare.joint_encoding import Finding
from satdnf.compare.outputs import Pair
from satdnf.functions import Function
from satdnf.tabular.compare.apart import Apart, Leads
from satdnf.tabular.compare.joint_encoding import JointRowEncoding
from satdnf.tabular.models.prediction import Prediction

_HALVINGS = 40


class LeadRange(NamedTuple):
    """Bounds on the higher side's leads, followed by those on the lower side's negated leads.

    So the numbers are the farther apart, the greater each entry is. An entry is above its `least`,
    and at most its `greatest`.
    """

    least: Leads
    greatest: Leads


def too_far_apart(
    asker: Asker, joint: JointRowEncoding, pair: Pair, tolerance: Fraction
) -> Finding | None:
    """A row on which the numbers differ by more than the tolerance. Raises Undecided."""
    for search in _searches(joint, pair, tolerance):
        if search.is_settled_by_leaves():
            asker.proofs.append(BY_LEAVES)
        elif finding := search.run(asker):
            return finding
    return None


def is_close_by_leaves(joint: JointRowEncoding, pair: Pair, tolerance: Fraction) -> bool:
    return all(search.is_settled_by_leaves() for search in _searches(joint, pair, tolerance))


def _searches(joint: JointRowEncoding, pair: Pair, tolerance: Fraction) -> Iterator["_GapSearch"]:
    outputs = [output for output in pair if isinstance(output, Prediction)]
    return (_GapSearch(joint, pair, Apart(joint.space, outputs, i, tolerance)) for i in (0, 1))


class _GapSearch:
    """For a row on which a certain side's number is the higher one, and by too much."""

    def __init__(self, joint: JointRowEncoding, pair: Pair, claim: Apart) -> None:
        self._frame, self._pair, self._claim = joint, pair, claim
        upper, lower = claim.numbers
        self._count = len(upper.leads)
        self._leads = [*upper.leads, *(lead.negated() for lead in lower.leads)]
        # With the same link, the numbers can be apart only where a pair of leads is.
        same = (upper.link, upper.scale, self._count) == (lower.link, lower.scale, len(lower.leads))
        self._partners = list(zip(upper.leads, lower.leads)) if same else []
        features = len(joint.space.domains)
        above, below = claim.spans(np.zeros(features), np.ones(features, np.bool_))
        self._whole = LeadRange(above[0] + _negated(below[1]), above[1] + _negated(below[0]))
        twins = joint.twins
        ranges = [twins and twins.difference(*partners) for partners in self._partners]
        self._widest = max(ends[1] for ends in ranges if ends) if any(ranges) else None

    def is_settled_by_leaves(self) -> bool:
        return self._is_empty(self._whole)

    def run(self, asker: Asker) -> Finding | None:
        joint, pending = self._frame, [self._whole]
        while pending:
            clock.check()
            part = pending.pop()
            found = (asker.breach(conditions) for conditions in self._questions(part))
            if (bits := next((bits for bits in found if bits is not None), None)) is None:
                continue
            row = joint.encoding.table.row(bits)
            witness = joint.witness(row, [self._claim], [])
            if not witness.holds(row):
                witness.climb()
            if witness.holds(witness.row):
                return joint.polished(self._pair, witness, None)
            upper, lower = self._claim.leads(row)
            pending += self._without(part, upper + _negated(lower))
        return None

    def _excess(self, entries: Leads) -> Fraction:
        return self._claim.excess(entries[: self._count], _negated(entries[self._count :]))

    def _step(self, part: LeadRange) -> Fraction:
        """Here, the numbers are too far apart only if two partners are more than this apart."""
        claim, count = self._claim, self._count
        lower = _negated(part.greatest[count:])
        (least, floor), (greatest, _) = (claim.values(ends[:count], lower) for ends in part)
        slope = claim.numbers[0].slope(max(least - claim.tolerance, floor), greatest)
        return sum(claim.allowances) + (claim.tolerance / slope if slope > 0 else Fraction(0))

    def _is_empty(self, part: LeadRange) -> bool:
        if self._excess(part.greatest) <= 0:
            return True
        return self._widest is not None and self._widest <= self._step(part)

    def _questions(self, part: LeadRange) -> Iterator[list[Function]]:
        """Every counterexample in this part meets all the conditions of one of these."""
        if self._is_empty(part):
            return
        above, bounds = self._frame.encoding.above, list[Function]()
        for lead, least, greatest, floor, ceiling in zip(self._leads, *part, *self._whole):
            bounds += [above([lead], least)] if least > floor else []
            bounds += [above([lead.negated()], -greatest, True)] if greatest < ceiling else []
        for upper, lower in self._partners:
            yield [*bounds, above([upper, lower.negated()], self._step(part))]
        if not self._partners:
            yield bounds

    def _without(self, part: LeadRange, point: Leads) -> list[LeadRange]:
        """Parts that hold all counterexamples of this one, and whose questions the point fails."""
        count, size = self._count, max(high - low for low, high in zip(*part))

        def around(reach: Fraction) -> LeadRange:
            least = [max(low, x - reach) for low, x in zip(part.least, point[:count])]
            greatest = [min(high, x + reach) for high, x in zip(part.greatest, point[:count])]
            return LeadRange((*least, *part.least[count:]), (*greatest, *part.greatest[count:]))

        def corner(reach: Fraction) -> Leads:
            return tuple(min(high, x + reach) for high, x in zip(part.greatest, point))

        apart = max(map(sum, zip(point[:count], point[count:])))
        if self._partners and (step := self._step(around(Fraction(0)))) > apart:
            wanted = min(2 * apart, (apart + step) / 2)
            if reach := _largest(lambda reach: self._step(around(reach)) >= wanted, size):
                return [*_rest(part, around(reach)), around(reach)]
        # Nothing at or below the point in every entry is a counterexample, nor a little beyond it.
        reach = _largest(lambda reach: self._excess(corner(reach)) <= 0, size)
        return _rest(part, LeadRange(part.least, corner(reach)))


def _rest(outer: LeadRange, inner: LeadRange) -> list[LeadRange]:
    """Ranges that do not overlap, and make up the outer one with the inner one."""
    found = []
    for k in range(len(outer.least)):
        for low, high in (outer.least[k], inner.least[k]), (inner.greatest[k], outer.greatest[k]):
            if low < high:
                least = (*inner.least[:k], low, *outer.least[k + 1 :])
                found.append(
                    LeadRange(least, (*inner.greatest[:k], high, *outer.greatest[k + 1 :]))
                )
    return found


def _largest(holds: Callable[[Fraction], bool], most: Fraction) -> Fraction:
    """By bisection, a large number up to `most` for which it holds, or else 0."""
    if holds(most):
        return most
    low, high = Fraction(0), most
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def _negated(leads: Leads) -> Leads:
    return tuple(-lead for lead in leads)
