"""The explorer's states, and the loops among them.

What follows a state is known once all its turns have been followed to their ends. On a loop that is not so for any one
state by itself. So the states of a strongly connected component, which Tarjan's method finds, are settled together.
"""

from collections import defaultdict, deque
from collections.abc import Iterator
from typing import Any, NamedTuple

from cogrt.reference.state import Task
from cogrt.search.costs import Ahead, Amounts
from cogrt.search.pruning import NO_PROSPECTS, Prospects
from cogrt.syntax.source import Span

_NONE: frozenset[Any] = frozenset()


class Lap(NamedTuple):
    """What a task does in a turn that lies on a loop."""

    task: Task
    name: Any
    place: Span | None
    """Where the turn begins."""
    tested: list[Span]
    """The loops of the text whose tests it has made."""
    has_ended: bool
    writes: bool
    sent: list[Task]


class Edge(NamedTuple):
    """To a state that was not settled at the time, and so lies on a loop with its source."""

    step: Any
    amounts: Amounts
    target: "Node"
    lap: Lap | None
    """None for a step of the clock."""


class Node:
    __slots__ = ("ahead", "edges", "exits", "has_prospects", "is_settled", "key", "lowest", "position", "prospects")

    def __init__(self, key: int, position: int, measures: int) -> None:
        self.key = key
        self.position = self.lowest = position
        """Among the states that are not settled: its own, and the lowest that it is known to lead to."""
        self.is_settled = False
        self.exits: frozenset[Any] = _NONE
        """While it is not settled, the labels of its moves that can lead to a state that is."""
        self.edges: list[Edge] = []
        self.ahead = Ahead(measures)
        self.prospects = NO_PROSPECTS
        self.has_prospects = False
        """Whether those are whole. They can be so on a loop too, if it goes through a step of the clock."""


def edges_of(component: list[Node]) -> Iterator[Edge]:
    return (edge for node in component for edge in node.edges)


def settle(component: list[Node], unbounded: list[int]) -> None:
    """`unbounded` are the measures in which some edge of it costs anything."""
    accesses = 0
    sources = defaultdict[Node, list[tuple[Node, Edge]]](list)
    for node in component:
        accesses |= node.prospects.accesses
        for measure in unbounded:
            node.ahead.make_unbounded(measure)
        for edge in node.edges:
            sources[edge.target].append((node, edge))
    pending = dict.fromkeys(reversed(component))
    while pending:
        changed, pending = pending, {}
        for target in changed:
            for source, edge in sources[target]:
                if source is not target and source.ahead.absorb(edge.step, edge.amounts, target.ahead):
                    pending[source] = None
    anything = Prospects(accesses, {})
    for node in component:
        node.is_settled, node.edges, node.exits = True, [], _NONE
        if not node.has_prospects:
            node.prospects, node.has_prospects = anything, True


def round_trip(component: list[Node], measure: int) -> list[Edge]:
    """From its first state back to that, through an edge that costs something."""
    source, edge = next((node, edge) for node in component for edge in node.edges if edge.amounts[measure])
    return [*_way(component[0], source), edge, *_way(edge.target, component[0])]


def _way(start: Node, goal: Node) -> list[Edge]:
    came_by: dict[Node, tuple[Node, Edge] | None] = {start: None}
    pending = deque([start])
    while goal not in came_by:
        for edge in (node := pending.popleft()).edges:
            if edge.target not in came_by:
                came_by[edge.target] = node, edge
                pending.append(edge.target)
    way = []
    while (link := came_by[goal]) is not None:
        goal, edge = link
        way.append(edge)
    return way[::-1]
