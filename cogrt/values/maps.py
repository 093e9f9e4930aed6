"""ABS maps: a persistent sequence of pairs, with a search tree over the keys.

Every pair has a rank, which gives the order of the sequence. A key's node holds the rank and value of its first match.
Any further pairs with that key are its `later`: a chain of `(rank, value, later, key)`. Each keeps its own key,
since equal keys can print differently, as `0.0` and `-0.0` do.

A new version shares the tree of the old one, and only notes its change. It settles that when it is next used. By then
the old version is usually gone, so that nothing else can see the tree, and the change is made in place.
"""

from collections.abc import Iterable

from cogrt.values.data import NO_MATCH, NOTHING, Collection, Size, Thrown, Value, from_items
from cogrt.values.intrinsics import Word, holders
from cogrt.values.lists import to_items
from cogrt.values.order import equal, hint_of, ordered
from cogrt.values.sets import Set, new_set
from cogrt.values.trees import EMPTY, Tree, delete, find, from_sorted, new_leaf, nodes, put, put_in_place

_NO_RANK: Word = 1 << 62


class Map(Collection):
    __slots__ = ("_back", "_change", "_found", "_front", "_pairs", "_replaced", "_size", "_sought", "_tree")
    spelling = "map"

    def init_map(self, tree: Tree, size: Size, front: Word, back: Word) -> None:
        self._tree = tree
        self._size = size
        self._front = front
        self._back = back
        self._pairs: Value = None
        """The sequence as an ABS list, once asked for. A walk by patterns hands its tail on."""
        self._change: Tree | None = None
        """A leaf that is yet to be put into the tree."""
        self._replaced: Word = _NO_RANK
        """The rank of the node that it replaces."""
        self._sought: Word = 1
        self._found: Tree | None = None
        """The hint of the last key that was looked up, and what `find` gave. An update mostly follows a lookup."""

    @staticmethod
    def of(pairs: Iterable[Value]) -> "Map":
        return map_of(list(pairs))

    def __len__(self) -> int:
        return self._size

    def _settled(self) -> Tree:
        change: Tree | None = self._change
        if change is not None:
            tree: Tree = self._tree
            if holders(tree) > 2 or not put_in_place(tree, change, self._replaced == _NO_RANK):
                self._tree = put(tree, change)
            self._change = None
        return self._tree

    def _find(self, hint: Word, key: Value) -> Tree:
        if self._found is None or hint & 1 or hint != self._sought:
            self._found = find(self._tree if self._change is None else self._settled(), hint, key)
            self._sought = hint
        return self._found

    def _changed(self, replaced: Tree, change: Tree, growth: Size) -> "Map":
        """Of a map that is settled."""
        made: Map = new_map(self._tree, self._size + growth, self._front, self._back)
        made._change = change
        if replaced.size:
            made._replaced = replaced.rank
        return made

    def elements(self) -> list[Value]:
        """It settles nothing: the thread of a foreign call uses it, and so does `compare`, which must not nest."""
        node: Tree
        if self._pairs is not None:
            return to_items(self._pairs)
        change: Tree | None = self._change
        root: Tree = self._tree
        # Unless most ranks are no longer in use, each pair is put straight into its place.
        is_dense: bool = self._back - self._front <= 8 * self._size
        places: Value = [None] * (self._back - self._front) if is_dense else {}
        for node in nodes(root):
            if change is None or node.rank != self._replaced:
                _place_pairs(node, places, self._front)
        if change is not None:
            _place_pairs(change, places, self._front)
        return [pair for pair in places if pair is not None] if is_dense else [places[at] for at in sorted(places)]

    def entries(self) -> Value:
        if self._pairs is None:
            self._pairs = from_items(self.elements())
        return self._pairs

    def values(self) -> Value:
        return from_items([pair[2] for pair in self.elements()])

    def substance(self) -> tuple[Value, ...]:
        """For `map_from`. Settling here would copy a path, and hide from the writer that the rest is shared."""
        parts = (self._tree, self._size, self._front, self._back)
        change: Tree | None = self._change
        return parts if change is None else (*parts, change.key, change.value, change.rank, change.later)

    def key_set(self) -> Set:
        """A set never looks at the values in its tree, so it can share this one."""
        return new_set(self._settled())

    def lookup(self, key: Value) -> Value:
        node: Tree = self._find(hint_of(key), key)
        return ("Just", node.value) if node.size else NOTHING

    def lookup_default(self, key: Value, default: Value) -> Value:
        node: Tree = self._find(hint_of(key), key)
        return node.value if node.size else default

    def lookup_unsafe(self, key: Value) -> Value:
        node: Tree = self._find(hint_of(key), key)
        if not node.size:
            raise Thrown(NO_MATCH)
        return node.value

    def lookup_reverse(self, value: Value) -> Value:
        cells: tuple[Value, ...] = self.entries()
        while len(cells) == 3:
            if equal(cells[1][2], value):
                return ("Just", cells[1][1])
            cells = cells[2]
        return NOTHING

    def insert(self, pair: Value) -> "Map":
        _, key, value = pair
        hint: Word = hint_of(key)
        node: Tree = self._find(hint, key)
        later = (node.rank, node.value, node.later, node.key) if node.size else None
        made: Map = self._changed(node, new_leaf(hint, key, value, self._front - 1, later), 1)
        made._front -= 1
        if self._pairs is not None:
            made._pairs = ("Cons", pair, self._pairs)
        return made

    def put(self, key: Value, value: Value) -> "Map":
        hint: Word = hint_of(key)
        node: Tree = self._find(hint, key)
        if node.size:
            return self._changed(node, new_leaf(hint, key, value, node.rank, node.later), 0)
        made: Map = self._changed(node, new_leaf(hint, key, value, self._back, None), 1)
        made._back += 1
        return made

    def remove(self, key: Value) -> "Map":
        hint: Word = hint_of(key)
        node: Tree = self._find(hint, key)
        if not node.size:
            return self
        if node.later is not None:
            rank, value, later, own_key = _link(node.later, node)
            return self._changed(node, new_leaf(hint, own_key, value, rank, later), -1)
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
    key, value, rank, later = substance[4:]
    return made._changed(made._find(hint_of(key), key), new_leaf(hint_of(key), key, value, rank, later), 0)


def map_of_cells(cells: tuple[Value, ...]) -> Map:
    return map_of(to_items(cells)) if len(cells) == 3 else EMPTY_MAP


def map_of(pairs: list[Value]) -> Map:
    probes: list[Value] = [ordered(pair[1]) for pair in pairs]
    leaves: list[Tree] = []
    last: Tree | None = None
    for rank in sorted(range(len(pairs) - 1, -1, -1), key=probes.__getitem__):
        _, key, value = pairs[rank]
        if last is not None and equal(last.key, key):
            last.init_entry(last.hint, key, value, rank, (last.rank, last.value, last.later, last.key))
        else:
            last = new_leaf(hint_of(key), key, value, rank, None)
            leaves.append(last)
    return new_map(from_sorted(leaves), len(pairs), 0, len(pairs))


def _place_pairs(node: Tree, places: Value, front: Word) -> None:
    places[node.rank - front] = ("Pair", node.key, node.value)
    later = node.later
    while later is not None:
        rank, value, later, key = _link(later, node)
        places[rank - front] = ("Pair", key, value)


def _link(later: Value, node: Tree) -> Value:
    """Older checkpoints have links without a key."""
    return later if len(later) == 4 else (*later, node.key)


EMPTY_MAP = new_map(EMPTY, 0, 0, 0)
EMPTY_MAP.entries()
