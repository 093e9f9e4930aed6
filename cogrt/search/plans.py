"""What a run is made from: the subject of the whole search, and the plan of that run."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from cogrt.check.program import Checked
from cogrt.cost.bounds import Bound
from cogrt.cost.models import CostModel
from cogrt.search.policies import Detour, Policy, Systematic, sampler
from cogrt.values.data import Value

NO_LIMIT = 1 << 62


class Subject(NamedTuple):
    """What is the same in all runs."""

    program: Checked
    seed: int
    clock_limit: Fraction | None
    lines: Sequence[str]
    foreign: Callable[[str, tuple[Value, ...]], Value]
    model: CostModel
    bounds: Sequence[Bound]


class Plan(NamedTuple):
    """Enough to make the same run again."""

    detours: Sequence[Detour]
    sample: int | None
    usual_turns: int
    most_steps: int

    def policy(self) -> Policy:
        return Systematic(self.detours) if self.sample is None else sampler(self.sample, self.usual_turns)
