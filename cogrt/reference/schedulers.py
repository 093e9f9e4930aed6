"""User-defined schedulers: which tasks of a COG can run, and which of them its scheduler picks."""

from cogrt.endings import TaskFailure, extended
from cogrt.reference.driving import can_step, value_in
from cogrt.reference.machine import Machine
from cogrt.reference.state import Frame, Future, Group, Task
from cogrt.syntax import tree
from cogrt.values.data import Thrown, from_items
from cogrt.values.processes import future_of, process_value


def is_behind_run(task: Task) -> bool:
    run = task.target.run
    return run is not None and run is not task and not run.started


def runnable(machine: Machine, group: Group) -> list[Task]:
    """Oldest first. A guard with effects may hold."""
    return [task for task in group.tasks if not is_behind_run(task) and can_step(machine, task, if_effectful=True)]


def chosen(machine: Machine, group: Group, tasks: list[Task]) -> Task:
    """The oldest, if the scheduler throws or names none of them."""
    assert group.scheduler is not None
    if machine.hooks.on_offer is not None:
        machine.hooks.on_offer(group, tasks)
    (first, method), world = group.scheduler, machine.world
    (result,) = [node.value for node in tree.walk(method.body) if isinstance(node, tree.Return)]
    by_id = {task.future.number: task for task in tasks if task.future is not None}
    queue = [process_value(t.future, t.method, t.arrival, t.deadline, world.now) for t in tasks if t.future is not None]
    frame = Frame(first, f"{first.label}.scheduler", {method.params[0]: from_items(queue)}, [], at=method.span)
    try:
        future = future_of(value_in(machine, Task(first, None, [frame]), result))
        assert isinstance(future, Future)
        return by_id.get(future.number, tasks[0])
    except Thrown as thrown:
        thrown.stack = extended(thrown.stack, (f"{frame.routine} ({result.span})",))
        if not first.dead:
            world.outside.failed(TaskFailure.of(thrown, first, "scheduler"))
        return tasks[0]
