"""Costs in a graph of states. A state does not say what it cost to get there, so each keeps what can follow it.

Several measures are added up side by side: the cost of a run, and then what counts against each bound.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from math import inf
from operator import add
from typing import Any

from cogrt.check.program import cost_name
from cogrt.cost.report import SiteCost
from cogrt.reference.state import Instruction
from cogrt.search.plans import Subject
from cogrt.search.stalemates import Stall
from cogrt.search.verdicts import Cost, Ending

Amounts = tuple[Cost, ...]
Steps = tuple[Any, "Steps"] | None
"""A chain of steps, which other chains share."""


def plus(first: Amounts, second: Amounts) -> Amounts:
    return tuple(map(add, first, second))


def steps_in(chain: Steps) -> Iterator[Any]:
    while chain is not None:
        step, chain = chain
        yield step


class Tally:
    """What has been executed since it was last asked. Objects that the same bounds cover share their counters."""

    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self._counters: dict[tuple[bool, ...], dict[Instruction, int]] = {}
        self.by_site = []
        self.latest: list[Instruction] = []
        """What the last `take` has covered."""
        for site in subject.program.sites:
            described = SiteCost(site.cls.label, str(site.span), 0, {})
            covered = tuple([bound.scope != "method" and bound.covers(described) for bound in subject.bounds])
            self.by_site.append(self._counters.setdefault(covered, {}))
        self._weights = cache(self._weights_of)

    def _weights_of(self, covered: tuple[bool, ...], instruction: Instruction) -> list[tuple[int, Cost]]:
        method, weight = cost_name(instruction.routine), self._subject.model.cost({instruction.kind: 1})
        names = [bound.name if bound.scope == "method" else None for bound in self._subject.bounds]
        counted = [True, *(is_covered or name == method for is_covered, name in zip(covered, names, strict=True))]
        return [(measure, weight) for measure, is_counted in enumerate(counted) if is_counted]

    def take(self) -> Amounts:
        amounts: list[Cost] = [0] * (1 + len(self._subject.bounds))
        self.latest = []
        for covered, counters in self._counters.items():
            self.latest += counters
            for instruction, times in counters.items():
                for measure, weight in self._weights(covered, instruction):
                    amounts[measure] += times * weight
            counters.clear()
        return tuple(amounts)


class End:
    """An ending, compared by identity."""

    __slots__ = ("ending", "stalls")

    def __init__(self, ending: Ending, stalls: Sequence[Stall] = ()) -> None:
        self.ending = ending
        self.stalls = stalls


class Ahead:
    """What can follow one state."""

    __slots__ = ("ends", "worst")

    def __init__(self, measures: int) -> None:
        self.ends: dict[End, tuple[Cost, Cost]] = {}
        """The least and the greatest cost of getting to each. Both are infinite for a run that never ends."""
        self.worst: list[tuple[Cost, Steps]] = [(-inf, None), *[(0, None)] * (measures - 1)]
        """For each measure its greatest amount, with the way there. The first is only of runs that end."""

    def absorb(self, step: object, amounts: Amounts, later: "Ahead") -> bool:
        """Take in what follows one step. Return whether any of it was new."""
        ends, cost, is_new = self.ends, amounts[0], False
        for end, (least, greatest) in later.ends.items():
            costs = least + cost, greatest + cost
            if (known := ends.get(end)) is not None:
                costs = min(costs[0], known[0]), max(costs[1], known[1])
            if costs != known:
                ends[end], is_new = costs, True
        for measure, (amount, way) in enumerate(later.worst):
            if amount + amounts[measure] > self.worst[measure][0]:
                self.worst[measure], is_new = (amount + amounts[measure], (step, way)), True
        return is_new

    def make_unbounded(self, measure: int) -> None:
        self.worst[measure] = inf, None
        if measure == 0:
            self.ends = {end: (least, inf) for end, (least, _) in self.ends.items()}
