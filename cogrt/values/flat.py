"""Values of any depth as two flat lists, as traces and checkpoints of format 1 hold them.

The steps are a program for a stack machine. A step is `count * 8 + operation`. This form does not show how sets and
maps are held, and so keeps less sharing than that of `cogrt.values.sharing`.
"""

from collections.abc import Sequence

from cogrt.values.data import Size, Value, from_items
from cogrt.values.maps import Map
from cogrt.values.sets import Set

_LEAF, _TUPLE, _CELLS, _SET, _MAP, _AGAIN, _LEAVES = range(7)
_BRANCHING = (tuple, list, Set, Map)


class _Finish:
    __slots__ = ("step", "value")

    def __init__(self, value: Value, step: int) -> None:
        self.value = value
        self.step = step


def flatten(root: Value) -> tuple[list[int], list[Value]]:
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
        elif not isinstance(value, _BRANCHING):
            steps.append(_LEAF)
            leaves.append(value)
        elif id(value) in built:
            steps.append(built[id(value)] * 8 + _AGAIN)
        else:
            operation, parts = _parts(value, built)
            pending.append(_Finish(value, len(parts) * 8 + operation))
            pending += reversed(parts)
    return steps, leaves


def _parts(value: Value, built: dict[int, int]) -> tuple[int, Sequence[Value]]:
    """The cells of a list are one step, up to a tail that has been built."""
    if isinstance(value, Set):
        return _SET, value.elements()
    if isinstance(value, Map):
        return _MAP, value.elements()
    items: list[Value] = []
    goes_on = True
    while goes_on and type(value) is tuple and len(value) == 3 and type(value[0]) is str and value[0] == "Cons":
        items.append(value[1])
        goes_on = id(value[2]) not in built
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
    if operation == _CELLS:
        return from_items(parts[:-1], parts[-1])
    # Sorted again, since the release that wrote a set may have had another place for NaN.
    return Set.of(parts) if operation == _SET else Map.of(parts)
