"""One comparison, in stages that run once and in order."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from satdnf.compare.asking import Asker
from satdnf.compare.boolean_encoding import BooleanEncoding
from satdnf.compare.deciding import decided
from satdnf.compare.joint_encoding import has_score
from satdnf.compare.outputs import Pair, Pairing, paired
from satdnf.compare.proofs import prepared
from satdnf.compare.settings import Comparison, check_sums
from satdnf.compare.wording import worded
from satdnf.conversion import has_dont_cares
from satdnf.errors import InputError, option
from satdnf.verdicts import Verdict, noted


def compare(comparison: Comparison) -> Verdict:
    """The verdict on two sides whose variables are only names. Raises InputError."""
    left, right, given, settings, _ = comparison
    if settings.tolerance is not None:
        raise InputError(f"{option('tolerance')} compares the numbers of two trained models")
    if settings.rows is not None:
        raise InputError(f"{option('rows')} needs a trained model, or a rule that tests features")
    pairing = paired(left.document, right.document, settings.function, settings.by_position)
    check_scores(comparison, pairing.pairs[0])
    with naming_files(comparison):
        joint = BooleanEncoding(pairing.pairs[0], given, settings)
    return concluded(comparison, pairing, Asker(joint, settings))


def check_scores(comparison: Comparison, pair: Pair) -> None:
    """Refuse a margin without a score, and a sum whose author surely did not mean 0 or 1."""
    if comparison.settings.margin and not any(f.is_model or has_score(f) for f in pair):
        cause = "needs a model or a threshold function: no side has a score"
        raise InputError(f"{option('margin')} {cause}")
    check_sums([*pair, comparison.given], comparison.settings)


@contextmanager
def naming_files(comparison: Comparison) -> Iterator[None]:
    """An InputError from inside begins with the sides' paths."""
    try:
        yield
    except InputError as error:
        sources = comparison.left.document.source, comparison.right.document.source
        files = " and ".join(source for source in sources if source in comparison.paths)
        raise InputError(f"{files}: {error}" if files else str(error)) from None


def concluded(comparison: Comparison, pairing: Pairing, asker: Asker) -> Verdict:
    """The last stages, for sides of any kind: ask about each pair, word the verdict, certify it."""
    folder = prepared("proof", comparison.settings.proof, comparison.paths)
    certificates = prepared("certificate", comparison.settings.certificate, comparison.paths)
    dont_cares = any(has_dont_cares(output) for pair in pairing.pairs for output in pair)
    progress = decided(asker, pairing.pairs, comparison.given is not None, folder)
    verdict = replace(worded(comparison, pairing, asker, progress), dont_cares=dont_cares)
    if certificates is None or not verdict:
        return verdict
    from satdnf.compare.certifying import certify_comparison

    if note := certify_comparison(comparison, pairing.pairs, asker.joint, certificates):
        return noted(verdict, note)
    return replace(verdict, certified=True)
