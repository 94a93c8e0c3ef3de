"""What a count gives back, and how its numbers are written, however long they are."""

import decimal
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

_MOST_DIGITS = 300  # of a number that is shown in full
_DIRECT_BITS = 10_000
_WHOLE = decimal.Context(decimal.MAX_PREC, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)


@dataclass(frozen=True, kw_only=True, repr=False)
class PointCount:
    """`points` of all 2^`variables`, and their `share`, which lies from `low` to `high`.

    Unless `exact`, there are three cases. With a `confidence`, the numbers are estimates, and the
    bounds hold with that probability. With a `reason`, the count stopped: the bounds are sure, and
    `points` and `share` are only the lower one. With neither, weights were added up in floating
    point, and the bounds allow for that.

    In a weighted count, `weight` is the sum of the points' weights, and the shares are shares of
    the weight of all points. `given_share` is the share among only the points that meet the
    condition and are no don't-cares, if there are such limits and they were quick to count.
    """

    points: int
    share: Fraction
    exact: bool
    low: Fraction
    high: Fraction
    variables: int
    method: str | None = None
    confidence: float | None = None
    reason: str | None = None
    weight: Fraction | None = None
    given_share: Fraction | None = None

    def __str__(self) -> str:
        is_rough = self.confidence is not None or self.reason is not None
        points = rounded(Fraction(self.points), 3) if is_rough else self._exact_points()
        points += f" point{'s' * (self.points != 1)} of 2^{self.variables}"
        share = "a share" if self.weight is None else "a weighted share"
        low, high = rounded(self.low, 3, "ROUND_FLOOR"), rounded(self.high, 3, "ROUND_CEILING")
        if self.reason is not None:
            return f"unfinished ({self.reason}): {share} from {low} to {high}"
        if self.confidence is not None:
            percent = Decimal(str(self.confidence)).scaleb(2)
            text = (
                f"estimated: about {points}, {share} of about {rounded(self.share, 3)}"
                f" (from {low} to {high} with {percent:f}% confidence)"
            )
        else:
            text = f"{points}, {share} of {self._shown(self.share)}"
        if self.weight not in (None, self.share):
            text += f"; their weight is {self._shown(self.weight or Fraction(0))}"
        if self.given_share is not None:
            text += f"; among the points that count, {self._shown(self.given_share)}"
        return text

    def __repr__(self) -> str:
        return f"<PointCount: {self}>"

    def _exact_points(self) -> str:
        if self.points < 10**_MOST_DIGITS:
            return f"{self.points:,}"
        power = (self.points & -self.points).bit_length() - 1
        if (odd := self.points >> power) < 10**_MOST_DIGITS:
            return f"{odd:,} * 2^{power}"
        return rounded(Fraction(self.points), 12) + " (rounded)"

    def _shown(self, number: Fraction) -> str:
        """An exact number as a fraction if that is short. A rounded one never reads as exact."""
        text = rounded(number, 6 if self.confidence is None else 3)
        if text == "1" and number < 1 and self.exact:
            text = f"1 - {rounded(1 - number, 3)}"
        if not self.exact or max(number.numerator, number.denominator) >= 10**9:
            return f"about {text}"
        return str(number) if number.denominator == 1 else f"{number} ({text})"


def rounded(number: Fraction, digits: int, rounding: str = "ROUND_HALF_EVEN") -> str:
    """In so many significant digits, also beyond the range of floats."""
    context = decimal.Context(digits, rounding, decimal.MIN_EMIN, decimal.MAX_EMAX)
    value = context.divide(as_decimal(number.numerator), as_decimal(number.denominator))
    value = context.normalize(value)
    return f"{value:,f}" if -5 <= value.adjusted() < 9 else f"{value:e}"


def as_decimal(number: int) -> Decimal:
    """Exactly. Python's own conversions take time in the square of the length, or refuse."""
    if number.bit_length() <= _DIRECT_BITS:
        return Decimal(number)
    half = number.bit_length() // 2
    high, low = number >> half, number & (1 << half) - 1
    return _WHOLE.fma(as_decimal(high), _WHOLE.power(2, half), as_decimal(low))
