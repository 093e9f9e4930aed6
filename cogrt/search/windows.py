"""The explorer's clock, which tries the times that a window of `duration` allows.

All durations are multiples of some fraction, the grid. If a program does not read the clock, times on that grid give
every order of timers that any times do, since timers that ring together may run in any order (Henzinger, Manna and
Pnueli, "What good are digital clocks?"). So while a window is open, the clock moves one step of the grid at a time, and
each open timer either rings or waits on. That costs a state for each step, where a choice of all times at once would
cost one for each combination. No task sees a step at which nothing rings.
"""

from collections.abc import Callable
from math import gcd

from cogrt.reference.state import Alarm, Task
from cogrt.reference.world import DURATIONS, is_window
from cogrt.search.footprints import WatchedWorld
from cogrt.values.data import Value
from cogrt.values.rationals import Rat, ratio

MOST_STEPS_IN_A_WINDOW = 10_000
"""Past this, the clock stops only where some window begins or ends."""


def common_measure(first: Rat, second: Rat) -> Rat:
    top = gcd(first.numerator * second.denominator, second.numerator * first.denominator)
    return ratio(top, first.denominator * second.denominator)


class SteppingWorld(WatchedWorld):
    choose: Callable[[int], int]
    """Gives a number below its argument. The usual behaviour is that of 0."""
    grid: Rat = 0
    finest: Rat = 0
    """The grid that the durations so far would need."""
    has_windows = is_coarse = is_between = False
    on_window: Callable[[Alarm], None] | None = None

    def alarm(self, task: Task, least: Value, most: Value) -> Alarm:
        if DURATIONS not in self.searched:
            return super().alarm(task, least, most)
        least, is_open = max(least, 0), is_window(least, most)
        self.finest = common_measure(common_measure(self.finest, least), max(least, most))
        alarm = self.set_alarm(task, least, most)
        if is_open:
            self.has_windows = True
            if alarm.resolved and self.choose(2):
                alarm.resolved = False
                self.alarms.append(alarm)
            if self.on_window is not None:
                self.on_window(alarm)
        return alarm

    def advance_clock(self) -> bool:
        if DURATIONS not in self.searched:
            return super().advance_clock()
        last = min([alarm.latest for alarm in self.alarms] + [self.clock_limit] * (self.clock_limit is not None))
        self.now = now = min([last, *map(self._next_chance, self.alarms)])
        due = [
            alarm
            for alarm in self.alarms
            if alarm.latest == now or (alarm.earliest <= now and self.choose(2) != (now == last))
        ]
        self.is_between = not due and now != self.clock_limit
        self.ring(due)
        return True

    def _next_chance(self, alarm: Alarm) -> Value:
        if alarm.earliest > self.now:
            return alarm.earliest
        if alarm.latest - alarm.earliest > MOST_STEPS_IN_A_WINDOW * self.grid:
            self.is_coarse = True
            return alarm.latest
        return self.now + self.grid
