"""Which turns of a state need not be tried: those that could as well come later.

A set of turns is persistent if nothing that can happen without them conflicts with any of them. Trying only such a set
in each state still reaches every end, by the same turns in another order, and so at the same cost (Godefroid).

The explorer tries one turn, and learns the `Prospects` of the state after it: each access that any later turn of this
instant makes, and what that turn cannot do without. If one conflicts with the first turn and does not need it, then it
could have come first. So one of the tasks that it does need joins the set, and is treated in the same way. Prospects
depend on the state alone, and not on the way there. That is what lets them be stored, and used when it is met again.

A turn can also keep another from happening at all: by holding the COG, by killing an object, or by making a guard
false. There is no later access to go by then. So it conflicts with the tasks that were ready, and with whatever would
have made another ready: a call to its COG, the result of a future, or a task's coming to that guard.

No conflict spans a step of the clock, which happens only when nothing can run.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import NamedTuple

from cogrt.reference.state import Task
from cogrt.search.execution import CONTINUE, RUN, Turn
from cogrt.search.footprints import INPUT
from cogrt.search.hindsight import Hindsight
from cogrt.search.policies import Move
from cogrt.search.rewinding import Undo
from cogrt.search.states import StateKey

Access = tuple[str, Hashable]
Need = Hashable
"""The next turn of a task or of a scheduled COG, or else the latest turn that did a certain thing."""
_FEW = 4


class Prospects(NamedTuple):
    """Sets of accesses, as bits. Each bit is one kind of access by one task."""

    accesses: int
    needing: Mapping[Need, int]
    """Those that come after this in every run."""

    def joined(self, other: "Prospects") -> "Prospects":
        if not (self.accesses and other.accesses):
            return self if self.accesses else other
        only_here, only_there = self.accesses & ~other.accesses, other.accesses & ~self.accesses
        needing = {}
        for need in self.needing.keys() | other.needing.keys():
            here, there = self.needing.get(need, 0), other.needing.get(need, 0)
            if both := here & (there | only_here) | there & only_there:
                needing[need] = both
        return Prospects(self.accesses | other.accesses, needing)


NO_PROSPECTS = Prospects(0, {})


class Imprint(NamedTuple):
    """A turn, as far as pruning goes."""

    accesses: list[int]
    """The numbers of their bits."""
    conflicts: list[Access]
    needs: set[Need]
    gives: list[Need]
    rivals: list[Move]
    """The turns that were possible, and that it may have kept from happening."""


class Pruner:
    def __init__(self, states: StateKey, hindsight: Hindsight) -> None:
        self._hindsight = hindsight
        self._states = states
        self._bits: dict[Access, dict[Need, int]] = {}
        self._masks: dict[Access, int] = {}
        """Only of accesses that many tasks make, since a mask can take thousands of bytes."""
        self._count = 0

    def agent_of(self, task: Task) -> Need:
        group = task.target.group
        return ("task", self._states.name_of(task)) if group.scheduler is None else ("cog", group.id)

    def imprint_of(self, turn: Turn, undo: Undo) -> Imprint:
        task, (cog, is_exclusive, reads, writes), states = turn.task, turn.footprint, self._states
        agent, resolved = self.agent_of(task), [("result", states.name_of_future(each)) for each in turn.resolved]
        made: list[Access] = [*resolved, *{("call", each.target.group.id) for each in turn.sent}]
        conflicts: list[Access] = []
        if INPUT in writes:
            made.append(("write", INPUT))
            conflicts.append(("write", INPUT))
        rivals, guards = [], turn.before.guards
        if not is_exclusive:
            reads += (turn.guard,) if turn.guard is not None else ()
            made += [("read", each) for each in reads]
            made += [("reach", gate)] if (gate := self._hindsight.reached_by(turn)) else []
            conflicts += [("reach", gate) for gate in self._hindsight.open_before(turn, undo)]
            made += [("write", each) for each in writes]
            conflicts += [("hold", cog), *(("write", each) for each in reads + writes)]
            conflicts += [("read", each) for each in writes]
            guards = [guard for guard in guards if guard.location in writes]
            ready = {guard.task for guard in guards if guard.holds}
            rivals = [move for move, other in turn.before.moves.items() if other in ready] if ready else []
        elif turn.move[0] != CONTINUE:
            made.append(("hold", cog))
            conflicts.append(("call", cog))
            rivals = list(turn.before.moves)
        elif task.future is None and task.target.group.scheduler is not None:
            conflicts.append(("call", cog))  # Where its `run` is queued depends on the calls that have come.
        conflicts += [("result", states.name_of_future(each.missing)) for each in guards if each.missing is not None]

        needs: set[Need] = {agent, ("task", states.name_of(task)), ("hold", cog)}
        needs.update(("result", states.name_of_future(each)) for each in turn.needed)
        gives: list[Need] = [agent, *resolved, *writes, *(("task", states.name_of(each)) for each in turn.sent)]
        if is_exclusive:
            gives.append(("hold", cog))
        if turn.guard is not None:
            needs.add(turn.guard)
        if turn.is_first and turn.move[0] == RUN:
            order = _order_of(task)
            needs.update((order, ("run", task.target.id)))
            gives.append(order)
        return Imprint([self._bit(access, agent) for access in made], conflicts, needs, gives, rivals)

    def _bit(self, access: Access, agent: Need) -> int:
        bits = self._bits.setdefault(access, {})
        if agent not in bits:
            bits[agent], self._count = self._count, self._count + 1
            if len(bits) > _FEW:
                self._masks[access] = (self._masks.get(access) or _mask(bits.values())) | 1 << bits[agent]
        return bits[agent]

    def before(self, imprint: Imprint, after: Prospects) -> tuple[Prospects, int]:
        """The prospects through this turn, and those accesses that conflict with it and could have come first."""
        needing, followers, conflicting = dict(after.needing), 0, 0
        for need in imprint.gives:
            followers |= needing.pop(need, 0)
        for access in imprint.conflicts:
            if access in self._bits:
                conflicting |= self._masks.get(access) or _mask(self._bits[access].values())
        own = _mask(imprint.accesses)
        if repeated := own & after.accesses:
            for need, bits in list(needing.items()):
                if bits & repeated and need not in imprint.needs:
                    needing[need] = bits & ~repeated
        for need in imprint.needs:
            needing[need] = needing.get(need, 0) | followers | own & ~repeated
        return Prospects(after.accesses | own, needing), conflicting & after.accesses & ~followers

    def to_try(
        self, early: int, after: Prospects, enabled: Mapping[Move, Task], is_chosen: Callable[[Move], bool]
    ) -> list[Move]:
        """Turns without which none of the `early` accesses can happen. Where that is not known, it is all of them."""
        agents = {move: self.agent_of(task) for move, task in enabled.items()}
        wanted = set()
        for move in sorted(enabled, key=is_chosen, reverse=True):
            if early & (bits := after.needing.get(agents[move], 0)):
                early &= ~bits
                wanted.add(agents[move])
        return [move for move in enabled if early or agents[move] in wanted]


def _order_of(task: Task) -> Need:
    """`run` starts before every call on its object, and a call after the earlier ones between the same two COGs."""
    if task is task.target.run:
        return "run", task.target.id
    return "link", task.sender and task.sender.id, task.target.group.id


def _mask(bits: Iterable[int]) -> int:
    mask = 0
    for bit in bits:
        mask |= 1 << bit
    return mask
