"""Each option alone, and each pair of options with little else on.

Random points seldom have just two options on, and a failure that any third one hides is then
missed. Where the pairs are too many to run alone, the options are laid out on a q by q grid with q
prime. Any two lie on one of its q(q + 1) lines, so about n runs of about √n options cover all.
"""

import itertools
import math
from collections.abc import Generator, Iterator, Sequence

from satdnf.blackbox.runs.answers import KnownAnswers
from satdnf.blackbox.sampling.reduction import Reduction
from satdnf.blackbox.space.combinations import Combinations
from satdnf.functions.point import positions

_MOST_ALONE = 2000  # options
_LARGEST_GRID = 31  # the largest q, which takes 992 runs
_COARSE_GRID = 11  # for more options than are run alone, where no affordable line is short
_BATCH = 64
_SPLITS = 3  # further runs for each line, on average, to get around invalid combinations

_OptionGroup = tuple[int, ...]


class Pairs:
    """A value of a choice counts as an option. `affordable` is a number of pairs."""

    def __init__(self, space: Combinations, answers: KnownAnswers, affordable: int) -> None:
        self._space, self._answers = space, answers
        self._options = [i + 1 for i in positions((1 << space.variables) - 1 ^ space.baseline)]
        self.singles = len(self._options) <= _MOST_ALONE
        self.alone = math.comb(len(self._options), 2) <= affordable
        self._base = space.baseline
        self.missed = 0
        """Pairs that were only in invalid combinations with other options."""

    def __str__(self) -> str:
        if self.alone:
            return "each option and each pair of options was tried alone"
        singles = "each option was tried alone, and " if self.singles else ""
        but = f" (but for up to {self.missed:,}, whose runs were invalid)" if self.missed else ""
        return f"{singles}each pair of options was tried in a sparse run{but}"

    def batches(self) -> Iterator[list[int]]:
        """Requires: each batch is asked before the next is taken."""
        options = self._options
        self._find_base()
        if self.singles:
            refused = yield from self._tried([(x,) for x in options])
        if self.alone:
            yield from self._tried(list(itertools.combinations(options, 2)))
            return
        # An option that is invalid by itself would spoil each of its lines.
        invalid = {x for (x,) in refused} if self.singles else set()
        self.missed = math.comb(len(options), 2) - math.comb(len(options) - len(invalid), 2)
        groups = _lines([x for x in options if x not in invalid], self.singles)
        groups += self._without_true_singles(groups)
        budget = _SPLITS * len(groups)
        while groups:
            refused = yield from self._tried(groups)
            groups = []
            for group in (group for group in refused if len(group) > 2):
                if budget > 0:
                    groups += _thirds(group)
                    budget -= 3
                else:
                    self.missed += math.comb(len(group), 2)
        self.missed = min(self.missed, math.comb(len(options), 2))

    def _without_true_singles(self, groups: Sequence[_OptionGroup]) -> list[_OptionGroup]:
        """An option that is true by itself hides what the others of its group would do."""
        if not self.singles or self._answers.value(self._base):
            return []
        alone = ((x, self._point((x,))) for x in self._options)
        true_alone = {x for x, bits in alone if bits is not None and self._answers.value(bits)}
        hiding = (group for group in groups if not true_alone.isdisjoint(group))
        return [tuple(x for x in group if x not in true_alone) for group in hiding]

    def _find_base(self) -> None:
        """Where a run with nothing on is skipped, "alone" means with the least that is not."""
        space, answers = self._space, self._answers

        def valid(options: int) -> bool:
            bits = space.settled(options)
            return space.allows(bits) and answers.ask([bits])[0] is not None

        if answers.seen and answers.value(space.nearest(self._base) or 0) is None:
            start = min((bits & ~space.baseline for bits in answers.seen), key=int.bit_count)
            self._base = space.settled(Reduction(start, valid).run())

    def _tried(
        self, groups: Sequence[_OptionGroup]
    ) -> Generator[list[int], None, list[_OptionGroup]]:
        """Returns the groups that got no answer."""
        refused = []
        for start in range(0, len(groups), _BATCH):
            points = {}
            for group in groups[start : start + _BATCH]:
                for part in self._one_value_each(group):
                    points[part] = self._point(part)
            yield [bits for bits in points.values() if bits is not None]
            for part, bits in points.items():
                if bits is None or self._answers.value(bits) is None:
                    refused.append(part)
        return refused

    def _one_value_each(self, group: _OptionGroup) -> list[_OptionGroup]:
        """Groups without two values of one choice, that hold all its other pairs."""
        space = self._space
        values: dict[int, list[int]] = {}
        for x in group if space.choices else ():
            values.setdefault(space.option(x - 1).bit_length(), []).append(x)
        columns = list(values.values())
        crowded = [column for column in columns if len(column) > 1]
        if not crowded:
            return [group]
        plain = [column[0] for column in columns if len(column) == 1]
        size = max(map(len, crowded))
        if len(crowded) == 1:
            return [(*plain, x) for x in crowded[0] if plain]
        # An orthogonal array: any two columns meet in every pair of their entries.
        q = next(q for q in itertools.count(max(size, len(crowded))) if _is_prime(q))
        rows = (
            (*plain, *(column[(a + b * i) % q % len(column)] for i, column in enumerate(crowded)))
            for a, b in itertools.product(range(q), repeat=2)
        )
        return list(dict.fromkeys(rows))

    def _point(self, group: _OptionGroup) -> int | None:
        return self._space.nearest(self._space.put(group, self._base), group)


def _lines(options: Sequence[int], fine: bool) -> list[_OptionGroup]:
    """Options share a cell where they outnumber the cells."""
    largest = min(_LARGEST_GRID if fine else _COARSE_GRID, max(2, math.isqrt(len(options))))
    q = max(filter(_is_prime, range(2, largest + 1)))
    lines = [[x * q + y for y in range(q)] for x in range(q)]
    lines += [[x * q + (a * x + b) % q for x in range(q)] for a in range(q) for b in range(q)]
    return [tuple(x for cell in line for x in options[cell :: q * q]) for line in lines]


def _thirds(group: _OptionGroup) -> list[_OptionGroup]:
    """Three smaller groups that hold all its pairs."""
    a, b, c = group[::3], group[1::3], group[2::3]
    return [a + b, a + c, b + c]


def _is_prime(number: int) -> bool:
    return all(number % divisor for divisor in range(2, number))
