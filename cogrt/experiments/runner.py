"""A runner: a process that makes one run after another, and sends the outcome of each as soon as it has it.

It has no event loop. A run that passes its time is ended with the process, by the default action of SIGALRM, which
works wherever the run is stuck. A runner also makes way for a fresh one when it may have kept something of a run.
"""

import gc
import signal
import socket
import sys
import time
from collections.abc import Callable
from fractions import Fraction
from types import FrameType
from typing import TYPE_CHECKING

from cogrt.check.program import Checked
from cogrt.codegen.module import Compiled
from cogrt.cost.bounds import Bound
from cogrt.cost.models import Amount, CostModel, plain
from cogrt.cost.report import Report
from cogrt.errors import AbsError, CogrtError, DeadlockError
from cogrt.experiments import orders
from cogrt.experiments.collecting import Collector, Unmatched
from cogrt.experiments.orders import Order, Outcome, Setup
from cogrt.experiments.solo import Ended, Solo
from cogrt.memory import resident_bytes
from cogrt.options import completed
from cogrt.process.collector import pace_collector
from cogrt.process.compiling import Door
from cogrt.process.job import packed, unpacker
from cogrt.process.worker import SLICE_SECONDS
from cogrt.runtime.settings import Settings, settings_for
from cogrt.values.data import Value
from cogrt.values.rationals import as_fraction, as_rat

if TYPE_CHECKING:
    from cogrt.interop.foreign import ForeignFunctions

RAN, PAUSED, ENDED, NOTE = range(4)
"""On a runner's socket: an outcome, the end of a batch, the station's word of its end, and a line for stderr."""
_BATCH_SECONDS = 0.1
"""After this long the rest of a batch goes back, so that an idle runner can have it."""
_MOST_GROWTH = 24 << 20
_WARNINGS_TOLD = 5


def settings_of(setup: Setup) -> Settings:
    options = completed({"repeatable": True, "clock_limit": setup.clock_limit, "native": setup.native})
    return settings_for(options, [1], fresh_seed=0, now=0)._replace(listed_objects=0, costliest_objects=0)


class Runner:
    def __init__(self, setup: Setup, checked: Checked, compiled: Compiled, door: Door | None) -> None:
        self._setup = setup
        self._checked = checked
        self._image = compiled.image
        self._settings = settings_of(setup)
        self._sites = [(site.cls.label, str(site.span)) for site in checked.sites]
        self._collector = Collector(setup.patterns)
        self._model = CostModel("", dict(setup.weights))
        self._bounds = [Bound(scope, name, "", Fraction(0)) for scope, name in setup.bounds]
        self._functions: ForeignFunctions | None = None
        self._end_slice: Callable[[], None] | None = None
        self._is_spent = False
        self._warmth = None
        if door is not None:
            from cogrt.experiments.warmth import Warmth

            self._warmth = Warmth(compiled, door)

    def serve(self, link: socket.socket) -> bool:
        """Return whether it is spent, so that a fresh one should take over its socket."""
        pace_collector()
        signal.signal(signal.SIGVTALRM, self._slice_over)
        signal.setitimer(signal.ITIMER_VIRTUAL, SLICE_SECONDS, SLICE_SECONDS)
        batches, most_bytes = unpacker(), 0
        while not self._is_spent and (data := link.recv(1 << 20)):
            batches.feed(data)
            for batch in batches:
                self._carry_out([Order(*each) for each in batch], link)
                most_bytes = most_bytes or resident_bytes() + _MOST_GROWTH
                self._is_spent |= resident_bytes() > most_bytes
                while self._warmth is not None and self._warmth.notes:
                    link.sendall(packed((NOTE, self._warmth.notes.pop())))
                link.sendall(packed((PAUSED, None)))
        return self._is_spent

    def _carry_out(self, batch: list[Order], link: socket.socket) -> None:
        until = time.monotonic() + _BATCH_SECONDS
        for order in batch:
            signal.setitimer(signal.ITIMER_REAL, self._setup.timeout or 0)
            outcome = self._outcome_of(order)
            signal.setitimer(signal.ITIMER_REAL, 0)
            link.sendall(packed((RAN, outcome)))
            if self._is_spent:
                return
            gc.collect()  # All that was there before the first run is frozen, so this is quick.
            if time.monotonic() > until:
                return

    def _slice_over(self, _: int, frame: FrameType | None) -> None:
        if self._end_slice is not None:
            self._end_slice()
            if self._warmth is not None:
                self._warmth.note(frame)

    def _outcome_of(self, order: Order) -> Outcome:
        try:
            return self._measured(order.number, self._run(order))
        except Exception as error:
            self._is_spent = True
            if isinstance(error, CogrtError | MemoryError):
                return Outcome(order.number, orders.LIMIT, str(error) or "it ran out of memory")
            return Outcome(order.number, orders.LOST, f"it met a bug in cogrt, {type(error).__name__}: {error}")

    def _run(self, order: Order) -> Ended:
        settings = self._settings._replace(seed=order.seed % (1 << 64), chosen=order.chosen, started=time.time())
        solo, warmth = Solo(self._image, settings, self._foreign, bool(self._setup.patterns)), self._warmth
        if warmth is not None:
            warmth.begin_run(solo.runtime)
        self._end_slice = solo.runtime.dispatcher.end_slice
        try:
            ended = solo.run(self._sites, (lambda: None) if warmth is None else warmth.between_slices)
        finally:
            self._end_slice = None
        if warmth is not None:
            warmth.end_run()
        solo.runtime.dispatcher.close()
        self._is_spent |= not solo.is_at_rest
        return ended

    def _foreign(self, function: str, args: tuple[Value, ...]) -> Value:
        text = self._setup.text
        self._is_spent |= text.foreign is not None  # A module may keep state, which the next run must not find.
        if self._functions is None:
            from cogrt.interop.foreign import ForeignFunctions

            self._functions = ForeignFunctions(text.foreign, self._checked.signatures, None, text.datadir)
        try:
            return self._functions(function, args)
        finally:
            sys.stdout.flush()

    def _measured(self, number: int, ended: Ended) -> Outcome:
        error, output, warnings, report = ended
        warning = "".join(warnings[:1])
        if error is None and self._setup.fail_on_exception and report.gauge("failures"):
            error = AbsError(f"{warning.removeprefix('warning: ') or 'an assertion failed'} (--fail-on-exception)")
        if error is not None:
            status = orders.DEADLOCK if isinstance(error, DeadlockError) else orders.EXCEPTION
            return Outcome(number, status, str(error))
        try:
            collected, ambiguous = self._collector.collect(output)
        except Unmatched as unmatched:  # An exception may have ended the task that was to print the number.
            return Outcome(number, orders.UNMATCHED, "\n".join([str(unmatched), *warnings[:_WARNINGS_TOLD]]))
        return Outcome(
            number=number,
            status=orders.OK,
            message=warning,
            figures=[*self._always_measured(report), *collected],
            observed=[(name, each.mean) for name, each in report.observations.items()],
            used=[bound.used(report, self._model) for bound in self._bounds],
            ambiguous=ambiguous,
        )

    def _always_measured(self, report: Report) -> list[int | float]:
        now = as_rat(report.simulated_time)
        bill = sum(as_fraction(each.bill(now)) for each in report.components)
        figures: list[Amount] = [report.instructions, self._model.cost(report.by_kind), report.simulated_time, bill]
        if not all(-sys.float_info.max <= each <= sys.float_info.max for each in figures):
            raise CogrtError("its time or its bill is too large for a Float")
        return list(map(plain, figures))
