"""ABS sets: persistent, in ascending ABS order."""

from collections.abc import Iterable

from cogrt.values.data import NO_MATCH, Collection, Thrown, Value
from cogrt.values.order import equal, ordered
from cogrt.values.trees import EMPTY, Tree, delete, find, from_sorted, least, nodes, put, without_least


class Set(Collection):
    __slots__ = ("_tree",)
    spelling = "set"

    def __init__(self, tree: Tree = EMPTY) -> None:
        self.init_set(tree)

    def init_set(self, tree: Tree) -> None:
        self._tree = tree

    @staticmethod
    def of(items: Iterable[Value]) -> "Set":
        distinct: list[Value] = []
        for item in sorted(items, key=ordered):
            if not distinct or not equal(distinct[-1], item):
                distinct.append(item)
        return Set.of_sorted(distinct)

    @staticmethod
    def of_sorted(items: list[Value]) -> "Set":
        return new_set(from_sorted(items, [None] * len(items)))

    def __len__(self) -> int:
        size: int = self._tree[4]
        return size

    def elements(self) -> list[Value]:
        return [node[0] for node in nodes(self._tree)]

    def substance(self) -> tuple[Value, ...]:
        """The arguments of its constructor."""
        return (self._tree,)

    def contains(self, item: Value) -> bool:
        return find(self._tree, ordered(item)) is not None

    def insert(self, item: Value) -> "Set":
        return new_set(put(self._tree, ordered(item), item, None))

    def remove(self, item: Value) -> "Set":
        return new_set(delete(self._tree, ordered(item)))

    def first(self) -> Value:
        if not self._tree[4]:
            raise Thrown(NO_MATCH)
        return least(self._tree)[0]

    def rest(self) -> "Set":
        return new_set(without_least(self._tree))

    def view(self) -> tuple[Value, ...]:
        return ("Insert", self.first(), self.rest()) if self._tree[4] else ("EmptySet",)

    def union(self, other: "Set") -> "Set":
        small, large = sorted((self, other), key=len)
        for item in small.elements():
            large = large.insert(item)
        return large

    def intersection(self, other: "Set") -> "Set":
        small, large = sorted((self, other), key=len)
        return Set.of_sorted([item for item in small.elements() if large.contains(item)])

    def difference(self, other: "Set") -> "Set":
        if len(self) <= len(other):
            return Set.of_sorted([item for item in self.elements() if not other.contains(item)])
        rest = self
        for item in other.elements():
            rest = rest.remove(item)
        return rest

    def is_subset(self, other: "Set") -> bool:
        return len(self.intersection(other)) == len(self)


def new_set(tree: Tree) -> Set:
    made: Set = Set.__new__(Set)
    made.init_set(tree)
    return made


EMPTY_SET = Set()
