"""What CPython offers to C at a fraction of its price in Python.

Compiled code uses `building/runtime_intrinsics.pxd` in place of these.
"""

from collections.abc import Generator
from typing import Any
from weakref import ref

from cogrt.values.data import Value

Real = float
"""A float that compiled code holds unboxed."""


def step(generator: Generator[Any, Any, Value], value: Value) -> Any:
    """What it yields next, or, if it ends, a tuple of its result."""
    try:
        return generator.send(value)
    except StopIteration as stop:
        return (stop.value,)


def weak_reference(referent: Any) -> ref[Any]:
    return ref(referent)


def add_words(sums: bytearray, words: bytes) -> None:
    """Both are rows of 64-bit counts, and no sum overflows. `sums` must be at least as long."""
    total = int.from_bytes(sums, "little") + int.from_bytes(words, "little")
    sums[:] = total.to_bytes(len(sums), "little")
