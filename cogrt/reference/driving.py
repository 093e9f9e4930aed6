"""What a schedule may ask of a task, or do to it, between steps. None of this counts as an instruction."""

import contextlib

from cogrt.reference.machine import ERRORS, Machine, is_local_future
from cogrt.reference.state import Awaiting, Future, Task
from cogrt.syntax import tree
from cogrt.values.data import Value


def value_in(machine: Machine, task: Task, node: tree.Expr) -> Value:
    machine.focus(task)
    return machine.evaluate(node)


def can_step(machine: Machine, task: Task, if_effectful: bool = False) -> bool:
    """Whether the task could go on if it had its COG. A guard with effects is not evaluated."""
    rest = machine.upcoming(task)
    if not isinstance(rest, Awaiting) or rest.alarms is None:
        return task.blocked_on is None or task.blocked_on.resolved
    machine.focus(task)
    machine.effects_allowed = False
    try:
        return machine.holds(rest)
    except PermissionError:
        return if_effectful
    except ERRORS:
        return True
    finally:
        machine.effects_allowed = True


def named_locally(machine: Machine, task: Task, rest: Awaiting) -> list[Future | None]:
    """The futures of an `await` that no other task can replace. A variable may hold null."""
    machine.focus(task)
    guards = [guard for guard in rest.guards if isinstance(guard, tree.FutureGuard) and is_local_future(guard)]
    return [machine.evaluate(guard.future) for guard in guards] if rest.future is None else [rest.future]


def local_futures(machine: Machine, task: Task, rest: Awaiting) -> list[Future]:
    """Those that are unresolved."""
    return [future for future in named_locally(machine, task, rest) if future is not None and not future.resolved]


def release(machine: Machine, task: Task, rest: Awaiting, looked_at: list[tree.Condition]) -> None:
    """Let a task give up its COG at an `await` whatever the guard says, as ABS allows."""
    machine.focus(task)
    task.started, task.frames[-1].at = True, rest.span
    machine.begin(rest)
    for guard in looked_at:
        if not machine.evaluate(guard.test):
            break


def give_way(machine: Machine, task: Task) -> bool:
    """Release the COG if the task has just reached an `await`, unless beginning that throws. Says whether it did."""
    rest = machine.upcoming(task)
    if not isinstance(rest, Awaiting) or rest.alarms is not None or (task.target.dead and not task.started):
        return False
    if task.target.group.scheduler is not None and None in named_locally(machine, task, rest):
        return False  # As in a run, which throws before it has a wait to offer.
    with contextlib.suppress(*ERRORS):
        release(machine, task, rest, looked_at=[])
    has_released = rest.alarms is not None
    if has_released and machine.hooks.on_giving_way is not None:
        machine.hooks.on_giving_way(task)
    return has_released
