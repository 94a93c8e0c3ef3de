"""A projection whose auxiliary variables could not all be eliminated."""

from collections.abc import Sequence
from functools import cached_property

from satdnf.functions import Circuit, Function
from satdnf.functions.point import unpack
from satdnf.sat.encoder import Encoder


class Projection(Function):
    """True where some values of `matrix`'s further variables make it true.

    Each evaluation is a SAT call.
    """

    def __init__(self, variables: int, matrix: Circuit) -> None:
        super().__init__(variables)
        self.matrix = matrix

    def at(self, bits: int) -> bool:
        return self.witness(bits) is not None

    def witness(self, bits: int) -> int | None:
        """The point, extended so that the matrix is true there, or None if it cannot be."""
        encoder, flags = self._encoder, unpack(bits, self.variables)
        fixed = [x if flags[v - 1] else -x for v, x in encoder.inputs.items() if v <= len(flags)]
        return encoder.find(fixed, bits)

    @cached_property
    def _encoder(self) -> Encoder:
        encoder = Encoder(self.matrix.variables)
        encoder.solver.add([encoder.literal(self.matrix)])
        return encoder

    def renumbered(self, places: Sequence[int], variables: int) -> "Projection":
        total = variables + self.matrix.variables - self.variables
        hidden = range(variables + 1, total + 1)
        return Projection(variables, self.matrix.renumbered([*places, *hidden], total))

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_encoder"}

    def __repr__(self) -> str:
        hidden = self.matrix.variables - self.variables
        return f"<Projection: {self.variables} variables, {hidden} hidden>"
