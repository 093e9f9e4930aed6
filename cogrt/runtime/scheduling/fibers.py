"""Stacks for tasks that are paused in the middle of their work.

Generators suspend at release points only. A task that computes for long, sends too fast or waits for input
must stop elsewhere, even inside a pure function. So the dispatcher's loop runs on a greenlet, a fiber; a
paused task keeps that fiber and its COG, and the loop goes on in a new one. ABS cannot tell: COGs share
nothing, and the task's own COG stays held.
"""

import sys
from collections.abc import Callable

from greenlet import getcurrent, greenlet

from cogrt.runtime.image import Place
from cogrt.runtime.objects import Entry
from cogrt.runtime.scheduling.effects import Effects
from cogrt.values.data import Value

_SWITCH_WALKS_FRAMES = sys.version_info >= (3, 12)
_FRAMES_PER_SLICE = 1 << 14
"""Greenlet walks that many in about a quarter of a time slice."""


def slices_worth_a_pause() -> int:
    """How long the running task should have run, so that pausing it takes only a small share of its time.

    From Python 3.12 greenlet visits every frame of the fiber that it leaves. With a deep recursion that takes longer
    than a slice, so each pause would make the next one due.
    """
    slices = 0
    while _SWITCH_WALKS_FRAMES and _is_deeper_than((slices or 1) * _FRAMES_PER_SLICE):
        slices = 2 * (slices or 1)
    return slices


def _is_deeper_than(frames: int) -> bool:
    try:
        sys._getframe(frames)
    except ValueError:
        return False
    return True


class Fibers:
    def __init__(self, loop: Callable[[], None]) -> None:
        self._loop = loop
        self._home = getcurrent()
        self._idle: greenlet | None = None

    def enter(self) -> None:
        """Run the loop until it ends or a task is paused."""
        fiber, self._idle = self._idle, None
        (greenlet(self.serve) if fiber is None else fiber).switch()

    def serve(self) -> None:
        while True:
            self._loop()
            self.change_to(self._home)

    def close(self) -> None:
        """Python's collector cannot free a fiber that has begun."""
        fiber, self._idle = self._idle, None
        if fiber is not None:
            fiber.throw()

    def leave(self) -> None:
        self._home.switch()

    def change_to(self, fiber: greenlet) -> None:
        self._idle = getcurrent()
        fiber.switch()


class Paused(Entry):
    """The rest of a task that was stopped between release points. It still holds its COG."""

    __slots__ = ("_fibers", "effects", "fiber", "may_repeat", "outcome", "place", "running", "stale_slices")

    def __init__(self, fibers: Fibers, running: Entry, outcome: tuple[Value] | None, effects: Effects) -> None:
        self.effects = effects
        self.running = running
        self.outcome = outcome
        """What its statement gives, if that has been done but for assigning it."""
        self.place: Place | None = None
        """If it is in machine code."""
        self.may_repeat = True
        """Whether its statement could be begun again after a move."""
        self.stale_slices = 0
        """For how long it has been in one statement."""
        super().__init__(running.target, running.reply)
        self._fibers = fibers
        self.fiber = getcurrent()

    def proceed(self) -> bool:
        self._fibers.change_to(self.fiber)
        return True
