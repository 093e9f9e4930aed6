"""What compiled code does in a few instructions. It uses the C of `building/intrinsics.pxd` in place of these.

Arithmetic on a `Word` or a `Wide` wraps round in compiled code. So each is checked with `fits` or `fits_wide`, which
leave room for one sum.
"""

import sys
from math import gcd

from cogrt.values.data import Size, Value

Word = int
"""An integer of 64 bits with a sign."""
Wide = int
"""One of 128. Cython takes it for no wider than a `Word`, so `a if ... else b` must not mix the two."""

_BEYOND = 1 << 62
_BEYOND_WIDE = 1 << 126


def fits(word: Word) -> bool:
    return -_BEYOND < word < _BEYOND


def word_of(value: Value) -> Word:
    """The value itself, if it is an `int` that fits. Otherwise, the least positive word that does not."""
    return value if type(value) is int and -_BEYOND < value < _BEYOND else _BEYOND


def fits_wide(wide: Wide) -> bool:
    return -_BEYOND_WIDE < wide < _BEYOND_WIDE


def bit_count(wide: Wide) -> Size:
    return wide.bit_length()


def times(left: Wide, right: Wide) -> Wide:
    """The product if it fits, and otherwise the least positive number that does not."""
    product = left * right
    return product if -_BEYOND_WIDE < product < _BEYOND_WIDE else _BEYOND_WIDE


def common_factor(left: Wide, right: Wide) -> Wide:
    return gcd(left, right)


def compare_products(first: Wide, second: Wide, third: Wide, fourth: Wide) -> Size:
    """The sign of `first * second - third * fourth`, where `second` and `fourth` are positive."""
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
