"""ABS's Rat. Simulations compare and add these all the time, and `Fraction` takes many times as long.

A Rat that is whole is always an `int`. The other operand of an operator may also be a `Fraction`.
Each operation is tried on machine words first, and is done on Python's integers if anything does not fit.
"""

import numbers
import sys
from fractions import Fraction
from math import gcd
from typing import Any

from cogrt.values.data import Size
from cogrt.values.intrinsics import Word, common_factor, compare_products, fits, times, word_of

_HASH_MODULUS: Word = sys.hash_info.modulus
_EXACT_AS_FLOAT: Word = 1 << 53
_NO_WORD: Word = 1 << 62


class Rational:
    """In lowest terms, with a denominator above 1. `ratio` makes one."""

    __slots__ = ("bottom", "large", "top")

    def init_rational(self, top: Word, bottom: Word, large: tuple[int, int] | None) -> None:
        self.top = top
        self.bottom = bottom
        self.large = large
        """The numerator and denominator, if either does not fit a word. Then neither `top` nor `bottom` does."""

    @property
    def numerator(self) -> int:
        return self.top if self.large is None else self.large[0]

    @property
    def denominator(self) -> int:
        return self.bottom if self.large is None else self.large[1]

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
        return _of_words(-self.top, self.bottom) if self.large is None else _of_integers(-self.large[0], self.large[1])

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
            return hash(self.numerator * _inverse(self.bottom))
        return hash(as_fraction(self))

    def __float__(self) -> float:
        if self.bottom <= _EXACT_AS_FLOAT and -_EXACT_AS_FLOAT <= self.top <= _EXACT_AS_FLOAT:
            return self.top / self.bottom
        return self.numerator / self.denominator

    def __trunc__(self) -> int:
        return truncate(self)

    def __repr__(self) -> str:
        return f"{self.numerator}/{self.denominator}"


numbers.Rational.register(Rational)
Rat = int | Rational


def ratio(numerator: int, denominator: int) -> Rat:
    top: Word = word_of(numerator)
    bottom: Word = word_of(denominator)
    if bottom == 0:
        raise ZeroDivisionError
    if fits(top) and fits(bottom):
        shared: Word = common_factor(top, bottom) if bottom > 0 else -common_factor(top, bottom)
        return _of_words(top, bottom) if shared == 1 else _of_words(top // shared, bottom // shared)
    if not denominator:
        raise ZeroDivisionError
    common = gcd(numerator, denominator) if denominator > 0 else -gcd(numerator, denominator)
    return _of_integers(numerator // common, denominator // common)


def as_rat(number: Fraction | float) -> Rat:
    return ratio(*Fraction(number).as_integer_ratio())


def as_fraction(number: Rat) -> int | Fraction:
    return number if isinstance(number, int) else Fraction(number.numerator, number.denominator)


def compare_rats(left: Rat | Fraction, right: Rat | Fraction) -> Size:
    """The sign of their difference."""
    left_top: Word = _top(left)
    right_top: Word = _top(right)
    if fits(left_top) and fits(right_top):
        return compare_products(left_top, _bottom(right), right_top, _bottom(left))
    first, second = left.numerator * right.denominator, right.numerator * left.denominator
    return -1 if first < second else 1 if first > second else 0


def divided(left: Rat, right: Rat) -> Rat:
    left_top: Word = _top(left)
    right_top: Word = _top(right)
    if right_top != 0 and fits(left_top) and fits(right_top):
        sign: Word = 1 if right_top > 0 else -1
        result = _product_of_words(left_top, _bottom(left), sign * _bottom(right), sign * right_top)
        if result is not None:
            return result
    return ratio(left.numerator * right.denominator, left.denominator * right.numerator)


def truncate(number: Rat) -> int:
    if type(number) is int:
        return number
    return rounded_down(number) + 1 if compare_rats(number, 0) < 0 else rounded_down(number)


def rounded_down(number: Rat) -> int:
    top: Word = _top(number)
    return top // _bottom(number) if fits(top) else number.numerator // number.denominator


def _top(number: Any) -> Word:
    """It fits only if the denominator does too."""
    if type(number) is Rational:
        fraction: Rational = number
        return fraction.top
    return word_of(number)


def _bottom(number: Any) -> Word:
    """Of a number whose `_top` fits."""
    if type(number) is Rational:
        fraction: Rational = number
        return fraction.bottom
    return 1


def _of_words(top: Word, bottom: Word) -> Rat:
    """Both fit, and are in lowest terms."""
    if bottom == 1:
        return top
    made: Rational = Rational.__new__(Rational)
    made.init_rational(top, bottom, None)
    return made


def _of_integers(numerator: int, denominator: int) -> Rat:
    """They are in lowest terms."""
    top: Word = word_of(numerator)
    bottom: Word = word_of(denominator)
    if bottom == 1:
        return numerator
    if fits(top) and fits(bottom):
        return _of_words(top, bottom)
    made: Rational = Rational.__new__(Rational)
    made.init_rational(_NO_WORD, _NO_WORD, (numerator, denominator))
    return made


def _sum(left: Rat, right: Rat, sign: Word) -> Rat:
    """The common factor is taken out first, which keeps long sums of fractions cheap (Knuth, 4.5.1)."""
    left_top: Word = _top(left)
    right_top: Word = _top(right)
    if fits(left_top) and fits(right_top):
        result = _sum_of_words(left_top, _bottom(left), sign * right_top, _bottom(right))
        if result is not None:
            return result
    left_bottom, right_bottom = left.denominator, right.denominator
    common = gcd(left_bottom, right_bottom)
    left_scale, right_scale = right_bottom // common, left_bottom // common
    top = left.numerator * left_scale + sign * right.numerator * right_scale
    shared = gcd(top, common)
    return _of_integers(top // shared, right_scale * (right_bottom // shared))


def _sum_of_words(left_top: Word, left_bottom: Word, right_top: Word, right_bottom: Word) -> Rat | None:
    common: Word = common_factor(left_bottom, right_bottom)
    right_scale: Word = _without(left_bottom, common)
    first: Word = times(left_top, _without(right_bottom, common))
    second: Word = times(right_top, right_scale)
    if not (fits(first) and fits(second) and fits(first + second)):
        return None
    shared: Word = common_factor(first + second, common)
    bottom: Word = times(right_scale, _without(right_bottom, shared))
    return _of_words(_without(first + second, shared), bottom) if fits(bottom) else None


def _product(left: Rational, right: Rat) -> Rat:
    right_top: Word = _top(right)
    if fits(left.top) and fits(right_top):
        result = _product_of_words(left.top, left.bottom, right_top, _bottom(right))
        if result is not None:
            return result
    first, second = gcd(left.numerator, right.denominator), gcd(right.numerator, left.denominator)
    top = (left.numerator // first) * (right.numerator // second)
    return _of_integers(top, (left.denominator // second) * (right.denominator // first))


def _product_of_words(left_top: Word, left_bottom: Word, right_top: Word, right_bottom: Word) -> Rat | None:
    first: Word = common_factor(left_top, right_bottom)
    second: Word = common_factor(right_top, left_bottom)
    top: Word = times(_without(left_top, first), _without(right_top, second))
    bottom: Word = times(_without(left_bottom, second), _without(right_bottom, first))
    return _of_words(top, bottom) if fits(top) and fits(bottom) else None


def _without(word: Word, factor: Word) -> Word:
    """Most factors are 1, and a division is slow."""
    return word if factor == 1 else word // factor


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
