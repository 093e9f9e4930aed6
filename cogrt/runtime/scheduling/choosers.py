"""COGs with a user-defined scheduler.

Such a COG queues its entries like any other, but whichever comes first only prompts a choice among all the tasks
that can run. While one of them runs, the chooser counts as dirty. That makes every `await` a release point, and
brings the next choice.
"""

from collections.abc import Callable
from typing import ClassVar

from cogrt.endings import TaskFailure
from cogrt.runtime.image import Image
from cogrt.runtime.objects import ActiveObject, Chooser, Cog, Entry, Watch
from cogrt.runtime.scheduling.guards import ChosenGuardQueue
from cogrt.runtime.scheduling.scheduler import Scheduler
from cogrt.runtime.scheduling.tasks import Task, invoke, place_of
from cogrt.runtime.slots import Derived, Slots
from cogrt.values.data import Size, from_items
from cogrt.values.processes import future_of, process_value


def _by_age(task: Task) -> Size:
    return task.age


class Choosers:
    def __init__(self, image: Image, scheduler: Scheduler, warn: Callable[[TaskFailure], None]) -> None:
        self.image = image
        self.scheduler = scheduler
        self.warn = warn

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
        if isinstance(entry, Task):
            task = entry
            if task.blocked or task.reply is None:  # It has its COG already, or it is the init block.
                return task.proceed()
        elif not isinstance(entry, Watch):
            return entry.proceed()
        self._choosers.scheduler.current = self
        self.target.cog.add_first(entry)
        ready = self._ready()
        for task in ready:
            if task.has_started and place_of(task, self._choosers.image).position in self._choosers.image.half_awaits:
                return self._run(task)  # Only to wait for the rest of its guard.
        for queue in list(self.guarded):
            ready += queue.open_tasks() if isinstance(queue, ChosenGuardQueue) else []
        return self._run(self._choice(sorted(ready, key=_by_age))) if ready else False

    def _ready(self) -> list[Task]:
        """Of those in the COG's queue. No call on an object is, until its `run` has started."""
        task: Task
        cog: Cog = self.target.cog
        ready: list[Task] = []
        starting: list[ActiveObject] = []
        for _ in range(cog.size):
            entry: Entry = cog.take()
            if isinstance(entry, Watch):
                entry.proceed()
            elif not isinstance(entry, Task):
                cog.add(entry)
            elif not entry.is_aborted():
                task = entry
                cog.add(task)
                if not task.age:
                    task.age = self.arrived = self.arrived + 1
                if task.target not in starting:
                    ready.append(task)
                if task.goes_first and not task.has_started:
                    starting.append(task.target)
        return ready

    def _choice(self, tasks: list[Task]) -> Task:
        """The oldest, if the scheduler throws or names none of them."""
        scheduler: Scheduler = self._choosers.scheduler
        names, queue, by_id = self._choosers.image.method_names, [], {}
        for task in tasks:
            assert task.reply is not None
            by_id[task.reply.id] = task
            queue.append(
                process_value(task.reply, names[task.method], task.arrival, task.reply.deadline, scheduler.now)
            )
        if scheduler.recorder is not None:
            scheduler.recorder.offered(self.target, list(by_id))
        try:
            return by_id.get(future_of(invoke(self.target, self._method, (from_items(queue),))).id, tasks[0])
        except Exception as error:
            thrown = scheduler.unwind(error)
            if not self.target.dead:  # Its death has been reported, and may have left fields unset.
                self._choosers.warn(TaskFailure.of(thrown, self.target, "scheduler"))
            return tasks[0]

    def _run(self, task: Task) -> bool:
        cog: Cog = self.target.cog
        waited_at = task.awaited
        if isinstance(waited_at, ChosenGuardQueue):
            waited_at.take(task)
        for _ in range(cog.size):
            entry: Entry = cog.take()
            if entry is not task:
                cog.add(entry)
        self.hold()
        cog.has_passed_an_await = waited_at is None  # One that waited at a guard has yet to pass it.
        self._choosers.scheduler.current = task
        return task.proceed()
