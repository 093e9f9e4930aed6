"""Ways to choose the next turn, and the results of the draws and windows that are searched."""

from collections import defaultdict, deque
from collections.abc import Collection, Sequence
from fractions import Fraction
from math import inf
from random import Random
from typing import NamedTuple

from cogrt.reference.state import Group
from cogrt.reference.world import RANDOM, is_allowed
from cogrt.search.windows import common_measure
from cogrt.syntax.source import Span
from cogrt.values.data import Value
from cogrt.values.rationals import as_rat
from cogrt.values.show import show

Move = tuple[int, int, int]
"""A turn that can be taken: its kind, the COG, and the future of the task concerned, or 0."""


class Answer(NamedTuple):
    """The result of a draw, or the length of a `duration`."""

    cog: int
    offset: int
    """Of its statement in the text."""
    function: str
    value: str


def answer_to(group: Group, span: Span, function: str, value: Value) -> Answer:
    return Answer(group.id, span.start, function, show(value))


class Policy:
    """The turn that has waited longest, the draws of the seed, and the end of each window."""

    def choose(self, enabled: Collection[Move]) -> Move:
        return next(iter(enabled))

    def answer(self, group: Group, span: Span, function: str, args: list[Value]) -> Value:
        return group.random.below(args[0]) if function == RANDOM else args[1]


class Guided(Policy):
    """Keeps to an order and to its answers, as far as that is possible."""

    def __init__(self, order: Sequence[Move], answers: Sequence[Answer] = ()) -> None:
        self._places = defaultdict[Move, deque[int]](deque)
        for place, move in enumerate(order):
            self._places[move].append(place)
        self._answers = defaultdict[tuple[int, int, str], deque[str]](deque)
        for cog, offset, function, value in answers:
            self._answers[cog, offset, function].append(value)

    def choose(self, enabled: Collection[Move]) -> Move:
        move = min(enabled, key=lambda each: places[0] if (places := self._places.get(each)) else inf)
        if places := self._places.get(move):
            places.popleft()
        return move

    def answer(self, group: Group, span: Span, function: str, args: list[Value]) -> Value:
        given = self._answers.get((group.id, span.start, function))
        if given and is_allowed(function, args, value := as_rat(Fraction(given.popleft()))):
            return value
        return super().answer(group, span, function, args)


class _Walk(Policy):
    def __init__(self, chance: Random, turns: int) -> None:
        self._chance = chance

    def choose(self, enabled: Collection[Move]) -> Move:
        return self._chance.choice(list(enabled))

    def answer(self, group: Group, span: Span, function: str, args: list[Value]) -> Value:
        if function == RANDOM:
            return self._chance.randrange(args[0])
        least, most = args
        step = common_measure(common_measure(least, most), 1)
        return self._chance.choice([least, most, least + step * self._chance.randint(0, (most - least) // step)])


class _Sticky(_Walk):
    """A turn keeps its random priority until its COG runs, so some wait long. After Yuan et al.'s POS."""

    def __init__(self, chance: Random, turns: int) -> None:
        super().__init__(chance, turns)
        self._priorities = defaultdict[int, defaultdict[Move, float]](lambda: defaultdict(chance.random))

    def choose(self, enabled: Collection[Move]) -> Move:
        move = max(enabled, key=lambda each: self._priorities[each[1]][each])
        if self._chance.random() < 0.25:
            del self._priorities[move[1]]
        else:
            del self._priorities[move[1]][move]
        return move


class _Priorities(_Walk):
    """COGs run by a random priority, and at a few random points the running one drops. Burckhardt et al.'s PCT."""

    def __init__(self, chance: Random, turns: int) -> None:
        super().__init__(chance, turns)
        self._priorities = defaultdict[int, float](chance.random)
        self._changes = {chance.randrange(turns) for _ in range(chance.randrange(4))}
        self._turns = turns
        self._depth = 0

    def choose(self, enabled: Collection[Move]) -> Move:
        self._depth += 1
        if self._depth > 2 * self._turns:  # Priorities are unfair, so a loop that polls might never end.
            return super().choose(enabled)
        cog = max((move[1] for move in enabled), key=self._priorities.__getitem__)
        if self._depth in self._changes:
            self._priorities[cog] = -self._depth
        return super().choose([move for move in enabled if move[1] == cog])


def sampler(number: int, turns: int) -> Policy:
    """For runs of about so many turns."""
    return (_Priorities, _Sticky, _Walk)[number % 3](Random(number), turns)
