"""A procedure as steps between a few locations: its entry, its exit, and the heads of its loops.

Each step is one way through the graph, followed symbolically. Where too many ways meet, a further location parts them.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple, assert_never

from cogrt.cost.models import Amount
from cogrt.graphs import components
from cogrt.inference.effort import Effort
from cogrt.inference.linear import ZERO, Lin, Var, variables_in
from cogrt.inference.polyhedra import Polyhedron
from cogrt.inference.procedures import (
    ENTRY,
    EXIT,
    NOWHERE,
    Assign,
    Call,
    Charge,
    Choose,
    Edge,
    Jump,
    Multiply,
    Procedure,
    Stop,
    Test,
    Write,
)
from cogrt.inference.slicing import Slice

_MOST_WAYS = 14


class Location:
    def __init__(self, procedure: Procedure, node: int, live: Iterable[Var]) -> None:
        self.procedure = procedure
        self.node = node
        self.live = sorted(live)
        self.variables = [var for var in self.live if not var.is_global]

    def copy(self) -> Location:
        return Location(self.procedure, self.node, self.live)

    def __repr__(self) -> str:
        return f"{self.procedure}@{self.node}"


class Arrival(NamedTuple):
    location: Location
    values: tuple[Lin, ...]
    """Of its variables."""

    @property
    def mapping(self) -> dict[Var, Lin]:
        return dict(zip(self.location.variables, self.values, strict=True))


class Step(NamedTuple):
    """Its expressions are over the variables of its source, the globals, and variables of its own."""

    source: Location
    guard: tuple[Lin, ...]
    facts: tuple[Lin, ...]
    """These hold too, but say nothing about this step in particular."""
    products: tuple[Multiply, ...]
    cost: Amount
    writes: tuple[Write, ...]
    calls: tuple[Arrival, ...]
    onward: Arrival | None

    @property
    def arrivals(self) -> list[Arrival]:
        return [*self.calls, *filter(None, [self.onward])]

    def context(self, invariant: Sequence[Lin]) -> Polyhedron:
        known = Polyhedron([*self.guard, *self.facts, *invariant])
        for product in self.products:
            known = known if known.is_empty else known.plus(_facts_of(product, known))
        return known


def _facts_of(multiplication: Multiply, known: Polyhedron) -> list[Lin]:
    """The product of two factors' distances from their limits is not negative (McCormick)."""
    product, left, right = multiplication
    found = [product.value - left, product.value + left] if left == right else []
    for sign in (1, -1):
        for other_sign in (1, -1):
            low, other_low = known.least(left.times(sign)), known.least(right.times(other_sign))
            if low is not None and other_low is not None:
                linear = left.times(sign * other_low) + right.times(other_sign * low) - low * other_low
                found.append(product.value.times(sign * other_sign) - linear)
    return found


class Summary(NamedTuple):
    """How a procedure's outputs depend on its inputs, when it returns."""

    before: Mapping[Var, Var]
    """For each input, what stands for its first value."""
    cases: Sequence[Sequence[Lin]]


class _Way(NamedTuple):
    store: Mapping[Var, Lin]
    guard: tuple[Lin, ...] = ()
    products: tuple[Multiply, ...] = ()
    writes: tuple[Write, ...] = ()
    calls: tuple[Arrival, ...] = ()
    cost: Amount = 0

    def given(self, constraints: Iterable[Lin]) -> _Way | None:
        added = [each for each in map(Lin.tightened, constraints) if each.terms or each.constant < 0]
        if any(not each.terms or -each - 1 in self.guard for each in added):
            return None
        return self._replace(guard=tuple(dict.fromkeys([*self.guard, *added])))

    def storing(self, values: Mapping[Var, Lin]) -> _Way:
        return self._replace(store={**self.store, **values})


class _Crowded(Exception):
    """The argument is the node."""


class Walker:
    def __init__(
        self,
        procedure: Procedure,
        cut: Slice,
        entries: Mapping[Procedure, Location],
        summaries: Mapping[Procedure, Summary],
        effort: Effort,
    ) -> None:
        self._procedure, self._slice, self._entries, self._summaries = procedure, cut, entries, summaries
        self._effort = effort
        self._live = cut.live[procedure]
        self._locations = {ENTRY: entries[procedure]}
        for node in (EXIT, *procedure.loops):
            self._add_location(node)
        self._edges: dict[int, list[tuple[int, Edge]]] = {}
        for number, edge in enumerate(procedure.edges):
            self._edges.setdefault(edge.source, []).append((number, edge))
        forward = {
            node: [e.target for _, e in edges if e.target not in procedure.loops] for node, edges in self._edges.items()
        }
        self._ranks = {node: rank for rank, (node,) in enumerate(reversed(components(forward)))}
        self._fresh = cache(self._fresh_for)

    def _add_location(self, node: int) -> None:
        self._locations[node] = Location(self._procedure, node, self._live[node])

    def _fresh_for(self, edge: int, var: Var, role: int = 0) -> Var:
        """No way passes an edge twice, so all can share these, and equal ways then look equal."""
        twin, action = var.twin(), self._procedure.edges[edge].action
        twin.span = action.span if isinstance(action, Assign) else twin.span
        return twin

    def steps(self) -> list[Step]:
        while True:
            try:
                return self._all_steps()
            except _Crowded as crowded:
                self._add_location(crowded.args[0])

    def _all_steps(self) -> list[Step]:
        found, pending, seen = [], [self._locations[ENTRY]], set()
        while pending:
            for step in self._steps_from(pending.pop()):
                found.append(step)
                if step.onward is not None and step.onward.location not in seen:
                    seen.add(step.onward.location)
                    pending.append(step.onward.location)
        return found

    def _steps_from(self, source: Location) -> list[Step]:
        ways: dict[int, dict[object, _Way]] = {source.node: {(): _Way({})}}
        ended: dict[int, dict[object, _Way]] = {}
        queue = [(0, source.node)]

        def arrive(node: int, way: _Way | None) -> None:
            if way is None:
                return
            is_end = node in self._locations or node == NOWHERE
            if not is_end and node not in ways:
                heapq.heappush(queue, (self._ranks.get(node, 0), node))
            store = {var: value for var, value in way.store.items() if var in self._live[node]}
            known, key = (ended if is_end else ways).setdefault(node, {}), (frozenset(store.items()), *way[1:-1])
            known[key] = way._replace(store=store, cost=max(way.cost, known.get(key, way).cost))

        while queue:
            self._effort.left()
            here = list(ways.pop(node := heapq.heappop(queue)[1]).values())
            if (
                len(here) > _MOST_WAYS
                and len(here := [w for w in here if not Polyhedron(w.guard).is_empty]) > _MOST_WAYS
            ):
                raise _Crowded(node)
            assert node in self._edges or node == EXIT, "a way must not end unseen, with all that it has cost"
            for number, edge in self._edges.get(node, ()):
                for way in here:
                    for later in self._after(number, edge, way, lambda stopped: arrive(NOWHERE, stopped)):
                        arrive(edge.target, later)
        steps = [
            self._step(source, way, self._locations.get(node)) for node, own in ended.items() for way in own.values()
        ]
        return [step for step in steps if step.onward or step.cost or step.calls or step.writes]

    def _step(self, source: Location, way: _Way, target: Location | None) -> Step:
        onward = (
            None
            if target is None
            else Arrival(target, tuple([way.store.get(var, var.value) for var in target.variables]))
        )
        facts = [limit for var in source.live for limit in self._slice.limits(var)]
        facts += [
            limit for var in variables_in([*facts, *way.guard]) if var.is_global for limit in self._slice.limits(var)
        ]
        return Step(source, way.guard, tuple(facts), way.products, way.cost, way.writes, way.calls, onward)

    def _any(self, way: _Way, fresh: Mapping[Var, Var]) -> _Way:
        limited = way.given(limit for var in fresh.values() for limit in self._slice.limits(var))
        assert limited is not None
        return limited

    def _after(self, number: int, edge: Edge, way: _Way, stop: Callable[[_Way], None]) -> Sequence[_Way | None]:
        live, store = self._live[edge.target], way.store
        match action := edge.action:
            case Charge(amount=amount):
                return [way._replace(cost=way.cost + amount)]
            case Assign(values=values):
                fresh = {
                    var: self._fresh(number, var) for var, value in values.items() if value is None and var in live
                }
                known = {
                    var: value.substituted(store) for var, value in values.items() if value is not None and var in live
                }
                return [self._any(way, fresh).storing(known | _values_of(fresh))]
            case Choose(variables=variables, constraints=constraints, may_block=may_block):
                if live.isdisjoint(variables):
                    return [way]
                if may_block:
                    stop(way)
                fresh = {var: self._fresh(number, var) for var in variables}
                way = self._any(way, fresh).storing(_values_of(fresh))
                return [way.given([each.substituted(way.store) for each in constraints])]
            case Multiply(product=product, left=left, right=right):
                return [self._multiplied(way, number, product, left, right) if product in live else way]
            case Test(constraints=constraints, extent=extent):
                return [
                    way.given([each.substituted(store) for each in constraints])
                    if extent in self._slice.deciding
                    else way
                ]
            case Stop(extent=extent):
                return [way] * (extent in self._slice.deciding)
            case Write(field=field, old=old, new=new):
                write = action._replace(old=old and old.substituted(store), new=new.substituted(store))
                return [way._replace(writes=(*way.writes, write)) if self._slice.is_written(field) else way]
            case Call():
                return self._called(number, action, way, live, stop)
            case Jump() | None:
                return [way]
            case _:
                assert_never(action)

    def _multiplied(self, way: _Way, number: int, product: Var, left: Lin, right: Lin) -> _Way:
        left, right = left.substituted(way.store), right.substituted(way.store)
        if not (left.terms and right.terms):
            return way.storing({product: left.times(right.constant) if left.terms else right.times(left.constant)})
        fresh = self._fresh(number, product)
        return way._replace(products=(*way.products, Multiply(fresh, left, right))).storing({product: fresh.value})

    def _called(
        self, number: int, call: Call, way: _Way, live: set[Var], stop: Callable[[_Way], None]
    ) -> list[_Way | None]:
        entry, wanted = self._entries[call.callee], {var: own for var, own in call.results.items() if var in live}
        if not wanted and call.callee not in self._slice.costly:
            return [way]
        unknown = {var: self._fresh(number, var, 1) for var in entry.variables if var not in call.args}
        inputs = _values_of(unknown) | {
            var: call.args[var].substituted(way.store) for var in entry.variables if var in call.args
        }
        way = self._any(way, unknown)
        if call.callee in self._slice.costly:
            way = way._replace(calls=(*way.calls, Arrival(entry, tuple([inputs[var] for var in entry.variables]))))
        if not wanted:
            return [way]
        summary, outputs = (
            self._summaries[call.callee],
            {var: self._fresh(number, var, 2) for var in self._slice.live[call.callee][EXIT]},
        )
        values = _values_of(outputs) | {first: inputs[var] for var, first in summary.before.items()}
        returned = self._any(way, outputs).storing({var: outputs[own].value for var, own in wanted.items()})
        ways = [returned.given([each.substituted(values) for each in case]) for case in summary.cases]
        if call.waits:
            stop(way)
            return ways
        return [*ways, way.storing(dict.fromkeys(wanted, ZERO))]  # A future that never gets a value can have any sizes.


def _values_of(fresh: Mapping[Var, Var]) -> dict[Var, Lin]:
    return {var: each.value for var, each in fresh.items()}


def by_source(steps: Iterable[Step]) -> dict[Location, list[Step]]:
    grouped: dict[Location, list[Step]] = {}
    for step in steps:
        grouped.setdefault(step.source, []).append(step)
    return grouped
