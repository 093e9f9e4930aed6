"""Puts COGs that have arrived into a process.

Every future in them is unresolved at first. The values of those that were resolved follow, and wake what waits.
"""

from collections.abc import Callable, Iterable, Sequence

from cogrt.runtime.migration import records
from cogrt.runtime.migration.parts import Parts
from cogrt.runtime.migration.records import CogRecord, GuardRecord, Held, ObjectRecord, TaskRecord, TimerRecord
from cogrt.runtime.objects import ActiveObject, Cog, Future, Watch
from cogrt.runtime.scheduling.clock import Clock
from cogrt.runtime.scheduling.dispatcher import Dispatcher
from cogrt.runtime.scheduling.effects import Effects, EffectsRecord
from cogrt.runtime.scheduling.guards import GuardQueue, Until
from cogrt.runtime.scheduling.tasks import Activation, Blocked, InTurn, Task
from cogrt.values.data import Id, Thrown, Value
from cogrt.values.identity import ALARM, RandomStream
from cogrt.values.rationals import Rat


def unpack_objects(parts: Parts, record: CogRecord) -> Cog:
    """Comes first for all that arrive together, since a guard's futures are read from the fields."""
    cog = Cog(record.id)
    cog.busy = True
    records.COG_SLOTS.write(cog, record.copied)
    if record.random is not None:
        cog.random = RandomStream(parts.settings.seed, cog.id)
        cog.random.restore(record.random)
    for each in record.objects:
        _object(parts, each, cog)
    return cog


def _object(parts: Parts, record: ObjectRecord, cog: Cog) -> None:
    this: ActiveObject = record.reference
    this.cog, this.site = cog, record.site
    for name, value in zip(type(this).__slots__, record.fields, strict=True):
        setattr(this, name, value)
    if record.is_dead:
        this.__class__ = this.when_dead
    parts.choosers.give_scheduler(this)
    parts.ledger.arrive(this, record.cost, record.created_at)
    for generation, count in (*record.generations, (0, 1)):  # The last is for the proxy that it has left behind.
        parts.references.count(this, generation, count)


def unpack_tasks(clock: Clock, cogs: Sequence["TaskUnpacker"], idle_timers: Iterable[TimerRecord] = ()) -> None:
    """Timers ring, futures wake their tasks, and COGs take their turns in the order that they would have before."""
    timers = [(Future(ALARM), timer) for timer in idle_timers]
    timers += [pair for cog in cogs for pair in zip(cog.alarms, cog.record.timers, strict=True)]
    for alarm, timer in sorted(timers, key=lambda pair: pair[1].number):
        clock.set(alarm, timer.earliest, timer.latest)
    tasks = [(cog, task, record) for cog in cogs for task, record in cog.make_tasks()]
    for cog, task, record in sorted(tasks, key=lambda each: each[2].since):
        cog.wait(task, record)
    for cog in sorted(cogs, key=lambda each: each.record.turn):
        cog.start()


class TaskUnpacker:
    def __init__(self, parts: Parts, record: CogRecord, cog: Cog, reply: Callable[[Id, Rat | None], Future]) -> None:
        """`reply` gives the future of a task, from its id and deadline."""
        self.record = record
        self.alarms = [Future(ALARM) for _ in record.timers]
        self._parts = parts
        self._cog = cog
        self._reply = reply
        self._tasks: list[Task] = []

    def make_tasks(self) -> Iterable[tuple[Task, TaskRecord]]:
        self._tasks = [self._task(each) for each in self.record.tasks]
        return zip(self._tasks, self.record.tasks, strict=True)

    def wait(self, task: Task, record: TaskRecord) -> None:
        futures = tuple([self._value(held) for held in record.awaited])
        if record.state == records.BLOCKED:
            Blocked(futures[0]).admit(task)
        elif record.state == records.AWAITING:
            task.wait_for(futures[0], InTurn(futures))
        elif record.guard is not None:
            self._wait_at_guard(task, record.guard)

    def _wait_at_guard(self, task: Task, guard: GuardRecord) -> None:
        until = Until(self._parts.guards[guard.number], guard.args)
        until.enter(task)
        if not isinstance(queue := task.awaited, GuardQueue):
            return
        if guard.has_news:
            queue.give_news(task)
        for future in until.futures() if guard.resolved and until.guard.test is None else ():
            if future.id in guard.resolved:
                queue.unfollow(future)

    def start(self) -> None:
        record, tasks, cog, scheduler = self.record, self._tasks, self._cog, self._parts.scheduler
        self._mark_for_review()
        for task, each in zip(tasks, record.tasks, strict=True):
            if each.state == records.HOLDING:
                task.blocked = True
                scheduler.ready.add(task)
        for task in [tasks[position] for position in record.queue]:
            if isinstance(task.awaited, Watch):
                task.awaited.wake(None)
            else:
                scheduler.post(task)
        if scheduler.recorder is not None:
            scheduler.recorder.arrive(
                record.id, record.stay, [t.reply for t in tasks if t.has_started and t.reply is not None]
            )
        if cog.chooser is not None:
            cog.chooser.arrived = max((task.age for task in tasks), default=0)
            has_passed_an_await = cog.has_passed_an_await
            cog.chooser.hold()
            cog.has_passed_an_await = has_passed_an_await
        if not any(task.blocked for task in tasks):
            scheduler.release(cog)

    def _mark_for_review(self) -> None:
        places = {
            task.awaited: each.guard.review
            for task, each in zip(self._tasks, self.record.tasks, strict=True)
            if each.guard is not None and each.guard.review and isinstance(task.awaited, Watch)
        }
        for watch in sorted(places, key=places.__getitem__, reverse=True):
            watch.dirty, watch.next_dirty, self._cog.dirty = True, self._cog.dirty, watch

    def _value(self, held: Held) -> Value:
        if held.kind == records.EXCEPTION:
            return Thrown(*held.content)
        if held.kind == records.ALARM:
            return self._parts.clock.timer(0) if held.content is None else self.alarms[held.content]
        return held.content

    def _task(self, record: TaskRecord) -> Task:
        parts, task = self._parts, Task(self._parts.scheduler)
        task.target, task.method = record.target, record.method
        task.has_started = record.state != records.UNSTARTED
        records.TASK_SLOTS.write(task, record.copied)
        if record.future is not None:
            task.reply = self._reply(record.future, record.deadline)
        stack: list[Activation] = []
        for position, variables in record.frames:
            values = {number: self._value(held) for number, held in variables}
            stack += parts.image.frames.restore(parts.names, position, values)
        stack += [_giving(value) for value in record.outcome or ()]
        if record.state == records.HOLDING and parts.settings.checkpoints:
            stack.append(_catching_up(parts.dispatcher, record.effects))
        if stack:
            task.activation, task.callers = stack.pop(), stack
        return task


def _catching_up(dispatcher: Dispatcher, effects: EffectsRecord | None) -> Activation:
    """The task goes on past the mark that starts its statement's effects. Without this it would add to another's."""
    dispatcher.effects = Effects.after(effects)
    return None
    yield


def _giving(value: Value) -> Activation:
    """Stands for a callee that has nothing left to do but return."""
    return value
    yield
