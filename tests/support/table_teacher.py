"""A teacher with the three members and no more, which counts what it is asked."""

from satdnf import Counterexample, Equivalent


class TableTeacher:
    """It shares no code with the SAT oracle: equivalence goes through all points, as lists."""

    __slots__ = ("_function", "_rng", "asked", "equivalences", "variables")

    def __init__(self, function, rng=None):
        self._function, self._rng = function, rng
        self.variables = function.variables
        self.asked = []
        self.equivalences = 0

    def membership(self, point):
        self.asked.append(tuple(point))
        return self._function(point)

    def equivalence(self, hypothesis):
        self.equivalences += 1
        order = list(range(1 << self.variables))
        if self._rng is not None:
            self._rng.shuffle(order)
        for bits in order:
            if hypothesis.at(bits) != self._function.at(bits):
                return Counterexample([bits >> i & 1 for i in range(self.variables)])
        return Equivalent("exhaustive")
