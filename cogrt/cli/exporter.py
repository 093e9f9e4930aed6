"""The ways in which metrics leave a run: the endpoint, a Pushgateway and a file."""

import asyncio
import contextlib
from collections.abc import Iterable, Iterator

from prometheus_client import CollectorRegistry, Metric, generate_latest, push_to_gateway, start_http_server

from cogrt.api.program import Program
from cogrt.api.system import System
from cogrt.cli.arguments import RunOptions
from cogrt.cli.costing import Costing
from cogrt.cli.main import say
from cogrt.cost.metrics import Metrics
from cogrt.cost.report import Report
from cogrt.errors import UsageError
from cogrt.files import write_atomically
from cogrt.version import __version__

_PUSH_SECONDS = 5


class Exporter:
    def __init__(self, run: RunOptions, program: Program, costing: Costing) -> None:
        self._options = options = run.metrics
        self._is_repeated = run.runs > 1
        self._title = program.title.encode(errors="replace").decode()
        about = {
            "program": self._title,
            "placement": run.placing["placement"],
            "model": costing.model.name,
            "version": __version__,
        }
        self._metrics = Metrics(
            options.metrics_objects, costing.model, costing.bounds, about, on_cluster=bool(run.placing["ray"])
        )
        self._latest = self._metrics.families(Report([], [], []), running=True)
        self._ended = False
        self._registry = CollectorRegistry()
        self._registry.register(self)

    def collect(self) -> Iterable[Metric]:
        """Runs on the server's threads."""
        if not self._ended:
            with contextlib.suppress(TimeoutError, RuntimeError):
                asyncio.run_coroutine_threadsafe(self._refresh(), self._loop).result(0.8)
        return self._latest

    async def _refresh(self) -> None:
        async with self._refreshing:
            if self._system.is_running:
                report = await self._system.cost(follow=list(self._metrics.series.own))
                if not self._ended:
                    self._latest = self._metrics.families(report, running=True)

    @contextlib.contextmanager
    def serving(self, system: System) -> Iterator[None]:
        self._system, self._loop, self._refreshing = system, asyncio.get_running_loop(), asyncio.Lock()
        host, port = self._options.metrics_host, self._options.metrics_port
        host = host.removeprefix("[").removesuffix("]")
        shown = f"[{host}]" if ":" in host else host
        if port is None:
            yield
            return
        try:
            server, _ = start_http_server(port, host, self._registry)
        except (OSError, UnicodeError) as error:
            reason = getattr(error, "strerror", None) or error
            raise UsageError(
                f"cannot serve metrics on {shown}:{port}: {reason}; choose another --metrics-port or --metrics-host"
            ) from None
        server.handle_error = lambda *_: None  # type: ignore[method-assign]  # A scraper that hangs up is no news.
        if port == 0:
            say(f"metrics at http://{shown}:{server.server_port}/metrics")
        try:
            yield
        finally:
            if self._is_repeated:
                server.shutdown()  # The next run needs the port. Otherwise the exit is quicker than this.
                server.server_close()

    async def publish(self, report: Report, linger: bool) -> None:
        options = self._options
        self._ended = True
        self._latest = self._metrics.families(report, running=False)
        if options.metrics_file:
            write_atomically(options.metrics_file, generate_latest(self._registry))
        if options.metrics_push:
            try:
                await asyncio.to_thread(
                    push_to_gateway,
                    options.metrics_push,
                    "cogrt",
                    self._registry,
                    {"program": self._title},
                    _PUSH_SECONDS,
                )
            except Exception as error:
                say(f"warning: cannot push the metrics to {options.metrics_push}: {getattr(error, 'reason', error)}")
        if linger:
            await asyncio.sleep(options.metrics_linger)
