"""How the results of procedures depend on their inputs, as a few cases of linear constraints.

A hull of all cases would lose too much: a list of n items has at most n only if n is not negative. So the first visit
of a loop is kept apart from the later ones, and the base cases of a recursion from the others.
"""

from collections.abc import Mapping, Sequence

from cogrt.graphs import components
from cogrt.inference.effort import Effort
from cogrt.inference.invariants import Invariance, image
from cogrt.inference.linear import Lin, Var, equal
from cogrt.inference.polyhedra import Polyhedron, hull
from cogrt.inference.procedures import EXIT, Procedure
from cogrt.inference.slicing import Slice
from cogrt.inference.steps import Location, Step, Summary, Walker, by_source
from cogrt.inference.versions import in_versions

_MOST_CASES, _ROUNDS_WITH_HULLS = 3, 3


class Summariser:
    def __init__(self, cut: Slice, entries: Mapping[Procedure, Location], effort: Effort) -> None:
        self.summaries: dict[Procedure, Summary] = {}
        self._slice, self._entries, self._effort = cut, entries, effort

    def steps_of(self, procedure: Procedure) -> list[Step]:
        return Walker(procedure, self._slice, self._entries, self.summaries, self._effort).steps()

    def add(self, group: Sequence[Procedure]) -> None:
        """They call each other, and otherwise only those that have been added."""
        wanted = [each for each in group if self._slice.live[each][EXIT]]
        for procedure in wanted:
            before = {var: Var(var.name, is_global=True) for var in self._entries[procedure].variables}
            self.summaries[procedure] = Summary(before, [])
        bases = {each: _few(self._exits(each)) for each in wanted}
        others: dict[Procedure, list[Lin]] = {}
        rounds, has_changed = 0, True
        while has_changed:
            rounds, has_changed = rounds + 1, False
            for procedure in wanted:
                cases = [*bases[procedure], *([others[procedure]] if procedure in others else [])]
                self.summaries[procedure] = self.summaries[procedure]._replace(cases=cases)
            for procedure in wanted if len(group) > 1 or group[0] in group[0].callees() else ():
                known = self.summaries[procedure].cases
                new = [each for each in self._exits(procedure) if not any(_is_within(each, case) for case in known)]
                if not new:
                    continue
                if rounds <= _ROUNDS_WITH_HULLS or procedure not in others:
                    others[procedure] = hull([*new, *known[len(bases[procedure]) :]])
                else:
                    others[procedure] = [c for c in others[procedure] if all(_is_within(each, [c]) for each in new)]
                has_changed = True

    def _exits(self, procedure: Procedure) -> list[list[Lin]]:
        plain, before = by_source(self.steps_of(procedure)), self.summaries[procedure].before
        graph = {at: [step.onward.location for step in own if step.onward] for at, own in plain.items()}
        cycles = {location: number for number, each in enumerate(components(graph)) for location in each}
        steps = in_versions(
            plain,
            lambda step: step.onward is not None and cycles[step.source] == cycles.get(step.onward.location),
            lambda *_: True,
        )
        kept = {*before.values(), *(var for var in self._entries[procedure].live if var.is_global)}
        initial = {
            self._entries[procedure]: [each for var, first in before.items() for each in equal(var.value, first.value)]
        }
        invariants = Invariance(
            steps, lambda step: [*filter(None, [step.onward])], lambda _: kept, self._effort
        ).starting_with(initial)
        found = []
        for location, invariant in invariants.items():
            for step in steps[location]:
                if (
                    step.onward
                    and step.onward.location.node == EXIT
                    and not (context := step.context(invariant)).is_empty
                ):
                    found.append(image(context, step.onward, kept))
        return found


def _is_within(case: Sequence[Lin], other: Sequence[Lin]) -> bool:
    return all(map(Polyhedron(case).implies, other))


def _few(cases: list[list[Lin]]) -> list[list[Lin]]:
    kept: list[list[Lin]] = []
    for case in cases:
        if not any(_is_within(case, other) for other in kept):
            kept = [*(other for other in kept if not _is_within(other, case)), case]
    return kept if len(kept) <= _MOST_CASES else [*kept[: _MOST_CASES - 1], hull(kept[_MOST_CASES - 1 :])]
