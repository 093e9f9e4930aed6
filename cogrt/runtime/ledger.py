"""The counts of a process's objects, living and freed."""

from collections.abc import Callable, Iterable
from heapq import heappush, heappushpop, nlargest
from typing import NamedTuple
from weakref import WeakSet, ref

from cogrt.runtime.counters import instructions
from cogrt.runtime.objects import ActiveObject, Cog
from cogrt.runtime.settings import Settings


class Row(NamedTuple):
    id: int
    site: int
    cog: int
    cost: int


class Sample(NamedTuple):
    created: list[int]
    cost: list[int]
    """These two go by allocation site, and cover every object."""
    costliest: list[Row]
    """With the objects that the launcher follows."""
    listed: list[tuple[float, Row]]
    """The first objects, with the time of their creation. Only in the last sample."""
    gauges: dict[str, int]


class Ledger:
    def __init__(self, sites: int, settings: Settings, time: Callable[[], float]) -> None:
        self.created = [0] * sites
        self.freed_cost = [0] * sites
        self.live: list[ref[ActiveObject]] = []
        self.spares: WeakSet[ActiveObject] = WeakSet()
        self.next_chore = 0
        """The length of `live` at which `chore` is due. Creating an object makes no other test."""
        self.keeps_rows = bool(settings.listed_objects or settings.costliest_objects)
        self._time = time
        self._most_listed = settings.listed_objects
        self._most_costly = settings.costliest_objects
        self._listed: dict[int, tuple[float, Row | None]] = {}
        self._followed: dict[int, Row | None] = {}
        self._costliest_freed: list[tuple[int, Row]] = []
        self._threshold = 0 if self._most_costly else 1 << 64

    def born(self, newcomer: ActiveObject, site: int) -> None:
        newcomer.site = site
        self.created[site] += 1
        self.live.append(ref(newcomer))
        if len(self.live) > self.next_chore:
            self.chore(newcomer)

    def chore(self, newcomer: ActiveObject) -> None:
        if not self.list_if_early(newcomer):
            self.live[:] = [weak for weak in self.live if weak() is not None]
            self.next_chore = 2 * len(self.live) + 1000

    def list_if_early(self, newcomer: ActiveObject) -> bool:
        is_early = len(self._listed) < self._most_listed
        if is_early:
            self._listed[newcomer.id] = (self._time(), None)
        return is_early

    def end_errand(self, spare: ActiveObject) -> None:
        if self.list_if_early(spare) or instructions(spare.cost) > self._threshold:
            spare.cog = Cog(spare.id, False)
            self._remember(spare)
        self.freed_cost[spare.site] += spare.cost
        spare.cost = 0

    def finaliser(self) -> Callable[[ActiveObject], None]:
        """The `__del__` of the program's classes."""
        freed_cost = self.freed_cost

        def free(this: ActiveObject) -> None:
            freed_cost[this.site] += this.cost
            if self.keeps_rows:
                self._remember(this)

        return free

    def _remember(self, this: ActiveObject) -> None:
        if this.id in self._listed:
            self._listed[this.id] = (self._listed[this.id][0], _row(this))
        if this.id in self._followed:
            self._followed[this.id] = _row(this)
        if (total := instructions(this.cost)) > self._threshold:
            if len(self._costliest_freed) < self._most_costly:
                heappush(self._costliest_freed, (total, _row(this)))
            else:
                self._threshold = heappushpop(self._costliest_freed, (total, _row(this)))[0]

    def living(self) -> list[ActiveObject]:
        return [this for weak in self.live if (this := weak()) is not None]

    def sample(self, living: list[ActiveObject], followed: Iterable[int], last: bool, gauges: dict[str, int]) -> Sample:
        """`living` keeps every object that has not been freed yet, so none is counted twice or missed."""
        counted = [*living, *self.spares]
        cost = list(self.freed_cost)
        for this in counted:
            cost[this.site] += this.cost
        wanted = set(followed)
        rows = {row.id: row for _, row in self._costliest_freed}
        rows |= {key: row for key, row in self._followed.items() if row is not None and key in wanted}
        if self.keeps_rows:
            costliest = nlargest(self._most_costly, living, key=lambda this: instructions(this.cost))
            rows |= {this.id: _row(this) for this in (*costliest, *(each for each in living if each.id in wanted))}
        # The launcher may start to follow any of these, and must then learn its final count.
        self._followed = dict(rows)
        listed = []
        if last:
            alive = {this.id: this for this in living if this.id in self._listed}
            listed = [(born, row or _row(alive[key])) for key, (born, row) in self._listed.items()]
        return Sample(list(self.created), cost, list(rows.values()), listed, gauges)


def _row(this: ActiveObject) -> Row:
    return Row(this.id, this.site, this.cog.id, this.cost)
