"""Values of any depth as two flat lists, whose size grows only with what the values take up in memory.

The steps are a program for a stack machine, and the leaves are its constants. A step is `count * 16 + operation`.
Whatever a step builds gets the next number, by which a later step can use it again.

Most values are not shared, and a step for each would be slow. So reference counts decide: a part that nothing else
holds is written in bulk, as a leaf, a run of list cells or a run of a search tree. A wrong guess could only cost
time or space. Small parts are copied even if they are shared, which costs no more than a constant factor.

Checkpoints hold this form, so a change to it, or to the nodes and chains of sets and maps, needs a migration.
"""

from collections.abc import Sequence
from sys import getrefcount

from cogrt.values.data import Size, Value, from_items
from cogrt.values.maps import Map, map_from
from cogrt.values.order import hint_of
from cogrt.values.rationals import Rational
from cogrt.values.sets import Set, new_set
from cogrt.values.trees import EMPTY, Tree, from_sorted, new_leaf, new_node

_LEAVES, _AGAIN, _KEPT, _TEXT, _TUPLE, _CELLS, _SET, _MAP, _NODE, _RUN = range(10)
_BRANCHING = (list, Set, Map)
_LONGEST_LEAF: Size = 10
_DEEPEST_LEAF: Size = 4
_SHORT_TEXT: Size = 80
_SHORT_BITS: Size = 256
TEXT_PIECE = 1 << 26
"""Characters. msgpack has no string of 4 GiB."""


def _references(whole: Value, index: Size) -> Size:
    return getrefcount(whole[index])


def _leaf(parts: list[Value], at: Size) -> Tree:
    """From the four parts of an entry."""
    return new_leaf(hint_of(parts[at]), parts[at], parts[at + 1], parts[at + 2], parts[at + 3])


def _subtree_references(tree: Tree, is_left: bool) -> Size:
    return getrefcount(tree.left if is_left else tree.right)


_UNSHARED: Size = _references((object(),), 0)
_UNSHARED_SUBTREE: Size = _subtree_references(
    new_node(_leaf([1, 0, 0, None], 0), _leaf([0, 0, 0, None], 0), EMPTY), True
)


def _is_slight(value: Value) -> bool:
    """Whether it takes so little space that it is always copied."""
    if type(value) is int:
        return value.bit_length() <= _SHORT_BITS
    if type(value) is str:
        return len(value) <= _SHORT_TEXT
    if isinstance(value, tuple):
        return len(value) == 0 or (len(value) == 1 and type(value[0]) is str and _is_slight(value[0]))
    if isinstance(value, Rational):
        return _is_slight(value.numerator) and _is_slight(value.denominator)
    return not isinstance(value, _BRANCHING)


def _is_leaf(whole: Value, index: Size, ours: Size, depth: Size) -> bool:
    """Of one part of `whole`, to which the writer itself has `ours` references."""
    at: Size
    if _is_slight(whole[index]):
        return True
    is_shared: bool = _references(whole, index) > _UNSHARED + ours
    value = whole[index]
    if not isinstance(value, tuple):
        return not (is_shared or isinstance(value, _BRANCHING) or (type(value) is str and len(value) > TEXT_PIECE))
    if depth == 0 or len(value) > _LONGEST_LEAF:
        return False
    for at in range(len(value)):  # noqa: SIM110  A generator is slow once compiled.
        if not (_is_slight(value[at]) if is_shared else _is_leaf(value, at, 0, depth - 1)):
            return False
    return True


def _cells(value: Value) -> list[Value]:
    """The items of a list, up to a tail that something else may hold too, and then that tail."""
    items: list[Value] = []
    goes_on = True
    while goes_on and type(value) is tuple and len(value) == 3 and type(value[0]) is str and value[0] == "Cons":
        items.append(value[1])
        goes_on = _references(value, 2) <= _UNSHARED
        value = value[2]
    items.append(value)
    return items


def _gather(tree: Tree, found: list[Value]) -> bool:
    """Add the parts of each entry, in order. Give up at a subtree that something else may hold too."""
    if not tree.size:
        return True
    if tree.left.size and _subtree_references(tree, True) > _UNSHARED_SUBTREE:
        return False
    if tree.right.size and _subtree_references(tree, False) > _UNSHARED_SUBTREE:
        return False
    if not _gather(tree.left, found):
        return False
    found.append(tree.key)
    found.append(tree.value)
    found.append(tree.rank)
    found.append(tree.later)
    return _gather(tree.right, found)


class _Open:
    """A value whose parts are being written."""

    __slots__ = ("done", "operation", "ours", "parts", "trees", "value")

    def __init__(self, value: Value, operation: Size, parts: Value, trees: Size) -> None:
        self.value = value
        self.operation: Size = operation
        self.parts = parts
        self.trees: Size = trees
        """So many of the first parts are search trees."""
        self.ours: Size = 0 if parts is value else 1
        self.done: Size = 0


def _open_tree(tree: Tree) -> _Open:
    found: list[Value] = []
    if _gather(tree, found):
        return _Open(tree, _RUN, found, 0)
    return _Open(tree, _NODE, (tree.left, tree.right, tree.key, tree.value, tree.rank, tree.later), 2)


def _open(value: Value) -> _Open:
    if isinstance(value, Set):
        return _Open(value, _SET, value.substance(), 1)
    if isinstance(value, Map):
        return _Open(value, _MAP, value.substance(), 1)
    items: list[Value] = _cells(value)
    return _Open(value, _CELLS, items, 0) if len(items) > 1 else _Open(value, _TUPLE, value, 0)


class GraphWriter:
    """What it writes may refer to all that it has written before, so one `GraphReader` must read it all, in order."""

    def __init__(self) -> None:
        self._numbers: dict[int, int] = {}
        self._kept: list[Value] = []  # So that no `id` is used twice.

    @property
    def is_fresh(self) -> bool:
        return not self._kept

    def write(self, root: Value) -> tuple[list[int], list[Value]]:
        steps: list[int] = []
        leaves: list[Value] = []
        pending: list[_Open] = [_open(root)]
        while pending:
            top: _Open = pending[-1]
            start: Size = top.done
            count: Size = len(top.parts)
            while top.trees <= top.done < count and _is_leaf(top.parts, top.done, top.ours, _DEEPEST_LEAF):
                top.done += 1
            if top.done > start:
                steps.append((top.done - start) * 16 + _LEAVES)
                leaves += top.parts[start : top.done]
            if top.done == count:
                steps.append(count * 16 + top.operation)
                self._number(top.value)
                pending.pop()
                continue
            part = top.parts[top.done]
            top.done += 1
            if id(part) in self._numbers:
                steps.append(self._numbers[id(part)] * 16 + _AGAIN)
            elif top.done <= top.trees:
                pending.append(_open_tree(part))
            elif isinstance(part, (tuple, list, Set, Map)):
                pending.append(_open(part))
            else:
                self._write_large(part, steps, leaves)
        return steps, leaves

    def _write_large(self, value: Value, steps: list[int], leaves: list[Value]) -> None:
        """A string or a number."""
        if type(value) is str:
            pieces = [value[start : start + TEXT_PIECE] for start in range(0, len(value), TEXT_PIECE)]
            steps += [len(pieces) * 16 + _LEAVES, len(pieces) * 16 + _TEXT]
            leaves += pieces
        else:
            steps += [16 + _LEAVES, 16 + _KEPT]
            leaves.append(value)
        self._number(value)

    def _number(self, value: Value) -> None:
        self._numbers[id(value)] = len(self._kept)
        self._kept.append(value)


class GraphReader:
    def __init__(self) -> None:
        self._built: list[Value] = []

    def read(self, steps: Sequence[int], leaves: Sequence[Value]) -> Value:
        count: Size
        stack: list[Value] = []
        taken: Size = 0
        for step in steps:
            count, operation = step >> 4, step & 15
            if operation == _LEAVES:
                stack += leaves[taken : taken + count]
                taken += count
            elif operation == _AGAIN:
                stack.append(self._built[count])
            else:
                parts: list[Value] = stack[len(stack) - count :]
                del stack[len(stack) - count :]
                self._built.append(_whole(operation, parts))
                stack.append(self._built[-1])
        (root,) = stack
        return root


def _whole(operation: int, parts: list[Value]) -> Value:
    if operation == _TUPLE:
        return tuple(parts)
    if operation == _CELLS:
        return from_items(parts[:-1], parts[-1])
    if operation == _NODE:
        return new_node(_leaf(parts, 2), parts[0], parts[1])
    if operation == _RUN:
        return from_sorted([_leaf(parts, at) for at in range(0, len(parts), 4)])
    if operation == _SET:
        return new_set(parts[0])
    if operation == _MAP:
        return map_from(parts)
    if operation == _TEXT:
        return "".join(parts)
    if operation == _KEPT:
        return parts[0]
    raise ValueError(f"no step has the operation {operation}")
