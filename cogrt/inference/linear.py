"""Integer variables and linear expressions. As a constraint, an expression is at least zero."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import count
from math import gcd
from typing import NamedTuple

from cogrt.syntax.source import Span

_numbers = count(1)


class Var(int):
    """It is its own number, so that it hashes and sorts quickly."""

    name: str
    span: Span | None
    """For a value that nothing is known of, where it comes from."""
    is_global: bool
    """Whether it has one value for the whole run, as a parameter does."""
    least: int | None
    most: int | None
    ceiling: Var | None
    floor: Var | None
    """For a field: globals that it never exceeds, and that its negation never does."""

    def __new__(cls, name: str, least: int | None = None, most: int | None = None, is_global: bool = False) -> Var:
        self = super().__new__(cls, next(_numbers))
        self.name, self.least, self.most, self.is_global = name, least, most, is_global
        self.span = self.ceiling = self.floor = None
        return self

    def twin(self) -> Var:
        """Another variable with the same limits."""
        other = Var(self.name, self.least, self.most)
        other.span, other.ceiling, other.floor = self.span, self.ceiling, self.floor
        return other

    @property
    def value(self) -> Lin:
        return Lin(((self, 1),), 0)

    def __repr__(self) -> str:
        return f"{self.name}.{int(self)}"


class Lin(NamedTuple):
    terms: tuple[tuple[Var, int], ...]
    """In the order of the variables, and without zeros."""
    constant: int

    def __add__(self, other: Lin | int) -> Lin:  # type: ignore[override]
        if isinstance(other, int):
            return Lin(self.terms, self.constant + other)
        return combined([(self, 1), (other, 1)])

    def __sub__(self, other: Lin | int) -> Lin:
        return self + -other if isinstance(other, int) else combined([(self, 1), (other, -1)])

    def __neg__(self) -> Lin:
        return self.times(-1)

    def times(self, factor: int) -> Lin:
        return Lin(tuple([(var, factor * each) for var, each in self.terms if factor]), factor * self.constant)

    @property
    def variables(self) -> list[Var]:
        return [var for var, _ in self.terms]

    def substituted(self, values: Mapping[Var, Lin]) -> Lin:
        if not any(var in values for var, _ in self.terms):
            return self
        return combined([(values.get(var) or var.value, factor) for var, factor in self.terms], self.constant)

    @property
    def divisor(self) -> int:
        """Of its variables' factors."""
        return gcd(*(factor for _, factor in self.terms))

    @property
    def largest(self) -> int:
        """Of its numbers, without their signs."""
        return max([abs(self.constant), *(abs(factor) for _, factor in self.terms)])

    def tightened(self) -> Lin:
        """The same constraint on integers, in lowest terms."""
        if (divisor := self.divisor) <= 1:
            return self
        return Lin(tuple([(var, factor // divisor) for var, factor in self.terms]), self.constant // divisor)

    def __repr__(self) -> str:
        return "".join(f"{factor:+}{var!r}" for var, factor in self.terms) + f"{self.constant:+}"


def constant(number: int) -> Lin:
    return Lin((), number)


ZERO, ONE = constant(0), constant(1)


def combined(parts: Iterable[tuple[Lin, int]], offset: int = 0) -> Lin:
    """The sum of each part times its factor."""
    sums: dict[Var, int] = {}
    for part, factor in parts:
        offset += factor * part.constant
        for var, each in part.terms:
            sums[var] = sums.get(var, 0) + factor * each
    return Lin(tuple(sorted([each for each in sums.items() if each[1]])), offset)


def equal(first: Lin, second: Lin) -> list[Lin]:
    return [first - second, second - first]


def variables_in(expressions: Iterable[Lin]) -> set[Var]:
    return {var for each in expressions for var, _ in each.terms}
