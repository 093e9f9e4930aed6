"""What the messages of other COG processes do here."""

from collections.abc import Callable

from cogrt.runtime.image import Image
from cogrt.runtime.messaging import messages
from cogrt.runtime.messaging.flow import Flow
from cogrt.runtime.messaging.inspection import Inspection
from cogrt.runtime.messaging.messages import CALL, CREATE, RESOLVE, Message, Wire, can_wake, from_wire
from cogrt.runtime.messaging.peers import Peer, Peers
from cogrt.runtime.messaging.references import References
from cogrt.runtime.messaging.wire import Codec
from cogrt.runtime.objects import ActiveObject, Args, Future
from cogrt.runtime.scheduling.clock import Clock
from cogrt.runtime.scheduling.scheduler import Scheduler
from cogrt.runtime.scheduling.tasks import new_task
from cogrt.values.data import Thrown


class Inbox:
    def __init__(
        self,
        image: Image,
        codec: Codec,
        peers: Peers,
        references: References,
        scheduler: Scheduler,
        clock: Clock,
        flow: Flow,
        start: Callable[[ActiveObject, Args], None],
        expose: Callable[[str, ActiveObject], None],
    ) -> None:
        self._expose = expose
        self._methods: list[str] = image.methods
        self._origins = image.origins
        self._codec = codec
        self._peers = peers
        self._references = references
        self._scheduler = scheduler
        self._clock = clock
        self._flow = flow
        self._start = start

    def receive(self, process: int, batch: bytes) -> None:
        wire: Wire
        peer: Peer = self._peers.of(process)
        now, wires = self._codec.decode(batch)
        peer.all_received += 1
        if can_wake(wires):
            self._peers.count_received(peer)
        if now:
            self._clock.advance(now)
        for wire in wires:
            if wire[0] == CALL:
                self._call(peer, wire)
            elif wire[0] == RESOLVE:
                self.resolve(wire)
            elif wire[0] == CREATE:
                self._create(wire)
            else:
                self._other(peer, from_wire(wire))
        if self._references.arrivals:
            self._references.drop_arrivals()

    def _call(self, peer: Peer, wire: Wire) -> None:
        _, target, cls, method, args, future, deadline = wire
        reply: Future | None = None if future is None else self._references.reply_to(peer, future, deadline)
        scheduler: Scheduler = self._scheduler
        receiver: ActiveObject = self._references.own(target, cls)
        receiver.cog.has_talked = True
        scheduler.post(new_task(scheduler, receiver, self._methods[method], args, reply))

    def resolve(self, wire: Wire) -> None:
        _, future_id, value, stack = wire
        future = self._references.unresolved.pop(future_id, None)
        if future is not None:
            self._scheduler.complete(future, value, None if stack is None else Thrown(value, stack))

    def _create(self, wire: Wire) -> None:
        _, object_id, site, args = wire
        newcomer: ActiveObject = self._references.own(object_id, self._origins[site].cls)
        newcomer.site = site
        self._references.count(newcomer, 0, 1)
        self._start(newcomer, args)

    def _other(self, peer: Peer, message: Message) -> None:
        references = self._references
        if isinstance(message, messages.Release):
            for object_id, cls, generation, copies in message.dropped:
                references.count(references.own(object_id, cls), generation, -1, copies)
        elif isinstance(message, messages.Drain):
            self._flow.drain(references.own(message.receiver, message.cls), peer.process, message.sender)
        elif isinstance(message, messages.Probe):
            self._flow.probe(references.own(message.receiver, message.cls), message.process, message.passed)
        elif isinstance(message, messages.Resume):
            self._flow.resume(message.sender)
        elif isinstance(message, messages.Expose):
            self._expose(message.name, message.object)
        elif isinstance(message, messages.Inspect):
            answer: Future = Future(message.future)
            answer.notify(peer)
            Inspection(self._scheduler, references.own(message.target, message.cls), answer).start()
        else:
            raise ValueError("a message that no COG process sends")
