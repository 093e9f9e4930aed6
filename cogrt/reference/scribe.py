"""A reference machine that writes the trace of its own run, whichever schedule drives it."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from cogrt.cost.kinds import Counts, add_counts, statement_label
from cogrt.endings import TaskFailure
from cogrt.reference.effects import number_of_missing
from cogrt.reference.machine import BLOCKED, FAILED_AWAIT, MADE, Machine, Step
from cogrt.reference.state import Awaiting, Future, Group, Object, Task
from cogrt.reference.trace import (
    AWAIT,
    OFFER,
    STOPPED_AT,
    TIME,
    WAIT_FOR_FUTURE,
    WAIT_FOR_GUARD,
    CogLog,
    ObjectLog,
    Trace,
    by_method_and_line,
    result_of,
)
from cogrt.reference.world import Outside, World
from cogrt.values.data import Thrown, Value
from cogrt.values.rationals import as_fraction


class _Noted:
    """An outside whose answers, and what it is told, go into the logs."""

    def __init__(self, outside: Outside, logs: defaultdict[int, CogLog]) -> None:
        self.warn_recovered = outside.warn_recovered
        self._outside = outside
        self._logs = logs

    def warn(self, line: str) -> None:
        self._outside.warn(line)

    def failed(self, failure: TaskFailure) -> None:
        self._outside.failed(failure)

    def write(self, group: Group, text: str) -> None:
        self._logs[group.id].output.append(text)
        self._outside.write(group, text)

    def ask(self, group: Group, function: str, args: list[Value]) -> Value:
        try:
            answer = self._outside.ask(group, function, args)
        except Thrown as thrown:
            self._logs[group.id].inputs.append((True, thrown.value))
            raise
        self._logs[group.id].inputs.append((False, answer))
        return answer


class Scribe(Machine):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._logs = defaultdict[int, CogLog](lambda: CogLog([], [], []))
        self._running: dict[Group, Task] = {}
        self._stamps: dict[Group, Value] = {}
        self._futures: set[Future] = set()
        world.outside = _Noted(world.outside, self._logs)
        self.hooks.on_offer, self.hooks.on_giving_way = self._offered, self._gave_way

    def _stamped(self, group: Group) -> list[int | str]:
        events, now = self._logs[group.id].events, self.world.now
        if self._stamps.get(group, 0) != now:
            self._stamps[group] = now
            events.append(f"{TIME}{as_fraction(now)}")
        return events

    def _events_of(self, task: Task) -> list[int | str]:
        group = task.target.group
        if self._running.get(group) is not task and task.future is not None:
            self._running[group] = task
            self._futures.add(task.future)
            self._stamped(group).append(task.future.id)
        return self._logs[group.id].events

    def _offered(self, group: Group, tasks: list[Task]) -> None:
        self._stamped(group).append(OFFER + ",".join(str(task.future.id) for task in tasks if task.future is not None))

    def _gave_way(self, task: Task) -> None:
        self._events_of(task).extend((AWAIT, WAIT_FOR_FUTURE))
        del self._running[task.target.group]

    def step(self, task: Task, onward: Callable[[], bool] | None = None) -> Step:
        group, rest, effects = task.target.group, self.upcoming(task), self.world.effects
        is_new = isinstance(rest, Awaiting) and rest.alarms is None and (task.started or not task.target.dead)
        events = self._events_of(task)
        events += [AWAIT] * is_new
        step = super().step(task, onward)
        if step is FAILED_AWAIT and self.world.effects != effects and isinstance(rest, Awaiting) and not rest.is_fixed:
            number = number_of_missing(task, rest)
            events.append(WAIT_FOR_GUARD if number is None else f"{STOPPED_AT}{number}")
        elif step is FAILED_AWAIT and (is_new or group.scheduler):
            events.append(WAIT_FOR_FUTURE)
        elif step is FAILED_AWAIT:
            events.pop()  # Polling that changed nothing.
        if step is not MADE and step is not BLOCKED:
            self._running.pop(group, None)
        return step

    def written(self, blank: Trace) -> Trace:
        objects, totals = {this.id: _log_of(this) for this in self.world.objects}, Counts()
        for log in objects.values():
            add_counts(totals, log.by_kind)
        results = {future.id: result_of(future) for future in self._futures if future.resolved}
        lines = by_method_and_line(self.world.statements())
        return replace(
            blank,
            cogs=dict(self._logs),
            objects=objects,
            results=results,
            totals=totals,
            lines=lines,
            searched=list(self.world.searched),
            observations=self.world.observations.listed(),
        )


def _log_of(this: Object) -> ObjectLog:
    statements = Counts()
    for instruction, times in this.executed.items():
        add_counts(statements, {statement_label(instruction.kind, instruction.span): times})
    return ObjectLog(this.name, this.counts, statements)
