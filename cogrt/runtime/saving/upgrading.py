"""Turns the records of a part in format 1 into those of today. What has not changed stays as msgpack gives it.

Format 1 says less about guards with effects, each look at which shows. The rest is worked out here:

- A future that was resolved has woken its guards already, since no message is under way at a cut.
- Without a user-defined scheduler, a guard has news only if it is dirty or in its COG's queue, and both were kept.
- With one, it may also have news that the scheduler has yet to act on. That cannot be if the run had come to rest
  and no task held the COG. Otherwise it gets one more look, since one too few could make its task wait for ever.
"""

from typing import Any

from cogrt.runtime.messaging.wire import Codec
from cogrt.runtime.migration.records import AWAITING, GUARDED, CogRecord, GuardRecord, TaskRecord, TimerRecord
from cogrt.runtime.objects import Future
from cogrt.runtime.saving.stored import Contents, StoredCog, StoredTask
from cogrt.runtime.scheduling.effects import EffectsRecord
from cogrt.values.data import Id, Reference

Plain = tuple[Any, ...]


def from_format_1(contents: Plain, resolved: set[Id], is_at_rest: bool) -> Contents:
    """`resolved` has the futures whose outcomes the part holds."""
    sites, points, cogs, timers, totals, host = contents
    return Contents(
        sites=sites,
        points=points,
        cogs=[_cog(cog, resolved, is_at_rest) for cog in cogs],
        timers=list(map(_timer, timers)),
        totals=totals,
        host=host,
        task_slots=("args", "arrival", "age", "goes_first"),
        cog_slots=("next_object", "next_call"),
    )


def _timer(interval: Plain) -> TimerRecord:
    earliest, latest = interval
    return TimerRecord(earliest, latest, number=0)


def _cog(cog: Plain, resolved: set[Id], is_at_rest: bool) -> StoredCog:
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
    is_idle = is_at_rest and all(state in (AWAITING, GUARDED) for state, *_ in tasks)
    return StoredCog(record, objects, [_task(task, resolved, is_idle) for task in tasks])


def _task(task: Plain, resolved: set[Id], is_cog_idle: bool) -> StoredTask:
    state, target, method, args, future, deadline, frames, outcome, effects, awaited, is_dirty, *standing = task
    arrival, age, goes_first = standing
    has_scheduler = age > 0
    has_news = is_dirty or (has_scheduler and not is_cog_idle)
    guard = GuardRecord(number=0, args=(), review=int(is_dirty), has_news=has_news, resolved=resolved)
    record = TaskRecord(
        state=state,
        target=target,
        method=method,
        copied=(args, arrival, age, goes_first),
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
