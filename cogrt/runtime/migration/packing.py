"""Takes COGs out of a process that is frozen.

Their objects become proxies in place, so whatever refers to one needs no change. The futures of their tasks stay
too, with all their waiters, and are resolved by a message from wherever the task ends.

A COG stays where it is if it is the main block's, has called a foreign function, waits for input, or has a task
that cannot be taken off its stack or would lose much work by that.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import partial

from cogrt.runtime.image import Position
from cogrt.runtime.messaging.flow import Marker
from cogrt.runtime.migration import records
from cogrt.runtime.migration.parts import Parts
from cogrt.runtime.migration.records import (
    CogRecord,
    FrameRecord,
    GuardRecord,
    Held,
    ObjectRecord,
    TaskRecord,
    TimerRecord,
)
from cogrt.runtime.objects import ActiveObject, Cog, Entry, Future, OnResolved, Queue, Watch
from cogrt.runtime.scheduling.clock import Clock
from cogrt.runtime.scheduling.evacuation import Evacuator, SavedFrame
from cogrt.runtime.scheduling.fibers import Paused
from cogrt.runtime.scheduling.guards import GuardQueue, Until
from cogrt.runtime.scheduling.scheduler import Scheduler, by_age
from cogrt.runtime.scheduling.tasks import InTurn, Task
from cogrt.values.data import Id, Thrown, Value
from cogrt.values.identity import ALARM, MAIN

_MOST_STALE_SLICES = 50


def by_cog(living: list[ActiveObject]) -> dict[Cog, list[ActiveObject]]:
    objects: dict[Cog, list[ActiveObject]] = defaultdict(list)
    for this in living:
        objects[this.cog].append(this)
    return objects


def timers_of(clock: Clock) -> dict[int, TimerRecord]:
    """By the `id` of the alarm."""
    numbers = clock.numbers()
    return {alarm: TimerRecord(*interval, numbers[alarm]) for alarm, interval in clock.intervals().items()}


class Packer:
    def __init__(self, parts: Parts, evacuator: Evacuator, candidates: Iterable[Cog]) -> None:
        self._parts = parts
        self._evacuator = evacuator
        self._waiting: dict[Cog, list[Task]] = defaultdict(list)
        self._holders: dict[Cog, Entry] = {}
        self._all_timers = timers_of(parts.clock)
        self._alarms: dict[int, int] = {}
        self._timers: list[TimerRecord] = []
        self._packed: set[Cog] = set()
        self.known_elsewhere: list[Id] = []
        for cog in candidates:
            while cog.senders:
                cog.senders[0].release()
        stalled = [stall.rest_of_task for stall in parts.flow.stalled.values()]
        for entry in (
            *parts.scheduler.ready.entries(),
            *parts.dispatcher.computing.entries(),
            *parts.dispatcher.outside,
            *stalled,
        ):
            if not isinstance(entry, Marker) or entry.holds_cog():
                self._holders[entry.target.cog] = entry
        self._turns = {cog: turn for turn, cog in enumerate(self._holders)}
        for entry in sorted(parts.scheduler.waiting, key=by_age):
            assert isinstance(entry, Task)
            self._waiting[entry.target.cog].append(entry)

    def can_pack(self, cog: Cog) -> bool:
        """For a move."""
        holder = self._holders.get(cog)
        if isinstance(holder, Paused) and (
            holder.stale_slices > _MOST_STALE_SLICES or not self._evacuator.can_unwind(holder)
        ):
            return False
        return cog.id != MAIN and not cog.is_pinned and self.can_save(cog)

    def can_save(self, cog: Cog) -> bool:
        """If it has a paused task, the frames of that may still prove to be of no use."""
        holder, waiting = self._holders.get(cog), self._waiting.get(cog, [])
        if cog.busy and holder is None and not any(task.blocked for task in waiting):
            return False
        if isinstance(holder, Paused) and self._evacuator.task_in(holder) is None:
            return False
        return all(
            self._evacuator.can_read(each) for each in (holder, *cog.entries(), *waiting) if isinstance(each, Task)
        )

    def pack(self, cog: Cog, objects: list[ActiveObject], destination: int) -> CogRecord:
        self._packed.add(cog)
        self._timers = []
        holder, waiting = self._holders.get(cog), self._waiting.get(cog, [])
        reviews = _reviews(cog)
        tasks: dict[Task, TaskRecord] = {task: self._waiting_task(task, reviews) for task in waiting}
        first_at = {task.awaited: task for task in reversed(waiting) if isinstance(task.awaited, Watch)}
        queued: list[Task] = []
        for entry in (holder, *cog.entries()):
            if isinstance(entry, Paused):
                assert isinstance(entry.running, Task)
                tasks[entry.running] = self._paused_task(entry, entry.running)
            elif isinstance(entry, Task) and not entry.is_aborted():
                state = records.HOLDING if entry.blocked else records.READY if entry.has_started else records.UNSTARTED
                tasks[entry] = self._task(entry, state, self._evacuator.read(entry))
                queued += [entry] * (not entry.blocked)
            elif isinstance(entry, Watch) and entry in first_at:
                queued.append(first_at[entry])
        started = [task.reply for task in tasks if task.has_started and task.reply is not None]
        recorder, positions = self._parts.scheduler.recorder, {task: index for index, task in enumerate(tasks)}
        self._abandon(list(tasks))
        return CogRecord(
            id=cog.id,
            copied=records.COG_SLOTS.read(cog),
            random=None if cog.random is None else cog.random.saved(),
            stay=0 if recorder is None else recorder.depart(cog.id, started),
            objects=[self._object(this, destination) for this in objects],
            tasks=list(tasks.values()),
            queue=[positions[task] for task in queued],
            timers=self._timers,
            turn=self._turns.get(cog, 0),
        )

    def finish(self) -> None:
        """Take what is left of the packed COGs out of the process's queues."""
        parts, gone = self._parts, {self._holders[cog] for cog in self._packed if cog in self._holders}
        for queue in (parts.scheduler.ready, parts.dispatcher.computing):
            _keep_only(queue, [entry for entry in queue.entries() if entry not in gone])
        for cog in self._packed:
            _keep_only(cog, [])
            cog.dirty = cog.chooser = None
            parts.flow.stalled.pop(cog.id, None)
        parts.clock.cancel(self._alarms)

    def _held(self, value: Value) -> Held:
        if isinstance(value, Thrown):
            return Held(records.EXCEPTION, (value.value, value.stack))
        if not (isinstance(value, Future) and value.id == ALARM):
            return Held(records.PLAIN, value)
        if not value.done and id(value) not in self._alarms:
            self._alarms[id(value)] = len(self._timers)
            self._timers.append(self._all_timers[id(value)])
        return Held(records.ALARM, None if value.done else self._alarms[id(value)])

    def _task(self, task: Task, state: str, frames: list[SavedFrame]) -> TaskRecord:
        future, deadline = (None, None) if task.reply is None else (task.reply.id, task.reply.deadline)
        packed = [
            FrameRecord(
                position, [records.VariableRecord(number, self._held(each)) for number, each in variables.items()]
            )
            for position, variables in frames
        ]
        return TaskRecord(
            state=state,
            target=task.target,
            method=task.method,
            copied=records.TASK_SLOTS.read(task),
            future=future,
            deadline=deadline,
            frames=packed,
        )

    def _paused_task(self, paused: Paused, task: Task) -> TaskRecord:
        task.activation = None  # It is among the frames that are running.
        frames = self._evacuator.read(task) + self._evacuator.unwind(paused)
        record = self._task(task, records.HOLDING, frames)._replace(outcome=paused.outcome)
        effects = paused.effects.record()
        # Unless the statement has effects and is begun again, these are left over from another one.
        if effects is None or paused.outcome is not None or not frames or not self._has_effects(frames[-1].position):
            return record
        if paused.effects.stream is not None and (stream := task.target.cog.random) is not None:
            stream.restore(paused.effects.stream)
        return record._replace(effects=effects)

    def _has_effects(self, position: Position) -> bool:
        return self._parts.image.source_names().standing(position).has_effects

    def _waiting_task(self, task: Task, reviews: dict[Watch, int]) -> TaskRecord:
        request, awaited = task.request, task.awaited
        if isinstance(request, Until) and isinstance(awaited, Watch):
            number = self._parts.guards.index(request.guard)
            has_news = isinstance(awaited, GuardQueue) and awaited.has_news(task)
            resolved = [future.id for future in request.futures() if future.done] if request.guard.test is None else []
            guard = GuardRecord(number, request.args, reviews.get(awaited, 0), has_news, resolved)
            return self._task(task, records.GUARDED, self._evacuator.read(task))._replace(guard=guard, since=task.since)
        record = self._task(task, records.BLOCKED if task.blocked else records.AWAITING, self._evacuator.read(task))
        futures = request.futures if isinstance(request, InTurn) else [awaited]
        return record._replace(awaited=list(map(self._held, futures)), since=task.since)

    def _abandon(self, tasks: list[Task]) -> None:
        scheduler = self._parts.scheduler
        watches = dict.fromkeys(task.awaited for task in tasks if isinstance(task.awaited, Watch))
        for task in tasks:
            if task.awaited is not None:
                task.end_wait()
            if task.reply is not None:
                self._parts.references.expect(task.reply, OnResolved(partial(_pass_on, scheduler, task.reply)))
            # A future may still know the task as a waiter, and must keep nothing alive through it.
            task.target, task.has_started, task.args = scheduler.nobody, True, ()
            task.activation = task.callers = task.reply = None
        for watch in watches:
            watch.drop_aborted()

    def _object(self, this: ActiveObject, destination: int) -> ObjectRecord:
        references, is_dead = self._parts.references, this.dead
        names = references.classes[this.index].__slots__
        fields = tuple([getattr(this, name) for name in names])
        cost, created_at = self._parts.ledger.depart(this)
        generations = references.give_up(this, destination)
        self.known_elsewhere += [this.id] * bool(generations)
        for name in names:
            delattr(this, name)
        return ObjectRecord(this, this.site, is_dead, fields, cost, created_at, list(generations.items()))


def _reviews(cog: Cog) -> dict[Watch, int]:
    places: dict[Watch, int] = {}
    watch = cog.dirty
    while watch is not None:
        places[watch] = len(places) + 1
        watch = watch.next_dirty
    return places


def _pass_on(scheduler: Scheduler, copy: Future, resolved: Future) -> None:
    scheduler.complete(copy, resolved.value, resolved.error)


def _keep_only(queue: Queue, entries: list[Entry]) -> None:
    while queue.size:
        queue.take()
    for entry in entries:
        queue.add(entry)
