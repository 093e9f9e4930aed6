"""Watching a run: the status line on a terminal, and the metrics if any flag asks for them."""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING

from cogrt.api.program import Program
from cogrt.api.system import System
from cogrt.cli.arguments import RunOptions
from cogrt.cli.costing import Costing
from cogrt.cost.report import Report
from cogrt.errors import UsageError
from cogrt.process.console import Terminal, status_width
from cogrt.syntax.diagnostic import plural

if TYPE_CHECKING:
    from cogrt.cli.exporter import Exporter


class Monitor:
    def __init__(self, run: RunOptions, program: Program, costing: Costing, terminal: Terminal) -> None:
        options = run.metrics
        self._terminal = terminal
        self._status: asyncio.Task[None] | None = None
        self._exporter: Exporter | None = None
        self.objects_needed = 0
        if options.metrics_linger and options.metrics_port is None:
            raise UsageError("--metrics-linger needs --metrics-port")
        if options.metrics_port is not None or options.metrics_push or options.metrics_file:
            from cogrt.cli.exporter import Exporter

            self._exporter = Exporter(run, program, costing)
            self.objects_needed = options.metrics_objects

    @contextlib.contextmanager
    def serving(self, system: System) -> Iterator[None]:
        with self._exporter.serving(system) if self._exporter else contextlib.nullcontext():
            if status_width():
                self._status = asyncio.create_task(self._show_status(system))
            try:
                yield
            finally:
                self.run_ended()

    def run_ended(self) -> None:
        if self._status is not None:
            self._status.cancel()

    async def publish(self, report: Report, linger: bool) -> None:
        if self._exporter is not None:
            await self._exporter.publish(report, linger)

    async def _show_status(self, system: System) -> None:
        before = Report([], [], [])
        while True:
            await asyncio.sleep(1)
            if system.is_running:
                now = await system.cost()
                rate = (now.instructions - before.instructions) / (now.seconds - before.seconds)
                size = f"{plural(now.gauge('cogs'), 'COG')}, {plural(len(now.processes), 'process')}"
                line = f"{now.seconds:.0f} s: {rate:,.0f} instructions/s, {size}"
                self._terminal.show_status(line[: status_width()])
                before = now
