"""Pausing a task in the middle of its work, so that the other COGs of its process get a turn.

Generators suspend at release points only. A task that computes for long, sends too fast or waits for input
must stop anywhere, even inside a pure function. So the scheduler's loop runs on a greenlet, a strand; a
paused task keeps that strand and its COG, and the loop goes on in a new one. ABS cannot tell: COGs share
nothing, and the task's own COG stays held.
"""

from collections.abc import Callable
from types import FrameType

from greenlet import getcurrent, greenlet

from cogrt.runtime.image import FILENAME


class Strands:
    def __init__(self, loop: Callable[[], None]) -> None:
        self._loop = loop
        self._home = getcurrent()
        self._spare: greenlet | None = None

    def enter(self) -> None:
        """Run the loop until it ends or a task is paused."""
        strand, self._spare = self._spare, None
        (greenlet(self._serve) if strand is None else strand).switch()

    def _serve(self) -> None:
        while True:
            self._loop()
            self._spare = getcurrent()
            self._home.switch()

    def leave(self) -> None:
        self._home.switch()

    def change_to(self, strand: greenlet) -> None:
        self._spare = getcurrent()
        strand.switch()


def can_pause_at(frame: FrameType | None) -> bool:
    """Only the program's own code may be stopped at any point: the runtime's state is shared by all COGs."""
    while frame is not None and frame.f_globals.get("__name__", "").startswith(("cogrt.values", "fractions")):
        frame = frame.f_back
    return frame is not None and frame.f_code.co_filename == FILENAME
