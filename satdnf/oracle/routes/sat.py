"""The complete route: both functions in the SAT solver."""

from pathlib import Path

from satdnf.functions import Function
from satdnf.functions.terms import conjunctions
from satdnf.oracle.live_solver import LiveSolver
from satdnf.oracle.question import Attempt, Difference, Memory, Question
from satdnf.sat import external
from satdnf.sat.encoder import Encoder
from satdnf.verdicts import Equivalent

_CLAIMS = {True: "left-implies-right", False: "right-implies-left"}


def attempt(question: Question) -> Attempt:
    yield 0
    memory, live = question.memory, LiveSolver.of(question)
    encoder, solver = live.encoder, live.encoder.solver
    encoder.begin_scope()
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
    bits = None
    for value in order:
        bits = _find(encoder, wanted[value], question.left if value else question.right, memory)
        if bits is not None:
            break
    if bits is None and question.proof is not None:
        for value in question.left_values:
            stem = Path(f"{question.proof}{_CLAIMS[value]}")
            external.prove(solver.top, solver.clauses, [encoder.scope, *wanted[value]], stem)
    encoder.end_scope()
    if live.cluttered():
        memory.forget(LiveSolver)
    return Equivalent() if bits is None else Difference(bits)


def _find(encoder: Encoder, wanted: list[int], true_side: Function, memory: Memory) -> int | None:
    rng = memory.random
    if memory.policy == "random":
        encoder.solver.prefer([rng.choice((x, -x)) for x in encoder.inputs.values()])
        return encoder.find(wanted, rng.getrandbits(encoder.variables))
    bits = encoder.find(wanted)
    if bits is not None and memory.policy == "adversarial":
        wishes = conjunctions(true_side)
        rng.shuffle(wishes)
        for term in wishes:
            more = [*wanted, encoder.cube(term)]
            if (better := encoder.find(more)) is not None:
                bits, wanted = better, more
    return bits
