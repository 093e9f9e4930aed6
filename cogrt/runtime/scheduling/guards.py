"""Tasks that wait for a condition, and when their guards are looked at again.

The tasks at one `await` of one object share a guard queue. It is reviewed only at the release point after a task
assigned a field that the guard reads, when a future in such a field resolves, or, if the guard reads the
clock, when that moves. Guards are evaluated only while the queue holds the COG.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import ClassVar, cast

from cogrt.runtime.objects import ActiveObject, Args, Cog, Entry, Future, Queue, Watch
from cogrt.runtime.scheduling.guard_index import GuardIndex, Key, Waiting
from cogrt.runtime.scheduling.scheduler import Scheduler
from cogrt.runtime.scheduling.tasks import Request, Task
from cogrt.runtime.slots import Derived, Packed, Slots
from cogrt.values.data import Size, Value

_MOST_SPARE: Size = 100


class CompiledGuard:
    """One `await` of the program. Its functions take the object, and then the task's variables that they read."""

    __slots__ = ("by_task", "fields", "futures", "key", "only_future", "spare", "spare_chosen", "test", "timed")

    def __init__(
        self,
        test: Callable[..., Value] | None,
        fields: tuple[str, ...],
        futures: Callable[..., Args] | None = None,
        only_future: bool = False,
        by_task: bool = False,
        timed: bool = False,
        key: Key | None = None,
    ) -> None:
        self.test = test
        """None if it has effects, which the scheduler must not repeat: it wakes the task to look for itself."""
        self.fields = fields
        self.futures = futures
        self.only_future = only_future
        self.by_task = by_task
        """Unless this is set, all tasks of one object get the same answer."""
        self.timed = timed
        self.key = key
        self.spare: Queue = Queue()
        self.spare_chosen: Queue = Queue()
        """Guard queues that have closed. Many last for only one wait, so they are used again."""


class Until(Request):
    """What a task yields when its guard is false."""

    __slots__ = ("args", "guard")

    def __init__(self, guard: CompiledGuard, args: Args) -> None:
        self.init_until(guard, args)

    def init_until(self, guard: CompiledGuard, args: Args) -> None:
        self.guard = guard
        self.args = args

    def admit(self, task: Task) -> None:
        recorder = task.scheduler.recorder
        if recorder is not None and self.guard.test is None and (number := self._first_unresolved()):
            recorder.stopped_at(task.target, number)  # A replay must not make the effects to the right of it.
        else:
            task.note_release(False)
        self.enter(task)

    def _first_unresolved(self) -> int:
        """Its number among the guard's futures, from 1, or 0 if there is none."""
        if self.guard.futures is not None:
            for number, each in enumerate(self.guard.futures(*self.args), 1):
                if isinstance(each, Future) and not each.done:
                    return number
        return 0

    def enter(self, task: Task) -> None:
        # A guard in a synchronous call belongs to the callee's object, which is in the same COG.
        owner: ActiveObject = self.args[0]
        is_simple: bool = self.guard.only_future and owner.watches is None and owner.cog.chooser is None
        if is_simple and isinstance(future := getattr(owner, self.guard.fields[0]), Future):
            owner.watches = [new_field_watch(owner, self, task, future)]
            return
        queue: GuardQueue = self._queue_at(owner, task.scheduler)
        task.begin_wait(queue, self)
        queue.add(task, self)
        queue.follow(self)

    def _queue_at(self, owner: ActiveObject, scheduler: Scheduler) -> GuardQueue:
        queue: GuardQueue
        if owner.watches is None:
            queue = self._open_queue(owner, scheduler)
            owner.watches = [queue]
            return queue
        for watch in owner.watches:
            if isinstance(watch, GuardQueue):
                queue = watch
                if queue.guard is self.guard:
                    return queue
        queue = self._open_queue(owner, scheduler)
        owner.watches.append(queue)
        return queue

    def _open_queue(self, owner: ActiveObject, scheduler: Scheduler) -> GuardQueue:
        queue: GuardQueue
        guard: CompiledGuard = self.guard
        if owner.cog.chooser is not None:
            spare: Queue = guard.spare_chosen
            queue = cast(GuardQueue, spare.take()) if spare.size else ChosenGuardQueue(scheduler, owner, guard)
            owner.cog.chooser.guarded.append(queue)
        elif guard.spare.size:
            queue = cast(GuardQueue, guard.spare.take())
        else:
            queue = (
                new_per_task_queue(scheduler, owner, guard)
                if guard.by_task
                else SharedGuardQueue(scheduler, owner, guard)
            )
        queue.target = owner
        if guard.timed:
            scheduler.timed[queue] = None
        return queue

    def futures(self) -> list[Future]:
        if self.guard.futures is None:
            return []
        return [each for each in self.guard.futures(*self.args) if isinstance(each, Future)]

    def unresolved(self) -> list[Future]:
        return [each for each in self.futures() if not each.done]


def new_until(guard: CompiledGuard, args: Args) -> Until:
    until: Until = Until.__new__(Until)
    until.init_until(guard, args)
    return until


def mark_dirty(owner: ActiveObject, field: str) -> None:
    """Called after an assignment to a field that some guard reads, if the object has tasks at a guard."""
    watch: Watch
    assert owner.watches is not None
    for watch in owner.watches:
        if not watch.dirty and field in watch.fields:
            watch.dirty = True
            last: Watch | None = owner.cog.dirty
            while last is not None and last.next_dirty is not None:
                last = last.next_dirty
            if last is None:
                owner.cog.dirty = watch
            else:
                last.next_dirty = watch


def _close(watch: Watch) -> None:
    owner: ActiveObject = watch.target
    assert owner.watches is not None
    if len(owner.watches) == 1:
        owner.watches = None
    else:
        owner.watches.remove(watch)


def _drop_aborted(tasks: Queue) -> None:
    for _ in range(tasks.size):
        task: Task = cast(Task, tasks.take())
        if not task.is_aborted():
            tasks.add(task)


class FieldWatch(Watch):
    """For an object's only waiting task, when that waits for the future in one field. Far cheaper than a queue."""

    SLOTS: ClassVar[Slots] = {
        "_future": Derived("It is read from the field again."),
        "_task": Derived("The task makes a new watch when it waits again."),
    }
    __slots__: ClassVar[tuple[str, ...]] = tuple(SLOTS)

    def init_field_watch(self, owner: ActiveObject, until: Until, task: Task, future: Future) -> None:
        self.init_watch(owner, until.guard.fields)
        self._future = future
        self._task: Task | None = task
        task.begin_wait(self, until)
        future.notify(self)

    def review(self) -> None:
        if getattr(self.target, self.fields[0]) is not self._future:
            self.wake(None)

    def wake(self, future: Future | None) -> None:
        task: Task | None = self._task
        if task is not None:
            self.drop_aborted()
            task.wake(None)

    def drop_aborted(self) -> None:
        if self._task is not None:  # The death that aborts it may have resolved its future first.
            self._task = None
            _close(self)


def new_field_watch(owner: ActiveObject, until: Until, task: Task, future: Future) -> FieldWatch:
    watch: FieldWatch = FieldWatch.__new__(FieldWatch)
    watch.init_field_watch(owner, until, task, future)
    return watch


class GuardQueue(Watch):
    SLOTS: ClassVar[Slots] = {
        "guard": Packed("GuardRecord.number"),
        "scheduler": Derived("Each process has its own."),
        "is_queued": Packed("CogRecord.queue"),
        "followed": Packed("GuardRecord.resolved"),
    }
    __slots__: ClassVar[tuple[str, ...]] = tuple(SLOTS)

    def __init__(self, scheduler: Scheduler, owner: ActiveObject, guard: CompiledGuard) -> None:
        self.init_guard_queue(scheduler, owner, guard)

    def init_guard_queue(self, scheduler: Scheduler, owner: ActiveObject, guard: CompiledGuard) -> None:
        self.init_watch(owner, guard.fields)
        self.guard = guard
        self.scheduler = scheduler
        self.is_queued = False
        self.followed: set[int] | None = None

    def add(self, task: Task, until: Until) -> None:
        raise NotImplementedError

    def is_empty(self) -> bool:
        raise NotImplementedError

    def has_news(self, task: Task) -> bool:
        """Whether something has changed since the task's guard was last false, where the queue keeps track of that."""
        return False

    def give_news(self, task: Task) -> None:
        """For a task whose guard has just held, or that had news when it was packed."""

    def follow(self, until: Until) -> None:
        if self.guard.futures is None:
            return
        if self.followed is None:
            self.followed = set()
        for future in until.unresolved():
            if id(future) not in self.followed:
                self.followed.add(id(future))
                future.notify(self)

    def unfollow(self, future: Future) -> None:
        if self.followed is not None:
            self.followed.discard(id(future))

    def opens_for(self, task: Task) -> bool:
        until: Until = cast(Until, task.request)
        running: Entry = self.scheduler.current
        self.scheduler.current = task
        try:
            self.follow(until)  # First, since the test may pass a safepoint.
            return self.guard.test is None or bool(self.guard.test(*until.args))
        except Exception:
            return True  # The task evaluates its guard again, so the exception is thrown where it belongs.
        finally:
            self.scheduler.current = running

    def wake(self, future: Future | None) -> None:
        if future is not None:
            if self.followed is None or id(future) not in self.followed:
                return
            self.followed.remove(id(future))
        if not self.is_queued and not self.is_empty():
            self.is_queued = True
            self.scheduler.post(self)

    def close(self) -> None:
        _close(self)
        if self.guard.timed:
            del self.scheduler.timed[self]

    def set_aside(self, spare: Queue) -> None:
        """Once it has closed, unless a COG or a future may still refer to it."""
        if not (self.is_queued or self.dirty) and self.followed is None and spare.size < _MOST_SPARE:
            self.target = self.scheduler.nobody
            spare.add_first(self)


class SharedGuardQueue(GuardQueue):
    """All its tasks get the same answer. It stands in the COG's queue for them, and lets one through at a time."""

    SLOTS: ClassVar[Slots] = {
        "_tasks": Derived("They enter again, in the order of their waits."),
    }
    __slots__: ClassVar[tuple[str, ...]] = tuple(SLOTS)

    def __init__(self, scheduler: Scheduler, owner: ActiveObject, guard: CompiledGuard) -> None:
        self.init_guard_queue(scheduler, owner, guard)
        self._tasks: Queue = Queue()

    def add(self, task: Task, until: Until) -> None:
        self._tasks.add(task)

    def is_empty(self) -> bool:
        return self._tasks.first is None

    def review(self) -> None:
        if not self.is_queued and not self.is_empty() and self.opens_for(cast(Task, self._tasks.first)):
            self.wake(None)

    def proceed(self) -> bool:
        self.is_queued = False  # Before the test, during which a future may resolve.
        if self.is_empty() or not self.opens_for(cast(Task, self._tasks.first)):
            return False
        task: Task = cast(Task, self._tasks.take())
        cog: Cog = self.target.cog
        if self.is_empty():
            self.close()
            self.set_aside(self.guard.spare)
        elif not self.is_queued:
            self.is_queued = True
            cog.add_first(self)
        task.end_wait()
        self.scheduler.current = task
        return task.proceed()

    def drop_aborted(self) -> None:
        _drop_aborted(self._tasks)
        if self.is_empty():
            self.close()


class PerTaskGuardQueue(GuardQueue):
    """Most only ever hold one task, which needs no index."""

    SLOTS: ClassVar[Slots] = {
        "_only": Derived("It enters again."),
        "_index": Derived("Its tasks enter again, in the order of their waits."),
        "_arrivals": Derived("It numbers the tasks as they enter."),
        "_args": Derived("They are those of the last task to enter."),
        "_seen": Packed("GuardRecord.has_news"),
        "_has_seen": Packed("GuardRecord.has_news"),
    }
    __slots__: ClassVar[tuple[str, ...]] = tuple(SLOTS)

    def init_per_task_queue(self, scheduler: Scheduler, owner: ActiveObject, guard: CompiledGuard) -> None:
        self.init_guard_queue(scheduler, owner, guard)
        self._only: Task | None = None
        self._index: GuardIndex | None = None
        """It has one of these two while it is open."""
        self._arrivals: Size = 0
        self._args: Args = ()
        self._seen: list[Value] = [None] * len(guard.fields)
        self._has_seen = False
        """Whether those are field values under which every guard here was false."""

    def add(self, task: Task, until: Until) -> None:
        if self.is_empty():
            self._only = task
            self._look()
        else:
            self._has_seen = self._unchanged()
            self._arrivals += 1
            self._indexed().add((self._arrivals, task, until.args))
        self._args = until.args

    def _indexed(self) -> GuardIndex:
        if self._index is None:
            assert self._only is not None
            self._index = GuardIndex(self.guard.key)
            self._index.add((0, self._only, self._args))
            self._only = None
        return self._index

    def is_empty(self) -> bool:
        return self._only is None and self._index is None

    def has_news(self, task: Task) -> bool:
        return not self._unchanged()

    def give_news(self, task: Task) -> None:
        self._has_seen = False

    def _look(self) -> None:
        at: Size
        for at in range(len(self.fields)):
            self._seen[at] = getattr(self.target, self.fields[at])
        self._has_seen = True

    def _unchanged(self) -> bool:
        if not self._has_seen:
            return False
        at: Size = 0
        while at < len(self.fields) and getattr(self.target, self.fields[at]) is self._seen[at]:
            at += 1
        return at == len(self.fields)

    def review(self) -> None:
        if not self._unchanged():
            self._let_through()

    def proceed(self) -> bool:
        self.is_queued = False
        self._let_through()
        return False

    def _let_through(self) -> None:
        task: Task
        waiting: Waiting
        if self._only is not None:
            if not self.opens_for(self._only):
                self._look()
                return
            self._only.wake(None)
            self._shut()
            self.set_aside(self.guard.spare)
        elif self._index is not None:
            for waiting in self._index.take_candidates(self._args):
                _, task, _ = waiting
                if self.opens_for(task):
                    task.wake(None)
                else:
                    self._index.add(waiting)
            self._look()
            if not self._index.size:
                self._shut()

    def drop_aborted(self) -> None:
        if self._index is not None:
            for arrival, task, args in self._index.take_all():
                if not task.is_aborted():
                    self._index.add((arrival, task, args))
            if not self._index.size:
                self._shut()
        elif self._only is not None and self._only.is_aborted():
            self._shut()

    def _shut(self) -> None:
        at: Size
        self._only, self._index, self._args, self._has_seen = None, None, (), False
        for at in range(len(self._seen)):
            self._seen[at] = None
        self.close()


def new_per_task_queue(scheduler: Scheduler, owner: ActiveObject, guard: CompiledGuard) -> GuardQueue:
    queue: PerTaskGuardQueue = PerTaskGuardQueue.__new__(PerTaskGuardQueue)
    queue.init_per_task_queue(scheduler, owner, guard)
    return queue


class ChosenGuardQueue(GuardQueue):
    """In a COG with a user-defined scheduler, which asks at each choice whose guards hold."""

    SLOTS: ClassVar[Slots] = {
        "_tasks": Derived("They enter again, in the order of their waits."),
    }
    __slots__: ClassVar[tuple[str, ...]] = tuple(SLOTS)

    def __init__(self, scheduler: Scheduler, owner: ActiveObject, guard: CompiledGuard) -> None:
        self.init_guard_queue(scheduler, owner, guard)
        self._tasks: Queue = Queue()

    def add(self, task: Task, until: Until) -> None:
        task.has_news = False
        self._tasks.add(task)

    def is_empty(self) -> bool:
        return self._tasks.first is None

    def has_news(self, task: Task) -> bool:
        return task.has_news

    def give_news(self, task: Task) -> None:
        task.has_news = True

    def review(self) -> None:
        task: Task
        if self.guard.test is None:
            for task in cast("list[Task]", self._tasks.entries()):
                task.has_news = True

    def proceed(self) -> bool:
        self.is_queued = False
        self.review()
        return False

    def offer_to(self, ready: list[Task]) -> None:
        """Add the tasks whose guards hold. One with effects is left to its task, whenever that has news."""
        is_open: bool = False
        entry: Entry | None = self._tasks.first
        while entry is not None:
            task: Task = cast(Task, entry)
            entry = task.next
            if task.has_news or self.guard.test is not None:
                if self.guard.by_task or not is_open:
                    is_open = self.opens_for(task)
                if is_open:
                    ready.append(task)
                elif not self.guard.by_task:
                    return

    def take(self, task: Task) -> None:
        self._tasks.remove(task)
        task.end_wait()
        self._close_if_done()

    def drop_aborted(self) -> None:
        _drop_aborted(self._tasks)
        self._close_if_done()

    def _close_if_done(self) -> None:
        if self.is_empty():
            assert self.target.cog.chooser is not None
            self.target.cog.chooser.guarded.remove(self)
            self.close()
            self.set_aside(self.guard.spare_chosen)
