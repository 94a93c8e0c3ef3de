"""What a black box has answered: each point is run once, unless it is voted on or confirmed."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from satdnf.errors import BlackBoxError
from satdnf.functions.point import key

_KEPT_BITS = 1 << 30  # beyond this, `seen` stops growing: at 100,000 variables it would fill memory
_PATIENCE = 6  # a confirming vote is given up after this many times the lead that it needs


class Overturned(BlackBoxError):
    """More votes reversed an answer that a learner was given. A new learner may use the box."""

    def __init__(self, split: str) -> None:
        super().__init__(split)
        self.split = split

    def __str__(self) -> str:
        return f"more votes reversed an answer, so learn again from the same box: {self.split}"


@dataclass(slots=True)
class _Tally:
    true: int = 0
    false: int = 0
    logged: bool = False
    seen: bool = False
    told: bool | None = None


class Answers:
    """`run(points)` must run the box once at each packed point and call `record` for each.

    Answers from a log stay out of `seen` until they are asked for. So a resumed run takes the same
    path as the first, and a logged test sample has not shaped the hypothesis that it tests.
    """

    def __init__(
        self,
        variables: int,
        votes: int,
        run: Callable[[Sequence[int]], None],
        describe: Callable[[int], str],
    ) -> None:
        self._run = run
        self._describe = describe
        self._voting = votes > 1
        self._quorum = self._quorum_to_tell = (votes + 1) // 2
        self._room = _KEPT_BITS // (variables + 1)
        self._tallies: dict[int | bytes, _Tally] = {}
        self.seen: list[int] = []
        self.logged: list[int] = []
        self.runs = 0
        self.logged_runs = 0
        self.values_seen: set[bool] = set()

    def record(self, bits: int, value: bool) -> None:
        self._count(bits, value)
        self.runs += 1

    def recall(self, bits: int, value: bool) -> None:
        """Take an answer from a log."""
        tally = self._count(bits, value)
        self.logged_runs += 1
        if not tally.logged:
            tally.logged = True
            self.logged.append(bits)

    def value(self, bits: int) -> bool:
        """Requires: the point has been asked."""
        tally = self._tally(bits)
        return tally.true > tally.false

    def is_new(self, bits: int) -> bool:
        tally = self._tallies.get(key(bits))
        return tally is None or not tally.true + tally.false

    def ask(self, points: Sequence[int]) -> list[bool]:
        return self._vote(points, self._quorum)

    def tell(self, points: Sequence[int]) -> list[bool]:
        """Answers for a learner, which cannot take one back."""
        values = self._vote(points, self._quorum_to_tell)
        for bits, value in zip(points, values):
            self._tally(bits).told = value
        return values

    def confirm(self, points: Sequence[int]) -> list[bool]:
        """Answers that much rests on: run twice, or voted on until one side leads by far.

        Without votes, a logged answer is taken as it is, so that a resumed run repeats nothing.
        """
        if not self._voting:
            return self._settle(points, lambda t: 0 if t.logged else 2 - t.true - t.false)
        lead = 4 * self._quorum
        most = _PATIENCE * lead

        def missing(tally: _Tally) -> int:
            return min(lead - abs(tally.true - tally.false), most - tally.true - tally.false)

        values = self._settle(points, missing)
        for bits in points:
            tally = self._tally(bits)
            if abs(tally.true - tally.false) < lead:
                raise BlackBoxError(f"no clear majority: {self._split(bits)}")
        return values

    def _vote(self, points: Sequence[int], quorum: int) -> list[bool]:
        return self._settle(points, lambda t: max(quorum - max(t.true, t.false), t.true == t.false))

    def _settle(self, points: Sequence[int], missing: Callable[[_Tally], int]) -> list[bool]:
        tallies = [self._tally(bits) for bits in points]
        distinct = {id(tally): (bits, tally) for bits, tally in zip(points, tallies)}.values()
        while True:
            if not self._voting:
                self._refuse_contradictions(distinct)
            due = [bits for bits, tally in distinct for _ in range(missing(tally))]
            if not due:
                break
            self._run(due)
        for bits, tally in distinct:
            value = tally.true > tally.false
            self.values_seen.add(value)
            if not tally.seen and len(self.seen) < self._room:
                tally.seen = True
                self.seen.append(bits)
            if tally.told is not None and tally.told != value:
                self._overturn(bits)
        return [tally.true > tally.false for tally in tallies]

    def _refuse_contradictions(self, tallies: Iterable[tuple[int, _Tally]]) -> None:
        for bits, tally in tallies:
            if tally.true and tally.false:
                raise BlackBoxError(
                    "the black box contradicted itself (--votes 3, or votes=3 in Python, takes a"
                    f" majority): {self._split(bits)}"
                )

    def _overturn(self, bits: int) -> None:
        """The next learner starts with a clean slate, and its answers get more votes."""
        for tally in self._tallies.values():
            tally.told = None
        self._quorum_to_tell += 1
        raise Overturned(self._split(bits))

    def _split(self, bits: int) -> str:
        tally = self._tally(bits)
        return f"{tally.true} true and {tally.false} false runs of: {self._describe(bits)}"

    def _count(self, bits: int, value: bool) -> _Tally:
        tally = self._tally(bits)
        tally.true += value
        tally.false += not value
        return tally

    def _tally(self, bits: int) -> _Tally:
        name = key(bits)
        tally = self._tallies.get(name)
        if tally is None:
            tally = self._tallies[name] = _Tally()
        return tally
