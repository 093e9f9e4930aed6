"""ABS's generic equality and order, without recursion.

The order is total, or sets and maps could not find their elements: NaN equals itself, and is above every other Float.
Only an operator whose operands are themselves Floats follows IEEE 754, where NaN is neither equal nor ordered.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from cogrt.values.data import Collection, Reference, Value, constructor_name

_EARLIER_RULES: list[None] = []


@contextmanager
def nan_as_before_semantics_3() -> Iterator[None]:
    """For old traces, where a NaN equalled only the same object, and had no place in a set or a map."""
    _EARLIER_RULES.append(None)
    try:
        yield
    finally:
        _EARLIER_RULES.pop()


def compare(left: Value, right: Value) -> int:
    """Negative, zero or positive. Algebraic values go by constructor name, then by their arguments."""
    pending = []
    while True:
        if left is right:
            pass
        elif type(left) is tuple:
            if left[0] != right[0]:
                names = (constructor_name(left[0]), left[0]), (constructor_name(right[0]), right[0])
                return -1 if names[0] < names[1] else 1
            for index in range(len(left) - 1, 0, -1):
                pending.append((left[index], right[index]))
        elif left is None or right is None:
            return -1 if left is None else 1
        elif isinstance(left, Reference):
            if left.id != right.id:
                return -1 if left.id < right.id else 1
        elif isinstance(left, Collection):
            lefts, rights = left.elements(), right.elements()
            pending.append((len(lefts), len(rights)))
            pending += reversed(list(zip(lefts, rights, strict=False)))
        elif left != right:
            if left < right:
                return -1
            if right == right or _EARLIER_RULES:
                return 1
            if left == left:
                return -1
        if not pending:
            return 0
        left, right = pending.pop()


def equal(left: Value, right: Value) -> bool:
    kind = type(left)
    if kind is int or kind is str:
        return bool(left == right)
    if isinstance(left, Collection) and len(left) != len(right):
        return False
    return compare(left, right) == 0


def equal_operands(left: Value, right: Value) -> bool:
    """`==` in generic code."""
    return bool(left == right) if type(left) is float else equal(left, right)


def compare_operands(left: Value, right: Value, if_unordered: int) -> int:
    """For `<` and its kin in generic code, which pass the sign that makes them false."""
    return if_unordered if type(left) is float and (left != left or right != right) else compare(left, right)


class Ordered:
    """Gives any value Python's `<` and `>`, so that one search loop serves every type of key."""

    __slots__ = ("value",)

    def __init__(self, value: Value) -> None:
        self.value = value

    def __lt__(self, other: Value) -> bool:
        return compare(self.value, other.value if type(other) is Ordered else other) < 0

    def __gt__(self, other: Value) -> bool:
        return compare(self.value, other.value if type(other) is Ordered else other) > 0


def ordered(value: Value) -> Value:
    kind = type(value)
    if kind is tuple or value is None or isinstance(value, (Reference, Collection)):
        return Ordered(value)
    return Ordered(value) if kind is float and not _EARLIER_RULES else value
