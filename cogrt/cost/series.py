"""Which objects have a Prometheus series of their own. The rest fold into one series for each class.

Three things always hold: at most `limit` objects have series, no series goes down, and all series add up to
the total. So an object that is admitted late shows only what the fold has not shown already, and the count
of one that is pushed out moves into the fold.
"""

from dataclasses import dataclass

from cogrt.cost.components import RESOURCES, Component, in_order
from cogrt.cost.kinds import Counts, add_counts
from cogrt.cost.models import capped
from cogrt.cost.report import ObjectCost, Report
from cogrt.values.identity import show_name
from cogrt.values.rationals import Rat, as_fraction, as_rat

_MARGIN = 1.25
"""How much costlier a newcomer must be, so that near equals do not keep trading places."""


@dataclass
class Series:
    label: str
    object: ObjectCost
    folded: Counts

    @property
    def shown(self) -> Counts:
        return {kind: count - self.folded.get(kind, 0) for kind, count in self.object.by_kind.items()}


class ObjectSeries:
    def __init__(self, limit: int) -> None:
        self.own: dict[int, Series] = {}
        self.folds: dict[str, Counts] = {}
        self._limit = limit
        self._evictions: dict[int, int] = {}

    def update(self, report: Report) -> None:
        newcomers = []
        for each in report.costliest:
            if each.key in self.own:
                self.own[each.key].object = max(each, self.own[each.key].object, key=lambda one: one.instructions)
            elif each.by_kind:
                newcomers.append(each)
        unshown = self._outside_series(report)
        for cls, fold in self.folds.items():
            add_counts(unshown.setdefault(cls, {}), {kind: -count for kind, count in fold.items()})
        weakest_last = sorted(self.own.values(), key=lambda series: -series.object.instructions)
        for each in newcomers:
            if len(self.own) >= self._limit:
                if not weakest_last or each.instructions <= _MARGIN * weakest_last[-1].object.instructions:
                    break
                evicted = weakest_last.pop().object.key
                del self.own[evicted]
                self._evictions[evicted] = self._evictions.get(evicted, 0) + 1
            self._admit(each, unshown[each.cls])
        # While the process that an object has left is late with its sample, the object is ahead of the total.
        self.folds = {
            cls: {kind: max(count, self.folds.get(cls, {}).get(kind, 0)) for kind, count in fold.items()}
            for cls, fold in self._outside_series(report).items()
        }

    def _outside_series(self, report: Report) -> dict[str, Counts]:
        rest = report.by_class
        for series in self.own.values():
            add_counts(rest.setdefault(series.object.cls, {}), {kind: -count for kind, count in series.shown.items()})
        return rest

    def _admit(self, newcomer: ObjectCost, unshown: Counts) -> None:
        folded = {}
        for kind, count in newcomer.by_kind.items():
            share = max(0, min(count, unshown.get(kind, 0)))
            unshown[kind] = unshown.get(kind, 0) - share
            folded[kind] = count - share
        # One that comes back starts lower than it left, so it must be a new series.
        times = self._evictions.get(newcomer.key, 0)
        self.own[newcomer.key] = Series(f"{newcomer.id} ({times + 1})" if times else newcomer.id, newcomer, folded)


class ComponentSeries:
    """The first deployment components that a scrape meets have series of their own, and the rest share one."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._known: dict[int, Component] = {}

    def rows(self, report: Report) -> dict[str, list[tuple[list[str], float]]]:
        for each in report.components:
            (self._known[each.key],) = in_order([self._known.get(each.key, each), each])
        now, sums = as_rat(report.simulated_time), dict[tuple[str, ...], float]()

        def add(key: tuple[str, ...], amount: Rat) -> None:
            sums[key] = sums.get(key, 0) + capped(as_fraction(amount))

        for index, each in enumerate(self._known.values()):
            labels = (each.name, show_name("DeploymentComponent", each.key)) if index < self._limit else ("other", "")
            add(("bill", *labels), each.bill(now))
            for resource, meter in zip(RESOURCES, each.meters, strict=True):
                add(("consumed", *labels, resource), meter.consumed)
                add(("used", *labels, resource), next((last.used for last in meter.intervals(now)[-1:]), 0))
                if (capacity := meter.capacity_at(now)) is not None and each.stopped is None:
                    add(("capacity", *labels, resource), capacity)
        kinds = ("bill", "consumed", "used", "capacity")
        return {kind: [(list(key[1:]), amount) for key, amount in sums.items() if key[0] == kind] for kind in kinds}
