"""What the explorer has seen since it last reported. It spells out the way to something only the first time."""

from collections.abc import Iterable
from math import inf
from typing import Any, NamedTuple

from cogrt.search.costs import Ahead, Amounts, End, Steps, plus, steps_in
from cogrt.search.plans import Basis, Plan, Route
from cogrt.search.verdicts import Cost, Ending, Peak, Sighting

_STEPS_TO_AN_END, _STEPS_OF_A_LOOP = 50_000, 100
"""How far a witness goes on past the point that it is for: if it may end, and if it never does."""


class Trail(NamedTuple):
    """How a state was reached."""

    basis: Basis
    backwards: Steps
    spent: Amounts
    turns: int
    steps: int

    def then(self, step: Any, amounts: Amounts, steps: int) -> "Trail":
        return Trail(self.basis, (step, self.backwards), plus(self.spent, amounts), self.turns + 1, self.steps + steps)

    def plan(self, further: Iterable[Any] = (), more_steps: int = _STEPS_TO_AN_END) -> Plan:
        route = Route(self.basis, [*[*steps_in(self.backwards)][::-1], *further])
        return Plan(most_steps=more_steps, route=route)


class Logbook:
    def __init__(self, measures: int) -> None:
        self.schedules = 0
        self._costs: dict[End, tuple[Cost, Cost, int]] = {}
        self._plans: dict[End, Plan] = {}
        self._told: set[object] = set()
        self._worst: list[Cost] = [-inf] * measures
        self._peaks: dict[int, tuple[Trail, Steps] | Plan | None] = {}

    def discovered(self, end: End, trail: Trail, is_endless: bool = False) -> None:
        """The first time that a state has this ending."""
        places = frozenset((each.place, each.waits_for, each.for_good) for each in end.ending.waiting)
        if (
            kind := (places, frozenset(flaw.identity for flaw in end.ending.flaws), not end.ending.how)
        ) not in self._told:
            self._told.add(kind)
            self._plans[end] = trail.plan(more_steps=_STEPS_OF_A_LOOP if is_endless else _STEPS_TO_AN_END)

    def flawed(self, ending: Ending, trail: Trail) -> None:
        """Of a run that is not over."""
        if ending.flaws:
            self.discovered(end := End(ending), trail)
            if end in self._plans:
                self._costs[end] = 0, 0, 0

    def reached(self, trail: Trail, ahead: Ahead) -> None:
        spent = trail.spent
        for end, (least, greatest) in ahead.ends.items():
            low, high, count = self._costs.get(end, (inf, -inf, 0))
            self._costs[end] = min(low, spent[0] + least), max(high, spent[0] + greatest), count + 1
        for measure, (amount, way) in enumerate(ahead.worst):
            if self.is_peak(measure, spent[measure] + amount):
                self._peaks[measure] = trail, way

    def is_peak(self, measure: int, amount: Cost) -> bool:
        """Notes it, if so."""
        is_worse, self._worst[measure] = amount > self._worst[measure], max(amount, self._worst[measure])
        return is_worse

    def unbounded(self, measure: int, plan: Plan | None) -> None:
        self._peaks[measure] = plan

    def take(self) -> tuple[int, list[Sighting], list[Peak]]:
        sightings = [
            Sighting(end.ending, str(least), str(greatest), count, self._plans.pop(end, None))
            for end, (least, greatest, count) in self._costs.items()
        ]
        peaks = []
        for measure, way in self._peaks.items():
            plan = way if way is None or isinstance(way, Plan) else way[0].plan(steps_in(way[1]))
            peaks.append(Peak(measure, str(self._worst[measure]), plan))
        schedules, self.schedules, self._costs, self._peaks = self.schedules, 0, {}, {}
        return schedules, sightings, peaks
