"""Objects and futures across processes, and when they can be freed.

Objects use Goldberg's generational reference counting, which needs no order between links and no reply.
The owner hands out references of generation 0; a copy of generation g has generation g + 1. A process that
drops a reference tells the owner its generation and how many copies it made. The owner subtracts one from
that generation and adds the copies to the next; when every generation is zero, no reference is left.

Futures need no counting. Whoever sends one also sends its value, at once or later, so a process holds on to
a future only until it resolves.

The value may thus reach a copy late, even one in the process that has worked it out. Only a user-defined scheduler
can tell. In a program that has one, a process therefore has a single copy of each unresolved future: the task that
will resolve it uses the one that messages name.
"""

from __future__ import annotations

from struct import Struct
from weakref import ref

from cogrt.runtime.messaging.messages import Resolve, Wire, to_wire
from cogrt.runtime.messaging.peers import Peer, Peers
from cogrt.runtime.messaging.wire import FUTURE, OBJECT
from cogrt.runtime.objects import ELSEWHERE, ActiveObject, Future, OnResolved, Remote, Waiter, new_cog, new_future
from cogrt.values.data import Id, Reference, Value

_OBJECT = Struct("<QIII")  # id, process, class, generation
_FUTURE = _COMPONENT = Struct("<Q")
_WAITERS_SEARCHED = 16


class References:
    def __init__(self, process: int, peers: Peers, has_components: bool, has_schedulers: bool = False) -> None:
        self.has_components = has_components
        self._has_schedulers: bool = has_schedulers
        self.classes: list[type[ActiveObject]] = []
        self.proxies: dict[Id, ref[ActiveObject]] = {}
        self.exported: dict[Id, ActiveObject] = {}
        self.unresolved: dict[Id, Future] = {}
        """Futures whose value will come from another process, and those that `share` has added."""
        self.with_releases: dict[Peer, None] = {}
        self.arrivals: list[tuple[ActiveObject, int]] = []
        """References that came home. They are dropped after their batch, whose calls may still need them."""
        self.relocated: dict[Id, int] = {}
        """While COGs arrive: the objects that have just moved. What was encoded before names their old process."""
        self._process = process
        self._peers = peers
        self._generations: dict[Id, dict[int, int]] = {}

    def new_proxy(self, object_id: Id, cls: int, process: int, generation: int) -> ActiveObject:
        proxy: ActiveObject = self.classes[cls](object_id, ELSEWHERE, 0)
        proxy.remote = Remote(process, generation)
        self.proxies[object_id] = ref(proxy)
        return proxy

    def drop_proxy(self, proxy: ActiveObject, remote: Remote) -> None:
        self.proxies.pop(proxy.id, None)
        self._drop(remote.process, (proxy.id, proxy.index, remote.generation, remote.copies))

    def own(self, object_id: Id, cls: int) -> ActiveObject:
        """An object of this process. If word of it has overtaken its creation, its COG is held until then."""
        this: ActiveObject | None = self.exported.get(object_id)
        if this is None:
            this = self.exported[object_id] = self.classes[cls](object_id, new_cog(object_id), 0)
            this.cog.busy = True
        return this

    def count(self, this: ActiveObject, generation: int, change: int, copies: int = 0) -> None:
        counts: dict[int, int] = self._generations.setdefault(this.id, {})
        for key, amount in ((generation, change), (generation + 1, copies)):
            if total := counts.pop(key, 0) + amount:
                counts[key] = total
        if counts:
            self.exported[this.id] = this
        else:
            del self._generations[this.id]
            self.exported.pop(this.id, None)

    def drop_arrivals(self) -> None:
        for this, generation in self.arrivals:
            self.count(this, generation, -1)
        self.arrivals.clear()

    def _drop(self, process: int, release: tuple[Id, int, int, int]) -> None:
        owner: Peer = self._peers.of(process)
        owner.released.append(release)
        self.with_releases[owner] = None

    def give_up(self, this: ActiveObject, process: int) -> dict[int, int]:
        """Make it a proxy for itself in that process, and return the counts of the other processes' references."""
        self.exported.pop(this.id, None)
        this.__class__ = self.classes[this.index]
        this.cog, this.remote, this.watches = ELSEWHERE, Remote(process, 0), None
        self.proxies[this.id] = ref(this)
        return self._generations.pop(this.id, {})

    def relocate(self, relocated: dict[Id, int]) -> list[tuple[ActiveObject, int, int]]:
        """Point at the objects' new processes. Return the references that have thereby come home, to be counted."""
        self.relocated = relocated
        home = []
        for object_id, process in relocated.items():
            weak = self.proxies.get(object_id)
            if weak is not None and (proxy := weak()) is not None and proxy.remote is not None:
                proxy.remote.process = process
                if process == self._process:
                    home.append((proxy, proxy.remote.generation, proxy.remote.copies))
                    proxy.remote, self.exported[object_id] = None, proxy
                    del self.proxies[object_id]
        owners, self.with_releases = self.with_releases, {}
        dropped = [(owner.process, release) for owner in owners for release in owner.take_released()]
        for process, (object_id, cls, generation, copies) in dropped:
            if (process := relocated.get(object_id, process)) == self._process:
                home.append((self.own(object_id, cls), generation, copies))
            else:
                self._drop(process, (object_id, cls, generation, copies))
        return home

    def expect(self, future: Future, relay: Waiter) -> None:
        """Its task has left, so its value will come in a message. `relay` passes that on from another copy."""
        known: Future = self.unresolved.setdefault(future.id, future)
        if known is not future:
            known.notify(relay)

    def share(self, future: Future) -> None:
        """Another process knows of this unresolved future, and may send it back."""
        if self._has_schedulers and future.id not in self.unresolved:
            self.unresolved[future.id] = future
            future.notify(OnResolved(lambda resolved: self._forget(resolved)))

    def _forget(self, future: Future) -> None:
        self.unresolved.pop(future.id, None)

    def reply_to(self, peer: Peer, future_id: Id, deadline: Value) -> Future:
        """The future for a task that has come from that process, as a call or in a move."""
        reply: Future | None = self.unresolved.get(future_id) if self._has_schedulers else None
        if reply is None:
            reply = new_future(future_id)
            self.share(reply)
        reply.deadline = deadline
        reply.notify(peer)
        return reply

    def name_of(self, reference: ActiveObject | Future) -> tuple[int, bytes]:
        if isinstance(reference, Future):
            return FUTURE, _FUTURE.pack(reference.id)
        remote: Remote | None = reference.remote
        process, generation = (self._process, 0) if remote is None else (remote.process, remote.generation + 1)
        name = _OBJECT.pack(reference.id, process, reference.index, generation)
        return OBJECT, name + _COMPONENT.pack(getattr(reference, "component", 0)) if self.has_components else name

    def sent(self, named: list[Reference], receiver: Peer, told: set[Id]) -> list[Wire]:
        """Account for references that have been encoded. Return the values that must go with them."""
        values: list[Wire] = []
        for reference in named:
            if isinstance(reference, ActiveObject):
                if reference.remote is None:
                    self.count(reference, 0, 1)
                else:
                    reference.remote.copies += 1
            elif isinstance(reference, Future) and reference.id not in told:
                told.add(reference.id)
                if reference.done:
                    values.append(to_wire(Resolve(*reference.outcome())))
                elif receiver not in (reference.waiter, *(reference.further_waiters or [])[-_WAITERS_SEARCHED:]):
                    reference.notify(receiver)
                    self.share(reference)
        return values

    def adopt(self, kind: int, name: bytes) -> Reference:
        if kind == FUTURE:
            (future_id,) = _FUTURE.unpack(name)
            return self.unresolved.setdefault(future_id, new_future(future_id))
        this: ActiveObject = self._object(name)
        if self.has_components:
            (this.component,) = _COMPONENT.unpack_from(name, _OBJECT.size)
        return this

    def _object(self, name: bytes) -> ActiveObject:
        object_id, process, cls, generation = _OBJECT.unpack_from(name)
        if self.relocated:
            process = self.relocated.get(object_id, process)
        if process == self._process:
            this = self.own(object_id, cls)
            self.arrivals.append((this, generation))
            return this
        weak = self.proxies.get(object_id)
        if weak is not None and (proxy := weak()) is not None:
            self._drop(process, (object_id, cls, generation, 0))
            return proxy
        return self.new_proxy(object_id, cls, process, generation)
