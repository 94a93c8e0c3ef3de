"""Put seeded questions to each route alone, and to all together, and check them by truth tables.

    python -m tools.benchmarks.fuzz_oracle [--queries 1000000] [--seed 0]

Weights have up to 200 bits, sums fall exactly on thresholds, and half the questions have care
sets. A wrong answer ends the run with status 1.
"""

import argparse
import random
import sys
from collections import Counter
from pathlib import Path

from satdnf.oracle import schedule
from satdnf.oracle.question import Attempt, Question
from tools import harness

sys.path.append(str(Path(__file__).resolve().parents[2] / "tests" / "support"))
import random_functions
import random_questions

OUTCOMES = "proved", "refuted", "passed"
WALKING_STEPS = 8  # that route never ends by itself


def together(question: Question) -> Attempt:
    yield 0
    return schedule._answer(question)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--queries", type=int, default=10**6, help="answers; passes do not count")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    routes = {entry.route.__module__.rpartition(".")[2]: entry.route for entry in schedule.ROUTES}
    routes["all together"] = together
    del routes["stored_points"]  # it needs a learning run
    seen: Counter[tuple[str, str]] = Counter()
    number = answers = 0
    while answers < options.queries:
        number += 1
        rng = random.Random(f"{options.seed} {number}")
        n, kind = rng.randint(1, 7), rng.random()
        if kind < 0.1:
            asked = random_questions.rows(rng, n)
        elif kind < 0.2:
            sides = (random_functions.circuit(rng, n) for _ in range(2))
            asked = *sides, (random_functions.cnf(rng, n),) * rng.randrange(2), rng.random() < 0.3
        else:
            asked = random_questions.question(rng, n)
        truth = random_questions.differences(*asked)
        for name, route in routes.items():
            steps = WALKING_STEPS if name == "walking" else 10**9
            try:
                outcome = random_questions.outcome(route, *asked, truth, steps)
            except AssertionError:
                raise harness.Mismatch(f"{name} is wrong on question {number}") from None
            seen[name, outcome] += 1
            answers += outcome != "passed"
        if number % 10_000 == 0:
            harness.progress(f"  {answers:,} answers")
    harness.show(
        f"{answers:,} answers to {number:,} questions, none of them wrong",
        ["Route", *map(str.capitalize, OUTCOMES)],
        ((name, *(seen[name, outcome] for outcome in OUTCOMES)) for name in routes),
    )


if __name__ == "__main__":
    harness.run_script(main)
