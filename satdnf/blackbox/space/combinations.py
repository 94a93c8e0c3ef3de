"""The combinations that a box may be run at.

A variable is an option that is on or off, or one value of a choice. A point is settled if each
choice has exactly one value on, and allowed if it also meets the requirement.
"""

import math
import random
from collections.abc import Iterable, Sequence

from satdnf.blackbox.space.requirement import Requirement
from satdnf.errors import InputError
from satdnf.functions import Function, Term
from satdnf.functions.point import inside, positions, to_masks, to_term


class Combinations:
    """`choices` are lists of indices into a point, each with its default value first."""

    def __init__(
        self, variables: int, choices: Iterable[Sequence[int]] = (), given: Function | None = None
    ) -> None:
        self.variables = variables
        self.choices: list[int] = []
        self.values = 0  # the variables of all choices
        self.baseline = 0  # everything off, and each choice at its default
        self._choice_of: dict[int, int] = {}
        for indices in choices:
            self._add_choice(indices)
        self.flags = (1 << variables) - 1 ^ self.values
        self.size: int = math.prod(map(int.bit_count, self.choices)) << self.flags.bit_count()
        self._requirement = None if given is None else Requirement(given, self.choices)
        if self.nearest(self.baseline) is None:
            self.close()
            raise InputError("the requirements allow no combination at all")

    def _add_choice(self, indices: Sequence[int]) -> None:
        if not indices or not all(0 <= index < self.variables for index in indices):
            raise InputError(f"a choice needs indices from 0 to {self.variables - 1}: {indices}")
        choice = sum(1 << index for index in set(indices))
        if choice & self.values:
            raise InputError(f"the choice {indices} shares a variable with another")
        self.choices.append(choice)
        self.values |= choice
        self.baseline |= 1 << indices[0]
        self._choice_of.update(dict.fromkeys(indices, choice))

    @property
    def constrained(self) -> bool:
        return self._requirement is not None

    def option(self, index: int) -> int:
        """The variables of the option that a variable belongs to."""
        return self._choice_of.get(index) or 1 << index

    def settled(self, bits: int) -> int:
        """What any point stands for: of several values the last counts, and of none the default.

        So a learner may flip variables freely, and need not know of choices.
        """
        for choice in self.choices:
            on = bits & choice & ~self.baseline or choice & self.baseline
            bits = bits & ~choice | 1 << on.bit_length() - 1
        return bits

    def shuffled(self, bits: int, rng: random.Random) -> int:
        """A settled point where each choice has a random one of its values that were on, or any."""
        for choice in self.choices:
            bits = bits & ~choice | 1 << rng.choice(positions(bits & choice or choice))
        return bits

    def put(self, term: Term, bits: int, rng: random.Random | None = None) -> int:
        """A settled point changed just enough to satisfy a term, if a settled point can."""
        if not self.choices:
            return inside(term, bits)
        ones, zeros = to_masks(term)
        bits = bits & ~zeros | ones
        for choice in self.choices:
            if choice & (ones | zeros) or not bits & choice:
                left = positions(choice & ones or choice & bits or choice & ~zeros or choice)
                bits = bits & ~choice | 1 << (rng.choice(left) if rng else left[0])
        return bits

    def allows(self, bits: int) -> bool:
        """Requires: the point is settled."""
        return self._requirement is None or self._requirement.holds(bits)

    def nearest(self, bits: int, kept: Term = (), rng: random.Random | None = None) -> int | None:
        """An allowed point near a settled one that satisfies `kept`, or None if there is none."""
        if self._requirement is None or self._requirement.holds(bits):
            return bits
        return self._requirement.repaired(bits, kept, rng)

    def numbered(self, number: int) -> int:
        """Each settled point has a number below `size`."""
        if not self.choices:
            return number
        bits = 0
        for choice in self.choices:
            number, place = divmod(number, choice.bit_count())
            bits |= 1 << positions(choice)[place]
        for place, index in enumerate(positions(self.flags)):
            bits |= (number >> place & 1) << index
        return bits

    def by_exclusion(self, term: Term) -> Term | None:
        """The term with each choice as the values that it rules out, or None if it cannot hold.

        In this form, dropping a literal widens a term by one value.
        """
        ones, zeros = to_masks(term)
        for choice in self.choices:
            for index in positions(ones & choice):
                zeros |= choice ^ 1 << index
            if zeros & choice == choice:
                return None
        return None if ones & zeros else to_term(ones & self.flags | zeros, ~zeros)

    def by_value(self, term: Term) -> Term:
        """A term of `by_exclusion`, with each choice that has one value left as that value."""
        ones, zeros = to_masks(term)
        for choice in self.choices:
            if zeros & choice and (choice & ~zeros).bit_count() == 1:
                ones, zeros = ones | choice & ~zeros, zeros & ~choice
        return to_term(ones | zeros, ones)

    def close(self) -> None:
        if self._requirement is not None:
            self._requirement.close()
