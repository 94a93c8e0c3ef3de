"""A verdict as lines for the terminal, and as keys for `--json`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from satdnf.functions import Point
from satdnf.functions.predicates import in_quotes, word
from satdnf.verdicts import Counterexample, Equivalent, Row, Unknown, Value, Verdict

_SHOWN_VARIABLES = 200
_SHOWN_CAUSES = 3
_SHOWN_ROWS = 10


def keys(verdict: Verdict, one_way: bool) -> dict[str, Any]:
    facts: dict[str, Any] = {"status": _status(verdict, one_way), "outputs": verdict.outputs}
    facts |= {
        "dont_cares": verdict.dont_cares,
        "certified": verdict.certified,
        "note": verdict.note,
    }
    facts |= {"assumptions": verdict.assumptions, "warnings": verdict.warnings}
    if isinstance(verdict, Unknown):
        return facts | {"output": verdict.output, "reason": verdict.reason}
    if isinstance(verdict, Equivalent):
        return facts | {"method": verdict.method, "covers": verdict.covers}
    return facts | _difference_keys(verdict)


def _difference_keys(found: Counterexample) -> dict[str, Any]:
    facts: dict[str, Any] = {"output": found.output, "counterexample": None, "names": None}
    has_model = found.row is not None and found.row.scores != (None, None)
    # A model's variables are thousands of tests, and of no use to a reader.
    if not has_model or list(found.names or ()) == list(found.assignment):
        facts |= {"counterexample": _literals(found), "names": found.names}
    facts |= {"left": found.left, "right": found.right, "assignment": found.assignment}
    facts |= {"confirmed": found.confirmed, "causes": [cause._asdict() for cause in found.causes]}
    if found.row is not None:
        facts |= {"row": row_text(found.row), "free": found.row.free, "scores": found.row.scores}
        facts |= {"predictions": found.predictions, "differing_rows": found.differing_rows}
    if found.encoding is not None:
        facts |= {"encoding": found.encoding, "fault": found.fault}
    return facts


def lines(verdict: Verdict, one_way: bool, files: Sequence[str]) -> Iterator[str]:
    """`files` are the names of the left and the right side."""
    status, cares = _status(verdict, one_way), " on the care set" * verdict.dont_cares
    if isinstance(verdict, Equivalent):
        yield f"{status}{cares}" + f" (all {verdict.outputs} outputs)" * (verdict.outputs > 1)
        yield from (f"  {fact}" for fact in verdict.assumptions)
        return
    where = f" in output {verdict.output}" if verdict.output else ""
    if isinstance(verdict, Unknown):
        yield f"{status}{where}: {verdict.reason}"
        return
    yield f"{status}{where}{cares}: {' and '.join(_sides(verdict, files))} at"
    yield f"  {_point_text(verdict) if verdict.row is None else row_text(verdict.row)}"
    yield from _explanation(verdict, files)


def _status(verdict: Verdict, one_way: bool) -> str:
    if isinstance(verdict, Equivalent):
        return "implied" if one_way else "equivalent"
    return "unknown" if isinstance(verdict, Unknown) else "different"


def _sides(found: Counterexample, files: Sequence[str]) -> Iterator[str]:
    scores = found.predictions if found.scale or found.row is None else found.row.scores
    for file, value, score in zip(files, (found.left, found.right), scores):
        if isinstance(value, bool):
            shown = "" if score is None else f" (score {score:.9g})"
            yield f"{file} is {str(value).lower()}{shown}"
        else:
            yield f"{file} gives {value:.9g}"


def _explanation(found: Counterexample, files: Sequence[str]) -> Iterator[str]:
    if rows := found.differing_rows:
        shown = ", ".join(map(str, rows[:_SHOWN_ROWS])) + ", ..." * (len(rows) > _SHOWN_ROWS)
        yield f"they differ on {len(rows):,} of the given rows (counted from 0): {shown}"
    if found.scale and isinstance(found.left, bool):
        yield f"both scores are on the scale of {found.scale}"
    yield from (cause.text for cause in found.causes[:_SHOWN_CAUSES])
    if (more := len(found.causes) - _SHOWN_CAUSES) > 0:
        yield f"and {more:,} more, which --json lists"
    if found.confirmed:
        yield "the libraries confirm it"
    if found.encoding is not None:
        yield f"the encoding {files[found.encoding == 'right']} wrongly {found.fault} it"


def values_text(values: Mapping[str, Value]) -> str:
    """`age = 30, region = "hill", debt = missing`."""
    return ", ".join(f"{word(name)} = {_value_text(value)}" for name, value in values.items())


def _value_text(value: Value) -> str:
    if isinstance(value, str):
        return in_quotes(value)
    return "missing" if value is None else repr(value).lower().removesuffix(".0")


def row_text(row: Row) -> str:
    """The features that matter."""
    free = set(row.free)
    facts = values_text({n: v for n, v in {**row.values, **row.brief}.items() if n not in free})
    if not free:
        return facts
    others = f"any {word(row.free[0])}" if len(free) == 1 else "any other features"
    usual = "0" if all(row.values[name] == 0 for name in free) else "0 or the first category"
    return f"{f'{facts}, and {others}' if facts else 'every row'} ({usual} for the scores)"


def _literals(found: Counterexample) -> list[int]:
    return Point.of(found.point, len(found.point)).literals()


def _point_text(found: Counterexample) -> str:
    literals, rest = _literals(found), ""
    if len(literals) > _SHOWN_VARIABLES:
        literals, rest = [x for x in literals if x > 0], ", with every other variable false"
    if not literals:
        return "the point with every variable false"
    names = found.names or [""] * len(found.point)
    words = ("not " * (x < 0) + (names[abs(x) - 1] or f"x{abs(x)}") for x in literals)
    return " and ".join(words) + rest
