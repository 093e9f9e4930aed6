"""ABS sets: persistent, in ascending ABS order."""

from collections.abc import Iterable

from cogrt.values.data import NO_MATCH, Collection, Thrown, Value
from cogrt.values.order import equal, hint_of, ordered
from cogrt.values.trees import EMPTY, Tree, delete, find, from_sorted, least, new_leaf, nodes, put, without_least


class Set(Collection):
    __slots__ = ("_tree",)
    spelling = "set"

    def init_set(self, tree: Tree) -> None:
        self._tree = tree

    @staticmethod
    def of(items: Iterable[Value]) -> "Set":
        return set_of(list(items))

    def __len__(self) -> int:
        return self._tree.size

    def elements(self) -> list[Value]:
        node: Tree
        items: list[Value] = []
        for node in nodes(self._tree):
            items.append(node.key)
        return items

    def substance(self) -> tuple[Value, ...]:
        """The arguments of `new_set`."""
        return (self._tree,)

    def contains(self, item: Value) -> bool:
        return find(self._tree, hint_of(item), item).size > 0

    def insert(self, item: Value) -> "Set":
        return new_set(put(self._tree, _leaf(item)))

    def remove(self, item: Value) -> "Set":
        return new_set(delete(self._tree, item))

    def first(self) -> Value:
        if not self._tree.size:
            raise Thrown(NO_MATCH)
        return least(self._tree).key

    def rest(self) -> "Set":
        return new_set(without_least(self._tree))

    def view(self) -> tuple[Value, ...]:
        return ("Insert", self.first(), self.rest()) if self._tree.size else ("EmptySet",)

    def union(self, other: "Set") -> "Set":
        small: Set = self if len(self) <= len(other) else other
        tree: Tree = other._tree if small is self else self._tree
        for item in small.elements():
            tree = put(tree, _leaf(item))
        return new_set(tree)

    def intersection(self, other: "Set") -> "Set":
        small: Set = self if len(self) <= len(other) else other
        large: Set = other if small is self else self
        return _of_sorted([item for item in small.elements() if large.contains(item)])

    def difference(self, other: "Set") -> "Set":
        if len(self) <= len(other):
            return _of_sorted([item for item in self.elements() if not other.contains(item)])
        tree: Tree = self._tree
        for item in other.elements():
            tree = delete(tree, item)
        return new_set(tree)

    def is_subset(self, other: "Set") -> bool:
        return len(self.intersection(other)) == len(self)


def new_set(tree: Tree) -> Set:
    made: Set = Set.__new__(Set)
    made.init_set(tree)
    return made


def set_of(items: list[Value]) -> Set:
    distinct: list[Value] = []
    for item in sorted(items, key=ordered) if len(items) > 1 else items:
        if not distinct or not equal(distinct[-1], item):
            distinct.append(item)
    return _of_sorted(distinct)


def _of_sorted(items: list[Value]) -> Set:
    return new_set(from_sorted([_leaf(item) for item in items]))


def _leaf(item: Value) -> Tree:
    return new_leaf(hint_of(item), item, None, 0, None)


EMPTY_SET = new_set(EMPTY)
