"""Numbers that are too large to work with exactly. Only their signs and their logarithms are followed."""

import ast
from fractions import Fraction
from math import inf, log2
from typing import NamedTuple

MOST_BITS = 1000
LARGEST = Fraction(1 << MOST_BITS)


class Vast(NamedTuple):
    sign: int
    bits: float


Number = Fraction | Vast


def magnitude(number: Number) -> Vast:
    if isinstance(number, Vast):
        return number
    bits = log2(abs(number.numerator)) - log2(number.denominator) if number else -inf
    return Vast((number > 0) - (number < 0), bits)


def rank(number: Number) -> tuple[int, Fraction | float]:
    """Orders numbers of both kinds."""
    return (number.sign, number.sign * number.bits) if isinstance(number, Vast) else (0, number)


def negated(number: Number) -> Number:
    return Vast(-number.sign, number.bits) if isinstance(number, Vast) else -number


def roughly(operator: ast.operator, left: Number, right: Number) -> Number:
    """Raises `OverflowError` if the result is neither zero nor surely vast."""
    first, second = magnitude(left), magnitude(right)
    match operator:
        case ast.Add():
            result = _sum(first, second)
        case ast.Sub():
            result = _sum(first, magnitude(negated(right)))
        case ast.Mult() if not (first.sign and second.sign):
            return Fraction(0)
        case ast.Mult():
            result = Vast(first.sign * second.sign, first.bits + second.bits)
        case ast.Div() | ast.FloorDiv() if not second.sign:
            raise ZeroDivisionError
        case ast.Div() | ast.FloorDiv():
            result = Vast(first.sign * second.sign, first.bits - second.bits)
        case ast.Pow() if first.sign > 0:
            result = Vast(1, first.bits * (right.sign * inf if isinstance(right, Vast) else float(right)))
        case _:
            raise OverflowError
    if not result.bits >= MOST_BITS:
        raise OverflowError
    return result


def _sum(first: Vast, second: Vast) -> Vast:
    small, large = sorted((first, second), key=lambda each: each.bits)
    gap = 0 if small.bits == large.bits else large.bits - small.bits
    if small.sign == -large.sign and gap <= max(1e-3, small.bits * 1e-9):  # They may cancel.
        raise OverflowError
    return Vast(large.sign, large.bits + log2(1 + small.sign * large.sign * 2.0**-gap))
