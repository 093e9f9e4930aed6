"""The counts of a process's objects, living and freed."""

from collections.abc import Callable, Iterable, Sequence
from heapq import heappush, heappushpop, nlargest
from typing import NamedTuple
from weakref import ref

from cogrt.cost.kinds import Counts
from cogrt.runtime.accounting.counters import instructions, pack_counts, unpack
from cogrt.runtime.intrinsics import add_words, weak_reference
from cogrt.runtime.objects import ActiveObject
from cogrt.runtime.settings import Settings
from cogrt.values.data import Size

_from_bytes = int.from_bytes


class Row(NamedTuple):
    id: int
    site: int
    cog: int
    counts: Counts


class Listed(NamedTuple):
    created_at: float
    row: Row


class Tally(NamedTuple):
    created: Sequence[int]
    counts: Sequence[Counts]
    """These two go by allocation site, and cover every object."""
    costliest: Sequence[Row]
    """With the objects that the launcher follows."""
    listed: Sequence[Listed]
    """The first objects. Only in the last tally."""


class SiteTotal:
    __slots__ = ("created", "freed_cost", "freed_words")

    def __init__(self) -> None:
        self.created: Size = 0
        self.freed_cost = 0
        self.freed_words = bytearray()
        """What machine code counted, summed in its own form."""

    def add_freed(self, this: ActiveObject) -> None:
        if this.cost:
            self.freed_cost += this.cost
        if this.native_cost is not None:
            if len(self.freed_words) < len(this.native_cost):
                self.freed_words = self.freed_words.ljust(len(this.native_cost), b"\0")
            add_words(self.freed_words, this.native_cost)


class Ledger:
    def __init__(self, sites: int, settings: Settings, time: Callable[[], float]) -> None:
        self.sites: list[SiteTotal] = [SiteTotal() for _ in range(sites)]
        self.live: list[ref[ActiveObject]] = []
        self._prune_at: Size = 1000
        self._keeps_rows: bool = bool(settings.listed_objects or settings.costliest_objects)
        self._time = time
        self._most_listed = settings.listed_objects
        self.is_listing: bool = settings.listed_objects > 0
        self._most_costly = settings.costliest_objects
        self._created_at: dict[int, float] = {}
        self._listed: dict[int, Row] = {}
        self._followed: dict[int, Row | None] = {}
        self._costliest_freed: list[tuple[int, Row]] = []
        self._threshold = 0 if self._most_costly else 1 << 64

    def born(self, newcomer: ActiveObject) -> None:
        self.reborn(newcomer)
        self._keep(newcomer)

    def _keep(self, newcomer: ActiveObject) -> None:
        self.live.append(weak_reference(newcomer))
        if len(self.live) > self._prune_at:
            self.live = [weak for weak in self.live if weak() is not None]
            self._prune_at = 2 * len(self.live) + 1000

    def reborn(self, newcomer: ActiveObject) -> None:
        """For an instance that has played another object before."""
        total: SiteTotal = self.sites[newcomer.site]
        total.created += 1
        if self.is_listing:
            self._created_at[newcomer.id] = self._time()
            self.is_listing = len(self._created_at) < self._most_listed

    def retire(self, scratch: ActiveObject) -> None:
        """Its instance is about to play another object of the site. Where only sums are kept, it keeps its counts."""
        if self._keeps_rows:
            self.free(scratch)
            scratch.cost, scratch.native_cost = 0, None

    def depart(self, this: ActiveObject) -> tuple[int, float | None]:
        """Return its counts, and when it was created if it is listed. What it has cost here stays in the totals."""
        cost = _cost_of(this)
        self.sites[this.site].freed_cost += cost
        self._followed.pop(this.id, None)
        this.cost, this.native_cost = 0, None
        return cost, self._created_at.pop(this.id, None)

    def forget_departed(self, living: list[ActiveObject]) -> None:
        self.live = [ref(this) for this in living if this.remote is None]

    def arrive(self, this: ActiveObject, cost: int, created_at: float | None) -> None:
        this.cost = cost
        self.sites[this.site].freed_cost -= cost
        if self._keeps_rows:
            self._followed[this.id] = None  # The launcher may be following it.
        if created_at is not None and self._keeps_rows:
            self._created_at[this.id] = created_at
        self._keep(this)

    def free(self, this: ActiveObject) -> None:
        site: SiteTotal = self.sites[this.site]
        site.add_freed(this)
        if not self._keeps_rows:
            return
        if this.id in self._created_at:
            self._listed[this.id] = _row(this)
        if this.id in self._followed:
            self._followed[this.id] = _row(this)
        if instructions(_cost_of(this)) > self._threshold:
            self._rank(_row(this))

    def _rank(self, row: Row) -> None:
        entry = (sum(row.counts.values()), row)
        if len(self._costliest_freed) < self._most_costly:
            heappush(self._costliest_freed, entry)
        else:
            self._threshold = heappushpop(self._costliest_freed, entry)[0]

    def carry(self, tally: Tally, kinds: list[tuple[str, ...]]) -> None:
        """From a checkpoint. Its rows are of freed objects, and its sums cover those that will arrive too."""
        for index, site in enumerate(self.sites):
            site.created += tally.created[index]
            site.freed_cost += pack_counts(kinds[index], tally.counts[index].items())
        for row in tally.costliest if self._most_costly else ():
            self._rank(row)
        for created_at, row in tally.listed:
            self._created_at[row.id], self._listed[row.id] = created_at, row

    def list_the_rest(self) -> None:
        """After a checkpoint, whose run may have listed fewer objects. Those that it did list come first."""
        for this in self.living():
            if len(self._created_at) >= self._most_listed:
                break
            self._created_at.setdefault(this.id, self._time())
        self.is_listing = len(self._created_at) < self._most_listed

    def living(self, most: int | None = None) -> list[ActiveObject]:
        return [this for this in [weak() for weak in self.live[:most]] if this is not None]

    def tally(
        self, living: list[ActiveObject], kinds: list[tuple[str, ...]], followed: Iterable[int], last: bool
    ) -> Tally:
        """`living` keeps every object that has not been freed yet, so none is counted twice or missed."""
        cost = [site.freed_cost + _from_bytes(site.freed_words, "little") for site in self.sites]
        for this in living:
            cost[this.site] += _cost_of(this)
        wanted = set(followed)
        rows = {row.id: row for _, row in self._costliest_freed}
        rows |= {key: row for key, row in self._followed.items() if row is not None and key in wanted}
        if self._keeps_rows:
            costliest = nlargest(self._most_costly, living, key=_instructions_of)
            rows |= {this.id: _row(this) for this in costliest + [each for each in living if each.id in wanted]}
        # The launcher may start to follow any of these, and must then learn its final count.
        self._followed = dict(rows)
        listed = []
        if last:
            known = self._listed | {this.id: _row(this) for this in living if this.id in self._created_at}
            listed = [Listed(time, known[key]) for key, time in self._created_at.items()]
        return Tally([site.created for site in self.sites], list(map(unpack, kinds, cost)), list(rows.values()), listed)


def _cost_of(this: ActiveObject) -> int:
    if this.native_cost is None:
        return this.cost
    words = _from_bytes(this.native_cost, "little")
    return this.cost + words if this.cost else words


def _instructions_of(this: ActiveObject) -> int:
    return instructions(_cost_of(this))


def _row(this: ActiveObject) -> Row:
    return Row(this.id, this.site, this.cog.id, unpack(this.kinds, _cost_of(this)))
