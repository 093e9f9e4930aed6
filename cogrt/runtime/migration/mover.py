"""A process's part in a move. `cogrt.runtime.migration.cut` has the protocol.

Most runs move nothing, so `shipping` is imported at the first move. No task runs then.
"""

from collections.abc import Callable, Sequence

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
from cogrt.runtime.migration.parts import Parts


class Mover:
    def __init__(
        self,
        process: int,
        parts: Parts,
        outbox: Outbox,
        inbox: Inbox,
        sampler: Sampler,
        drop_scratch: Callable[[], None],
    ) -> None:
        self.is_frozen = False
        self._process = process
        self._parts = parts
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
        from cogrt.runtime.migration.shipping import depart

        self._drop_scratch()
        parcels = depart(orders, self._process, self._parts, self._outbox)
        self._sampler.moves += sum(parcel.cogs for parcel in parcels)
        return parcels

    def _arrive(self, message: Arrive) -> None:
        from cogrt.runtime.migration.shipping import arrive

        arrive(message, self._parts, self._outbox, self._inbox)
