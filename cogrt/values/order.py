"""ABS's generic equality and order. They recurse only a few levels deep, and then go on in a loop.

The order is total, or sets and maps could not find their elements: NaN equals itself, and is above every other Float.
Only an operator whose operands are themselves Floats follows IEEE 754, where NaN is neither equal nor ordered.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from cogrt.values.data import Collection, Reference, Size, Value, constructor_name
from cogrt.values.intrinsics import Word, compare_texts, fits, word_of
from cogrt.values.rationals import Rational, compare_rats, rounded_down

_EARLIER_RULES: list[None] = []
_DEEPEST: Size = 6
_GREATEST_HINT: Word = 0x7FFFFFFFFFFFFFFF
_TAG_ORDER: dict[str, str] = {}


@contextmanager
def nan_as_before_semantics_3() -> Iterator[None]:
    """For old traces, where a NaN equalled only the same object, and had no place in a set or a map."""
    _EARLIER_RULES.append(None)
    try:
        yield
    finally:
        _EARLIER_RULES.pop()


def compare(left: Value, right: Value) -> Size:
    """Negative, zero or positive. Algebraic values go by constructor name, then by their arguments."""
    return _compare(left, right, _DEEPEST, True)


def equal(left: Value, right: Value) -> bool:
    if type(left) is int or type(left) is str:
        return bool(left == right)
    return _compare(left, right, _DEEPEST, False) == 0


def _compare(left: Value, right: Value, depth: Size, needs_order: bool) -> Size:
    """Without `needs_order`, the sign means nothing."""
    index: Size
    while left is not right:
        if type(left) is not tuple:
            if not isinstance(left, Collection):
                return _compare_leaves(left, right)
            return _compare_deep(left, right) if needs_order or len(left) == len(right) else 1
        if depth == 0:
            return _compare_deep(left, right)
        lefts: tuple[Value, ...] = left
        rights: tuple[Value, ...] = right
        if lefts[0] is not rights[0] and lefts[0] != rights[0]:
            return _compare_tags(lefts[0], rights[0]) if needs_order else 1
        last: Size = len(lefts) - 1
        if last == 0:
            break
        for index in range(1, last):
            sign: Size = _compare(lefts[index], rights[index], depth - 1, needs_order)
            if sign:
                return sign
        left, right = lefts[last], rights[last]
    return 0


def _compare_deep(left: Value, right: Value) -> Size:
    index: Size
    pending: list[Value] = [right, left]
    while pending:
        left, right = pending.pop(), pending.pop()
        if left is right:
            continue
        if type(left) is tuple:
            if left[0] != right[0]:
                return _compare_tags(left[0], right[0])
            for index in range(len(left) - 1, 0, -1):
                pending.append(right[index])
                pending.append(left[index])
        elif isinstance(left, Collection):
            lefts: list[Value] = left.elements()
            rights: list[Value] = right.elements()
            pending.append(len(rights))
            pending.append(len(lefts))
            for index in range(min(len(lefts), len(rights)) - 1, -1, -1):
                pending.append(rights[index])
                pending.append(lefts[index])
        else:
            sign: Size = _compare_leaves(left, right)
            if sign:
                return sign
    return 0


def _compare_leaves(left: Value, right: Value) -> Size:
    if type(left) is str and type(right) is str:
        return compare_texts(left, right)
    if type(left) is Rational or type(right) is Rational:
        return compare_rats(left, right)
    if left is None or right is None:
        return -1 if left is None else 1
    if isinstance(left, Reference):
        left, right = left.id, right.id
    if left == right:
        return 0
    if left < right:
        return -1
    if right == right or _EARLIER_RULES:
        return 1
    return -1 if left == left else 0


def _compare_tags(left: str, right: str) -> Size:
    return compare_texts(_tag_order(left), _tag_order(right))


def _tag_order(tag: str) -> str:
    """The constructor's name decides, and then its module. A space is before every character of a name."""
    text = _TAG_ORDER.get(tag)
    if text is None:
        text = _TAG_ORDER[tag] = f"{constructor_name(tag)} {tag}"
    return text


def hint_of(value: Value) -> Word:
    """A word that is the same for equal values, and never greater for a lesser one. An even one is only theirs."""
    if type(value) is int:
        return _hint_of_integer(value)
    if type(value) is tuple or type(value) is str:
        return 1
    if isinstance(value, Reference):
        return _hint_of_integer(value.id)
    if type(value) is Rational:
        return _hint_of_integer(rounded_down(value)) | 1
    return -2 if value is None else 1


def _hint_of_integer(number: int) -> Word:
    word: Word = word_of(number)
    if fits(word):
        return 2 * word
    return _GREATEST_HINT if number > 0 else -_GREATEST_HINT


def compare_keys(left: Value, right: Value) -> Size:
    """As a search tree does."""
    if type(left) is float and _EARLIER_RULES and (left != left or right != right):
        return 0
    return compare(left, right)


def equal_operands(left: Value, right: Value) -> bool:
    """`==` in generic code."""
    return bool(left == right) if type(left) is float else equal(left, right)


def compare_operands(left: Value, right: Value, if_unordered: int) -> int:
    """For `<` and its kin in generic code, which pass the sign that makes them false."""
    return if_unordered if type(left) is float and (left != left or right != right) else compare(left, right)


class Ordered:
    """Gives any value Python's `<` and `>`, for sorting."""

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
