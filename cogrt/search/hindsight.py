"""Which guards were open before a turn assigned their fields. A task that came to one earlier could have passed it."""

from collections.abc import Iterator
from typing import NoReturn

from cogrt.reference.evaluate import Evaluator
from cogrt.reference.machine import ERRORS
from cogrt.reference.state import Awaiting, Environment, Future, Object
from cogrt.search.execution import Turn
from cogrt.search.footprints import Location, WatchedWorld
from cogrt.search.rewinding import Undo
from cogrt.syntax import tree
from cogrt.values.show import show

Gate = tuple[Location, tree.Guard]
"""An `await` of one object: what it reads, and its first guard."""


def _depends_on_the_task(*_: object) -> NoReturn:
    raise KeyError


class Hindsight:
    def __init__(self, world: WatchedWorld) -> None:
        self._world = world
        self._pure = Evaluator(world.program, _depends_on_the_task, show)

    def reached_by(self, turn: Turn) -> Gate | None:
        rest = turn.task.frames[-1].control[-1] if turn.task.frames else None
        if isinstance(rest, Awaiting) and (location := self._world.guard_location(turn.task, rest)):
            return location, rest.guards[0]
        return None

    def open_before(self, turn: Turn, undo: Undo) -> Iterator[Gate]:
        for location, fields in turn.overwritten.items():
            this = next(this for this in undo.changed_objects() if this.id == location[0])
            for guards in self._world.awaits_on[location[1]]:
                if self._may_hold(guards, this, fields):
                    yield location, guards[0]

    def _may_hold(self, guards: list[tree.Guard], this: Object, fields: Environment) -> bool:
        """Without a task, a local variable is a `KeyError`, and the answer is not known."""
        own, this.fields, self._pure.this, sightings = this.fields, fields, this, Future.sightings
        try:
            conditions = [guard.test for guard in guards if isinstance(guard, tree.Condition)]
            holds = len(conditions) < len(guards) or all(self._pure.meaning(test)({}) for test in conditions)
            return holds or Future.sightings != sightings
        except (KeyError, *ERRORS):
            return True
        finally:
            this.fields = own
