"""Models trained on seeded random data frames, each against its own `predict` on those rows.

A model must be read as it predicts, or be refused, or each row that differs must be told with its
cause. The tests use the seeds below 64, and the readers were mended on those below 2,000.
"""

import argparse
import re
import sys
from collections import Counter
from pathlib import Path

from tools import harness

sys.path.append(str(Path(__file__).resolve().parents[2] / "tests" / "support"))
import random_frames


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=800)
    parser.add_argument("--seed", type=int, default=100_000, help="that of the first model")
    options = parser.parse_args()
    seen: Counter[tuple[str, str]] = Counter()
    first_seeds: dict[tuple[str, str], int] = {}
    for seed in range(options.seed, options.seed + options.models):
        try:
            outcome = random_frames.check(seed)
        except AssertionError as error:
            raise harness.Mismatch(f"the reading is wrong for the seed {seed}: {error}") from None
        maker = random_frames.MAKERS[seed % len(random_frames.MAKERS)].__name__.replace("_", " ")
        key = maker, re.sub(r"'[^']*'|\d+", "X", outcome)[:100]
        seen[key] += 1
        first_seeds.setdefault(key, seed)
    rows = [(*key, count, str(first_seeds[key])) for key, count in sorted(seen.items())]
    title = f"{options.models:,} models on random data frames, none misread in silence"
    harness.show(title, ["Model", "Outcome", "Models", "First seed"], rows)


if __name__ == "__main__":
    harness.run_script(main)
