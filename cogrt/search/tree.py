"""The part of the tree of schedules that is still needed: the ways to the runs that are yet to be made.

A run is given by its detours from the default order, so nothing is kept for a point that has had no race.
"""

from collections import deque
from collections.abc import Sequence
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from cogrt.search.execution import Move
from cogrt.search.footprints import Footprint
from cogrt.search.policies import Detour, Tried


class Backtrack(NamedTuple):
    depth: int
    taken: Tried
    move: Move
    starts: Sequence[Move]
    """Any of these would do as well."""


class _Fork:
    """Its turns are tried one after another, since each needs the footprints of those before."""

    def __init__(self, branch: "Subtree", depth: int, first: Tried) -> None:
        self.branch = branch
        self.depth = depth
        self.tried = [first]
        self.moves = {first.move}
        self.waiting: deque[Move] = deque()


class Subtree:
    def __init__(self, fork: _Fork | None) -> None:
        self.fork = fork
        self.detour = None if fork is None else Detour(fork.depth, fork.waiting[0], tuple(fork.tried))
        self.forks: dict[int, _Fork] = {}

    def detours(self) -> list[Detour]:
        branch, detours = self, []
        while branch.fork is not None and branch.detour is not None:
            detours.append(branch.detour)
            branch = branch.fork.branch
        return detours[::-1]


class Tree:
    def __init__(self) -> None:
        self._order = count()
        self._ready = [(0, next(self._order), Subtree(None))]
        self.open = 1
        """The runs that are waiting or under way."""

    def next(self) -> Subtree | None:
        """The deepest, which keeps the tree small."""
        return heappop(self._ready)[2] if self._ready else None

    def _push(self, fork: _Fork) -> None:
        self.open += 1
        heappush(self._ready, (-fork.depth, next(self._order), Subtree(fork)))

    def finish(self, branch: Subtree, footprint: Footprint | None, backtracks: Sequence[Backtrack]) -> None:
        """`footprint` is that of its last detour."""
        self.open -= 1
        if (own := branch.fork) is not None and footprint is not None:
            own.tried.append(Tried(own.waiting.popleft(), footprint))
            if own.waiting:
                self._push(own)
        for depth, taken, move, starts in backtracks:
            fork = _fork_at(branch, depth, taken)
            if move not in fork.moves and fork.moves.isdisjoint(starts):
                fork.moves.add(move)
                fork.waiting.append(move)
                if len(fork.waiting) == 1:
                    self._push(fork)


def _fork_at(branch: Subtree, depth: int, taken: Tried) -> _Fork:
    while branch.fork is not None and branch.fork.depth >= depth:
        branch = branch.fork.branch
    if depth not in branch.forks:
        branch.forks[depth] = _Fork(branch, depth, taken)
    return branch.forks[depth]
