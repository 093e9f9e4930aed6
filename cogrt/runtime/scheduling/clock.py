"""Simulated time, as one process sees it.

The coordinator moves it. When a step concerns one process only, that process also gets a lease: all others are
quiet until the horizon, so it may take the further steps before that by itself. Sending a message ends the lease.
"""

from collections.abc import Callable, Collection, Iterator
from heapq import heapify, heappop, heappush
from operator import itemgetter

from cogrt.runtime.accounting.traffic import CLOCK, TIMER_MESSAGES, Traffic
from cogrt.runtime.objects import Future, new_future
from cogrt.runtime.scheduling.scheduler import Scheduler
from cogrt.values.data import Value
from cogrt.values.rationals import Rat

ALARM = (1 << 64) - 1
"""The id of every future that stands for a `duration`."""


class Clock:
    def __init__(self, scheduler: Scheduler) -> None:
        self.now: Rat = 0
        self._scheduler = scheduler
        self.steps = 0
        """How often it has moved, for the gauge of the load."""
        self.has_lease = False
        self.horizon: Rat | None = None
        self.is_stalled: Callable[[], bool] | None = None
        """In a program with components: whether time alone can change nothing here any more."""
        self._timers = 0
        self._by_earliest: list[tuple[Rat, int, Future]] = []
        self._by_latest: list[tuple[Rat, int, Future]] = []

    def timer(self, least: Rat, most: Rat | None = None) -> Future:
        alarm: Future = new_future(ALARM)
        if least <= 0:
            alarm.done = True
            return alarm
        traffic: Traffic = self._scheduler.traffic
        traffic.countdown -= 1
        if traffic.countdown <= 0:
            traffic.note(self._scheduler.current.target.cog.id, CLOCK, TIMER_MESSAGES)
        self._scheduler.current.target.cog.has_talked = True
        earliest = self.now + least
        self.set(alarm, earliest, earliest if most is None or most is least or most <= least else self.now + most)
        return alarm

    def set(self, alarm: Future, earliest: Rat, latest: Rat) -> None:
        self._timers += 1
        entry = (earliest, self._timers, alarm)
        heappush(self._by_earliest, entry)
        heappush(self._by_latest, entry if latest is earliest else (latest, self._timers, alarm))

    def alarms(self) -> Iterator[Future]:
        """Those that have not rung."""
        return map(itemgetter(2), self._by_earliest)

    def intervals(self) -> dict[int, tuple[Rat, Rat]]:
        """Of the alarms that have not rung, by `id`."""
        latest = {id(alarm): time for time, _, alarm in self._by_latest}
        return {id(alarm): (time, latest[id(alarm)]) for time, _, alarm in self._by_earliest}

    def numbers(self) -> dict[int, int]:
        """Of the same alarms. Those that end together ring in this order."""
        return {id(alarm): number for _, number, alarm in self._by_earliest}

    def cancel(self, alarms: Collection[int]) -> None:
        for heap in (self._by_earliest, self._by_latest):
            heap[:] = [(time, order, alarm) for time, order, alarm in heap if id(alarm) not in alarms]
            heapify(heap)

    def next_stop(self) -> Rat | None:
        """How far the clock may move without missing an interval, or None when nothing waits for it."""
        while self._by_latest:
            latest, _, alarm = self._by_latest[0]
            if not alarm.done:
                return latest
            heappop(self._by_latest)
        return None

    def next_alarm(self) -> Rat | None:
        """The first time at which a timer can end."""
        if not self._by_earliest:
            return None
        earliest, _, _ = self._by_earliest[0]
        return earliest

    def step_alone(self) -> None:
        """With the lease, and nothing else to do."""
        if self.horizon is None and self.is_stalled is not None and self.is_stalled():
            return
        stop = self.next_stop()
        if stop is not None and (self.horizon is None or stop < self.horizon):
            self.advance(stop)

    def advance(self, now: Rat) -> None:
        if now <= self.now:
            return
        self.now = self._scheduler.now = now
        self.steps += 1
        if self._scheduler.recorder is not None:
            self._scheduler.recorder.now = now
        while self._by_earliest and self._by_earliest[0][0] <= now:
            _, _, alarm = heappop(self._by_earliest)
            self._scheduler.complete(alarm, None)
        for watch in self._scheduler.timed:
            watch.wake(None)

    def current_time(self) -> Rat:
        return self.now

    def deadline_after(self, duration: tuple[Value, ...]) -> Rat | None:
        return self.now + duration[1] if len(duration) == 2 else None

    def time_left(self) -> Rat:
        """Until the running task's deadline; -1 when it has none."""
        reply = self._scheduler.current.reply
        return -1 if reply is None or reply.deadline is None else max(0, reply.deadline - self.now)
