"""What the effects of the running statement have done, for a task that may have to begin that statement again.

One statement can have any number of effects, so only what cannot be worked out again is kept. Random numbers are
drawn again, from where the COG's stream stood: the task holds its COG throughout, so nothing else draws meanwhile.
Of output, a count is enough. Input has to be kept, but a value that comes many times in a row is kept once.
"""

from collections.abc import Sequence
from typing import NamedTuple

from cogrt.values.data import UNIT, Id, Value


class EffectsRecord(NamedTuple):
    printed: int = 0
    inputs: Sequence[Value] = ()
    repeats: Sequence[int] = ()
    """How many times in a row each input came."""
    listed: Sequence[Value] = ()
    """What the statement's first effects gave, of whatever kind. Only a checkpoint of format 1 starts such a list."""


class Effects:
    __slots__ = ("_inputs", "_listed", "_printed", "_repeats", "_times_read", "_unread", "printed", "stream", "unused")
    _inputs: list[Value]
    _repeats: list[int]
    _listed: Sequence[Value]

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self.stream: Id | None = None
        """Where the COG's random numbers stood before the first draw."""
        self.printed = self._printed = 0
        """By this attempt at the statement, and by the earlier ones."""
        self._inputs = []
        self._repeats = []
        self._unread = self._times_read = 0
        """How many inputs have yet to be given again, and how often the first of those has been."""
        self._listed = ()
        self.unused = 0
        """How many of the listed results have yet to be given again."""

    @staticmethod
    def after(earlier: EffectsRecord | None) -> "Effects":
        """For another attempt at a statement."""
        effects = Effects()
        if earlier is not None:
            effects._printed, effects._listed, effects.unused = earlier.printed, earlier.listed, len(earlier.listed)
            effects._inputs, effects._repeats = list(earlier.inputs), list(earlier.repeats)
            effects._unread = len(earlier.inputs)
        return effects

    def record(self) -> EffectsRecord | None:
        """None if the statement has had no effect."""
        if self.stream is None and not (self.printed or self._printed or self._inputs or self._listed):
            return None
        return EffectsRecord(max(self.printed, self._printed), self._inputs, self._repeats, self._listed)

    def next_listed(self) -> Value:
        self.unused -= 1
        return self._listed[-self.unused - 1]

    def is_new_output(self) -> bool:
        """Call once for each `print`."""
        self.printed += 1
        return self.printed > self._printed

    def has_input(self) -> bool:
        return self._unread > 0

    def next_input(self) -> Value:
        index = -self._unread
        self._times_read += 1
        if self._times_read == self._repeats[index]:
            self._unread, self._times_read = self._unread - 1, 0
        return self._inputs[index]

    def keep_input(self, value: Value) -> None:
        if self._inputs and _is_same(self._inputs[-1], value):
            self._repeats[-1] += 1
        else:
            self._inputs.append(value)
            self._repeats.append(1)


def _is_same(one: Value, other: Value) -> bool:
    """It may miss values that are, and never looks deep."""
    if one is other:
        return True
    return type(one) is type(other) and (type(one) in (int, str) or one == UNIT) and bool(one == other)
