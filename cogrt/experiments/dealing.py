"""Deals the runs to the workers of all crews, in batches that each take a few hundredths of a second."""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle, islice

from cogrt.errors import ProcessLostError
from cogrt.experiments.crew import Crew, Done
from cogrt.experiments.orders import Defines, Order, Setup

_BATCH_SECONDS = 0.05
_LARGEST_BATCH = 500


class Dealer:
    def __init__(self, todo: Iterator[tuple[Defines, Order]], count: int, on_done: Callable[[Done], None]) -> None:
        self._todo = todo
        self._again: deque[tuple[Defines, Order]] = deque()
        """Those that were taken and not carried out."""
        self._left = count
        self._on_done = on_done
        self._workers = 0
        self._lost: dict[Crew, ProcessLostError] = {}
        self._changed = asyncio.Event()

    async def deal(self, crews: Sequence[Crew], setup: Setup, most_workers: int | None) -> None:
        """A crew that is lost gives its runs back to the others."""
        shares = _shares(crews, most_workers, self._left)
        self._workers = sum(shares.values())
        tasks = [asyncio.ensure_future(self._keep_busy(crew, setup, workers)) for crew, workers in shares.items()]
        await _all_or_none(tasks)
        if self._left:
            raise next(iter(self._lost.values()))

    async def _keep_busy(self, crew: Crew, setup: Setup, workers: int) -> None:
        try:
            await crew.engage(setup, workers)
            await _all_or_none([asyncio.ensure_future(self._work(crew)) for _ in range(workers)])
        except ProcessLostError as error:
            self._lost[crew], self._workers = error, self._workers - workers
            if self._workers:
                self._on_done(Done([], [f"note: {error}; the other nodes make its runs"]))

    async def _work(self, crew: Crew) -> None:
        size = 1
        while self._left:
            if not (batch := self._take(min(size, self._left // (2 * self._workers) + 1))):
                self._changed.clear()
                await self._changed.wait()
                continue
            started, count = time.monotonic(), 0
            try:
                done = await crew.carry_out(batch[0][0], [order for _, order in batch])
                self._left -= (count := len(done.outcomes))
            finally:
                self._again.extendleft(reversed(batch[count:]))
                self._changed.set()
            fitting = int(count * _BATCH_SECONDS / max(time.monotonic() - started, 1e-6))
            size = max(1, min(fitting, 4 * size, _LARGEST_BATCH))
            self._on_done(done)

    def _take(self, size: int) -> list[tuple[Defines, Order]]:
        """All with the same defines."""
        self._again += islice(self._todo, max(0, size - len(self._again)))
        batch: list[tuple[Defines, Order]] = []
        while self._again and len(batch) < size and (not batch or self._again[0][0] == batch[0][0]):
            batch.append(self._again.popleft())
        return batch


def _shares(crews: Sequence[Crew], most_workers: int | None, runs: int) -> dict[Crew, int]:
    """The crews take turns, each as often as it has cores."""
    turns = [crew for core in range(max(each.cores for each in crews)) for crew in crews if core < crew.cores]
    shares: dict[Crew, int] = {}
    for crew in islice(cycle(turns), min(most_workers or len(turns), runs)):
        shares[crew] = shares.get(crew, 0) + 1
    return shares


async def _all_or_none(tasks: Sequence["asyncio.Future[None]"]) -> None:
    """The first error ends the others, and is raised as it is."""
    try:
        await asyncio.gather(*tasks)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
