"""The choices within one step: the results of its draws, and which timers ring."""

from collections.abc import Sequence
from random import Random

from cogrt.reference.state import Group
from cogrt.search.policies import Policy
from cogrt.syntax.source import Span
from cogrt.values.data import Value
from cogrt.values.show import show

Choices = Sequence[tuple[int, int]]
"""Each is the option that is taken, and the one that was tried first."""
_MOST_CHOICES = 200
"""In one statement. A function that draws until it likes the result has no end of them."""


class Odometer(Policy):
    """Repeating a step with each `following` in turn makes its choices in every way."""

    def __init__(self, most_draws: int, seed: int) -> None:
        self.gap = ""
        self._most_draws = most_draws
        self._chance = Random(seed)
        self.start(())

    def start(self, choices: Choices) -> None:
        self.made = list(choices)
        self._ranges: list[int] = []

    def pick(self, among: int, first: int = 0) -> int:
        self._ranges.append(among)
        if len(self._ranges) > len(self.made):
            self.made.append((first, first))
        return self.made[len(self._ranges) - 1][0]

    def following(self) -> Choices | None:
        for at in reversed(range(len(self._ranges))):
            taken, first = self.made[at]
            if (option := (taken + 1) % self._ranges[at]) != first:
                return (*self.made[:at], (option, first))
        return None

    def answer(self, group: Group, span: Span, function: str, args: list[Value]) -> Value:
        """A random result comes first. Were it always 0, the first run might lose every message for ever."""
        (bound,), most = args, self._most_draws
        if len(self._ranges) >= _MOST_CHOICES:
            self.gap = f"the statement at {span} draws over {_MOST_CHOICES} times, so its draws were only sampled"
            return group.random.below(bound)
        if bound <= most:
            return self.pick(bound, self._chance.randrange(bound))
        self.gap = f"random({show(bound)}) at {span} has over {most:,} results, so it was only sampled (--most-draws)"
        return self.pick(most, self._chance.randrange(most)) * (bound - 1) // (most - 1)
