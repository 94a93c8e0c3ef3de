"""One comparison, in stages that run once and in order."""

import os
from collections.abc import Sequence
from dataclasses import replace

from satdnf.compare.boolean_encoding import BooleanEncoding
from satdnf.compare.deciding import decided
from satdnf.compare.outputs import paired
from satdnf.compare.proofs import proof_folder
from satdnf.compare.scores import has_score
from satdnf.compare.settings import Operand, Settings
from satdnf.compare.wording import worded
from satdnf.conversion import has_dont_cares
from satdnf.errors import InputError, option, warn
from satdnf.formats import Document
from satdnf.functions import Function
from satdnf.tabular.compare.features import has_features, laid_out
from satdnf.tabular.compare.joint_encoding import JointRowEncoding
from satdnf.tabular.models.prediction import Prediction
from satdnf.tabular.rows.settings import RowSettings
from satdnf.verdicts import Verdict


def compare(
    left: Operand,
    right: Operand,
    given: Function | None,
    settings: Settings,
    proof: str | os.PathLike[str] | None = None,
    paths: Sequence[str] = (),
) -> Verdict:
    """`paths` are those of the sides and the condition that are files. Raises InputError."""
    documents = left.document, right.document
    settings = _for_numbers(documents, given, settings, proof is not None)
    pairs, *_ = pairing = paired(*documents, settings)
    if settings.margin and not any(isinstance(f, Prediction) or has_score(f) for f in pairs[0]):
        cause = "needs a model or a threshold function: no side has a score"
        raise InputError(f"{option('margin')} {cause}")
    check_sums([*pairs[0], given], settings)
    try:
        joint = frame_of(pairs[0], given, settings)
    except InputError as error:
        files = " and ".join(d.source for d in documents if d.source in paths)
        raise InputError(f"{files}: {error}" if files else str(error)) from None
    folder = None if proof is None else proof_folder(proof, paths)
    dont_cares = any(has_dont_cares(output) for pair in pairs for output in pair)
    progress = decided(joint, pairs, given is not None, settings, folder)
    verdict = worded((left, right), given is not None, pairing, joint, progress, settings)
    return replace(verdict, dont_cares=dont_cares)


def frame_of(
    sides: Sequence[Function], given: Function | None, settings: Settings, spelled_out: bool = False
) -> BooleanEncoding | JointRowEncoding:
    """The second and third stage: match the names, and put one or two sides on common variables."""
    if not has_features([*sides, *filter(None, [given])], settings):
        return BooleanEncoding(sides, given, settings)
    space, features = laid_out(sides, given, settings, settings.by_position)
    return JointRowEncoding(space, features, given, settings, spelled_out)


def check_sums(functions: Sequence[Function | None], settings: RowSettings) -> None:
    """Refuse a rule such as `price + fee > 100`, whose author surely did not mean 0 or 1."""
    for function in filter(None, functions):
        if function.out_of_reach and settings.values != "boolean":
            insist = f"if they are 0 or 1, insist with {option('values', 'boolean')}"
            raise InputError(f"{function.out_of_reach}; {insist}")


def _for_numbers(
    documents: Sequence[Document], given: Function | None, settings: Settings, has_proof: bool
) -> Settings:
    """Settles whether numbers are compared. Up to rounding, those of two regressors are."""
    outputs = [document.outputs[0] for document in documents if document.is_model]
    models = [output.model for output in outputs if isinstance(output, Prediction)]
    are_regressors = len(models) == 2 and all(model.border is None for model in models)
    if settings.tolerance is None:
        if not are_regressors or settings.cut is not None or settings.one_way:
            return settings
        if not settings.up_to_rounding:
            raise InputError(
                f"the models are regressors: compare their numbers with {option('up_to_rounding')}"
                f" or {option('tolerance', 0.001)}, or ask with {option('cut', 50)} whether the"
                " same rows reach 50"
            )
    if len(models) < 2:
        raise InputError(f"{option('tolerance')} compares the numbers of two trained models")
    if has_proof:
        raise InputError(f"{option('proof')}: no proof files are written for a tolerance")
    cut = settings.cut if isinstance(given, Prediction) else None
    plain = replace(settings, margin=None, probability=None, cut=cut)
    for keyword in "margin", "probability", "cut":
        if getattr(settings, keyword) != getattr(plain, keyword):
            warn(f"{option(keyword)} has no effect where numbers are compared")
    return replace(plain, tolerance=settings.tolerance or 0.0)
