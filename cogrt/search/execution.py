"""A run as a sequence of turns. In a turn, a task runs until it ends, releases its COG or blocks.

Every `await` releases, since ABS lets the same task go on. A `get` blocks unless its task has seen the future resolved,
so that what a turn does depends on its own COG alone. A COG with a scheduler has no choice of task. What varies there
is when calls and the values of futures reach it, so those are turns.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from cogrt.errors import UsageError
from cogrt.reference.driving import can_step, give_way
from cogrt.reference.machine import BLOCKED, FINISHED, MADE, Machine
from cogrt.reference.schedulers import chosen, is_behind_run
from cogrt.reference.stalls import is_stalled
from cogrt.reference.state import Alarm, Awaiting, Environment, Future, Group, Task
from cogrt.search.footprints import CREATION, SENDING, Footprint, Location, WatchedWorld
from cogrt.syntax.source import Span

RUN, CONTINUE, CHOOSE, DELIVER, NOTICE = range(5)
Move = tuple[int, int, int]
"""A turn that can be taken: one of the above, the COG, and the future of the task concerned, or 0."""


class GuardState(NamedTuple):
    """A task at an `await`."""

    task: Task
    location: Location | None
    holds: bool
    missing: Future | None


class CogMoves(NamedTuple):
    """Of one COG, at one moment."""

    moves: dict[Move, Task]
    guards: list[GuardState]


class Turn(NamedTuple):
    move: Move
    task: Task
    routine: str
    place: Span | None
    before: CogMoves
    footprint: Footprint
    is_first: bool
    """Whether its task started."""
    needed: list[Future]
    guard: Location | None
    """What the guard that it passed reads."""
    sent: list[Task]
    resolved: list[Future]
    overwritten: dict[Location, Environment]


class _Cog:
    def __init__(self, group: Group) -> None:
        self.group = group
        self.holder: Task | None = None
        self.choices = CogMoves({}, [])
        self.delivered: dict[Task, None] = {}
        self.offered: list[Task] = []
        self.seen: set[Future] = set()
        """These three are for a COG with a scheduler."""


class Execution:
    def __init__(self, machine: Machine, world: WatchedWorld) -> None:
        self.machine = machine
        self.world = world
        self.enabled: dict[Move, Task] = {}
        """Those that have been possible for longest come first."""
        self._cogs: dict[int, _Cog] = {}
        self._changed: dict[_Cog, None] = {}
        self._waiting: dict[Future | Alarm, dict[_Cog, None]] = {}
        self._on_conditions: dict[_Cog, None] = {}
        """The COGs with a guard that may read the clock."""
        self._settled: dict[Task, tuple[Future | Alarm, GuardState]] = {}
        """Guards that stay as they are until that is resolved."""
        self._known: dict[Task, set[Future]] = {}
        self._fresh: set[Future] = set()
        """The futures that were resolved since the clock last moved."""
        self._sent: list[Task] = []
        self._resolved: list[Future] = []
        world.reset()
        world.on_task, world.on_resolved = self._task_added, self._was_resolved
        machine.hooks.may_get = lambda task, future: future in self._known.get(task, ())
        world.start()
        self._refresh()

    def _task_added(self, task: Task) -> None:
        group = task.target.group
        cog = self._cogs.get(group.id) or self._cogs.setdefault(group.id, _Cog(group))
        if task.future is None:
            cog.holder = task
        self._changed[cog] = None
        self._sent.append(task)

    def _was_resolved(self, awaited: Future | Alarm) -> None:
        self._changed |= self._waiting.pop(awaited, {})
        if isinstance(awaited, Future):
            self._resolved.append(awaited)
            self._fresh.add(awaited)

    def held_up(self) -> Iterator[Task]:
        """The first calls from each sender that cannot start, because their COG is blocked."""
        for cog in self._cogs.values():
            if cog.holder is not None:
                yield from _first_of_each_sender(
                    [task for task in cog.group.tasks if not task.started and task not in cog.delivered]
                )

    def advance_clock(self) -> bool:
        if has_moved := not is_stalled(self.machine) and self.world.advance_clock():
            self._fresh.clear()
            self._changed |= self._on_conditions
            self._refresh()
        return has_moved

    def _refresh(self) -> None:
        changed, self._changed = self._changed, {}
        for cog in changed:
            before, cog.choices = cog.choices, self._choices(cog)
            for move in before.moves.keys() - cog.choices.moves.keys():
                self.enabled.pop(move, None)
            self.enabled |= cog.choices.moves

    def _choices(self, cog: _Cog) -> CogMoves:
        group, holder = cog.group, cog.holder
        if holder is not None and holder.blocked_on is not None and not holder.blocked_on.resolved:
            self._waiting.setdefault(holder.blocked_on, {})[cog] = None
            return CogMoves({}, [])
        if holder is not None:
            return CogMoves({(CONTINUE, group.id, 0): holder}, [])
        self._on_conditions.pop(cog, None)
        guards = list(filter(None, [self._watched_guard(cog, task) for task in group.tasks if task.started]))
        waiting = {guard.task for guard in guards if not guard.holds}
        if group.scheduler is not None:
            return CogMoves(self._scheduled_moves(cog, waiting), guards)
        calls = [task for task in group.tasks if not (task.started or task is task.target.run)]
        waiting |= {*calls} - {task for task in _first_of_each_sender(calls) if not is_behind_run(task)}
        return CogMoves({move_of(task): task for task in group.tasks if task not in waiting}, guards)

    def _scheduled_moves(self, cog: _Cog, waiting: set[Task]) -> dict[Move, Task]:
        """Its own calls, and those of an earlier time, have surely arrived before the next choice."""
        group = cog.group
        under_way = [task for task in group.tasks if task not in cog.delivered]
        earliest = min((task.arrival for task in under_way), default=None)
        moves = {move_of(task, DELIVER): task for task in _first_of_each_sender(under_way) if task.arrival == earliest}
        cog.offered = []
        for task in cog.delivered:
            if task.frames and task not in waiting and not is_behind_run(task):
                if cog.seen.issuperset(self._fresh.intersection(self._needed(task))):
                    cog.offered.append(task)
                else:
                    moves[move_of(task, NOTICE)] = task
        if cog.offered and not any(task.arrival < self.world.now or task.sender is group for task in under_way):
            moves[CHOOSE, group.id, 0] = cog.offered[0]
        return moves

    def _watched_guard(self, cog: _Cog, task: Task) -> GuardState | None:
        if task in self._settled:
            if not self._settled[task][0].resolved:
                return self._settled[task][1]
            del self._settled[task]
        guard, rest = self.guard_of(task), task.frames[-1].control[-1]
        if guard is None or not isinstance(rest, Awaiting):
            return None
        if not guard.holds and rest.missing is not None:
            self._waiting.setdefault(rest.missing, {})[cog] = None
            if rest.is_fixed:
                self._settled[task] = rest.missing, guard
        if task not in self._settled:
            self._on_conditions[cog] = None
        return guard

    def guard_of(self, task: Task, fields: Environment | None = None) -> GuardState | None:
        """With `fields`, as if its object had those."""
        rest = self.machine.upcoming(task) if task.frames else None
        if not isinstance(rest, Awaiting) or rest.alarms is None:
            return None
        this, location = task.frames[-1].this, self.world.guard_location(task, rest)
        own, this.fields = this.fields, fields or this.fields
        holds = can_step(self.machine, task)
        is_undecided = not holds and (rest.missing is None or rest.missing.resolved)
        if is_undecided and can_step(self.machine, task, if_effectful=True):
            raise UsageError(
                f"{rest.span}: cannot explore a guard that draws, prints, reads or calls a foreign function, "
                "since ABS does not say how often it is evaluated; do that in a statement before the `await`"
            )
        guard = GuardState(
            task, location, holds, rest.missing if not holds and isinstance(rest.missing, Future) else None
        )
        this.fields = own
        if fields is not None:
            can_step(self.machine, task)  # What the task has passed so far must be that of its real fields.
        return guard

    def _needed(self, task: Task) -> list[Future]:
        if isinstance(task.blocked_on, Future):
            return [task.blocked_on]
        rest = self.machine.upcoming(task)
        return rest.passed if isinstance(rest, Awaiting) else []

    def take(self, move: Move, onward: Callable[[], bool]) -> Turn:
        (kind, cog_id, _), world = move, self.world
        task, cog = self.enabled.pop(move), self._cogs[cog_id]
        group, self._sent, self._resolved = cog.group, [], []
        objects, futures, deaths = group.next_object, group.next_future, world.deaths
        world.begin_turn()
        if kind == CHOOSE:
            task = chosen(self.machine, group, cog.offered)
        rest, frame, needed, is_first = (
            self.machine.upcoming(task),
            task.frames[-1],
            self._needed(task),
            not task.started,
        )
        routine, place = frame.routine, frame.at
        guard = world.guard_location(task, rest) if isinstance(rest, Awaiting) and rest.alarms is not None else None
        if kind == DELIVER:
            cog.delivered[task] = None
        elif kind != NOTICE:
            self._known.setdefault(task, set()).update(needed)
            self._run(cog, task, onward)
        if group.scheduler is not None:
            cog.seen.update(needed, self._resolved)
        world.writes.update(
            [(cog_id, CREATION)] * (objects != group.next_object), [(cog_id, SENDING)] * (futures != group.next_future)
        )
        is_exclusive = kind != RUN or cog.holder is not None or deaths != world.deaths
        footprint = Footprint(cog_id, is_exclusive, tuple(world.reads - world.writes), tuple(world.writes))
        turn = Turn(
            move,
            task,
            routine,
            place,
            cog.choices,
            footprint,
            is_first,
            needed,
            guard,
            self._sent,
            self._resolved,
            world.overwritten,
        )
        self._changed[cog] = None
        self._refresh()
        return turn

    def _run(self, cog: _Cog, task: Task, onward: Callable[[], bool]) -> None:
        step = MADE
        while step is MADE and not give_way(self.machine, task):
            step = self.machine.step(task, onward)
        cog.holder = task if step is BLOCKED else None
        if step is FINISHED:
            cog.group.tasks.remove(task)
            cog.delivered.pop(task, None)
            task.frames.clear()
            del self._known[task]


def move_of(task: Task, kind: int = RUN) -> Move:
    return kind, task.target.group.id, 0 if task.future is None else task.future.id


def _first_of_each_sender(calls: list[Task]) -> list[Task]:
    firsts: dict[Group | None, Task] = {}
    for task in calls:
        firsts.setdefault(task.sender, task)
    return list(firsts.values())
