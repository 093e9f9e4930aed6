"""What `observe` keeps of the values under one name.

A Float is a whole number over a power of two, so sums of them, and of their squares, can be kept exactly as integers.
They are then the same in whatever order the values came, and however they were shared out among processes. The
integers grow only with the logarithm of the count.
"""

from collections.abc import Iterable
from fractions import Fraction
from math import isfinite, isqrt
from typing import NamedTuple

from cogrt.values.data import UNIT, Value, invalid_argument
from cogrt.values.show import show_briefly

_ROOT_BITS = 128


class Observed(NamedTuple):
    name: str
    times: int
    shift: int
    """The total is in units of 2 to the power of minus this, and the squares in units of the square of that."""
    total: int
    squares: int
    least: float
    greatest: float

    @property
    def sum(self) -> float:
        return _as_float(Fraction(self.total, 1 << self.shift))

    @property
    def mean(self) -> float:
        return self.total / (self.times << self.shift)

    @property
    def sd(self) -> float | None:
        """Of a sample. One value has none."""
        if self.times < 2:
            return None
        spread = (self.times * self.squares - self.total**2) << 2 * _ROOT_BITS
        return _as_float(Fraction(isqrt(spread // (self.times * (self.times - 1))), 1 << self.shift + _ROOT_BITS))


def _as_float(number: Fraction) -> float:
    try:
        return float(number)
    except OverflowError:
        return float("inf") if number > 0 else float("-inf")


class _Sums:
    __slots__ = ("greatest", "least", "shift", "squares", "times", "total")

    def __init__(self, first: float) -> None:
        self.times = self.shift = self.total = self.squares = 0
        self.least = self.greatest = first

    def add(self, times: int, shift: int, total: int, squares: int, least: float, greatest: float) -> None:
        if (finer := shift - self.shift) > 0:
            self.shift, self.total, self.squares = shift, self.total << finer, self.squares << 2 * finer
            finer = 0
        self.times += times
        self.total += total << -finer
        self.squares += squares << -2 * finer
        if least < self.least:
            self.least = least
        if greatest > self.greatest:
            self.greatest = greatest


class Observations:
    def __init__(self, earlier: Iterable[Observed] = ()) -> None:
        self._sums: dict[str, _Sums] = {}
        self.merge(earlier)

    def observe(self, name: str, value: Value) -> Value:
        self.add(name, observable(name, value))
        return UNIT

    def add(self, name: str, number: float) -> None:
        if (sums := self._sums.get(name)) is None:
            sums = self._sums[name] = _Sums(number)
        top, bottom = number.as_integer_ratio()
        sums.add(1, bottom.bit_length() - 1, top, top * top, number, number)

    def merge(self, others: Iterable[Observed]) -> None:
        for other in others:
            self._sums.setdefault(other.name, _Sums(other.least)).add(*other[1:])

    def listed(self) -> list[Observed]:
        """In the order of their names."""
        return [
            Observed(name, each.times, each.shift, each.total, each.squares, each.least, each.greatest)
            for name, each in sorted(self._sums.items())
        ]


def by_name(parts: Iterable[Observed]) -> dict[str, Observed]:
    return {each.name: each for each in Observations(parts).listed()}


def observable(name: str, value: Value) -> float:
    """The nearest Float. True counts as 1, and a zero has no sign."""
    try:
        if not isinstance(value, str) and isfinite(number := float(value)):
            return number + 0.0
    except (OverflowError, TypeError):
        pass
    raise invalid_argument(f"{show_briefly(value)} cannot be observed as {show_briefly(name)}: it is no finite number")
