"""What `satdnf explain` prints: the rule in the options' names, and how far to trust it."""

import textwrap
from collections.abc import Iterator, Sequence

from satdnf.blackbox.explaining.command_box import CommandBox
from satdnf.blackbox.explaining.wording import Wording
from satdnf.cli import report
from satdnf.cli.common import print_json, say
from satdnf.functions import CNF, DNF, Feature, Point, Term, Threshold
from satdnf.functions.rewriting import negated_term
from satdnf.learners.result import Result

_WIDTH = 100
_TESTED_KEYS = "samples", "error_bound", "confidence", "distribution"

Cited = tuple[Term, Point | None]
"""A term, and a run that showed it."""


def show(result: Result, box: CommandBox, first: bool, as_json: bool) -> None:
    explanation = _Explanation(result, box)
    if as_json:
        print_json(report.summary(result) | explanation.details())
        return
    found = first and result.dnf is not None and result.dnf.terms
    for line in explanation.first_cause() if found else explanation.rule():
        print(line)
    print()
    if not found:
        print(report.headline(result))
    print(textwrap.fill(explanation.evidence(), _WIDTH))
    if result.note is not None:
        say(result.note)


class _Explanation:
    def __init__(self, result: Result, box: CommandBox) -> None:
        self._result, self._box = result, box
        self._wording = Wording(box.options, box.space)

    def details(self) -> dict[str, object]:
        result, box, tested = self._result, self._box, None
        if result.tested is not None:
            tested = {key: getattr(result.tested, key) for key in _TESTED_KEYS}
            tested["pairs"] = "alone" if box.pairs.alone else "sparse"
            tested["coverage"] = str(box.pairs)
        failing = None if result.dnf is None else self._cited(result.dnf)
        passing = None if result.cnf is None else self._cited(result.cnf)
        return {
            "rule": None if failing is None else list(map(self._entry, failing)),
            "passes_if": None if passing is None else list(map(self._entry, passing)),
            "causes": list(map(self._entry, box.causes)),
            "tested": tested,
            "runs": box.runs,
            "logged_runs": box.logged_runs,
            "skipped_runs": box.skipped_runs,
            "skipped_share": round(self._skipped_share(), 4),
            "only_answer": box.only_answer,
        }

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
                yield "A rare one may still exist. If you know one, pass it with --example."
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
        text = report.counted(box.runs, "run")
        if box.logged_runs:
            text += f", and {box.logged_runs:,} from the log"
        if box.command.criterion.skipped:
            text += f"; {box.skipped_runs:,} ({self._skipped_share():.0%}) skipped"
        if result.status == "proved":
            if box.space.constrained or box.skipped_runs:
                return f"{text}. Every valid combination was checked."
            return f"{text}. All {report.counted(box.space.size, 'combination')} were checked."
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
            yield "There is no list of terms; -o FILE.json saves the rule as a threshold function."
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

    def _listed(self, terms: Sequence[Cited]) -> Iterator[str]:
        for term, point in terms:
            yield ""
            yield f"  {self._wording.term(term)}"
            line = None if point is None else self._box.command.line(point)
            yield "    (no run has shown this)" if line is None else f"    $ {line}"

    def _cited(self, rule: DNF | CNF) -> list[Cited]:
        """The terms where a DNF is true or a CNF false. The shortest come first, whatever the
        order in which they were found."""
        given = rule.terms if isinstance(rule, DNF) else map(negated_term, rule.clauses)
        terms = [term for term in map(self._wording.plain, given) if term is not None]
        cited = zip(terms, self._box.reproductions(terms, isinstance(rule, DNF)))
        return sorted(cited, key=lambda pair: (len(pair[0]), sorted(map(abs, pair[0])), pair[0]))

    def _entry(self, cited: Cited) -> dict[str, object]:
        (term, point), names = cited, self._box.options.names
        entry: dict[str, object] = {
            "on": [names[x - 1] for x in term if x > 0],
            "off": [names[-x - 1] for x in term if x < 0],
            "command": None if point is None else self._box.command.arguments(point),
        }
        return entry | {"values": self._wording.values(term)} if self._box.space.choices else entry

    def _skipped_share(self) -> float:
        box = self._box
        return box.skipped_runs / max(1, box.runs + box.logged_runs)


def _percent(share: float) -> str:
    return f"{100 * share:.12g}%"
