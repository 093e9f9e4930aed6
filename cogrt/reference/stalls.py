"""When the clock would move for ever without changing anything.

While a queue waits, the clock stops at each whole value. If every such queue is for a resource whose capacity is zero,
only a task can help, and only a timer or a guard that reads the clock can wake one. A clock limit is still reached.
"""

from cogrt.cost.components import shortage_of
from cogrt.reference.driving import can_step
from cogrt.reference.machine import Machine
from cogrt.reference.state import Object
from cogrt.reference.world import World


def shortage(world: World, this: Object) -> str:
    if this.cls is not world.program.component:
        return ""
    return shortage_of({variable.name: value for variable, value in this.fields.items()}.get)


def is_stalled(machine: Machine) -> bool:
    """Call only while no task can run."""
    world = machine.world
    ticking = world.ticking
    if world.clock_limit is not None or not ticking or len(ticking) < len(world.alarms):
        return False
    return all(shortage(world, task.target) for task in ticking) and not _awaits_the_clock(machine)


def _awaits_the_clock(machine: Machine) -> bool:
    world = machine.world
    before = world.clock_readings
    for group in dict.fromkeys(this.group for this in world.objects):
        if all(task.blocked_on is None for task in group.tasks):
            for task in group.tasks:
                can_step(machine, task)
    return world.clock_readings > before
