"""What `explain` gives back: a result in the options' names, with the runs that show each term."""

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from satdnf.blackbox.explaining.command_box import CommandBox
from satdnf.errors import counted, option
from satdnf.functions import CNF, DNF, Feature, Point, Term, Threshold
from satdnf.functions.terms import negated_term
from satdnf.result import Result

FIRST_FOUND = "stopped at the first cause"
_Cited = tuple[Term, Point | None]
"""A term, and a run that showed it."""


class CitedTerm(NamedTuple):
    """A term in the options' names, such as `lto and (level is -O2 or -O3)`.

    A choice is `on` as its one value, or `off` as the values ruled out. `values` has those that
    are left of each choice that the term names, and is None if there are no choices at all.
    `command` has the arguments of a run that showed the term, or is None if no run has.
    """

    text: str
    on: list[str]
    off: list[str]
    command: list[str] | None
    values: dict[str, list[str]] | None


@dataclass(frozen=True, kw_only=True)
class Explanation(Result):
    """`rule` has the terms at which a run is true, and `passes_if` those at which it is false,
    where that form is known. `causes` are the true terms as they were found on the way.

    `text` says the rule in words, and `evidence` how far to trust it. `runs` were made now, and
    `logged_runs` read from the log; `skipped_runs` are of both. `only_answer` is the answer of
    every run that was not skipped, if all gave the same. For a tested rule, `pairs` and `coverage`
    say how the pairs of options were tried.
    """

    rule: list[CitedTerm] | None
    passes_if: list[CitedTerm] | None
    causes: list[CitedTerm]
    text: str
    evidence: str
    runs: int
    logged_runs: int
    skipped_runs: int
    skipped_share: float
    only_answer: bool | None
    pairs: Literal["alone", "sparse"] | None  # type: ignore[assignment]  # not eligible pairs
    coverage: str | None

    def __str__(self) -> str:
        return f"{self.text}\n\n{self.evidence}"


def explained(result: Result, box: CommandBox, first: bool) -> Explanation:
    """`first` says that the search was for one cause only."""
    prose, tested = _Prose(result, box), result.tested is not None
    found = first and result.dnf is not None and result.dnf.terms
    inherited = (field.name for field in dataclasses.fields(result) if field.name != "pairs")
    return Explanation(
        **{name: getattr(result, name) for name in inherited},
        rule=None if result.dnf is None else prose.cited_terms(result.dnf),
        passes_if=None if result.cnf is None else prose.cited_terms(result.cnf),
        causes=list(map(prose.cited_term, box.causes)),
        text="\n".join(prose.first_cause() if found else prose.rule()),
        evidence=prose.evidence(),
        runs=box.runs,
        logged_runs=box.logged_runs,
        skipped_runs=box.skipped_runs,
        skipped_share=box.skipped_share,
        only_answer=box.only_answer,
        pairs=("alone" if box.pairs.alone else "sparse") if tested else None,
        coverage=str(box.pairs) if tested else None,
    )


class _Prose:
    def __init__(self, result: Result, box: CommandBox) -> None:
        self._result, self._box, self._wording = result, box, box.wording

    def cited_terms(self, rule: DNF | CNF) -> list[CitedTerm]:
        return list(map(self.cited_term, self._cited(rule)))

    def cited_term(self, cited: _Cited) -> CitedTerm:
        (term, point), names = cited, self._box.options.names
        return CitedTerm(
            text=self._wording.term(term),
            on=[names[x - 1] for x in term if x > 0],
            off=[names[-x - 1] for x in term if x < 0],
            command=None if point is None else self._box.command.arguments(point),
            values=self._wording.values(term) if self._box.space.choices else None,
        )

    def first_cause(self) -> Iterator[str]:
        result, box = self._result, self._box
        assert result.dnf is not None
        ((term, point),) = self._cited(result.dnf)
        test = box.command.criterion
        if not term:
            least = "only the defaults" if box.space.choices else "no options at all"
            yield f"The command {test} with {least}:"
        elif box.causes:
            yield f"The command {test} with these options, and none can be dropped:"
        else:
            yield f"So far ({result.reason}), the fewest options with which the command {test}:"
        yield from list(self._listed([(term, point)]))[0 if term else 2 :]

    def rule(self) -> Iterator[str]:
        result, box = self._result, self._box
        test = box.command.criterion
        if box.only_answer is False:
            tried = "none of the combinations tried"
            yield f"No run was true: {tried} is one where the command {test}."
            if result.status == "tested":
                advice = f"If you know one, pass it with {option('example')}."
                yield f"A rare one may still exist. {advice}"
        elif box.only_answer and (plainest := box.plainest_run(True)) is not None:
            but = ", skipped ones aside" * bool(box.skipped_runs)
            tried = "each combination that was tried"
            yield f"Every run was true{but}: the command {test} with {tried}."
            yield "If that is a surprise, run it yourself and read its output:"
            yield f"  $ {box.command.line(plainest)}"
        else:
            yield from self._shortest_form()
            yield from self._other_causes()

    def evidence(self) -> str:
        result, box = self._result, self._box
        text = counted(box.runs, "run")
        if box.logged_runs:
            text += f", and {box.logged_runs:,} from the log"
        if box.command.criterion.skipped:
            text += f"; {box.skipped_runs:,} ({box.skipped_share:.0%}) skipped"
        if result.status == "proved":
            if box.space.constrained or box.skipped_runs:
                return f"{text}. Every valid combination was checked."
            return f"{text}. All {counted(box.space.size, 'combination')} were checked."
        if (test := result.tested) is None:
            return f"{text}."
        return (
            f"{text}. The rule is not certain, but {box.pairs}, and it passed {test.samples:,}"
            f" random combinations: with {_percent(test.confidence)} confidence, it is wrong on at"
            f" most {_percent(test.error_bound)} of those drawn like this: {test.distribution}."
        )

    def _shortest_form(self) -> Iterator[str]:
        rule, test = self._result.shortest, self._box.command.criterion
        stopped = self._result.status == "incomplete"
        command = f"{'So far, and untested, the' if stopped else 'The'} command"
        if isinstance(rule, Threshold):
            yield from self._sum(rule, command)
        elif not (terms := self._cited(rule)):
            yield "No rule yet." if stopped else f"No combination reliably {test}."
        elif isinstance(rule, DNF):
            yield f"{command} {test} when{' any of these holds' * (len(terms) > 1)}:"
            yield from self._listed(terms)
        else:
            yield f"{command} {self._condition(False)}{' one of these holds' * (len(terms) > 1)}:"
            yield from self._listed(terms)

    def _condition(self, value: bool) -> str:
        test = self._box.command.criterion
        return f"{test} if" if value else "passes only if" if test.is_default else f"{test} unless"

    def _sum(self, rule: Threshold, command: str) -> Iterator[str]:
        features = [feature for feature in rule.features if isinstance(feature, Feature)]
        if len(features) < len(rule.features):
            yield "There is no list of terms; a .json file can hold the rule, a threshold function."
            return
        bound = rule.threshold - sum(weight for term, weight in features if not term)
        features = [feature for feature in features if feature.literals]
        value = not all(len(term) == 1 and term[0] < 0 < weight for term, weight in features)
        if not value:  # count what is on, not what is off
            bound = sum(weight for _, weight in features) - bound + 1
            features = [Feature(negated_term(term), weight) for term, weight in features]
        subject = f"{command} {self._condition(value)}"
        if all(weight == 1 for _, weight in features):
            yield f"{subject} at least {bound} of these hold{'s' * (bound == 1)}:"
            lines = [self._wording.term(term) for term, _ in features]
        else:
            yield f"{subject} those of these that hold add up to at least {bound}:"
            lines = [f"{weight:>3}  {self._wording.term(term)}" for term, weight in features]
        yield ""
        yield from (f"  {line}" for line in lines)
        if (point := self._box.plainest_run(value)) is not None:
            yield f"    $ {self._box.command.line(point)}"

    def _other_causes(self) -> Iterator[str]:
        """After a stop, the rule may not show all that was found on the way."""
        result, box = self._result, self._box
        shown = result.dnf if result.form == "dnf" else None
        others = [cause for cause in box.causes if shown is None or not shown(cause.point)]
        if others and result.status == "incomplete":
            yield ""
            yield "Causes found on the way:"
            yield from self._listed(others)

    def _listed(self, terms: Sequence[_Cited]) -> Iterator[str]:
        for term, point in terms:
            yield ""
            yield f"  {self._wording.term(term)}"
            line = None if point is None else self._box.command.line(point)
            yield "    (no run has shown this)" if line is None else f"    $ {line}"

    def _cited(self, rule: DNF | CNF) -> list[_Cited]:
        """The terms where a DNF is true or a CNF false. The shortest come first, whatever the
        order in which they were found."""
        given = rule.terms if isinstance(rule, DNF) else map(negated_term, rule.clauses)
        terms = [term for term in map(self._wording.plain, given) if term is not None]
        cited = zip(terms, self._box.reproductions(terms, isinstance(rule, DNF)))
        return sorted(cited, key=lambda pair: (len(pair[0]), sorted(map(abs, pair[0])), pair[0]))


def _percent(share: float) -> str:
    return f"{100 * share:.12g}%"
