"""What the tasks do in a run that goes round a component of the graph for ever.

A task that takes no turn there is idle. One that takes turns and never ends goes round a loop of its text. If that is
a `while (True)`, it is meant to, and otherwise it polls for something that never comes. The same goes for methods
that keep calling each other on one object. All other tasks come and go, which matters only if one of them can
also get stuck.
"""

from typing import Any, NamedTuple

from cogrt.graphs import on_a_cycle
from cogrt.reference.leftovers import Leftovers, Waiting, calling_itself, going_round, loops_around
from cogrt.reference.state import Task
from cogrt.search.costs import End
from cogrt.search.graph import Node, edges_of
from cogrt.search.states import StateKey
from cogrt.syntax.source import Span

Method = tuple[int, str]
"""With the id of its object."""


class Circling(NamedTuple):
    idle: list[Waiting]
    looping: list[Waiting]
    passing: set[tuple[str, str]]
    """The object and the place of each method that starts and ends there."""

    def waiting(self, has_exit: bool) -> list[Waiting]:
        """Where the run can still leave the component, there is hope for all."""
        return sorted({each._replace(for_good=each.for_good and not has_exit) for each in self.idle + self.looping})

    def halts_in(self, end: End) -> bool:
        """Whether one of these loops or methods is stuck there, and no loop was left. Else work just ran out."""
        loops = {(each.object, each.place): each for each in self.looping}
        has_left = any(each.for_good and place not in end.inside for place, each in loops.items())
        return not (end.ending.flaws or has_left or end.stuck_inside.isdisjoint({*loops, *self.passing}))


def circling(component: list[Node], leftovers: Leftovers, states: StateKey) -> Circling:
    """The machine is in one of its states."""
    tested: dict[Any, set[Span]] = {}
    ended: set[Any] = set()
    ending: dict[Method, Task] = {}
    calls: dict[Method, set[Method]] = {}
    for lap in filter(None, (edge.lap for edge in edges_of(component))):
        tested.setdefault(lap.name, set()).update(lap.tested)
        method = lap.task.target.id, lap.task.method
        calls.setdefault(method, set()).update((method[0], callee) for callee in lap.own_calls)
        if lap.has_ended:
            ended.add(lap.name)
            ending[method] = lap.task
    cycle = on_a_cycle({method: calls[method] for method in ending})
    looping = [calling_itself(ending[each], [name for owner, name in cycle if owner == each[0]]) for each in cycle]
    idle, endless = [], []
    for task in leftovers.tasks():
        if (name := states.name_of(task)) not in tested:
            idle.append(task)
        elif name not in ended:
            # The test of a loop further out would be reached if the task ever left this one.
            loop = next((each for each in loops_around(task) if each.span in tested[name]), None)
            looping.append(waiting := None if loop is None else going_round(task, loop))
            endless += [task] * (waiting is None or not waiting.for_good)
    passing = {(task.target.name, str(task.origin)) for task in ending.values()}
    return Circling(leftovers.idle_beside(endless, idle), list(filter(None, looping)), passing)


def is_fair(component: list[Node]) -> bool:
    """Whether a run can stay in it without keeping a task from a turn that is possible all the time."""
    always_leave = frozenset.intersection(*(node.exits for node in component))
    return always_leave <= {edge.step[0] for edge in edges_of(component)}
