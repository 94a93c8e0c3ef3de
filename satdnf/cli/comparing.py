"""Comparing two files, into the report that `satdnf verify` prints."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from satdnf.cli.common import say
from satdnf.cli.reading import Opened, opened, warn
from satdnf.compare.asking import Comparison, proof_folder
from satdnf.compare.frame import Settings
from satdnf.compare.names import paired
from satdnf.compare.row_frame import frame_of
from satdnf.conversion import has_dont_cares
from satdnf.errors import InputError
from satdnf.functions import Point
from satdnf.functions.spelling import word
from satdnf.models.loading import model_in
from satdnf.verdicts import Counterexample, Row, Unknown


def compare_files(
    paths: tuple[str, str],
    function: str | None,
    inputs: str | None,
    given: str | None,
    settings: Settings,
    proof: Path | None,
    report: dict[str, Any],
) -> None:
    """Fill in the report. Its status stays "unknown" until every pair of outputs is proved."""
    files = opened(paths, inputs)
    documents = [file.document for file in files]
    if given is not None:
        documents.append(opened([given])[0].document)
        if len(documents[2].outputs) != 1:
            raise InputError(f"{given}: --given takes a file with one output")
        settings = replace(settings, given=documents[2].pick())
    warn(*documents)
    pairs = paired(documents[0], documents[1], function, settings.by_position)
    try:
        frame = frame_of(pairs[0], settings)
    except InputError as error:
        raise InputError(f"{' and '.join(paths)}: {error}") from None
    for warning in frame.warnings:
        say(f"warning: {warning}")
    folder = proof and proof_folder(proof, [*paths, *filter(None, [given])])
    report["dont_cares"] = any(has_dont_cares(side) for pair in pairs for side in pair)
    comparison = Comparison(pairs, frame, settings)
    try:
        verdict = comparison.run(folder)
    finally:
        report["outputs"] = comparison.proved
    if isinstance(verdict, Unknown):
        report |= {"output": comparison.output, "reason": verdict.reason}
    elif isinstance(verdict, Counterexample):
        report |= _difference(verdict, comparison.left_value, files)
    else:
        report |= {"method": verdict.method, "covers": verdict.covers, "note": verdict.note}
        report["status"] = "implied" if settings.one_way else "equivalent"


def _spelled(row: Row) -> str:
    """The features that matter."""
    free = set(row.free)
    facts = ", ".join(
        f"{word(name)} = {'missing' if value is None else repr(value).lower().removesuffix('.0')}"
        for name, value in {**row.values, **row.brief}.items()
        if name not in free
    )
    if not free:
        return facts
    others = f"any {word(row.free[0])}" if len(free) == 1 else "any other features"
    return f"{f'{facts}, and {others}' if facts else 'every row'} (0 for the scores)"


def _difference(found: Counterexample, left_value: bool, files: list[Opened]) -> dict[str, Any]:
    facts: dict[str, Any] = {"status": "different", "output": found.output, "names": found.names}
    facts["counterexample"] = Point.of(found.point, len(found.point)).literals()
    facts |= {"left": left_value, "right": not left_value, "assignment": found.assignment}
    if found.row is not None:
        facts |= {"free": found.row.free, "scores": found.row.scores, "note": found.note}
        facts["row"] = _spelled(found.row)
    if any(model_in(file.document) for file in files) and list(found.names or ()) != list(
        found.assignment
    ):
        facts |= {"counterexample": None, "names": None}  # thousands of tests, and of no use
    # Of two encodings, the right one is taken for the reference.
    for side, file, value in zip(("left", "right"), files, (left_value, not left_value)):
        if file.is_encoding:
            return facts | {"encoding": side, "fault": "allows" if value else "forbids"}
    return facts
