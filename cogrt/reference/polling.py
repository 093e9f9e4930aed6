"""The schedules that poll: Albert et al.'s round-robin, and a seeded random choice of COG."""

from collections import deque
from math import inf
from random import Random

from cogrt.reference.driving import give_way
from cogrt.reference.machine import BLOCKED, FAILED_AWAIT, FINISHED, MADE, SUSPENDED, Machine, Step
from cogrt.reference.schedulers import chosen, runnable
from cogrt.reference.stalls import is_stalled
from cogrt.reference.state import Alarm, Awaiting, Future, Group, Task
from cogrt.reference.waits import wait_graph

_STEPS_AFTER_FAILURE = 200_000
"""How long the other tasks go on after an exception has left the main block."""
_STEPS_BETWEEN_INSPECTIONS = 200_000


class Polling:
    """Each turn executes one statement of the first task of one COG.

    A failed `await` moves its task to the back of the COG. The COG rejoins the queue if it still has tasks,
    and after it a callee that had none. A failed `get` is no step: the COG leaves until the future resolves.
    A task that has passed an `await` while its COG had other tasks goes to the back at its next, without a step.
    """

    def __init__(self, machine: Machine, chance: Random | None) -> None:
        self._machine = machine
        self._chance = chance
        self._until_inspection = _STEPS_BETWEEN_INSPECTIONS
        self._queue: deque[Group] = deque()
        self._joining: list[Group] = []
        self._present: set[Group] = set()
        self._passed: dict[Group, Task] = {}
        self._running: dict[Group, Task] = {}
        self._tried: set[Task] = set()
        """These two are for COGs with a scheduler: the tasks that it has picked, and those that then failed a guard."""
        self._blocked: dict[Future | Alarm, list[Group]] = {}
        machine.world.on_task = self._task_added
        machine.world.on_resolved = lambda awaited: self._joining.extend(self._blocked.pop(awaited, ()))

    def _task_added(self, task: Task) -> None:
        if task.target.group not in self._present:
            self._present.add(task.target.group)
            self._joining.append(task.target.group)

    def run(self, most_turns: float = inf) -> bool | None:
        """Return whether the program came to rest; None if it can go on."""
        world, queue = self._machine.world, self._queue
        failures: dict[Group, int] = {}
        exhausted = 0  # COGs whose every task has failed since anything last happened.
        grace = _STEPS_AFTER_FAILURE
        self._until_inspection = int(min(self._until_inspection, most_turns))
        while grace:
            self._until_inspection -= 1
            if self._until_inspection <= 0:
                if wait_graph(self._machine, at_rest=False).cycle:
                    return False
                self._until_inspection = _STEPS_BETWEEN_INSPECTIONS + 50 * len(world.objects)
                if most_turns < inf and not failures:
                    return None
                self._until_inspection = int(min(self._until_inspection, most_turns))
            if self._joining:
                queue += self._joining
                self._joining.clear()
            if exhausted == len(queue):
                if is_stalled(self._machine) or not world.advance_clock():
                    return True
                failures, exhausted = {}, 0
                self._tried.clear()
                continue
            if self._chance is not None:
                chosen = self._chance.randrange(len(queue))
                queue[0], queue[chosen] = queue[chosen], queue[0]
            group = queue.popleft()
            if (self._turn(group) if group.scheduler is None else self._scheduled_turn(group)) is FAILED_AWAIT:
                failures[group] = failures.get(group, 0) + 1
                exhausted += failures[group] == len(group.tasks)
            elif failures:
                failures, exhausted = {}, 0
                self._tried.clear()
            grace -= world.main.thrown is not None
        return False

    def _is_still_alone(self) -> bool:
        """Then the next turn would be the same task's."""
        self._until_inspection -= 1
        return not self._joining and self._until_inspection > 0

    def _turn(self, group: Group) -> Step:
        task = group.tasks[0]
        contends = len(group.tasks) > 1 and isinstance(self._machine.upcoming(task), Awaiting)
        gives_way = contends and self._passed.get(group) is task and give_way(self._machine, task)
        is_alone = not (self._queue or contends or self._chance or self._machine.world.main.resolved)
        step = SUSPENDED if gives_way else self._machine.step(task, self._is_still_alone if is_alone else None)
        if step is MADE and contends:
            self._passed[group] = task
        elif step is not MADE and step is not BLOCKED:
            self._passed.pop(group, None)
        if step is SUSPENDED or step is FAILED_AWAIT:
            group.tasks.rotate(-1)
        return self._after(group, task, step)

    def _scheduled_turn(self, group: Group) -> Step:
        machine, task = self._machine, self._running.pop(group, None)
        if task is None:
            if not (tasks := [each for each in runnable(machine, group) if each not in self._tried]):
                self._queue.append(group)
                return FAILED_AWAIT
            task = tasks[0] if tasks[0].future is None else chosen(machine, group, tasks)
        step = SUSPENDED if give_way(machine, task) else machine.step(task)
        if step is MADE or step is BLOCKED:
            self._running[group] = task
        elif step is FAILED_AWAIT:
            self._tried.add(task)
        return self._after(group, task, step)

    def _after(self, group: Group, task: Task, step: Step) -> Step:
        if step is BLOCKED:
            assert task.blocked_on is not None
            self._blocked.setdefault(task.blocked_on, []).append(group)
            return step
        if step is FINISHED:
            group.tasks.remove(task)
        if group.tasks:
            self._queue.append(group)
        else:
            self._present.remove(group)
        return step
