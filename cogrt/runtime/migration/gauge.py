"""Measures one process for the balancer. Each time slice that ends in a task counts as that much of its work."""

from collections import Counter, defaultdict
from typing import NamedTuple

from cogrt.runtime.accounting.ledger import Ledger
from cogrt.runtime.accounting.traffic import CLOCK, TIMER_MESSAGES
from cogrt.runtime.coordination.placement import Placement
from cogrt.runtime.messaging.messages import Load
from cogrt.runtime.messaging.peers import Peers
from cogrt.runtime.migration.partition import could_gain, split
from cogrt.runtime.scheduling.clock import Clock
from cogrt.runtime.scheduling.dispatcher import Dispatcher
from cogrt.runtime.scheduling.scheduler import Scheduler
from cogrt.values.data import Id

_HEAVY_SECONDS, _LIGHT_SECONDS = 500e-6, 200e-6
"""The work of one COG above which its site's COGs are worth a message, and below which they are no longer."""
_MOST_LISTED = 1000
_SLICES_OF_A_STEP = 24
"""While the clock moves, COGs run one after another. It takes this many slices to show who shares a step."""
_LEAST_EVIDENCE, _ENOUGH_EVIDENCE = -5, 3
"""Periods in which a split looked good, less those in which it did not. A timed program has bursts of work that end
with their step, so after a serial stretch it parts only once waiting has cost about as much as a trial would."""
_PERIODS_OF_PROOF = 8
"""When new COGs have gone round the cores for so long without harm, earlier failures are forgotten."""
_COGS_SPLIT_PER_PERIOD = 60
"""A split of more is sought less often, to keep its cost at about a hundredth."""
_EDGES_SPLIT_PER_PERIOD = 100
"""The first split of more waits too, since a brief run would never make up for it."""


class Times(NamedTuple):
    """Of one period, as in `Load`."""

    seconds: float
    cpu: float
    running: float
    outside: float


class LoadGauge:
    def __init__(
        self,
        scheduler: Scheduler,
        dispatcher: Dispatcher,
        clock: Clock,
        ledger: Ledger,
        peers: Peers,
        placement: Placement,
    ) -> None:
        self._scheduler = scheduler
        self._dispatcher = dispatcher
        self._clock = clock
        self._ledger = ledger
        self._peers = peers
        self._placement = placement
        self._slices: list[tuple[Id, int, bool]] = []
        self._recent: list[tuple[Id, int, bool]] = []
        self._periods_to_rest = self._periods_worked = 0.0
        """A period counts by the share of it for which the process had a core."""
        self._spare: list[Id] = []
        self._created = [0] * len(ledger.sites)
        self._steps = self._evidence = 0
        self._coarse_periods, self._coarse_periods_wanted = 0, 1

    def note_slice(self) -> None:
        """For the timer's signal handler."""
        if self._dispatcher.is_running:
            target, others = (
                self._scheduler.current.target,
                self._scheduler.ready.size + self._dispatcher.computing.size,
            )
            self._slices.append(
                (target.cog.id if target is not self._scheduler.nobody else CLOCK, target.site, others > 0)
            )

    def restart(self) -> None:
        """At the start, and when COGs have come or gone."""
        self._slices, self._recent, self._spare, self._periods_to_rest = [], [], [], 0
        self._periods_worked = self._dispatcher.turns = self._dispatcher.turns_alone = 0
        self._created = [total.created for total in self._ledger.sites]
        self._steps, self._evidence = self._clock.steps, min(0, self._evidence)
        self._take_messages()
        self._scheduler.traffic.restart()

    def take(self, times: Times, slice_seconds: float, was_idle: bool) -> Load:
        seconds, cpu, running, outside = times
        steps, self._steps = self._clock.steps - self._steps, self._clock.steps
        slices, self._slices = self._slices, []
        turns, alone = self._dispatcher.turns, self._dispatcher.turns_alone
        self._dispatcher.turns = self._dispatcher.turns_alone = 0
        # Slices are few, but neither tasks nor the rest can have had more of the processor than of the time.
        work = min(cpu, running, max(len(slices) * slice_seconds, cpu - (seconds - running)))
        # A short task that has just called its successor only seems to have company.
        by_turns = turns > 4 * len(slices)
        self._recent = recent = (self._recent + slices)[-max(len(slices), _SLICES_OF_A_STEP) :] if steps else slices
        company = 1 - alone / turns if by_turns else sum(c for _, _, c in recent) / max(1, len(recent))
        # The last task of a step of the clock is always alone, so of two that could run together only one has company.
        is_serial = company <= (1 / 3 if steps else 1 / 2)
        traffic = self._scheduler.traffic
        may_deal = not self._placement.starts_together or self._stays_coarse(times, work, steps)
        self._weigh_sites(Counter(site for _, site, _ in slices), slice_seconds, may_deal)
        self._periods_to_rest -= cpu / seconds
        self._periods_worked += cpu / seconds
        if is_serial or 2 * work <= cpu or not could_gain(work, traffic.novel, steps):
            self._spare = []
        elif self._periods_to_rest <= 0 and self._periods_worked >= len(traffic.edges) // _EDGES_SPLIT_PER_PERIOD:
            edges = {edge: count / traffic.periods for edge, count in traffic.edges.items()}
            weights = self._weights(Counter(cog for cog, _, _ in recent), edges, work, work / max(turns, 1))
            self._spare = split(weights, edges, traffic.novel, steps)
            self._periods_to_rest = len(weights) // _COGS_SPLIT_PER_PERIOD
        traffic.next_period()
        self._evidence = max(_LEAST_EVIDENCE, min(_ENOUGH_EVIDENCE, self._evidence + (1 if self._spare else -1)))
        is_sure = self._evidence == _ENOUGH_EVIDENCE or not self._placement.starts_together
        objects, spare = len(self._ledger.live), self._spare if is_sure else []
        has_pinned = any(self._created[site] for site in self._placement.pinned)
        return Load(seconds, cpu, work, running, outside, was_idle, objects, self._take_messages(), spare, has_pinned)

    def _stays_coarse(self, times: Times, work: float, steps: int) -> bool:
        """Whether a timed program does so much between its messages and steps that new COGs may go anywhere.

        Each time that this proves wrong, it must hold for twice as long before it is believed again.
        """
        traffic = self._scheduler.traffic
        messages = sum(traffic.edges.values()) / traffic.periods
        if could_gain(work, 2 * messages, steps) and 2 * (times.running + times.outside) > times.seconds:
            self._coarse_periods += 1
            if self._coarse_periods >= _PERIODS_OF_PROOF + self._coarse_periods_wanted:
                self._coarse_periods_wanted = 1
        else:
            self._coarse_periods = 0
            self._coarse_periods_wanted *= 2 if self._placement.heavy else 1
        return self._coarse_periods >= self._coarse_periods_wanted

    def _take_messages(self) -> list[tuple[int, int]]:
        messages = [(peer.process, peer.messages) for peer in self._peers.known() if peer.messages]
        for peer in self._peers.known():
            peer.messages = 0
        return messages

    def _weigh_sites(self, slices: Counter[int], slice_seconds: float, may_deal: bool) -> None:
        for site, total in enumerate(self._ledger.sites):
            created, self._created[site] = total.created - self._created[site], total.created
            if not may_deal:
                self._placement.weigh(site, False)
            elif created > 1 and not _LIGHT_SECONDS < (each := slices[site] * slice_seconds / created) < _HEAVY_SECONDS:
                self._placement.weigh(site, each >= _HEAVY_SECONDS)

    def _weights(
        self, slices: Counter[Id], edges: dict[tuple[Id, Id], float], work: float, per_turn: float
    ) -> dict[Id, float]:
        """Slices are few, so where there are many messages and timers, the work is mostly shared out by those."""
        events: dict[Id, float] = defaultdict(float)
        for (first, second), each in edges.items():
            if second == CLOCK:  # The clock does no work of its own.
                events[first] += 2 * each / TIMER_MESSAGES
            else:
                events[first] += each
                events[second] += each
        total, count = sum(events.values()), slices.total()
        by_messages = 0.8 if total > 4 * count else 0
        weights = {cog: work * (1 - by_messages) * each / count for cog, each in slices.items()}
        for cog, each in events.items():
            weights[cog] = weights.get(cog, 0) + work * by_messages * each / total
        entry, waiting = self._scheduler.ready.first, self._dispatcher.computing.entries()
        while entry is not None and len(waiting) < _MOST_LISTED:
            waiting.append(entry)
            entry = entry.next
        for cog in [ready.target.cog.id for ready in waiting]:
            weights[cog] = max(weights.get(cog, 0), per_turn)
        return weights
