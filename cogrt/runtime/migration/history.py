"""What the processes have lately reported, and what that says of a group of them.

A process reports only between two turns, so one that waits for long reports seldom. Shares of time are therefore
taken over the same stretch for all of a group, and that stretch is as long as its messages are apart.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Collection, Iterable
from typing import NamedTuple

from cogrt.runtime.messaging.messages import LAUNCHER, Load

_MOST_KEPT = 64
_CURRENT = 2.5
"""A report holds for this many times the stretch that it covers."""
_LONGEST_SILENCE = 1
"""Seconds. Messages that are further apart are no conversation."""
_BURST = 100
"""Fewer messages than this count only if they go on, since every run starts with a few."""
_LEAST_SHARE_OF_A_LINK = 0.05
_MOST_REPORTS_AWAITED = 2


class Shares(NamedTuple):
    """In seconds a second, summed over some processes."""

    work: float
    overhead: float
    """Processor time that no task took."""
    lost: float
    """How much less their tasks ran than those of a single process would have, which never waits for a message."""


class Mark(NamedTuple):
    """How things stood at some time."""

    time: float
    worked: float
    outside: dict[int, float]
    rate: float
    """The work of the busiest process, in seconds a second. It is below 1 where other programs share its core."""


class History:
    def __init__(self, period: float) -> None:
        self.worked: dict[int, float] = defaultdict(float)
        """By each process, since the start."""
        self.outside: dict[int, float] = defaultdict(float)
        """How long each has waited for the outside, since the start."""
        self._period = period
        self._loads: dict[int, deque[tuple[float, Load]]] = defaultdict(lambda: deque(maxlen=_MOST_KEPT))
        """Each with the time of its arrival."""
        self._reports = Counter[int]()
        self._talking = Counter[int]()
        """For how many reports in a row."""

    def add(self, process: int, load: Load, now: float) -> None:
        self._loads[process].append((now, load))
        self._reports[process] += 1
        self._talking[process] = self._talking[process] + 1 if load.messages and load.seconds < _LONGEST_SILENCE else 0
        self.worked[process] += load.work
        self.outside[process] += load.outside

    def mark(self, now: float) -> Mark:
        rate = max(self.shares([process]).work for process in self._loads)
        return Mark(now, sum(self.worked.values()), dict(self.outside), rate)

    def lost_since(self, mark: Mark, now: float) -> float:
        """How many seconds sooner one process would have done the same work. It is negative for a gain."""
        outside = max(seconds - mark.outside.get(process, 0) for process, seconds in self.outside.items())
        alone = (sum(self.worked.values()) - mark.worked) / mark.rate if mark.rate else 0
        return now - mark.time - outside - alone

    def went_idle(self, process: int) -> None:
        if loads := self._loads.get(process):
            heard, load = loads[-1]
            if not load.was_idle:
                loads[-1] = heard, load._replace(was_idle=True, spare=())

    def forget(self) -> None:
        """When COGs have moved."""
        self._loads.clear()

    def latest(self, now: float, patient: bool = False) -> dict[int, Load]:
        """The reports that still hold. If `patient`, that of a process which is seldom woken holds for longer."""
        current = {}
        for process, loads in self._loads.items():
            heard, load = loads[-1]
            stretch = max(self._period, min(load.seconds, _LONGEST_SILENCE) * patient)
            # One that was busy and says nothing is in one long call of the library, or waits for a core.
            if now - heard < _CURRENT * stretch or not load.was_idle:
                current[process] = load
        return current

    def links(self, loads: dict[int, Load], processes: Collection[int]) -> dict[int, Counter[int]]:
        """The messages between processes, in both directions, where they matter to either."""
        links: dict[int, Counter[int]] = defaultdict(Counter)
        # One that has been emptied still gives up its references, and passes on the values of futures.
        empty = {process for process, load in loads.items() if not load.objects}
        for process, load in loads.items():
            for peer, count in _main_peers(load):
                # The peer need not answer, but it must have shown what it does with them.
                is_known = peer == LAUNCHER or (peer in loads and self._reports[peer] > 1)
                goes_on = self._talking[process] > 1 and is_known
                matters = goes_on or count >= _BURST
                if matters and (peer in processes or peer == LAUNCHER) and empty.isdisjoint((process, peer)):
                    links[process][peer] += count
                    links[peer][process] += count
        return links

    def is_unfolding(self, group: Collection[int], loads: dict[int, Load]) -> bool:
        """Whether a new conversation reaches a process that has yet to show its part. One move then serves for all."""
        return any(
            peer != LAUNCHER and peer not in group
            for process in group
            if process in loads and self._talking[process] <= _MOST_REPORTS_AWAITED
            for peer, _ in _main_peers(loads[process])
        )

    def shares(self, group: Iterable[int]) -> Shares:
        """Of processes that have all reported."""
        histories = [self._loads[process] for process in group]
        counts = [(count, loads[-1][1].seconds) for loads in histories for _, count in loads[-1][1].messages]
        stretch = sum(count * seconds for count, seconds in counts) / max(1, sum(count for count, _ in counts))
        work = cpu = running = outside = 0.0
        for loads in histories:
            covered, seconds = [], 0.0
            for _, load in reversed(loads):
                covered.append(load)
                if (seconds := seconds + load.seconds) >= max(stretch, self._period) * 0.75:
                    break
            work += sum(load.work for load in covered) / seconds
            cpu += sum(load.cpu for load in covered) / seconds
            running += sum(load.running for load in covered) / seconds
            # While one waits for the outside, the others wait for that one.
            outside = max(outside, sum(load.outside for load in covered) / seconds)
        return Shares(work, cpu - work, 1 - running - outside)


def _main_peers(load: Load) -> list[tuple[int, int]]:
    total = sum(count for _, count in load.messages)
    return [(peer, count) for peer, count in load.messages if count >= _LEAST_SHARE_OF_A_LINK * total]
