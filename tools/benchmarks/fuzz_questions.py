"""Seeded questions for `fuzz_oracle`, put to the routes of whichever satdnf is imported."""

import importlib
import pkgutil
import random
import sys
from collections import Counter
from pathlib import Path

from satdnf.oracle import routes, schedule
from satdnf.oracle.question import Attempt, Question
from tools import harness

sys.path.append(str(Path(__file__).resolve().parents[2] / "tests" / "support"))
import random_questions

LEFT_OUT = "regions", "stored_points", "witnesses"  # they need a learning run, or an encoding
WALKING_STEPS = 8  # that route never ends by itself


def _together(question: Question) -> Attempt:
    yield 0
    return schedule._answer(question)


def outcomes(seed: int, numbers: range) -> Counter[tuple[str, str]]:
    """By route and outcome, how many of the questions with these numbers ended so."""
    names = (module.name for module in pkgutil.iter_modules(routes.__path__))
    attempts = {
        name: importlib.import_module(f"{routes.__name__}.{name}").attempt
        for name in names
        if name not in LEFT_OUT
    }
    attempts["all together"] = _together
    seen: Counter[tuple[str, str]] = Counter()
    for number in numbers:
        asked = random_questions.of_any_kind(random.Random(f"{seed} {number}"))
        truth = random_questions.differences(*asked)
        for name, attempt in attempts.items():
            steps = WALKING_STEPS if name == "walking" else 10**9
            try:
                seen[name, random_questions.outcome(attempt, *asked, truth, steps)] += 1
            except AssertionError:
                raise harness.Mismatch(f"{name} is wrong on question {number}") from None
    return seen
