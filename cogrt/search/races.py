"""Which turns of a run had to follow which, and which could have come the other way round. Stories tell of those.

Two turns race when they conflict, and nothing else puts them in order. A turn can also keep another from happening at
all: by holding the COG, by killing an object, or by making a guard false. Those races have no second turn to find them
from, so they are found from what was waiting, and from the calls and futures that came too late.

No race spans a step of the clock, which happens only when nothing can run.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from cogrt.reference.state import Environment, Future, Group, Task
from cogrt.search.execution import CONTINUE, RUN, Execution, Turn, move_of
from cogrt.search.footprints import Location
from cogrt.search.policies import Move


class PastTurn:
    __slots__ = ("index", "opener", "past", "turn")

    def __init__(self, index: int, turn: Turn, causes: list["PastTurn"]) -> None:
        self.index = index
        self.turn = turn
        self.past = 1 << index
        """A bit for each event that it must follow, and its own."""
        for cause in causes:
            self.past |= cause.past
        self.opener: PastTurn | None = self
        """The turn with which its task took the COG; None if there was no choice in this instant."""

    def follows(self, other: "PastTurn") -> bool:
        return bool(self.past >> other.index & 1)


class Race(NamedTuple):
    first: PastTurn
    rival: Task
    """What might have gone before it."""
    second: Turn | None
    """Its turn, if it has had that."""
    moves: list[Move]
    """The way there, from the state before the first."""


class Races:
    """Of one instant of simulated time."""

    def __init__(self, execution: Execution, found: Callable[[Race], None]) -> None:
        self._found = found
        self.events: list[PastTurn] = []
        self._execution = execution
        self._latest: dict[Task, PastTurn] = {}
        """A task's latest turn, or else the one that sent it."""
        self._resolvers: dict[Future, PastTurn] = {}
        self._starts: dict[tuple[Group | None, Group] | Task, PastTurn] = {}
        """The latest start of a call between two COGs, and that of each `run`."""
        self._writer: dict[Location, PastTurn] = {}
        self._readers = defaultdict[Location, list[PastTurn]](list)
        self._overwritten = defaultdict[Location, list[tuple[PastTurn, Environment]]](list)
        self._exclusive: dict[int, PastTurn] = {}
        self._since_exclusive = defaultdict[int, list[PastTurn]](list)
        self._too_late = defaultdict[Future, list[tuple[PastTurn, Task, list[PastTurn]]]](list)
        """The turns that a task might have preceded, had this future been resolved, and what else it would need."""

    def add(self, turn: Turn) -> None:
        causes, rivals = self._causes(turn), self._conflicts(turn)
        event = PastTurn(len(self.events), turn, [*causes, *rivals])
        cog = turn.footprint.cog
        if turn.move[0] == CONTINUE:
            event.opener = self._exclusive[cog].opener if cog in self._exclusive else None
        self.events.append(event)
        self._with_earlier_turns(event, causes, rivals)
        self._with_earlier_writes(event)
        self._with_waiting_tasks(event)
        for future in turn.resolved:
            for first, task, enablers in self._too_late.pop(future, ()):
                self._race(first, task, [*enablers, event])
        self._remember(event)

    def close(self) -> None:
        for task in self._execution.held_up():
            holder, sender = self._exclusive.get(task.target.group.id), self._latest.get(task)
            if holder and holder.opener and sender and sender.index > holder.opener.index:
                self._race(holder.opener, task, [sender])

    def _causes(self, turn: Turn) -> list[PastTurn]:
        task = turn.task
        causes = [self._latest.get(task), *map(self._resolvers.get, turn.needed)]
        if turn.is_first and turn.move[0] == RUN and task is not task.target.run:
            causes += (self._starts.get((task.sender, task.target.group)), self._starts.get(task.target.run or task))
        if turn.guard is not None:
            causes.append(self._writer.get(turn.guard))  # The rules for guards find its races.
        return list(filter(None, causes))

    def _conflicts(self, turn: Turn) -> list[PastTurn]:
        cog, is_exclusive, reads, writes = turn.footprint
        rivals = [self._exclusive.get(cog), *map(self._writer.get, reads + writes)]
        for location in writes:
            rivals += self._readers.get(location, ())
        if is_exclusive:
            rivals += self._since_exclusive[cog]
        return list(dict.fromkeys(filter(None, rivals)))

    def _remember(self, event: PastTurn) -> None:
        turn, task = event.turn, event.turn.task
        cog, is_exclusive, reads, writes = turn.footprint
        self._latest |= dict.fromkeys([task, *turn.sent], event)
        self._resolvers |= dict.fromkeys(turn.resolved, event)
        if turn.is_first:
            self._starts[task if task is task.target.run else (task.sender, task.target.group)] = event
        for location in reads:
            self._readers[location].append(event)
        for location in writes:
            self._writer[location] = event
            self._readers.pop(location, None)
        if is_exclusive:
            self._exclusive[cog], self._since_exclusive[cog] = event, []
        else:
            self._since_exclusive[cog].append(event)
            for location, fields in turn.overwritten.items():
                self._overwritten[location].append((event, fields))

    def _with_earlier_turns(self, event: PastTurn, causes: list[PastTurn], rivals: list[PastTurn]) -> None:
        cog = event.turn.footprint.cog
        for rival in rivals:
            is_here = rival.turn.footprint.cog == cog
            first = rival.opener if is_here else rival
            if first is None or rival in causes or (is_here and event.turn.move[0] == CONTINUE):
                continue
            others = [
                *causes,
                *(each for each in rivals if each is not rival and not (is_here and each.opener is first)),
            ]
            if not any(each.follows(first) for each in others):
                self._report(first, event.turn.task, others, event.turn.move, event.turn)

    def _with_earlier_writes(self, event: PastTurn) -> None:
        """A task that has reached a guard might have passed it before a write that it need not follow."""
        task = event.turn.task
        guard = self._execution.guard_of(task) if self._overwritten else None
        for write, fields in reversed(self._overwritten.get(guard.location, ())) if guard and guard.location else ():
            if event.follows(write):
                break
            if then := self._execution.guard_of(task, fields):
                enablers = [event, *filter(None, map(self._resolvers.get, then.passed))]
                if then.holds:
                    self._race(write, task, enablers)
                elif then.missing is not None:
                    self._too_late[then.missing].append((write, task, enablers))

    def _with_waiting_tasks(self, event: PastTurn) -> None:
        turn, (moves, guards) = event.turn, event.turn.before
        if turn.footprint.is_exclusive:
            ready: Iterable[Task] = moves.values()
        else:
            guards = [guard for guard in guards if guard.location in turn.footprint.writes]
            ready = {guard.task for guard in guards if guard.holds}
        for move, task in moves.items() if ready else ():
            if move != turn.move and task in ready:
                self._report(event, task, [], move)
        for guard in guards:
            if guard.missing is not None:
                self._too_late[guard.missing].append((event, guard.task, []))

    def _race(self, first: PastTurn, rival: Task, enablers: list[PastTurn]) -> None:
        if not any(each.follows(first) for each in enablers):
            self._report(first, rival, enablers, move_of(rival))

    def _report(
        self, first: PastTurn, rival: Task, causes: list[PastTurn], last: Move, second: Turn | None = None
    ) -> None:
        needed = 0
        for cause in causes:
            needed |= cause.past
        between = self.events[first.index + 1 :]
        moves = [each.turn.move for each in between if needed >> each.index & 1]
        if moves or last[1] != first.turn.footprint.cog or last in first.turn.before.moves:
            self._found(Race(first, rival, second, [*moves, last]))
