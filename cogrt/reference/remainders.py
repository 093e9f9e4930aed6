"""What each item on a frame's control is made of, for those who look at whole configurations."""

from collections.abc import Sequence
from typing import NamedTuple, assert_never

from cogrt.reference import state
from cogrt.syntax import tree
from cogrt.values.assertions import frames_in
from cogrt.values.data import Value


class Makeup(NamedTuple):
    """With the item's class, this is all that its future depends on."""

    origin: object
    """What stands for its place in the text: a node, a list of them or a span, which lasts as long as the program."""
    code: Sequence[tree.Node] = ()
    """What it may yet execute or evaluate."""
    values: Sequence[Value] = ()
    """Values of the program, and alarms."""


def makeup_of(item: tree.Stmt | state.Residue) -> Makeup:
    match item:
        case state.Awaiting():
            return Makeup(item.span, item.guards, (item.future, item.alarms is None, *(item.alarms or ())))
        case state.Getting():
            return Makeup(item.statement, (), (item.future,))
        case state.Sleeping():
            return Makeup(item.span, (), (item.alarm,))
        case state.Returning():
            return Makeup(item.span, (), (item.value,))
        case state.Looping():
            return Makeup(item.loop, (item.loop.body,), (item.items, item.loop.index and item.index))
        case state.Handlers():
            return Makeup(item.branches, item.branches)
        case state.Finally():
            return Makeup(item.body, (item.body,))
        case state.Rethrow() | state.EndRecovery():
            return Makeup(None, (), (item.thrown.value, *frames_in(item.thrown.stack)))
        case state.InitFields() | state.EndInit():
            return Makeup(None)
        case tree.Node():
            return Makeup(item, (item,))
        case _:
            assert_never(item)
