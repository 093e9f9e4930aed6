"""What the tasks do in a run that goes round a component of the graph for ever.

A task that takes no turn there is idle. One that takes turns and never ends goes round a loop of its text. If that is
a `while (True)`, it is meant to, and otherwise it polls for something that never comes. The same goes for methods
that keep calling each other on one object. All other tasks come and go.
"""

from collections import defaultdict
from typing import Any

from cogrt.graphs import components, reachable, reaching
from cogrt.reference.leftovers import Leftovers, Waiting, calling_itself, going_round, loops_around
from cogrt.reference.state import Task
from cogrt.search.graph import Node, edges_of
from cogrt.search.stalemates import Driver, Method, Routine, Stall, method_key, stalls_among
from cogrt.search.states import StateKey
from cogrt.syntax.source import Span


class Circling:
    """It is made while the machine is in one of the component's states, and holds for all of them."""

    def __init__(self, component: list[Node], leftovers: Leftovers, states: StateKey) -> None:
        self.left: dict[Task, Waiting] = {}
        """The tasks that are idle or go round."""
        self._leftovers = leftovers
        self._laps = [edge.lap for edge in edges_of(component) if edge.lap is not None]
        self._draws = any(edge.lap is not None and edge.step[1] for edge in edges_of(component))
        self._rounds: dict[Method, frozenset[str]] = {}
        """For a method that goes round, all those of its object that it does so with."""
        self._calls: dict[Method, set[Method]] = {method_key(lap.task): set() for lap in self._laps}
        for lap in self._laps:
            self._calls[method_key(lap.task)].update(map(method_key, lap.sent))
        self._cogs = {task.target.id: task.target.group.id for lap in self._laps for task in (lap.task, *lap.sent)}
        self._find_rounds_of_calls()
        self._find_lasting_tasks(states)

    def _find_rounds_of_calls(self) -> None:
        ending = {method_key(lap.task): lap.task for lap in self._laps if lap.has_ended}
        calls = {method: {each for each in self._calls[method] if each[0] == method[0]} for method in ending}
        for cycle in components(calls):
            # What others start again and again must end each time, or its tasks would pile up.
            is_fed = any(caller not in cycle and not sent.isdisjoint(cycle) for caller, sent in self._calls.items())
            if not is_fed and (len(cycle) > 1 or cycle[0] in calls[cycle[0]]):
                names = frozenset(name for _, name in cycle)
                for method in cycle:
                    self._rounds[method] = names
                    self._leave(ending[method], calling_itself(ending[method], names))

    def _find_lasting_tasks(self, states: StateKey) -> None:
        tested = defaultdict[Any, set[Span]](set)
        for lap in self._laps:
            tested[lap.name].update(lap.tested)
        ended = {lap.name for lap in self._laps if lap.has_ended}
        idle, endless = [], []
        for task in self._leftovers.tasks():
            if (name := states.name_of(task)) not in tested:
                idle.append(task)
            elif name not in ended:
                self._rounds[method_key(task)] = frozenset([task.method])
                # The test of a loop further out would be reached if the task ever left this one.
                loop = next((each for each in loops_around(task) if each.span in tested[name]), None)
                self._leave(task, waiting := None if loop is None else going_round(task, loop))
                endless += [task] * (waiting is None or not waiting.for_good)
        self.left |= self._leftovers.idle_beside(endless, idle)

    def _leave(self, task: Task, waiting: Waiting | None) -> None:
        if waiting is not None:
            self.left[task] = waiting

    def stalls(self) -> list[Stall]:
        """If there is no way out."""
        asked = {task: reachable(self._calls.get(method_key(task), ()), self._calls) for task in self.left}
        polled = {task: {self._cogs[this] for this, _ in methods} for task, methods in asked.items()}
        return stalls_among(self.left, self._leftovers, polled)

    def _with_its_callers(self, method: Method) -> frozenset[str]:
        """Those of its own object."""
        own = {caller: sent for caller, sent in self._calls.items() if caller[0] == method[0]}
        return frozenset(name for _, name in reaching([method], own))

    def routine(self) -> Routine:
        """If there is one."""
        passed = {(lap.task.target.name, str(place)) for lap in self._laps for place in (lap.place, *lap.tested)}
        acting = {method_key(lap.task) for lap in self._laps if lap.writes or lap.sent}
        drivers = defaultdict[int, set[Driver]](set)
        for method in acting:
            names = self._rounds.get(method) or self._with_its_callers(method)
            for this, _ in self._calls[method] & acting | ({method} if method in self._rounds else set()):
                drivers[self._cogs[this]].add((method[0], names))
        return Routine(passed - {(each.object, each.place) for each in self.left.values()}, drivers, self._draws)


def is_fair(component: list[Node]) -> bool:
    """Whether a run can stay in it without keeping a task from a turn that is possible all the time."""
    always_leave = frozenset.intersection(*(node.exits for node in component))
    return always_leave <= {edge.step[0] for edge in edges_of(component)}
