"""How to watch a machine, or to hold a task back. No hook changes what a statement does."""

from collections.abc import Callable
from dataclasses import dataclass

from cogrt.reference.state import Future, Group, Object, Task
from cogrt.syntax import tree
from cogrt.syntax.source import Span
from cogrt.values.data import Value

Observer = Callable[[Object, str, str, Span], None]
"""Told the object, the rule, the kind of instruction (empty for a failed `await`), and the statement."""


@dataclass(slots=True)
class Hooks:
    """Each may be set at any time between steps. Those for the world's events are in `World`."""

    on_rule: Observer | None = None
    """Told of each rule that is applied to a statement of the user's."""
    on_assignment: Callable[[tree.Variable, Value], None] | None = None
    on_call: Callable[[Object, str, list[Value], Future | None], None] | None = None
    """Told the callee, the method and the arguments, and the future unless the call stays in the caller's task."""
    on_result: Callable[[Value], None] | None = None
    """Told what a method or an init block returns. These three follow the `on_rule` of their statement."""
    on_offer: Callable[[Group, list[Task]], None] | None = None
    """Told what a COG's scheduler is about to choose from."""
    on_giving_way: Callable[[Task], None] | None = None
    """Told that a task has released its COG at an `await` without looking at the guard."""
    may_get: Callable[[Task, Future], bool] | None = None
    """Asked at a `get` whose future is resolved. False keeps the task there, as if the answer were on its way."""
