"""Taking a turn or a step of the clock back, so that no schedule has to be run from its start.

A turn changes its own COG, and elsewhere it only queues calls and resolves futures. So that much is noted before it.
The task runs on copies of its frames, and the originals are kept.
"""

from collections.abc import Callable, Iterator
from copy import copy

from cogrt.reference.machine import Machine
from cogrt.reference.state import Alarm, Awaiting, Frame, Future, Group, Object, Task
from cogrt.search.execution import CogState, Execution, Turn
from cogrt.search.footprints import Write
from cogrt.search.policies import Move
from cogrt.search.surroundings import Surroundings
from cogrt.search.windows import SteppingWorld


class Undo:
    """How things stood. The lists are filled as the turn goes on, so that one which is cut off can be undone too."""

    def __init__(self, execution: "Rewindable", cog: CogState | None) -> None:
        world, surroundings = execution.world, execution.surroundings
        self.now, self.is_between, self.alarms = world.now, world.is_between, list(world.alarms)
        self.objects, self.failures, self.ticking = len(world.objects), len(world.failures), set(world.ticking)
        self.lines_read, self.questions = surroundings.lines_read, len(surroundings.questions)
        self.fresh = execution.fresh
        self.cog = cog
        if cog is not None:
            group = cog.group
            self.printed = len(surroundings.output.get(group, ()))
            self.of_group = group.tasks.copy(), group.next_object, group.next_future, group.random.saved()
            self.of_cog = cog.holder, dict(cog.delivered), cog.seen
        self.task: tuple[Task, list[Frame], bool, Future | Alarm | None] | None = None
        self.writes: list[Write] = []
        self.killed: list[Object] = []
        self.aborted: dict[Task, list[Frame]] = {}
        self.sent: list[Task] = []
        self.resolved: list[Future] = []
        self.refreshed: list[int] = []

    def changed_objects(self) -> Iterator[Object]:
        yield from self.killed
        yield from (this for this, _, _ in self.writes)


class Rewindable(Execution):
    world: SteppingWorld

    def __init__(self, machine: Machine, world: SteppingWorld, surroundings: Surroundings) -> None:
        self.surroundings = surroundings
        self.refreshed: list[int] = []
        super().__init__(machine, world)
        self.undo = Undo(self, None)
        """Of the latest turn or step."""
        world.on_kill = self._before_killing

    def take(self, move: Move, onward: Callable[[], bool]) -> Turn:
        self.undo = undo = Undo(self, self._cogs[move[1]])
        self.sent, self.resolved, self.refreshed = undo.sent, undo.resolved, undo.refreshed
        self.world.journal = undo.writes
        return self._take(move, onward)

    def advance_clock(self) -> None:
        self.undo = Undo(self, None)
        self.refreshed = self.undo.refreshed
        self.world.advance_clock()
        if not self.world.is_between:
            self._begin_instant()

    def refresh(self) -> None:
        """After a rewind, `enabled` is out of date until this is called."""
        self.refreshed += self._changed
        super().refresh()

    def _run(self, cog: CogState, task: Task, onward: Callable[[], bool]) -> None:
        self.undo.task = task, task.frames, task.started, task.blocked_on
        task.frames = list(map(_copy_of, task.frames))
        super()._run(cog, task, onward)

    def _before_killing(self, victim: Object) -> None:
        if not victim.dead:
            self.undo.killed.append(victim)
        for task in victim.group.tasks:
            if task.target is victim:
                self.undo.aborted.setdefault(task, list(task.frames))

    def rewind(self, undo: Undo) -> None:
        world = self.world
        for alarm in world.alarms[len(undo.alarms) :]:
            self._waiting.pop(alarm, None)
        for alarm in undo.alarms if undo.cog is None else ():
            alarm.resolved = False
        world.now, world.is_between, world.alarms, world.ticking = undo.now, undo.is_between, undo.alarms, undo.ticking
        world.active.clear()
        self.fresh, self.refreshed = undo.fresh, []
        self._changed |= dict.fromkeys(undo.refreshed)
        self.surroundings.lines_read = undo.lines_read
        del self.surroundings.questions[undo.questions :]
        if undo.cog is not None:
            self._rewind_others(undo, undo.cog.group)
            self._rewind_own(undo, undo.cog)

    def _rewind_others(self, undo: Undo, own: Group) -> None:
        for future in undo.resolved:
            future.resolved, future.value, future.thrown = False, None, None
            self.fresh.pop(future, None)
        for task in reversed(undo.sent):
            if task.target.run is task:
                task.target.run = None
            if task.target.group is not own:
                task.target.group.tasks.pop()
                self._changed[task.target.group.id] = None
            if task.future is not None:
                self._waiting.pop(task.future, None)
        for this in self.world.objects[undo.objects :]:
            for move in self._cogs.pop(this.id).choices.moves if this.id in self._cogs else ():
                self.enabled.pop(move, None)
        del self.world.objects[undo.objects :], self.world.failures[undo.failures :]

    def _rewind_own(self, undo: Undo, cog: CogState) -> None:
        group, output = cog.group, self.surroundings.output
        group.tasks, group.next_object, group.next_future, stream = undo.of_group
        group.random.restore(stream)
        cog.holder, cog.delivered, cog.seen = undo.of_cog
        self._changed[group.id] = None
        if undo.printed:
            del output[group][undo.printed :]
        else:
            output.pop(group, None)
        for this, variable, old in reversed(undo.writes):
            dict.__setitem__(this.fields, variable, old)
        for this in undo.killed:
            this.dead = False
        for task, frames in undo.aborted.items():
            task.frames = frames
        if undo.task is not None:
            task, task.frames, task.started, task.blocked_on = undo.task


def _copy_of(frame: Frame) -> Frame:
    """Of the items on its control, only an `await` that has not begun is ever changed in a way that matters."""
    control = list(frame.control)
    if control and type(rest := control[-1]) is Awaiting and rest.alarms is None:
        control[-1] = copy(rest)
    return Frame(frame.this, frame.routine, dict(frame.variables), control, frame.caller, frame.at)
