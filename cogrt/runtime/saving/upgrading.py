"""Turns the records of a part in format 1 into those of today. What has not changed stays as msgpack gives it."""

from typing import Any

from cogrt.runtime.messaging.wire import Codec
from cogrt.runtime.migration.records import GUARDED, CogRecord, GuardRecord, TaskRecord, TimerRecord
from cogrt.runtime.objects import Future
from cogrt.runtime.saving.stored import Contents, StoredCog, StoredTask
from cogrt.runtime.scheduling.effects import EffectsRecord
from cogrt.values.data import Reference

Plain = tuple[Any, ...]


def from_format_1(contents: Plain) -> Contents:
    sites, points, cogs, timers, totals, host = contents
    return Contents(
        sites=sites,
        points=points,
        cogs=list(map(_cog, cogs)),
        timers=list(map(_timer, timers)),
        totals=totals,
        host=host,
        task_slots=("args", "arrival", "age", "goes_first"),
        cog_slots=("next_object", "next_call"),
    )


def _timer(interval: Plain) -> TimerRecord:
    earliest, latest = interval
    return TimerRecord(earliest, latest, number=0)


def _cog(cog: Plain) -> StoredCog:
    cog_id, next_object, next_call, random, stay, objects, tasks, queue, timers = cog
    record = CogRecord(
        id=cog_id,
        copied=(next_object, next_call),
        random=random,
        stay=stay,
        objects=(),
        tasks=(),
        queue=queue,
        timers=list(map(_timer, timers)),
        turn=0,
    )
    return StoredCog(record, objects, list(map(_task, tasks)))


def _task(task: Plain) -> StoredTask:
    """Every guard is taken to have news, since one look too many does no harm."""
    state, target, method, args, future, deadline, frames, outcome, effects, awaited, is_dirty, *standing = task
    guard = GuardRecord(number=0, args=(), review=int(is_dirty), has_news=True, resolved=())
    record = TaskRecord(
        state=state,
        target=target,
        method=method,
        copied=(args, *standing),
        future=future,
        deadline=deadline,
        frames=(),
        outcome=outcome,
        awaited=awaited,
        guard=guard if state == GUARDED else None,
        effects=EffectsRecord(listed=effects) if effects else None,
    )
    return StoredTask(record, frames)


def has_timers_in_format_1(chunk: bytes) -> bool:
    """From the first chunk of a part, without loading it."""
    ((_, _, cogs, idle_timers, _, _),) = Codec(_Nameless()).decode_format_1(chunk)
    return bool(idle_timers) or any(timers for *_, timers in cogs)


class _Nameless:
    def name_of(self, reference: Reference) -> tuple[int, bytes]:
        raise AssertionError("it only reads")

    def adopt(self, kind: int, name: bytes) -> Reference:
        return Future(0)
