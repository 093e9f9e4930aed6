"""Simulated time, as one process sees it.

The coordinator moves it. When a step concerns one process only, that process also gets a lease: all others are
quiet until the horizon, so it may take the further steps before that by itself. Sending a message ends the lease.
"""

from collections.abc import Callable, Collection, Iterator
from itertools import chain
from operator import attrgetter

from cogrt.runtime.accounting.traffic import CLOCK, TIMER_MESSAGES, Traffic
from cogrt.runtime.intrinsics import Real
from cogrt.runtime.objects import Future, Watch, new_future
from cogrt.runtime.scheduling.scheduler import Scheduler
from cogrt.runtime.scheduling.timers import Timer, Timers, earlier, new_timer, rounded
from cogrt.values.data import Id, Size, Value
from cogrt.values.identity import ALARM
from cogrt.values.rationals import Rat

_ALARM: Id = ALARM
_alarm_of = attrgetter("alarm")


def _without(timers: Timers, alarms: Collection[int]) -> Timers:
    timer: Timer
    kept: Timers = Timers()
    for timer in timers:
        if id(timer.alarm) not in alarms:
            kept.add(timer)
    return kept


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
        self._now_roughly: Real = 0.0
        self._timers: Size = 0
        self._instants: Timers = Timers()
        self._openings: Timers = Timers()
        self._closings: Timers = Timers()
        """An alarm that may ring anywhere in an interval has a timer for each end. Any other has one instant."""

    def timer(self, least: Rat, most: Rat | None = None) -> Future:
        alarm: Future = new_future(_ALARM)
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
        if latest is earliest or latest == earliest:
            self._instants.add(new_timer(earliest, self._timers, alarm))
        else:
            self._openings.add(new_timer(earliest, self._timers, alarm))
            self._closings.add(new_timer(latest, self._timers, alarm))

    def _pending(self) -> Iterator[Timer]:
        """The earliest timer of each alarm that has not rung."""
        return chain(self._instants, self._openings)

    def alarms(self) -> Iterator[Future]:
        """Those that have not rung."""
        return map(_alarm_of, self._pending())

    def intervals(self) -> dict[int, tuple[Rat, Rat]]:
        """Of the alarms that have not rung, by `id`."""
        latest = {each.number: each.time for each in self._closings}
        return {id(each.alarm): (each.time, latest.get(each.number, each.time)) for each in self._pending()}

    def numbers(self) -> dict[int, int]:
        """Of the same alarms. Those that end together ring in this order."""
        return {id(each.alarm): each.number for each in self._pending()}

    def cancel(self, alarms: Collection[int]) -> None:
        self._instants = _without(self._instants, alarms)
        self._openings = _without(self._openings, alarms)
        self._closings = _without(self._closings, alarms)

    def _next_stop(self) -> Timer | None:
        closing: Timer | None = self._closings.first()
        while closing is not None and closing.alarm.done:
            self._closings.drop_first()
            closing = self._closings.first()
        return earlier(self._instants.first(), closing)

    def next_stop(self) -> Rat | None:
        """How far the clock may move without missing an interval, or None when nothing waits for it."""
        stop: Timer | None = self._next_stop()
        return None if stop is None else stop.time

    def next_alarm(self) -> Rat | None:
        """The first time at which a timer can end."""
        first: Timer | None = earlier(self._instants.first(), self._openings.first())
        return None if first is None else first.time

    def step_alone(self) -> None:
        """With the lease, and nothing else to do."""
        if self.horizon is None and self.is_stalled is not None and self.is_stalled():
            return
        stop: Timer | None = self._next_stop()
        if stop is None or stop.is_due(self.now, self._now_roughly):
            return
        if self.horizon is None or stop.time < self.horizon:
            self._move_to(stop.time, stop.roughly)

    def advance(self, now: Rat) -> None:
        if now > self.now:
            self._move_to(now, rounded(now))

    def _move_to(self, now: Rat, roughly: Real) -> None:
        watch: Watch
        self.now = self._scheduler.now = now
        self._now_roughly = roughly
        self.steps += 1
        if self._scheduler.recorder is not None:
            self._scheduler.recorder.now = now
        while True:
            instant: Timer | None = self._instants.first()
            first: Timer | None = earlier(instant, self._openings.first())
            if first is None or not first.is_due(now, roughly):
                break
            timers: Timers = self._instants if first is instant else self._openings
            timers.drop_first()
            self._scheduler.complete(first.alarm, None)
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
