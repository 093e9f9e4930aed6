"""Where CPython and the runtime keep things in memory, found or confirmed by looking at real objects."""

import ctypes
import gc
import sys
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from cogrt.runtime.objects import ActiveObject, Cog, Entry, Future, Watch
from cogrt.runtime.scheduling.tasks import Continuation, NativePoint

WORD = 8
TYPE, SIZE, DIGITS, FLOAT, STRING_STATE, BYTES, TYPE_FLAGS, GC_LINK = 8, 16, 24, 16, 32, 32, 168, -16
"""Offsets that every supported CPython shares."""
HAS_GC = 1 << 14
DIGIT_BITS = 30
SMALL_INTEGERS = range(-5, 257)

LIMIT, FLOOR, FREE_LISTS = 0, WORD, 2 * WORD
"""Offsets in `@state`. The stack may grow down to the floor. The limit is that, or all ones when a slice is over."""
LONGEST_POOLED = 8
INTEGERS, FLOATS = 0, LONGEST_POOLED + 1
"""Free lists, beside one for each length of tuple. Each is its first cell, and how many more it may take."""
STATE_BYTES = FREE_LISTS + 2 * WORD * (FLOATS + 1)


class Unsupported(Exception):
    """Machine code cannot run here. The text completes "since"."""


class Layout(NamedTuple):
    items: int
    """Of a tuple."""
    has_tuple_hash: bool
    has_immortals: bool
    has_long_tag: bool
    """Whether an integer's size is a tag of sign and length, rather than a signed length."""
    cog: int
    watches: int
    native_cost: int
    first: int
    busy: int
    not_busy: int
    point: int
    variables: int
    request: int
    number: int
    dirty: int
    value: int
    error: int
    done: int
    not_done: int
    """The 32 bits at `done` when it is false. It is a C integer in the compiled runtime, and otherwise an object."""


def _word(address: int) -> int:
    return ctypes.c_int64.from_address(address).value


def _half(address: int) -> int:
    return ctypes.c_int32.from_address(address).value


def _offset(instance: object, attribute: str, marker: object) -> int:
    before = getattr(instance, attribute, None)
    setattr(instance, attribute, marker)
    found = [at for at in range(0, type(instance).__basicsize__, WORD) if _word(id(instance) + at) == id(marker)]
    setattr(instance, attribute, before)
    return _only(found, attribute)


def _flag(instance: object, attribute: str) -> tuple[int, int]:
    """Its offset, and the 32 bits there while it is false."""
    unset = {at: _half(id(instance) + at) for at in range(2 * WORD, type(instance).__basicsize__, 4)}
    setattr(instance, attribute, True)
    # Where it is an object, the upper halves of the addresses of True and False are equal.
    offset = _only([at for at, old in unset.items() if _half(id(instance) + at) != old], attribute)
    return offset, unset[offset]


def _only(offsets: list[int], what: str) -> int:
    if len(offsets) != 1:
        raise Unsupported(f"this interpreter is not supported: cannot find {what}")
    return offsets[0]


def field_offsets(names: Iterable[str]) -> dict[str, int]:
    """In a generated class with these slots."""
    slots = tuple(names)
    instance = type("Probe", (ActiveObject,), {"__slots__": slots})(0, Cog(0), 0)
    markers = {name: object() for name in slots}
    for name, marker in markers.items():
        setattr(instance, name, marker)
    words = {_word(id(instance) + at): at for at in range(0, type(instance).__basicsize__, WORD)}
    return {name: words[id(marker)] for name, marker in markers.items()}


def recursion_counter() -> int:
    """The address of the 32-bit count of calls that this thread may still nest."""
    current = ctypes.PYFUNCTYPE(ctypes.c_void_p)(("PyThreadState_Get", ctypes.pythonapi))()
    counters = (ctypes.c_int32 * 24).from_address(current)

    def at_depth(depth: int) -> list[int]:
        return at_depth(depth - 1) if depth else counters[:]

    changes = [shallow - deep for shallow, deep in zip(at_depth(0), at_depth(7), strict=True)]
    return int(current) + 4 * _only(
        [index for index, change in enumerate(changes) if change == 7], "the recursion count"
    )


def _confirm(layout: Layout) -> None:
    number, real, row, text = -((5 << DIGIT_BITS) + 3), 1.5, (layout, [0], None), "".join(["a", " b"])
    count = _word(id(row))
    holder = [row]
    facts = [
        _word(id(row)) == count + len(holder),
        _word(id(row) + TYPE) == id(tuple) and _word(id(row) + SIZE) == 3,
        _word(id(row) + layout.items) == id(layout),
        not layout.has_tuple_hash or _word(id(row) + SIZE + WORD) == -1,
        gc.is_tracked(row) and _word(id(row) + GC_LINK) != 0 and _word(id(()) + GC_LINK) == 0,
        _word(id(tuple) + TYPE_FLAGS) & HAS_GC and not _word(id(int) + TYPE_FLAGS) & HAS_GC,
        _word(id(number) + SIZE) == (2 << 3 | 2 if layout.has_long_tag else -2),
        (_half(id(number) + DIGITS), _half(id(number) + DIGITS + 4)) == (3, 5),
        ctypes.c_double.from_address(id(real) + FLOAT).value == real,
        _word(id(text) + SIZE) == 3 and not _half(id(text) + STRING_STATE) & 3,
        _half(id(sys.intern(text)) + STRING_STATE) & 3,
        ctypes.string_at(id(data := b"word") + BYTES, 4) == data,
        (_half(id(True)) < 0) == layout.has_immortals,
        Continuation.__basicsize__ == object.__basicsize__ + 3 * WORD,
    ]
    if not all(facts):
        number = [bool(each) for each in facts].index(False)
        raise Unsupported(f"this interpreter is not supported: fact {number} about objects does not hold")


@cache
def probe() -> Layout:
    if sys.implementation.name != "cpython" or sys.byteorder != "little" or object.__basicsize__ != 2 * WORD:
        raise Unsupported("machine code needs a 64-bit, little-endian CPython with the GIL")
    this, cog, future = ActiveObject(0, Cog(0), 0), Cog(0), Future(0)
    (done, not_done), (busy, not_busy) = _flag(future, "done"), _flag(cog, "busy")
    point = NativePoint(0, None, ())  # type: ignore[arg-type]
    continuation = Continuation(point, (), None)
    is_recent = sys.version_info >= (3, 12)
    layout = Layout(
        items=tuple.__basicsize__,
        has_tuple_hash=tuple.__basicsize__ > 3 * WORD,
        has_immortals=is_recent,
        has_long_tag=is_recent,
        cog=_offset(this, "cog", cog),
        watches=_offset(this, "watches", []),
        native_cost=_offset(this, "native_cost", bytes(WORD)),
        first=_offset(cog, "first", Entry(this, None)),
        busy=busy,
        not_busy=not_busy,
        point=_offset(continuation, "point", point),
        variables=_offset(continuation, "variables", (point,)),
        request=_offset(continuation, "request", object()),
        number=_offset(point, "number", 1 << 20),
        dirty=_offset(cog, "dirty", Watch(this, ())),
        value=_offset(future, "value", object()),
        error=_offset(future, "error", object()),
        done=done,
        not_done=not_done,
    )
    _confirm(layout)
    return layout
