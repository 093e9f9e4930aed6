"""COGs, objects and futures, and what they know of the things that queue and wait on them."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

from cogrt.runtime.slots import Copied, Derived, Packed, Slots
from cogrt.values.data import Id, Reference, Size, Thrown, Value
from cogrt.values.identity import RandomStream, first_id, show_name

Args = tuple[Value, ...]


class Waiter:
    __slots__: ClassVar[tuple[str, ...]] = ()

    def wake(self, future: Future | None) -> None:
        """A future has resolved, or, without one, something else has happened that may end the wait."""
        raise NotImplementedError


class Future(Reference):
    """Each process that knows of a future has a copy, and one may have several. The id is the identity."""

    SLOTS: ClassVar[Slots] = {
        "id": Packed("TaskRecord.future"),
        "deadline": Packed("TaskRecord.deadline"),
        "done": Packed("Future.outcome"),
        "value": Packed("Future.outcome"),
        "error": Packed("Future.outcome"),
        "waiter": Derived("Each waiter asks to be woken again when it is unpacked."),
        "further_waiters": Derived("They ask again too, in the order of their waits."),
    }
    __slots__: ClassVar[tuple[str, ...]] = tuple(SLOTS)  # type: ignore[misc]
    label = "Fut"

    def __init__(self, future_id: Id, deadline: Value = None) -> None:
        self.init_future(future_id, deadline)

    def init_future(self, future_id: Id, deadline: Value) -> None:
        self.id = future_id
        self.deadline = deadline
        self.done = False
        self.value: Value = None
        self.error: Thrown | None = None
        self.waiter: Waiter | None = None
        self.further_waiters: list[Waiter] | None = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Future) and other.id == self.id

    def __hash__(self) -> int:
        return hash(self.id)

    def notify(self, waiter: Waiter) -> None:
        if self.waiter is None:
            self.waiter = waiter
        elif self.further_waiters is None:
            self.further_waiters = [waiter]
        else:
            self.further_waiters.append(waiter)

    def outcome(self) -> tuple[Id, Value, tuple[str, ...] | None]:
        """As a message carries it."""
        return (self.id, self.value, None) if self.error is None else (self.id, self.error.value, self.error.stack)


def new_future(future_id: Id, deadline: Value = None) -> Future:
    future: Future = Future.__new__(Future)
    future.init_future(future_id, deadline)
    return future


class OnResolved(Waiter):
    def __init__(self, action: Callable[[Future], None]) -> None:
        self._action = action

    def wake(self, future: Future | None) -> None:
        assert future is not None
        self._action(future)


class Entry(Waiter):
    """Something to run in the COG of `target`, on behalf of the task whose future is `reply`."""

    SLOTS: ClassVar[Slots] = {
        "target": Packed("TaskRecord.target"),
        "reply": Packed("TaskRecord.future"),
        "next": Packed("CogRecord.queue"),
        "position": Derived("The scheduler gives it one when its wait begins again."),
        "since": Packed("TaskRecord.since"),
    }
    __slots__: ClassVar[tuple[str, ...]] = tuple(SLOTS)
    target: ActiveObject
    reply: Future | None
    next: Entry | None
    """In the one queue that it is in; otherwise None."""
    position: Size
    since: Size
    """Its place among those that wait, and how many waits had begun before its own."""

    def __init__(self, target: ActiveObject, reply: Future | None) -> None:
        self.init_entry(target, reply)

    def init_entry(self, target: ActiveObject, reply: Future | None) -> None:
        self.target = target
        self.reply = reply
        self.next = None

    def proceed(self) -> bool:
        """Return whether the COG is still held afterwards."""
        raise NotImplementedError


class Queue:
    """Linked through its entries, so that it allocates nothing."""

    SLOTS: ClassVar[Slots] = {
        "first": Packed("CogRecord.queue"),
        "last": Packed("CogRecord.queue"),
        "size": Derived("It counts the entries as they are added again."),
    }
    __slots__: ClassVar[tuple[str, ...]] = tuple(SLOTS)

    def __init__(self) -> None:
        self.init_queue()

    def init_queue(self) -> None:
        self.first: Entry | None = None
        self.last: Entry | None = None
        self.size: Size = 0

    def add(self, entry: Entry) -> None:
        if self.last is None:
            self.first = entry
        else:
            self.last.next = entry
        self.last = entry
        self.size += 1

    def add_first(self, entry: Entry) -> None:
        if self.first is None:
            self.last = entry
        else:
            entry.next = self.first
        self.first = entry
        self.size += 1

    def take(self) -> Entry:
        entry: Entry | None = self.first
        assert entry is not None
        if entry.next is None:
            self.first = self.last = None
        else:
            self.first, entry.next = entry.next, None
        self.size -= 1
        return entry

    def insert(self, entry: Entry, after: Entry | None) -> None:
        if after is None:
            self.add_first(entry)
        elif after is self.last:
            self.add(entry)
        else:
            entry.next, after.next = after.next, entry
            self.size += 1

    def remove(self, entry: Entry) -> None:
        """It takes as many steps as there are entries before it."""
        before: Entry | None = self.first
        if before is entry:
            self.take()
            return
        while before is not None and before.next is not entry:
            before = before.next
        assert before is not None
        before.next, entry.next = entry.next, None
        if entry is self.last:
            self.last = before
        self.size -= 1

    def entries(self) -> list[Entry]:
        found = []
        entry: Entry | None = self.first
        while entry is not None:
            found.append(entry)
            entry = entry.next
        return found


class Watch(Entry):
    """Stands for the tasks that wait at a guard over some fields of `target`."""

    SLOTS: ClassVar[Slots] = {
        "fields": Derived("They are those of its guard."),
        "dirty": Packed("GuardRecord.review"),
        "next_dirty": Packed("GuardRecord.review"),
    }
    __slots__: ClassVar[tuple[str, ...]] = tuple(SLOTS)

    def __init__(self, owner: ActiveObject, fields: tuple[str, ...]) -> None:
        self.init_watch(owner, fields)

    def init_watch(self, owner: ActiveObject, fields: tuple[str, ...]) -> None:
        self.init_entry(owner, None)
        self.fields = fields
        self.dirty = False
        self.next_dirty: Watch | None = None

    def review(self) -> None:
        """At a release point, after one of the fields was assigned."""
        raise NotImplementedError

    def drop_aborted(self) -> None:
        raise NotImplementedError


class Chooser(Watch):
    """Picks the tasks of a COG that has a user-defined scheduler."""

    SLOTS: ClassVar[Slots] = {
        "arrived": Derived("It is set to the greatest age among the COG's tasks."),
        "guarded": Derived("Each guard queue adds itself when it is made again."),
    }
    __slots__: ClassVar[tuple[str, ...]] = tuple(SLOTS)

    def __init__(self, first: ActiveObject) -> None:
        super().__init__(first, ())
        self.arrived: Size = 0
        self.guarded: list[Watch] = []

    def hold(self) -> None:
        """While a task has the COG."""
        self.dirty, self.next_dirty, self.target.cog.dirty = True, self.target.cog.dirty, self
        self.target.cog.has_passed_an_await = True

    def serve(self, entry: Entry) -> bool:
        """In place of the entry's `proceed`."""
        raise NotImplementedError


class StalledSender(Protocol):
    def note_pause(self, holder: Entry) -> None: ...

    def release(self) -> None: ...


class Cog(Queue):
    """It queues what waits for it. All else in it is made on first use: programs hold millions of idle COGs."""

    SLOTS: ClassVar[Slots] = {
        "id": Packed("CogRecord.id"),
        "busy": Derived("It is set if one of its tasks holds it or can run."),
        "blocked": Derived("A blocked task blocks it again."),
        "is_pinned": Copied(default=False),
        "has_talked": Copied(default=False),
        "has_passed_an_await": Copied(default=True),  # At worst, that lets another task go first.
        "calls_at_once": Copied(default=0),
        "dirty": Packed("GuardRecord.review"),
        "chooser": Derived("The place that made its first object names the scheduler."),
        "senders": Derived("They are released before it is packed."),
        "random": Packed("CogRecord.random"),
        "next_object": Copied(default=0),
        "next_call": Copied(default=0),
    }
    __slots__: ClassVar[tuple[str, ...]] = tuple(SLOTS)

    def __init__(self, cog_id: Id) -> None:
        self.init_cog(cog_id)

    def init_cog(self, cog_id: Id) -> None:
        self.init_queue()
        self.id = cog_id
        self.busy = False
        """Whether a task holds the COG, or is in the process's ready queue to take it."""
        self.blocked = False
        self.is_pinned = False
        """Set once it depends on the state of its process."""
        self.has_talked = False
        """With another process, or the clock."""
        self.has_passed_an_await = False
        """Whether its holder has, while others waited. It must let them run at the next one."""
        self.calls_at_once: Size = 0
        """How many calls have run on its holder's stack, since that last waited."""
        self.dirty: Watch | None = None
        """The first of those to review at the next release point."""
        self.chooser: Chooser | None = None
        self.senders: list[StalledSender] | None = None
        self.random: RandomStream | None = None
        self.next_object: Id = 0
        self.next_call: Id = 0

    def name_object(self) -> Id:
        object_id: Id = self.next_object or first_id(self.id)
        self.next_object = object_id + 1
        return object_id

    def name_call(self) -> Id:
        future_id: Id = self.next_call or first_id(self.id)
        self.next_call = future_id + 1
        return future_id

    def is_pristine(self) -> bool:
        """Whether it is as it was made: free, with one object, and no name or random number used."""
        return not (self.busy or self.next_object or self.next_call) and self.random is None

    def is_wanted(self) -> bool:
        """Whether a task other than its holder could run."""
        return self.dirty is not None or self.first is not None

    def must_yield(self) -> bool:
        """At an `await` that holds. While other tasks wait for the COG, its holder passes only one."""
        if not self.is_wanted():
            return False
        must, self.has_passed_an_await = self.has_passed_an_await, True
        return must


def new_cog(cog_id: Id) -> Cog:
    cog: Cog = Cog.__new__(Cog)
    cog.init_cog(cog_id)
    return cog


class Remote:
    """Where a proxy's object is, and the proxy's share in counting the references to that."""

    __slots__ = ("copies", "generation", "process")

    def __init__(self, process: int, generation: int) -> None:
        self.process = process
        self.generation = generation
        self.copies = 0


class ActiveObject(Reference):
    """Base of the generated classes.

    A proxy for an object of another process is an instance too, with `remote` set, `ELSEWHERE` for its COG, and no
    fields. A process has at most one instance for each object, so `==` is identity.
    """

    __slots__ = ("__weakref__", "cog", "component", "cost", "id", "native_cost", "remote", "site", "watches")
    id: Id
    cog: Cog
    site: Size
    cost: int
    native_cost: bytes | None
    """The same fields as machine words, to which machine code adds in place."""
    watches: list[Watch] | None
    remote: Remote | None
    component: Id
    """Its deployment component, which a proxy knows too. Set only in a program that has them."""
    if TYPE_CHECKING:
        index: ClassVar[int]
        interfaces: ClassVar[tuple[str, ...]]
        kinds: ClassVar[tuple[str, ...]]
        """What its `cost` has a field for."""
        construct: ClassVar[Callable[..., None]]
        when_dead: ClassVar[type[ActiveObject]]
    finalise: ClassVar[Callable[[ActiveObject], None] | None] = None
    init: ClassVar[Any] = None
    recover: ClassVar[Any] = None
    dead: ClassVar[bool] = False
    mortal: ClassVar[bool] = False

    def __init__(self, object_id: Id, cog: Cog, site: int) -> None:
        _init_object(self, object_id, cog, site)

    def __del__(self) -> None:
        finalise = type(self).finalise
        if finalise is not None:
            finalise(self)

    @property
    def name(self) -> str:
        return show_name(self.label, self.id)


def _init_object(this: ActiveObject, object_id: Id, cog: Cog, site: Size) -> None:
    """Not a method, since compiled code would look for an override in the generated class."""
    this.id, this.cog, this.site, this.cost = object_id, cog, site, 0
    this.native_cost, this.watches, this.remote = None, None, None


def new_object(cls: type[ActiveObject], object_id: Id, cog: Cog, site: Size) -> ActiveObject:
    this: ActiveObject = cls.__new__(cls)
    _init_object(this, object_id, cog, site)
    return this


ELSEWHERE = Cog(0)
"""The COG of every proxy. It is never free."""
ELSEWHERE.busy = True
