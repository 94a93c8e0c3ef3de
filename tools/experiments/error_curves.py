"""How wrong the rule of a run is that stops after so many queries."""

import statistics
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import satdnf
from satdnf.functions import DNF
from tools import harness
from tools.experiments import plots
from tools.experiments.learning_curves import LEARNERS

ALGORITHMS = "paper", "winnow", "cover"
POLICIES = "fastest", "random", "uniform"
# Narrow terms hold most of the true points, so it matters which terms are found first.
FAMILY, N, K, W = "mixed", 30, 8, 10

Curves = Mapping[tuple[str, str], Sequence[float]]
"""By algorithm and policy: the median error at each budget, up to the first where it is 0."""


def experiment(quick: bool, folder: Path) -> Iterator[str]:
    budgets = [25 << step for step in range(2 if quick else 11)]
    targets = [satdnf.generate(FAMILY, N, K, W, seed) for seed in range(1 if quick else 5)]
    curves = {
        (algorithm, policy): _curve(targets, algorithm, policy, budgets)
        for algorithm in ALGORITHMS
        for policy in POLICIES
    }
    _plot(curves, budgets, folder / "error.png")
    yield (
        f"The exact share of points where the rule is wrong, after so many queries of both kinds:"
        f" medians of {len(targets)} {FAMILY} targets with n = {N}, k = {K} and w = {W}."
    )
    yield ""
    yield from harness.table(
        ["Learner", "Policy", *(f"{budget:,}" for budget in budgets)],
        (
            (*key, *(f"{error:.2g}" for error in curve), *["0"] * (len(budgets) - len(curve)))
            for key, curve in curves.items()
        ),
    )


def _curve(targets: list[DNF], algorithm: str, policy: str, budgets: list[int]) -> list[float]:
    errors, unfinished = [1.0] * len(targets), set(range(len(targets)))
    curve: list[float] = []
    for budget in budgets:
        for seed in sorted(unfinished):
            target = targets[seed]
            result = satdnf.learn(
                target, algorithm=algorithm, policy=policy, seed=seed, max_queries=budget
            )
            error = satdnf.count(target, differs_from=result.shortest)
            harness.expect(error.exact, "an error could not be counted")
            errors[seed] = float(error.share)
            if result.status == "proved":
                harness.expect(not error.points, "a proved rule is wrong somewhere")
                unfinished.remove(seed)
        curve.append(statistics.median(errors))
        if 2 * len(unfinished) < len(targets):
            break
    return curve


def _plot(curves: Curves, budgets: list[int], path: Path) -> None:
    title = f"Error against queries: {FAMILY} targets, n = {N}, k = {K}, w = {W}"
    figure, [row] = plots.panels(1, len(POLICIES), title)
    for (algorithm, policy), curve in curves.items():
        style = plots.STYLES[LEARNERS.index(algorithm)]
        row[POLICIES.index(policy)].plot(budgets[: len(curve)], curve, label=algorithm, **style)
    for policy, axes in zip(POLICIES, row):
        axes.set_title(f"{policy} counterexamples", fontsize="medium")
        axes.set(xscale="log", xlabel="queries of both kinds")
        axes.set_yscale("symlog", linthresh=1e-3)
        axes.set_ylim(-2e-4, 1)
    row[0].set_ylabel("share of wrong points")
    row[0].legend(frameon=False, fontsize="small")
    plots.save(figure, path)
