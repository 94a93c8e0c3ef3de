"""The prime implicant table of Quine and McCluskey, with only the rows that matter.

A row is the set of primes that hold at one true point, and a cover needs one of each row. Where all
of a row's primes hold, no point has anything to add, so a solver looks for true points elsewhere.
Once there are none the table is complete. If it is too large for that, each choice of primes is put
to the solver, and a point that it misses gives one more row. Sets of primes are bit masks.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from satdnf import clock
from satdnf.functions import Function, Term
from satdnf.functions.hitting_sets import mask_of, masks_by_member
from satdnf.functions.point import positions
from satdnf.minimise.set_cover import WorkBudget, fewest_columns
from satdnf.sat.encoder import Encoder

_SOLVER_WORK = 60  # of one call, apart from its assumptions
_COMPLETING = 0.3  # of the budget, for making the table complete


class Cover(NamedTuple):
    """Terms that are equal to a function where it counts. No such list is below `lower_bound`."""

    terms: list[Term]
    lower_bound: int


class PrimeTable:
    """`pool` has implicants that cover the function. Bounds hold only for choices from it."""

    def __init__(
        self, variables: int, pool: Iterable[Term], care: Function | None, work: float
    ) -> None:
        self._pool = sorted(pool, key=len)  # so the lowest bit of a set is its shortest prime
        self._variables, self._care, self._budget = variables, care, WorkBudget(work)
        self._all = (1 << len(self._pool)) - 1
        self._with = masks_by_member(self._pool)  # for each literal, the primes that have it
        self._mask_work = 0.3 + len(self._pool) / 20_000  # of one operation on a set of primes
        self._rows: list[int] = []
        self._essential = 0
        self._is_complete = False
        self._encoder = Encoder(variables)
        literals = tuple(x for v in range(1, variables + 1) for x in (v, -v))
        self._wires = dict(zip(literals, self._encoder.literals(literals)))
        self._switches: dict[int, int] = {}
        if care is not None:
            self._encoder.solver.add([self._encoder.literal(care)])

    def close(self) -> None:
        self._encoder.solver.close()

    def covers(self, start: Sequence[Term] | None) -> Iterator[Cover]:
        """Ever better ones, from implicants that cover the function. The last is irredundant."""
        best = self._all if start is None else mask_of(self._primes_around(start))
        yield self._cover(best, 0)
        best = min(self._filled(0, best), best, key=int.bit_count)
        lower_bound = self._disjoint_rows()
        if best.bit_count() > lower_bound:
            yield self._cover(best, lower_bound)
            self._complete(best)
            best = self._exchanged(best)
        while best.bit_count() > (lower_bound := max(lower_bound, self._disjoint_rows())):
            yield self._cover(best, lower_bound)
            choice = fewest_columns(map(positions, self._rows), set(positions(best)), self._budget)
            lower_bound = max(lower_bound, choice.lower_bound)
            if len(choice.columns) == best.bit_count():
                break
            other = self._exchanged(self._filled(mask_of(choice.columns), best))
            best = min(best, other, key=int.bit_count)
            if self._is_complete or not self._budget:
                break
        yield self._cover(self._shortened(best), lower_bound)

    def _cover(self, chosen: int, lower_bound: int) -> Cover:
        return Cover([self._pool[index] for index in positions(chosen)], lower_bound)

    def _primes_around(self, implicants: Sequence[Term]) -> Iterator[int]:
        """The shortest for each. A term with no true point that counts may have none."""
        places = {term: index for index, term in enumerate(self._pool)}
        for implicant in implicants:
            if implicant in places:
                yield places[implicant]
                continue
            clock.check()
            outside = 0
            for literal in self._with.keys() - implicant:
                outside |= self._with[literal]
            if outside != self._all:
                yield _lowest(self._all ^ outside)

    def _disjoint_rows(self) -> int:
        """Rows that share no prime need one each."""
        count = used = 0
        for row in sorted(self._rows, key=int.bit_count):
            if not row & used:
                count, used = count + 1, used | row
        return count

    def _complete(self, cover: int) -> None:
        """Add rows until no true point has anything to add, or their part of the budget is gone."""
        floor = self._budget.left * (1 - _COMPLETING)
        for index in positions(cover & ~self._essential):
            while (bits := self._missed(index, 0)) is not None:
                self._add_row(bits, avoided=None)
                if self._budget.left < floor:
                    return
        self._is_complete = True

    def _filled(self, chosen: int, cover: int) -> int:
        """The choice, with primes added until it has all points of `cover`.

        Requires: the choice meets every row.
        """
        for index in positions(cover):
            while not chosen >> index & 1 and (bits := self._missed(index, chosen)) is not None:
                row = self._add_row(bits, avoided=chosen)
                chosen |= 1 << _lowest(row & cover or row)
        return chosen

    def _exchanged(self, cover: int) -> int:
        """Drop primes, and put one in the place of two, for as long as either can be done.

        This finds the ring for "not all are equal", which the covering alone does not.
        """
        before = None
        while before != (cover, len(self._rows)) and (before is None or self._budget):
            before = cover, len(self._rows)
            earlier: dict[int, int] = {}
            anywhere = 0
            for index, others in self._substitutes(cover).items():
                if others is None:
                    cover = self._replaced(cover, 1 << index, None)
                    continue
                partners = (i for i in earlier if earlier[i] & others and cover >> i & 1)
                for partner in partners if others & anywhere and self._budget else ():
                    pair = 1 << index | 1 << partner
                    cover = self._replaced(cover, pair, others & earlier[partner])
                    if not cover >> index & 1:
                        break
                earlier[index], anywhere = others, anywhere | others
        return cover

    def _shortened(self, cover: int) -> int:
        """Exchange primes for ones with fewer literals, and then drop any that is needless."""
        for index, others in self._substitutes(cover).items():
            if others and len(self._pool[_lowest(others)]) < len(self._pool[index]):
                cover = self._replaced(cover, 1 << index, others)
        if cover.bit_count() > self._disjoint_rows():
            for index, others in self._substitutes(cover).items():
                if others is None:
                    cover = self._replaced(cover, 1 << index, None)
        return cover

    def _substitutes(self, cover: int) -> dict[int, int | None]:
        """For each prime of a cover, the longest first: all that meet the rows which it alone does.

        None if it has no such row. Essential primes are left out.
        """
        self._budget.spend(len(self._rows) * self._mask_work)
        found: dict[int, int | None] = dict.fromkeys(positions(cover & ~self._essential)[::-1])
        for row in self._rows:
            if (met := row & cover).bit_count() == 1 and (index := _lowest(met)) in found:
                found[index] = row & (found[index] or row)
        return found

    def _replaced(self, cover: int, leaving: int, candidates: int | None) -> int:
        """The cover with one of the candidates in the place of some primes, or with none for None.

        If that leaves a gap, the cover comes back as it was.
        """
        self._budget.spend(len(self._rows) * self._mask_work / 2)
        rest = cover & ~leaving
        for row in self._rows:
            if not row & rest and not (candidates := (candidates or 0) & row):
                return cover
        while True:
            chosen = rest if candidates is None else rest | candidates & -candidates
            gaps = (self._missed(index, chosen) for index in positions(leaving))
            bits = next((bits for bits in gaps if bits is not None), None)
            if bits is None:
                return chosen
            if not (candidates := (candidates or 0) & self._add_row(bits, avoided=chosen)):
                return cover

    def _missed(self, index: int, chosen: int) -> int | None:
        """A true point of this prime that no chosen prime has, and that no row speaks for."""
        if self._is_complete:
            return None
        term, near = self._pool[index], chosen & ~self._essential
        for literal in term:
            near &= ~self._with[-literal]
        assumed = [*map(self._wires.__getitem__, term), *map(self._switch, positions(near))]
        self._budget.spend(_SOLVER_WORK + len(assumed) + self._encoder.solver.top / 10)
        return self._encoder.find(assumed)

    def _switch(self, index: int) -> int:
        """A solver literal that makes the prime false."""
        if index not in self._switches:
            switch = self._switches[index] = self._encoder.solver.fresh()
            self._encoder.solver.add([-switch, *(-self._wires[x] for x in self._pool[index])])
        return self._switches[index]

    def _add_row(self, bits: int, avoided: int | None) -> int:
        """The row of this true point, or of one nearby that has fewer primes and so says more.

        None of them is among the `avoided`. With None, they are all among the point's own.
        """
        point = [v if bits >> v - 1 & 1 else -v for v in range(1, self._variables + 1)]
        while True:
            self._budget.spend(3 * self._variables * self._mask_work)
            once = twice = 0  # the primes that at least one, and at least two, literals oppose
            for literal in point:
                twice |= once & self._with[-literal]
                once |= self._with[-literal]
            row = self._all ^ once
            barred = once if avoided is None else avoided
            place = self._best_flip(point, bits, row, once ^ twice, barred)
            if place is None:
                break
            point[place], bits = -point[place], bits ^ 1 << place
        self._rows.append(row)
        if row.bit_count() == 1:
            self._essential |= row
        self._encoder.solver.add([-self._wires[x] for x in point if row & self._with[x]])
        return row

    def _best_flip(
        self, point: list[int], bits: int, row: int, one_away: int, barred: int
    ) -> int | None:
        """The variable whose flip leaves the fewest primes, but some and no `barred` one.

        `one_away` has the primes that just one of the point's literals opposes.
        """
        best, fewest = None, row.bit_count()
        for place, literal in enumerate(point):
            if fewest == 1:
                break
            if lost := row & self._with[literal]:
                there = row ^ lost | one_away & self._with[-literal]
                is_better = there and not there & barred and there.bit_count() < fewest
                if is_better and (self._care is None or self._care.at(bits ^ 1 << place)):
                    best, fewest = place, there.bit_count()
        return best


def _lowest(mask: int) -> int:
    return (mask & -mask).bit_length() - 1
