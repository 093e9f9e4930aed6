"""Writes all that a frozen process holds. That takes it apart, so it is done in a copy of the process."""

from functools import cache

from cogrt.runtime.accounting import counters
from cogrt.runtime.image import Position
from cogrt.runtime.messaging.messages import ClassLayout, Part
from cogrt.runtime.messaging.wire import FUTURE, OBJECT, Codec
from cogrt.runtime.migration import records
from cogrt.runtime.migration.packing import Packer, by_cog, timers_of
from cogrt.runtime.migration.records import CogRecord, FrameRecord, ObjectRecord, TaskRecord
from cogrt.runtime.objects import ActiveObject, Future
from cogrt.runtime.saving import stored
from cogrt.runtime.saving.state import State
from cogrt.runtime.saving.stored import StoredCog, StoredFrame, StoredObject, StoredPoint, StoredStep, StoredTask
from cogrt.values.data import Id, Reference
from cogrt.values.sharing import GraphWriter

PIECE_BYTES = 1 << 28
"""msgpack has no string of bytes of 4 GiB."""


class NotNow(Exception):
    """Something is at a point that has no name. The argument says what."""


class _Naming:
    def name_of(self, reference: ActiveObject | Future) -> tuple[int, bytes]:
        if isinstance(reference, Future):
            return FUTURE, stored.FUTURE_NAME.pack(reference.id)
        return OBJECT, stored.OBJECT_NAME.pack(reference.id, reference.index, getattr(reference, "component", 0))

    def adopt(self, kind: int, name: bytes) -> Reference:
        raise AssertionError("it only writes")


class Saver:
    def __init__(self, state: State) -> None:
        self._state = state
        self._parts = state.parts
        self._names = state.parts.image.source_names()
        self._standing = cache(self._names.standing)
        self._points: dict[Position, int] = {}
        self._stored_points: list[StoredPoint] = []

    def part(self) -> Part:
        state, parts = self._state, self._parts
        if state.gateway.cog.busy or state.exposure.awaited:
            raise NotNow("a call from outside is being passed on")
        state.creation.drop_scratch()
        living, exported = parts.ledger.living(), list(parts.references.exported)
        cogs = self._cogs(living)
        tally = parts.ledger.tally([], state.kinds_by_site, (), True)
        contents = stored.Contents(
            self._names.sites,
            self._stored_points,
            cogs,
            list(timers_of(parts.clock).values()),
            stored.Totals(
                tally,
                [(each.method, each.line, each.kind, each.times) for each in state.paths.statements()],
                state.components.freed,
                None if parts.scheduler.recorder is None else parts.scheduler.recorder.recording(),
                state.failures.unrecovered,
                state.observations.listed(),
            ),
            None if state.process else self._host(),
            task_slots=records.TASK_SLOTS.names,
            cog_slots=records.COG_SLOTS.names,
        )
        chunks, objects, futures = _encoded(contents)
        promised = [task.record.future for cog in cogs for task in cog.tasks if task.record.future is not None]
        return Part(
            [
                ClassLayout(*names, cls.kinds)
                for names, cls in zip(self._names.classes, parts.references.classes, strict=True)
            ],
            chunks,
            len(cogs),
            sum(count for counts in tally.counts for count in counts.values()),
            exported,
            list(objects.difference(this.id for this in living)),
            promised,
            list(futures.difference(promised)),
            list(state.world.unread),
        )

    def _host(self) -> stored.StoredHost:
        gateway, exposed = self._state.gateway, list(self._state.exposure.objects.items())
        counters = gateway.cog.id, gateway.cog.next_object, gateway.cog.next_call
        return stored.StoredHost(*counters, gateway.own_component, self._state.handles.all(), exposed)

    def _cogs(self, living: list[ActiveObject]) -> list[StoredCog]:
        objects = by_cog(living)
        packer = Packer(self._parts, self._state.evacuator, objects)
        for cog, own in objects.items():
            if not packer.can_save(cog):
                raise NotNow(f"{own[0].name} is in a guard, a scheduler or a recovery block")
        cogs = [self._cog(packer.pack(cog, own, self._state.process)) for cog, own in objects.items()]
        packer.finish()
        return cogs

    def _cog(self, cog: CogRecord) -> StoredCog:
        objects, tasks = list(map(_object, cog.objects)), list(map(self._task, cog.tasks))
        return StoredCog(cog._replace(objects=(), tasks=()), objects, tasks)

    def _task(self, task: TaskRecord) -> StoredTask:
        standings = [self._standing(frame.position) for frame in task.frames]
        if task.state != records.UNSTARTED and not (
            standings
            and standings[0].method == task.method
            and all(each.is_call for each in standings[:-1])
            and not (task.effects is not None and standings[-1].guard)
        ):
            raise NotNow(f"{task.target.name} is in a guard or a recovery block")
        guard = None if task.guard is None else task.guard._replace(number=0, args=())
        record = task._replace(method=self._names.method(task.method), frames=(), guard=guard)
        return StoredTask(record, list(map(self._frame, task.frames)))

    def _frame(self, frame: FrameRecord) -> StoredFrame:
        if frame.position not in self._points:
            self._points[frame.position], standing = len(self._points), self._standing(frame.position)
            variables = [standing.variables[each.number] for each in frame.variables]
            uncounted = list(map(StoredStep.of, standing.pending))
            self._stored_points.append(StoredPoint(self._names.point(frame.position), variables, uncounted))
        return StoredFrame(self._points[frame.position], [each.held for each in frame.variables])


def _object(record: ObjectRecord) -> StoredObject:
    counts = counters.fields(record.cost, len(record.reference.kinds))
    return StoredObject(record.reference, record.site, record.is_dead, record.fields, counts, record.created_at)


def _encoded(contents: stored.Contents) -> tuple[list[bytes], set[Id], set[Id]]:
    """The contents, and then the outcomes of the futures in what came before. Also the objects and the open futures."""
    codec, objects, unresolved, resolved = Codec(_Naming()), set[Id](), set[Id](), set[Id]()
    writer = GraphWriter()
    chunks = [stored.MARK, *_pieces(codec.encode(0, [contents], writer))]
    while True:
        outcomes = []
        for reference in codec.take_named():
            if not isinstance(reference, Future):
                objects.add(reference.id)
            elif not reference.done:
                unresolved.add(reference.id)
            elif reference.id not in resolved:
                resolved.add(reference.id)
                outcomes.append(reference.outcome())
        if not outcomes:
            return chunks, objects, unresolved - resolved
        chunks += _pieces(codec.encode(0, list(outcomes), writer))


def _pieces(data: bytes) -> list[bytes]:
    return [data[start : start + PIECE_BYTES] for start in range(0, len(data), PIECE_BYTES)]
