"""Decimal integers past the 4,300 digits at which Python's own conversions stop."""

import re

from satdnf.errors import InputError, quoted
from satdnf.formats import limits

_DIRECT = 600  # digits; below the lowest limit that Python can be set to
_INTEGER = re.compile(r"[+-]?[0-9]+")


def parse_integer(text: str) -> int:
    """Stricter than `int`: no blanks, underscores or digits of other scripts.

    The InputError gives the cause only; the caller knows the place.
    """
    if not _INTEGER.fullmatch(text):
        raise InputError(f"{quoted(text)} is not an integer")
    if len(text) <= _DIRECT:
        return int(text)
    digits = text.lstrip("+-")
    if len(digits) > limits.DIGITS:
        raise InputError(f"a number has {len(digits):,} digits; the limit is {limits.DIGITS:,}")
    return -_value(digits) if text[0] == "-" else _value(digits)


def _value(digits: str) -> int:
    if len(digits) <= _DIRECT:
        return int(digits)
    half = len(digits) // 2
    scale: int = 10**half
    return _value(digits[:-half]) * scale + _value(digits[-half:])


def format_integer(value: int) -> str:
    if value < 0:
        return "-" + format_integer(-value)
    bits = value.bit_length()
    if bits <= 3 * _DIRECT:
        return str(value)
    if bits > 3 * limits.DIGITS and value >= 10**limits.DIGITS:
        raise InputError(f"a weight has more digits than the limit of {limits.DIGITS:,}")
    half = bits * 3 // 20
    high, low = divmod(value, 10**half)
    return format_integer(high) + format_integer(low).zfill(half)
