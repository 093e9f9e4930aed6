"""A run as a sequence of turns. In a turn, a task runs until it ends, releases its COG or blocks.

Every `await` releases, since ABS lets the same task go on. A `get` blocks unless its turn began by waiting for
that future, so that what a turn does depends on its own COG alone. A COG with a scheduler has no choice of task. What
varies there is when calls and the values of futures reach it, so those are turns. Where draws are searched, a turn also
ends after a statement that draws, and its task keeps the COG.
"""

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from cogrt.errors import UsageError
from cogrt.reference.driving import can_step, give_way
from cogrt.reference.machine import BLOCKED, FINISHED, MADE, Machine
from cogrt.reference.schedulers import chosen, is_behind_run
from cogrt.reference.stalls import is_stalled
from cogrt.reference.state import Alarm, Awaiting, Environment, Future, Group, Task
from cogrt.search.footprints import CREATION, Footprint, Location, WatchedWorld
from cogrt.search.policies import Move
from cogrt.syntax.source import Span

RUN, CONTINUE, CHOOSE, DELIVER, NOTICE = range(5)


class GuardState(NamedTuple):
    """A task at an `await`."""

    task: Task
    location: Location | None
    holds: bool
    missing: Future | None
    passed: tuple[Future, ...] = ()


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


class CogState:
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
        self.fresh: dict[Future, None] = {}
        """The futures that were resolved since the clock last moved."""
        self.sent: list[Task] = []
        self.resolved: list[Future] = []
        self._needed_now: list[Future] = []
        """These three are of the current turn."""
        self._cogs: dict[int, CogState] = {}
        self._changed: dict[int, None] = {}
        self._waiting: dict[Future | Alarm, dict[int, None]] = {}
        self._on_conditions: dict[int, None] = {}
        """The COGs with a guard that may read the clock."""
        world.reset()
        world.on_task, world.on_resolved = self._task_added, self._was_resolved
        machine.hooks.may_get = lambda _, future: future in self._needed_now
        world.start()
        self.refresh()

    def _task_added(self, task: Task) -> None:
        group = task.target.group
        cog = self._cogs.get(group.id) or self._cogs.setdefault(group.id, CogState(group))
        if task.future is None:
            cog.holder = task
        self._changed[group.id] = None
        self.sent.append(task)

    def _was_resolved(self, awaited: Future | Alarm) -> None:
        self._changed |= self._waiting.pop(awaited, {})
        if isinstance(awaited, Future):
            self.resolved.append(awaited)
            self.fresh[awaited] = None

    def order_in(self, group: Group) -> tuple[Task | None, Collection[Task]]:
        """The task that holds it, and those that have reached its scheduler."""
        cog = self._cogs[group.id]
        return cog.holder, cog.delivered

    def news_of(self, future: Future) -> list[int] | None:
        """If it was resolved in this instant, the COGs with a scheduler that have heard so."""
        return sorted(key for key, cog in self._cogs.items() if future in cog.seen) if future in self.fresh else None

    def held_up(self) -> Iterator[Task]:
        """The first calls from each sender that cannot start, because their COG is blocked."""
        for cog in self._cogs.values():
            if cog.holder is not None:
                yield from _first_of_each_sender(
                    [task for task in cog.group.tasks if not task.started and task not in cog.delivered]
                )

    def is_over(self) -> bool:
        """Call only while no turn can be taken."""
        return not self.world.can_advance_clock() or is_stalled(self.machine)

    def advance_clock(self) -> None:
        self.world.advance_clock()
        self._begin_instant()

    def _begin_instant(self) -> None:
        self.fresh = {}
        self._changed |= self._on_conditions
        self.refresh()

    def refresh(self) -> None:
        changed, self._changed = self._changed, {}
        for cog in filter(None, map(self._cogs.get, changed)):
            before, cog.choices = cog.choices, self._choices(cog)
            for move in before.moves.keys() - cog.choices.moves.keys():
                self.enabled.pop(move, None)
            self.enabled |= cog.choices.moves

    def _choices(self, cog: CogState) -> CogMoves:
        group, holder = cog.group, cog.holder
        if holder is not None and holder.blocked_on is not None and not holder.blocked_on.resolved:
            self._waiting.setdefault(holder.blocked_on, {})[group.id] = None
            return CogMoves({}, [])
        if holder is not None:
            return CogMoves({(CONTINUE, group.id, 0): holder}, [])
        self._on_conditions.pop(group.id, None)
        guards = list(filter(None, [self._watched_guard(task) for task in group.tasks if task.started]))
        waiting = {guard.task for guard in guards if not guard.holds}
        if group.scheduler is not None:
            return CogMoves(self._scheduled_moves(cog, waiting), guards)
        calls = [task for task in group.tasks if not (task.started or task is task.target.run)]
        waiting |= {*calls} - {task for task in _first_of_each_sender(calls) if not is_behind_run(task)}
        return CogMoves({move_of(task): task for task in group.tasks if task not in waiting}, guards)

    def _scheduled_moves(self, cog: CogState, waiting: set[Task]) -> dict[Move, Task]:
        """Its own calls, and those of an earlier time, have surely arrived before the next choice."""
        group = cog.group
        under_way = [task for task in group.tasks if task not in cog.delivered]
        earliest = min((task.arrival for task in under_way), default=None)
        moves = {move_of(task, DELIVER): task for task in _first_of_each_sender(under_way) if task.arrival == earliest}
        cog.offered = []
        for task in cog.delivered:
            if task.frames and task not in waiting and not is_behind_run(task):
                if cog.seen.issuperset(self.fresh.keys() & self._needed(task)):
                    cog.offered.append(task)
                else:
                    moves[move_of(task, NOTICE)] = task
        if cog.offered and not any(task.arrival < self.world.now or task.sender is group for task in under_way):
            moves[CHOOSE, group.id, 0] = cog.offered[0]
        return moves

    def _watched_guard(self, task: Task) -> GuardState | None:
        rest, cog = self.machine.upcoming(task), task.target.group.id
        if not isinstance(rest, Awaiting) or rest.alarms is None:
            return None
        guard: GuardState | None
        if rest.is_fixed and rest.missing is not None and not rest.missing.resolved:
            missing = rest.missing if isinstance(rest.missing, Future) else None
            guard = GuardState(task, self.world.guard_location(task, rest), False, missing)
        else:
            guard = self.guard_of(task)
        is_waiting = guard is not None and not guard.holds and rest.missing is not None
        if is_waiting and rest.missing is not None:
            self._waiting.setdefault(rest.missing, {})[cog] = None
        if not (is_waiting and rest.is_fixed):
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
        missing = rest.missing if not holds and isinstance(rest.missing, Future) else None
        guard = GuardState(task, location, holds, missing, tuple(rest.passed))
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
        self.sent, self.resolved = [], []
        return self._take(move, onward)

    def _take(self, move: Move, onward: Callable[[], bool]) -> Turn:
        (kind, cog_id, _), world = move, self.world
        task, cog = self.enabled.pop(move), self._cogs[cog_id]
        group, self._changed[cog_id] = cog.group, None
        objects, futures, deaths = group.next_object, group.next_future, world.deaths
        world.begin_turn()
        if kind == CHOOSE:
            task = chosen(self.machine, group, cog.offered)
        rest, frame, is_first = self.machine.upcoming(task), task.frames[-1], not task.started
        self._needed_now = needed = self._needed(task)
        routine, place = frame.routine, frame.at
        guard = world.guard_location(task, rest) if isinstance(rest, Awaiting) and rest.alarms is not None else None
        if kind == DELIVER:
            cog.delivered[task] = None
        elif kind != NOTICE:
            self._run(cog, task, onward)
        if group.scheduler is not None:
            cog.seen = {future for future in (*cog.seen, *needed, *self.resolved) if future in self.fresh}
        if objects != group.next_object:
            world.writes.add((cog_id, CREATION))
        if futures != group.next_future:
            world.note_calls(group, self.sent)
        is_exclusive = kind != RUN or cog.holder is not None or deaths != world.deaths
        footprint = Footprint(cog_id, is_exclusive, tuple(world.reads - world.writes), tuple(world.writes))
        turn = Turn(
            move=move,
            task=task,
            routine=routine,
            place=place,
            before=cog.choices,
            footprint=footprint,
            is_first=is_first,
            needed=needed,
            guard=guard,
            sent=self.sent,
            resolved=self.resolved,
            overwritten=world.overwritten,
        )
        self.refresh()
        return turn

    def _run(self, cog: CogState, task: Task, onward: Callable[[], bool]) -> None:
        step, world = MADE, self.world
        world.ends_turn = False
        within_turn = (lambda: onward() and not world.ends_turn) if world.searched or world.reads_input else onward
        while step is MADE and not give_way(self.machine, task):
            step = BLOCKED if world.ends_turn else self.machine.step(task, within_turn)
        cog.holder = task if step is BLOCKED else None
        if step is FINISHED:
            cog.group.tasks.remove(task)
            cog.delivered.pop(task, None)
            task.frames.clear()


def move_of(task: Task, kind: int = RUN) -> Move:
    return kind, task.target.group.id, 0 if task.future is None else task.future.number


def _first_of_each_sender(calls: list[Task]) -> list[Task]:
    firsts: dict[Group | None, Task] = {}
    for task in calls:
        firsts.setdefault(task.sender, task)
    return list(firsts.values())
