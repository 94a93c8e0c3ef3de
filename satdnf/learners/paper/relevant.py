"""FindRelevantVariable, as the paper prints it."""

from satdnf.functions.point import positions
from satdnf.learners.paper.monomials import EligiblePair
from satdnf.learners.paper.noise import Noise


def find_relevant_variable(
    noise: Noise, pair: EligiblePair, y: int, z: int, least_jump: float
) -> int | None:
    """The index of a variable outside the pair that a short term uses, or None for FAIL.

    Requires: the stem holds at the true point y and at the false point z.

    The line runs from z to the point that is z on R and y elsewhere. On f itself, the step that
    turns it true might complete a long term, and long terms have too many variables to collect.
    The noised f hardly moves for those, so its largest jump belongs to a short term.
    """
    line = (y ^ z) & ~pair.relevant
    before = noise.estimate(z, pair.stem)
    if noise.estimate(z ^ line, pair.stem) - before < least_jump:
        return None  # the paper's analysis has nothing to find on such a line, so spare the walk
    jumps = {}
    for index in positions(line):
        z ^= 1 << index
        after = noise.estimate(z, pair.stem)
        jumps[index], before = after - before, after
    best = max(jumps, key=jumps.__getitem__)
    return best if jumps[best] >= least_jump else None
