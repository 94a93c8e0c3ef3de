"""Seeded generators of DNF formulas, from easy to hard for a stem search.

Every literal's sign is random. No generator's time or memory grows with the number of variables.
"""

import itertools
import math
import operator
import random
import sys
from collections.abc import Callable, Iterable

from satdnf.errors import InputError
from satdnf.functions import DNF

MAX_LITERALS = 50_000_000
_NARROWEST_MIXED = 3
_CORE_TAIL = 4

# The parity checks of the shortened Hamming code of length 6, and the four ways for one to fail.
_CHECKS = (0, 1, 3), (1, 2, 4), (0, 2, 5)
_ODD = (1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)
_CHECKED, _CHECK_WIDTH, _BLOCK_TERMS = 6, 3, 12

_Terms = Iterable[list[int]]


def generate(family: str, n: int, k: int, w: int, seed: int = 0) -> DNF:
    """A DNF of k terms over n variables. The same arguments give the same formula.

    random   each term has w variables
    mixed    the terms' widths are log-uniform from 3 to w
    tribes   the terms have w variables each and share none
    core     each term has the same w - 4 literals, plus 4 of 2k further variables
    overlap  each term has w of the same 2w literals
    list     term i negates selectors 1..i-1, asserts selector i, and adds w other literals
    checks   each 12 terms share w - 3 literals, and say that one of three parity checks fails

    Terms are drawn independently, so at tiny sizes two may be the same.
    """
    if family not in FAMILIES:
        raise InputError(f"unknown family {family!r}: choose from {', '.join(FAMILIES)}")
    n, k, w = _size("n", n), _size("k", k), _size("w", w)
    literals = k * max(w, 1) + (k * (k + 1) // 2 if family == "list" else 0)
    if max(literals, w) > MAX_LITERALS:
        raise InputError(f"k={k} and w={w} need more than the limit of {MAX_LITERALS:,} literals")
    # A text seed keeps -1 apart from 1, and the families apart from each other.
    rng = random.Random(f"{family} {seed}")
    terms = FAMILIES[family](rng, n, k, w)
    return DNF.unchecked(n, (tuple(sorted(term, key=abs)) for term in terms))


def _size(name: str, value: int) -> int:
    try:
        size = operator.index(value)
    except TypeError:
        raise InputError(f"{name} must be a whole number, not {value!r}") from None
    if not 0 <= size < sys.maxsize:
        raise InputError(f"{name} must be from 0 to {sys.maxsize - 1:,}")
    return size


def _signed(rng: random.Random, variables: Iterable[int]) -> list[int]:
    return [v if rng.getrandbits(1) else -v for v in variables]


def _literals(rng: random.Random, n: int, count: int, formula: str) -> list[int]:
    """`count` literals on distinct variables. `formula` names the count in the error."""
    if count > n:
        raise InputError(f"this family needs n >= {formula} = {count} variables, but n is {n}")
    return _signed(rng, rng.sample(range(1, n + 1), count))


def _random(rng: random.Random, n: int, k: int, w: int) -> _Terms:
    return (_literals(rng, n, w, "w") for _ in range(k))


def _mixed(rng: random.Random, n: int, k: int, w: int) -> _Terms:
    if not _NARROWEST_MIXED <= w <= n:
        raise InputError(f"mixed needs {_NARROWEST_MIXED} <= w <= n, but w is {w} and n is {n}")
    low, high = math.log(_NARROWEST_MIXED), math.log(w)
    return (_literals(rng, n, round(math.exp(rng.uniform(low, high))), "w") for _ in range(k))


def _tribes(rng: random.Random, n: int, k: int, w: int) -> _Terms:
    literals = _literals(rng, n, k * w, "k * w")
    return (literals[i * w : (i + 1) * w] for i in range(k))


def _core(rng: random.Random, n: int, k: int, w: int) -> _Terms:
    if w < _CORE_TAIL or 2 * k < _CORE_TAIL:
        raise InputError(f"core needs w >= 4 and k >= 2, but w is {w} and k is {k}")
    shared = w - _CORE_TAIL
    literals = _literals(rng, n, shared + 2 * k, "w - 4 + 2k")
    core, further = literals[:shared], [abs(x) for x in literals[shared:]]
    return (core + _signed(rng, rng.sample(further, _CORE_TAIL)) for _ in range(k))


def _overlap(rng: random.Random, n: int, k: int, w: int) -> _Terms:
    pool = _literals(rng, n, 2 * w, "2w")
    return (rng.sample(pool, w) for _ in range(k))


def _list(rng: random.Random, n: int, k: int, w: int) -> _Terms:
    if k + w > n:
        raise InputError(f"list needs n >= k + w = {k + w} variables, but n is {n}")
    selectors = _literals(rng, n, k, "k")
    # Others are drawn from 1..n-k. One that hits a selector moves to a free variable above n-k.
    taken = {abs(x) for x in selectors}
    spare = (v for v in range(n - k + 1, n + 1) if v not in taken)
    instead = dict(zip((v for v in sorted(taken) if v <= n - k), spare))
    for i in range(k):
        others = (instead.get(v, v) for v in rng.sample(range(1, n - k + 1), w))
        yield [-x for x in selectors[:i]] + [selectors[i]] + _signed(rng, others)


def _checks(rng: random.Random, n: int, k: int, w: int) -> _Terms:
    """No stem of a whole block is a term, and monomials of degree 1 cannot express the block.

    The six variables pass all three checks at eight points, any two of which differ in at least
    three variables. So a true point has at most one false neighbour there, and a stem has at most
    one of a term's three literals. And on any two variables, those eight points take each pair of
    values equally often, as the other 56 do: no polynomial of degree 2 separates the two sets.
    """
    if w < _CHECK_WIDTH:
        raise InputError(f"checks needs w >= {_CHECK_WIDTH}, but w is {w}")
    shared = w - _CHECK_WIDTH
    blocks, size = -(-k // _BLOCK_TERMS), shared + _CHECKED
    literals = _literals(rng, n, blocks * size, "ceil(k / 12) * (w + 3)")
    terms = []
    for block in range(blocks):
        own = literals[block * size : (block + 1) * size]
        guard, checked = own[:shared], own[shared:]
        for check, signs in itertools.product(_CHECKS, _ODD):
            terms.append(guard + [sign * checked[i] for sign, i in zip(signs, check)])
    return terms[:k]


FAMILIES: dict[str, Callable[[random.Random, int, int, int], _Terms]] = {
    "random": _random,
    "mixed": _mixed,
    "tribes": _tribes,
    "core": _core,
    "overlap": _overlap,
    "list": _list,
    "checks": _checks,
}
