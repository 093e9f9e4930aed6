"""Turns the records of a part in format 1 into those of today. Both are plain tuples here, as msgpack gives them."""

from typing import Any

from cogrt.runtime.messaging.wire import Codec
from cogrt.runtime.objects import Future
from cogrt.runtime.scheduling.effects import EffectsRecord
from cogrt.values.data import Reference

Plain = tuple[Any, ...]


def from_format_1(contents: Plain) -> Plain:
    sites, points, cogs, timers, totals, host = contents
    return sites, points, list(map(_cog, cogs)), list(map(_timer, timers)), totals, host


def _timer(interval: Plain) -> Plain:
    return *interval, 0


def _cog(cog: Plain) -> Plain:
    """Its holder is taken to have passed an `await` already, which at worst lets another task go first."""
    *start, tasks, queue, timers = cog
    turn, has_passed_an_await, has_talked, is_pinned = 0, True, False, False
    return (
        *start,
        list(map(_task, tasks)),
        queue,
        list(map(_timer, timers)),
        turn,
        has_passed_an_await,
        has_talked,
        is_pinned,
    )


def _task(task: Plain) -> Plain:
    """Every guard is taken to have news, since one look too many does no harm."""
    *start, effects, awaited, is_dirty, arrival, age, goes_first = task
    since, has_news, resolved = 0, True, ()
    upgraded = EffectsRecord(listed=effects) if effects else None
    return *start, upgraded, awaited, int(is_dirty), has_news, resolved, since, arrival, age, goes_first


def has_timers_in_format_1(chunk: bytes) -> bool:
    """From the first chunk of a part, without loading it."""
    ((_, _, cogs, idle_timers, _, _),) = Codec(_Nameless()).decode_format_1(chunk)
    return bool(idle_timers) or any(timers for *_, timers in cogs)


class _Nameless:
    def name_of(self, reference: Reference) -> tuple[int, bytes]:
        raise AssertionError("it only reads")

    def adopt(self, kind: int, name: bytes) -> Reference:
        return Future(0)
