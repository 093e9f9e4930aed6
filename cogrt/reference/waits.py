"""What each task of the reference machine waits for."""

from collections.abc import Iterator
from functools import cache

from cogrt.check.program import is_mortal
from cogrt.endings import Wait, WaitGraph
from cogrt.reference.driving import can_step, local_futures
from cogrt.reference.machine import Machine
from cogrt.reference.stalls import shortage
from cogrt.reference.state import Awaiting, Future


def wait_graph(machine: Machine, at_rest: bool) -> WaitGraph:
    return WaitGraph(list(_waits(machine, at_rest)), at_rest)


def _waits(machine: Machine, at_rest: bool) -> Iterator[Wait]:
    mortal = cache(is_mortal)
    for group in dict.fromkeys(this.group for this in machine.world.objects):
        is_blocked = any(task.blocked_on is not None and not task.blocked_on.resolved for task in group.tasks)
        for task in group.tasks:
            frame, upcoming = task.frames[-1], machine.upcoming(task)
            awaited: list[object] = []
            how, final = "queue", False
            if task.blocked_on is not None and is_blocked:
                how, awaited, final = "get", [task.blocked_on], True
            elif isinstance(upcoming, Awaiting) and not can_step(machine, task):
                local = local_futures(machine, task, upcoming)
                how, awaited = "guard" if upcoming.missing is None else "await", [*local] or [upcoming.missing]
                final = bool(local) and not mortal(task.target.cls)
            elif not is_blocked:
                continue
            own = None if task.future is None else task.future.id
            futures = tuple(each.id for each in awaited if isinstance(each, Future))
            lacks = shortage(machine.world, task.target) if at_rest else ""
            yield Wait(own, task.target.name, group.id, frame.routine, str(frame.at), how, futures, final, lacks)
