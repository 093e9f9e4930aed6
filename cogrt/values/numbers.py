"""Arithmetic where ABS differs from Python, and integers of any length as text."""

import math

from cogrt.values.data import Size, Value
from cogrt.values.intrinsics import Wide, Word, fits, times, word_of
from cogrt.values.rationals import Rat, divided, ratio, ratio_of_wides

# Python refuses to convert longer integers in one piece, by a setting that belongs to the host.
_SAFE_DIGITS = 600
_SAFE_BOUND = 10**_SAFE_DIGITS
_FIVES = [5**power for power in range(28)]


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
        if abs(real) > 1e-9 and (found := _shortest_decimal(real)) is not None:
            return found
    digits, _, exponent = repr(real).partition("e")
    whole, _, decimals = digits.partition(".")
    top, places = int(whole + decimals), len(decimals) - (int(exponent) if exponent else 0)
    return ratio(top, 10**places) if places >= 0 else ratio(top * 10**-places, 1)


def _shortest_decimal(real: float) -> Rat | None:
    """As `repr` finds it, for a size from 1e-9 to 1e9. None if two of the shortest may be equally near.

    The numbers that round to this Float lie in an interval. It is scaled to about 18 digits, and digits are then
    dropped for as long as a whole number is left in it (Adams, "Ryu: fast float-to-string conversion").
    """
    fraction, power = math.frexp(abs(real))
    exponent: Size = power
    mantissa: Word = int(fraction * 9007199254740992.0)
    places: Size = 17 - (exponent - 1) * 30103 // 100000
    fives: Word = _FIVES[places]
    shift: Size = 55 - exponent - places
    exact: Wide = 4 * times(mantissa, fives)
    below: Wide = times(1 if fraction == 0.5 else 2, fives)  # Floats are twice as dense below a power of two.
    least: Word = ((exact - below) >> shift) + 1
    most: Word = (exact + times(2, fives)) >> shift
    unit: Word = 1
    while (least + 9) // 10 <= most // 10 and places:
        least, most, unit, places = (least + 9) // 10, most // 10, unit * 10, places - 1
    scaled: Word = exact >> shift
    if scaled % unit == unit // 2:
        return None
    digits: Word = max(least, min(most, (scaled + unit // 2) // unit))
    fives = _FIVES[places]
    return ratio_of_wides(digits if real > 0 else -digits, times(fives, 1) << places)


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
