"""Put seeded questions to each route alone, and to all together, and check them by truth tables.

    python -m tools.benchmarks.fuzz_oracle [--questions 10000] [--seed 0]

Weights have up to 200 bits, sums fall exactly on thresholds, and half the questions have care
sets. A wrong answer ends the run with status 1, and so does a route that answers nothing. With the
default number of questions it takes about half a minute.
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
import random_questions

OUTCOMES = "proved", "refuted", "passed"
ONLY_FOR_LEARNING = "regions", "stored_points"
LOCAL_SEARCH_STEPS = 8  # that route never ends by itself


def together(question: Question) -> Attempt:
    yield 0
    return schedule._answer(question)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--questions", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    routes = {name: r for name, r in schedule.ROUTES.items() if name not in ONLY_FOR_LEARNING}
    routes["all together"] = together
    seen: dict[str, Counter[str]] = {name: Counter() for name in routes}
    for number in range(options.questions):
        asked = random_questions.of_any_kind(random.Random(f"{options.seed} {number}"))
        truth = random_questions.differences(*asked)
        for name, route in routes.items():
            steps = LOCAL_SEARCH_STEPS if name == "local_search" else 10**9
            try:
                seen[name][random_questions.outcome(route, *asked, truth, steps)] += 1
            except AssertionError:
                raise harness.Mismatch(f"{name} is wrong on question {number}") from None
    answers = {name: counts["proved"] + counts["refuted"] for name, counts in seen.items()}
    for name, count in answers.items():
        harness.expect(count, f"{name} answered nothing")
    harness.show(
        f"{sum(answers.values()):,} answers to {options.questions:,} questions, none of them wrong",
        ["Route", *map(str.capitalize, OUTCOMES)],
        ([name, *(counts[outcome] for outcome in OUTCOMES)] for name, counts in seen.items()),
    )


if __name__ == "__main__":
    harness.run_script(main)
