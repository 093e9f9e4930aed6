"""ABS maps: a persistent sequence of pairs, with a search tree over the keys.

Every pair has a rank, which gives the order of the sequence. The tree holds for each key a chain
`(rank, value, later pairs)` of all pairs with that key, first match first.

A new version shares the tree of the old one, and only notes its change. It settles that when it is next used. By then
the old version is usually gone, so that nothing else can see the tree, and the change is made in place.
"""

from collections.abc import Iterable

from cogrt.values.data import NO_MATCH, NOTHING, Collection, Size, Thrown, Value, from_items
from cogrt.values.intrinsics import Word, holders
from cogrt.values.lists import to_items
from cogrt.values.order import equal, hint_of, ordered
from cogrt.values.sets import Set, new_set
from cogrt.values.trees import EMPTY, Tree, delete, find, from_sorted, nodes, put, put_in_place


class Map(Collection):
    __slots__ = ("_back", "_chain", "_found", "_front", "_key", "_pairs", "_replaced", "_size", "_sought", "_tree")
    spelling = "map"

    def init_map(self, tree: Tree, size: Size, front: Word, back: Word) -> None:
        self._tree = tree
        self._size = size
        self._front = front
        self._back = back
        self._pairs: Value = None
        """The sequence as an ABS list, once asked for. A walk by patterns hands its tail on."""
        self._key: Value = None
        self._chain: Value = None
        """What the tree is yet to hold for `_key`, if anything."""
        self._replaced: Value = None
        """The chain that it holds now."""
        self._sought: Word = 1
        self._found: Value = None
        """The hint of the last key that was looked up, and its chain. An update mostly follows a lookup."""

    @staticmethod
    def of(pairs: Iterable[Value]) -> "Map":
        return map_of(list(pairs))

    def __len__(self) -> int:
        return self._size

    def _settled(self) -> Tree:
        chain, growth = self._chain, self._replaced is None
        if chain is not None:
            tree: Tree = self._tree
            if holders(tree) > 2 or not put_in_place(tree, self._key, chain, growth):
                self._tree = put(tree, self._key, chain)
            self._chain = None
            self._replaced = None
        return self._tree

    def _chain_of(self, key: Value) -> Value:
        hint: Word = hint_of(key)
        if hint & 1 or hint != self._sought:
            node: Tree = find(self._tree if self._chain is None else self._settled(), hint, key)
            self._sought, self._found = hint, node.value if node.size else None
        return self._found

    def _changed(self, key: Value, replaced: Value, chain: Value, growth: Size) -> "Map":
        """Of a map that is settled."""
        made: Map = new_map(self._tree, self._size + growth, self._front, self._back)
        made._key, made._replaced, made._chain = key, replaced, chain
        return made

    def elements(self) -> list[Value]:
        """It settles nothing: the thread of a foreign call uses it, and so does `compare`, which must not nest."""
        node: Tree
        if self._pairs is not None:
            return to_items(self._pairs)
        replaced, chain = self._replaced, self._chain
        root: Tree = self._tree
        ranks: list[int] = []
        pairs: list[Value] = []
        _add_pairs(self._key, chain, ranks, pairs)
        for node in nodes(root):
            if chain is None or (node.value is not replaced and node.value is not chain):
                _add_pairs(node.key, node.value, ranks, pairs)
        return _by_rank(ranks, pairs, self._front, self._back)

    def entries(self) -> Value:
        if self._pairs is None:
            self._pairs = from_items(self.elements())
        return self._pairs

    def values(self) -> Value:
        return from_items([pair[2] for pair in self.elements()])

    def substance(self) -> tuple[Value, ...]:
        """For `map_from`. Settling here would copy a path, and hide from the writer that the rest is shared."""
        parts = (self._tree, self._size, self._front, self._back)
        return parts if self._chain is None else (*parts, self._key, self._chain)

    def key_set(self) -> Set:
        """A set never looks at the values in its tree, so it can share this one."""
        return new_set(self._settled())

    def lookup(self, key: Value) -> Value:
        chain: tuple[Value, ...] | None = self._chain_of(key)
        return NOTHING if chain is None else ("Just", chain[1])

    def lookup_default(self, key: Value, default: Value) -> Value:
        chain: tuple[Value, ...] | None = self._chain_of(key)
        return default if chain is None else chain[1]

    def lookup_unsafe(self, key: Value) -> Value:
        chain: tuple[Value, ...] | None = self._chain_of(key)
        if chain is None:
            raise Thrown(NO_MATCH)
        return chain[1]

    def lookup_reverse(self, value: Value) -> Value:
        cells: tuple[Value, ...] = self.entries()
        while len(cells) == 3:
            if equal(cells[1][2], value):
                return ("Just", cells[1][1])
            cells = cells[2]
        return NOTHING

    def insert(self, pair: Value) -> "Map":
        _, key, value = pair
        chain = self._chain_of(key)
        made: Map = self._changed(key, chain, (self._front - 1, value, chain), 1)
        made._front -= 1
        if self._pairs is not None:
            made._pairs = ("Cons", pair, self._pairs)
        return made

    def put(self, key: Value, value: Value) -> "Map":
        chain: tuple[Value, ...] | None = self._chain_of(key)
        if chain is not None:
            return self._changed(key, chain, (chain[0], value, chain[2]), 0)
        made: Map = self._changed(key, None, (self._back, value, None), 1)
        made._back += 1
        return made

    def remove(self, key: Value) -> "Map":
        chain: tuple[Value, ...] | None = self._chain_of(key)
        if chain is None:
            return self
        if chain[2] is not None:
            return self._changed(key, chain, chain[2], -1)
        return new_map(delete(self._tree, key), self._size - 1, self._front, self._back)

    def first(self) -> Value:
        return self.entries()[1]

    def rest(self) -> "Map":
        _, first, pairs = self.entries()
        rest: Map = self.remove(first[1])
        rest._pairs = pairs
        return rest

    def view(self) -> tuple[Value, ...]:
        return ("InsertAssoc", self.first(), self.rest()) if self._size else ("EmptyMap",)


def new_map(tree: Tree, size: Size, front: Word, back: Word) -> Map:
    """The ranks are at least `front`, and below `back`."""
    made: Map = Map.__new__(Map)
    made.init_map(tree, size, front, back)
    return made


def map_from(substance: list[Value]) -> Map:
    made: Map = new_map(substance[0], substance[1], substance[2], substance[3])
    if len(substance) == 4:
        return made
    return made._changed(substance[4], made._chain_of(substance[4]), substance[5], 0)


def map_of_cells(cells: tuple[Value, ...]) -> Map:
    return map_of(to_items(cells)) if len(cells) == 3 else EMPTY_MAP


def map_of(pairs: list[Value]) -> Map:
    probes: list[Value] = [ordered(pair[1]) for pair in pairs]
    keys: list[Value] = []
    chains: list[Value] = []
    for rank in sorted(range(len(pairs) - 1, -1, -1), key=probes.__getitem__):
        _, key, value = pairs[rank]
        if keys and equal(keys[-1], key):
            chains[-1] = (rank, value, chains[-1])
        else:
            keys.append(key)
            chains.append((rank, value, None))
    return new_map(from_sorted(keys, chains), len(pairs), 0, len(pairs))


def _add_pairs(key: Value, chain: tuple[Value, ...] | None, ranks: list[int], pairs: list[Value]) -> None:
    while chain is not None:
        ranks.append(chain[0])
        pairs.append(("Pair", key, chain[1]))
        chain = chain[2]


def _by_rank(ranks: list[int], pairs: list[Value], front: Word, back: Word) -> list[Value]:
    """Unless most ranks are no longer in use, each pair is put straight into its place."""
    index: Size
    if back - front > 8 * len(pairs):
        return [pairs[at] for at in sorted(range(len(ranks)), key=ranks.__getitem__)]
    places: list[Value] = [None] * (back - front)
    for index in range(len(ranks)):
        rank: Word = ranks[index]
        places[rank - front] = pairs[index]
    return [pair for pair in places if pair is not None]


EMPTY_MAP = new_map(EMPTY, 0, 0, 0)
EMPTY_MAP.entries()
