"""Comparing two files output by output, into the report that `satdnf verify` prints."""

import os
from pathlib import Path
from typing import Any

from satdnf.cli.common import say
from satdnf.cli.reading import warn
from satdnf.conversion import has_dont_cares
from satdnf.errors import InputError
from satdnf.formats import read
from satdnf.functions import Function, Point
from satdnf.oracle.matching import aligned, paired
from satdnf.oracle.verify import compare, proof_folder
from satdnf.verdicts import Counterexample, Unknown


def compare_files(
    left: str, right: str, function: str | None, proof: Path | None, report: dict[str, Any]
) -> None:
    """Fill in the report. It says "equivalent" only once every pair of outputs is proved."""
    documents = read(left), read(right)
    warn(*documents)
    pairs = paired(*documents, function)
    folder = None if proof is None else proof_folder(proof, [left, right])
    for index, pair in enumerate(pairs):
        try:
            first, second = aligned(*pair)
        except InputError as error:
            raise InputError(f"{left} and {right}: {error}") from None
        if index == 0 and (change := _widening(pair, first)):
            say(f"warning: {change}")
        report["dont_cares"] |= has_dont_cares(first) or has_dont_cares(second)
        prefix = f"{folder}{os.sep}" + f"output-{index}-" * (len(pairs) > 1)
        verdict = compare(first, second, None if folder is None else prefix)
        if not verdict:
            report["output"] = first.name or second.name or (str(index) if pairs[1:] else None)
        if isinstance(verdict, Unknown):
            report["reason"] = verdict.reason
            return
        if isinstance(verdict, Counterexample):
            point = Point.of(verdict.point, first.variables)
            values = {"left": first(point), "right": second(point), "names": first.names}
            report |= {"status": "different", "counterexample": point.literals(), **values}
            return
        report["outputs"] += 1
    report["status"] = "equivalent"


def _widening(pair: tuple[Function, Function], common: Function) -> str | None:
    if pair[0].variables == pair[1].variables == common.variables:
        return None
    return (
        f"the files have {pair[0].variables:,} and {pair[1].variables:,} variables; they are"
        f" compared over {common.variables:,}, and each ignores those that it lacks"
    )
