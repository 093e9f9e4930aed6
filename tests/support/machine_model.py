"""The real balancer, in a seeded model of processes that work, send messages and step the clock.

A COG is a generator of what it does. Each process has a core of its own, and time is only a number, so a run with any
latency repeats exactly and takes no longer than its events do.
"""

from collections import Counter, defaultdict, deque
from heapq import heappop, heappush
from itertools import count
from random import Random

from cogrt.runtime.messaging.messages import LAUNCHER, Load
from cogrt.runtime.migration.balancer import Balancer
from cogrt.runtime.migration.partition import split
from cogrt.runtime.settings import Settings, period_of

SETTINGS = Settings("auto", 16, nodes=(0, 0))
PERIOD = period_of(SETTINGS)
SLICE, HANDLING, START_OF_A_PROCESS = 0.004, 8e-6, 0.014
HOPS_OF_A_MOVE = 5


def work(seconds):
    return "work", seconds


def send(cog):
    return "send", cog


def wait_for_a_host(seconds):
    return "host", seconds


RECEIVE, TICK = ("receive", None), ("tick", None)


class Process:
    def __init__(self, now):
        self.ready, self.is_busy, self.idle_since = deque(), False, now
        self.restart(now)

    def restart(self, now):
        self.since, self.was_idle = now, False
        self.overhead = self.outside = self.steps = self.in_company = 0
        self.work, self.edges, self.messages = Counter(), Counter(), Counter()


class Model:
    def __init__(self, cogs, latency, seed, together=False):
        """`cogs` are numbered from 1. They start in process 0, or each in the process of its number."""
        self.now = self.done = 0.0
        self.moves = []
        """The time of each, and whether it was a spread."""
        self.homes = {cog: 0 if together else cog for cog in range(1, len(cogs) + 1)}
        self._cogs, self._latency, self._chance = dict(enumerate(cogs, 1)), latency, Random(seed)
        self._balancer = Balancer(SETTINGS)
        self._processes = {each: Process(0.0) for each in (0, *self.homes.values())}
        self._events, self._order = [], count()
        self._mail, self._left, self._receiving, self._ticking = Counter(), defaultdict(float), set(), []
        self._under_way, self._lease, self._frozen_until, self._is_due = 0, None, 0.0, False
        for cog in self.homes:
            self._wake(cog)

    def run(self, seconds):
        """Return the work that is done meanwhile, as a share of what one process would do."""
        end, before = self.now + seconds, self.done
        while self._events[0][0] < end:
            self.now, _, action, args = heappop(self._events)
            if self.now < self._frozen_until:
                self._after(self._frozen_until - self.now, action, *args)
            else:
                action(*args)
        self.now = end
        return (self.done - before) / seconds

    @property
    def is_together(self):
        return len(set(self.homes.values())) == 1

    def _after(self, seconds, action, *args):
        heappush(self._events, (max(self.now + seconds, self._frozen_until), next(self._order), action, args))

    def _hop(self):
        return self._latency * self._chance.uniform(0.5, 1.5)

    # Processes

    def _wake(self, cog, by_a_host=False):
        process = self._processes[number := self.homes[cog]]
        process.ready.append(cog)
        if not process.is_busy:
            process.outside += (self.now - max(process.idle_since, process.since)) * by_a_host
            process.is_busy = True
            self._after(0, self._turn, number)

    def _turn(self, number):
        process = self._processes[number]
        if self.now >= process.since + PERIOD:
            self._report(number, process)
        if not process.ready:
            process.is_busy, process.idle_since = False, self.now
            if not self._step_if_quiet():
                process.was_idle = True
                self._balancer.idle(number)
            return
        cog = process.ready.popleft()
        has_company, seconds = bool(process.ready), self._proceed(cog, process)
        process.in_company += seconds * has_company
        self._after(seconds, self._turn, number)

    def _proceed(self, cog, process):
        """Return for how long that keeps the process busy."""
        while not self._left[cog]:
            kind, operand = next(self._cogs[cog])
            if kind == "work":
                self._left[cog] = operand * self._chance.uniform(0.8, 1.2)
            elif kind == "send":
                if self._send(cog, operand, process):
                    process.ready.appendleft(cog)
                    return 2 * HANDLING
            elif kind == "receive" and self._mail[cog]:
                self._mail[cog] -= 1
            else:
                if kind == "host":
                    self._after(operand, self._wake, cog, True)
                else:
                    (self._ticking.append if kind == "tick" else self._receiving.add)(cog)
                return 0
        seconds = min(SLICE, self._left[cog])
        self._left[cog] -= seconds
        self.done += seconds
        process.work[cog] += seconds
        (process.ready.append if self._left[cog] else process.ready.appendleft)(cog)
        return seconds

    def _send(self, cog, receiver, process):
        """Return whether it leaves the process."""
        if self.homes[receiver] == self.homes[cog]:
            process.edges[min(cog, receiver), max(cog, receiver)] += 1
            self._deliver(receiver)
            return False
        process.messages[self.homes[receiver]] += 1
        process.overhead += 2 * HANDLING
        self._under_way, self._lease = self._under_way + 1, None
        self._after(self._hop(), self._arrive, self._deliver, receiver)
        return True

    def _arrive(self, action, cog):
        self._under_way -= 1
        action(cog)
        self._step_if_quiet()

    def _deliver(self, cog):
        if cog in self._receiving:
            self._receiving.remove(cog)
            self._wake(cog)
        else:
            self._mail[cog] += 1

    def _step_if_quiet(self):
        """Return whether a process has taken the step alone."""
        if not self._ticking or self._under_way or any(each.is_busy for each in self._processes.values()):
            return False
        cogs, self._ticking = self._ticking, []
        due = {self.homes[cog] for cog in cogs}
        is_alone, self._lease = due == self._lease, due if len(due) == 1 else None
        for number in due:
            self._processes[number].steps += 1
            self._processes[number].messages.update([LAUNCHER] * (not is_alone))
        seconds = 0 if is_alone else self._hop() + self._hop()
        for cog in cogs:
            self._under_way += 1
            self._after(seconds, self._arrive, self._wake, cog)
        return is_alone

    def _report(self, number, process):
        worked, objects = process.work.total(), list(self.homes.values()).count(number)
        spare = split(process.work, process.edges, 0, process.steps) if 3 * process.in_company > worked else []
        times = self.now - process.since, worked + process.overhead, worked, worked, process.outside
        load = Load(*times, process.was_idle, objects, list(process.messages.items()), spare)
        self._after(self._hop(), self._hear, number, load, len(self.moves))
        process.restart(self.now)

    # The launcher

    def _hear(self, number, load, moves):
        if moves == len(self.moves):
            self._balancer.report(number, load, self.now)
            if not self._is_due:
                self._is_due = True
                self._after(PERIOD / 2, self._decide)

    def _decide(self):
        self._is_due = False
        if not (orders := self._balancer.decide(self._processes.keys(), self.now)):
            return
        self.moves.append((self.now, orders[0].cogs is not None))
        new = {order.destination for order in orders} - self._processes.keys()
        self._frozen_until = self.now + 0.002 + HOPS_OF_A_MOVE * self._hop() + START_OF_A_PROCESS * len(new)
        self._after(0, self._move, orders)

    def _move(self, orders):
        before, self._lease = dict(self.homes), None
        for source, destination, cogs in orders:
            self._processes.setdefault(destination, Process(self.now))
            self.homes |= {cog: destination for cog in cogs or before if before[cog] == source}
        moved = [cog for cog in before if before[cog] != self.homes[cog]]
        for process in self._processes.values():
            process.restart(self.now)
        for cog in moved:
            if cog in (ready := self._processes[before[cog]].ready):
                ready.remove(cog)
                self._wake(cog)
        self._balancer.finished(len(moved), self.now)
