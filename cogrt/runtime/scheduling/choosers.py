"""COGs with a user-defined scheduler.

Such a COG queues its entries like any other, but whichever comes first only prompts a choice among all the tasks
that can run. While one of them runs, the chooser counts as dirty. That makes every `await` a release point, and
brings the next choice.
"""

from collections.abc import Callable
from typing import ClassVar, cast

from cogrt.endings import TaskFailure
from cogrt.runtime.image import Image
from cogrt.runtime.objects import ActiveObject, Args, Chooser, Cog, Entry, Future, Watch
from cogrt.runtime.scheduling.guards import ChosenGuardQueue, CompiledGuard, Until
from cogrt.runtime.scheduling.scheduler import Scheduler
from cogrt.runtime.scheduling.tasks import Task, invoke, place_of
from cogrt.runtime.slots import Derived, Slots
from cogrt.values.data import NIL, Id, Size, Value
from cogrt.values.processes import future_of, process_value

_FEW: Size = 32


def _by_age(task: Task) -> Size:
    return task.age


def _reply_of(task: Task) -> Future:
    assert task.reply is not None
    return task.reply


def _sort_by_age(tasks: list[Task]) -> None:
    """A few are sorted by insertion, since most are in order already, and a key is a call through Python."""
    if len(tasks) > _FEW:
        tasks.sort(key=_by_age)
        return
    unsorted: Size
    for unsorted in range(1, len(tasks)):
        task: Task = tasks[unsorted]
        gap: Size = unsorted
        while gap and _by_age(tasks[gap - 1]) > task.age:
            tasks[gap] = tasks[gap - 1]
            gap -= 1
        tasks[gap] = task


def choice_is_due(this: ActiveObject) -> bool:
    """At a guard: whether the COG has a scheduler, which has yet to pick the task to pass it."""
    return this.cog.chooser is not None and this.cog.has_passed_an_await


class Choice(Until):
    """What a task yields then. It has not looked at its guard, and is offered while that holds."""

    __slots__ = ()

    def admit(self, task: Task) -> None:
        task.note_release(self.guard.test is None)  # At the event `guard`, a replay would make the guard's effects.
        self.enter(task)
        task.has_news = True


def new_choice(guard: CompiledGuard, args: Args) -> Choice:
    choice: Choice = Choice.__new__(Choice)
    choice.init_until(guard, args)
    return choice


class Choosers:
    def __init__(self, image: Image, scheduler: Scheduler, warn: Callable[[TaskFailure], None]) -> None:
        self.image = image
        self.scheduler = scheduler
        self.warn = warn
        self.has_half_awaits: bool = bool(image.half_awaits)

    def give_scheduler(self, this: ActiveObject) -> None:
        """For a new object, or one that has moved here."""
        method = self.image.origins[this.site].scheduler
        if method is not None:
            this.cog.chooser = UserScheduler(self, this, method)


class UserScheduler(Chooser):
    SLOTS: ClassVar[Slots] = {
        "_choosers": Derived("Each process has its own."),
        "_method": Derived("The place that made its object names it."),
    }
    __slots__: ClassVar[tuple[str, ...]] = tuple(SLOTS)

    def __init__(self, choosers: Choosers, first: ActiveObject, method: str) -> None:
        super().__init__(first)
        self._choosers = choosers
        self._method = method

    def review(self) -> None:
        if self.guarded and self.target.cog.first is None:
            self.target.cog.add(self)

    def proceed(self) -> bool:
        return False

    def serve(self, entry: Entry) -> bool:
        task: Task
        queue: ChosenGuardQueue
        if isinstance(entry, Task):
            task = entry
            if task.blocked or task.reply is None:  # It has its COG already, or it is the init block.
                return task.proceed()
        elif not isinstance(entry, Watch):
            return entry.proceed()
        self._choosers.scheduler.current = self
        self.target.cog.add_first(entry)
        ready: list[Task] = self._ready()
        if self._choosers.has_half_awaits:
            image = self._choosers.image
            for task in ready:
                if task.has_started and place_of(task, image).position in image.half_awaits:
                    return self._run(task)  # Only to wait for the rest of its guard.
        for watch in self.guarded:
            queue = cast(ChosenGuardQueue, watch)
            queue.offer_to(ready)
        if not ready:
            return False
        _sort_by_age(ready)
        return self._run(self._choice(ready))

    def _ready(self) -> list[Task]:
        """Of those in the COG's queue. No call on an object is, until its `run` has started."""
        task: Task
        cog: Cog = self.target.cog
        ready: list[Task] = []
        starting: list[ActiveObject] | None = None
        following: Entry | None = cog.first
        while following is not None:
            entry: Entry = following
            following = entry.next
            if isinstance(entry, Task):
                task = entry
                if task.is_aborted():
                    cog.remove(task)
                    continue
                if not task.age:
                    task.age = self.arrived = self.arrived + 1
                if starting is None or task.target not in starting:
                    ready.append(task)
                if task.goes_first and not task.has_started:
                    starting = starting or []
                    starting.append(task.target)
            elif isinstance(entry, Watch):
                cog.remove(entry)
                entry.proceed()
        return ready

    def _as_process(self, task: Task) -> Value:
        """Only the time that is left until a deadline can change."""
        reply: Future = _reply_of(task)
        if task.as_process is None or reply.deadline is not None:
            method = self._choosers.image.method_names[task.method]
            task.as_process = process_value(reply, method, task.arrival, reply.deadline, self._choosers.scheduler.now)
        return task.as_process

    def _choice(self, tasks: list[Task]) -> Task:
        """The oldest, if the scheduler throws or names none of them."""
        task: Task
        scheduler: Scheduler = self._choosers.scheduler
        queue: Value = NIL
        for task in reversed(tasks):
            queue = ("Cons", self._as_process(task), queue)
        if scheduler.recorder is not None:
            scheduler.recorder.offered(self.target, [_reply_of(each).id for each in tasks])
        try:
            chosen: Id = future_of(invoke(self.target, self._method, (queue,))).id
        except Exception as error:
            thrown = scheduler.unwind(error)
            if not self.target.dead:  # Its death has been reported, and may have left fields unset.
                self._choosers.warn(TaskFailure.of(thrown, self.target, "scheduler"))
            return tasks[0]
        for task in tasks:
            if _reply_of(task).id == chosen:
                return task
        return tasks[0]

    def _run(self, task: Task) -> bool:
        queue: ChosenGuardQueue
        cog: Cog = self.target.cog
        is_at_a_guard: bool = task.awaited is not None
        if is_at_a_guard:
            queue = cast(ChosenGuardQueue, task.awaited)
            queue.take(task)
        else:
            cog.remove(task)
        self.hold()
        cog.has_passed_an_await = not is_at_a_guard  # One that waited at a guard has yet to pass it.
        self._choosers.scheduler.current = task
        return task.proceed()
