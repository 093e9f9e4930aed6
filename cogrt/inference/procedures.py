"""The program over integers: procedures, each a graph whose edges have one action.

Every run of the program, also one that stops early, is matched by a way through these graphs that costs no less. The
tests out of a node cover all cases, or else a `Stop` does.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from cogrt.cost.models import Amount
from cogrt.inference.linear import Lin, Var
from cogrt.syntax.source import Span


class Extent:
    """The edges that some tests decide about. If none of them matters, the tests can be left out."""

    def __init__(self, start: int) -> None:
        self.start = start
        self.end: int | None = None


class Assign(NamedTuple):
    values: Mapping[Var, Lin | None]
    """All at once. None is any value within the variable's limits."""
    span: Span | None = None


class Choose(NamedTuple):
    """Gives the variables any values that meet the constraints."""

    variables: Sequence[Var]
    constraints: Sequence[Lin]
    may_block: bool = False


class Multiply(NamedTuple):
    product: Var
    left: Lin
    right: Lin


class Test(NamedTuple):
    constraints: Sequence[Lin]
    extent: Extent


class Stop(NamedTuple):
    """The task may go no further."""

    extent: Extent


class Charge(NamedTuple):
    amount: Amount


class Call(NamedTuple):
    callee: Procedure
    args: Mapping[Var, Lin]
    """For its inputs. One that is left out may have any value within its limits."""
    results: Mapping[Var, Var]
    """For variables of the caller, the callee's that they get."""
    waits: bool


class Write(NamedTuple):
    """A field gets a new value. This only tells the bounds on that field."""

    field: Var
    old: Lin | None
    """None for its first."""
    new: Lin
    is_step: bool
    """Whether the new value is better seen as a change of the old one."""


class Jump(NamedTuple):
    """It matters that this edge is taken, though it changes nothing."""


Action = Assign | Choose | Multiply | Test | Stop | Charge | Call | Write | Jump | None
ENTRY, EXIT, NOWHERE = range(3)


class Edge(NamedTuple):
    source: int
    target: int
    action: Action


class Procedure:
    def __init__(self, name: str, span: Span) -> None:
        self.name = name
        self.span = span
        self.inputs: list[Var] = []
        self.edges: list[Edge] = []
        self.loops: dict[int, Span] = {}
        """By their heads. Every cycle passes one."""

    def callees(self) -> list[Procedure]:
        return list(dict.fromkeys(edge.action.callee for edge in self.edges if isinstance(edge.action, Call)))

    def __repr__(self) -> str:
        return self.name


class Builder:
    def __init__(self, procedure: Procedure) -> None:
        self.procedure = procedure
        self.at = ENTRY
        self._nodes = NOWHERE
        self._extents = [Extent(0)]

    def node(self) -> int:
        self._nodes += 1
        return self._nodes

    def add(self, action: Action, target: int | None = None) -> None:
        self.procedure.edges.append(Edge(self.at, target := self.node() if target is None else target, action))
        self.at = target

    def go_to(self, target: int) -> None:
        self.add(None, target)

    def branch_off(self, action: Action, target: int) -> None:
        """Add a further way out of the present node."""
        self.procedure.edges.append(Edge(self.at, target, action))

    def test(self, *constraints: Lin) -> None:
        self.add(Test(constraints, self._extents[-1]))

    def test_to(self, target: int, *constraints: Lin) -> None:
        self.branch_off(Test(constraints, self._extents[-1]), target)

    def stop(self) -> None:
        self.add(Stop(self._extents[-1]), NOWHERE)

    def unreachable(self) -> None:
        self.at = self.node()

    @contextmanager
    def extent(self, given: Extent | None = None) -> Iterator[Extent]:
        """One that is given is not closed."""
        self._extents.append(extent := given or Extent(len(self.procedure.edges)))
        yield extent
        self._extents.pop()
        extent.end = extent.end if given else len(self.procedure.edges)

    def piecewise(self, name: str, *pieces: tuple[Sequence[Lin], Callable[[Lin], Sequence[Lin]] | None]) -> Lin:
        """A new variable. Each piece has its condition, and then the constraints on the value, or None to stop."""
        var, start, end = Var(name), self.at, self.node()
        with self.extent():
            for condition, constraints in pieces:
                self.at = start
                self.test(*condition)
                self.stop() if constraints is None else self.add(Choose([var], constraints(var.value)), end)
        self.at = end
        return var.value
