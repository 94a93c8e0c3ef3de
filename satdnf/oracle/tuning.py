"""How the routes share the work, in six kinds of question.

These numbers change how soon an answer comes, and perhaps which counterexample it is. They cannot
change a verdict. `Pace` says what a wait and a share are; a unit of work is about a microsecond.

Each preset names the rows of `tools/benchmarks/routes.py` that it was tuned on, by trial, for the
least geometric mean of the times with no row left undecided. To tune one again, run

    python -m tools.benchmarks.routes --corpus CORPUS --kinds KIND ... --each

before and after changing one number by a factor of two or more. It shows which route answered each
row and what the others spent meanwhile. Counted work is the same on any machine, so one run is
enough. Look at the time too, as each route's count of its own work is only an estimate.
"""

from collections.abc import Iterable, Mapping

from satdnf.functions import Circuit
from satdnf.oracle.question import Question
from satdnf.oracle.sums.cases import is_polynomial, is_weighted
from satdnf.work import Pace

Preset = Mapping[str, Pace]

AT_ONCE = Pace(wait=0, share=1e9)
"""For a route that a preset leaves out. In that kind of question it is brief, or passes."""

# Only for learning a model over ordered features. Its splits serve every later query, so it gets a
# head start. Tuned on the part `features` of `tools/benchmarks/learners.py`.
_REGIONS = Pace(wait=-200_000, share=8)

# Two trained models, or two linear sums. Tuned on the kinds `thresholds`, `harder`, `subset-sums`
# and `models`. Bounds settle a rewritten model, and a few steps of local search find most
# differences. The solver and the diagrams seldom win here, so they come late and get little.
TWO_SUMS: Preset = {
    "bounds": Pace(wait=0, share=100),
    "meet_in_the_middle": Pace(wait=100, share=4),
    "local_search": Pace(wait=100, share=1),
    "factors": Pace(wait=30_000, share=0.15),
    "branching": Pace(wait=2_500, share=1),
    "diagrams": Pace(wait=30_000, share=0.15),
    "sat": Pace(wait=30_000, share=0.08),
}

# A learner's hypothesis against a target that is a sum. Tuned on the thresholds and models of the
# kind `learning`. The target's diagram is built once and serves every query, so diagrams lead.
LEARNING_A_SUM: Preset = {
    "regions": _REGIONS,
    "diagrams": Pace(wait=0, share=2),
    "stored_points": Pace(wait=1_000, share=1),
    "bounds": Pace(wait=1_000, share=4),
    "local_search": Pace(wait=1_000, share=1),
    "branching": Pace(wait=1_500, share=1),
    "factors": Pace(wait=200_000, share=0.2),
    "terms": Pace(wait=2_000, share=0.2),
    "sat": Pace(wait=10_000, share=0.2),
    "meet_in_the_middle": Pace(wait=200_000, share=1),
}

# A sum against a rule, an encoding or a polynomial. Tuned on the kind `encodings`, and on the runs
# of `paper` in the kind `learning`. The solver settles most of these during its head start.
SUM_AND_RULE: Preset = {
    "regions": _REGIONS,
    "random_points": Pace(wait=-42_000, share=1),
    "stored_points": Pace(wait=-41_000, share=1),
    "terms": Pace(wait=-40_000, share=0.5),
    "sat": Pace(wait=-40_000, share=0.5),
    "bounds": Pace(wait=0, share=4),
    "meet_in_the_middle": Pace(wait=0, share=4),
    "local_search": Pace(wait=0, share=1),
    "truth_tables": Pace(wait=0, share=8),
    "factors": Pace(wait=0, share=4),
    "branching": Pace(wait=500, share=1),
    "diagrams": Pace(wait=2_000, share=1),
}

# No sum, or only a polynomial such as a Chebyshev PTF. Tuned on the kinds `ptfs` and `dnfs`, and
# on the DNFs of the kind `learning`.
# The search over factors was tuned on the corpus of `tools/benchmarks/hypotheses.py`, against the
# time that it takes from expanded PTFs whose terms are wider than its tables.
# The other routes for sums are a late fallback, as their bounds are weak where monomials cancel.
SOLVER_LEADS: Preset = {
    "regions": _REGIONS,
    "terms": Pace(wait=0, share=32),
    "sat": Pace(wait=0, share=32),
    "truth_tables": Pace(wait=1_000, share=64),
    "diagrams": Pace(wait=1_000, share=4),
    "bounds": Pace(wait=20_000, share=1),
    "meet_in_the_middle": Pace(wait=20_000, share=1),
    "local_search": Pace(wait=20_000, share=1),
    "factors": Pace(wait=1_000, share=12),
    "branching": Pace(wait=20_000, share=1),
}

# Winnow2's hypothesis against a rule, once the run has taken as long as loading Numba does. Tuned
# on the runs of `tools/benchmarks/hypotheses.py`. The search over factors settles nearly all.
LEARNING_A_RULE: Preset = {
    **SUM_AND_RULE,
    "factors": Pace(wait=-200_000, share=4),
}
_LONG_RUN = 300_000

# Two circuits. Tuned on the kind `circuits`. Sweeping keeps what it learns for the next output, so
# it has some minutes to itself. Only truth tables join it, for few inputs and no likeness inside.
TWO_CIRCUITS: Preset = {
    **SOLVER_LEADS,
    "sweeping": Pace(wait=-2_000_000, share=96),
    "truth_tables": Pace(wait=-1_999_500, share=32),
}


def paces(question: Question, routes: Iterable[str]) -> list[Pace]:
    """The pace of each named route in this question."""
    preset = _preset(question)
    return [preset.get(name, AT_ONCE) for name in routes]


def _preset(question: Question) -> Preset:
    if isinstance(question.left, Circuit) and isinstance(question.right, Circuit):
        return TWO_CIRCUITS
    weighted = [side for side in (question.left, question.right) if is_weighted(side)]
    if (
        question.memory.learning
        and question.memory.work > _LONG_RUN
        and weighted == [question.left]
    ):
        return LEARNING_A_RULE
    has_polynomial = any(map(is_polynomial, weighted))
    if not weighted or (has_polynomial and len(weighted) == 1):
        return SOLVER_LEADS
    if question.memory.learning and is_weighted(question.right):
        return LEARNING_A_SUM
    return TWO_SUMS if len(weighted) == 2 and not has_polynomial else SUM_AND_RULE
