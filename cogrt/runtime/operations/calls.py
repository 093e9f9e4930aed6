"""Asynchronous calls.

An inlined call runs at once, on its caller's stack. That is a legal schedule: the callee's COG was free, the call
arrived and ran in parallel, and the caller found the future resolved. The compiler has shown that the method
ends soon, never waits and touches no other object. It is done only while no other task wants the caller's COG,
so no release is skipped that would have let one run.
"""

from cogrt.runtime.accounting.tracing import CallGraph
from cogrt.runtime.accounting.traffic import Traffic
from cogrt.runtime.image import Image, method_name
from cogrt.runtime.messaging.flow import BURST, WINDOW, Flow
from cogrt.runtime.messaging.peers import Peer, Peers, call_wire
from cogrt.runtime.messaging.references import References
from cogrt.runtime.messaging.wire import Codec
from cogrt.runtime.objects import ActiveObject, Args, Cog, Entry, Future, new_future
from cogrt.runtime.scheduling.clock import Clock
from cogrt.runtime.scheduling.scheduler import Scheduler
from cogrt.runtime.scheduling.tasks import Task, new_task
from cogrt.values.data import NULL_POINTER, Size, Thrown, Value

_RUN = method_name("run")
_WINDOW: Size = WINDOW


class Calls:
    def __init__(
        self,
        image: Image,
        scheduler: Scheduler,
        clock: Clock,
        references: References,
        peers: Peers,
        flow: Flow,
        codec: Codec,
        graph: CallGraph | None,
    ) -> None:
        self._codec = codec
        self._graph = graph
        self._is_watched: bool = graph is not None or scheduler.timeline is not None
        self._numbers: dict[str, int] = {method: number for number, method in enumerate(image.methods)}
        self._names_calls: bool = image.names_calls
        self._scheduler = scheduler
        self._traffic: Traffic = scheduler.traffic
        self._clock = clock
        self._references = references
        self._peers = peers
        self._flow = flow

    def send(self, target: ActiveObject | None, method: str, args: Args, reply: Future | None = None) -> None:
        if target is None:
            raise Thrown(NULL_POINTER)
        if self._is_watched:
            self._note(target, method, args, reply)
        if target.remote is None:
            self._traffic.countdown -= 1
            if self._traffic.countdown <= 0:
                self._traffic.note(self._scheduler.current.target.cog.id, target.cog.id, 1 + (reply is not None))
            self._scheduler.post(new_task(self._scheduler, target, method, args, reply))
            if target.cog.size and not target.cog.size % _WINDOW:
                self._flow.stall(target, reply)
            return
        if reply is not None:
            self._references.unresolved[reply.id] = reply
        peer: Peer = self._peers.of(target.remote.process)
        self._scheduler.current.target.cog.has_talked = True
        peer.call(target, self._numbers[method], args, reply)
        if not peer.calls % BURST:
            self._flow.pace(target, peer, reply)

    def _note(self, target: ActiveObject, method: str, args: Args, reply: Future | None) -> None:
        caller: Entry = self._scheduler.current
        if self._scheduler.timeline is not None and reply is not None:
            self._scheduler.timeline.called(reply)
        if self._graph is not None:
            size = 0
            if target.remote is not None:
                size = self._codec.size_of(call_wire(target, self._numbers[method], args, reply))
            self._graph.note(caller.target, caller.method if isinstance(caller, Task) else "", target, method, size)

    def call(
        self, this: ActiveObject, target: ActiveObject | None, method: str, args: Args, deadline: Value = None
    ) -> Future:
        reply: Future = new_future(this.cog.name_call(), deadline and self._clock.deadline_after(deadline))
        self.send(target, method, args, reply)
        return reply

    def call_inlined(
        self, this: ActiveObject, target: ActiveObject | None, method: str, args: Args, cls: type[ActiveObject]
    ) -> Future:
        if target is None or type(target) is not cls or target.cog.busy or this.cog.is_wanted():
            return self.call(this, target, method, args)
        reply: Future = new_future(this.cog.name_call())
        if self._is_watched:
            self._note(target, method, args, None)
        target.cog.busy = True  # The method may pass a safepoint.
        new_task(self._scheduler, target, method, args, reply).proceed()
        self._scheduler.release(target.cog)
        return reply

    def answer(self, this: ActiveObject, target: ActiveObject, method: str, result: Value) -> Future:
        """For machine code, which makes an inlined call itself where the callee has no guards and no safepoint."""
        reply: Future = new_future(this.cog.name_call())
        reply.value, reply.done = result, True
        if self._is_watched:
            self._note(target, method, (), None)
        if self._scheduler.recorder is not None:
            self._scheduler.recorder.ran(target, reply)
            self._scheduler.recorder.resolved(reply, result, None)
        return reply

    def answer_failure(self, this: ActiveObject, target: ActiveObject, method: str, error: Exception) -> Future:
        if self._is_watched:
            self._note(target, method, (), None)
        reply: Future = new_future(this.cog.name_call())
        if self._scheduler.recorder is not None:
            self._scheduler.recorder.ran(target, reply)
        self._scheduler.on_failure(target, reply, self._scheduler.unwind(error))
        return reply

    def backlog(self, this: ActiveObject) -> int:
        return this.cog.size

    def activate(self, this: ActiveObject, backlog: int) -> None:
        """Queue `run` before any call on the object. The COG's first `backlog` entries are older than its init."""
        cog: Cog = this.cog
        # Where its init has queued nothing, a long queue need not be searched.
        is_settled = backlog == cog.size and this.id != cog.id
        after: Entry | None = cog.last if is_settled else None
        for index, entry in enumerate([] if is_settled else cog.entries()):
            if entry.target is this and (index >= backlog or this.id == cog.id):
                break
            after = entry
        reply = new_future(cog.name_call()) if self._names_calls else None
        task: Task = new_task(self._scheduler, this, _RUN, (), reply)
        task.goes_first = True
        cog.insert(task, after)
