"""The complete route: both functions in the SAT solver."""

import random
from pathlib import Path

from satdnf.functions import Function
from satdnf.functions.terms import conjunctions
from satdnf.oracle.live_solver import LiveSolver, encoding_work, termwise
from satdnf.oracle.question import Attempt, Difference, Memory, Question
from satdnf.sat import external
from satdnf.sat.encoder import Encoder
from satdnf.verdicts import Equivalent
from satdnf.work import Steps

CLAIMS = {True: "left-implies-right", False: "right-implies-left"}

# Limits on the solver's calls for one random counterexample. Past them it is less random.
_TERMS_TRIED = 32
_CONFLICTS_MENDED = 32


def attempt(question: Question) -> Attempt:
    if termwise(question) is not None:
        return None
    yield LiveSolver.cost(question) + encoding_work(question.left)
    memory, live = question.memory, LiveSolver.of(question)
    live.encoder.begin_scope()
    try:
        bits = yield from _search(question, live)
    finally:  # also when another route is first
        live.encoder.end_scope()
        if live.cluttered():
            memory.forget(LiveSolver)
    return Equivalent() if bits is None else Difference(bits, follows_policy=True)


def _search(question: Question, live: LiveSolver) -> Steps[int | None]:
    memory, encoder, solver = question.memory, live.encoder, live.encoder.solver
    literal = encoder.literal(question.left)
    wanted = {
        value: [sign * literal, -sign * live.right, *live.cares]
        for value, sign in ((True, 1), (False, -1))
    }
    order = list(question.left_values)
    if memory.policy == "random":
        memory.random.shuffle(order)
    elif memory.policy == "adversarial":
        order.reverse()
    for value in order:
        true_side = question.left if value else question.right
        if (bits := (yield from _find(encoder, wanted[value], true_side, memory))) is not None:
            return bits
    for value in question.left_values if question.proof is not None else ():
        stem = Path(f"{question.proof}{CLAIMS[value]}")
        yield from external.prove(solver.top, solver.clauses, [encoder.scope, *wanted[value]], stem)
    return None


def _find(
    encoder: Encoder, wanted: list[int], true_side: Function, memory: Memory
) -> Steps[int | None]:
    rng = memory.random
    if memory.policy == "random":
        return (yield from _at_random(encoder, wanted, true_side, rng))
    bits = yield from encoder.finding(wanted)
    if bits is not None and memory.policy == "adversarial":
        wishes = conjunctions(true_side)
        rng.shuffle(wishes)
        for term in wishes:
            more = [*wanted, encoder.cube(term)]
            if (better := (yield from encoder.finding(more))) is not None:
                bits, wanted = better, more
    return bits


def _at_random(
    encoder: Encoder, wanted: list[int], true_side: Function, rng: random.Random
) -> Steps[int | None]:
    """In a random conjunction of the true side that has any, and near a random point.

    Random phases alone will not do: the solver sets its own gates first, the same way each time.
    """
    wish = rng.getrandbits(encoder.variables)
    if (bits := (yield from encoder.finding(wanted, wish))) is None:
        return None
    terms = conjunctions(true_side)
    for term in rng.sample(terms, min(len(terms), _TERMS_TRIED)):
        narrower = [*wanted, *encoder.literals(term)]
        if (found := (yield from encoder.finding(narrower, wish))) is not None:
            bits, wanted = found, narrower
            break
    wishes = encoder.literals(tuple(v if wish >> v - 1 & 1 else -v for v in encoder.inputs))
    rng.shuffle(wishes)
    for _ in range(_CONFLICTS_MENDED):
        if (found := (yield from encoder.finding([*wanted, *wishes], wish))) is not None:
            return found
        core = set(encoder.solver.core())
        wishes.remove(next(x for x in reversed(wishes) if x in core))
    return bits
