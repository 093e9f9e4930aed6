"""Who runs next in one process.

A COG is `busy` from the moment that one of its entries is in `ready` until that entry gives the COG up.
Meanwhile further entries wait in the COG's own queue. So each COG runs one task at a time, first in, first
out, and the COGs take turns task by task.
"""

from collections.abc import Callable, Iterator

from cogrt.runtime.accounting.recorder import Recorder
from cogrt.runtime.accounting.tracing import Timeline
from cogrt.runtime.accounting.traffic import Traffic
from cogrt.runtime.objects import ActiveObject, Cog, Entry, Future, Queue, Waiter, Watch
from cogrt.values.data import Size, Thrown, Value


def by_age(waiting: Entry) -> Size:
    return waiting.since


class WaitingTasks:
    """In no order. Their list never shrinks, since Python would resize a short one at every other wait."""

    def __init__(self) -> None:
        self._tasks: list[Entry] = []
        self._size: Size = 0
        self._gap: Entry = Entry(ActiveObject(0, Cog(0), 0), None)
        """What the list holds from `_size` on."""

    def __len__(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[Entry]:
        return iter(self._tasks[: self._size])

    def add(self, task: Entry) -> None:
        if self._size == len(self._tasks):
            self._tasks.append(task)
        else:
            self._tasks[self._size] = task
        task.position = self._size
        self._size += 1

    def remove(self, task: Entry) -> None:
        self._size -= 1
        if task.position != self._size:
            last: Entry = self._tasks[self._size]
            last.position = task.position
            self._tasks[task.position] = last
        self._tasks[self._size] = self._gap


class Scheduler:
    current: Entry
    """The entry that runs, while any does."""
    on_failure: Callable[[ActiveObject, Future | None, Thrown], bool]
    """Told of an exception that ends a task. Returns whether the COG is still held."""

    def __init__(self, unwind: Callable[[Exception], Thrown], recorder: Recorder | None) -> None:
        self.unwind = unwind
        self.recorder = recorder
        self.timeline: Timeline | None = None
        self.now: Value = 0
        self.traffic: Traffic = Traffic()
        self.ready: Queue = Queue()
        self.waiting: WaitingTasks = WaitingTasks()
        self.waits_begun: Size = 0
        self.unused: Queue = Queue()
        self.nobody: ActiveObject = ActiveObject(0, Cog(0), 0)
        """The target of those."""
        self.timed: dict[Watch, None] = {}
        """The guards that read the clock."""

    def post(self, entry: Entry) -> None:
        cog: Cog = entry.target.cog
        if cog.busy:
            cog.add(entry)
        else:
            cog.busy = True
            self.ready.add(entry)

    def add_waiting(self, task: Entry) -> None:
        task.since = self.waits_begun
        self.waits_begun += 1
        self.waiting.add(task)

    def release(self, cog: Cog) -> None:
        cog.has_passed_an_await, cog.calls_at_once = False, 0
        while cog.dirty is not None:
            watch: Watch = cog.dirty
            cog.dirty, watch.next_dirty, watch.dirty = watch.next_dirty, None, False
            watch.review()
        if cog.first is None:
            cog.busy = False
        else:
            self.ready.add(cog.take())

    def block(self, cog: Cog) -> None:
        """A COG that cannot run must not hold up its senders: it may be waiting for one of them."""
        cog.blocked, cog.calls_at_once = True, 0
        while cog.senders:
            cog.senders[0].release()

    def complete(self, future: Future, value: Value, error: Thrown | None = None) -> None:
        """Resolve a future, and wake whatever waits for it."""
        if self.recorder is not None:
            self.recorder.resolved(future, value, error)
        future.value = value
        future.error = error
        future.done = True
        waiter: Waiter | None = future.waiter
        if waiter is not None:
            others, future.waiter, future.further_waiters = future.further_waiters, None, None
            waiter.wake(future)
            if others is not None:
                for waiter in others:
                    waiter.wake(future)
