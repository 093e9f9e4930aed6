"""Linear facts that hold whenever a location is reached.

A few turns of each loop are followed, and each constraint of the hulls on the way is a guess. Then the guesses that
some step does not keep are struck out, until all that are left hold by induction.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache

from cogrt.graphs import components
from cogrt.inference.effort import Effort
from cogrt.inference.linear import Lin, Var, equal
from cogrt.inference.polyhedra import Polyhedron, hull
from cogrt.inference.steps import Arrival, Location, Step

Invariants = dict[Location, list[Lin]]
"""A location that has none is never reached."""
_TURNS_FOLLOWED = 3


def image(context: Polyhedron, arrival: Arrival, kept: Collection[Var]) -> list[Lin]:
    """What holds of the variables at the arrival, and of these globals."""
    if not arrival.values and not kept:
        return []
    later = {var: Var(var.name) for var in arrival.location.variables}
    links = [
        each for var, value in zip(later.values(), arrival.values, strict=True) for each in equal(var.value, value)
    ]
    back = {twin: var.value for var, twin in later.items()}
    return [each.substituted(back) for each in context.plus(links).onto({*back, *kept})]


class Invariance:
    def __init__(
        self,
        steps: Mapping[Location, Sequence[Step]],
        arrivals_of: Callable[[Step], Sequence[Arrival]],
        globals_at: Callable[[Location], Collection[Var]],
        effort: Effort,
    ) -> None:
        """Only the arrivals that `arrivals_of` gives are followed, and only those at locations that have steps."""
        self._steps = steps
        self._arrivals_of = cache(lambda step: [each for each in arrivals_of(step) if each.location in steps])
        self._globals_at = globals_at
        self._effort = effort
        self._context = cache(Step.context)

    def starting_with(self, initial: Invariants) -> Invariants:
        found: Invariants = {}
        entering = {location: [own] for location, own in initial.items()}
        graph = {
            at: [each.location for step in own for each in self._arrivals_of(step)] for at, own in self._steps.items()
        }
        for component in reversed(components(graph)):
            seeds = {each: entering.pop(each) for each in component if each in entering}
            is_cycle = len(component) > 1 or component[0] in graph[component[0]]
            own = (
                self._of_cycle(component[::-1], seeds) if is_cycle else {at: hull(parts) for at, parts in seeds.items()}
            )
            found |= own
            for location, invariant in own.items():
                for context, arrival in self._leaving(location, invariant):
                    if arrival.location not in component:
                        entering.setdefault(arrival.location, []).append(self._image(context, arrival))
        return found

    def _leaving(self, location: Location, invariant: list[Lin]) -> list[tuple[Polyhedron, Arrival]]:
        self._effort.left()
        contexts = {
            step: self._context(step, tuple(invariant)) for step in self._steps[location] if self._arrivals_of(step)
        }
        return [
            (known, each) for step, known in contexts.items() if not known.is_empty for each in self._arrivals_of(step)
        ]

    def _image(self, context: Polyhedron, arrival: Arrival) -> list[Lin]:
        self._effort.left()
        return image(context, arrival, self._globals_at(arrival.location))

    def _of_cycle(self, component: list[Location], seeds: dict[Location, list[list[Lin]]]) -> Invariants:
        reached = {location: hull(parts) for location, parts in seeds.items()}
        first = dict(reached)
        guesses = {
            each: dict.fromkeys(c for part in (reached.get(each, ()), *seeds.get(each, ())) for c in part)
            for each in component
        }
        for turn in range(_TURNS_FOLLOWED + 1):
            for location in component:
                if not turn or location in reached:  # The first pass finds what a step leaves by its guard alone.
                    self._follow(location, reached if turn else {location: []}, guesses)
        held = {at: [c for c in guesses[at] if Polyhedron(own).implies(c)] for at, own in first.items()}
        self._strike_out(held, guesses)
        return {at: Polyhedron(own).onto({*at.variables, *self._globals_at(at)}) for at, own in held.items()}

    def _follow(self, location: Location, reached: Invariants, guesses: dict[Location, dict[Lin, None]]) -> None:
        images: dict[Location, list[list[Lin]]] = {}
        for context, arrival in self._leaving(location, reached[location]):
            if arrival.location in guesses:
                images.setdefault(arrival.location, []).append(self._image(context, arrival))
        for target, parts in images.items():
            reached[target] = hull([*parts, *[reached[target]]] if target in reached else parts)
            guesses[target] |= dict.fromkeys(each for part in (*parts, reached[target]) for each in part)

    def _strike_out(self, held: Invariants, guesses: dict[Location, dict[Lin, None]]) -> None:
        pending = dict.fromkeys(held)
        while pending:
            del pending[location := next(iter(pending))]
            for context, arrival in self._leaving(location, held[location]):
                if (target := arrival.location) in guesses:
                    before, values = held.get(target), arrival.mapping
                    tried = [*guesses[target], *self._image(context, arrival)] if before is None else before
                    held[target] = [each for each in tried if context.implies(each.substituted(values))]
                    pending |= {} if held[target] == before else {target: None}
