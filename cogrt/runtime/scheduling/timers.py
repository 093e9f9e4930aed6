"""Timers in the order of their times, and of their numbers where those are equal.

Times are fractions, which are costly to compare. So each has the nearest float beside it. Rounding never reverses an
order, so only times whose floats are equal have to be compared exactly.
"""

from collections.abc import Iterator
from itertools import islice
from math import inf
from typing import Any

from cogrt.runtime.intrinsics import Real
from cogrt.runtime.objects import Future
from cogrt.values.data import Size
from cogrt.values.rationals import Rat


def rounded(time: Rat) -> Real:
    try:
        return float(time)
    except OverflowError:
        return inf if time > 0 else -inf


class Timer:
    __slots__ = ("alarm", "number", "roughly", "time")

    def init_timer(self, time: Rat, number: Size, alarm: Future) -> None:
        self.time = time
        self.roughly: Real = rounded(time)
        self.number = number
        self.alarm = alarm

    def is_due(self, time: Rat, roughly: Real) -> bool:
        if self.roughly != roughly:
            return self.roughly < roughly
        return self.time is time or self.time <= time

    def precedes(self, other: "Timer") -> bool:
        if self.roughly != other.roughly:
            return self.roughly < other.roughly
        if self.time is other.time or self.time == other.time:
            return self.number < other.number
        return self.time < other.time


def new_timer(time: Rat, number: Size, alarm: Future) -> Timer:
    timer: Timer = Timer.__new__(Timer)
    timer.init_timer(time, number, alarm)
    return timer


class Timers:
    """A binary heap. `heapq` would compare through Python, and resize a short list at every other step."""

    def __init__(self) -> None:
        self._heap: list[Any] = []
        """None from `_size` on."""
        self._size: Size = 0

    def __iter__(self) -> Iterator[Timer]:
        return islice(self._heap, self._size)

    def first(self) -> Timer | None:
        return self._heap[0] if self._size else None

    def add(self, timer: Timer) -> None:
        if self._size == len(self._heap):
            self._heap.append(None)
        self._size += 1
        self._rise(timer, self._size - 1)

    def drop_first(self) -> None:
        """The gap sinks to a leaf, from which the last timer seldom has far to rise."""
        heap: list[Any] = self._heap
        self._size -= 1
        last: Timer = heap[self._size]
        heap[self._size] = None
        gap: Size = 0
        child: Size = 1
        while child < self._size:
            left: Timer = heap[child]
            if child + 1 < self._size and not left.precedes(heap[child + 1]):
                child += 1
            heap[gap] = heap[child]
            gap, child = child, 2 * child + 1
        if self._size:
            self._rise(last, gap)

    def _rise(self, timer: Timer, gap: Size) -> None:
        while gap:
            above: Size = (gap - 1) >> 1
            parent: Timer = self._heap[above]
            if not timer.precedes(parent):
                break
            self._heap[gap] = parent
            gap = above
        self._heap[gap] = timer


def earlier(first: Timer | None, second: Timer | None) -> Timer | None:
    return first if second is None or (first is not None and first.precedes(second)) else second
