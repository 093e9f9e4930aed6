"""Whether the tasks that an ending leaves stuck wait only for each other, or may just be out of work.

Nothing in one state says who could make a condition true. But if the run could have gone on for ever instead, then that
loop of states shows who keeps each COG going: those that call it, and its own tasks that go round. Those that only
look at it do not count.
"""

from collections.abc import Mapping, Sequence, Set
from typing import NamedTuple

from cogrt.reference.leftovers import CLOCK, COG, FUTURE, Leftovers, Waiting
from cogrt.reference.state import Task

Method = tuple[int, str]
"""With the id of its object."""
Driver = tuple[int, Set[str]]
"""An object, with those of its methods that go round together, or with one method and those that call it."""


def method_key(task: Task) -> Method:
    return task.target.id, task.method


class Stall(NamedTuple):
    """A task that waits for good."""

    waiting: Waiting
    method: Method
    behind: int | None
    """The number of the stall that owes it a result, or blocks its COG."""
    watched: Set[int]
    """The COGs in which a change could end its wait, if that is for a condition."""


def stalls_among(left: Mapping[Task, Waiting], leftovers: Leftovers, polled: Mapping[Task, Set[int]]) -> list[Stall]:
    numbers = {task: number for number, task in enumerate(task for task in left if left[task].for_good)}
    producers = {task.future: task for task in numbers}
    stalls = []
    for task in numbers:
        waiting, blocker = left[task], leftovers.blocker_of(task, producers)
        is_behind = waiting.waits_for in (FUTURE, COG)
        watched = set() if is_behind else {task.target.group.id, *polled.get(task, ())}
        behind = numbers.get(blocker) if blocker is not None and is_behind else None
        stalls.append(Stall(waiting, method_key(task), behind, watched))
    return stalls


class Routine(NamedTuple):
    """What happens again and again in a loop of states."""

    passed: Set[tuple[str, str]]
    """The places that tasks get past, each with its object."""
    drivers: Mapping[int, Set[Driver]]
    """Of each COG."""
    draws: bool

    def stalemate_in(self, stalls: Sequence[Stall]) -> list[Stall]:
        """The most of them that got on here, and now wait only for each other."""
        stuck = {number: each for number, each in enumerate(stalls) if self._got_on(each)}
        while free := [number for number, each in stuck.items() if not self._waits_among(each, stuck)]:
            for number in free:
                del stuck[number]
        # A draw may have lost the message that these wait for, or it may have ended their work.
        if self.draws and all(len(each.watched) == 1 for each in stuck.values()):
            return []
        return list(stuck.values())

    def _got_on(self, stall: Stall) -> bool:
        return stall.waiting.waits_for != CLOCK and (stall.waiting.object, stall.waiting.place) in self.passed

    def _waits_among(self, stall: Stall, stuck: Mapping[int, Stall]) -> bool:
        if stall.behind is not None or stall.waiting.waits_for == FUTURE:
            return stall.behind in stuck
        drivers = [driver for cog in stall.watched for driver in self.drivers.get(cog, ())]
        stuck_ones = [
            [x for x in stuck.values() if x.method[0] == this and x.method[1] in names] for this, names in drivers
        ]
        # One that nobody else kept going waits for nobody: it has been switched off.
        return all(stuck_ones) and any(each is not stall for same in stuck_ones for each in same)
