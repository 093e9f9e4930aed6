"""Arithmetic where ABS differs from Python, and integers of any length as text."""

import math

from cogrt.values.data import Value
from cogrt.values.intrinsics import fits, word_of
from cogrt.values.rationals import Rat, divided, ratio

# Python refuses to convert longer integers in one piece, by a setting that belongs to the host.
_SAFE_DIGITS = 600
_SAFE_BOUND = 10**_SAFE_DIGITS


def divide(left: Value, right: Value) -> Value:
    if type(left) is float:
        return left / right
    return divided(left, right)


def quotient(left: int, right: int) -> int:
    """Division that truncates toward zero."""
    return left // right if (left < 0) == (right < 0) else -(-left // right)


def remainder(left: Value, right: Value) -> Value:
    """The remainder with the sign of the dividend."""
    if right < 0:
        right = -right
    return left % right if left >= 0 else -(-left % right)


def decimal_value(real: float) -> Rat:
    """The number that a Float's shortest text stands for. A Float that is not finite raises `ValueError`."""
    if -1e9 < real < 1e9:
        # No two decimals of at most 15 digits are the same Float. So one that gives this Float is its text.
        millionths = int(real * 1e6 + (0.5 if real > 0 else -0.5))
        if millionths / 1e6 == real:
            return ratio(millionths, 1_000_000)
    digits, _, exponent = repr(real).partition("e")
    whole, _, decimals = digits.partition(".")
    top, places = int(whole + decimals), len(decimals) - (int(exponent) if exponent else 0)
    return ratio(top, 10**places) if places >= 0 else ratio(top * 10**-places, 1)


def parse_integer(digits: str) -> int:
    if len(digits) <= _SAFE_DIGITS:
        return int(digits)
    half = len(digits) // 2
    scale: int = 10**half
    return parse_integer(digits[:-half]) * scale + parse_integer(digits[-half:])


def show_integer(number: int) -> str:
    if fits(word_of(number)) or abs(number) < _SAFE_BOUND:
        return str(number)
    if number < 0:
        return "-" + show_integer(-number)
    half = int(number.bit_length() * math.log10(2)) // 2
    high, low = divmod(number, 10**half)
    return show_integer(high) + show_integer(low).zfill(half)


def show_rational(number: Rat) -> str:
    whole = show_integer(number.numerator)
    return whole if number.denominator == 1 else f"{whole}/{show_integer(number.denominator)}"


def show_float(number: float) -> str:
    """The shortest text that reads back as the same ABS literal."""
    digits, e, exponent = repr(number).partition("e")
    if not e:
        return digits
    return f"{digits if '.' in digits else digits + '.0'}e{int(exponent)}"
