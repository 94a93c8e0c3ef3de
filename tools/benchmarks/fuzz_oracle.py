"""Put seeded questions to each route alone, and to all together, and check them by truth tables.

    python -m tools.benchmarks.fuzz_oracle [--questions 10000] [--seed 0] [--baseline DIR]

Weights have up to 200 bits, sums fall exactly on thresholds, and half the questions have care
sets. A wrong answer ends the run with status 1, and so does a route that answers nothing. With the
default number of questions it takes about a minute.
"""

import argparse
from collections import Counter
from pathlib import Path

from tools import harness
from tools.benchmarks.fuzz_questions import outcomes

OUTCOMES = "proved", "refuted", "passed"
BATCH = 1_000


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--questions", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--baseline", type=Path, metavar="DIR", help="add a column for another checkout of satdnf"
    )
    options = parser.parse_args()
    baseline = options.baseline and harness.Checkout(options.baseline)
    seen: Counter[tuple[str, str]] = Counter()
    before: Counter[tuple[str, str]] = Counter()
    for first in range(0, options.questions, BATCH):
        numbers = range(first, min(first + BATCH, options.questions))
        seen += outcomes(options.seed, numbers)
        if baseline:
            before += baseline.call(outcomes, options.seed, numbers)
        harness.progress(f"  {numbers.stop:,} questions")
    rows = []
    for name in dict.fromkeys(name for name, _ in seen):
        harness.expect(seen[name, "passed"] < options.questions, f"{name} answered nothing")
        theirs = [before[name, "proved"] + before[name, "refuted"]] if baseline else []
        rows.append([name, *(seen[name, outcome] for outcome in OUTCOMES), *theirs])
    answers = sum(count for (_, outcome), count in seen.items() if outcome != "passed")
    harness.show(
        f"{answers:,} answers to {options.questions:,} questions, none of them wrong",
        ["Route", *map(str.capitalize, OUTCOMES), *["The baseline answered"] * bool(baseline)],
        rows,
    )


if __name__ == "__main__":
    harness.run_script(main)
