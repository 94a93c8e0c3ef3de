"""What a black box has answered: each point is run once, unless it is retried or voted on."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from satdnf.errors import BlackBoxError, Overturned, option
from satdnf.functions.point import key

_KEPT_BITS = 1 << 30  # beyond this, the lists stop growing: at 100,000 variables they fill memory
_CONFIRMING = 4  # times the usual runs, for an answer that much rests on
_PATIENCE = 6  # a confirming vote is given up after this many times the lead that it needs
_MOST_REVERSALS = 20
_MOST_TRIES = 8  # times those asked for, however often a pass is overturned


@dataclass(slots=True)
class _Tally:
    true: int = 0
    false: int = 0
    skipped: int = 0
    logged: bool = False
    seen: bool = False
    told: bool | None = None


class KnownAnswers:
    """`run(points)` must run the box once at each packed point and call `record` for each.

    An answer is None where every run was skipped. `seen` and `skipped` are the points asked so far,
    with and without an answer. Those from a log stay out until they are asked for. So a resumed run
    takes the same path as the first, and a logged sample has not shaped the rule that it tests.
    """

    def __init__(
        self,
        variables: int,
        votes: int,
        tries: int,
        run: Callable[[Sequence[int]], None],
        describe: Callable[[int], str],
    ) -> None:
        self._run = run
        self._describe = describe
        self._voting, self.retrying = votes > 1, tries > 1
        self._quorum = tries if self.retrying else (votes + 1) // 2
        self._reversals = 0
        self._room = _KEPT_BITS // (variables + 1)
        self._tallies: dict[int | bytes, _Tally] = {}
        self._known: list[int] = []
        self._once_true: list[int] = []
        self.seen: list[int] = []
        self.skipped: list[int] = []
        self.workers = 1
        self.runs = self.logged_runs = self.skipped_runs = 0
        self.values_seen: set[bool] = set()  # of single runs

    def record(self, bits: int, value: bool | None) -> None:
        self._count(bits, value)
        self.runs += 1

    def recall(self, bits: int, value: bool | None) -> None:
        """Take an answer from a log."""
        self._count(bits, value).logged = True
        self.logged_runs += 1

    def value(self, bits: int) -> bool | None:
        """The answer as it stands, without a run."""
        return self._value(self._tally(bits))

    def is_new(self, bits: int) -> bool:
        tally = self._tallies.get(key(bits))
        return tally is None or not tally.true + tally.false + tally.skipped

    def points(self, value: bool) -> list[int]:
        """The points asked so far that have this answer."""
        return [bits for bits in self.seen if self.value(bits) == value]

    def unasked(self) -> list[int]:
        """Points with an answer that nobody has asked for: from the log, or run ahead."""
        return [bits for bits in self._known if not self._tally(bits).seen]

    def true_runs(self) -> list[tuple[int, int]]:
        """Each point at which a run was true, whatever its answer, and the number of those runs."""
        return [(bits, self._tally(bits).true) for bits in self._once_true]

    def ask(self, points: Sequence[int]) -> list[bool | None]:
        return self._decide(points, self._quorum)

    def tell(self, points: Sequence[int]) -> list[bool | None]:
        """Answers for a learner, which cannot take one back."""
        values = self._decide(points, self._raised_quorum())
        for bits, value in zip(points, values):
            self._tally(bits).told = value
        return values

    def confirm(self, points: Sequence[int]) -> list[bool | None]:
        """Answers that much rests on: run twice, tried longer, or voted on to a wide lead.

        A plain logged answer is taken as it is, so that a resumed run repeats nothing.
        """
        if self.retrying:
            return self._decide(points, _CONFIRMING * self._raised_quorum())
        if not self._voting:
            return self._settle(points, lambda t: 0 if t.logged else 2 - t.true - t.false)
        lead = _CONFIRMING * self._quorum
        most = _PATIENCE * lead

        def missing(tally: _Tally) -> int:
            return min(lead - abs(tally.true - tally.false), most - tally.true - tally.false)

        values = self._settle(points, missing)
        for bits in points:
            tally = self._tally(bits)
            if abs(tally.true - tally.false) < lead and not self._hopeless(tally):
                raise BlackBoxError(
                    "no clear majority (for a failure that shows only sometimes, use"
                    f" {option('tries')} in place of {option('votes')}): {self._split(bits)}"
                )
        return values

    def _raised_quorum(self) -> int:
        """Each reversal shows that answers need more runs than they got."""
        if self.retrying:
            return self._quorum * min(1 + self._reversals, _MOST_TRIES)
        return self._quorum + self._reversals

    def _decide(self, points: Sequence[int], quorum: int) -> list[bool | None]:
        if self.retrying:
            return self._settle(points, lambda t: 0 if t.true else quorum - t.false)
        return self._settle(points, lambda t: max(quorum - max(t.true, t.false), t.true == t.false))

    def _settle(self, points: Sequence[int], missing: Callable[[_Tally], int]) -> list[bool | None]:
        tallies = [self._tally(bits) for bits in points]
        distinct = {id(tally): (bits, tally) for bits, tally in zip(points, tallies)}.values()
        while True:
            if not self._voting and not self.retrying:
                self._refuse_contradictions(distinct)
            due = [(bits, missing(tally)) for bits, tally in distinct if not self._hopeless(tally)]
            due = [(bits, count) for bits, count in due if count > 0]
            if not due:
                break
            # One true or skipped run may make the others needless, so only idle workers take more.
            most = max(1, self.workers // len(due))
            self._run([bits for bits, count in due for _ in range(min(count, most))])
        for bits, tally in distinct:
            value = self._value(tally)
            kept = self.skipped if value is None else self.seen
            if not tally.seen and len(kept) < self._room:
                tally.seen = True
                kept.append(bits)
            if tally.told is not None and tally.told != value:
                self._overturn(bits)
        return [self._value(tally) for tally in tallies]

    def _hopeless(self, tally: _Tally) -> bool:
        """Whether more runs would only be skipped again. A flaky box gets a second chance."""
        return tally.skipped > _PATIENCE * (tally.true + tally.false) + (self._quorum > 1)

    def _value(self, tally: _Tally) -> bool | None:
        if not tally.true + tally.false:
            return None
        return tally.true > (0 if self.retrying else tally.false)

    def _refuse_contradictions(self, tallies: Iterable[tuple[int, _Tally]]) -> None:
        for bits, tally in tallies:
            if tally.true and tally.false:
                raise BlackBoxError(
                    "the black box contradicted itself (for a bug that shows only sometimes,"
                    f" {option('tries', 20)} counts any true run; for noise, {option('votes', 3)}"
                    f" takes a majority): {self._split(bits)}"
                )

    def _overturn(self, bits: int) -> None:
        """The next learner starts with a clean slate."""
        for tally in self._tallies.values():
            tally.told = None
        self._reversals += 1
        if self._voting and self._reversals >= _MOST_REVERSALS:
            raise BlackBoxError(
                f"the majority keeps changing, so raise {option('votes')}: {self._split(bits)}"
            )
        raise Overturned(self._split(bits))

    def _split(self, bits: int) -> str:
        tally = self._tally(bits)
        return f"{tally.true} true and {tally.false} false runs of: {self._describe(bits)}"

    def _count(self, bits: int, value: bool | None) -> _Tally:
        tally = self._tally(bits)
        if value is None:
            tally.skipped += 1
            self.skipped_runs += 1
            return tally
        self.values_seen.add(value)
        if not tally.true + tally.false and len(self._known) < self._room:
            self._known.append(bits)
        if value and not tally.true and len(self._once_true) < self._room:
            self._once_true.append(bits)
        tally.true += value
        tally.false += not value
        return tally

    def _tally(self, bits: int) -> _Tally:
        name = key(bits)
        tally = self._tallies.get(name)
        if tally is None:
            tally = self._tallies[name] = _Tally()
        return tally
