"""Foreign calls and queries of a COG process. They run on a further thread, so one that blocks stops only its COG."""

import asyncio
import contextlib
import sys
import time
from collections.abc import Callable
from concurrent.futures import wait

from cogrt.check.signatures import Signatures
from cogrt.interop.foreign import ForeignFunctions
from cogrt.process.call_threads import LONG_WAIT_LOOKS, SECONDS_BETWEEN_LOOKS, Call, CallThreads
from cogrt.process.job import Text
from cogrt.runtime.objects import Cog
from cogrt.runtime.runtime import Runtime
from cogrt.runtime.scheduling.fibers import slices_worth_a_pause
from cogrt.values.data import Value, constructor_name

_PATIENCE_SECONDS = 0.004
"""Quick calls are simply waited for, which is cheaper than pausing, until the loop has waited this long."""
_STUCK_SECONDS = 1
"""After this long the call may be waiting for one of its COG's senders, so they are slowed down no more."""


class ForeignCalls:
    def __init__(
        self,
        text: Text,
        signatures: Signatures,
        runtime: Runtime,
        loop: asyncio.AbstractEventLoop,
        wake: Callable[[], None],
    ) -> None:
        self._threads = CallThreads(self._tell_of_overtaking)
        loading = Call("", lambda: ForeignFunctions(text.foreign, signatures, None, text.datadir))
        self._threads.submit(loading)
        self._functions = loading.outcome
        self._runtime = runtime
        self._loop = loop
        self._wake = wake
        self._patient_until = 0.0
        self._is_watching = self._has_told = False

    def _call(self, function: str, args: tuple[Value, ...]) -> Value:
        try:
            return self._functions.result()(function, args)
        finally:
            sys.stdout.flush()  # The process will end without Python's own flush.

    def __call__(self, function: str, args: tuple[Value, ...]) -> Value:
        self._threads.submit(call := Call(function, lambda: self._call(function, args)))
        patience = self._patient_until - time.monotonic()
        if patience <= 0 or not wait([call.outcome], patience).done:

            def subscribe(resume: Callable[[Value], None]) -> None:
                call.outcome.add_done_callback(lambda _: self._loop.call_soon_threadsafe(self._answered, call, resume))

            cog = self._runtime.scheduler.current.target.cog
            timer = self._loop.call_later(_STUCK_SECONDS, self._stuck, cog)
            self._watch()
            self._runtime.dispatcher.wait_outside(subscribe)
            timer.cancel()
            cog.blocked = False
            self._patient_until = time.monotonic() + _PATIENCE_SECONDS * (1 + slices_worth_a_pause())
        return call.outcome.result()

    def _stuck(self, cog: Cog) -> None:
        self._runtime.scheduler.block(cog)
        self._wake()

    def _answered(self, call: Call, resume: Callable[[Value], None]) -> None:
        self._runtime.dispatcher.waiting_long -= call.has_lost_its_turn
        resume(None)
        self._wake()

    def _watch(self) -> None:
        if not self._is_watching:
            self._is_watching = True
            self._loop.call_later(SECONDS_BETWEEN_LOOKS, self._look)

    def _look(self) -> None:
        self._is_watching = False
        # No call could pass the import of the module.
        if self._functions.done() and (call := self._threads.look()):
            could_run = self._runtime.can_run
            self._runtime.dispatcher.waiting_long += 1
            if self._runtime.can_run and not could_run:
                self._tell_of_overtaking(call.function)
            self._wake()
        if self._threads.is_busy:
            self._watch()

    def _tell_of_overtaking(self, function: str) -> None:
        if not self._has_told:
            self._has_told = True
            what = "a query" if function == "_query" else f"a call of `{constructor_name(function)}`"
            with contextlib.suppress(OSError):
                print(
                    f"note: {what} has waited for {LONG_WAIT_LOOKS * SECONDS_BETWEEN_LOOKS:.0f} s, so the other COGs "
                    "of its process go on beside it, and make their foreign calls on another thread",
                    file=sys.stderr,
                    flush=True,
                )
