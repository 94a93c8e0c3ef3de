"""`verify` and `implies`."""

import os
from collections.abc import Iterable
from dataclasses import replace

from satdnf import clock
from satdnf.api.inputs import Inputs, condition, opened
from satdnf.api.opening import check_standard_input, paths_among
from satdnf.compare.pipeline import compare
from satdnf.compare.settings import Comparison, Settings, has_features, name_list
from satdnf.errors import collected_warnings
from satdnf.verdicts import Unknown, Verdict


def verify(
    left: object,
    right: object,
    *,
    function: str | int | None = None,
    given: object = None,
    by_position: bool = False,
    inputs: Inputs = None,
    margin: float | None = None,
    tolerance: float | None = None,
    up_to_rounding: bool = False,
    values: str | None = None,
    missing: bool = False,
    integers: str | Iterable[str] | None = None,
    cut: float | None = None,
    probability: float | None = None,
    rows: object = None,
    confirm: bool = False,
    timeout: float | None = None,
    proof: str | os.PathLike[str] | None = None,
    certificate: str | os.PathLike[str] | None = None,
) -> Verdict:
    """Prove two functions or trained models equal, or find a point where they differ.

    Each side, and `given`, is a path or an object. All outputs or classes are compared, unless
    `function` picks one. Variables and classes are matched by name, or with `by_position` in their
    order. In a CNF, the variables that are not `inputs` are auxiliary.

    Left out are the points that either side marks as don't-care, those where `given` is false, and
    those where a score is within `margin` of its threshold. If that is all, InputError is raised.

    A model's features take `values` ("float64", "float32" or "boolean") and may be `missing`. Those
    named in `integers` are whole numbers. A regressor is true where it predicts at least `cut`, and
    a classifier where its second class has at least `probability`. With a `tolerance`, the models'
    numbers are compared. `up_to_rounding` excuses what an export rounds. `confirm` puts model files
    to their own libraries, as objects always are. `rows`, an array, a data frame or a path, are
    tried first: `differing_rows` lists those on which the sides differ.

    `certificate` is a folder for each claim in OPB, with a proof that VeriPB checks. The verdict is
    `certified` if they were written. `proof` is a folder for CNFs with DRAT proofs, which leave any
    arithmetic out. The time limit and Ctrl-C give `Unknown`.
    """
    settings = Settings(
        tolerance=tolerance,
        function=function,
        by_position=by_position,
        margin=margin,
        up_to_rounding=up_to_rounding,
        values=values,
        missing=missing,
        integers=name_list(integers),
        cut=cut,
        probability=probability,
        rows=rows,
        proof=proof,
        certificate=certificate,
    )
    return _compared(left, right, given, settings, inputs, confirm, timeout)


def implies(
    left: object,
    right: object,
    *,
    function: str | int | None = None,
    given: object = None,
    by_position: bool = False,
    inputs: Inputs = None,
    margin: float | None = None,
    up_to_rounding: bool = False,
    values: str | None = None,
    missing: bool = False,
    integers: str | Iterable[str] | None = None,
    cut: float | None = None,
    probability: float | None = None,
    rows: object = None,
    confirm: bool = False,
    timeout: float | None = None,
    proof: str | os.PathLike[str] | None = None,
    certificate: str | os.PathLike[str] | None = None,
) -> Verdict:
    """Prove that `right` is true wherever `left` is, or find a point where only `left` is true.

    The proof is an `Equivalent`, the one truthy verdict. The keywords are those of `verify`.
    """
    settings = Settings(
        one_way=True,
        function=function,
        by_position=by_position,
        margin=margin,
        up_to_rounding=up_to_rounding,
        values=values,
        missing=missing,
        integers=name_list(integers),
        cut=cut,
        probability=probability,
        rows=rows,
        proof=proof,
        certificate=certificate,
    )
    return _compared(left, right, given, settings, inputs, confirm, timeout)


@clock.isolated
def _compared(
    left: object,
    right: object,
    given: object,
    settings: Settings,
    inputs: Inputs,
    confirm: bool,
    timeout: float | None,
) -> Verdict:
    paths = paths_among([left, right, given])
    check_standard_input(paths)
    with collected_warnings() as warnings:
        try:
            with clock.time_limit(timeout):
                first, second = opened([left, right], ["left", "right"], inputs, confirm)
                verdict = _verdict(
                    Comparison(first, second, condition(given, confirm), settings, paths)
                )
        except clock.STOPS as stop:
            verdict = Unknown(clock.reason(stop))
    return replace(verdict, warnings=tuple(warnings))


def _verdict(comparison: Comparison) -> Verdict:
    """From the tabular wing if there are features, and else from the centre alone."""
    left, right, given, settings, _ = comparison
    functions = [*left.document.outputs[:1], *right.document.outputs[:1], *filter(None, [given])]
    if not has_features(functions, settings):
        return compare(comparison)
    from satdnf.tabular.compare import pipeline

    return pipeline.compare(comparison)
