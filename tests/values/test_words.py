"""The paths on machine words against Python's own numbers, above all where a word is about to overflow."""

import math
import operator
import struct
from fractions import Fraction
from random import Random

import pytest

from cogrt.values.data import Thrown
from cogrt.values.library import PURE
from cogrt.values.numbers import divide
from cogrt.values.order import compare, equal, hint_of
from cogrt.values.rationals import as_rat, ratio


def near_an_edge(chance):
    bits = chance.choice(
        [0, 1, 3, 15, 30, 31, 32, 53, 60, 61, 62, 63, 64, 65, 90, 100, 101, 124, 125, 126, 127, 128, 140]
    )
    if chance.random() < 0.3:
        return chance.getrandbits(bits) * chance.choice([1, -1, 6, -10])
    return ((1 << bits) + chance.randint(-2, 2)) * chance.choice([1, -1])


def fractions(seed, count=1500):
    chance = Random(seed)
    return [Fraction(near_an_edge(chance), chance.choice([near_an_edge(chance), 1, 2, 3]) or 1) for _ in range(count)]


def pairs(seed):
    """With some whose sum or product is small, and some that differ by little."""
    for left, right in zip(fractions(seed), fractions(seed + "'"), strict=True):
        yield from [(left, right), (left, right - left), (left, right / (left or 1)), (left, left)]
        yield left, Fraction(left.numerator + 1, left.denominator + 1)


def assert_is(ours, wanted):
    assert (ours.numerator, ours.denominator) == wanted.as_integer_ratio()
    assert (type(ours) is int) == (wanted.denominator == 1) and ours == as_rat(wanted)


@pytest.mark.parametrize("name", ["add", "sub", "mul", "truediv", "floordiv", "mod"])
def test_arithmetic(name):
    model = getattr(operator, name)
    ours = divide if name == "truediv" else model
    for left, right in pairs(name):
        if right or name in ("add", "sub", "mul"):
            assert_is(ours(as_rat(left), as_rat(right)), model(left, right))
        else:
            with pytest.raises(ZeroDivisionError):
                ours(as_rat(left), 0)


def test_order():
    for left, right in pairs("order"):
        first, second = as_rat(left), as_rat(right)
        for relation in (operator.lt, operator.le, operator.eq, operator.ne, operator.gt, operator.ge):
            wanted = relation(left, right)
            assert relation(first, second) == relation(first, right) == relation(compare(first, second), 0) == wanted
        assert equal(first, second) == (left == right)
        assert left > right or hint_of(first) <= hint_of(second)
        assert left < right or hint_of(first) >= hint_of(second)


def test_functions_of_one_number():
    for number in fractions("one", 5000):
        ours = ratio(-3 * number.numerator, -3 * number.denominator)
        assert_is(ours, number)
        assert_is(-ours, -number)
        assert_is(abs(ours), abs(number))
        assert (PURE["truncate"](ours), float(ours), hash(ours)) == (math.trunc(number), float(number), hash(number))


def test_a_fraction_beside_the_middle_of_two_floats_is_rounded_to_the_nearer():
    for bits in range(0, 75, 3):
        for middle in ((1 << 53) + 1, (1 << 53) + 3):
            for off in (-1, 0, 1):
                number = Fraction(middle * 3 ** (bits // 2) + off, 3 ** (bits // 2) << 20)
                assert float(as_rat(number)) == float(number) == -float(as_rat(-number))


def test_rat_is_the_number_that_the_float_prints_as():
    chance, reals = Random(1), [0.0, -0.0, 5e-324, 1e-6, 1e-7, 1e9, 999999999.999999, 1e16, 1e22, 1e23, 1.7e308]
    for _ in range(3000):
        short = round(chance.uniform(-1, 1) * 10 ** chance.randrange(13), chance.randrange(9))
        reals += [short, math.nextafter(short, 0), *struct.unpack("d", chance.randbytes(8))]
        reals.append(chance.choice([-1, 1]) * 10 ** chance.uniform(-10, 10))
    reals += [math.nextafter(2.0**power, way) for power in range(-35, 35) for way in (0, 2.0**power, math.inf)]
    for real in filter(math.isfinite, reals):
        assert_is(PURE["rat"](real), Fraction(repr(real)))


@pytest.mark.parametrize("real", [math.inf, -math.inf, math.nan])
def test_rat_needs_a_finite_float(real):
    with pytest.raises(Thrown, match="rat has no value"):
        PURE["rat"](real)
