"""The span of a run: its longest chain of statements that had to follow one another.

A statement follows the one before it in its COG. A task's first also follows its call, a `get` or an `await` follows
the `return` that it waited for, and everything after a step of the clock follows everything before.
"""

from __future__ import annotations

from collections import Counter

_MOST_LINKS = 200


class Chain:
    """Some statements of one routine, after an earlier chain. Its meaning never changes."""

    __slots__ = ("before", "length", "links", "routine", "totals")

    def __init__(self, before: Chain | None, routine: str, length: int) -> None:
        if before is not None and before.links >= _MOST_LINKS:
            before.totals, before.before, before.links = before.by_routine(), None, 0
        self.before: Chain | None = before
        self.routine = routine
        self.length = length
        self.links: int = 0 if before is None else before.links + 1
        self.totals: Counter[str] | None = None
        """In place of `before`, so that a long run does not keep all of its history."""

    def by_routine(self) -> Counter[str]:
        link, counts = self, Counter[str]()
        while link.before is not None:
            counts[link.routine] += link.length - link.before.length
            link = link.before
        return counts + (link.totals or Counter())


START = Chain(None, "", 0)


class ChainEnd:
    """The longest chain that ends at a COG's latest statement."""

    def __init__(self) -> None:
        self.length = 0
        self.routine = ""
        self._chain = START

    def chain(self) -> Chain:
        if self._chain.length != self.length:
            self._chain = Chain(self._chain, self.routine, self.length)
        return self._chain

    def enter(self, routine: str) -> None:
        self.chain()
        self.routine = routine

    def follow(self, other: Chain) -> None:
        if other.length > self.length:
            self._chain, self.length = other, other.length
