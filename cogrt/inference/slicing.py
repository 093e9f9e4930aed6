"""Leaves out what no bound depends on. That is always sound, since a test that is left out only allows more runs.

A test matters if it decides about a loop, a `throw`, a call that leads to a loop or recursion, or a change of a
variable that matters. A variable matters if such a test reads it, directly or through others.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import assert_never

from cogrt.graphs import on_a_cycle, reaching
from cogrt.inference.effort import Effort
from cogrt.inference.fields import Slot, Symbol
from cogrt.inference.linear import Lin, Var, variables_in
from cogrt.inference.procedures import (
    ENTRY,
    EXIT,
    Action,
    Assign,
    Call,
    Charge,
    Choose,
    Edge,
    Extent,
    Jump,
    Multiply,
    Procedure,
    Stop,
    Test,
    Write,
)


class Slice:
    def __init__(self, procedures: Sequence[Procedure], symbols: Mapping[Var, Symbol], effort: Effort) -> None:
        self._symbols = symbols
        self._slots = {symbol.slot.var: symbol.slot for symbol in symbols.values()}
        calls = {each: each.callees() for each in procedures}
        self.costly = reaching(
            [p for p in procedures if any(isinstance(e.action, Charge | Write) for e in p.edges)], calls
        )
        self._heavy = reaching([each for each in self.costly if each.loops] + [*on_a_cycle(calls) & self.costly], calls)
        self._relevant: set[Var] = set()
        self.deciding: set[Extent] = set()
        self.live = {each: defaultdict[int, set[Var]](set) for each in procedures}
        self.exposed: set[Slot] = set()
        """The fields whose symbols may turn up in a bound."""
        for step in (self._find_relevant, self._find_live):
            self._has_changed = True
            while self._has_changed:
                self._has_changed = False
                for procedure in procedures:
                    effort.left()
                    step(procedure)

    def _grow(self, held: set[Var], more: Iterable[Var]) -> None:
        size = len(held)
        held.update(more)
        self._has_changed |= len(held) > size

    def _matters(self, action: Action) -> bool:
        """It also notes what the action reads."""
        relevant = self._relevant
        match action:
            case Assign(values=values):
                read: Iterable[Lin | None] = [value for var, value in values.items() if var in relevant]
                matters = not relevant.isdisjoint(values)
            case Choose(variables=variables, constraints=constraints):
                read = constraints if (matters := not relevant.isdisjoint(variables)) else ()
            case Multiply(product=product, left=left, right=right):
                read = (left, right) if (matters := product in relevant) else ()
            case Call(callee=callee, args=args, results=results):
                self._grow(relevant, [own for var, own in results.items() if var in relevant])
                read = [value for var, value in args.items() if var in relevant]
                matters = callee in self._heavy or not relevant.isdisjoint(results)
            case Test(constraints=constraints, extent=extent):
                read, matters = constraints if extent in self.deciding else (), False
            case Write() | Jump() | Stop() | Charge() | None:
                read, matters = (), isinstance(action, Jump)
            case _:
                assert_never(action)
        self._grow(relevant, variables_in(filter(None, read)))
        return matters

    def _find_relevant(self, procedure: Procedure) -> None:
        matters = [self._matters(edge.action) for edge in reversed(procedure.edges)]
        before = [0, *accumulate(reversed(matters))]
        for _, _, action in procedure.edges:
            if not isinstance(action, Test | Stop) or (extent := action.extent) in self.deciding:
                continue
            if before[-1 if extent.end is None else extent.end] > before[extent.start]:
                self.deciding.add(extent)
                self._has_changed = True

    def is_written(self, field: Var) -> bool:
        return self._slots.get(field) in self.exposed

    def limits(self, var: Var) -> list[Lin]:
        """What always holds of it."""
        found = [] if var.least is None else [var.value - var.least]
        found += [] if var.most is None else [-var.value + var.most]
        for sign, symbol in ((1, var.ceiling), (-1, var.floor)):
            if symbol is not None and self._symbols[symbol].slot in self.exposed:
                found.append(symbol.value - var.value.times(sign))
        return found

    def _expose(self, variables: Iterable[Var]) -> None:
        for var in variables:
            symbol = self._symbols.get(var.ceiling or var)
            if symbol is not None and symbol.slot not in self.exposed:
                self.exposed.add(symbol.slot)
                self._has_changed = True

    def _find_live(self, procedure: Procedure) -> None:
        live = self.live[procedure]
        for edge in reversed(procedure.edges):
            self._grow(live[edge.source], self._live_before(edge, live[edge.target]))

    def _live_before(self, edge: Edge, after: set[Var]) -> set[Var]:
        match action := edge.action:
            case Assign(values=values):
                self._expose(var for var, value in values.items() if value is None and var in after)
                return after.difference(values) | variables_in(filter(None, map(values.get, after)))
            case Choose(variables=variables, constraints=constraints) if not after.isdisjoint(variables):
                self._expose(variables)
                return (after | variables_in(constraints)).difference(variables)
            case Multiply(product=product, left=left, right=right) if product in after:
                return after - {product} | variables_in([left, right])
            case Test(constraints=constraints, extent=extent) if extent in self.deciding:
                return after | variables_in(constraints)
            case Write(field=field, old=old, new=new) if self.is_written(field):
                return after | variables_in(filter(None, [old, new]))
            case Call(callee=callee, args=args, results=results):
                self._grow(self.live[callee][EXIT], wanted := [own for var, own in results.items() if var in after])
                if not wanted and callee not in self.costly:
                    return after
                needed = self.live[callee][ENTRY]
                read = variables_in(args.get(var) or var.value for var in needed if var in args or var.is_global)
                self._expose([var for var in needed if var not in args and not var.is_global])
                self._expose([var for var in read if var.is_global])
                return after.difference(results) | read
        assert not isinstance(action, Assign | Call)
        return after
