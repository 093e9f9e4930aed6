"""The timers that drive the moving of COGs: one end in each COG process, and one in the launcher."""

import asyncio
import contextlib
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from cogrt.runtime.messaging import messages
from cogrt.runtime.messaging.messages import Message, Waking
from cogrt.runtime.migration.cut import Cut, moving
from cogrt.runtime.migration.gauge import Times
from cogrt.runtime.runtime import Runtime
from cogrt.runtime.settings import Settings, period_of

if TYPE_CHECKING:
    from cogrt.runtime.migration.balancer import Balancer


class LoadReports:
    """A process reports between two turns, so one that is idle is never woken for it."""

    def __init__(self, runtime: Runtime, settings: Settings, slice_seconds: float) -> None:
        self.was_idle = False
        self.has_mail = False
        """Whether another process has sent something since tasks last ran."""
        self._runtime = runtime
        self._period = period_of(settings)
        self._slice_seconds = slice_seconds
        self.restart()

    def restart(self) -> None:
        self._since, self._cpu = time.monotonic(), time.process_time()
        self.due = self._since + self._period
        self._running = self._outside = 0.0
        self._ran_until, self._clock_steps, self._has_more = self._since, self._runtime.clock.steps, False
        self._runtime.gauge.restart()

    def run_tasks(self) -> None:
        """One turn. What has prompted it tells what the process was waiting for."""
        runtime, started = self._runtime, time.monotonic()
        if not (self.has_mail or self._has_more or self._clock_steps != runtime.clock.steps):
            self._outside += started - self._ran_until
        runtime.dispatcher.run()
        self._ran_until, self._clock_steps, self.has_mail = time.monotonic(), runtime.clock.steps, False
        self._has_more = runtime.scheduler.ready.size > 0 or runtime.dispatcher.computing.size > 0
        self._running += self._ran_until - started

    def report(self, now: float) -> None:
        cpu = time.process_time()
        times = Times(now - self._since, cpu - self._cpu, self._running, self._outside)
        load = self._runtime.gauge.take(times, self._slice_seconds, self.was_idle)
        self._running, self._outside, self._ran_until = 0.0, 0.0, now
        self._since, self._cpu, self.due, self.was_idle = now, cpu, now + self._period, False
        self._runtime.outbox.tell_launcher(load)

    @contextlib.contextmanager
    def left_out(self) -> Iterator[None]:
        started, cpu = time.monotonic(), time.process_time()
        yield
        spent = time.monotonic() - started
        self._since, self.due, self._cpu = self._since + spent, self.due + spent, self._cpu + time.process_time() - cpu
        self._ran_until += spent


class Balancing:
    def __init__(
        self,
        settings: Settings,
        processes: Collection[int],
        wake: Callable[[int, Waking], None],
        send: Callable[[int, Message], None],
        may_move: Callable[[], bool],
    ) -> None:
        self.cut: Cut | None = None
        self._settings = settings
        self._period = period_of(settings)
        self._processes = processes
        self._wake = wake
        self._send = send
        self._may_move = may_move
        self._has_reports = self._is_due = self._is_moving = self._is_wanted = False
        self._over = asyncio.Event()

    @cached_property
    def _balancer(self) -> "Balancer":
        """A short run ends before the first report."""
        from cogrt.runtime.migration.balancer import Balancer

        return Balancer(self._settings)

    def begin(self, second_step: Callable[[int], Message], processes: Iterable[int] = ()) -> None:
        self._over.clear()
        self.cut = Cut(second_step, {0, *self._processes, *processes}, self._wake, self._send)

    async def at_rest(self) -> None:
        while self.cut is not None:
            await self._over.wait()

    async def stop_for(self, second_step: Callable[[int], Message]) -> None:
        """A cut for another purpose than a move."""
        self._is_wanted = True
        await self.at_rest()
        self._is_wanted = False
        self.begin(second_step)
        await self._over.wait()

    def handle(self, process: int, message: Message) -> None:
        match message:
            case messages.Load() if self.cut is None:
                self._has_reports = True
                self._balancer.report(process, message, time.monotonic())
                if not self._is_due:
                    self._is_due = True
                    asyncio.get_running_loop().call_later(self._period / 2, self._decide)
            case messages.Idle() if self._has_reports:
                self._balancer.idle(process)
            case messages.Frozen(links) if self.cut is not None:
                self.cut.frozen(process, links)
            case messages.Departed(parcels) if self.cut is not None:
                self.cut.departed(process, parcels)
                if self.cut.moved is not None:
                    if self._is_moving:
                        self._balancer.finished(self.cut.moved, time.monotonic())
                    self.cut, self._is_moving = None, False
                    self._over.set()

    def _decide(self) -> None:
        self._is_due = False
        is_free = self.cut is None and not self._is_wanted and self._may_move()
        if is_free and (orders := self._balancer.decide(self._processes, time.monotonic())):
            self._is_moving = True
            self.begin(moving(orders), [order.destination for order in orders])
