"""Lets a Python host create objects and call them. It acts for the host as a COG that costs nothing.

The host knows objects and futures by handles. The gateway keeps each alive until the host has dropped every
copy that it was given.
"""

from __future__ import annotations

from struct import Struct
from typing import TYPE_CHECKING, Any

from cogrt.runtime.messages import ANSWER
from cogrt.runtime.objects import ActiveObject, Cog, Future
from cogrt.runtime.wire import FUTURE, OBJECT
from cogrt.values.data import Reference, Value
from cogrt.values.identity import MAIN

if TYPE_CHECKING:
    from cogrt.runtime.runtime import Runtime
    from cogrt.runtime.scheduler import Scheduler

HOST_COG = 1 << 63
HANDLE = Struct("<QI")  # id, class


class Gateway(ActiveObject):
    label = "host"

    def __init__(self, runtime: Runtime) -> None:
        self.id, self.cog = HOST_COG, Cog(MAIN, False)
        self._runtime = runtime
        self._held: dict[tuple[int, int], Reference] = {}
        self._copies: dict[tuple[int, int], int] = {}

    def name_cog_apart(self) -> None:
        """With a main block, the short ids are its own."""
        self.cog.id = HOST_COG

    def hold(self, references: list[Reference]) -> None:
        for reference in references:
            key = (FUTURE if isinstance(reference, Future) else OBJECT, reference.id)
            self._held.setdefault(key, reference)
            self._copies[key] = self._copies.get(key, 0) + 1

    def name_of(self, reference: Any) -> tuple[int, bytes]:
        if isinstance(reference, Future):
            return FUTURE, HANDLE.pack(reference.id, 0)
        return OBJECT, HANDLE.pack(reference.id, reference.index)

    def adopt(self, kind: int, name: bytes) -> Reference:
        key = (kind, HANDLE.unpack(name)[0])
        if kind == FUTURE and key not in self._held:
            self.hold([Future(key[1])])  # The host names the futures of its own calls.
        return self._held[key]

    def wake(self, scheduler: Scheduler, future: Future) -> None:
        self._runtime.post.to_launcher.append((ANSWER, *future.outcome()))

    # The host's requests run as tasks, so that they keep their order and can be slowed down.

    def create(self, reply: Future, site: int, args: tuple[Value, ...]) -> None:
        runtime = self._runtime
        cls = runtime.references.classes[runtime.image.origins[site].cls]
        reply.notify(self)
        runtime.scheduler.complete(reply, runtime.actions.new(self, cls, args, site))

    def call(self, reply: Future, target: Reference, method: str, args: tuple[Value, ...]) -> None:
        reply.notify(self)
        self._runtime.actions.send(target, method, args, reply)

    def watch(self, future: Future) -> None:
        if future.done:
            self.wake(self._runtime.scheduler, future)
        else:
            future.notify(self)

    def drop(self, kind: int, reference_id: int, copies: int) -> None:
        key = (kind, reference_id)
        self._copies[key] -= copies
        if not self._copies[key]:
            del self._copies[key], self._held[key]
