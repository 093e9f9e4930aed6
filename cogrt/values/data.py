"""How ABS values are held in Python.

Int, Float, String and Bool are Python's own; a Rat is an int or a `Rational`; null is None. A value of an
algebraic type is a tuple that starts with its constructor's tag, such as `("Cons", 1, ("Nil",))`. Tags
outside the standard library carry their module. Sets and maps are search trees (`sets`, `maps`).

Values may be nested a million deep, so nothing may compare, hash or print them with Python's built-in
operations, which recurse on the C stack.
"""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, ClassVar

Value = Any
"""A value of the program, whose type only the checker knows."""
Size = int
"""A count or an index that fits a machine word."""
Id = int
"""Of an object, a COG or a future: 64 bits without a sign."""

UNIT = ("Unit",)
NIL = ("Nil",)
NOTHING = ("Nothing",)

NO_MATCH = ("PatternMatchFailException",)
DIVISION_BY_ZERO = ("DivisionByZeroException",)
ASSERTION_FAILED = ("AssertionFailException",)
NULL_POINTER = ("NullPointerException",)
STACK_OVERFLOW = ("StackOverflowException",)
OBJECT_DEAD = ("ObjectDeadException",)
WRONG_SORT = ("WrongSortException",)


class Thrown(Exception):
    """An ABS exception on its way up. `stack` lists where it has been, innermost first."""

    def __init__(self, value: Value, stack: tuple[str, ...] = ()) -> None:
        self.value = value
        self.stack = stack


def invalid_argument(reason: str) -> Thrown:
    return Thrown(("InvalidArgumentException", reason))


class Reference:
    """An object or a future. Its `id` is the same in every process and under every placement.

    A class defines `==` if a process may have several instances with one id.
    """

    __slots__ = ()
    if TYPE_CHECKING:
        label: str
        id: Id

    def __bool__(self) -> bool:
        raise TypeError("a reference is not a condition")


class Collection:
    """A set or a map: a sequence of elements that `Insert` or `InsertAssoc` takes apart."""

    __slots__ = ()
    if TYPE_CHECKING:
        spelling: ClassVar[str]

    def __len__(self) -> int:
        raise NotImplementedError

    def first(self) -> Value:
        raise NotImplementedError

    def rest(self) -> "Collection":
        """All but the first."""
        raise NotImplementedError

    def view(self) -> tuple[Value, ...]:
        """As patterns see it: its empty constructor, or its first element and the rest."""
        raise NotImplementedError

    def elements(self) -> list[Value]:
        raise NotImplementedError


def from_items(items: Iterable[Value], tail: Value = NIL) -> Value:
    row: list[Value] = items if type(items) is list else list(items)
    for item in reversed(row):
        tail = ("Cons", item, tail)
    return tail


def items_of(cells: Value) -> Iterator[Value]:
    while len(cells) == 3:
        _, item, cells = cells
        yield item


def constructor_name(tag: str) -> str:
    return tag.rpartition(".")[2]
