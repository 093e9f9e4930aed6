"""Simulated time, as one process sees it. Only the coordinator moves it."""

from heapq import heappop, heappush
from itertools import count

from cogrt.runtime.objects import Future
from cogrt.runtime.scheduler import Scheduler
from cogrt.values.data import Value

ALARM = -1
"""The id of every future that stands for a `duration`."""


class Clock:
    def __init__(self, scheduler: Scheduler) -> None:
        self.now: Value = 0
        self._scheduler = scheduler
        self._order = count()
        self._by_earliest: list[tuple[Value, int, Future]] = []
        self._by_latest: list[tuple[Value, int, Future]] = []

    def timer(self, least: Value, most: Value = None) -> Future:
        alarm = Future(ALARM)
        if least <= 0:
            alarm.done = True
        else:
            order = next(self._order)
            heappush(self._by_earliest, (self.now + least, order, alarm))
            heappush(self._by_latest, (self.now + (least if most is None else max(least, most)), order, alarm))
        return alarm

    def next_stop(self) -> Value:
        """How far the clock may move without missing an interval, or None when nothing waits for it."""
        while self._by_latest and self._by_latest[0][2].done:
            heappop(self._by_latest)
        return self._by_latest[0][0] if self._by_latest else None

    def advance(self, now: Value) -> None:
        if now <= self.now:
            return
        self.now = now
        if self._scheduler.recorder is not None:
            self._scheduler.recorder.now = now
        while self._by_earliest and self._by_earliest[0][0] <= now:
            self._scheduler.complete(heappop(self._by_earliest)[2], None)
        for gate in self._scheduler.timed_gates:
            gate.wake(self._scheduler)

    def deadline_after(self, duration: Value) -> Value:
        return self.now + duration[1] if len(duration) == 2 else None

    def time_left(self) -> Value:
        """Until the running task's deadline; -1 when it has none."""
        reply = self._scheduler.current[3]
        return -1 if reply is None or reply.deadline is None else max(0, reply.deadline - self.now)
