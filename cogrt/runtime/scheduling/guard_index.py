"""The tasks at a guard that each task answers for itself, arranged so that few need to be asked.

Most such guards compare something of the object with something of the task, as `await turn == ticket` and
`await size(done) >= count` do. The task's side cannot change while it waits, so it serves as a key.
"""

from collections.abc import Callable
from heapq import heappop, heappush

from cogrt.runtime.objects import Args
from cogrt.runtime.scheduling.tasks import Task
from cogrt.values.data import Size, Value

Waiting = tuple[int, Task, Args]
"""A task, with its place in the order of arrival and the arguments of its guard."""


class Key:
    """A condition that the guard needs: `shared` `relation` `own`, with `==`, `>=` or `>` for the relation."""

    __slots__ = ("own", "relation", "shared")

    def __init__(self, shared: Callable[..., Value], relation: str, own: Callable[..., Value]) -> None:
        self.shared = shared
        self.relation = relation
        self.own = own


class GuardIndex:
    __slots__ = ("_by_value", "_in_order", "_key", "_unkeyed", "size")

    def __init__(self, key: Key | None) -> None:
        self.size: Size = 0
        self._key = key
        self._unkeyed: list[Waiting] = []
        self._by_value: dict[Value, list[Waiting]] = {}
        self._in_order: list[tuple[Value, Waiting]] = []

    def add(self, waiting: Waiting) -> None:
        _, _, args = waiting
        self.size += 1
        if self._key is None:
            self._unkeyed.append(waiting)
            return
        try:
            own = self._key.own(*args)
        except Exception:
            self._unkeyed.append(waiting)
            return
        if self._key.relation == "==":
            self._by_value.setdefault(own, []).append(waiting)
        else:
            heappush(self._in_order, (own, waiting))

    def take_candidates(self, args: Args) -> list[Waiting]:
        """Those whose guard may hold, oldest first. `args` are those of any of them."""
        if self._key is None:
            everyone, self._unkeyed, self.size = self._unkeyed, [], 0
            return everyone
        try:
            shared = self._key.shared(*args)
        except Exception:
            return self.take_all()
        found: list[Waiting] = self._unkeyed + (self._by_value.pop(shared, []) if self._by_value else [])
        self._unkeyed = []
        while self._in_order:
            least, waiting = self._in_order[0]
            if least > shared or (least == shared and self._key.relation == ">"):
                break
            heappop(self._in_order)
            found.append(waiting)
        return self._taken(found)

    def take_all(self) -> list[Waiting]:
        found = self._unkeyed + [each for _, each in self._in_order]
        found += [each for alike in self._by_value.values() for each in alike]
        self._unkeyed, self._by_value, self._in_order = [], {}, []
        return self._taken(found)

    def _taken(self, found: list[Waiting]) -> list[Waiting]:
        self.size -= len(found)
        found.sort()
        return found
