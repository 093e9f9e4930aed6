"""What compiled code does in a few instructions. It uses the C of `building/intrinsics.pxd` in place of these.

Arithmetic on a `Word` wraps round in compiled code. So each is checked with `fits`, which leaves room for one sum.
"""

import sys
from math import gcd

from cogrt.values.data import Size, Value

Word = int
"""An integer of 64 bits with a sign."""

_BEYOND = 1 << 62


def fits(word: Word) -> bool:
    return -_BEYOND < word < _BEYOND


def word_of(value: Value) -> Word:
    """The value itself, if it is an `int` that fits. Otherwise, the least positive word that does not."""
    return value if type(value) is int and -_BEYOND < value < _BEYOND else _BEYOND


def times(left: Word, right: Word) -> Word:
    """The product, as `word_of` gives it."""
    return word_of(left * right)


def common_factor(left: Word, right: Word) -> Word:
    return gcd(left, right)


def compare_products(first: Word, second: Word, third: Word, fourth: Word) -> Size:
    """The sign of `first * second - third * fourth`."""
    excess = first * second - third * fourth
    return (excess > 0) - (excess < 0)


def compare_texts(left: str, right: str) -> Size:
    """Compiled code does not check that both are strings."""
    return (left > right) - (left < right)


def holders(value: Value) -> Size:
    """How many references there are to an object, counting the caller's variable.

    Plain Python says that there are many, so that it changes nothing in place: a thread or an exception can
    interrupt it anywhere.
    """
    return sys.maxsize
