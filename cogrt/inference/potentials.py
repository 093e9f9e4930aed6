"""Potentials: sums of products of atoms. No atom and no factor is ever negative, so neither is a potential."""

from collections.abc import Iterable, Mapping
from itertools import combinations
from math import gcd
from typing import NamedTuple

from cogrt.cost.models import Amount
from cogrt.inference.linear import ONE, Lin, Var

LOG, NAT, POWER = range(3)
_LARGEST_EXPONENT = 4096


class Atom(NamedTuple):
    """With x for the greater of `inner` and 0, it is x itself, the bits of x // max(`other`, 1), or `other`^x - 1."""

    kind: int
    inner: Lin
    other: Lin = ONE

    @property
    def variables(self) -> list[Var]:
        return self.inner.variables + self.other.variables

    def substituted(self, values: Mapping[Var, Lin]) -> "Atom":
        return Atom(self.kind, self.inner.substituted(values), self.other.substituted(values))


Monomial = tuple[Atom, ...]
Polynomial = dict[Monomial, Amount]


def normal(atom: Atom) -> tuple[int, Monomial]:
    """As a factor, and at most one atom in lowest terms."""
    kind, inner, other = atom
    if not inner.terms and inner.constant <= 0:
        return 0, ()
    if not atom.variables and (kind != POWER or inner.constant <= _LARGEST_EXPONENT):
        if kind == LOG:
            return (inner.constant // max(other.constant, 1)).bit_length(), ()
        return (inner.constant if kind == NAT else other.constant**inner.constant - 1), ()
    if kind == NAT and (factor := gcd(inner.divisor, inner.constant)) > 1:
        return factor, (
            Atom(NAT, Lin(tuple([(var, each // factor) for var, each in inner.terms]), inner.constant // factor)),
        )
    return 1, (atom,)


def monomial_of(atoms: Iterable[Atom]) -> tuple[int, Monomial]:
    factor, kept = 1, list[Atom]()
    for own, atom in map(normal, atoms):
        factor, kept = factor * own, [*kept, *atom]
    return factor, tuple(sorted(kept))


def natural(value: Lin) -> Polynomial:
    factor, monomial = normal(Atom(NAT, value))
    return {monomial: factor} if factor else {}


def total(parts: Iterable[Polynomial]) -> Polynomial:
    sums: Polynomial = {}
    for part in parts:
        for monomial, factor in part.items():
            sums[monomial] = sums.get(monomial, 0) + factor
    return {monomial: factor for monomial, factor in sums.items() if factor}


def times(*parts: Polynomial) -> Polynomial:
    result: Polynomial = {(): 1}
    for part in parts:
        result = total({tuple(sorted(a + b)): x * y} for a, x in result.items() for b, y in part.items())
    return result


def substituted(polynomial: Polynomial, values: Mapping[Var, Lin]) -> Polynomial:
    terms = (
        (monomial_of(atom.substituted(values) for atom in monomial), factor) for monomial, factor in polynomial.items()
    )
    return total({monomial: own * factor} for (own, monomial), factor in terms)


def divisors(monomial: Monomial) -> list[Monomial]:
    """From 1 up to itself."""
    return list(dict.fromkeys(each for size in range(len(monomial) + 1) for each in combinations(monomial, size)))


def atoms_in(monomials: Iterable[Monomial]) -> list[Atom]:
    return list(dict.fromkeys(atom for monomial in monomials for atom in monomial))
