"""An object's counters are one integer, with a field of bits for each kind.

So a whole path of statements is counted by one addition, and an idle object pays for one slot.
"""

from collections.abc import Iterable

from cogrt.cost.kinds import KINDS, Counts

_BITS = 48
_FIELD = (1 << _BITS) - 1
_UNITS = {kind: 1 << _BITS * index for index, kind in enumerate(KINDS)}


def pack(kinds: Iterable[str]) -> int:
    return sum(_UNITS[kind] for kind in kinds)


def unpack(packed: int) -> Counts:
    counts = {}
    for kind in KINDS:
        if not packed:
            break
        if packed & _FIELD:
            counts[kind] = packed & _FIELD
        packed >>= _BITS
    return counts


def instructions(packed: int) -> int:
    """The sum of the fields, by casting out nines in base 2**48."""
    return packed % _FIELD
