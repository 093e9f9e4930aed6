"""Fills the parcels of a move with the COGs that are to leave, and empties those that arrive."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from cogrt.records import restored
from cogrt.runtime.messaging.inbox import Inbox
from cogrt.runtime.messaging.messages import Arrive, Order, Parcel
from cogrt.runtime.messaging.outbox import Outbox
from cogrt.runtime.migration.packing import Packer, by_cog
from cogrt.runtime.migration.parts import MOST_GATHERED, Parts
from cogrt.runtime.migration.records import CogRecord
from cogrt.runtime.migration.unpacking import TaskUnpacker, unpack_objects, unpack_tasks
from cogrt.runtime.objects import Cog
from cogrt.runtime.scheduling.evacuation import Evacuator


def depart(orders: Sequence[Order], process: int, parts: Parts, outbox: Outbox) -> list[Parcel]:
    living = parts.ledger.living()
    objects = by_cog(living)
    by_id, chosen = {cog.id: cog for cog in objects}, dict[Cog, int]()
    for order in orders:
        if order.cogs is None:
            cogs = [cog for cog in objects if cog.has_talked or len(living) <= MOST_GATHERED][:MOST_GATHERED]
        else:
            cogs = [by_id[each] for each in order.cogs if each in by_id]
        chosen |= dict.fromkeys(cogs, order.destination)
    packer = Packer(parts, Evacuator(parts.image), chosen)
    contents: dict[int, list[CogRecord]] = defaultdict(list)
    known: dict[int, list[int]] = defaultdict(list)
    for cog, destination in [(cog, to) for cog, to in chosen.items() if packer.can_pack(cog)]:
        if parts.scheduler.timeline is not None:
            parts.scheduler.timeline.moved(cog.id, destination)
        packer.known_elsewhere = known[destination]
        contents[destination].append(packer.pack(cog, objects[cog], destination))
    packer.finish()
    parts.ledger.forget_departed(living)
    # Only now, when every object that leaves has become a proxy and so is named by where it goes.
    return [
        Parcel(
            process, to, len(cogs), known[to], outbox.encode_for(parts.peers.of(to), parts.clock.now, [(cogs,)], True)
        )
        for to, cogs in contents.items()
    ]


def arrive(message: Arrive, parts: Parts, outbox: Outbox, inbox: Inbox) -> None:
    references = parts.references
    home = references.relocate(dict(message.relocated))
    decoded = [(parcel.source, *outbox.codec.decode(parcel.batch)) for parcel in message.parcels]
    references.relocated = {}
    arrived = []
    for source, now, ((contents,), *_) in decoded:
        parts.clock.advance(now)
        reply = partial(references.reply_to, parts.peers.of(source))
        for record in [restored(CogRecord, each) for each in contents]:
            arrived.append(TaskUnpacker(parts, record, unpack_objects(parts, record), reply))
    unpack_tasks(parts.clock, arrived)
    for _, _, (_, *values) in decoded:
        for wire in values:
            inbox.resolve(wire)
    for this, generation, copies in home:
        references.count(this, generation, -1, copies)
    references.drop_arrivals()
