"""Seeded random functions of every kind, and the truth tables that judge the oracle."""

from satdnf.chebyshev import ptf
from satdnf.formats import expanded
from satdnf.functions import CNF, DNF, Circuit, Constraints, CountingFeature, Feature, Threshold
from satdnf.verdicts import Counterexample, Equivalent


def term(rng, n, widest=4):
    """Literals may repeat or contradict each other."""
    if not n:
        return ()
    variables = rng.choices(range(1, n + 1), k=rng.choice([0, *range(1, widest + 1)] + [2] * 4))
    return tuple(rng.choice((v, -v)) for v in variables)


def dnf(rng, n):
    return DNF(n, [term(rng, n) for _ in range(rng.randrange(6))])


def cnf(rng, n):
    return CNF(n, [term(rng, n) for _ in range(rng.randrange(6))])


def circuit(rng, n):
    gates = [
        (rng.randrange(2 * node), rng.randrange(2 * node))
        for node in range(n + 1, n + 1 + rng.randrange(12))
    ]
    return Circuit(n, gates, 2 * (n + len(gates)) + rng.randrange(2))


def weights(rng):
    """A source of weights: small, of 200 bits, of mixed sizes, or huge and nearly equal."""
    return rng.choice(
        [
            lambda: rng.randint(-4, 4),
            lambda: rng.randint(-300, 300),
            lambda: rng.randint(-(2**61), 2**61),
            lambda: rng.randint(-(2**200), 2**200),
            lambda: rng.randint(-3, 3) << rng.randrange(200),
            lambda: (rng.randint(-2, 2) << 200) + rng.randint(-3, 3),
        ]
    )


def beside_a_sum(rng, n, features):
    """The threshold is at, or next to, a sum that some point reaches."""
    total = Threshold(n, features, 0).total(rng.getrandbits(n))
    return Threshold(n, features, total + rng.randint(-1, 1))


def threshold(rng, n):
    weight = weights(rng)
    return beside_a_sum(rng, n, [Feature(term(rng, n), weight()) for _ in range(rng.randrange(14))])


def counting(rng, n):
    weight = weights(rng)
    features = [Feature(term(rng, n), weight()) for _ in range(rng.randrange(4))]
    for _ in range(rng.randint(1, 4)):
        counted = term(rng, n, 9)
        values = tuple(weight() for _ in (0, *counted))
        features.append(CountingFeature(term(rng, n, 2)[: rng.randrange(3)], counted, values))
    return beside_a_sum(rng, n, features)


def nested(rng, n):
    """Monomials that nest and cancel: an expanded Chebyshev PTF, or other expanded counts."""
    terms = [
        [rng.choice((v, -v)) for v in rng.sample(range(1, n + 1), min(n, rng.randint(3, 6)))]
        for _ in range(rng.randint(2, 4))
    ]
    function = ptf(DNF(n, terms)).function
    if rng.random() < 0.4:
        weight = weights(rng)
        counts = [f._replace(weights=[weight() for _ in f.weights]) for f in function.features]
        function = beside_a_sum(rng, n, counts)
    elif rng.random() < 0.5:
        function = beside_a_sum(rng, n, function.features)
    return expanded(function, plain=rng.random() < 0.5)


def constraints(rng, n):
    return Constraints(n, [threshold(rng, n) for _ in range(rng.randrange(4))])


KINDS = [dnf, cnf, circuit, threshold, counting, nested, constraints]


def table(function):
    return [function.at(bits) for bits in range(1 << function.variables)]


def from_table(n, values):
    """A DNF of the true points, with a subcube as one term where splitting in order finds it."""

    def terms(v, part):
        if all(part) or not any(part):
            return [()] * part[0]
        low, high = part[: len(part) // 2], part[len(part) // 2 :]
        return [(x, *t) for x, half in ((-v, low), (v, high)) for t in terms(v - 1, half)]

    return DNF(n, terms(n, values))


def neighbours(rng, function):
    """The same function as a DNF, and one that differs at one single point."""
    values = table(function)
    same = from_table(function.variables, values)
    values[rng.randrange(len(values))] ^= True
    return same, from_table(function.variables, values)


def check(verdict, left, right, cares=()):
    """Fail unless the verdict is what the truth tables say."""
    if isinstance(verdict, Counterexample):
        assert left(verdict.point) != right(verdict.point)
        assert all(care(verdict.point) for care in cares)
        return
    assert isinstance(verdict, Equivalent)
    for bits in range(1 << left.variables):
        assert left.at(bits) == right.at(bits) or not all(care.at(bits) for care in cares)
