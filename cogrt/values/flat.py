"""Values of any depth as two flat lists, for encoders that recurse. Parts that are shared stay shared.

The steps are a program for a stack machine. A step is `count * 8 + operation`.
"""

from collections.abc import Sequence
from sys import getrefcount

from cogrt.values.data import Size, Value, from_items
from cogrt.values.maps import Map
from cogrt.values.sets import Set

_LEAF, _TUPLE, _CELLS, _SET, _MAP, _AGAIN, _LEAVES, _TREE = range(8)
_BRANCHING = (tuple, list, Set, Map)
_LONGEST_LEAF: Size = 10


class _Finish:
    __slots__ = ("step", "value")

    def __init__(self, value: Value, step: int) -> None:
        self.value = value
        self.step = step


def flatten(root: Value, portable: bool = False, leaf_depth: Size = 0) -> tuple[list[int], list[Value]]:
    """`portable` is for files: it keeps less sharing, but does not show how sets and maps are held.

    With a `leaf_depth`, short tuples that are no deeper are leaves. That is several times quicker, but copies them.
    """
    finish: _Finish
    steps: list[int] = []
    leaves: list[Value] = []
    built: dict[int, int] = {}
    kept: list[Value] = []  # So that no `id` is used twice.
    pending: list[Value] = [root]
    while pending:
        value = pending.pop()
        if isinstance(value, _Finish):
            finish = value
            built[id(finish.value)] = len(kept)
            kept.append(finish.value)
            steps.append(finish.step)
        elif _is_leaf(value, leaf_depth):
            steps.append(_LEAF)
            leaves.append(value)
        elif id(value) in built:
            steps.append(built[id(value)] * 8 + _AGAIN)
        else:
            operation, parts = _parts(value, built, portable)
            pending.append(_Finish(value, len(parts) * 8 + operation))
            plain: Size = 0 if portable and not leaf_depth else _leading_leaves(parts, leaf_depth)
            if plain:
                steps.append(plain * 8 + _LEAVES)
                leaves += parts[:plain]
            pending += reversed(parts[plain:])
    return steps, leaves


def _is_leaf(value: Value, depth: Size) -> bool:
    if type(value) is int or type(value) is str:
        return True
    if not isinstance(value, tuple):
        return not isinstance(value, _BRANCHING)
    return depth > 0 and len(value) <= _LONGEST_LEAF and _leading_leaves(value, depth - 1) == len(value)


def _leading_leaves(parts: Sequence[Value], depth: Size) -> Size:
    count: Size = 0
    for part in parts:
        if not _is_leaf(part, depth):
            break
        count += 1
    return count


def _references_to_tail(cell: Value) -> Size:
    return getrefcount(cell[2])


_UNSHARED: Size = _references_to_tail(("Cons", 0, object()))


def _parts(value: Value, built: dict[int, int], portable: bool) -> tuple[int, Sequence[Value]]:
    """The cells of a list are one step, up to a tail that something else may hold too."""
    if isinstance(value, Set) or isinstance(value, Map):  # noqa: SIM101  Each is one comparison once compiled.
        if portable:
            return _SET if isinstance(value, Set) else _MAP, value.elements()
        return _TREE, value.substance()
    items: list[Value] = []
    goes_on = True
    while goes_on and type(value) is tuple and len(value) == 3 and type(value[0]) is str and value[0] == "Cons":
        items.append(value[1])
        goes_on = id(value[2]) not in built if portable else _references_to_tail(value) <= _UNSHARED
        value = value[2]
    if not items:
        return _TUPLE, value
    items.append(value)
    return _CELLS, items


def unflatten(steps: Sequence[int], leaves: Sequence[Value]) -> Value:
    count: Size
    stack: list[Value] = []
    built: list[Value] = []
    taken: Size = 0
    for step in steps:
        count, operation = step >> 3, step & 7
        if operation == _LEAF:
            stack.append(leaves[taken])
            taken += 1
        elif operation == _LEAVES:
            stack += leaves[taken : taken + count]
            taken += count
        elif operation == _AGAIN:
            stack.append(built[count])
        else:
            parts: list[Value] = stack[len(stack) - count :]
            del stack[len(stack) - count :]
            built.append(_whole(operation, parts))
            stack.append(built[-1])
    (root,) = stack
    return root


def _whole(operation: int, parts: list[Value]) -> Value:
    if operation == _TUPLE:
        return tuple(parts)
    if operation == _TREE:
        return Set(parts[0]) if len(parts) == 1 else Map(parts[0], parts[1], parts[2], parts[3])
    if operation == _CELLS:
        return from_items(parts[:-1], parts[-1])
    # Sorted again, since the release that wrote a set may have had another place for NaN.
    return Set.of(parts) if operation == _SET else Map.of(parts)
