"""One whole run inside this process, which plays the launcher too. It is the run that `--repeatable` makes."""

import time
from collections.abc import Callable
from typing import NamedTuple

from cogrt.cost.report import Report
from cogrt.endings import FailureLog, WaitGraph, uncaught
from cogrt.errors import AbsError, CogrtError, DeadlockError
from cogrt.process.accounts import Sampled, merge_samples
from cogrt.process.launcher import GRACE_SECONDS
from cogrt.process.worker import LONG_WAIT_SECONDS, SLICE_SAFEPOINTS
from cogrt.runtime.coordination.coordinator import Coordinator, Quiet
from cogrt.runtime.image import Image
from cogrt.runtime.messaging import messages
from cogrt.runtime.messaging.handles import HANDLE
from cogrt.runtime.messaging.messages import Message, Wire, from_wire, to_wire
from cogrt.runtime.messaging.wire import OBJECT, Codec
from cogrt.runtime.runtime import Runtime
from cogrt.runtime.settings import Services, Settings
from cogrt.values.data import Reference, Value
from cogrt.values.rationals import as_rat


class Ended(NamedTuple):
    error: CogrtError | None
    output: str
    warnings: list[str]
    """About the first exception of each kind that ended a task."""
    report: Report


class _Named(Reference):
    """An object or a future in the value of an exception, which is only shown."""

    def __init__(self, label: str, number: int) -> None:
        self.label, self.id = label, number


class Solo:
    def __init__(
        self, image: Image, settings: Settings, foreign: Callable[[str, tuple[Value, ...]], Value], keeps_output: bool
    ) -> None:
        self.runtime = Runtime(0, image, settings, Services(lambda: None, time.time, foreign, lambda: SLICE_SAFEPOINTS))
        self.is_at_rest = False
        """Otherwise tasks may be left in the middle of their work, and only ending the process frees them."""
        limit = settings.options["clock_limit"]
        self._coordinator = Coordinator(self._send, self._on_quiet, None if limit is None else as_rat(limit))
        self._codec = Codec(self)
        self._mail: list[Wire] = []
        self._output: list[str] | None = [] if keeps_output else None
        self._failures = FailureLog()
        self._warnings: list[str] = []
        self._is_main_running, self._has_ended = True, False
        self._error: CogrtError | None = None
        self._main_error: AbsError | None = None
        self._grace_until = float("inf")

    def name_of(self, reference: Reference) -> tuple[int, bytes]:
        raise AssertionError("no order holds a reference")

    def adopt(self, kind: int, name: bytes) -> Reference:
        number, cls = HANDLE.unpack(name)
        return _Named(self.runtime.references.classes[cls].label if kind == OBJECT else "Fut", number)

    def run(self, sites: list[tuple[str, str]], between_slices: Callable[[], None]) -> Ended:
        runtime, next_look = self.runtime, time.monotonic() + LONG_WAIT_SECONDS
        self._coordinator.wake(0, messages.Start())
        while not self._has_ended:
            if self._mail:
                mail, self._mail = self._mail, []
                runtime.orders.receive(self._codec.encode(self._coordinator.now, mail))
            if runtime.can_run:
                between_slices()
                runtime.dispatcher.run()
            self._read_reports()
            if runtime.is_idle and runtime.reporter.has_news:
                runtime.reporter.report_idle()
            elif (now := time.monotonic()) > self._grace_until:
                self._coordinator.inspect([0])
            elif now > next_look:
                next_look = now + LONG_WAIT_SECONDS
                runtime.reporter.report_long_waits(is_idle=False)
            self._read_reports()
        return Ended(self._error, "".join(self._output or ()), self._warnings, self._report(sites))

    def _send(self, _: int, message: Message) -> None:
        self._mail.append(to_wire(message))

    def _read_reports(self) -> None:
        for _, batch in self.runtime.take_batches():
            for wire in self._codec.decode(batch)[1]:
                self._handle(from_wire(wire))

    def _handle(self, message: Message) -> None:
        match message:
            case messages.Idle():
                self._coordinator.idle(0, message)
            case messages.Output(pieces):
                self.runtime.outbox.confirm_output()
                for text, failure in pieces:
                    if self._output is not None:
                        self._output.append(text)
                    self._warnings += self._failures.add(failure) if failure else ()
            case messages.Read():
                self._coordinator.wake(0, messages.Line(""))
            case messages.Waits(waits):
                self._coordinator.waits(0, waits)
            case messages.LongWaits(waits):
                self._coordinator.long_waits(0, waits)
            case messages.MainEnded(name, exception, stack):
                self._is_main_running = False
                if stack is not None:
                    self._main_error = uncaught(exception, stack, f"the main block of {name}")
                    self._grace_until = time.monotonic() + GRACE_SECONDS

    def _on_quiet(self, how: Quiet, graph: WaitGraph) -> None:
        self.is_at_rest, is_over = how is not Quiet.NOT_AT_ALL, how is Quiet.NOTHING_TO_DO
        if self.is_at_rest or graph.cycle or time.monotonic() > self._grace_until:
            self._error = graph.verdict(self._main_error, self._is_main_running and is_over, is_over)
            self._has_ended = True
        if graph.cycle and not self.is_at_rest:  # What else waits depends on when the cycle was noticed.
            self._error = DeadlockError(graph.report().partition("\nalso waiting:")[0])

    def _report(self, sites: list[tuple[str, str]]) -> Report:
        runtime, asked = self.runtime, messages.AskSample([], True, False, False)
        runtime.creation.drop_scratch()
        sample = messages.Sample(*runtime.sampler.sample((), True), runtime.details.sample(asked), 0, 0, None)
        now = max(runtime.clock.now, self._coordinator.now)
        return merge_samples([Sampled(0, "", 0, sample)], sites, 0, self.is_at_rest, now)
