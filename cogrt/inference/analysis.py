"""From a checked program to the bound of each of its parts, over the parameters alone."""

from collections.abc import Collection, Iterator, Sequence
from functools import partial

from cogrt.check.program import Checked
from cogrt.cost.models import CostModel
from cogrt.inference.assumptions import constraints_of
from cogrt.inference.effort import Effort
from cogrt.inference.fields import Symbol
from cogrt.inference.linear import Lin, Var, constant
from cogrt.inference.moves import Move
from cogrt.inference.objects import Routine
from cogrt.inference.polyhedra import Polyhedron
from cogrt.inference.potentials import NAT, Atom, Polynomial, atoms_in, natural, substituted, times, total
from cogrt.inference.procedures import Procedure, Write
from cogrt.inference.reasons import Reasons
from cogrt.inference.sizes import COUNT, NUMBER
from cogrt.inference.solver import NoPotential, Solver
from cogrt.inference.systems import Measure, Potentials
from cogrt.inference.translation import Translation
from cogrt.inference.wording import Wording
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import Diagnostic

_MOST_TRIES = 3


class NoBound(Exception):
    def __init__(self, reason: Diagnostic) -> None:
        self.reason = reason


class _Unlimited(Exception):
    """A symbol has no bound. Another potential may do without it."""

    def __init__(self, symbol: Symbol, needed: Collection[Var], potentials: Potentials) -> None:
        self.symbol, self.needed, self.potentials = symbol, needed, potentials


class Analysis:
    def __init__(
        self,
        program: Checked,
        model: CostModel,
        fixed: Collection[str],
        assumptions: Sequence[str],
        entry: tuple[tree.Class, tree.Method] | None,
        effort: Effort,
    ) -> None:
        """Like its methods, this raises `OutOfTime`."""
        self.translation = translation = Translation(program, model, fixed, entry, effort)
        assumed = constraints_of(assumptions, translation.parameters, program.parameters)
        self._solver = Solver(translation.start, translation.symbols, assumed, effort)
        self.reasons = Reasons(translation)
        self._values: dict[Var, Polynomial | None] = {}
        """Of symbols. None while it is sought, and if there is none."""
        self._shunned: set[Var] = set()
        naturals = [var.value for var in translation.parameters.values() if var.least is not None]
        self._assumed = Polyhedron([*assumed, *naturals])

    @property
    def routines(self) -> list[Routine]:
        """Those of the program's own classes."""
        objects, own = self.translation.objects, self.translation.routines
        return [each for each in own if objects.class_of(each.site).span.source.is_users]

    def wording(self) -> Wording:
        return Wording(self._assumed.implies, {var: value for var, value in self._values.items() if value is not None})

    def cost_of(self, routines: Collection[Routine] | None) -> Polynomial:
        """Of their own statements, or of all. Raises `NoBound`."""
        where = set(
            self._solver.procedures
            if routines is None
            else [self.translation.routines[each].procedure for each in routines]
        )

        def costs(move: Move) -> list[Polynomial]:
            return [{(): move.step.cost}] if move.step.cost and move.source.procedure in where else []

        try:
            return self._bound(Measure(costs), where, is_total=routines is None)
        except _Unlimited as error:
            culprit = self._culprit(error)
            raise NoBound(self.reasons.for_symbol(culprit, error.potentials, self.translation.start.span)) from None

    def _bound(self, measure: Measure, where: Collection[Procedure], is_total: bool = False) -> Polynomial:
        first: _Unlimited | None = None
        for _ in range(_MOST_TRIES):
            shunned = len(self._shunned)
            try:
                return self._without_symbols(self._solver.bound(measure, where, self._shunned, is_total))
            except NoPotential as error:
                raise first or NoBound(self.reasons.for_unpaid(error.unpaid, self._solver.potentials)) from None
            except _Unlimited as error:
                first = first or error
                if len(self._shunned) == shunned:
                    break
        assert first is not None
        raise first

    def _without_symbols(self, polynomial: Polynomial) -> Polynomial:
        symbols, potentials = self.translation.symbols, self._solver.potentials
        values = {}
        needed = sorted({var for atom in atoms_in(polynomial) for var in atom.variables if var in symbols})
        for var in needed:
            if (value := self._value_of(var)) is None:
                raise _Unlimited(symbols[var], needed, potentials)
            values[var] = value
        numbers = {var: constant(-(-value.get((), 0) // 1)) for var, value in values.items() if not any(value)}
        polynomial = substituted(polynomial, numbers)
        return total(
            times({(): factor}, *map(partial(_expanded, values), monomial)) for monomial, factor in polynomial.items()
        )

    def _culprit(self, error: _Unlimited) -> Symbol:
        """A loop that is refilled without limit also takes its field ever further. The refilling is the cause."""
        symbol, slot = error.symbol, error.symbol.slot
        loops = [own for at, own in error.potentials.items() if at.node in at.procedure.loops]
        factors = [dict(atom.inner.terms).get(slot.var, 0) for own in loops for atom in atoms_in(own)]
        prolonging = [var for sign, var in slot.supplies.items() if any(sign * each > 0 for each in factors)]
        supplies = [var for var in prolonging if var in error.needed]
        values, shunned = dict(self._values), set(self._shunned)
        culprit = next((slot.symbols[var] for var in supplies if self._value_of(var) is None), symbol)
        self._values, self._shunned = values, shunned  # Looking for a reason must not steer later searches.
        return culprit

    def _value_of(self, var: Var) -> Polynomial | None:
        if var not in self._values:
            self._values[var], symbol = None, self.translation.symbols[var]
            try:
                if not self._is_open_to_strangers(symbol):
                    self._values[var] = total(self._bound(*each) for each in self._measures_of(symbol))
            except (NoBound, _Unlimited):
                pass
        if self._values[var] is None:
            symbol = self.translation.symbols[var]
            self._shunned |= {var, *([symbol.slot.left[symbol.sign]] if symbol.is_supply else [])}
        return self._values[var]

    def _is_open_to_strangers(self, symbol: Symbol) -> bool:
        """Whether the field of an object may have got further through calls that the bounded one does not make."""
        objects, slot = self.translation.objects, symbol.slot
        if not objects.strangers:
            return False
        writers = self.translation.sharing.writers(slot.site, slot.field)
        moves = [
            slot.path not in (NUMBER, COUNT) or (each.may_raise if symbol.sign > 0 else each.may_lower)
            for each in writers
        ]
        return any(moves) or (
            slot.site in objects.strangers and slot.site != objects.root.site and not symbol.is_supply
        )

    def _measures_of(self, symbol: Symbol) -> Iterator[tuple[Measure, list[Procedure]]]:
        """A field is at most the greatest value that it is set to, plus all the steps that it takes."""
        field, sign = symbol.slot.var, symbol.sign
        where = [
            p
            for p in self._solver.procedures
            if any(isinstance(e.action, Write) and e.action.field is field for e in p.edges)
        ]

        def rises(move: Move) -> list[Polynomial]:
            steps = [w for w in move.step.writes if w.field is field and (w.is_step or symbol.is_supply)]
            return [natural((each.new - each.old).times(sign)) for each in steps if each.old is not None]

        def settings(move: Move) -> list[Polynomial]:
            writes = [each for each in move.step.writes if each.field is field and not each.is_step]
            higher = [w for w in writes if w.old is None or not move.context.implies((w.old - w.new).times(sign))]
            return [natural(each.new.times(sign)) for each in higher]

        yield Measure(rises), where
        if not symbol.is_supply:
            yield Measure(settings, is_peak=True), where


def _expanded(values: dict[Var, Polynomial], atom: Atom) -> Polynomial:
    """One that is no less, and has no symbol outside a logarithm or an exponent."""
    if atom.kind != NAT or values.keys().isdisjoint(atom.variables):
        return {(atom,): 1}
    rest = Lin(tuple([each for each in atom.inner.terms if each[0] not in values]), atom.inner.constant)
    parts = [times({(): factor}, values[var]) for var, factor in atom.inner.terms if var in values and factor > 0]
    whole = total(parts)
    if not rest.terms and 0 <= -rest.constant <= whole.get((), 0):
        return total([whole, {(): rest.constant}])
    return total([whole, natural(rest)])
