"""Check `simplify` and `primes` against truth tables, on seeded random functions of every kind.

A quarter of the cases each: as users run it, without diagrams, with consensus cut short too, and
with a table that is never complete. Half have a care set. The smallest size comes from a plain
search that shares no code with satdnf.

    python -m tools.benchmarks.fuzz_simplify --cases 100000 --simplify-every 20
"""

import argparse
import random
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, reduce
from itertools import product
from operator import or_
from pathlib import Path
from unittest.mock import patch

from satdnf.api.simplify import primes, simplify
from satdnf.functions import Function, Term
from satdnf.minimise import all_primes, prime_table, smallest
from tools import harness
from tools.harness import expect

sys.path.append(str(Path(__file__).resolve().parents[2] / "tests" / "support"))
import random_functions

ROUTES = ("usual", "consensus", "solver", "partial table")


def random_table(rng: random.Random, n: int) -> Function:
    density = rng.uniform(0.3, 0.9)
    return random_functions.from_table(n, [rng.random() < density for _ in range(1 << n)])


KINDS = [*random_functions.KINDS, random_table, random_table, random_table]


def points(function: Function) -> int:
    """The true points, as the bits of one integer."""
    return sum(function.at(bits) << bits for bits in range(1 << function.variables))


@cache
def cubes(n: int) -> dict[Term, int]:
    """Every term, with its points."""
    terms = (tuple(filter(None, c)) for c in product(*((0, v, -v) for v in range(1, n + 1))))
    return {
        term: sum(all((p >> abs(x) - 1 & 1) == (x > 0) for x in term) << p for p in range(1 << n))
        for term in terms
    }


def true_primes(n: int, on: int, off: int) -> dict[Term, int]:
    """Each with its points that are on."""
    held = cubes(n)
    return {
        term: inside & on
        for term, inside in held.items()
        if inside & on
        and not inside & off
        and all(held[term[:i] + term[i + 1 :]] & off for i in range(len(term)))
    }


def can_cover(left: int, sets: list[int], most: int) -> bool:
    if not left or most <= 0:
        return not left and most >= 0
    if left.bit_count() > most * max((members & left).bit_count() for members in sets):
        return False
    choices = (
        [members for members in sets if members >> point & 1]
        for point in range(left.bit_length())
        if left >> point & 1
    )
    return any(can_cover(left & ~members, sets, most - 1) for members in min(choices, key=len))


@contextmanager
def forced(route: str) -> Iterator[None]:
    """Make small functions go the way of large ones."""
    with ExitStack() as stack:
        if route in ("consensus", "solver"):
            stack.enter_context(patch.object(all_primes.PrimeDiagram, "of", lambda *_: None))
        if route == "solver":
            stack.enter_context(patch.object(smallest, "_CONSENSUS_WORK", 3))
        if route == "partial table":
            stack.enter_context(patch.object(prime_table, "_COMPLETING", 0))
        yield


def check(seed: int, with_simplify: bool = True) -> bool:
    """Raises Mismatch. True if the DNF was proved smallest."""
    rng = random.Random(seed)
    n, route = rng.randint(1, 6), rng.choice(ROUTES)
    function = rng.choice(KINDS)(rng, n)
    care = rng.choice(KINDS)(rng, n) if rng.random() < 0.5 else None
    counts = (1 << (1 << n)) - 1 if care is None else points(care)
    on, off = points(function) & counts, ~points(function) & counts
    function, expected = function.labelled(care=care), true_primes(n, on, off)
    with forced(route):
        expect(sorted(primes(function)) == sorted(expected), f"seed {seed}: the primes")
        if not with_simplify:
            return False
        result = simplify(function)
    terms = result.dnf.terms
    expect(set(terms) <= expected.keys(), f"seed {seed}: a term is not prime")
    sets = [expected[term] for term in terms]
    expect(reduce(or_, sets, 0) == on, f"seed {seed}: a true point is missed")
    for place in range(len(sets)):
        rest = reduce(or_, sets[:place] + sets[place + 1 :], 0)
        expect(rest != on, f"seed {seed}: a term is redundant")
    is_beaten = can_cover(on, list(expected.values()), result.lower_bound - 1)
    expect(not is_beaten, f"seed {seed}: a DNF is below the lower bound")
    expect(result.minimum or route in ("consensus", "solver"), f"seed {seed}: no proof")
    return result.minimum


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=10_000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--simplify-every", type=int, default=1, metavar="N", help="of the cases")
    options = parser.parse_args()
    start = time.process_time()
    seeds = range(options.first_seed, options.first_seed + options.cases)
    proved = sum(check(seed, seed % options.simplify_every == 0) for seed in seeds)
    simplified = sum(seed % options.simplify_every == 0 for seed in seeds)
    row = len(seeds), simplified, proved, harness.duration(time.process_time() - start)
    header = ["Lists of primes", "Simplified", "Proved smallest", "Time"]
    harness.show("All agree with truth tables", header, [row])


if __name__ == "__main__":
    harness.run_script(main)
