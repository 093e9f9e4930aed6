"""Timers ring in the order of their exact times, however close or large those are."""

import random

import pytest

from cogrt.runtime.objects import Future, OnResolved
from cogrt.runtime.scheduling.clock import Clock
from cogrt.runtime.scheduling.scheduler import Scheduler
from cogrt.values.identity import ALARM
from cogrt.values.rationals import ratio

TIMES = {
    "whole": lambda draw: draw.randint(1, 12),
    "fractions": lambda draw: ratio(draw.randint(1, 40), draw.randint(1, 6)),
    "one float": lambda draw: 1 + ratio(draw.randint(-9, 9), 10**30),
    "below floats": lambda draw: ratio(draw.randint(1, 20), 10**400),
    "beyond floats": lambda draw: draw.choice([1, 10**400]) + ratio(draw.randint(0, 9), 2),
}


@pytest.mark.parametrize("times", TIMES)
@pytest.mark.parametrize("seed", range(3))
def test_the_clock_stops_at_the_first_end_and_rings_all_that_have_begun(times, seed):
    draw, clock = random.Random(seed), Clock(Scheduler(None, None))
    pending, rung = [], []
    for number in range(150):
        alarm = Future(ALARM)
        alarm.notify(OnResolved(lambda _, number=number: rung.append(number)))
        earliest = clock.now + TIMES[times](draw)
        latest = earliest + draw.choice([0, TIMES[times](draw)])
        clock.set(alarm, earliest, latest)
        pending.append((earliest, number, latest, alarm))
        if draw.random() < 0.1:
            clock.cancel({id(pending.pop(draw.randrange(len(pending)))[3])})
        assert clock.intervals() == {id(alarm): (earliest, latest) for earliest, _, latest, alarm in pending}
        if pending and draw.random() < 0.2:
            stop = min(latest for _, _, latest, _ in pending)
            assert (clock.next_alarm(), clock.next_stop()) == (min(pending)[0], stop)
            clock.step_alone() if number % 2 else clock.advance(stop)
            assert clock.now == stop and rung == [each[1] for each in sorted(pending) if each[0] <= stop]
            pending, rung[:] = [each for each in pending if each[0] > stop], []
