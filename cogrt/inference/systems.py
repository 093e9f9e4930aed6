"""The moves of procedures that call each other, and the potentials of one measure for them."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from cogrt.graphs import components
from cogrt.inference.bases import Attempt, Bases, basis_without_loops
from cogrt.inference.effort import Effort
from cogrt.inference.invariants import Invariants
from cogrt.inference.linear import Lin, Var, equal
from cogrt.inference.moves import Debt, Move
from cogrt.inference.polyhedra import Polyhedron
from cogrt.inference.potentials import Monomial, Polynomial, substituted, total
from cogrt.inference.procedures import EXIT
from cogrt.inference.proofs import Proof
from cogrt.inference.simplex import LinearProgram, TooLarge
from cogrt.inference.steps import Arrival, Location, Step
from cogrt.inference.weights import Scales

_INNER_WEIGHT = 1e-4
"""Of a location that is reached only from within its loops."""


class Measure(NamedTuple):
    costs: Callable[[Move], Sequence[Polynomial]]
    is_peak: bool = False
    """Whether it is the greatest of all costs, and not their sum."""


class Unpaid(NamedTuple):
    """Locations that have no potential."""

    component: Sequence[Location]
    debts: Sequence[Debt]
    system: "System"


Potentials = dict[Location, Polynomial]


class System:
    def __init__(
        self, steps: Mapping[Location, Sequence[Step]], invariants: Invariants, assumed: Sequence[Lin], effort: Effort
    ) -> None:
        self._effort = effort
        self.invariants = {at: Polyhedron([*invariants[at], *assumed]) for at in steps if at in invariants}
        self.moves: dict[Location, list[Move]] = {}
        self.entering: dict[Location, list[tuple[Move, Arrival]]] = {}
        for location, invariant in self.invariants.items():
            effort.left()
            moves = [Move(step, step.context(invariant.constraints)) for step in steps[location]]
            self.moves[location] = [move for move in moves if not move.context.is_empty]
        graph = {at: [each.location for move in own for each in move.step.arrivals] for at, own in self.moves.items()}
        self.components = components(graph)
        for component in self.components:
            for move in (move for location in component for move in self.moves[location]):
                if (onward := move.step.onward) is not None and onward.location not in component:
                    self.entering.setdefault(onward.location, []).append((move, onward))

    def debts_of(
        self, component: Sequence[Location], measure: Measure, solved: Callable[[Location], Polynomial]
    ) -> list[Debt]:
        debts = []
        for move in (move for location in component for move in self.moves[location]):
            arrivals = [each for each in move.step.arrivals if each.location.node != EXIT]
            inner = [each for each in arrivals if each.location in component]
            later = [
                substituted(solved(each.location), each.mapping) for each in arrivals if each.location not in component
            ]
            known = [move.without_products(each) for each in (*measure.costs(move), *later) if each]
            if measure.is_peak:
                debts += [Debt(move, each, ()) for each in known] + [Debt(move, {}, [each]) for each in inner]
            elif known or inner:
                debts.append(Debt(move, total(known), inner))
        return debts

    def solve(
        self, component: Sequence[Location], debts: Sequence[Debt], attempt: Attempt, shunned: Collection[Var]
    ) -> Potentials | None:
        has_loops = any(debt.arrivals for debt in debts)
        is_constant = all(not monomial for debt in debts for monomial in debt.known)
        if not any(debt.known for debt in debts) or (
            is_constant and all(len(d.arrivals) + bool(d.known) <= 1 for d in debts)
        ):
            return {
                location: total([{(): max([0, *(debt.known.get((), 0) for debt in debts)])}]) for location in component
            }
        if not has_loops:
            # A constant that every way pays may be too large for the solver, and needs none.
            least = min(debt.known.get((), 0) for debt in debts)
            debts = [debt._replace(known=total([debt.known, {(): -least}])) for debt in debts]
            found = self._by_program({component[0]: basis_without_loops(debts)}, debts, shunned)
            return found and {location: total([own, {(): least}]) for location, own in found.items()}
        return self._by_program(Bases(component, debts, attempt).by_location(), debts, shunned)

    def _by_program(
        self, bases: Mapping[Location, Sequence[Monomial]], debts: Sequence[Debt], shunned: Collection[Var]
    ) -> Potentials | None:
        """A fact with a large number, such as a limit of 2^64, can defeat the solver, and is seldom needed."""
        program, degree = LinearProgram(), max(len(monomial) for basis in bases.values() for monomial in basis)
        columns: dict[Location, dict[Monomial, int]] = {}
        proofs = []
        try:
            for location, basis in bases.items():
                scales = Scales(self.entering.get(location, ()), self.invariants[location], degree, shunned)
                share = 1 if location in self.entering or not location.node else _INNER_WEIGHT
                columns[location] = {
                    monomial: program.new_column(share * scales.weight_of(monomial)) for monomial in basis
                }
            weights = list(program.weights)
            for debt in debts:
                self._effort.left()
                proofs.append(Proof(debt, columns))
                proofs[-1].add_to(program)
        except TooLarge:
            return None
        if (values := program.solution(self._effort)) is None and any(each.has_large_facts for each in proofs):
            program = LinearProgram()
            for weight in weights:
                program.new_column(weight)
            for proof in proofs:
                proof.forget_large_facts()
                proof.add_to(program)
            values = program.solution(self._effort)
        if values is None:
            return None
        return {
            at: {each: values[column] for each, column in own.items() if column in values}
            for at, own in columns.items()
        }


def stands_still(debt: Debt) -> bool:
    """Whether a turn that costs something can leave all as it was. Then no potential pays for it."""
    for arrival in (each for each in debt.arrivals if each.location is debt.move.source and debt.known.get(())):
        same = [each for var, value in arrival.mapping.items() for each in equal(var.value, value)]
        if not debt.move.context.plus(same).is_empty:
            return True
    return False
