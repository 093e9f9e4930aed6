"""When a routine becomes machine code: once it has run in Python for about as long as compiling it takes.

The timer that ends time slices also tells which routine was running. Nothing of LLVM is imported until then.
"""

from __future__ import annotations

import gc
import os
from collections import Counter
from types import FrameType
from typing import TYPE_CHECKING

from cogrt.codegen.module import Compiled
from cogrt.lower.form import Method, Routine
from cogrt.runtime.image import FILENAME
from cogrt.runtime.messaging.messages import Notice
from cogrt.runtime.runtime import Runtime

if TYPE_CHECKING:
    from cogrt.native.install import Installer
    from cogrt.native.selection import Selection

_SLICES_TO_START = 5
_LEAST_SLICES = 3
_NODES_PER_SLICE = 100
_LIBRARY = ("cogrt.values.", "cogrt.runtime.")


def compiles_all_at_once() -> bool:
    """For tests."""
    return os.environ.get("COGRT_NATIVE") == "all"


class Tiering:
    def __init__(self, compiled: Compiled, runtime: Runtime, stack_bytes: int, signal: int | None) -> None:
        self.samples: list[str] = []
        """The qualified names of Python functions, since the last `review`."""
        self._compiled = compiled
        self._runtime = runtime
        self._stack_bytes = stack_bytes
        self._signal = None if compiled.unit.program.variant.metered else signal
        self._heat = Counter[str]()
        self._done: set[Routine] = set()
        self._by_name: dict[str, Routine] = {}
        self._selection: Selection | None = None
        self._installer: Installer | None = None
        self._is_impossible = False

    def note(self, frame: FrameType | None) -> None:
        """For the timer's signal handler."""
        while frame is not None and frame.f_globals.get("__name__", "").startswith(_LIBRARY):
            frame = frame.f_back
        if frame is not None and frame.f_code.co_filename == FILENAME:
            self.samples.append(frame.f_code.co_qualname.partition(".<locals>")[0])  # A part counts for its method.

    def review(self) -> None:
        """Between two runs of the dispatcher."""
        samples, self.samples = self.samples, []
        self._heat.update(samples)
        if self._is_impossible or self._heat.total() < _SLICES_TO_START:
            return
        for name in [name for name in dict.fromkeys(samples) if self._heat[name] >= _LEAST_SLICES]:
            selection = self._select()
            hot = self._by_name.get(name)
            if hot is not None and hot not in self._done and (routines := selection.around(hot)):
                earned = sum(self._heat[each] for each, routine in self._by_name.items() if routine in routines)
                if earned * _NODES_PER_SLICE >= selection.effort(routines):
                    self._compile(routines)

    def compile_all(self) -> None:
        self._install(self._select().everything(), patient=True)

    def compile_all_if_possible(self) -> None:
        """Any failure of the compiler itself is an error."""
        from cogrt.native.layout import Unsupported

        try:
            self.compile_all()
        except Unsupported as reason:
            self._give_up(reason)

    def _give_up(self, reason: Exception) -> None:
        self._is_impossible = True
        self._say(f"hot code runs as Python, which is slower, since {reason}")

    def _select(self) -> Selection:
        if self._selection is None:
            from cogrt.native.selection import Selection

            unit = self._compiled.unit
            self._selection = Selection(unit.program)
            self._by_name = {unit.identifiers[function]: function for function in unit.program.functions}
            self._by_name |= {f"{unit.identifiers[each.cls]}.{each.name}": each for each in unit.program.methods}
        return self._selection

    def _compile(self, routines: list[Routine]) -> None:
        from cogrt.native.layout import Unsupported
        from cogrt.native.llvm.cache import Busy

        try:
            self._install(routines, patient=False)
        except Busy:
            return
        except Unsupported as reason:
            self._give_up(reason)
        except Exception as error:
            self._done.update(routines)
            self._say(f"some hot code runs as Python, since compiling it failed: {type(error).__name__}: {error}")
        gc.collect(1)  # It stops tracking the plain data that Python has made, and machine code goes by that.

    def _say(self, text: str) -> None:
        self._runtime.outbox.tell_launcher(Notice(f"note: {text.splitlines()[0]}"))

    def _install(self, routines: list[Routine], patient: bool) -> None:
        from cogrt.native.availability import require_machine_code

        require_machine_code()
        from cogrt.native.install import Installer

        if self._installer is None:
            self._installer = Installer(self._compiled, self._runtime, self._stack_bytes, self._say)
        entries = [each for each in routines if each not in self._done or isinstance(each, Method)]
        self._installer.install(
            routines, entries, self._select().worth_optimising(routines), patient, validating=patient
        )
        self._done.update(routines)
        if self._signal is not None:
            self._installer.end_slices_on(self._signal)
