"""What a run is made from: the subject of the whole search, and the plan of that run."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from cogrt.check.program import Checked
from cogrt.cost.bounds import Bound
from cogrt.cost.models import CostModel
from cogrt.search.policies import Answer, Guided, Move, Policy, sampler
from cogrt.values.data import Value

NO_LIMIT = 1 << 62
MOST_DRAWS = 100


class Subject(NamedTuple):
    """What is the same in all runs."""

    program: Checked
    seed: int
    clock_limit: Fraction | None
    lines: Sequence[str]
    foreign: Callable[[str, tuple[Value, ...]], Value]
    model: CostModel
    bounds: Sequence[Bound]
    searched: Sequence[str] = ()
    """`random` and `durations`, if they are varied too."""
    most_draws: int = MOST_DRAWS
    """The most results of one `random` that are tried."""


class Basis(NamedTuple):
    """What the explorer has learnt of a program. It starts again whenever this changes."""

    sees_futures: bool = False
    """Whether the program shows or orders futures, so that their ids matter."""
    grid: str = "0"
    """The fraction of which every duration is a multiple."""


class Route(NamedTuple):
    """A way through the explorer's graph."""

    basis: Basis
    steps: Sequence[Any]
    """Each is the label of a move, and its choices. Those are None for a turn that never ended."""


class Plan(NamedTuple):
    """Enough to make the same run again. Past the end of its order, the turn that has waited longest goes first."""

    order: Sequence[Move] = ()
    answers: Sequence[Answer] = ()
    most_steps: int = NO_LIMIT
    sample: int | None = None
    """The number of a random run, which has no order."""
    usual_turns: int = 0
    route: Route | None = None
    """From which the order and the answers are yet to be worked out. `most_steps` then counts from its end."""

    def policy(self) -> Policy:
        assert self.route is None
        return Guided(self.order, self.answers) if self.sample is None else sampler(self.sample, self.usual_turns)
