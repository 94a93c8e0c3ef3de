"""A quick sign that every DNF of a function is huge, by the birthday paradox.

If K terms cover the function, two true points that are drawn alike share a term with a chance of at
least 1 / K, however they are drawn. Then all points between the two are true. So if far too few
pairs have a true point between them, there is no such DNF. The chance of error is below 1 in 10^5.

This spares listing terms up to the limit, which takes seconds on "8 of 20 pairs".

The *bottom* is the point that gives each variable the value that speaks more for false. A sample is
a table with a row for each variable and a column for each point, which says where the point is
*raised* above the bottom. Between two points, the one is tried that is raised only where both are.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from satdnf import clock
from satdnf.functions import Feature, Threshold

Flags = NDArray[np.bool_]

# The sample is so large that at least 56 pairs are expected to share a term. A Poisson count with
# that mean is below 27 less than once in 10^5 times.
_EXPECTED_PAIRS, _FEW_PAIRS = 56, 27
# The chance of a flip in each pass over the variables: first either way, and then only downwards.
_MIXING_PASSES = [0.5] * 3
_SINKING_PASSES = [0.3] * 10 + [1.0]
_MOST_LITERALS = 5_000  # each costs a pass over all pairs
_BLOCK = 64  # points whose pairs are tried at once


class _SampledFeature(NamedTuple):
    """A feature holds where the sample's `rows` are as in `raised`, which is one column."""

    rows: list[int]
    raised: Flags
    weight: int


def surely_over(terms: int, function: Threshold, true_point: int) -> bool:
    """Whether every DNF of the function has more than that many terms. False if in doubt."""
    features = [f for f in function.features if isinstance(f, Feature)]
    if len(features) < len(function.features) or sum(abs(w) for _, w in features) > 2**30:
        return False
    if sum(len(literals) for literals, _ in features) > _MOST_LITERALS:
        return False
    pull: Counter[int] = Counter()  # how much each variable speaks for true
    for literals, weight in features:
        pull.update({abs(x): weight if x > 0 else -weight for x in literals})
    row_of = {variable: row for row, variable in enumerate(sorted(pull))}

    def column(literals: Sequence[int]) -> Flags:
        return np.array([(x > 0) != (pull[abs(x)] < 0) for x in literals], bool)[:, None]

    summands = [
        _SampledFeature([row_of[abs(x)] for x in literals], column(literals), weight)
        for literals, weight in features
    ]
    count = math.isqrt(2 * _EXPECTED_PAIRS * terms) + 2
    start = column([v if true_point >> v - 1 & 1 else -v for v in row_of])
    sample = start.repeat(count, axis=1)
    _scatter(sample, summands, function.threshold)
    return _has_few_pairs(sample, summands, function.threshold)


def _scatter(sample: Flags, summands: list[_SampledFeature], bound: int) -> None:
    """Walk each point at random and then downwards, where few terms hold, keeping it true."""
    rng, (variables, count) = np.random.default_rng(0), sample.shape
    touching = defaultdict(list)
    for summand in summands:
        for row in set(summand.rows):
            touching[row].append(summand)
    total = _total(summands, sample)
    for step, chance in enumerate(_MIXING_PASSES + _SINKING_PASSES):
        for row in rng.permutation(variables).tolist():
            clock.check()
            flips = (rng.random(count) < chance) & (sample[row] | (step < len(_MIXING_PASSES)))
            before = _total(touching[row], sample)
            sample[row] ^= flips
            change = _total(touching[row], sample) - before
            stays_true = total + change >= bound
            sample[row] ^= flips & ~stays_true
            total += change * stays_true


def _total(summands: list[_SampledFeature], sample: Flags) -> NDArray[np.int32]:
    total = np.zeros(sample.shape[1], np.int32)
    for rows, raised, weight in summands:
        total += (sample[rows] == raised).all(axis=0) * np.int32(weight)
    return total


def _has_few_pairs(sample: Flags, summands: list[_SampledFeature], bound: int) -> bool:
    """A summand's rows are packed into bytes, so that one comparison tests eight literals."""
    packed = [
        (np.packbits(sample[rows], axis=0), np.packbits(raised, axis=0), np.int32(weight))
        for rows, raised, weight in summands
    ]
    pairs, count = 0, sample.shape[1]
    for start in range(0, count, _BLOCK):
        clock.check()
        stop = min(start + _BLOCK, count)
        total = np.zeros((stop - start, count - start), np.int32)
        for points, raised, weight in packed:
            between = points[:, start:stop, None] & points[:, None, start:]
            total += (between == raised[:, :, None]).all(axis=0) * weight
        pairs += int(np.triu(total >= bound, 1).sum())
        if pairs >= _FEW_PAIRS:
            return False
    return True
