"""ABS's Rat. Simulations compare and add these all the time, and `Fraction` takes many times as long.

A Rat that is whole is always an `int`. The other operand of an operator may also be a `Fraction`.
Each operation is tried on integers of two machine words first, and is done on Python's if anything does not fit.
One word would not do: `rat` of a Float has 17 digits, and a clock adds up millions of those.
"""

import numbers
import sys
from fractions import Fraction
from math import gcd, ldexp
from typing import Any

from cogrt.values.data import Size
from cogrt.values.intrinsics import (
    Wide,
    Word,
    bit_count,
    common_factor,
    compare_products,
    fits,
    fits_wide,
    times,
    word_of,
)

_HASH_MODULUS: Word = sys.hash_info.modulus
_EXACT_AS_FLOAT: Wide = 1 << 53
_WIDE_BITS: Size = 126
_LEAST_TOO_WIDE = 1 << 126
_TOO_WIDE: Wide = _LEAST_TOO_WIDE


class Rational:
    """In lowest terms, with a denominator above 1. `ratio` makes one."""

    __slots__ = ("bottom", "large", "top")

    def init_rational(self, top: Wide, bottom: Wide, large: tuple[int, int] | None) -> None:
        self.top = top
        self.bottom = bottom
        self.large = large
        """The numerator and denominator, if either is too wide. Then neither `top` nor `bottom` does."""

    @property
    def numerator(self) -> int:
        return _integer(self.top) if self.large is None else self.large[0]

    @property
    def denominator(self) -> int:
        return _integer(self.bottom) if self.large is None else self.large[1]

    def __add__(self, other: "Rat") -> "Rat":
        return _sum(self, other, 1)

    def __radd__(self, other: "Rat") -> "Rat":
        return _sum(other, self, 1)

    def __sub__(self, other: "Rat") -> "Rat":
        return _sum(self, other, -1)

    def __rsub__(self, other: "Rat") -> "Rat":
        return _sum(other, self, -1)

    def __mul__(self, other: "Rat") -> "Rat":
        return _product(self, other)

    def __rmul__(self, other: "Rat") -> "Rat":
        return _product(self, other)

    def __floordiv__(self, other: "Rat") -> int:
        return rounded_down(divided(self, other))

    def __rfloordiv__(self, other: "Rat") -> int:
        return rounded_down(divided(other, self))

    def __mod__(self, other: "Rat") -> "Rat":
        return self - other * (self // other)

    def __rmod__(self, other: "Rat") -> "Rat":
        return other - self * (other // self)

    def __neg__(self) -> "Rat":
        return _of_wides(-self.top, self.bottom) if self.large is None else _of_integers(-self.large[0], self.large[1])

    def __abs__(self) -> "Rat":
        return -self if compare_rats(self, 0) < 0 else self

    def __eq__(self, other: Any) -> bool:
        return (type(other) is Rational or type(other) is Fraction) and compare_rats(self, other) == 0

    def __lt__(self, other: "Rat") -> bool:
        return compare_rats(self, other) < 0

    def __le__(self, other: "Rat") -> bool:
        return compare_rats(self, other) <= 0

    def __gt__(self, other: "Rat") -> bool:
        return compare_rats(self, other) > 0

    def __ge__(self, other: "Rat") -> bool:
        return compare_rats(self, other) >= 0

    def __hash__(self) -> int:
        """As Python hashes every kind of number."""
        if self.bottom < _HASH_MODULUS:
            return hash(self.numerator * _inverse(self.denominator))
        return hash(as_fraction(self))

    def __float__(self) -> float:
        if self.bottom <= _EXACT_AS_FLOAT and -_EXACT_AS_FLOAT <= self.top <= _EXACT_AS_FLOAT:
            return self.top / self.bottom
        if bit_count(self.bottom) > 100:
            return self.numerator / self.denominator
        return _nearest_float(self.top, self.bottom) if self.top > 0 else -_nearest_float(-self.top, self.bottom)

    def __trunc__(self) -> int:
        return truncate(self)

    def __repr__(self) -> str:
        return f"{self.numerator}/{self.denominator}"


numbers.Rational.register(Rational)
Rat = int | Rational


def ratio(numerator: int, denominator: int) -> Rat:
    top: Wide = _wide_of(numerator)
    bottom: Wide = _wide_of(denominator)
    if bottom == 0:
        raise ZeroDivisionError
    if fits_wide(top) and fits_wide(bottom):
        return ratio_of_wides(top, bottom)
    if not denominator:
        raise ZeroDivisionError
    common = gcd(numerator, denominator) if denominator > 0 else -gcd(numerator, denominator)
    return _of_integers(numerator // common, denominator // common)


def ratio_of_wides(top: Wide, bottom: Wide) -> Rat:
    """Both fit, and `bottom` is not 0."""
    shared: Wide = common_factor(top, bottom) if bottom > 0 else -common_factor(top, bottom)
    return _of_wides(_without(top, shared), _without(bottom, shared))


def as_rat(number: Fraction | float) -> Rat:
    return ratio(*Fraction(number).as_integer_ratio())


def as_fraction(number: Rat) -> int | Fraction:
    return number if isinstance(number, int) else Fraction(number.numerator, number.denominator)


def compare_rats(left: Rat | Fraction, right: Rat | Fraction) -> Size:
    """The sign of their difference."""
    left_top: Wide = _top(left)
    right_top: Wide = _top(right)
    if fits_wide(left_top) and fits_wide(right_top):
        return compare_products(left_top, _bottom(right), right_top, _bottom(left))
    first, second = left.numerator * right.denominator, right.numerator * left.denominator
    return -1 if first < second else 1 if first > second else 0


def divided(left: Rat, right: Rat) -> Rat:
    left_top: Wide = _top(left)
    right_top: Wide = _top(right)
    if right_top != 0 and fits_wide(left_top) and fits_wide(right_top):
        sign: Wide = 1 if right_top > 0 else -1
        result = _product_of_wides(left_top, _bottom(left), sign * _bottom(right), sign * right_top)
        if result is not None:
            return result
    return ratio(left.numerator * right.denominator, left.denominator * right.numerator)


def truncate(number: Rat) -> int:
    if type(number) is int:
        return number
    return rounded_down(number) + 1 if compare_rats(number, 0) < 0 else rounded_down(number)


def rounded_down(number: Rat) -> int:
    top: Wide = _top(number)
    return _integer(top // _bottom(number)) if fits_wide(top) else number.numerator // number.denominator


def _wide_of(number: Any) -> Wide:
    word: Word = word_of(number)
    if fits(word):
        return word
    if type(number) is int and abs(number) < _LEAST_TOO_WIDE:
        return number
    return _TOO_WIDE


def _integer(wide: Wide) -> int:
    """Compiled code makes one from a single word far more quickly."""
    if bit_count(wide) > 62:
        return wide
    word: Word = wide
    return word


def _nearest_float(top: Wide, bottom: Wide) -> float:
    """Of a positive fraction. Long division goes on for two bits more than a Float has, and a third says if it ends."""
    room: Size = min(64, _WIDE_BITS - bit_count(bottom))
    quotient: Wide = top // bottom
    rest: Wide = top - quotient * bottom
    places: Size = 0
    while bit_count(quotient) < 56:
        digits: Wide = (rest << room) // bottom
        quotient, rest, places = (quotient << room) + digits, (rest << room) - digits * bottom, places + room
    quotient |= rest != 0
    return ldexp(quotient * 1.0, -places)


def _top(number: Any) -> Wide:
    """It fits only if the denominator does too."""
    if type(number) is Rational:
        fraction: Rational = number
        return fraction.top
    return _wide_of(number)


def _bottom(number: Any) -> Wide:
    """Of a number whose `_top` fits."""
    if type(number) is Rational:
        fraction: Rational = number
        return fraction.bottom
    return 1


def _of_wides(top: Wide, bottom: Wide) -> Rat:
    """Both fit, and are in lowest terms."""
    if bottom == 1:
        return _integer(top)
    made: Rational = Rational.__new__(Rational)
    made.init_rational(top, bottom, None)
    return made


def _of_integers(numerator: int, denominator: int) -> Rat:
    """They are in lowest terms."""
    top: Wide = _wide_of(numerator)
    bottom: Wide = _wide_of(denominator)
    if bottom == 1:
        return numerator
    if fits_wide(top) and fits_wide(bottom):
        return _of_wides(top, bottom)
    made: Rational = Rational.__new__(Rational)
    made.init_rational(_TOO_WIDE, _TOO_WIDE, (numerator, denominator))
    return made


def _sum(left: Rat, right: Rat, sign: Wide) -> Rat:
    """The common factor is taken out first, which keeps long sums of fractions cheap (Knuth, 4.5.1)."""
    left_top: Wide = _top(left)
    right_top: Wide = _top(right)
    if fits_wide(left_top) and fits_wide(right_top):
        result = _sum_of_wides(left_top, _bottom(left), sign * right_top, _bottom(right))
        if result is not None:
            return result
    left_bottom, right_bottom = left.denominator, right.denominator
    common = gcd(left_bottom, right_bottom)
    left_scale, right_scale = right_bottom // common, left_bottom // common
    top = left.numerator * left_scale + sign * right.numerator * right_scale
    shared = gcd(top, common)
    return _of_integers(top // shared, right_scale * (right_bottom // shared))


def _sum_of_wides(left_top: Wide, left_bottom: Wide, right_top: Wide, right_bottom: Wide) -> Rat | None:
    common: Wide = common_factor(left_bottom, right_bottom)
    right_scale: Wide = _without(left_bottom, common)
    first: Wide = times(left_top, _without(right_bottom, common))
    second: Wide = times(right_top, right_scale)
    if not (fits_wide(first) and fits_wide(second) and fits_wide(first + second)):
        return None
    shared: Wide = common_factor(first + second, common)
    bottom: Wide = times(right_scale, _without(right_bottom, shared))
    return _of_wides(_without(first + second, shared), bottom) if fits_wide(bottom) else None


def _product(left: Rational, right: Rat) -> Rat:
    right_top: Wide = _top(right)
    if fits_wide(left.top) and fits_wide(right_top):
        result = _product_of_wides(left.top, left.bottom, right_top, _bottom(right))
        if result is not None:
            return result
    first, second = gcd(left.numerator, right.denominator), gcd(right.numerator, left.denominator)
    top = (left.numerator // first) * (right.numerator // second)
    return _of_integers(top, (left.denominator // second) * (right.denominator // first))


def _product_of_wides(left_top: Wide, left_bottom: Wide, right_top: Wide, right_bottom: Wide) -> Rat | None:
    first: Wide = common_factor(left_top, right_bottom)
    second: Wide = common_factor(right_top, left_bottom)
    top: Wide = times(_without(left_top, first), _without(right_top, second))
    bottom: Wide = times(_without(left_bottom, second), _without(right_bottom, first))
    return _of_wides(top, bottom) if fits_wide(top) and fits_wide(bottom) else None


def _without(wide: Wide, factor: Wide) -> Wide:
    """Most factors are 1, and a division is slow."""
    return wide if factor == 1 else wide // factor


def _inverse(word: Word) -> Word:
    """Modulo the prime of Python's hashes, by Euclid's extended algorithm. No term is larger than that prime."""
    larger: Word = _HASH_MODULUS
    earlier: Word = 0
    inverse: Word = 1
    while word != 1:
        steps: Word = larger // word
        larger, word = word, larger - steps * word
        earlier, inverse = inverse, earlier - steps * inverse
    return inverse % _HASH_MODULUS
