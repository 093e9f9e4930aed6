"""What a process tells the launcher about itself."""

from collections.abc import Sequence

from cogrt.endings import Wait
from cogrt.runtime.accounting.ledger import Ledger, Tally
from cogrt.runtime.coordination.stalls import Stalls
from cogrt.runtime.coordination.waits import list_waits
from cogrt.runtime.image import Image
from cogrt.runtime.messaging.flow import Flow
from cogrt.runtime.messaging.messages import Idle, LinkCount, LongWaits, Waits
from cogrt.runtime.messaging.outbox import Outbox
from cogrt.runtime.messaging.peers import Peers
from cogrt.runtime.objects import ActiveObject, Watch
from cogrt.runtime.scheduling.clock import Clock
from cogrt.runtime.scheduling.dispatcher import Dispatcher
from cogrt.runtime.scheduling.failures import Failures
from cogrt.runtime.scheduling.scheduler import Scheduler
from cogrt.runtime.scheduling.tasks import Task
from cogrt.values.data import Id

_WAITS_LISTED_PER_PERIOD = 2000
"""A busy process with more lists them less often, to keep the cost of that at a few hundredths."""


class Reporter:
    """For the coordinator."""

    def __init__(
        self, image: Image, scheduler: Scheduler, clock: Clock, peers: Peers, outbox: Outbox, stalls: Stalls
    ) -> None:
        self._image = image
        self._scheduler = scheduler
        self._clock = clock
        self._peers = peers
        self._outbox = outbox
        self._stalls = stalls
        self._long_waits: list[Wait] = []
        self._waits_begun = self._periods_unlisted = 0

    @property
    def has_news(self) -> bool:
        return bool(self._peers.changed)

    def report_idle(self) -> None:
        """Call only while idle, and with every batch taken: then the counts cover all that this process did."""
        links = [LinkCount(peer.process, peer.sent, peer.received) for peer in self._peers.changed]
        for peer in self._peers.changed:
            peer.sent = peer.received = 0
        self._peers.changed.clear()
        clock, scheduler = self._clock, self._scheduler
        clock.has_lease = False
        report = Idle(
            links,
            clock.now,
            clock.next_stop(),
            clock.next_alarm(),
            reads_clock=bool(scheduler.timed),
            waiting=len(scheduler.waiting),
            is_stalled=self._stalls.is_stalled(),
        )
        self._outbox.tell_launcher(report)

    def report_waits(self) -> None:
        self._outbox.tell_launcher(Waits(list(list_waits(self._scheduler.waiting, self._image, self._stalls.shortage))))

    def report_long_waits(self, is_idle: bool) -> None:
        """The waits that have lasted since the previous list, or all when idle."""
        scheduler = self._scheduler
        self._periods_unlisted += 1
        if scheduler.ready.size and len(scheduler.waiting) > _WAITS_LISTED_PER_PERIOD * self._periods_unlisted:
            return
        self._periods_unlisted = 0
        before, self._waits_begun = scheduler.waits_begun if is_idle else self._waits_begun, scheduler.waits_begun
        waits = list(list_waits([task for task in scheduler.waiting if task.since < before], None))
        if waits != self._long_waits:
            self._long_waits = waits
            self._outbox.tell_launcher(LongWaits(waits))


class Sampler:
    """For reports and metrics."""

    def __init__(
        self,
        by_site: list[type[ActiveObject]],
        ledger: Ledger,
        scheduler: Scheduler,
        dispatcher: Dispatcher,
        flow: Flow,
        outbox: Outbox,
        failures: Failures,
    ) -> None:
        self._failures = failures
        self._kinds = [cls.kinds for cls in by_site]
        self.moves = 0
        """COGs that have left."""
        self._ledger = ledger
        self._scheduler = scheduler
        self._dispatcher = dispatcher
        self._flow = flow
        self._outbox = outbox

    @property
    def objects_created(self) -> int:
        return sum(site.created for site in self._ledger.sites)

    def some_cogs(self, most: int = 9) -> list[str]:
        """Each by the name of its first object."""
        return [this.name for this in [each for each in self._ledger.living(1000) if each.id == each.cog.id][:most]]

    def sample(self, followed: Sequence[Id], last: bool) -> tuple[Tally, dict[str, int]]:
        living = self._ledger.living()
        return self._ledger.tally(living, self._kinds, followed, last), self._gauges(living)

    def _gauges(self, living: list[ActiveObject]) -> dict[str, int]:
        cogs = {this.cog for this in living}
        queues = (self._scheduler.ready, self._dispatcher.computing, *cogs)
        entries = [entry for queue in queues if queue.size for entry in queue.entries()]
        ready = [entry for entry in entries if not isinstance(entry, Watch)]
        stalled = [stall.rest_of_task for stall in self._flow.stalled.values()]
        waiting = list(self._scheduler.waiting)
        blocked = sum(isinstance(task, Task) and task.blocked for task in waiting)
        return {
            "ready": len(ready),
            "suspended": len(waiting) - blocked,
            "blocked": blocked + len(stalled) + len(self._dispatcher.outside),
            "cogs": len(cogs),
            "objects": len(living),
            "futures": sum(entry.reply is not None for entry in ready + stalled + waiting),
            "moves": self.moves,
            "failures": self._failures.unrecovered,
            "messages": self._outbox.messages_sent,
            "bytes": self._outbox.bytes_sent,
        }
