"""Puts parts of a checkpoint into a fresh process, as if their COGs had moved there."""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from cogrt.errors import UsageError
from cogrt.records import restored
from cogrt.runtime.accounting import counters
from cogrt.runtime.accounting.ledger import Listed, Row, Tally
from cogrt.runtime.image import Position, Standing, Step
from cogrt.runtime.messaging.messages import Part, Restore
from cogrt.runtime.messaging.wire import FUTURE, Codec
from cogrt.runtime.migration import records
from cogrt.runtime.migration.records import CogRecord, FrameRecord, ObjectRecord, TaskRecord, TimerRecord
from cogrt.runtime.migration.unpacking import TaskUnpacker, unpack_objects, unpack_tasks
from cogrt.runtime.objects import ActiveObject, Future
from cogrt.runtime.saving import stored
from cogrt.runtime.saving.state import State
from cogrt.runtime.saving.stored import Contents, StoredCog, StoredObject, StoredPoint, StoredStep, StoredTask
from cogrt.runtime.saving.upgrading import from_format_1
from cogrt.values.data import Id, Reference, Thrown, Value
from cogrt.values.identity import MAIN
from cogrt.values.rationals import Rat


class _Site(NamedTuple):
    """A stored point in this compilation."""

    position: Position
    standing: Standing
    numbers: list[int | None]
    """Of its variables, unless they are no longer needed."""
    perhaps_lost: dict[int, str]
    corrections: list[tuple[Step, int]]
    """Where this compiler counts a statement sooner or later than the other did."""


class Loader:
    def __init__(self, state: State, order: Restore) -> None:
        self._state = state
        self._parts = state.parts
        self._order = order
        self._owners = dict(order.owners)
        self._holders = dict(order.holders)
        self._objects: dict[Id, ActiveObject] = {}
        self._futures: dict[Id, Future] = {}
        self.keeps_handles = order.keeps_handles
        self.is_at_rest = order.is_at_rest
        self.outcomes: list[tuple[Id, Value, tuple[str, ...] | None]] = []
        self.idle_timers: list[TimerRecord] = []
        self._corrections: list[tuple[ActiveObject, Step, int]] = []
        image = state.parts.image
        steps = {step for path in (*image.paths, *(place.pending for place in image.places)) for step in path}
        self._steps = {StoredStep.of(step): step for step in steps}

    def load(self) -> None:
        parts, references = self._parts, self._parts.references
        try:
            cogs = [cog for part in self._order.parts for cog in _PartReader(self, self._state, part).read()]
        except (ValueError, LookupError) as error:
            raise UsageError(f"the checkpoint names what this cogrt does not find in the program: {error}") from None
        unpackers = [TaskUnpacker(parts, cog, unpack_objects(parts, cog), self._reply) for cog in cogs]
        unpack_tasks(parts.clock, unpackers, self.idle_timers)
        parts.ledger.list_the_rest()
        for this, step, times in self._corrections:
            self._state.unwinder.charge(this, (step,), times)
        references.unresolved |= {each: self.future(each) for each in self._order.expected}
        for future_id, process in self._order.waiters:
            self.future(future_id).notify(parts.peers.of(process))
            references.share(self.future(future_id))
        for future_id, value, stack in self.outcomes:
            if not (future := self.future(future_id)).done:
                parts.scheduler.complete(future, value, None if stack is None else Thrown(value, stack))

    def future(self, future_id: Id) -> Future:
        if future_id not in self._futures:
            self._futures[future_id] = Future(future_id)
        return self._futures[future_id]

    def _reply(self, future_id: Id, deadline: Rat | None) -> Future:
        reply = self.future(future_id)
        reply.deadline = deadline
        if future_id == MAIN:
            self._state.orders.follow_main(reply)
        return reply

    def object(self, object_id: Id, cls: int) -> ActiveObject:
        if object_id not in self._objects:
            references, owner = self._parts.references, self._owners.get(object_id)
            this = references.own(object_id, cls) if owner is None else references.new_proxy(object_id, cls, owner, 0)
            self._objects[object_id] = this
        return self._objects[object_id]

    def generations(self, object_id: Id) -> list[tuple[int, int]]:
        return [(0, self._holders.get(object_id, 0) - 1)]  # No proxy has been left behind, as by a move.

    def site(self, stored_point: StoredPoint, is_format_1: bool) -> _Site:
        names = self._parts.image.source_names()
        point, variables = stored_point.point, stored_point.variables
        if is_format_1:
            point, variables = names.upgraded_point(point, variables)
        standing = names.standing(position := names.position(point))
        steps, surplus = self._steps, Counter(stored_point.uncounted)
        surplus.subtract(map(StoredStep.of, standing.pending))
        corrections = [(steps[key], times) for key, times in surplus.items() if times]
        perhaps_lost = names.perhaps_lost(position) if is_format_1 else {}
        return _Site(position, standing, names.numbers(position, variables), perhaps_lost, corrections)

    def correct(self, this: ActiveObject, site: _Site) -> None:
        self._corrections += [(this, *each) for each in site.corrections]

    def carry_statements(self, totals: stored.Totals) -> None:
        by_line = {(key.method, key.line, key.kind): step for key, step in self._steps.items()}
        for method, line, kind, times in totals.statements:
            self._state.paths.cut_short[(by_line[method, line, kind],)] += times


class _PartReader:
    def __init__(self, loader: Loader, state: State, part: Part) -> None:
        self._loader = loader
        self._state = state
        self._part = part
        self._format = 2 if part.chunks[0] == stored.MARK else 1
        self._names = state.parts.image.source_names()
        labels = [label for label, _ in self._names.classes]
        self._classes = [labels.index(each.label) for each in part.classes]
        self._layouts = dict(zip(self._classes, part.classes, strict=True))
        self._field_order = cache(self._order_of_fields)

    def name_of(self, reference: Reference) -> tuple[int, bytes]:
        raise AssertionError("it only reads")

    def adopt(self, kind: int, name: bytes) -> Reference:
        if kind == FUTURE:
            return self._loader.future(*stored.FUTURE_NAME.unpack(name))
        object_id, cls, component = stored.OBJECT_NAME.unpack(name)
        this = self._loader.object(object_id, self._classes[cls])
        if self._state.parts.references.has_components:
            this.component = component
        return this

    def _decoded(self) -> Sequence[Value]:
        codec, chunks = Codec(self), self._part.chunks
        if self._format == 2:
            return codec.decode(b"".join(chunks[1:]))[1]
        contents, *outcomes = [each for chunk in chunks for each in codec.decode_format_1(chunk)]
        resolved = {future_id for future_id, _, _ in outcomes}
        return [from_format_1(contents, resolved, self._loader.is_at_rest), *outcomes]

    def read(self) -> list[CogRecord]:
        contents, *outcomes = self._decoded()
        own = restored(Contents, contents)
        self._loader.outcomes += outcomes
        self._task_slots, self._cog_slots = own.task_slots, own.cog_slots
        if unknown := {*own.task_slots} - {*records.TASK_SLOTS.names} | {*own.cog_slots} - {*records.COG_SLOTS.names}:
            raise UsageError(
                f"the checkpoint was taken by a newer cogrt, whose tasks or COGs have {', '.join(sorted(unknown))}"
            )
        sites = self._names.upgraded_sites(own.sites) if self._format == 1 else own.sites
        self._sites = list(map({name: site for site, name in enumerate(self._names.sites)}.__getitem__, sites))
        self._points = [self._loader.site(each, is_format_1=self._format == 1) for each in own.points]
        self._carry(own.totals)
        self._loader.idle_timers += own.timers
        if own.host is not None:
            self._host(own.host)
        return list(map(self._cog, own.cogs))

    def _host(self, host: stored.StoredHost) -> None:
        gateway = self._state.gateway
        gateway.cog.id, gateway.cog.next_object, gateway.cog.next_call = host.cog, host.next_object, host.next_call
        gateway.own_component = host.component
        self._state.exposure.objects.update(host.exposed)
        self._state.handles.hold_for_good(host.handles if self._loader.keeps_handles else ())

    def _carry(self, totals: stored.Totals) -> None:
        state, tally, sites = self._state, totals.tally, self._sites

        def moved(row: Row) -> Row:
            return row._replace(site=sites[row.site])

        created, counts = [0] * len(state.kinds_by_site), [dict[str, int]()] * len(state.kinds_by_site)
        for site, number, by_kind in zip(sites, tally.created, tally.counts, strict=True):
            created[site], counts[site] = number, by_kind
        listed = [Listed(time, moved(row)) for time, row in tally.listed]
        state.parts.ledger.carry(Tally(created, counts, list(map(moved, tally.costliest)), listed), state.kinds_by_site)
        self._loader.carry_statements(totals)
        state.components.freed += totals.components
        state.failures.unrecovered += totals.failures
        state.observations.merge(totals.observations)
        if state.parts.scheduler.recorder is not None and totals.recording is not None:
            state.parts.scheduler.recorder.carried.append(totals.recording)

    def _cog(self, cog: StoredCog) -> CogRecord:
        objects, tasks = list(map(self._object, cog.objects)), list(map(self._task, cog.tasks))
        copied = records.COG_SLOTS.upgraded(self._cog_slots, cog.record.copied)
        return cog.record._replace(copied=copied, objects=objects, tasks=tasks)

    def _order_of_fields(self, cls: int) -> list[int]:
        return [self._layouts[cls].fields.index(name) for name in self._names.classes[cls][1]]

    def _object(self, each: StoredObject) -> ObjectRecord:
        this = each.reference
        fields = tuple([each.fields[index] for index in self._field_order(this.index)])
        cost = counters.pack_counts(this.kinds, zip(self._layouts[this.index].kinds, each.counts, strict=True))
        generations = self._loader.generations(this.id)
        return ObjectRecord(this, self._sites[each.site], each.is_dead, fields, cost, each.created_at, generations)

    def _task(self, stored_task: StoredTask) -> TaskRecord:
        task, frames, guard = stored_task.record, [], None
        for frame in stored_task.frames:
            site = self._points[frame.point]
            held = {n: each for n, each in zip(site.numbers, frame.variables, strict=True) if n is not None}
            if site.perhaps_lost and all(held[number].content is None for number in site.perhaps_lost):
                raise UsageError(
                    f"the checkpoint cannot be resumed: the cogrt that took it left out variables of {task.method}"
                    f" ({', '.join(site.perhaps_lost.values())}), which had stopped in deeply nested code"
                )
            frames.append(FrameRecord(site.position, [records.VariableRecord(*each) for each in held.items()]))
            self._loader.correct(held[0].content, site)
            if task.guard is not None and site.standing.guard is not None:
                number, variables = site.standing.guard
                guard = task.guard._replace(number=number, args=tuple([held[each].content for each in variables]))
        copied = records.TASK_SLOTS.upgraded(self._task_slots, task.copied)
        return task._replace(method=self._names.compiled_method(task.method), copied=copied, frames=frames, guard=guard)
