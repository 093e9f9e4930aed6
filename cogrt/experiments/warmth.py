"""Machine code that outlasts a run. The samples of a runner's runs add up, and each package serves all later runs."""

import select
import socket
import time
from collections import Counter
from collections.abc import Callable, Sequence
from types import FrameType

from cogrt.codegen.module import Compiled
from cogrt.native.layout import Unsupported
from cogrt.native.package import Package
from cogrt.native.tiering import Tiering, compiles_all_at_once, why_python
from cogrt.process.compiling import CompilerLink, Door
from cogrt.runtime.runtime import Runtime

_WORTH_INSTALLING_SECONDS = 0.004
"""Machine code is installed in each run anew, which a briefer one would not earn back."""


class Warmth:
    def __init__(self, compiled: Compiled, door: Door) -> None:
        self.notes: list[str] = []
        self._compiled = compiled
        self._stack_bytes = door.stack_bytes
        self._link = CompilerLink(door, self, lambda action: action(), self)
        self._reader: tuple[socket.socket, Callable[[], None]] | None = None
        self._packages: list[Package] = []
        self._samples: list[str] = []
        self._tiering: Tiering | None = None
        self._installed = 0
        self._worth_it_at = self._began = self._last_seconds = 0.0
        self._is_sampling = True
        if compiles_all_at_once():
            self._link.wait_for_everything()

    def begin_run(self, runtime: Runtime) -> None:
        self._tiering, self._installed = Tiering(self._compiled, runtime, self._stack_bytes, None), 0
        self._tiering.samples, self._began = self._samples, time.thread_time()
        is_worth_it = self._last_seconds > _WORTH_INSTALLING_SECONDS or compiles_all_at_once()
        self._worth_it_at = self._began + _WORTH_INSTALLING_SECONDS * (not is_worth_it)

    def end_run(self) -> None:
        self._tiering, self._last_seconds = None, time.thread_time() - self._began

    def note(self, frame: FrameType | None) -> None:
        """For the timer's signal handler."""
        # Brief runs would start a compiler, with its memory, for code that none of them installs.
        if self._tiering is not None and self._is_sampling and self._is_worth_it():
            self._tiering.note(frame)

    def between_slices(self) -> None:
        if self._reader is not None and self._link.is_waiting and select.select([self._reader[0]], [], [], 0)[0]:
            self._reader[1]()
        if len(self._samples) >= self._link.samples_due:
            self._link.ask()
        if self._tiering is not None and self._installed < len(self._packages) and self._is_worth_it():
            try:
                self._tiering.install(self._packages[self._installed :])
            except Unsupported as reason:
                self._packages, self._is_sampling = [], False
                self.say(why_python(reason))
            self._installed = len(self._packages)

    def _is_worth_it(self) -> bool:
        return time.thread_time() >= self._worth_it_at

    # What the link to the compiler needs

    def add_reader(self, connection: socket.socket, run: Callable[..., None], *args: object) -> None:
        self._reader = connection, lambda: run(*args)

    def remove_reader(self, connection: socket.socket) -> None:
        self._reader = None

    def take_samples(self) -> dict[str, int]:
        counts = dict(Counter(self._samples))
        self._samples.clear()
        return counts

    def install(self, packages: Sequence[Package]) -> None:
        self._packages += packages

    def stop_sampling(self) -> None:
        self._is_sampling = False

    def say(self, text: str) -> None:
        self.notes.append(f"note: {text.splitlines()[0]}")
