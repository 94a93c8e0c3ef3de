"""A target as a learner needs it."""

from collections.abc import Iterable
from contextlib import closing

from satdnf import clock
from satdnf.api.opening import side_of
from satdnf.compare.asking import Asker
from satdnf.compare.boolean_encoding import BooleanEncoding
from satdnf.compare.deciding import check_given
from satdnf.compare.joining import conjunction
from satdnf.compare.joint_encoding import JointEncoding, Undecided
from satdnf.compare.settings import Settings, check_sums, has_features, name_list
from satdnf.errors import InputError, listed, option
from satdnf.functions import Function


def learning_target(
    target: object,
    *,
    given: object = None,
    values: str | None = None,
    missing: bool = False,
    cut: float | None = None,
    probability: float | None = None,
    integers: str | Iterable[str] | None = None,
) -> tuple[Function, Function | None]:
    """The target as a plain function, and what is true at the points that count, or None for all.

    Those are the points where `given` holds, and whose tests of features can hold together. The
    target keeps its own care set, which is not part of them. Raises InputError and OutOfTime.
    """
    function, condition = side_of(target), None if given is None else side_of(given)
    settings = Settings(
        values=values,
        missing=missing,
        cut=cut,
        probability=probability,
        integers=name_list(integers),
    )
    check_sums([function, condition], settings)
    joint: JointEncoding
    if has_features([function, *filter(None, [condition])], settings):
        from satdnf.tabular.compare.pipeline import jointly_encoded

        joint = jointly_encoded([function], condition, settings, spelled_out=True)
    else:
        joint = BooleanEncoding([function], condition, settings)
    if joint.strangers:
        cause = f"has variables that the target lacks: {listed(joint.strangers)}"
        raise InputError(f"{option('given')} {cause}")
    try:
        if condition is not None:
            with closing(Asker(joint, settings)) as asker:
                check_given(asker)
    except Undecided as stop:
        clock.check()
        raise InputError(f"cannot tell whether {option('given')} is ever true: {stop}") from None
    cares = *joint.possible, *joint.given
    return joint.side(0, function), conjunction(cares).labelled(joint.names) if cares else None
