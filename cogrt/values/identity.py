"""Names of objects and futures, and random numbers, that do not depend on placement.

A COG has the id of its first object; the main object's is 0. Each COG numbers the objects that it creates,
and separately its calls, upward from a 62-bit hash of its own id. So a creator names an object without
asking anyone, and the reference machine arrives at the same names.
"""

from cogrt.values.data import Id, invalid_argument

MAIN = 0
ALARM = (1 << 64) - 1
"""The id of every future that stands for a `duration`."""
_MASK: Id = 0xFFFFFFFFFFFFFFFF
_GOLDEN: Id = 0x9E3779B97F4A7C15
_FIRST_FACTOR: Id = 0xBF58476D1CE4E5B9
_SECOND_FACTOR: Id = 0x94D049BB133111EB


def _mix(number: Id) -> Id:
    """The SplitMix64 finaliser. It maps 0 to 0, which gives the main block's objects short names."""
    number = (number ^ (number >> 30)) * _FIRST_FACTOR & _MASK
    number = (number ^ (number >> 27)) * _SECOND_FACTOR & _MASK
    return number ^ (number >> 31)


def first_id(cog: Id) -> Id:
    return (_mix(cog) >> 2) + 1


def show_id(number: int) -> str:
    return str(number) if number < 1 << 40 else f"x{number:x}"


def show_name(label: str, number: int) -> str:
    return f"{label}#{show_id(number)}"


class RandomStream:
    """One COG's random numbers: SplitMix64, started from the run's seed and the COG's id."""

    __slots__ = ("_state",)

    def __init__(self, seed: Id, cog: Id) -> None:
        self._state: Id = _mix(_mix((seed + _GOLDEN) & _MASK) ^ cog)

    def saved(self) -> Id:
        return self._state

    def restore(self, state: Id) -> None:
        self._state = state

    def below(self, bound: int) -> int:
        if bound <= 0:
            raise invalid_argument("random needs a positive bound")
        if bound < 1 << 32:
            return self._below_small(bound)
        bits = 0
        # A spare word makes the bias of the remainder negligible.
        for _ in range(bound.bit_length() // 64 + 2):
            bits = bits << 64 | self._word()
        return bits % bound

    def _word(self) -> Id:
        self._state = (self._state + _GOLDEN) & _MASK
        return _mix(self._state)

    def _below_small(self, bound: Id) -> Id:
        """The same remainder, without a number of two words."""
        high: Id = self._word() % bound
        low: Id = self._word() % bound
        return (high * (_MASK % bound + 1) + low) % bound
