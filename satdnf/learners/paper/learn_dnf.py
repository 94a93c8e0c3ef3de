"""LearnDNF, from "Faster exact learning of k-term DNFs with membership and equivalence queries" by
Alman, Nadimpalli, Patel and Servedio: Winnow2 over augmented monomials, whose stems and variables
are found along the way.

It departs from the paper in one way: stored counterexamples are replayed before an equivalence
query is spent. A replayed mistake counts like any other, so it too grows R and brings the Magic
Moment nearer. How features are found is left to `Steps`.
"""

from collections.abc import Iterable
from typing import NoReturn, Protocol

from satdnf.learners.paper.training import Example, Training
from satdnf.learners.queries import Queries


class Steps(Protocol):
    """Keeps the eligible pairs, and their features in a `Training`."""

    def grow(self, z: int) -> bool:
        """Step 3(b): seek relevant variables with a false point. True if the features changed."""

    def moment_due(self, mistakes: int, last: Example) -> bool:
        """Whether Winnow2 has shown that the features are not enough."""

    def magic_moment(self, positives: Iterable[int]) -> None:
        """Step 3(c): seek stems at the true points on which this run of Winnow2 erred."""


def learn_dnf(queries: Queries, training: Training, steps: Steps) -> NoReturn:
    """Ends when `queries` raises: on a proof, or at a limit."""
    while True:
        _run_winnow2(queries, training, steps)


def _run_winnow2(queries: Queries, training: Training, steps: Steps) -> None:
    """Step 3: learn until the features change."""
    positives: dict[Example, None] = {}
    mistakes = 0
    while True:
        example = training.learn_from_a_mistake()
        if example is None:
            point = queries.counterexample(training.hypothesis(), training.predict)
            training.store(point, not training.predict(point))
            continue
        mistakes += 1
        if example.label:
            positives[example] = None
        elif steps.grow(example.bits):
            return
        if steps.moment_due(mistakes, example):
            steps.magic_moment(positive.bits for positive in positives)
            return
