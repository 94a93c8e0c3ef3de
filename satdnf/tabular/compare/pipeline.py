"""A comparison of models, or of rules that test features."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from satdnf import clock
from satdnf.compare.asking import BY_LEAVES, Asker
from satdnf.compare.deciding import Progress
from satdnf.compare.joint_encoding import Finding, Undecided
from satdnf.compare.outputs import Pair, Pairing
from satdnf.compare.pipeline import check_scores, concluded, naming_files
from satdnf.compare.proofs import prepared
from satdnf.compare.settings import Comparison, Settings
from satdnf.compare.wording import worded
from satdnf.errors import InputError, option, warn
from satdnf.formats import Document
from satdnf.functions import Function
from satdnf.tabular.compare import user_rows
from satdnf.tabular.compare.classes import paired_classes
from satdnf.tabular.compare.features import laid_out
from satdnf.tabular.compare.joint_encoding import JointRowEncoding
from satdnf.tabular.compare.tolerance import ToleranceSearch
from satdnf.tabular.models.prediction import Prediction
from satdnf.tabular.rows.assumptions import coarse_features
from satdnf.verdicts import Verdict, noted

_SECOND_LOOK = 5_000_000  # work, or about five seconds, for a better row than the one at hand


def compare(comparison: Comparison) -> Verdict:
    """Raises InputError."""
    if comparison.settings.rows is not None:
        comparison = user_rows.knowing(comparison)
    documents, given = (comparison.left.document, comparison.right.document), comparison.given
    settings = _for_numbers(documents, given, comparison.settings)
    comparison = comparison._replace(settings=settings)
    pairing = paired_classes(*documents, settings)
    check_scores(comparison, pairing.pairs[0])
    with naming_files(comparison):
        joint = jointly_encoded(pairing.pairs[0], given, settings)
    asker = RowAsker(joint, settings)
    if settings.rows is not None and (
        failing := user_rows.failing_rows(joint.features, pairing.pairs, given, settings)
    ):
        return _at_a_given_row(comparison, pairing, asker, failing)
    verdict = concluded(comparison, pairing, asker)
    if verdict and settings.up_to_rounding and (warning := coarse_features(joint.space)):
        warn(warning)
    return verdict


def _at_a_given_row(
    comparison: Comparison, pairing: Pairing, asker: Asker, failing: user_rows.WorstRow
) -> Verdict:
    for keyword in "proof", "certificate":  # Files of an earlier run would pass for this one's.
        prepared(keyword, getattr(comparison.settings, keyword), comparison.paths)
    progress = Progress(at_hand=failing.pair, finding=failing.finding)
    verdict = worded(comparison, pairing, asker, progress)
    return replace(noted(verdict, *failing.notes), assumptions=tuple(pairing.assumptions))


def jointly_encoded(
    sides: Sequence[Function], given: Function | None, settings: Settings, spelled_out: bool = False
) -> JointRowEncoding:
    """Match the features' names, and put one or two sides on common variables."""
    space, features = laid_out(sides, given, settings, settings.by_position)
    return JointRowEncoding(space, features, given, settings, spelled_out)


class RowAsker(Asker):
    """It knows of tolerances, and of the libraries' rounding."""

    joint: JointRowEncoding

    def finding(self, pair: Pair, proof: str | None) -> Finding | None:
        joint, settings = self.joint, self.settings
        if settings.tolerance is not None:
            return self._too_far_apart(pair)
        finding = super().finding(pair, proof)
        if finding is None or not finding.is_doubtful:
            return finding
        if (wider := joint.margins(pair, True)) != joint.margins(pair, settings.up_to_rounding):
            with suppress(Undecided, clock.OutOfTime):
                if (bits := self.difference(pair, wider, None, _SECOND_LOOK)) is not None:
                    return joint.finding(pair, bits)
        return finding

    def _too_far_apart(self, pair: Pair) -> Finding | None:
        for higher in 0, 1:
            search = ToleranceSearch(self.joint, pair, higher)
            if search.is_settled_by_leaves():
                self.proofs.append(BY_LEAVES)
            elif finding := search.run(self):
                return finding
        return None

    def forewarning(self, pairs: list[Pair]) -> str | None:
        """If the leaves alone do not settle the question, and would do so up to rounding."""
        joint, settings = self.joint, self.settings

        def is_settled(joint: JointRowEncoding, up_to_rounding: bool) -> bool:
            if settings.tolerance is not None:
                searches = (ToleranceSearch(joint, pair, i) for pair in pairs for i in (0, 1))
                return all(search.is_settled_by_leaves() for search in searches)
            return all(joint.is_alike(pair, joint.margins(pair, up_to_rounding)) for pair in pairs)

        if settings.up_to_rounding or not joint.is_aligned or is_settled(joint, False):
            return None
        if not is_settled(joint.up_to_rounding(), True):
            return None
        return (
            "the models are equal up to rounding; looking on for a row where the rounding shows can"
            f" take long, and {option('up_to_rounding')} stops here"
        )

    def leeway(self, pair: Pair) -> list[str]:
        joint, settings, facts = self.joint, self.settings, super().leeway(pair)
        if settings.tolerance is not None:
            are_classes = all(
                isinstance(f, Prediction) and f.model.border is not None for f in pair
            )
            numbers = "probabilities" if are_classes else "predictions"
            near = f"at most {settings.tolerance:.15g} apart" if settings.tolerance else "equal"
            facts.append(f"with {numbers} that are {near}")
        error = float(max(joint.margins(pair, True))) if settings.up_to_rounding else 0
        if error > (settings.margin or 0):
            within = f"within the libraries' rounding error, about {error:.1g}"
            is_of_numbers = settings.tolerance is not None
            facts.append(
                f"once each score is moved {within}"
                if is_of_numbers
                else f"not where a score is {within}, of its threshold"
            )
        return facts


def _for_numbers(
    documents: Sequence[Document], given: Function | None, settings: Settings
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
    if settings.proof is not None:
        raise InputError(f"{option('proof')}: no proof files are written for a tolerance")
    cut = settings.cut if isinstance(given, Prediction) else None
    plain = replace(settings, margin=None, probability=None, cut=cut)
    for keyword in "margin", "probability", "cut":
        if getattr(settings, keyword) != getattr(plain, keyword):
            warn(f"{option(keyword)} has no effect where numbers are compared")
    return replace(plain, tolerance=settings.tolerance or 0.0)
