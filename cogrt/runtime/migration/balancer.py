"""Decides, from what the processes report, which COGs should move. It has three reasons.

Gather: processes that exchange messages, or share the clock, become one if a part of their time goes to that, in
handling the messages or in waiting for them. They stay apart if together they get more work done than one could, and
spend less on the messages than on the work. Even then, one of them that spends more on its messages than on its work
joins the one that it talks with most.

Thin out: where far more processes compute than the node has cores, their COGs go to one process for each core,
since the compiler has a low priority, and among so many it would hardly run.

Spread: while a core is idle, a busy process in which several COGs could run gives some away.

All of this goes by shares of time and never by a rate of messages, since a message may take a thousand times as long
on one machine as on another. So a spread rests on a guess, and is a trial. If it is soon undone, or proves slower than
one process, the next waits twice as long as the last did, and long enough to make the loss a small share of the run.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import islice

from cogrt.graphs import components
from cogrt.runtime.messaging.messages import LAUNCHER, Load, Order
from cogrt.runtime.migration.history import History, Mark, Shares
from cogrt.runtime.migration.parts import MOST_GATHERED
from cogrt.runtime.settings import Settings, period_of

_ONE_CORE = 1.1
"""Work, in seconds a second, that one process could also do, or nearly."""
_COSTLY_SHARE, _LOST_SHARE = 0.2, 0.1
"""Of overhead, and of lost time. Below both, messages are not worth a move."""
_URGENT_SHARE = 0.5
"""Processes that lose this much of their time are gathered even while they rest from a move."""
_REST_PER_SECOND_FROZEN = 4.5
_PAUSE_PER_SECOND_LOST = 15
_TRIAL_SECONDS = 1
"""A spread that is undone sooner has failed, whatever it has gained."""
_LONGEST_PAUSE_SECONDS = 30


class _Backoff:
    def __init__(self, shortest: float) -> None:
        self.until = 0.0
        self._shortest = self._pause = shortest

    def failed(self, now: float, least: float = 0) -> None:
        self._pause = min(max(2 * self._pause, least), _LONGEST_PAUSE_SECONDS)
        self.until = now + self._pause

    def succeeded(self) -> None:
        self._pause = self._shortest


class Balancer:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        period = period_of(settings)
        self._history = History(period)
        self._gathering, self._spreading = _Backoff(period), _Backoff(4 * period)
        self._orders: list[Order] = []
        self._decided_at = self._rest_until = 0.0
        self._rests: dict[int, float] = {}
        """Until when each process that has had a part in a move is not emptied."""
        self._main_talks = False
        """Whether process 0 has had a part in a conversation when nothing could be taken from it."""
        self._proposed: Mark | None = None
        """If the orders are a spread."""
        self._trial: Mark | None = None
        """The earliest spread that has not been judged."""

    def report(self, process: int, load: Load, now: float) -> None:
        self._history.add(process, load, now)

    def idle(self, process: int) -> None:
        self._history.went_idle(process)

    def decide(self, processes: Collection[int], now: float) -> list[Order]:
        """`processes` are those that have been started. A spread may name another."""
        loads = self._history.latest(now)
        self._decided_at, self._orders, self._proposed = now, [], None
        if now >= self._gathering.until:
            self._orders = self._gather(processes, now)
            if not self._orders and now >= self._rest_until:
                self._orders = self._thin_out(loads)
        may_spread = now >= max(self._rest_until, self._spreading.until)
        if not self._orders and may_spread and any(load.spare for load in loads.values()):
            self._orders = self._spread(loads, processes)
            self._proposed = self._history.mark(now)
        return self._orders

    def finished(self, moved: int, now: float) -> None:
        """The latest orders have been carried out."""
        self._history.forget()
        self._rest_until = now + (now - self._decided_at) * _REST_PER_SECOND_FROZEN
        self._rests |= {order.source: self._rest_until for order in self._orders}
        if not moved:
            self._main_talks |= any(order.source == 0 and order.cogs is None for order in self._orders)
            (self._gathering if self._proposed is None else self._spreading).failed(now)
        elif self._proposed is None:
            self._gathering.succeeded()
            self._end_trial(now)
        else:
            self._rests |= {order.destination: self._rest_until for order in self._orders}
            # Spreads that only shift COGs to and fro are never undone, so they are judged as they go.
            if self._trial is None or now - self._trial.time >= _TRIAL_SECONDS:
                self._end_trial(now)
                self._trial = self._proposed

    def _end_trial(self, now: float) -> None:
        trial, self._trial = self._trial, None
        if trial is None:
            return
        if (lost := self._history.lost_since(trial, now)) > 0 or now - trial.time < _TRIAL_SECONDS:
            self._spreading.failed(now, _PAUSE_PER_SECOND_LOST * lost)
        else:
            self._spreading.succeeded()

    def _gather(self, processes: Collection[int], now: float) -> list[Order]:
        loads = self._history.latest(now, patient=True)
        links = self._history.links(loads, processes)
        orders = []
        for group in _groups(links):
            shares = self._history.shares(each for each in group if each in loads)
            if shares.lost < _LOST_SHARE and shares.overhead < _COSTLY_SHARE:
                continue
            if self._history.is_unfolding(group, loads):
                continue
            if shares.work <= _ONE_CORE or _is_wasteful(shares):
                wasteful, groups = [], [group]
            else:
                known = [each for each in group if each and each in loads]
                wasteful = [each for each in known if _is_wasteful(self._history.shares([each]))]
                groups = _groups({each: links[each].most_common(1)[0][:1] for each in wasteful})
            for members in groups:
                home = self._home(members, loads, wasteful)
                orders += [
                    Order(each, home, None)
                    for each in members
                    if each != home and (now >= self._rests.get(each, now) or shares.lost >= _URGENT_SHARE)
                ]
        return orders

    def _home(self, members: list[int], loads: dict[int, Load], wasteful: Collection[int]) -> int:
        """Pinned COGs never move, and nor does the main block of process 0. That often only waits, though."""
        pinned = [each for each in members if each in loads and loads[each].has_pinned]
        return max(
            pinned if pinned and not (0 in members and self._main_talks) else members,
            key=lambda each: (each == 0, each not in wasteful, loads[each].objects if each in loads else 0),
            default=0,
        )

    def _on_node(self, node: int, loads: dict[int, Load]) -> dict[int, Load]:
        return {process: load for process, load in loads.items() if self._settings.node_of(process) == node}

    def _thin_out(self, loads: dict[int, Load]) -> list[Order]:
        orders = []
        for node in set(self._settings.nodes):
            cores, here = self._settings.nodes.count(node), self._on_node(node, loads)
            busy = sorted((each for each in here if not here[each].was_idle), key=lambda each: -here[each].objects)
            small = [each for each in busy[cores:] if here[each].objects <= MOST_GATHERED // 10]
            if len(busy) > 2 * cores:
                shares = {each: here[each].objects for each in busy[:cores]}
                for each in small:
                    shares[home := min(shares, key=shares.__getitem__)] += here[each].objects
                    orders.append(Order(each, home, None))
        return orders

    def _spread(self, loads: dict[int, Load], processes: Collection[int]) -> list[Order]:
        free = [each for node in sorted(set(self._settings.nodes)) for each in self._free(node, loads, processes)]
        orders = []
        for source in sorted(loads, key=lambda each: -len(loads[each].spare)):
            load, others = loads[source], [each for each in free if each != source]
            if others and load.spare and not load.was_idle:
                destination = min(
                    others, key=lambda each: self._settings.node_of(each) != self._settings.node_of(source)
                )
                free.remove(destination)
                orders.append(Order(source, destination, load.spare))
        return orders

    def _free(self, node: int, loads: dict[int, Load], processes: Collection[int]) -> list[int]:
        """A process for each idle core of the node."""
        settings, here, worked = self._settings, self._on_node(node, loads), self._history.worked
        used = sum(min(1, load.cpu / load.seconds) if load.was_idle else 1 for load in here.values())
        wanted = max(0, round(settings.nodes.count(node) - used - 0.1))
        idle = [p for p in sorted(processes) if settings.node_of(p) == node and (p not in here or here[p].was_idle)]
        # One that has worked before has its machine code already.
        idle.sort(key=lambda each: (each in here and here[each].cpu > here[each].seconds / 2, -worked.get(each, 0)))
        unstarted = (p for p in range(settings.processes) if settings.node_of(p) == node and p not in processes)
        return [*idle[:wanted], *islice(unstarted, max(0, wanted - len(idle)))]


def _is_wasteful(shares: Shares) -> bool:
    return shares.overhead > shares.work


def _groups(links: Mapping[int, Collection[int]]) -> list[list[int]]:
    """The processes that links join, whichever their direction. The launcher only joins others."""
    both_ways: dict[int, set[int]] = defaultdict(set)
    for process, peers in links.items():
        for peer in peers:
            both_ways[process].add(peer)
            both_ways[peer].add(process)
    return [sorted(set(group) - {LAUNCHER}) for group in components(both_ways)]
