"""What came of one run, as a searching process reports it."""

from collections.abc import Sequence
from typing import NamedTuple

from cogrt.search.footprints import Footprint
from cogrt.search.tree import Backtrack

EXCEPTION, DEADLOCK, BOUND = "exception", "deadlock", "bound"
ENDED, REDUNDANT, CUT_OFF, STUCK = range(4)
"""A redundant run can only repeat others. A stuck one was cut off inside a turn."""


class Flaw(NamedTuple):
    kind: str
    identity: str
    """The same for a flaw that other runs share."""
    message: str


class Verdict(NamedTuple):
    status: int
    ending: str
    output: dict[str, str]
    flaws: Sequence[Flaw]
    amounts: Sequence[str]
    """The cost, and then what counts against each bound, as fractions."""
    turns: int
    steps: int
    most_steps: int
    has_all_races: bool = False
    footprint: Footprint | None = None
    backtracks: Sequence[Backtrack] = ()
