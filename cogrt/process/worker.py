"""A COG process: one uvloop loop that feeds the runtime and writes what it emits."""

import asyncio
import contextlib
import gc
import os
import signal
import socket
import time
from collections.abc import Callable
from types import FrameType

import uvloop

from cogrt.check.signatures import Signatures
from cogrt.codegen.module import Compiled
from cogrt.errors import CogrtError
from cogrt.memory import resident_bytes
from cogrt.native.tiering import Tiering, compiles_all_at_once
from cogrt.process.balancing import LoadReports
from cogrt.process.claims import Claims
from cogrt.process.collector import allow_for_tasks, pace_collector
from cogrt.process.compiling import CompilerLink, Door
from cogrt.process.job import Job
from cogrt.process.limits import limit_error
from cogrt.process.links import Links
from cogrt.records import NamedTuple
from cogrt.runtime.messaging import messages
from cogrt.runtime.messaging.messages import LAUNCHER, Message, Sample
from cogrt.runtime.runtime import Runtime
from cogrt.runtime.settings import Services
from cogrt.values.data import Value
from cogrt.values.rationals import Rat

ORPHANED = 69
"""The exit status of a process that has lost the launcher."""
SLICE_SECONDS = 0.004
"""Of CPU time, so an idle process gets no signal."""
SLICE_SAFEPOINTS = 20_000
"""What stands for that in a repeatable run."""
_CALM_SECONDS = 0.002
"""Between two messages of a conversation, an idle report would only be noise."""
_EAGER_REPORTS = 3
"""After the clock has moved, the next move usually waits for just a few reports, so they go at once."""
_SLICES_PER_NOTE = 12
_CLAIM_ATTEMPTS, _CLAIM_PAUSE_SECONDS = 300, 0.005
_MOST_SAMPLING_SHARE = 0.03
LONG_WAIT_SECONDS = 1
_RECORDED_LONG_WAIT_SECONDS = 3
"""A run that is cut short leaves no trace, so it gets longer to come to rest."""


class Assignment(NamedTuple):
    process: int
    job: Job
    compiled: Compiled
    signatures: Signatures
    secret: bytes
    claims: Claims
    door: Door | None
    """None under `--no-native`."""


def work(assignment: Assignment, listener: socket.socket) -> None:
    pace_collector()
    loop = uvloop.new_event_loop()
    asyncio.set_event_loop(loop)
    worker = _Worker(loop, assignment)
    loop.call_soon(worker.links.listen, listener)
    loop.set_exception_handler(
        lambda _, context: worker.fail(context.get("exception") or RuntimeError(context["message"]))
    )
    signal.signal(signal.SIGVTALRM, worker.slice_over)
    if worker.compiler is not None and compiles_all_at_once():
        loop.call_soon(worker.compiler.wait_for_everything)
    signal.setitimer(signal.ITIMER_VIRTUAL, SLICE_SECONDS, SLICE_SECONDS)
    loop.run_forever()


class _Worker:
    def __init__(self, loop: asyncio.AbstractEventLoop, assignment: Assignment) -> None:
        process, job, compiled, signatures, secret, self._claims, door = assignment
        self._process = process
        self._is_dedicated = job.settings.placement == "dedicated"
        self._given_back_at = 0
        self.links = Links(process, secret, job.certificate, self, self._locate)
        self._loop = loop
        services = Services(self._claim, time.time, self._foreign, lambda: SLICE_SAFEPOINTS)
        self._runtime = Runtime(process, compiled.image, job.settings, services)
        self.compiler = None
        if door is not None:
            self._tiering = Tiering(compiled, self._runtime, door.stack_bytes, signal.SIGVTALRM)
            self.compiler = CompilerLink(door, self._tiering, self._install, loop)
        self._tell_launcher = self._runtime.outbox.tell_launcher
        self._load = LoadReports(self._runtime, job.settings, SLICE_SECONDS) if job.settings.moves_cogs else None
        self._run_tasks = self._runtime.dispatcher.run if self._load is None else self._load.run_tasks
        self._job = job
        self._signatures = signatures
        self._foreign_calls: Callable[[str, tuple[Value, ...]], Value] | None = None
        self._turn_due = self._report_due = self._watch_due = self._stopped = False
        self._watch_seconds: float = _RECORDED_LONG_WAIT_SECONDS if job.settings.recording else LONG_WAIT_SECONDS
        self._turns = self._slices = self._hosted = 0
        self._eager = 0
        self._eager_at: Rat = 0
        self._next_sample, self._sampled_cpu, self._is_compiling = 0.0, time.process_time(), False

    def slice_over(self, _: int, frame: FrameType | None) -> None:
        self._slices += 1
        if self._job.settings.options["profile"] and not self._is_compiling:
            self._runtime.profiler.sample(self._unsampled_cpu(), self._runtime.dispatcher.is_running)
        self._runtime.dispatcher.end_slice()
        if self.compiler is not None:
            self._tiering.note(frame)
        if self._load is not None:
            self._runtime.gauge.note_slice()

    def _unsampled_cpu(self) -> float:
        """One long call in C takes several signals at once."""
        before, self._sampled_cpu = self._sampled_cpu, time.process_time()
        return self._sampled_cpu - before

    def _install(self, action: Callable[[], None]) -> None:
        self._is_compiling, before = True, time.process_time()
        with contextlib.nullcontext() if self._load is None else self._load.left_out():
            action()
        self._runtime.profiler.compiling += (spent := time.process_time() - before)
        self._is_compiling, self._sampled_cpu = False, self._sampled_cpu + spent
        self._flush()

    def received(self, process: int, batches: list[bytes]) -> bool:
        try:
            for batch in batches:
                if process == LAUNCHER:
                    for message in self._runtime.orders.receive(batch):
                        self._obey(message)
                else:
                    self._runtime.receive(process, batch)
                    if self._load is not None:
                        self._load.has_mail = True
        except Exception as error:
            self.fail(error)
        return not self._turn_due and self._turn() and process != LAUNCHER

    def _turn(self) -> bool:
        """Return whether the process is idle afterwards."""
        runtime = self._runtime
        self._turn_due = False
        self._turns += 1
        if not self._stopped and runtime.can_run:
            try:
                self._run_tasks()
            except Exception as error:
                self.fail(error)
        if self._slices >= _SLICES_PER_NOTE or not self._hosted:
            self._note_load()
        if self._load is not None and (now := time.monotonic()) >= self._load.due and not runtime.mover.is_frozen:
            self._load.report(now)
        if self._is_dedicated:
            self._free_processes()
        self._flush()
        if self.compiler is not None and len(self._tiering.samples) >= self.compiler.samples_due:
            self.compiler.ask()
        if not self._watch_due and runtime.scheduler.waiting:
            self._watch_due = True
            self._loop.call_later(self._watch_seconds, self._report_long_waits, self._turns - 1)
        if runtime.is_idle:
            if self._load is not None:
                self._load.was_idle = True
            if not self._report_due or self._eager_at is not runtime.clock.now or self._eager:
                self._went_idle()
            return True
        if runtime.can_run and not self._stopped:
            allow_for_tasks(runtime.scheduler.ready.size + len(runtime.scheduler.waiting))
            self._soon()
        return False

    def _soon(self) -> None:
        if not self._turn_due:
            self._turn_due = True
            self._loop.call_soon(self._turn)

    def _flush(self) -> None:
        for process, batch in self._runtime.take_batches():
            self.links.send(process, batch)

    def _went_idle(self) -> None:
        if self._eager_at is not self._runtime.clock.now:
            self._eager, self._eager_at = _EAGER_REPORTS, self._runtime.clock.now
        if self._eager and self._runtime.reporter.has_news:
            self._eager -= 1
            self._report_idle()
        if not self._report_due:
            self._report_due = True
            self._loop.call_later(_CALM_SECONDS, self._report_if_calm, self._turns)

    def _report_if_calm(self, turns: int) -> None:
        self._report_due = False
        if not self._runtime.is_idle:
            return
        if turns != self._turns:
            self._went_idle()
            return
        self._report_idle()
        self._runtime.creation.drop_scratch()
        self._runtime.outbox.send_releases()
        self._flush()

    def _report_idle(self) -> None:
        self._slices = 0
        if self._runtime.reporter.has_news and not self._stopped:
            self._note_objects()
            self._runtime.reporter.report_idle()
            self._flush()

    def _report_long_waits(self, turns: int) -> None:
        if self._stopped:
            return
        start = time.monotonic()
        self._runtime.reporter.report_long_waits(self._runtime.is_idle)
        self._flush()
        # After a whole period without a turn, every wait has been reported, and the process may sleep for good.
        self._watch_due = turns != self._turns and not self._runtime.is_idle
        if self._watch_due:
            pause = max(self._watch_seconds, (time.monotonic() - start) / _MOST_SAMPLING_SHARE)
            self._loop.call_later(pause, self._report_long_waits, self._turns)

    def _note_load(self) -> None:
        if self._slices >= _SLICES_PER_NOTE:
            self._slices = 0
            if not self._runtime.mover.is_frozen:
                self._runtime.outbox.send_releases()
        self._note_objects()

    def _note_objects(self) -> None:
        """So that the launcher can name this process's COGs if it is lost."""
        if (created := self._runtime.sampler.objects_created) != self._hosted:
            self._hosted = created
            self._tell_launcher(messages.Hosting(self._runtime.sampler.some_cogs()))

    def _free_processes(self) -> None:
        """Under `dedicated`, a process whose COG nothing can reach any more serves for another."""
        runtime = self._runtime
        is_unreachable = (
            self._process and runtime.is_idle and not (runtime.references.exported or runtime.scheduler.waiting)
        )
        if is_unreachable and (created := runtime.sampler.objects_created) != self._given_back_at:
            self._given_back_at = created
            if runtime.sampler.some_cogs():
                gc.collect()
            self._claims.give_back(self._process)
        runtime.outbox.send_releases()

    def _claim(self) -> int | None:
        """Under `dedicated`, word that a COG is no longer needed may still be on its way."""
        for _ in range(_CLAIM_ATTEMPTS if self._is_dedicated else 0):
            if (process := self._claims.claim()) is not None:
                return process
            self._runtime.dispatcher.wait_outside(self._after_a_moment)
        return self._claims.claim()

    def _after_a_moment(self, resume: Callable[[Value], None]) -> None:
        def go_on() -> None:
            resume(None)
            self._soon()

        self._loop.call_later(_CLAIM_PAUSE_SECONDS, go_on)

    def _locate(self, process: int) -> None:
        if process != LAUNCHER:
            self._tell_launcher(messages.Where(process))
            self._flush()

    def _obey(self, message: Message) -> None:
        match message:
            case messages.Located(process, address):
                self.links.connect(process, address)
            case messages.Arrive():
                self._tell_launcher(messages.Hosting(self._runtime.sampler.some_cogs()))
                if self._load is not None:
                    self._load.restart()
            case messages.Save(attempt):
                from cogrt.process.snapshots import save_in_a_fork

                save_in_a_fork(self._runtime.state, attempt, self._saved)
            case messages.Restore():
                from cogrt.runtime.saving.loader import Loader

                gc.disable()  # It makes much that lasts, and no garbage.
                Loader(self._runtime.state, message).load()
                gc.enable()
            case messages.AskSample(last=last):
                self._stopped |= last
                self._tell_launcher(messages.Sampled(last, self._sample(message)))
                self._flush()

    def _saved(self, saved: messages.Saved) -> None:
        self._tell_launcher(saved)
        self._flush()

    def _sample(self, asked: messages.AskSample) -> Sample | None:
        """A sample visits every live object, so with millions of them it is taken less often than asked."""
        start = time.monotonic()
        if start < self._next_sample and not (asked.last or asked.histories or asked.activities):
            return None
        runtime = self._runtime
        runtime.creation.drop_scratch()
        (tally, gauges), details = runtime.sampler.sample(asked.followed, asked.last), runtime.details.sample(asked)
        recording = runtime.recorder.recording() if asked.last and runtime.recorder else None
        if (spent := time.monotonic() - start) > 0.005:
            self._next_sample = start + spent / _MOST_SAMPLING_SHARE
        return Sample(tally, gauges, details, time.process_time(), resident_bytes(), recording)

    def _foreign(self, function: str, args: tuple[Value, ...]) -> Value:
        if self._foreign_calls is None:
            from cogrt.process.foreign import ForeignCalls

            self._foreign_calls = ForeignCalls(self._job.text, self._signatures, self._runtime, self._loop, self._soon)
        return self._foreign_calls(function, args)

    def link_failed(self, process: int, error: OSError) -> None:
        if process == LAUNCHER:
            os._exit(ORPHANED)
        if limit := limit_error(error):
            self.fail(limit)
        else:
            self._tell_launcher(messages.Unreachable(process, error.strerror or "no answer"))
            self._flush()

    def fail(self, error: BaseException) -> None:
        self._stopped = True
        if isinstance(error, CogrtError):
            self._tell_launcher(messages.Fault(True, str(error)))
        elif isinstance(error, MemoryError):
            self._tell_launcher(messages.Fault(False, "it ran out of memory"))
        else:
            self._tell_launcher(messages.Fault(False, f"it met a bug in cogrt, {type(error).__name__}: {error}"))
        try:
            self._flush()
        except Exception:
            os._exit(1)
