"""From the processes' samples to one cost report."""

from collections.abc import Iterable

from cogrt.cost.components import in_order
from cogrt.cost.kinds import Counts, add_counts
from cogrt.cost.report import ObjectCost, ProcessCost, Report, SiteCost
from cogrt.records import NamedTuple
from cogrt.runtime.accounting.ledger import Listed, Row
from cogrt.runtime.messaging.messages import Details, Sample
from cogrt.values.identity import show_id, show_name
from cogrt.values.observations import by_name
from cogrt.values.rationals import Rat, as_fraction


class Sampled(NamedTuple):
    """A process, with its latest sample."""

    number: int
    node: str
    pid: int
    sample: Sample | None


def merge_samples(
    processes: Iterable[Sampled], sites: list[tuple[str, str]], most_objects: int, complete: bool, now: Rat
) -> Report:
    """`sites` gives each allocation site's class and place."""
    totals = [SiteCost(cls, place, 0, {}) for cls, place in sites]
    listed: list[tuple[Listed, Sampled]] = []
    costliest, by_process, details = [], [], list[Details]()

    def object_cost(row: Row, process: Sampled) -> ObjectCost:
        cls, place = sites[row.site]
        name, cog = show_name(cls, row.id), show_id(row.cog)
        return ObjectCost(row.id, name, cls, place, cog, process.node, process.pid, row.counts)

    for process in sorted(processes, key=lambda each: each.number):
        if process.sample is None:
            continue
        tally, gauges, own, cpu_seconds, resident_bytes, _ = process.sample
        details.append(own)
        by_kind: Counts = {}
        for site, (created, counts) in enumerate(zip(tally.created, tally.counts, strict=True)):
            add_counts(by_kind, counts)
            total = totals[site]
            totals[site] = SiteCost(*sites[site], total.objects + created, add_counts(total.by_kind, counts))
        listed += [(entry, process) for entry in tally.listed]
        costliest += [object_cost(row, process) for row in tally.costliest]
        by_process.append(
            ProcessCost(process.number, process.node, process.pid, by_kind, gauges, cpu_seconds, resident_bytes)
        )
    newest: dict[int, ObjectCost] = {}
    for cost in costliest:
        # An object that has just moved can be in an older sample too.
        newest[cost.key] = max(newest.get(cost.key, cost), cost, key=lambda each: each.instructions)
    listed.sort(key=lambda pair: pair[0].created_at)
    report = Report(
        sites=[total for total in totals if total.objects],
        objects=[object_cost(entry.row, process) for entry, process in listed[:most_objects]],
        costliest=sorted(newest.values(), key=lambda each: -each.instructions),
        processes=by_process,
        complete=complete,
        simulated_time=as_fraction(now),
        components=in_order(each for own in details for each in own.components),
        statements=[each for own in details for each in own.statements],
        observations=by_name(each for own in details for each in own.observations),
    )
    calls = [each for own in details for each in own.calls]
    profiles = [own.profile for own in details if own.profile is not None]
    if calls or profiles:
        from cogrt.process.profiles import merge_calls, merge_profiles

        report.calls, report.profile = merge_calls(calls), merge_profiles(profiles) if profiles else None
    return report
