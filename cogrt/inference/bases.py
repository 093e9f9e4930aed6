"""Which products of atoms a potential may have. A poor choice loses a bound, but cannot make a wrong one.

Demands are what later costs ask for, carried back along the moves. Measures are what may shrink as a loop turns: the
distance from failing each of its tests, and the amounts by which demands and other measures grow. A potential is made
of demands, and of their parts times measures.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, combinations_with_replacement, islice, product
from typing import NamedTuple

from cogrt.inference.linear import Lin, Var
from cogrt.inference.moves import Debt, Move, simplified
from cogrt.inference.potentials import LOG, NAT, POWER, Atom, Monomial, divisors, monomial_of
from cogrt.inference.steps import Arrival, Location

_MOST_MEASURES, _MOST_DEMANDS, _MOST_OPTIONS = 14, 60, 8
_MOST_SHIFTS, _DEEPEST = 2, 2


class Attempt(NamedTuple):
    degree: int
    """By how much the loops may raise that of their demands."""
    has_sums: bool = False
    """Whether the sum of two tests is a measure too."""
    has_powers: bool = False


def _options(choices: Iterable[Sequence[Monomial]]) -> list[Monomial]:
    return [tuple(sorted(sum(each, ()))) for each in islice(product(*choices), _MOST_OPTIONS)]


def basis_without_loops(debts: Sequence[Debt]) -> list[Monomial]:
    """Besides the demands themselves, it has them with the constants of the tests, which often read better."""
    shifts: dict[object, list[Lin]] = {}
    for test in (test for debt in debts for test in debt.move.tests):
        shifts.setdefault(test.terms, []).append(test + 1)

    def variants(move: Move, atom: Atom) -> list[Monomial]:
        images = move.images(atom)
        shifted = [each._replace(inner=inner) for each in images for inner in shifts.get(each.inner.terms, ())[:1]]
        return simplified(images + shifted)

    found = [
        each for debt in debts for own in debt.known for each in _options(variants(debt.move, atom) for atom in own)
    ]
    return list(dict.fromkeys([(), *(part for monomial in found for part in divisors(monomial))]))


class Bases:
    def __init__(self, component: Sequence[Location], debts: Sequence[Debt], attempt: Attempt) -> None:
        self._component, self._debts, self._attempt = component, debts, attempt
        self._incoming: dict[Location, list[tuple[Move, Arrival]]] = {each: [] for each in component}
        for move, arrival in dict.fromkeys((debt.move, arrival) for debt in debts for arrival in debt.arrivals):
            self._incoming[arrival.location].append((move, arrival))
        arrivals = [arrival for own in self._incoming.values() for _, arrival in own]
        self._changing = {var for each in arrivals for var, value in each.mapping.items() if value != var.value}
        self._measures: dict[Location, dict[Atom, None]] = {each: {} for each in component}
        self._demands: dict[Location, dict[Monomial, bool]] = {each: {} for each in component}
        """Each with whether it has to be paid again and again, or can grow."""
        self._shifts: dict[object, list[Atom]] = {}
        self._pending: deque[tuple[Location, Atom, int]] = deque()

    def by_location(self) -> dict[Location, list[Monomial]]:
        for location, arrivals in self._incoming.items():
            for move, arrival in arrivals:
                for atom in self._seeds(move, arrival if location is move.source else None):
                    self._add_measure(move.source, atom, 0)
        self._carry_demands()
        while self._pending:
            location, atom, depth = self._pending.popleft()
            for move, arrival in self._incoming[location]:
                for image in self._carried(move, arrival, atom, depth):
                    self._add_measure(move.source, image, depth + (image.inner.terms != atom.inner.terms))
        return {location: self._basis(location) for location in self._component}

    def _changes(self, variables: Iterable[Var]) -> bool:
        return not self._changing.isdisjoint(variables)

    def _seeds(self, move: Move, turn: Arrival | None) -> Iterator[Atom]:
        """`turn` is the arrival if it is back at the source."""
        tests = [each for each in move.tests if self._changes(each.variables)]
        if self._attempt.has_sums:
            tests += [each for each in (first + second for first, second in combinations(tests, 2)) if each.terms]
        for test in tests:
            change = None if turn is None else test.substituted(turn.mapping) - test
            if change is not None and move.context.implies(change):
                continue
            yield Atom(NAT, test + 1)
            if change is not None and not change.terms and change.constant < -1:
                yield Atom(NAT, test - change.constant)
            yield from self._logarithms(move, test)
            yield from (Atom(POWER, test + 1, Lin((), base)) for base in self._bases_of_powers())

    def _logarithms(self, move: Move, test: Lin) -> Iterator[Atom]:
        """Where some move halves what is tested, or doubles what it is compared with."""
        divisor = -Lin(tuple([each for each in test.terms if each[1] < 0]), 0)
        for other, arrival in (each for own in self._incoming.values() for each in own):
            context, values = other.context, arrival.mapping
            if not (
                values.keys() >= {v for v in test.variables if not v.is_global}
                and other.is_known_at_source(test.variables)
            ):
                continue
            if context.most(test) is None and context.most(test.substituted(values).times(2) - test) is not None:
                yield from (Atom(LOG, test + 1), Atom(LOG, test + 2))
            elif (
                divisor.terms
                and context.implies(divisor - 1)
                and context.implies(divisor.substituted(values) - divisor.times(2))
            ):
                yield Atom(LOG, test + divisor, divisor)

    def _bases_of_powers(self) -> list[int]:
        """How many ways a recursion branches, or by what factor a loop makes a value grow."""
        if not self._attempt.has_powers:
            return []
        calls = {arrival for debt in self._debts for arrival in debt.arrivals if arrival in debt.move.step.calls}
        if (branches := max(len(debt.arrivals) for debt in self._debts)) > 1:
            return [branches] if len(self._component) == 1 else list(range(2, min(len(calls) + branches, 6)))
        values = [value for own in self._incoming.values() for _, arrival in own for value in arrival.values]
        growth = max(
            [sum(abs(factor) for var, factor in each.terms if var in self._changing) for each in values], default=1
        )
        return [growth] * (growth > 1)

    def _canonical(self, location: Location, atom: Atom) -> Atom:
        """Of atoms that differ in their constant alone, a location has only a few."""
        known = self._shifts.setdefault((location, atom.kind, atom.inner.terms, atom.other), [])
        if atom not in known and len(known) >= _MOST_SHIFTS:
            return max(known)
        known += [atom] * (atom not in known)
        return atom

    def _add_measure(self, location: Location, atom: Atom, depth: int) -> None:
        for own in monomial_of([atom])[1]:
            measures = self._measures[location]
            if (
                len(measures) < _MOST_MEASURES
                and (own := own if not depth and not measures else self._canonical(location, own)) not in measures
            ):
                measures[self._canonical(location, own)] = None
                self._pending.append((location, own, depth))

    def _carried(self, move: Move, arrival: Arrival, atom: Atom, depth: int) -> list[Atom]:
        """Atoms of the source that may pay for one at the arrival. What it gains on the way becomes a measure."""
        found, is_turn = [], arrival.location is move.source
        for image in move.images(atom.substituted(arrival.mapping)):
            gain = image.inner - atom.inner
            if not gain.terms and image.other == atom.other:
                found.append(atom if is_turn else image)
            elif set(image.inner.terms) > set(atom.inner.terms):
                found.append(atom)
                if depth < _DEEPEST and not move.context.implies(-gain):
                    self._add_measure(move.source, Atom(NAT, gain + 1), depth + 1)
                    found += [image] * (not is_turn or self._changes(gain.variables))
            else:
                found += [atom] * (is_turn or move.is_known_at_source(atom.variables)) + [image] * (
                    depth < _DEEPEST or not is_turn
                )
        return found

    def _carry_demands(self) -> None:
        pending = deque(
            (debt.move.source, option, bool(debt.arrivals), 0)
            for debt in self._debts
            for monomial in debt.known
            for option in _options(simplified(debt.move.images(atom)) for atom in monomial)
        )
        while pending:
            location, monomial, is_repeated, depth = pending.popleft()
            monomial, demands = (
                tuple(sorted(self._canonical(location, atom) for atom in monomial)),
                self._demands[location],
            )
            is_active = is_repeated or any(self._changes(atom.variables) for atom in monomial)
            if demands.get(monomial, -1) >= is_active or len(demands) >= _MOST_DEMANDS:
                continue
            demands[monomial] = is_active
            for move, arrival in self._incoming[location]:
                for option in _options(simplified(self._carried(move, arrival, atom, depth)) for atom in monomial):
                    is_alike = [each.inner.terms for each in option] == [each.inner.terms for each in monomial]
                    pending.append((move.source, option, is_active, depth + (not is_alike)))

    def _basis(self, location: Location) -> list[Monomial]:
        measures, found = list(self._measures[location]), dict[Monomial, None]()
        for demand, is_active in {**self._demands[location], (): True}.items():
            for part in divisors(demand):
                for count in range(1 + is_active * (len(demand) - len(part) + self._attempt.degree)):
                    for factors in combinations_with_replacement(measures, count):
                        if sum(atom.kind != NAT for atom in factors) <= 1:
                            found[tuple(sorted(part + factors))] = None
        return list(found)
