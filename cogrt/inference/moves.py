"""A step together with all that is known when it is taken, and what its values are in terms of its source."""

from collections.abc import Iterable, Sequence
from functools import cache, cached_property
from typing import NamedTuple

from cogrt.inference.linear import Lin, Var, variables_in
from cogrt.inference.polyhedra import Polyhedron
from cogrt.inference.potentials import LOG, NAT, Atom, Polynomial, natural, normal, times, total
from cogrt.inference.steps import Arrival, Step

_MOST_UPPERS = 3


class Move:
    def __init__(self, step: Step, context: Polyhedron) -> None:
        self.step = step
        self.source = step.source
        self.context = context
        self._own = set(step.source.variables)
        self._limited: set[Var] = set()
        self.uppers = cache(self._uppers)

    def is_known_at_source(self, variables: Iterable[Var]) -> bool:
        return all(var.is_global or var in self._own for var in variables)

    def admit(self, variables: Iterable[Var]) -> None:
        """Globals that only a later potential mentions have their limits too."""
        if new := {var for var in variables if var.is_global and var.least is not None} - self._limited:
            self._limited |= new
            self.context = self.context.plus(var.value - (var.least or 0) for var in new)

    @cached_property
    def tests(self) -> list[Lin]:
        """What its guard says of the source."""
        guard = self.step.guard
        direct = [each for each in guard if self.is_known_at_source(each.variables)]
        if len(direct) == len(guard):
            return direct
        return list(
            dict.fromkeys(
                [*direct, *Polyhedron(guard).onto({v for v in variables_in(guard) if self.is_known_at_source([v])})]
            )
        )

    def _uppers(self, value: Lin) -> list[tuple[int, Lin]]:
        """Expressions of the source that are at least a multiple of it, each with the multiple, the simple first."""
        if self.is_known_at_source(value.variables):
            return [(1, value)]
        known = self.context.plus([value - (var := Var("the value")).value])
        kept = {each for each in variables_in(known.constraints) if each is var or self.is_known_at_source([each])}
        limits = [(-dict(each.terms).get(var, 0), each) for each in known.onto(kept)]
        found = [(factor, each + var.value.times(factor)) for factor, each in limits if factor > 0]
        return sorted(found, key=lambda each: (len(each[1].terms), each))[:_MOST_UPPERS]

    def images(self, atom: Atom) -> list[Atom]:
        """Atoms of the source that are no less."""
        other = (
            atom.other
            if atom.kind != LOG or self.is_known_at_source(atom.other.variables)
            else Atom(NAT, atom.inner).other
        )
        return [Atom(atom.kind, upper, other) for _, upper in self.uppers(atom.inner)]

    def without_products(self, polynomial: Polynomial) -> Polynomial:
        """One that is no less. A product of two values is bounded by those of their sizes."""
        if not self.step.products:
            return polynomial
        return total(times({(): factor}, *map(self._expanded, monomial)) for monomial, factor in polynomial.items())

    def _expanded(self, atom: Atom) -> Polynomial:
        factors = dict(atom.inner.terms)
        multiplication = next((each for each in self.step.products if each.product in factors), None)
        if atom.kind != NAT or multiplication is None or self.uppers(atom.inner):
            return {(atom,): 1}
        product, left, right = multiplication
        right, rest = right.times(factors[product]), atom.inner - product.value.times(factors[product])
        sizes = [times(self._size(left.times(sign)), self._size(right.times(sign))) for sign in (1, -1)]
        return self.without_products(total([*sizes, natural(rest)]))

    def _size(self, value: Lin) -> Polynomial:
        return {} if self.context.implies(-value) else natural(value)


class Debt(NamedTuple):
    """What the potential of a move's source must cover."""

    move: Move
    known: Polynomial
    arrivals: Sequence[Arrival]
    """At locations whose potentials are still to be found."""


def simplified(atoms: Iterable[Atom]) -> list[tuple[Atom, ...]]:
    """Each without its factor. A constant is the empty product."""
    return list(dict.fromkeys(normal(atom)[1] for atom in atoms))
