"""What each task of a process is doing, for a user who asks."""

from collections.abc import Iterator
from types import FrameType

from cogrt.activities import Activity, folded
from cogrt.runtime.image import FILENAME, Image, Place
from cogrt.runtime.messaging.flow import Flow
from cogrt.runtime.objects import ActiveObject, Cog, Entry, Future
from cogrt.runtime.scheduling.clock import Clock
from cogrt.runtime.scheduling.dispatcher import Dispatcher
from cogrt.runtime.scheduling.fibers import Paused
from cogrt.runtime.scheduling.scheduler import Scheduler
from cogrt.runtime.scheduling.tasks import Task, place_of
from cogrt.values.data import Value
from cogrt.values.identity import ALARM


class Activities:
    def __init__(self, image: Image, scheduler: Scheduler, dispatcher: Dispatcher, clock: Clock, flow: Flow) -> None:
        self._image = image
        self._scheduler = scheduler
        self._dispatcher = dispatcher
        self._clock = clock
        self._flow = flow

    def listed(self, living: list[ActiveObject]) -> list[Activity]:
        return folded(self._all(dict.fromkeys(this.cog for this in living if this.cog.size)))

    def _all(self, with_queues: dict[Cog, None]) -> Iterator[Activity]:
        scheduler, dispatcher, intervals = self._scheduler, self._dispatcher, self._clock.intervals()
        for entry in (*dispatcher.computing.entries(), *scheduler.ready.entries()):
            yield from self._of(entry, "running")
        for stall in self._flow.stalled.values():
            yield from self._of(stall.rest_of_task, "sending")
        for entry in dispatcher.outside:
            yield from self._of(entry, "outside")
        for cog in with_queues:
            for entry in cog.entries():
                yield from self._of(entry, "queued")
        for task in scheduler.waiting:
            assert isinstance(task, Task)
            if isinstance(task.awaited, Future) and task.awaited.id == ALARM:
                earliest, _ = intervals[id(task.awaited)]
                yield from self._of(task, "time", earliest)
            else:
                yield from self._of(
                    task, "get" if task.blocked else "await" if isinstance(task.awaited, Future) else "guard"
                )

    def _of(self, entry: Entry, state: str, until: Value = None) -> Iterator[Activity]:
        task = entry.running if isinstance(entry, Paused) else entry
        if not isinstance(task, Task) or (task is entry and task.is_aborted()):
            return
        start = self._image.entries.get((getattr(task.target, "index", -1), task.method))
        if start is None:
            return  # The host's request, or a recovery block.
        place = (self._inside(entry) or start) if isinstance(entry, Paused) else place_of(task, self._image)
        where = f"{place.routine} ({place.span})" + f", in {start.routine}" * (place.routine != start.routine)
        if start.span.source.is_users or state == "time":
            is_paying = state == "get" and not place.span.source.is_users
            yield Activity("paying" if is_paying else state, task.target.label, where, task.target.name, 1, until)

    def _inside(self, paused: Paused) -> Place | None:
        frame: FrameType | None = paused.fiber.gr_frame
        while paused.place is None and frame is not None:
            if frame.f_code.co_filename == FILENAME and (place := self._image.places[frame.f_lineno]).routine:
                return place
            frame = frame.f_back
        return paused.place
