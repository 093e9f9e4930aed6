"""A task's stack as data: for each method on it, a position and the variables that are live there.

A suspended task has only to be read. A paused one is unwound by an exception that no handler catches: Python's
frames stay in its traceback, and machine code hands over its variables as the exception passes.
"""

from collections.abc import Mapping
from types import FrameType
from typing import NamedTuple

from cogrt.runtime.image import FILENAME, Image, Position
from cogrt.runtime.objects import Args
from cogrt.runtime.scheduling.fibers import Paused
from cogrt.runtime.scheduling.tasks import Activation, Continuation, NativePoint, Task
from cogrt.values.data import Value


class SavedFrame(NamedTuple):
    position: Position
    variables: Mapping[int, Value]


class Evacuation(BaseException):
    def __init__(self, is_statement_done: bool) -> None:
        self.is_statement_done = is_statement_done
        self.frames: list[SavedFrame] = []
        """Innermost first."""


class Evacuator:
    def __init__(self, image: Image) -> None:
        self._image = image

    def _position(self, frame: FrameType, line: int) -> Position | None:
        return self._image.places[line].position if frame.f_code.co_filename == FILENAME else None

    def _position_of(self, activation: Activation) -> Position | None:
        if isinstance(activation, Continuation):
            return activation.point.place.position
        frame: FrameType = activation.gi_frame  # type: ignore[attr-defined]
        return self._position(frame, frame.f_lineno)

    def _waits_for_a_part(self, activation: Activation) -> bool:
        frame: FrameType | None = getattr(activation, "gi_frame", None)
        if frame is None or frame.f_code.co_filename != FILENAME:
            return False
        return self._image.frames.calls_a_part(frame.f_lineno)

    def _activations(self, task: Task) -> list[Activation]:
        """One for each method. Where that is in an outlined part, the innermost part stands for it."""
        stack = (*(task.callers or ()), task.activation)
        return [each for each in stack if each is not None and not self._waits_for_a_part(each)]

    def can_read(self, task: Task) -> bool:
        return all(self._position_of(each) is not None for each in self._activations(task))

    def task_in(self, paused: Paused) -> Task | None:
        """None if it is the scheduler that was paused, in a guard."""
        task = paused.running
        return task if isinstance(task, Task) and task.awaited is None and task.method else None

    def can_unwind(self, paused: Paused) -> bool:
        task = self.task_in(paused)
        return task is not None and paused.may_repeat and self._image.frames.is_portable(task.target.index, task.method)

    def _from_python(self, frame: FrameType, position: Position) -> SavedFrame:
        named = frame.f_locals
        return SavedFrame(
            position, {number: named.get(name) for number, name in self._image.frames.needed(position).items()}
        )

    def _from_machine_code(self, point: NativePoint, variables: Args, position: Position) -> SavedFrame:
        known = dict(zip(point.variables, variables, strict=True))
        return SavedFrame(position, {number: known.get(number) for number in self._image.frames.needed(position)})

    def read(self, task: Task) -> list[SavedFrame]:
        """The frames that are suspended, outermost first."""
        return [self._frame_of(each) for each in self._activations(task)]

    def _frame_of(self, activation: Activation) -> SavedFrame:
        position = self._position_of(activation)
        assert position is not None
        if isinstance(activation, Continuation):
            return self._from_machine_code(activation.point, activation.variables, position)
        return self._from_python(activation.gi_frame, position)  # type: ignore[attr-defined]

    def unwind(self, paused: Paused) -> list[SavedFrame]:
        """The frames that were running, outermost first."""
        try:
            paused.fiber.throw(Evacuation(paused.outcome is not None))
        except Evacuation as evacuation:
            self._collect(evacuation)
            return evacuation.frames[::-1]
        raise AssertionError("a task has survived its evacuation")

    def left(self, evacuation: Evacuation, point: NativePoint, variables: Args) -> Evacuation:
        """For machine code."""
        self._collect(evacuation)
        assert point.place.position is not None
        evacuation.frames.append(self._from_machine_code(point, variables, _next(evacuation, point.place.position)))
        return evacuation

    def _collect(self, evacuation: Evacuation) -> None:
        trace, evacuation.__traceback__, frames = evacuation.__traceback__, None, []
        while trace is not None:
            frames.append((trace.tb_frame, self._position(trace.tb_frame, trace.tb_lineno or 0)))
            trace = trace.tb_next
        for frame, position in reversed(frames):
            if position is not None:
                evacuation.frames.append(self._from_python(frame, _next(evacuation, position)))


def _next(evacuation: Evacuation, position: Position) -> Position:
    """The innermost method begins its statement again, unless that is done. The others wait for their callee."""
    return position._replace(is_after=evacuation.is_statement_done or bool(evacuation.frames))
