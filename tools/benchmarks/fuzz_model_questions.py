"""Seeded questions about small models, each checked against every row of a fine grid.

A case is one call of a question; `robust` gets three rows, and `rows=` five. It takes a few
milliseconds.
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from satdnf.tabular.questions import threads
from tools import harness

sys.path.append(str(Path(__file__).resolve().parents[2] / "tests" / "support"))
import small_questions

ROUNDS = 2  # of the questions, for each model
BATCH = 100  # models
KINDS = {
    "robust": ("hold at the first row", "fail"),
    "monotone": ("hold", "fail"),
    "ignores": ("hold", "fail"),
    "why": ("leave a feature out", "need all"),
    "score_range": ("of one model", "of a difference"),
    "counterfactual": ("find a row", "prove that there is none"),
    "why_with_background": ("cover more than a quarter", "cover less"),
    "monotone_on_rows": ("pass on all rows", "fail"),
    "ignores_on_rows": ("pass on all rows", "fail"),
    "tolerance": ("hold at the first row", "fail"),
}


def answers(questions: tuple[str, ...], first: int) -> Counter[tuple[str, bool]]:
    threads.cores = lambda: 1  # each core has a process
    seen: Counter[tuple[str, bool]] = Counter()
    for seed in range(first, first + BATCH):
        try:
            seen.update(small_questions.check(seed, ROUNDS, questions))
        except AssertionError:
            raise harness.Mismatch(f"an answer is wrong for the seed {seed}") from None
    return seen


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--cases", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=0, help="that of the first model")
    parser.add_argument("--questions", nargs="+", choices=list(KINDS), default=list(KINDS))
    options = parser.parse_args()
    ask = partial(answers, tuple(options.questions))
    cores = threads.cores()
    seen, first = ask(options.seed), options.seed + BATCH  # which also compiles the kernel
    with ProcessPoolExecutor(cores) as pool:
        while (left := options.cases - seen.total()) > 0:
            batches = min(10 * cores, -(-left // (BATCH * ROUNDS * len(options.questions))))
            seeds = range(first, first := first + batches * BATCH, BATCH)
            seen = sum(pool.map(ask, seeds), seen)
            harness.progress(f"  {seen.total():,} cases")
    rows = [
        (name, f"{seen[name, True]:,} {yes}, {seen[name, False]:,} {no}")
        for name, (yes, no) in KINDS.items()
        if name in options.questions
    ]
    title = f"{seen.total():,} questions about {first - options.seed:,} models, no answer wrong"
    harness.show(title, ["Question", "Cases"], rows)


if __name__ == "__main__":
    harness.run_script(main)
