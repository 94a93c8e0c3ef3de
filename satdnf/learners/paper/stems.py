"""GenerateCandidateStem and FindCandidateStem, as the paper prints them.

A stem is valid for a term if it is part of it and lacks at most 2k of its literals.
"""

import random

from satdnf.functions.cubes import Cube
from satdnf.learners.queries import Queries


def generate_candidate_stem(queries: Queries, y: int) -> Cube:
    """The literals of a true point that cannot be flipped alone, in n queries.

    Ensures: each of them is in every term that y satisfies. If that is one term of k, at most
    k - 1 of its literals are missing, since a flip that hides one must switch on another term.
    """
    mask = queries.true_neighbours(y) ^ (1 << queries.variables) - 1
    return Cube(mask, y & mask)


def find_candidate_stem(queries: Queries, y: int, sweeps: int, rng: random.Random) -> list[Cube]:
    """Stems that hold at the true point y, in about n^2 queries per sweep.

    A sweep takes the variables in random order and flips each one that leaves the target true. So
    it sheds the terms that y satisfies, and with luck passes a point that has just one of them.
    """
    found: dict[Cube, None] = {}
    for _ in range(sweeps):
        z, stem = y, generate_candidate_stem(queries, y)
        found[stem] = None
        for index in rng.sample(range(queries.variables), queries.variables):
            if not stem.mask & (flip := 1 << index):  # the stem's queries have tried this flip
                z ^= flip
                last, stem = stem, generate_candidate_stem(queries, z)
                if stem != last:
                    found[stem] = None
    return [stem for stem in found if stem.holds(y)]
