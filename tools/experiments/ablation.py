"""What `paper` can do with each of its steps, and each departure from the text, switched off."""

import statistics
from collections import Counter
from typing import NamedTuple

import satdnf
from satdnf import paper
from satdnf.paper import Parameters
from tools import harness

LIMIT = 5  # seconds for one run
FIRST_SEED = 100  # the budgets were tuned on seeds below 10

Target = tuple[str, int, int, int]  # the arguments of `generate`

TARGETS: list[Target] = [("checks", 100, 12, 60), ("random", 100, 12, 60)]
QUICK_TARGETS: list[Target] = [("random", 12, 2, 4)]

VARIANTS = {
    "Everything on": Parameters(),
    "No stems: `sweeps=0`": Parameters(sweeps=0),
    "No FindRelevantVariable: `relevant=0`": Parameters(relevant=0),
    "No products: `degree=1`": Parameters(degree=1),
    "No noise: `tau=1000000000`": Parameters(tau=10**9),
    "`replay=False`": Parameters(replay=False),
    "`cut_cycles=False`": Parameters(cut_cycles=False),
    "`remember=False`": Parameters(remember=False),
    "`bisect=False`": Parameters(bisect=False),
    "`shared_noise=False`": Parameters(shared_noise=False),
}

_MEASURES = "MQ", "EQ", "Moments", "Mistakes before them", "Variables found", "Level", "Degree"
HEADER = ["Variant", "Proved", *_MEASURES, "Why not"]


class Run(NamedTuple):
    """`degree` is the last level's budget, or the size of the largest set R if that is less."""

    membership: int
    equivalence: int
    moments: int
    mistakes: int
    variables: int
    level: int
    degree: int


def row(variant: str, target: Target, seeds: int) -> list[object]:
    """The medians of the proved runs, and why the others ended. A run out of time ends the row."""
    runs: list[Run] = []
    reasons: list[str] = []
    for seed in range(FIRST_SEED, FIRST_SEED + seeds):
        run = _run(VARIANTS[variant], satdnf.generate(*target, seed), seed)
        if isinstance(run, Run):
            runs.append(run)
        else:
            reasons.append(run.partition(" with ")[0])
            if run.startswith("time") and not runs:
                break
    harness.progress(f"  {target}, {variant}: {len(runs)} proved")
    medians = [statistics.median_low(values) for values in zip(*runs)] or ["-"] * len(Run._fields)
    tally = f"{len(runs)} of {len(runs) + len(reasons)}"
    return [variant, tally, *medians, "; ".join(dict.fromkeys(reasons)) or "-"]


def _run(parameters: Parameters, target: satdnf.DNF, seed: int) -> Run | str:
    events: list[paper.Event] = []
    result = satdnf.learn(
        target,
        algorithm="paper",
        parameters=parameters,
        policy="random",
        seed=seed,
        timeout=LIMIT,
        on_event=events.append,
    )
    if result.reason is not None:
        return result.reason
    harness.expect(satdnf.verify(result.hypothesis, target), "paper learned another function")
    kinds = Counter(event.kind for event in events)
    last = [event for event in events if isinstance(event, paper.LevelEvent)][-1]
    return Run(
        result.membership_queries,
        result.equivalence_queries,
        kinds["magic moment"],
        sum(event.mistakes for event in events if isinstance(event, paper.MagicMomentEvent)),
        kinds["relevant variable"],
        last.level,
        min(last.budget.degree, max(len(pair.relevant) for pair in result.pairs)),
    )
