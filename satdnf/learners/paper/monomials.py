"""Eligible pairs, and their augmented monomials: the features that Winnow2 weighs."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations

from satdnf.functions.point import positions
from satdnf.learners.paper.stems import Cube


@dataclass(eq=False)
class EligiblePair:
    """A stem, and the mask of its set R of further variables, none of which the stem uses.

    `witnesses` are the true points that the stem came from.
    """

    stem: Cube
    relevant: int = 0
    witnesses: list[int] = field(default_factory=list)


def augmented_monomials(pair: EligiblePair, degree: int) -> Iterator[Cube]:
    """The stem times each product of at most `degree` unnegated variables of R."""
    variables = [1 << index for index in positions(pair.relevant)]
    for size in range(min(degree, len(variables)) + 1):
        for product in map(sum, combinations(variables, size)):
            yield Cube(pair.stem.mask | product, pair.stem.value | product)
