"""How often Python looks for cycles.

Reference counting frees nearly everything, and a search of a heap that only grows is wasted. So each search that
finds little puts the next one further off, and one that finds much brings it back. Growth that tasks account
for needs no search at all, since no task is garbage.
"""

import contextlib
import gc
from collections.abc import Iterator

_LEAST, _MOST = 20_000, 2_000_000
"""Containers made, and not freed, between two searches of the youngest."""
_OLDER = (20, 20)
_PER_TASK = 16
"""About twice the containers of a call on a new COG."""


def _after_search(phase: str, info: dict[str, int]) -> None:
    if phase == "stop":
        threshold, *_ = gc.get_threshold()
        is_idle = info["collected"] < threshold // 20
        gc.set_threshold(min(4 * threshold, _MOST) if is_idle else _LEAST, *_OLDER)


def allow_for_tasks(count: int) -> None:
    """Put the next search off while this many are ready or waiting."""
    if _PER_TASK * count > gc.get_threshold()[0]:
        gc.set_threshold(_PER_TASK * count, *_OLDER)


@contextlib.contextmanager
def making_what_lasts() -> Iterator[None]:
    """No search visits what exists afterwards. So those in a forked child do not copy the pages that it shares."""
    gc.disable()
    try:
        yield
        gc.freeze()
    finally:
        gc.enable()


def pace_collector() -> None:
    gc.set_threshold(4 * _LEAST, *_OLDER)
    if _after_search not in gc.callbacks:
        gc.callbacks.append(_after_search)
