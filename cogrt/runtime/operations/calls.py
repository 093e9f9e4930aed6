"""Asynchronous calls.

A call on a free COG may run at once, on its caller's stack, until it ends or waits. That is a legal schedule: it
would have been the next task of that COG anyway, and it arrived and ran in parallel. The compiler has shown that
nothing can pause the method. It is done only while no other task wants the caller's COG, so no release is skipped
that would have let one run. After some such calls, or two that look like polling, the next is queued, so that
the other COGs get their turn.

An inlined call is one whose object only the caller knows. Nobody else can change the answer, so there is no such limit.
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
from cogrt.values.data import NULL_POINTER, UNIT, Id, Size, Thrown, Value

_RUN = method_name("run")
_WINDOW: Size = WINDOW
_MOST_AT_ONCE: Size = 32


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
        self._at_once: list[set[str]] = [set(origin.at_once) for origin in image.origins]
        """By the site of the callee."""
        self._last_asked: Id = 0
        self._last_method: str = ""
        self._last_answer: Value = None
        self._scheduler = scheduler
        self._traffic: Traffic = scheduler.traffic
        self._clock = clock
        self._references = references
        self._peers = peers
        self._flow = flow

    def send(self, target: ActiveObject | None, method: str, args: Args, reply: Future | None = None) -> None:
        self._send(target, method, args, reply, reply)

    def tell(self, this: ActiveObject, target: ActiveObject | None, method: str, args: Args) -> None:
        """The future only names the call, as a trace needs. So it must not change the schedule."""
        self._send(target, method, args, new_future(this.cog.name_call()), None)

    def _send(
        self, target: ActiveObject | None, method: str, args: Args, reply: Future | None, kept: Future | None
    ) -> None:
        if target is None:
            raise Thrown(NULL_POINTER)
        if self._is_watched:
            self._note(target, method, args, reply)
        if target.remote is None:
            self._traffic.countdown -= 1
            if self._traffic.countdown <= 0:
                self._traffic.note(self._scheduler.current.target.cog.id, target.cog.id, 1 + (reply is not None))
            task: Task = new_task(self._scheduler, target, method, args, reply)
            if not target.cog.busy and self._can_run_at_once(target, method):
                self._run_at_once(task, kept)
                return
            self._scheduler.post(task)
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

    def _can_run_at_once(self, target: ActiveObject, method: str) -> bool:
        """A call from outside the program has no task, and so no busy COG."""
        cog: Cog = self._scheduler.current.target.cog
        if not cog.busy or cog.calls_at_once >= _MOST_AT_ONCE or cog.is_wanted() or target.cog.chooser is not None:
            return False
        methods: set[str] = self._at_once[target.site]
        return method in methods

    def _run_at_once(self, task: Task, reply: Future | None) -> None:
        scheduler: Scheduler = self._scheduler
        caller: Entry = scheduler.current
        target: ActiveObject = task.target
        method: str = task.method
        target.cog.busy, scheduler.current = True, task
        if not task.proceed():
            scheduler.release(target.cog)
        scheduler.current = caller
        cog: Cog = caller.target.cog
        # Every such call is noted, so nothing from an earlier turn counts, and a checkpoint need not keep it.
        is_repeated: bool = self._repeats(target, method, reply.value if reply is not None and reply.done else UNIT)
        cog.calls_at_once = _MOST_AT_ONCE if is_repeated and cog.calls_at_once else cog.calls_at_once + 1

    def _repeats(self, target: ActiveObject, method: str, answer: Value) -> bool:
        """Whether the last question was the same, and had the same answer. Its caller may be polling."""
        if type(answer) is not int and type(answer) is not bool:
            if type(answer) is tuple and len(answer) == 1 and answer[0] == UNIT[0]:
                self._last_asked = 0
                return False
            answer = None  # To keep it could keep objects alive, so all such answers count as the same.
        is_same: bool = target.id == self._last_asked and method == self._last_method and answer == self._last_answer
        self._last_asked, self._last_method, self._last_answer = target.id, method, answer
        return is_same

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
        self._send(target, method, args, reply, reply)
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
