"""What `satdnf check` prints, as lines or as keys for `--json`."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from satdnf import clock
from satdnf.answers import CheckedRow
from satdnf.cli.common import plain, print_json, say, seconds_since
from satdnf.cli.streams import reader_has_left
from satdnf.cli.verdict_text import values_text
from satdnf.errors import some
from satdnf.verdicts import Counterexample, Equivalent, Unknown, Verdict

_WORST_FIRST = "fails", "unknown", "holds"
_LISTED = 10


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
        # Failures among the user's rows are reported even if Ctrl-C came before the last row.
        self.interrupted |= any(f"({clock.INTERRUPTED}," in note for note in verdict.notes)

    def _note(self, verdict: Verdict) -> None:
        self._first.setdefault(_status(verdict), verdict)
        self.interrupted |= verdict == Unknown(clock.INTERRUPTED)

    def add_rows(self, batches: Iterable[list[CheckedRow]]) -> None:
        """No more rows are read after Ctrl-C, or once they can change nothing that anyone sees."""
        self._counts = counts = dict.fromkeys(("holds", "fails", "unknown"), 0)
        for batch in batches:
            for row in batch:
                counts[status := _status(row.verdict)] += 1
                self._note(row.verdict)
                if status == "holds":
                    self._proved_row = row.verdict
                if self._as_json:
                    self._rows.append({"line": row.line} | _keys(row.verdict))
                elif row.verdict.note or (status == "unknown" and not self.interrupted):
                    print(plain(f"line {row.line} {_row_text(row)}"))
            if self.interrupted:
                say(f"interrupted; no row after line {batch[-1].line:,} was checked")
            if self.interrupted or (reader_has_left() and self.status == "fails"):
                return

    def finish(self, warnings: Sequence[str], start: float) -> None:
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
        print_json(report | {"seconds": seconds_since(start)})

    def _lines(self) -> Iterator[str]:
        is_alone = len(self._checks) + bool(self._counts) == 1
        for name, verdict in self._checks.items():
            head = f"{name} " * (not is_alone) + _status(verdict)
            remark, *others = _remarks(verdict) or [""]
            yield f"{head}: {remark}" if remark else head
            if isinstance(verdict, Counterexample) and verdict.other is not None:
                first = verdict.assignment
                changed = {name: v for name, v in verdict.other.items() if v != first[name]}
                yield f"  from {values_text(first)}"
                yield f"  to {values_text(changed)}"
                yield from ["the model's own library confirms it"] * bool(verdict.confirmed)
            elif verdict:
                yield from (f"  {fact}" for fact in verdict.assumptions)
            yield from others
            if isinstance(verdict, Counterexample) and (failing := verdict.differing_rows):
                shown = some(map(str, failing), _LISTED, ", which --json lists")
                yield f"the rows that fail, counted from 0: {shown}"
        if self._counts:
            if self._proved_row is not None:
                yield "each row that holds is proved to keep its prediction"
                yield from (f"  {fact}" for fact in self._proved_row.assumptions)
            holds, fails, unknown = self._counts.values()
            yield f"{holds:,} hold, {fails:,} fail, {unknown:,} unknown"


def _status(verdict: Verdict) -> str:
    return "holds" if verdict else "unknown" if isinstance(verdict, Unknown) else "fails"


def _remarks(verdict: Verdict) -> tuple[str, ...]:
    return (verdict.reason, *verdict.notes) if isinstance(verdict, Unknown) else verdict.notes


def _row_text(row: CheckedRow) -> str:
    verdict = row.verdict
    if not isinstance(verdict, Counterexample):
        return f"{'holds' if verdict else 'is unknown'}: {'; '.join(_remarks(verdict))}"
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
        keys |= {"differing_rows": verdict.differing_rows}
    return keys
