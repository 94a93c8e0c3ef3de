"""SAT sweeping alone: against truth tables, on rewritten circuits, and across outputs."""

import random
from contextlib import closing

import pytest
import random_functions as make
from alone import answer_of, judged

from satdnf.formats import read
from satdnf.functions import Circuit
from satdnf.functions.builder import Builder
from satdnf.oracle.circuits import merging, simulation
from satdnf.oracle.circuits.simulation import suspects_first
from satdnf.oracle.question import Difference, Memory, Question
from satdnf.oracle.routes import sweeping
from satdnf.verdicts import Equivalent
from satdnf.work import finished

PROVED = Equivalent()


def twins(rng, n, size):
    """The signals of a random circuit, and of one that says each step in another way."""
    plain, other = Builder(n), Builder(n)
    signals = [(2 * v, 2 * v) for v in range(1, n + 1)]
    for _ in range(size):
        picked = [(rng.choice(signals[-8:] + signals[:n]), rng.randrange(2)) for _ in range(3)]
        (a, x), (b, y), (c, z) = ((p ^ flip, q ^ flip) for (p, q), flip in picked)
        match rng.randrange(3):
            case 0:
                pair = plain.all([a, b, c]), other.all([z, y, x])
            case 1:
                pair = plain.choice(a, b, c), other.differ(z, other.both(x, other.differ(y, z)))
            case 2:
                pair = plain.odd([a, b, c]), other.odd([y, z, x])
        signals.append(pair)
    return [(plain.circuit(a), other.circuit(b)) for a, b in signals[n:]]


def flipped(rng, pairs):
    gates = list(pairs[0][1].gates)
    if gates:
        index = rng.randrange(len(gates))
        gates[index] = gates[index][0] ^ 1, gates[index][1]
    return [(left, Circuit(right.variables, gates, right.output)) for left, right in pairs]


def adders(bits):
    """The outputs of a ripple-carry adder, and of one with a parallel prefix."""
    ripple, prefix = Builder(2 * bits), Builder(2 * bits)
    operands = [(2 * i + 2, 2 * (bits + i) + 2) for i in range(bits)]
    spans = [(prefix.both(a, b), prefix.either(a, b)) for a, b in operands]
    for step in (1 << i for i in range(bits.bit_length())):
        spans[step:] = [
            (prefix.either(g, prefix.both(p, h)), prefix.both(p, q))
            for (g, p), (h, q) in zip(spans[step:], spans)
        ]
    carry, pairs = 0, []
    for (a, b), (ahead, _) in zip(operands, [(0, 0), *spans]):
        sums = ripple.odd([a, b, carry]), prefix.odd([ahead, a, b])
        pairs.append((ripple.circuit(sums[0]), prefix.circuit(sums[1])))
        carry = ripple.choice(ripple.differ(a, b), carry, a)
    return pairs


@pytest.mark.parametrize("starved", [False, True])
def test_outputs_that_share_a_memory_against_truth_tables(starved, monkeypatch):
    if starved:  # so that false proposals, calls that give up and later rounds all occur
        monkeypatch.setattr(simulation, "_BIASES", (9,))
        monkeypatch.setattr(merging, "_CONFLICTS", 1)
        monkeypatch.setattr(merging, "_STEP", 1)
        monkeypatch.setattr(sweeping, "_CONFLICTS", 2)
        monkeypatch.setattr(sweeping, "_PATIENT_WORK", 0)
    rng = random.Random(5)
    proofs = []
    for _ in range(40):
        n = rng.randint(1, 7)
        pairs = twins(rng, n, 30)
        pairs = flipped(rng, pairs) if rng.random() < 0.6 else pairs
        with closing(Memory()) as memory:
            for left, right in rng.sample(pairs, 6):
                abandoned = sweeping.attempt(Question(*rng.choice(pairs), memory))
                list(zip(range(rng.randrange(9)), abandoned))
                abandoned.close()
                offers = [rng.choice(pairs)[0], rng.choice(make.KINDS[:5])(rng, n)]
                cares = tuple(rng.sample(offers, rng.choice((0, 0, 1, 2))))
                question = Question(left, right, memory, cares, rng.random() < 0.3)
                proofs.append(judged(sweeping.attempt, question) == PROVED)
    assert 10 < sum(proofs) < len(proofs) - 10


def test_small_circuits_with_constants_and_repeated_gates():
    rng = random.Random(6)
    for _ in range(150):
        n = rng.randrange(4)
        with closing(Memory()) as memory:
            judged(sweeping.attempt, Question(make.circuit(rng, n), make.circuit(rng, n), memory))


def test_a_list_of_gates_may_grow_between_questions():
    graph = Builder(3)
    with closing(Memory()) as memory:
        first = graph.circuit(graph.both(2, 4))
        assert judged(sweeping.attempt, Question(first, first, memory)) == PROVED
        later = graph.circuit(graph.all([2, 4, 6]))
        assert isinstance(judged(sweeping.attempt, Question(first, later, memory)), Difference)


def test_a_difference_at_one_point_in_2_to_the_128_is_found():
    left, right = adders(64)[-1]
    graph = Builder(128)
    graph.gates += right.gates
    point = random.Random(0).getrandbits(128)
    needle = graph.all(2 * v + 2 + (~point >> v & 1) for v in range(128))
    assert answer_of(sweeping.attempt, left, right) == PROVED
    spoiled = graph.circuit(graph.differ(right.output, needle))
    assert answer_of(sweeping.attempt, left, spoiled).bits == point


def test_outputs_that_plainly_differ_are_put_first():
    pairs = adders(128)
    assert suspects_first(pairs) == list(range(128))
    left, right = pairs[90]
    pairs[90] = left, Circuit(256, right.gates, right.output ^ 1)
    assert suspects_first(pairs)[:3] == [90, 0, 1]
    assert suspects_first([(f, f) for f in (make.dnf(random.Random(), 3),) * 2]) == [0, 1]


@pytest.mark.parametrize("name", ["adder", "bar", "i2c", "router"])
def test_published_rewritings_are_proved(name, corpus):
    left, right = (read(corpus / "epfl" / f"{name}.{end}") for end in ("aig", "blif.gz"))
    with closing(Memory()) as memory:
        for pair in zip(left.outputs, right.outputs, strict=True):
            assert finished(sweeping.attempt(Question(*pair, memory))) == PROVED
