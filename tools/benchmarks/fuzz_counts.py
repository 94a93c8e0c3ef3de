"""Check `count`, `points` and `sample` against truth tables, on seeded functions of every kind.

    python -m tools.benchmarks.fuzz_counts [--cases 100000] [--seed 0]

The cases have differences, conditions, don't-cares, hidden variables and weights. Such small ones
need few engines, so some are also put to each engine alone, and those are sampled too. A wrong
answer ends the run with status 1, and so does an engine that answers nothing.
"""

import argparse
import sys
from collections import Counter
from pathlib import Path

from tools import harness

sys.path.append(str(Path(__file__).resolve().parents[2] / "tests" / "support"))
import random_counts

ENGINES = "tabulated", "searched", "diagram", "inclusion_exclusion", "karp_luby", "ganak"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--cases", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--engines-every", type=int, default=40, metavar="N")
    parser.add_argument("--ganak-every", type=int, default=500, metavar="N", help="it is slow")
    options = parser.parse_args()
    harness.require("count", "pyganak")
    answers: Counter[str] = Counter()
    for number in range(options.cases):
        case = random_counts.case(f"{options.seed} {number}")
        with_ganak = number % options.ganak_every == 0
        is_thorough = with_ganak or number % options.engines_every == 0
        try:
            random_counts.check_public(case, with_samples=is_thorough)
            if is_thorough:
                answers.update(random_counts.check_engines(case, with_ganak))
        except AssertionError as error:
            raise harness.Mismatch(f"a wrong answer in case {number}") from error
    for engine in ENGINES:
        harness.expect(answers[engine], f"{engine} answered nothing")
    harness.show(
        f"{options.cases:,} cases of count and points, none of them wrong",
        ["Engine", "Cases that it also answered alone"],
        ([f"`{engine}`", answers[engine]] for engine in ENGINES),
    )


if __name__ == "__main__":
    harness.run_script(main)
