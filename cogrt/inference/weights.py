"""Which of several potentials is the best: the one that is least for large inputs, where its loop is entered."""

from collections.abc import Collection, Sequence
from functools import cache
from math import log2, prod

from cogrt.inference.linear import Var
from cogrt.inference.moves import Move
from cogrt.inference.polyhedra import Polyhedron
from cogrt.inference.potentials import LOG, NAT, Atom, Monomial
from cogrt.inference.steps import Arrival

_LARGE = {1: 1000, 2: 1000, 3: 200}
"""What an input is taken to be, by the degree. The solver needs weights within a few million of each other."""
_LEAST, _UNBOUNDED, _HEAVIEST = 0.01, 1000, 1e12


class Scales:
    def __init__(
        self, entering: Sequence[tuple[Move, Arrival]], invariant: Polyhedron, degree: int, shunned: Collection[Var]
    ) -> None:
        """`shunned` are variables that no bound was found for."""
        self._entering = entering
        self._invariant = invariant
        self._large = _LARGE.get(degree, 50)
        self._shunned = shunned
        self._of_atom = cache(self._weigh)

    def weight_of(self, monomial: Monomial) -> float:
        return min(_HEAVIEST, prod(map(self._of_atom, monomial)))

    def _weigh(self, atom: Atom) -> float:
        sizes = [self._at_entry(move, atom.substituted(arrival.mapping)) for move, arrival in self._entering]
        size = max(sizes) if sizes else self._size(atom, self._invariant)
        if any(var in self._shunned for var in atom.variables):
            return self._large * _UNBOUNDED
        return _LEAST + (
            size
            if atom.kind == NAT
            else log2(1 + size)
            if atom.kind == LOG
            else min(size, 1000) ** 2 * atom.other.constant
        )

    def _at_entry(self, move: Move, atom: Atom) -> float:
        sizes = [self._size(image, move.context) for image in move.images(atom)]
        is_product = any(each.product in atom.variables for each in move.step.products)
        return min(sizes, default=self._large * (self._large if is_product else _UNBOUNDED))

    def _size(self, atom: Atom, known: Polyhedron) -> float:
        """A constant counts half, since the atom is often zero."""
        size = max(-self._large // 2, min(atom.inner.constant, 10**9)) / 2
        for var, factor in atom.inner.terms:
            most = known.most(var.value.times(factor))
            is_shunned = var in self._shunned
            size += (
                min(abs(factor), 10**6) * self._large * (_UNBOUNDED if is_shunned else 1)
                if most is None
                else max(min(most, 10**9), -self._large // 4)
            )
        most = known.most(atom.inner)
        return max(0, size if most is None else min(most, 10**9))
