"""A hypothesis as a DNF, a CNF and a threshold function, as far as each is worth deriving."""

from contextlib import nullcontext, suppress
from dataclasses import dataclass

from satdnf import clock
from satdnf.functions import CNF, DNF, Feature, Function, Threshold
from satdnf.functions.terms import negated_term, opposite, terms_of
from satdnf.minimise import ever_shorter
from satdnf.minimise.extraction import TooLarge
from satdnf.minimise.linear import recognised
from satdnf.result import Form
from satdnf.sat.external import SolverFailure
from satdnf.teacher import Hypothesis

_HURRIED_SECONDS = 0.3  # for shortening after a stop: too short for a user to wait on
_PLAIN = 3  # terms that are read at a glance, so that no other form is sought
_MOST_COMPARED = 2_000  # terms; beyond that, seeking another form costs too much
_MOST_SOUGHT = 1_000  # literals of a CNF that is sought in this way
_MOST_WITH_CARE = 20_000  # literals of a DNF that is derived under a care set


@dataclass
class Forms:
    """`note` says why `dnf` is None or is not minimised."""

    dnf: DNF | None = None
    cnf: CNF | None = None
    threshold: Threshold | None = None
    note: str | None = None
    interrupted: bool = False

    @property
    def form(self) -> Form:
        """The shortest. Among equals a DNF comes first, and then a CNF."""
        known = self._known()
        return min(known, key=lambda form: size(known[form]))

    @property
    def shortest(self) -> Hypothesis:
        return self._known()[self.form]

    def _known(self) -> dict[Form, Hypothesis]:
        forms: dict[Form, Hypothesis | None]
        forms = {"dnf": self.dnf, "cnf": self.cnf, "threshold": self.threshold}
        return {form: rule for form, rule in forms.items() if rule is not None}


def size(rule: Hypothesis) -> int:
    """The literals. In a sum, the bound and each weight other than 1 count as one more."""
    if not isinstance(rule, Threshold):
        return sum(map(len, rule.terms if isinstance(rule, DNF) else rule.clauses))
    return 1 + sum(
        len(f.literals) + (abs(f.weight) != 1 if isinstance(f, Feature) else 2 * len(f.counted))
        for f in rule.features
    )


def short_forms(
    rule: Hypothesis, care: Function | None = None, *, hurry: bool = False, others: bool = True
) -> Forms:
    """Each form is equal to the rule wherever `care` is true, and prime and irredundant there.

    Without `others`, only a DNF is derived. With `hurry`, as after a time limit or Ctrl-C, it takes
    a moment at most.
    """
    forms, finished = Forms(), False
    if isinstance(rule, CNF):
        forms.cnf = rule
    elif isinstance(rule, Threshold) and terms_of(rule) is None:
        forms.threshold = rule
    try:
        with clock.own_limit(_HURRIED_SECONDS) if hurry else nullcontext():
            clauses = not isinstance(rule, DNF) and terms_of(_negation(rule)) is not None
            if clauses:
                _add_cnf(forms, rule, care, None)
            _add_dnf(forms, rule, care)
            finished = True
            if others and not hurry:
                _add_others(forms, care, clauses)
    except (clock.OutOfTime, KeyboardInterrupt, SolverFailure) as stop:
        forms.interrupted = isinstance(stop, KeyboardInterrupt)
        if not finished:
            if forms.dnf is None and (terms := terms_of(rule)) is not None:
                forms.dnf = DNF.unchecked(rule.variables, terms)
            missing = forms.dnf is None
            what = "no DNF: it was not derived" if missing else "the DNF was not fully minimised"
            forms.note = f"{what} before the run stopped"
    return forms


def _add_dnf(forms: Forms, rule: Hypothesis, care: Function | None) -> None:
    try:
        for terms in ever_shorter(rule, care, None if care is None else _MOST_WITH_CARE):
            forms.dnf = DNF.unchecked(rule.variables, terms)
    except TooLarge as reason:
        forms.note = f"no DNF: {reason}"


def _add_cnf(
    forms: Forms, rule: Hypothesis, care: Function | None, most_literals: int | None
) -> None:
    with suppress(TooLarge):
        for terms in ever_shorter(_negation(rule), care, most_literals):
            forms.cnf = CNF.unchecked(rule.variables, tuple(map(negated_term, terms)))


def _add_others(forms: Forms, care: Function | None, has_clauses: bool) -> None:
    """The forms that the learner did not end with, where they are clearly shorter."""
    dnf = forms.dnf
    if dnf is None or not _PLAIN < len(dnf.terms) <= _MOST_COMPARED:
        return
    if size(dnf) > 1 + len({abs(x) for term in dnf.terms for x in term}):
        found = recognised(dnf)
        if found is not None and (forms.threshold is None or size(found) < size(forms.threshold)):
            forms.threshold = found
        if not has_clauses:
            _add_cnf(forms, dnf, care, min(3 * size(forms.shortest) // 4, _MOST_SOUGHT))


def _negation(rule: Hypothesis) -> Function:
    negation = opposite(rule)
    assert negation is not None
    return negation
