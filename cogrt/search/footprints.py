"""What a turn reads and writes, which decides whether it commutes with another."""

from collections.abc import Callable
from typing import NamedTuple

from cogrt.check.program import Checked, bodies
from cogrt.check.types import is_library
from cogrt.graphs import components
from cogrt.reference.state import Alarm, Awaiting, Environment, Group, Instruction, Object, Task
from cogrt.reference.world import DURATIONS, RANDOM, Outside, World, is_window
from cogrt.syntax import tree
from cogrt.values.data import Value

Location = tuple[int, int]
"""An object and one of its fields, or a COG and one of the following."""
OUTPUT, STREAM, CREATION, SENDING = range(-4, 0)
"""The last two are counters, from which objects and futures get their ids."""
INPUT: Location = (0, -5)
"""The one location that COGs share."""
_LINKS = -6
"""From here down, the order of a COG's calls to each other COG."""
Write = tuple[Object, tree.Variable, Value]
"""With the value before it."""


class Footprint(NamedTuple):
    cog: int
    is_exclusive: bool
    """Whether it conflicts with all of its COG: it holds that while it is blocked, or kills an object."""
    reads: tuple[Location, ...]
    writes: tuple[Location, ...]


def _fields_in(guards: list[tree.Guard]) -> list[tree.Variable]:
    named = tree.variables_in(*(guard for guard in guards if not isinstance(guard, tree.Delay)))
    return [each for each in named if each.is_field]


class _Fields(dict[tree.Variable, Value]):
    __slots__ = ("_owner", "_world")

    def __init__(self, world: "WatchedWorld", owner: Object) -> None:
        super().__init__(owner.fields)
        self._world = world
        self._owner = owner

    def __getitem__(self, variable: tree.Variable) -> Value:
        self._world.reads.add((self._owner.id, self._world.number_of(variable)))
        return super().__getitem__(variable)

    def __setitem__(self, variable: tree.Variable, value: Value) -> None:
        world, old = self._world, self.get(variable)
        location = (self._owner.id, world.number_of(variable))
        if old is value or (type(old) is int and type(value) is int and old == value):
            world.reads.add(location)
            return
        if variable in world.guarded and location not in world.writes:
            world.overwritten[location] = dict(self.items())
        world.writes.add(location)
        if world.journal is not None:
            world.journal.append((self._owner, variable, old))
        super().__setitem__(variable, value)


class WatchedWorld(World):
    """Fields that one guard reads together are one location, so that at most one write decides whether it holds."""

    def __init__(self, program: Checked, outside: Outside, seed: int, clock_limit: Value) -> None:
        super().__init__(program, outside, seed, clock_limit)
        self.orders_futures = True
        """Whether the program may tell in which order two calls to different COGs were made."""
        self.reads_input = any(is_library(function, "readln") for function in program.functions)
        self.ends_turn = False
        """Set by a draw that is searched, and by reading a line, since another COG may take the next."""
        self.journal: list[Write] | None = None
        self.counters: list[dict[Instruction, int]] | None = None
        """By site, if objects are not to be counted one by one."""
        self.on_fixed: Callable[[str], None] = lambda _: None
        """Told of a draw or a window of time that is not searched."""
        self.on_kill: Callable[[Object], None] = lambda _: None
        together: dict[tree.Variable, set[tree.Variable]] = {}
        self._first_read: dict[tree.Guard, tree.Variable] = {}
        awaits = []
        for node in tree.walk(*(body for cls in program.classes for body in bodies(cls))):
            if isinstance(node, tree.Await) and (fields := _fields_in(node.guards)):
                self._first_read[node.guards[0]] = fields[0]
                awaits.append(node.guards)
                for field in fields:
                    together.setdefault(field, set()).update(fields)
        self._numbers = {field: number for number, fields in enumerate(components(together)) for field in fields}
        self.guarded = set(self._numbers)
        self.awaits_on: dict[int, list[list[tree.Guard]]] = {}
        for guards in awaits:
            self.awaits_on.setdefault(self._numbers[self._first_read[guards[0]]], []).append(guards)
        for cls in program.classes:
            for field in cls.variables:
                self.number_of(field)
        self.begin_turn()

    def begin_turn(self) -> None:
        self.reads: set[Location] = set()
        self.writes: set[Location] = set()
        self.overwritten: dict[Location, Environment] = {}
        """For a location that a guard reads, its object's fields before the first write."""

    def number_of(self, field: tree.Variable) -> int:
        return self._numbers.setdefault(field, len(self._numbers))

    def guard_location(self, task: Task, rest: Awaiting) -> Location | None:
        field = self._first_read.get(rest.guards[0]) if rest.guards else None
        return None if field is None else (task.frames[-1].this.id, self._numbers[field])

    def _allocate(self, object_id: int, site: int, args: list[Value], group: Group | None) -> Object:
        this = super()._allocate(object_id, site, args, group)
        this.fields = _Fields(self, this)
        if self.counters is not None:
            this.executed = self.counters[site]
        return this

    def note_calls(self, caller: Group, tasks: list[Task]) -> None:
        if self.orders_futures:
            self.writes.add((caller.id, SENDING))
        else:
            self.writes.update((caller.id, _LINKS - task.target.group.id) for task in tasks)

    def kill(self, victim: Object, running: Task) -> None:
        self.on_kill(victim)
        super().kill(victim, running)

    def alarm(self, task: Task, least: Value, most: Value) -> Alarm:
        if DURATIONS not in self.searched and is_window(least, most):
            self.on_fixed(DURATIONS)
        return super().alarm(task, least, most)

    def effect(self, task: Task, function: str, args: list[Value]) -> Value:
        if function == "readln":
            self.writes.add(INPUT)
            self.ends_turn = True
        elif function == RANDOM and RANDOM in self.searched:
            self.ends_turn = True
        elif function == RANDOM:
            self.writes.add((task.target.group.id, STREAM))
            self.on_fixed(RANDOM)
        return super().effect(task, function, args)
