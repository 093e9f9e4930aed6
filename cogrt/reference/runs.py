"""Whole runs of the reference machine."""

import os
import time
from collections import Counter
from collections.abc import Callable
from contextlib import nullcontext
from math import inf
from random import Random
from typing import NamedTuple

from cogrt.check.program import Checked, cost_name
from cogrt.check.semantics import NAN_IS_ORDERED, QUOTES_ARE_ESCAPED
from cogrt.cost.components import Component, in_order, read_component
from cogrt.cost.kinds import Counts, add_counts
from cogrt.cost.report import CriticalPath, ObjectCost, Report, SiteCost
from cogrt.endings import clock_note, uncaught
from cogrt.errors import CogrtError, DeadlockError
from cogrt.reference.compare import Witness
from cogrt.reference.leftovers import Leftovers, report_stuck, without_folder
from cogrt.reference.machine import Machine
from cogrt.reference.polling import Polling
from cogrt.reference.replay import Replay
from cogrt.reference.trace import Trace, is_release
from cogrt.reference.waits import wait_graph
from cogrt.reference.world import Outside, World
from cogrt.values.identity import show_id
from cogrt.values.observations import by_name
from cogrt.values.order import nan_as_before_semantics_3
from cogrt.values.rationals import as_fraction
from cogrt.values.show import show


class Outcome(NamedTuple):
    report: Report
    error: CogrtError | None
    failures: int
    """For `--fail-on-exception`."""
    difference: str | None = None
    """After a replay, the first thing in which the recorded run differs."""


class Simulator:
    """A run under one of the schedules that poll."""

    def __init__(self, machine: Machine, random: bool) -> None:
        self.world = machine.world
        self._started = time.perf_counter()
        self._machine = machine
        self._schedule = Polling(machine, Random(self.world.seed) if random else None)
        self._is_at_rest: bool | None = None
        self.world.start()

    def run(self, most_turns: float = inf) -> bool:
        """Return whether nothing more will happen by itself."""
        self._is_at_rest = self._schedule.run(most_turns)
        return self._is_at_rest is not None

    def outcome(self, has_quit: bool = False) -> Outcome:
        machine, at_rest = self._machine, bool(self._is_at_rest)
        report = report_of(machine, at_rest, machine.await_retries, self._started)
        return Outcome(report, ending_of(machine, at_rest, has_quit), len(self.world.failures))


def components_of(world: World) -> list[Component]:
    objects = [this for this in world.objects if this.cls is world.program.component]
    fields = [{variable.name: value for variable, value in this.fields.items()} for this in objects]
    return in_order(
        filter(None, [read_component(this.id, each.get, True) for this, each in zip(objects, fields, strict=True)])
    )


def replay(
    program: Checked,
    files: list[str],
    trace: Trace,
    outside: Outside | None = None,
    watch: Callable[[Machine], None] = lambda _: None,
) -> Outcome:
    """Raises `Impossible` for a schedule that ABS does not allow. `watch` may set hooks."""
    with nan_as_before_semantics_3() if trace.semantics < NAN_IS_ORDERED else nullcontext():
        return _replay(program, files, trace, outside, watch)


def _replay(
    program: Checked, files: list[str], trace: Trace, outside: Outside | None, watch: Callable[[Machine], None]
) -> Outcome:
    started, witness = time.perf_counter(), Witness(trace, outside)
    to_string = show if trace.semantics >= QUOTES_ARE_ESCAPED else lambda value: show(value, quote='"')
    world = World(program, witness, trace.seed, trace.clock_limit)
    world.searched = trace.searched
    machine = witness.machine = Machine(world, to_string)
    watch(machine)
    schedule = Replay(machine, trace)
    schedule.run()
    renamed = dict(zip(map(os.path.basename, files), trace.files, strict=False))
    difference = next(witness.differences(machine.world, schedule, renamed), None)
    releases = sum(is_release(event) for log in trace.cogs.values() for event in log.events)
    at_rest = trace.until is None
    report, ending = (
        report_of(machine, at_rest, releases, started),
        _stuck(machine, trace, renamed) or ending_of(machine, at_rest, not at_rest or bool(trace.serving)),
    )
    return Outcome(report, ending, len(world.failures), difference)


def _stuck(machine: Machine, trace: Trace, renamed: dict[str, str]) -> DeadlockError | None:
    """If tasks are left at the places that the search named."""
    if not trace.stuck:
        return None
    leftovers = Leftovers(machine)
    left = leftovers.at_rest()
    if trace.until is not None:
        left += leftovers.as_looping()
        # A COG that is held for ever need not be blocked at the moment at which the trace ends.
        known, starved = {each.place for each in left}, leftovers.idle_beside([], leftovers.tasks()).values()
        left = sorted({*left, *(each for each in starved if each.place not in known)})
    places = set()
    for each in left:
        file, line, column = without_folder(each.place).rsplit(":", 2)
        if f"{renamed.get(file, file)}:{line}:{column}" in trace.stuck:
            places.add(each.place)
    shown = [each for each in left if trace.until is None or each.place in places]
    return DeadlockError(report_stuck(shown, places)) if places else None


def report_of(machine: Machine, complete: bool, await_retries: int, started: float) -> Report:
    world, pid = machine.world, os.getpid()
    places = [str(site.span) for site in world.program.sites]
    objects = [
        ObjectCost(
            this.id,
            this.name,
            this.label,
            places[this.site],
            show_id(this.group.id),
            "reference",
            pid,
            this.counts,
        )
        for this in world.objects
    ]
    by_site: dict[int, tuple[int, Counts]] = {}
    for this, cost in zip(world.objects, objects, strict=True):
        count, counts = by_site.get(this.site, (0, {}))
        by_site[this.site] = (count + 1, add_counts(counts, cost.by_kind))
    sites = [SiteCost(world.program.sites[site].cls.label, places[site], *by_site[site]) for site in sorted(by_site)]
    costliest = sorted(objects, key=lambda each: -each.instructions)[:100]
    seconds = time.perf_counter() - started
    chain, methods = world.close_chains(), Counter[str]()
    for routine, count in chain.by_routine().items():
        methods[cost_name(routine)] += count
    report = Report(sites, objects, costliest, [], complete, as_fraction(world.now), seconds, await_retries, world.seed)
    report.components, report.statements = components_of(world), world.statements()
    report.observations = by_name(world.observations.listed())
    report.critical_path = CriticalPath(chain.length, dict(methods.most_common()))
    return report


def ending_of(machine: Machine, at_rest: bool, has_quit: bool) -> CogrtError | None:
    """A main block that waits when the Model API is told to quit is not stuck: a call might have helped it."""
    world, graph, thrown = machine.world, wait_graph(machine, at_rest), machine.world.main.thrown
    ended = f"the main block of {world.objects[0].name}"
    main_error = None if thrown is None else uncaught(thrown.value, thrown.stack, ended)
    is_over = not (world.stopped_at_limit or has_quit)
    error = graph.verdict(main_error, is_over and not world.main.resolved, is_over)
    if error is None and at_rest and (world.stopped_at_limit or graph.waits):
        world.outside.warn(clock_note(world.now) if world.stopped_at_limit else graph.note())
    return error
