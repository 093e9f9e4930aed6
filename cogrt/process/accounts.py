"""From the processes' samples to one cost report."""

from collections.abc import Iterable

from cogrt.cost.report import ObjectCost, ProcessCost, Report, SiteCost
from cogrt.process.launcher import Process
from cogrt.runtime.counters import unpack
from cogrt.runtime.ledger import Row, Sample
from cogrt.values.data import Value
from cogrt.values.identity import show_id, show_name


def merge_samples(
    processes: Iterable[Process], sites: list[tuple[str, str]], most_objects: int, complete: bool, now: Value
) -> Report:
    """`sites` gives each allocation site's class and place."""
    created, cost = [0] * len(sites), [0] * len(sites)
    listed: list[tuple[float, Row, Process]] = []
    costliest, by_process = [], []

    def object_cost(row: Row, process: Process) -> ObjectCost:
        key, site, cog, packed = row
        cls, place = sites[site]
        return ObjectCost(
            key, show_name(cls, key), cls, place, show_id(cog), process.node.name, process.pid, unpack(packed)
        )

    for process in sorted(processes, key=lambda each: each.number):
        if process.sample is None:
            continue
        fields, cpu_seconds, resident_bytes, _ = process.sample
        sample = Sample(*fields)
        created = [sum(pair) for pair in zip(created, sample.created, strict=True)]
        cost = [sum(pair) for pair in zip(cost, sample.cost, strict=True)]
        listed += [(born, row, process) for born, row in sample.listed]
        costliest += [object_cost(row, process) for row in sample.costliest]
        by_kind, gauges = unpack(sum(sample.cost)), dict(sample.gauges)
        by_process.append(
            ProcessCost(process.number, process.node.name, process.pid, by_kind, gauges, cpu_seconds, resident_bytes)
        )
    listed.sort(key=lambda entry: entry[0])
    return Report(
        sites=[
            SiteCost(*site, created[index], unpack(cost[index])) for index, site in enumerate(sites) if created[index]
        ],
        objects=[object_cost(row, process) for _, row, process in listed[:most_objects]],
        costliest=sorted(costliest, key=lambda each: -each.instructions),
        processes=by_process,
        complete=complete,
        simulated_time=now,
    )
