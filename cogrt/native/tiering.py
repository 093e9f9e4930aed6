"""A running process's side of compiling: it tells where its Python spends time, and installs what comes back.

The timer that ends time slices also tells which routine was running. The process never waits for the compiler.
"""

from __future__ import annotations

import gc
import os
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from types import FrameType
from typing import TYPE_CHECKING

from cogrt.codegen.module import Compiled
from cogrt.codegen.unit import Unit
from cogrt.runtime.image import FILENAME
from cogrt.runtime.messaging.messages import Notice
from cogrt.runtime.runtime import Runtime

if TYPE_CHECKING:
    from cogrt.native.install import Installer
    from cogrt.native.package import Package

_LIBRARY = ("cogrt.values.", "cogrt.runtime.")
_MOST_TASKS_SEARCHED = 2000


def compiles_all_at_once() -> bool:
    """For tests."""
    return os.environ.get("COGRT_NATIVE") == "all"


def why_python(reason: object) -> str:
    return f"hot code runs as Python, which is slower, since {reason}"


@lru_cache(8)
def _whole(unit: Unit) -> Package | None:
    from cogrt.native.planner import Planner

    return Planner(unit, has_spare_core=True).everything()


class Tiering:
    def __init__(self, compiled: Compiled, runtime: Runtime, stack_bytes: int, signal: int | None) -> None:
        self.samples: list[str] = []
        """The qualified names of Python functions, since the last `take_samples`."""
        self._compiled = compiled
        self._runtime = runtime
        self._stack_bytes = stack_bytes
        self._signal = None if compiled.unit.program.variant.metered else signal
        self._installer: Installer | None = None
        self._is_sampling = True

    def note(self, frame: FrameType | None) -> None:
        """For the timer's signal handler."""
        while frame is not None and frame.f_globals.get("__name__", "").startswith(_LIBRARY):
            frame = frame.f_back
        if self._is_sampling and frame is not None and frame.f_code.co_filename == FILENAME:
            self.samples.append(frame.f_code.co_qualname.partition(".<locals>")[0])  # A part counts for its method.

    def take_samples(self) -> dict[str, int]:
        samples, self.samples = self.samples, []
        return dict(Counter(samples))

    def stop_sampling(self) -> None:
        self._is_sampling = False

    def say(self, text: str) -> None:
        self._runtime.outbox.tell_launcher(Notice(f"note: {text.splitlines()[0]}"))

    def install(self, packages: Sequence[Package]) -> None:
        """Between two runs of the dispatcher, and in the order in which they were made. Raises `Unsupported`."""
        from cogrt.native.install import Installer

        is_first = self._installer is None
        if self._installer is None:
            self._installer = Installer(self._compiled, self._runtime, self._stack_bytes, self.say)
        for package in packages:
            self._installer.install(package)
        if self._signal is not None:
            self._installer.end_slices_on(self._signal)
        scheduler = self._runtime.scheduler
        # With many tasks the search costs more than it saves, and none of them is garbage.
        if is_first and scheduler.ready.size + len(scheduler.waiting) < _MOST_TASKS_SEARCHED:
            gc.collect(1)  # It stops tracking the plain data that Python has made, and machine code goes by that.

    def compile_all(self) -> None:
        """In this process, for the runtimes of a simulation."""
        self.install([*filter(None, [_whole(self._compiled.unit)])])
