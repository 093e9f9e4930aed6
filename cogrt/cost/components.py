"""The use, capacity and bill of simulated deployment components, read from the fields of ABS.DC's objects."""

from collections.abc import Callable, Iterable, Sequence
from math import floor

from cogrt.records import NamedTuple
from cogrt.values.billing import Tariff, tariff_in
from cogrt.values.data import Value, items_of
from cogrt.values.rationals import Rat, as_fraction
from cogrt.values.show import show_briefly

RESOURCES = ("Speed", "Bandwidth")
"""Those that can be consumed."""


class Intervals(NamedTuple):
    """Finished ones in a row that are alike."""

    start: int
    length: int
    used: Rat
    capacity: Rat | None
    """None for no limit."""


class Meter(NamedTuple):
    """As of the interval in which it was last touched."""

    since: int
    capacity: Rat | None
    pending: Rat
    used: Rat
    consumed: Rat
    history: Sequence[Intervals]
    """Oldest first. Only the latest, unless all were asked for."""

    def capacity_at(self, now: Rat) -> Rat | None:
        return self.capacity if self.capacity is None or now < self.since + 1 else self.capacity + self.pending

    def intervals(self, now: Rat) -> list[Intervals]:
        elapsed = floor(as_fraction(now)) - self.since
        later = [
            Intervals(self.since, min(elapsed, 1), self.used, self.capacity),
            Intervals(self.since + 1, elapsed - 1, 0, self.capacity_at(now)),
        ]
        return [*self.history, *(each for each in later if each.length > 0)]


class Component(NamedTuple):
    key: int
    name: str
    created: Rat
    stopped: Rat | None
    price: Rat
    payment_interval: int
    shutdown_duration: Rat
    meters: Sequence[Meter]
    """For each of `RESOURCES`."""

    def bill(self, now: Rat) -> Rat:
        return Tariff(self.price, self.payment_interval, self.shutdown_duration).bill(self.created, self.stopped, now)


def in_order(components: Iterable[Component]) -> list[Component]:
    """By creation. Of one that has moved and is in two samples, the later."""
    latest = {each.key: each for each in sorted(components, key=lambda each: [m.consumed for m in each.meters])}
    return sorted(latest.values(), key=lambda each: (each.created, each.key))


def _limit(capacity: Value) -> Rat | None:
    return capacity[1] if len(capacity) > 1 else None


def _meter(value: Value, whole_history: bool) -> Meter:
    _, since, capacity, pending, used, _, served, cells = value
    history, end = [], since
    for _, length, amount, limit in items_of(cells):
        history.append(Intervals(end := end - length, length, amount, _limit(limit)))
        if not whole_history:
            break
    return Meter(since, _limit(capacity), pending, used, served, history[::-1])


def shortage_of(field: Callable[[str], Value]) -> str:
    """What a component lacks, in words, if it has queues and can serve none of them until it is resized."""
    lacking = []
    for resource in RESOURCES:
        if (meter := field(resource.lower())) is None:
            return ""
        _, _, capacity, pending, _, demanded, served, _ = meter
        if demanded > served:
            if _limit(capacity) != -pending:
                return ""
            lacking.append(f"no {resource}")
    return f'component "{show_briefly(field("name"))}" has {" and ".join(lacking)}' if lacking else ""


def read_component(key: int, field: Callable[[str], Value], whole_history: bool) -> Component | None:
    """None until its init block has run."""
    meters, stopped = [field(resource.lower()) for resource in RESOURCES], field("stopped")
    if None in meters:
        return None
    tariff = tariff_in(field("description"))
    return Component(
        key=key,
        name=field("name"),
        created=field("created"),
        stopped=stopped[1] if len(stopped) > 1 else None,
        price=tariff.price,
        payment_interval=tariff.payment_interval,
        shutdown_duration=tariff.shutdown_duration,
        meters=[_meter(each, whole_history) for each in meters],
    )
