"""A target as a learner or a minimiser needs it: a plain function, and the points that count."""

from contextlib import closing
from typing import NamedTuple

from satdnf import clock
from satdnf.api.inputs import Inputs, opened
from satdnf.api.opening import paths_among
from satdnf.compare.asking import Asker
from satdnf.compare.boolean_encoding import BooleanEncoding
from satdnf.compare.deciding import check_given
from satdnf.compare.joint_encoding import JointEncoding, Undecided
from satdnf.compare.settings import Settings, check_sums, has_features
from satdnf.errors import InputError, listed, option
from satdnf.formats import Document
from satdnf.functions import Function
from satdnf.oracle.wiring import conjunction


class Target(NamedTuple):
    """`function` has no care set of its own. `care` is true at the points that count, or is None
    if all do."""

    function: Function
    care: Function | None


def target_document(
    source: object, role: str, given: object, inputs: Inputs, confirm: bool = False
) -> Document:
    """The outputs of a file or an object. The condition `given` is still to be read."""
    if paths_among([source, given]) == ["-", "-"]:
        raise InputError("standard input can be read only once")
    return opened([source], [role], inputs, confirm)[0].document


def plain_target(
    output: Function, given: Function | None, settings: Settings, dont_cares: bool = False
) -> Target:
    """A formula or a model over Boolean variables. Raises InputError and OutOfTime.

    A point counts if `given` holds there, and its tests of features can hold together. With
    `dont_cares`, it must also be in the output's own care set.
    """
    joint = _encoded(output, given, settings)
    function = joint.side(0, output)
    conditions = *joint.possible, *joint.given
    cares = [conjunction(conditions).labelled(joint.names)] if conditions else []
    if dont_cares and function.care is not None:
        cares.append(function.care)
    care = conjunction(cares) if cares else None
    return Target(function.labelled(function.names, output.name), care)


def _encoded(output: Function, given: Function | None, settings: Settings) -> JointEncoding:
    """Refuses a condition that is about other variables, or is never true."""
    check_sums([output, given], settings)
    joint: JointEncoding
    if has_features([output, *filter(None, [given])], settings):
        from satdnf.tabular.compare.pipeline import jointly_encoded

        joint = jointly_encoded([output], given, settings, spelled_out=True)
    else:
        joint = BooleanEncoding([output], given, settings)
    if joint.strangers:
        cause = f"has variables that the target lacks: {listed(joint.strangers)}"
        raise InputError(f"{option('given')} {cause}")
    try:
        if given is not None:
            with closing(Asker(joint, settings)) as asker:
                check_given(asker)
    except Undecided as stop:
        clock.check()
        raise InputError(f"cannot tell whether {option('given')} is ever true: {stop}") from None
    return joint
