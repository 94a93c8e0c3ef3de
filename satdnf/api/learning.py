"""One run of a learner on a teacher: which learner, how it ends, and what it leaves."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NoReturn, TypeGuard, get_args

from satdnf import clock
from satdnf.errors import InputError, Overturned, option
from satdnf.functions import DNF, Function, Point, Threshold
from satdnf.functions.terms import as_sum, terms_of
from satdnf.learners.narrowing import LEAST_VARIABLES, NarrowedQueries
from satdnf.learners.normal_form import cover
from satdnf.learners.paper.events import CounterexampleEvent, EligiblePair, Event
from satdnf.learners.paper.learn_dnf import LearnDNF
from satdnf.learners.paper.parameters import Parameters
from satdnf.learners.queries import Finished, OutOfQueries, Queries
from satdnf.learners.winnow import winnow
from satdnf.minimise.forms import Forms, short_forms
from satdnf.oracle.exact import Oracle
from satdnf.result import Form
from satdnf.teacher import Hypothesis, RewritingTeacher, Teacher, offers, takes_any_form
from satdnf.verdicts import Equivalent, Unknown

_ALGORITHMS = "winnow", "paper", "cover"

# From about this many overlapping features on, the SAT solver takes several times as long to list
# a sum's terms as `cover` does, in trials on the hypotheses of `paper`.
_TANGLED_FEATURES = 100
_QUERIES_PER_FEATURE = 50  # `cover` needed under 10 there; a sum that takes more has a long DNF

Listener = Callable[[Event], object]


@dataclass(frozen=True, kw_only=True)
class LearnerSettings:
    """Each field is the keyword of that name in `satdnf.learn`. Raises InputError."""

    algorithm: str
    form: Form | None = None
    parameters: Parameters | None = None
    seed: int = 0
    max_queries: int | None = None

    def __post_init__(self) -> None:
        if self.algorithm not in _ALGORITHMS:
            choices = ", ".join(_ALGORITHMS)
            raise InputError(f"unknown algorithm {self.algorithm!r}: choose {choices}")
        if self.max_queries is not None and self.max_queries < 0:
            raise InputError(f"the query limit must be zero or more, not {self.max_queries}")
        if self.form not in (None, *get_args(Form)):
            raise InputError(f"unknown form {self.form!r}: choose {', '.join(get_args(Form))}")
        if self.form is not None and self.algorithm != "winnow":
            raise InputError(f"{option('form')} is only for {option('algorithm', 'winnow')}")
        if self.parameters is not None and self.algorithm != "paper":
            raise InputError(f"{option('parameters')} needs {option('algorithm', 'paper')}")


class Learning:
    """`queries` has the counts. Each listener hears of every event."""

    def __init__(
        self, teacher: Teacher, settings: LearnerSettings, listeners: Sequence[Listener]
    ) -> None:
        self._teacher, self._settings, self._listeners = teacher, settings, listeners
        self._paper: LearnDNF | None = None
        queries = Queries(teacher, settings.max_queries)
        narrows = settings.algorithm != "paper" and not (queries.partial or queries.axes)
        if narrows and queries.variables >= LEAST_VARIABLES:
            queries = NarrowedQueries(teacher, settings.max_queries)
        if settings.algorithm != "cover" and not takes_any_form(teacher):
            queries.worded = as_sum
        if listeners:
            queries.on_counterexample = self._report_counterexample
        self.queries = queries

    @property
    def pairs(self) -> tuple[EligiblePair, ...]:
        return () if self._paper is None else self._paper.pairs

    def run(self) -> Equivalent | Unknown:
        """Begins anew whenever a box that takes votes reverses an answer. It keeps its runs."""
        while True:
            try:
                self._learn(random.Random(self._settings.seed))
            except Overturned:
                self.queries.forget()
            except Finished as end:
                return end.verdict
            except OutOfQueries:
                return Unknown("query limit reached")
            except clock.STOPS as stop:
                return Unknown(clock.reason(stop))

    def _learn(self, rng: random.Random) -> NoReturn:
        settings = self._settings
        if settings.algorithm == "winnow":
            winnow(self.queries, rng, settings.form)
        if settings.algorithm == "cover":
            cover(self.queries, rng)
        self._paper = LearnDNF(self.queries, rng, Parameters.of(settings.parameters), self._report)
        self._paper.run()

    def _report(self, event: Event) -> None:
        for listener in self._listeners:
            listener(event)

    def _report_counterexample(self, point: Point, label: bool) -> None:
        self._report(
            CounterexampleEvent(
                membership_queries=self.queries.membership_queries,
                equivalence_queries=self.queries.equivalence_queries,
                point=point,
                label=label,
            )
        )

    def concluded(self, care: Function | None, stopped: bool) -> tuple[Threshold | DNF, Forms]:
        """The hypothesis and its short forms. Of a stopped run's, the best one that has a DNF."""
        queries, algorithm = self.queries, self._settings.algorithm
        hypotheses: list[Hypothesis] = queries.best_so_far() if stopped else []
        hypotheses = hypotheses or [queries.hypothesis or DNF(queries.variables)]
        for hypothesis in map(queries.for_teacher, hypotheses):
            remark = None
            if offers(self._teacher, RewritingTeacher):
                hypothesis, remark = self._teacher.tested_rule(hypothesis)
            if algorithm == "paper" and care is None and not stopped and _is_tangled(hypothesis):
                forms = _forms_by_cover(hypothesis)
            else:
                forms = short_forms(hypothesis, care, hurry=stopped, others=algorithm == "winnow")
            if forms.dnf is not None:
                break
        forms.note = "; ".join(filter(None, [forms.note, remark])) or None
        if algorithm == "paper" and forms.dnf is not None:
            forms.cnf = forms.threshold = None
        if care is not None or forms.form == "threshold":
            hypothesis = forms.shortest
        if algorithm == "cover" and isinstance(hypothesis, DNF):
            return hypothesis, forms
        return as_sum(hypothesis), forms


def _is_tangled(hypothesis: Hypothesis) -> TypeGuard[Threshold]:
    if not isinstance(hypothesis, Threshold):
        return False
    return len(hypothesis.features) >= _TANGLED_FEATURES and terms_of(hypothesis) is None


def _forms_by_cover(hypothesis: Threshold) -> Forms:
    """`cover` learns the hypothesis from an oracle of its own. The teacher is not asked."""
    limit = _QUERIES_PER_FEATURE * len(hypothesis.features)
    with Oracle(hypothesis) as oracle:
        learning = Learning(oracle, LearnerSettings(algorithm="cover", max_queries=limit), ())
        verdict = learning.run()
    if isinstance(verdict, Equivalent):
        return learning.concluded(care=None, stopped=False)[1]
    interrupted = verdict.reason == clock.INTERRUPTED
    forms = short_forms(hypothesis, hurry=interrupted, others=False)
    forms.interrupted |= interrupted
    return forms
