"""What a run reports: its events as they happen, and its eligible pairs at the end."""

from dataclasses import dataclass, field
from typing import NamedTuple

from satdnf.functions import Point, Term
from satdnf.learners.paper.parameters import Budget


class EligiblePair(NamedTuple):
    """A candidate stem, as literals, and its set R of further variables, in rising order."""

    stem: Term
    relevant: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Event:
    """The two counts are of the queries asked so far."""

    kind: str
    membership_queries: int
    equivalence_queries: int


@dataclass(frozen=True, kw_only=True)
class CounterexampleEvent(Event):
    """The teacher answered an equivalence query with `point`, where the target is `label`."""

    kind: str = field(default="counterexample", init=False)
    point: Point
    label: bool


@dataclass(frozen=True, kw_only=True)
class RelevantVariableEvent(Event):
    """Step 3(b) added `variable` to the set R of `stem`."""

    kind: str = field(default="relevant variable", init=False)
    level: int
    stem: Term
    variable: int


@dataclass(frozen=True, kw_only=True)
class MagicMomentEvent(Event):
    """Step 3(c): a run of Winnow2 made `mistakes`, and erred at `positives` true points.

    `swept` of those still had sweeps due. `stems` are the new ones, and `features` counts all.
    """

    kind: str = field(default="magic moment", init=False)
    level: int
    mistakes: int
    positives: int
    swept: int
    stems: tuple[Term, ...]
    features: int


@dataclass(frozen=True, kw_only=True)
class LevelEvent(Event):
    """A level begins, with these numbers in force. A run's first event is that of level 0."""

    kind: str = field(default="level", init=False)
    level: int
    budget: Budget
