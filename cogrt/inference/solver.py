"""Potentials for a whole program, callees first. Each group of procedures is tried in ever more costly ways."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

from cogrt.graphs import components, reaching
from cogrt.inference.bases import Attempt
from cogrt.inference.effort import Effort
from cogrt.inference.fields import Symbol
from cogrt.inference.invariants import Invariance, Invariants
from cogrt.inference.linear import Lin, Var
from cogrt.inference.potentials import Polynomial
from cogrt.inference.procedures import ENTRY, Procedure
from cogrt.inference.slicing import Slice
from cogrt.inference.steps import Arrival, Location, Step, by_source
from cogrt.inference.summaries import Summariser
from cogrt.inference.systems import Measure, Potentials, System, Unpaid, stands_still
from cogrt.inference.versions import in_phases, in_versions

_STAGES = [
    (False, Attempt(1)),
    (False, Attempt(1, has_sums=True)),
    (True, Attempt(1, has_sums=True)),
    (False, Attempt(2)),
    (True, Attempt(2)),
    (False, Attempt(1, has_powers=True)),
    (False, Attempt(3)),
]
"""Each says whether a location has a version for each step that leads to it."""
_MOST_STEPS_TO_REFINE, _MOST_REFINED_STEPS = 24, 120


class NoPotential(Exception):
    def __init__(self, unpaid: Unpaid) -> None:
        self.unpaid = unpaid


class _Group:
    def __init__(
        self, steps: Mapping[Location, Sequence[Step]], invariants: Invariants, assumed: Sequence[Lin], effort: Effort
    ) -> None:
        self.plain = System(steps, invariants, assumed, effort)
        self._assumed, self._effort = assumed, effort
        self.stages = _STAGES
        """Once the total has been tried, only those that did for it."""

    @cached_property
    def refined(self) -> System | None:
        known = {at: own.constraints for at, own in self.plain.invariants.items()}
        steps = {
            at: [move.step._replace(facts=(*move.step.facts, *known[at])) for move in own]
            for at, own in self.plain.moves.items()
        }
        if sum(map(len, steps.values())) > _MOST_STEPS_TO_REFINE:
            return None
        steps = {at: [part for step in own for part in in_phases(step, ())] for at, own in steps.items()}
        steps = in_versions(steps, lambda step: step, _may_follow)
        if sum(map(len, steps.values())) > _MOST_REFINED_STEPS:
            return None
        invariance = Invariance(steps, lambda step: [*filter(None, [step.onward])], lambda _: (), self._effort)
        return System(
            steps,
            invariance.starting_with({at: known[at] for at in steps if at.node == ENTRY}),
            self._assumed,
            self._effort,
        )


def _may_follow(first: Step, second: Step) -> bool:
    assert first.onward is not None
    tests = [each for each in second.guard if {*second.source.live}.issuperset(each.variables)]
    return not first.context([each.substituted(first.onward.mapping) for each in tests]).is_empty


class Solver:
    def __init__(self, start: Procedure, symbols: Mapping[Var, Symbol], assumed: Sequence[Lin], effort: Effort) -> None:
        self.potentials: Potentials = {}
        """Of the latest measure."""
        self._start = start
        self._calls = calls = _call_graph(start)
        self.slice = cut = Slice(list(calls), symbols, effort)
        self._entries = {each: Location(each, ENTRY, cut.live[each][ENTRY]) for each in calls}
        summariser, groups = Summariser(cut, self._entries, effort), components(calls)
        for group in groups:
            summariser.add(group)
        steps = {each: by_source(summariser.steps_of(each)) for each in calls if each in cut.costly}
        assumed = tuple(assumed)
        everywhere = {
            at: [step._replace(facts=step.facts + assumed) for step in own]
            for each in steps.values()
            for at, own in each.items()
        }

        def parameters_at(location: Location) -> list[Var]:
            return [var for var in location.live if var.is_global and var not in symbols]

        def arrivals_of(step: Step) -> list[Arrival]:
            return step.arrivals

        invariants = Invariance(everywhere, arrivals_of, parameters_at, effort).starting_with(
            {self._entries[start]: []}
        )
        self._groups = {
            tuple(group): _Group(
                {at: own for each in group for at, own in steps[each].items()}, invariants, assumed, effort
            )
            for group in groups
            if group[0] in cut.costly
        }

    @property
    def procedures(self) -> Collection[Procedure]:
        return self._calls.keys()

    def bound(
        self, measure: Measure, where: Collection[Procedure], shunned: Collection[Var], is_total: bool = False
    ) -> Polynomial:
        """Only those procedures have costs. Raises `NoPotential`."""
        concerned, self.potentials = reaching(where, self._calls), {}
        for procedures, group in self._groups.items():
            if procedures[0] in concerned:
                self._solve(group, measure, shunned, is_total)
        return self.potentials.get(self._entries[self._start], {})

    def _solve(self, group: _Group, measure: Measure, shunned: Collection[Var], is_total: bool) -> None:
        found: dict[System, Potentials] = {}
        failures: dict[System, Unpaid] = {}
        hopeless: set[System] = set()
        stages = _STAGES if is_total else group.stages
        for count, (is_refined, _) in enumerate(stages, 1):
            if (system := group.refined if is_refined else group.plain) is None or system in hopeless:
                continue
            earlier = [each for kind, each in stages[:count] if kind == is_refined]
            unpaid = self._go_on(system, found.setdefault(system, {}), measure, earlier, failures.get(system), shunned)
            if unpaid is None:
                self.potentials |= found[system]
                group.stages = _STAGES[: max(count, 4)] if is_total else group.stages
                return
            failures[system] = unpaid
            if not any(debt.arrivals for debt in unpaid.debts) or any(map(stands_still, unpaid.debts)):
                hopeless.add(system)
        group.stages = _STAGES[:1] if is_total else group.stages
        self.potentials |= found[group.plain]
        raise NoPotential(failures[group.plain])

    def _go_on(
        self,
        system: System,
        found: Potentials,
        measure: Measure,
        attempts: Sequence[Attempt],
        stuck: Unpaid | None,
        shunned: Collection[Var],
    ) -> Unpaid | None:
        """Where it was stuck before, only the last of the attempts is new."""

        def solved(location: Location) -> Polynomial:
            return found[location] if location in found else self.potentials.get(location, {})

        for component in (each for each in system.components if each[0] not in found):
            is_again = stuck is not None and stuck.component is component
            debts = stuck.debts if stuck is not None and is_again else system.debts_of(component, measure, solved)
            has_loops = any(debt.arrivals for debt in debts)
            for attempt in attempts[-1:] if is_again or not has_loops else attempts:
                if (potentials := system.solve(component, debts, attempt, shunned)) is not None:
                    found |= potentials
                    break
            else:
                return Unpaid(component, debts, system)
        return None


def _call_graph(start: Procedure) -> dict[Procedure, list[Procedure]]:
    calls, pending = {}, [start]
    while pending:
        if (procedure := pending.pop()) not in calls:
            calls[procedure] = procedure.callees()
            pending += calls[procedure]
    return calls
