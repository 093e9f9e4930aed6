"""A process's part in a move. `cogrt.runtime.migration.cut` has the protocol."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial

from cogrt.records import restored
from cogrt.runtime.coordination.reports import Sampler
from cogrt.runtime.messaging.inbox import Inbox
from cogrt.runtime.messaging.messages import (
    LAUNCHER,
    Arrive,
    Departed,
    Freeze,
    Frozen,
    LinkCount,
    Move,
    Order,
    Parcel,
    Restore,
    Save,
)
from cogrt.runtime.messaging.outbox import Outbox
from cogrt.runtime.messaging.peers import Peer
from cogrt.runtime.migration.packing import Packer, by_cog
from cogrt.runtime.migration.records import CogRecord, Parts
from cogrt.runtime.migration.unpacking import TaskUnpacker, unpack_objects, unpack_tasks
from cogrt.runtime.objects import Cog, Future
from cogrt.runtime.scheduling.evacuation import Evacuator
from cogrt.values.data import Id
from cogrt.values.rationals import Rat

MOST_GATHERED = 5000
"""Objects. From a process with more, only the COGs that have dealt with other processes are taken."""


class Mover:
    def __init__(
        self,
        process: int,
        parts: Parts,
        evacuator: Evacuator,
        outbox: Outbox,
        inbox: Inbox,
        sampler: Sampler,
        drop_scratch: Callable[[], None],
    ) -> None:
        self.is_frozen = False
        self._process = process
        self._parts = parts
        self._evacuator = evacuator
        self._outbox = outbox
        self._inbox = inbox
        self._sampler = sampler
        self._drop_scratch = drop_scratch
        self._reported: list[LinkCount] | None = None
        self._kept: list[tuple[int, bytes]] = []

    def obey(self, message: Freeze | Move | Save | Restore | Arrive) -> None:
        if isinstance(message, Freeze):
            self.is_frozen, self._reported, self._parts.clock.has_lease = True, None, False
        elif not isinstance(message, Arrive):
            self._outbox.holds_mail, orders = True, message.orders if isinstance(message, Move) else ()
            self._outbox.tell_launcher(Departed(self._depart(orders) if orders else []))
        else:
            self._arrive(message)
            self.is_frozen = self._outbox.holds_mail = False
            kept, self._kept = self._kept, []
            for process, batch in kept:
                self._inbox.receive(process, batch)

    def keep(self, process: int, batch: bytes) -> None:
        """From a process that has heard of the arrivals before this one."""
        self._kept.append((process, batch))

    def report_if_frozen(self) -> bool:
        """Call with every batch taken. Return whether there was news."""
        if not self.is_frozen or self._outbox.holds_mail:
            return False
        peers = [peer for peer in self._parts.peers.known() if peer.process != LAUNCHER]
        links = [LinkCount(peer.process, peer.all_sent, peer.all_received) for peer in peers]
        is_news, self._reported = links != self._reported, links
        if is_news:
            self._outbox.tell_launcher(Frozen(links))
        return is_news

    def _depart(self, orders: Sequence[Order]) -> list[Parcel]:
        self._drop_scratch()
        parts, living = self._parts, self._parts.ledger.living()
        objects = by_cog(living)
        by_id, chosen = {cog.id: cog for cog in objects}, dict[Cog, int]()
        for order in orders:
            if order.cogs is None:
                cogs = [cog for cog in objects if cog.has_talked or len(living) <= MOST_GATHERED][:MOST_GATHERED]
            else:
                cogs = [by_id[each] for each in order.cogs if each in by_id]
            chosen |= dict.fromkeys(cogs, order.destination)
        packer = Packer(parts, self._evacuator, chosen)
        contents: dict[int, list[CogRecord]] = defaultdict(list)
        known: dict[int, list[int]] = defaultdict(list)
        for cog, destination in [(cog, to) for cog, to in chosen.items() if packer.can_pack(cog)]:
            if parts.scheduler.timeline is not None:
                parts.scheduler.timeline.moved(cog.id, destination)
            packer.known_elsewhere = known[destination]
            contents[destination].append(packer.pack(cog, objects[cog], destination))
        packer.finish()
        parts.ledger.forget_departed(living)
        self._sampler.moves += sum(map(len, contents.values()))
        # Only now, when every object that leaves has become a proxy and so is named by where it goes.
        return [
            Parcel(
                self._process,
                to,
                len(cogs),
                known[to],
                self._outbox.encode_for(parts.peers.of(to), parts.clock.now, [(cogs,)], True),
            )
            for to, cogs in contents.items()
        ]

    def _arrive(self, message: Arrive) -> None:
        parts, references = self._parts, self._parts.references
        home = references.relocate(dict(message.relocated))
        decoded = [(parcel.source, *self._outbox.codec.decode(parcel.batch)) for parcel in message.parcels]
        references.relocated = {}
        arrived = []
        for source, now, ((contents,), *_) in decoded:
            parts.clock.advance(now)
            reply = partial(_relayed_to, parts.peers.of(source))
            for record in [restored(CogRecord, each) for each in contents]:
                arrived.append(TaskUnpacker(parts, record, unpack_objects(parts, record), reply))
        unpack_tasks(parts.clock, arrived)
        for _, _, (_, *values) in decoded:
            for wire in values:
                self._inbox.resolve(wire)
        for this, generation, copies in home:
            references.count(this, generation, -1, copies)
        references.drop_arrivals()


def _relayed_to(source: Peer, future_id: Id, deadline: Rat | None) -> Future:
    reply = Future(future_id, deadline)
    reply.notify(source)
    return reply
