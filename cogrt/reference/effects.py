"""Guards with effects, such as `random`: a replay must evaluate each part of one exactly as often as the run did.

Whether a future was resolved when a task looked depends on timing that a trace does not keep. So where a guard with
effects stops at a future in a field, the trace says at which. Those futures are numbered from 1, left to right.
"""

from functools import lru_cache

from cogrt.check.signatures import is_foreign
from cogrt.reference.state import Awaiting, Task
from cogrt.reference.world import OBSERVERS
from cogrt.syntax import tree
from cogrt.values.library import PURE


@lru_cache(256)
def has_effects(guard: tree.Guard) -> bool:
    """Whether a condition names a function with effects, directly or through others."""
    pending: list[tree.Node] = [guard] if isinstance(guard, tree.Condition) else []
    seen: set[tree.Function] = set()
    while pending:
        for node in tree.walk(pending.pop()):
            function = node.function if isinstance(node, tree.FunctionName) else None
            if not isinstance(function, tree.Function) or function in seen:
                continue
            seen.add(function)
            if function.body is not None:
                pending.append(function.body)
            elif is_foreign(function) or not (function.name in PURE or function.name in OBSERVERS):
                return True
    return False


def _futures_in_fields(rest: Awaiting) -> dict[tree.Guard, tree.Variable]:
    return {
        guard: guard.future.variable
        for guard in rest.guards
        if isinstance(guard, tree.FutureGuard) and isinstance(guard.future, tree.Var) and guard.future.variable.is_field
    }


def number_of_missing(task: Task, rest: Awaiting) -> int | None:
    """The number of the future at which the latest attempt stopped, if that is one in a field."""
    if rest.missing is None or rest.is_fixed:
        return None
    held = [task.frames[-1].this.fields[field] for field in _futures_in_fields(rest).values()]
    return next((number for number, future in enumerate(held, 1) if future is rest.missing), None)


def conditions_before(rest: Awaiting, number: int | None) -> list[tree.Condition]:
    """Those to the left of the future with this number; all of them if there is no such future."""
    stop = dict(enumerate(_futures_in_fields(rest), 1)).get(number or 0)
    guards = rest.guards if stop is None else rest.guards[: rest.guards.index(stop)]
    return [guard for guard in guards if isinstance(guard, tree.Condition)]


def keep_what_held(task: Task, rest: Awaiting) -> None:
    """For a task that keeps its COG while a replay catches up with a future: it does not start its guard over."""
    if rest.parts is not None and (number := number_of_missing(task, rest)) is not None:
        held = conditions_before(rest, number)
        rest.parts = [part for part in rest.parts if part not in held]
