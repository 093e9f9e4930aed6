"""ABS maps: a persistent sequence of pairs, with a search tree over the keys.

Every pair has a rank, which gives the order of the sequence. The tree holds for each key a chain
`(rank, value, later pairs)` of all pairs with that key, first match first.
"""

from collections.abc import Iterable

from cogrt.values.data import NIL, NO_MATCH, NOTHING, Collection, Thrown, Value, from_items, items_of
from cogrt.values.order import equal, ordered
from cogrt.values.sets import Set, new_set
from cogrt.values.trees import EMPTY, Tree, delete, find, from_sorted, nodes, put


class Map(Collection):
    __slots__ = ("_back", "_front", "_pairs", "_size", "_tree")
    spelling = "map"

    def __init__(self, tree: Tree, size: int, front: int, back: int, pairs: Value = None) -> None:
        self.init_map(tree, size, front, back, pairs)

    def init_map(self, tree: Tree, size: int, front: int, back: int, pairs: Value) -> None:
        self._tree = tree
        self._size = size
        self._front = front
        self._back = back
        # The sequence as an ABS list, once asked for. A walk by patterns hands its tail on.
        self._pairs = pairs

    @staticmethod
    def of(pairs: Iterable[Value]) -> "Map":
        ranked = list(enumerate(pairs))
        ranked.reverse()
        ranked.sort(key=lambda entry: ordered(entry[1][1]))
        keys: list[Value] = []
        chains: list[Value] = []
        for rank, (_, key, value) in ranked:
            if keys and equal(keys[-1], key):
                chains[-1] = (rank, value, chains[-1])
            else:
                keys.append(key)
                chains.append((rank, value, None))
        return new_map(from_sorted(keys, chains), len(ranked), 0, len(ranked))

    def __len__(self) -> int:
        return self._size

    def elements(self) -> list[Value]:
        if self._pairs is not None:
            return list(items_of(self._pairs))
        ranks, pairs = [], []
        for node in nodes(self._tree):
            chain = node[1]
            while chain is not None:
                ranks.append(chain[0])
                pairs.append(("Pair", node[0], chain[1]))
                chain = chain[2]
        return [pairs[index] for index in sorted(range(len(ranks)), key=ranks.__getitem__)]

    def entries(self) -> Value:
        if self._pairs is None:
            self._pairs = from_items(self.elements())
        return self._pairs

    def substance(self) -> tuple[Value, ...]:
        """The arguments of its constructor."""
        return (self._tree, self._size, self._front, self._back)

    def key_set(self) -> Set:
        """A set never looks at the values in its tree, so it can share this one."""
        return new_set(self._tree)

    def lookup(self, key: Value) -> Value:
        node = find(self._tree, ordered(key))
        return NOTHING if node is None else ("Just", node[1][1])

    def lookup_default(self, key: Value, default: Value) -> Value:
        node = find(self._tree, ordered(key))
        return default if node is None else node[1][1]

    def lookup_unsafe(self, key: Value) -> Value:
        node = find(self._tree, ordered(key))
        if node is None:
            raise Thrown(NO_MATCH)
        return node[1][1]

    def lookup_reverse(self, value: Value) -> Value:
        for _, key, held in items_of(self.entries()):
            if equal(held, value):
                return ("Just", key)
        return NOTHING

    def insert(self, pair: Value) -> "Map":
        _, key, value = pair
        probe = ordered(key)
        node = find(self._tree, probe)
        tree = put(self._tree, probe, key, (self._front - 1, value, node and node[1]))
        pairs = None if self._pairs is None else ("Cons", pair, self._pairs)
        return new_map(tree, self._size + 1, self._front - 1, self._back, pairs)

    def put(self, key: Value, value: Value) -> "Map":
        probe = ordered(key)
        node = find(self._tree, probe)
        if node is None:
            tree = put(self._tree, probe, key, (self._back, value, None))
            return new_map(tree, self._size + 1, self._front, self._back + 1)
        rank, _, later = node[1]
        return new_map(put(self._tree, probe, key, (rank, value, later)), self._size, self._front, self._back)

    def remove(self, key: Value) -> "Map":
        probe = ordered(key)
        node = find(self._tree, probe)
        if node is None:
            return self
        later = node[1][2]
        tree = delete(self._tree, probe) if later is None else put(self._tree, probe, key, later)
        return new_map(tree, self._size - 1, self._front, self._back)

    def first(self) -> Value:
        return self.entries()[1]

    def rest(self) -> "Map":
        _, first, pairs = self.entries()
        rest = self.remove(first[1])
        rest._pairs = pairs
        return rest

    def view(self) -> tuple[Value, ...]:
        return ("InsertAssoc", self.first(), self.rest()) if self._size else ("EmptyMap",)


def new_map(tree: Tree, size: int, front: int, back: int, pairs: Value = None) -> Map:
    made: Map = Map.__new__(Map)
    made.init_map(tree, size, front, back, pairs)
    return made


EMPTY_MAP = Map(EMPTY, 0, 0, 0, NIL)
