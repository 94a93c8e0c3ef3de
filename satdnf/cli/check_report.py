"""What `satdnf check` prints, as lines or as keys for `--json`."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from satdnf import clock
from satdnf.cli.common import plain, print_json
from satdnf.cli.progress import progress_line
from satdnf.cli.verdict_text import values_text
from satdnf.tabular.questions.robustness import CheckedRow
from satdnf.verdicts import Counterexample, Equivalent, Unknown, Verdict

_WORST_FIRST = "fails", "unknown", "holds"


class CheckReport:
    """The verdicts so far. As text, each row that does not hold is printed as soon as it comes."""

    def __init__(self, as_json: bool) -> None:
        self.interrupted = False
        self._as_json = as_json
        self._checks: dict[str, Verdict] = {}
        self._first: dict[str, Verdict] = {}  # with each status, of the checks and the rows
        self._rows: list[dict[str, Any]] = []
        self._counts: dict[str, int] = {}
        self._proved_row: Verdict | None = None

    @property
    def status(self) -> str:
        return next((status for status in _WORST_FIRST if status in self._first), "holds")

    def add(self, name: str, verdict: Verdict) -> None:
        self._checks[name] = verdict
        self._note(verdict)

    def _note(self, verdict: Verdict) -> None:
        self._first.setdefault(_status(verdict), verdict)
        self.interrupted |= verdict == Unknown(clock.INTERRUPTED)

    def add_rows(self, checked: Callable[..., Iterator[CheckedRow]]) -> None:
        """`checked` takes the keyword `report`."""
        self._counts = counts = dict.fromkeys(("holds", "fails", "unknown"), 0)
        with progress_line() as show:

            def report(done: int) -> None:
                if show:
                    show(f"{done:,} rows checked")

            for row in checked(report=report):
                counts[status := _status(row.verdict)] += 1
                self._note(row.verdict)
                if status == "holds":
                    self._proved_row = row.verdict
                if self._as_json:
                    self._rows.append({"line": row.line} | _keys(row.verdict))
                elif row.verdict.note or (status == "unknown" and not self.interrupted):
                    print(plain(f"line {row.line} {_row_text(row)}"))

    def finish(self, warnings: Sequence[str], seconds: float) -> None:
        if not self._as_json:
            for line in self._lines():
                print(plain(line))
            return
        worst = self._first.get(self.status, Equivalent("no rows"))
        later = (message for verdict in self._checks.values() for message in verdict.warnings)
        warnings = list(dict.fromkeys([*warnings, *later]))
        report = _keys(worst) | {"assumptions": worst.assumptions, "warnings": warnings}
        report["checks"] = {name: _keys(verdict) for name, verdict in self._checks.items()}
        if self._counts:
            report |= {"rows": self._rows, "counts": self._counts}
        print_json(report | {"seconds": round(seconds, 3)})

    def _lines(self) -> Iterator[str]:
        is_alone = len(self._checks) + bool(self._counts) == 1
        for name, verdict in self._checks.items():
            head = f"{name} " * (not is_alone) + _status(verdict)
            yield f"{head}: {_remark(verdict)}" if _remark(verdict) else head
            if isinstance(verdict, Counterexample) and verdict.other is not None:
                first = verdict.assignment
                changed = {name: v for name, v in verdict.other.items() if v != first[name]}
                yield f"  from {values_text(first)}"
                yield f"  to {values_text(changed)}"
                yield from ["the model's own library confirms it"] * bool(verdict.confirmed)
            elif verdict:
                yield from (f"  {fact}" for fact in verdict.assumptions)
        if self._counts:
            if self._proved_row is not None:
                yield "each row that holds is proved to keep its prediction"
                yield from (f"  {fact}" for fact in self._proved_row.assumptions)
            holds, fails, unknown = self._counts.values()
            yield f"{holds:,} hold, {fails:,} fail, {unknown:,} unknown"


def _status(verdict: Verdict) -> str:
    return "holds" if verdict else "unknown" if isinstance(verdict, Unknown) else "fails"


def _remark(verdict: Verdict) -> str | None:
    return verdict.reason if isinstance(verdict, Unknown) else verdict.note


def _row_text(row: CheckedRow) -> str:
    verdict = row.verdict
    if not isinstance(verdict, Counterexample):
        return f"{'holds' if verdict else 'is unknown'}: {_remark(verdict)}"
    values, (sentence, *others) = verdict.assignment, verdict.notes
    moved = values_text({name: values[name] for name in row.moved})
    return "; ".join([f"fails: {sentence} at {moved}", *others])


def _keys(verdict: Verdict) -> dict[str, Any]:
    keys: dict[str, Any] = {"status": _status(verdict), "assignment": None, "note": verdict.note}
    if isinstance(verdict, Unknown):
        return keys | {"reason": verdict.reason}
    if isinstance(verdict, Equivalent):
        return keys | {"method": verdict.method}
    keys |= {"assignment": verdict.assignment, "confirmed": verdict.confirmed}
    if verdict.other is not None and verdict.row is not None:
        keys |= {"other": verdict.other, "scores": verdict.row.scores, "output": verdict.output}
    return keys
