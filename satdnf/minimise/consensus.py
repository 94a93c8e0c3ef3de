"""More implicants to choose a cover from, by Tison's method: consensus, one variable at a time.

Run to its end, it gives every prime implicant. A term is held as a set of literals in one integer:
bit v - 1 stands for v, and bit n + v - 1 for -v.
"""

from collections import Counter
from collections.abc import Sequence

from satdnf import clock
from satdnf.functions import Term
from satdnf.functions.cubes import Cubes
from satdnf.functions.point import positions, to_masks

_PAIRS_PER_CHECK = 40  # what an absorption check costs, in consensus attempts


def more_implicants(variables: int, primes: Sequence[Term], checks: int) -> tuple[list[Term], bool]:
    """Implicants other than `primes`, and whether they are just all the further prime ones.

    They are if that many checks of absorption are enough.
    """
    n = variables
    given = [ones | zeros << n for ones, zeros in map(to_masks, primes)]
    found: list[int] = []
    index = Cubes(2 * n, map(_members, given))
    budget = checks // (1 + n // 256)
    for v in _binate(primes):
        positive, negative = 1 << v - 1, 1 << n + v - 1
        lefts = [term ^ positive for term in given + found if term & positive]
        rights = [term ^ negative for term in given + found if term & negative]
        budget -= len(lefts) * len(rights) // _PAIRS_PER_CHECK
        if budget < 0:
            break
        merged: set[int] = set()
        for left in lefts:
            clock.check()
            opposed = left >> n | (left & (1 << n) - 1) << n
            merged.update([left | right for right in rights if not right & opposed])
        new = []
        for term in sorted(merged, key=int.bit_count)[:budget]:
            clock.check()
            if not index.any(term):
                index.add(_members(term))
                new.append(term)
        budget -= len(merged)
        if new:
            absorbing = Cubes(2 * n, map(_members, new))
            budget -= len(found) // 2 + 2 * len(new)
            found = [term for term in found if not absorbing.any(term)] + new
    literals = [*range(1, n + 1), *range(-1, -n - 1, -1)]
    terms = [tuple(sorted((literals[i] for i in positions(term)), key=abs)) for term in found]
    return terms, budget >= 0


def _binate(terms: Sequence[Term]) -> list[int]:
    """The variables that occur with both signs, those with the fewest pairs of terms first."""
    counts = Counter(x for term in terms for x in term)
    both = [v for v in counts if v > 0 and -v in counts]
    return sorted(both, key=lambda v: (counts[v] * counts[-v], v))


def _members(term: int) -> list[int]:
    """A set of literals as a cube over 2n variables, which holds at just its supersets."""
    return [i + 1 for i in positions(term)]
