"""The two ways in which a program's text enters generated Python: as an identifier, and as a literal."""

import keyword
import math
from collections.abc import Iterable

from cogrt.runtime.image import spelled
from cogrt.runtime.primitives.environment import RESERVED_NAMES

_RESERVED = RESERVED_NAMES | set(keyword.kwlist)
_LONGEST_DECIMAL_BITS = 1000


class Names:
    """Hands out identifiers that are near the ABS name and collide with nothing."""

    def __init__(self, outer: "Names | None" = None) -> None:
        self._taken: set[str] = set(_RESERVED) if outer is None else set()
        self._outer: set[str] = set() if outer is None else outer._taken
        self._next: dict[str, int] = {}

    def reserve(self, identifiers: Iterable[str]) -> None:
        self._taken.update(identifiers)

    def fresh(self, wanted: str) -> str:
        # A leading underscore would invite Python's name mangling inside a class.
        base = identifier = spelled(wanted).lstrip("_").lstrip("0123456789") or "value"
        while identifier in self._taken or identifier in self._outer or not identifier.isidentifier():
            self._next[base] = self._next.get(base, 1) + 1
            identifier = f"{base}_{self._next[base]}"
        self._taken.add(identifier)
        return identifier


def literal(value: int | float | str | None) -> str:
    """In printable ASCII, on one line."""
    if isinstance(value, int) and value.bit_length() > _LONGEST_DECIMAL_BITS:
        return hex(value)  # Python limits the length of decimal numbers.
    if isinstance(value, float) and math.isinf(value):
        return "-1e999" if value < 0 else "1e999"
    return ascii(value)


def row(items: list[str]) -> str:
    return f"({items[0]},)" if len(items) == 1 else f"({', '.join(items)})"
