"""What came of a run, or of a stretch of the search, as a searching process reports it."""

from collections.abc import Sequence
from fractions import Fraction
from math import inf
from typing import NamedTuple

from cogrt.cost.models import Amount
from cogrt.reference.leftovers import Waiting
from cogrt.search.plans import Plan

EXCEPTION, DEADLOCK, BOUND = "exception", "deadlock", "bound"
ENDED, CUT_OFF, STUCK = range(3)
"""A stuck run was cut off inside a turn."""
FINISHED, CLOCK_LIMIT, ENDLESS, LEFT_WAITING = "finished", "clock limit", "never ends", "left waiting"
Cost = Amount | float
"""The only float is infinity."""


def cost_in(text: str) -> Cost:
    """Costs travel as text."""
    return inf if text == "inf" else Fraction(text) if "/" in text else int(text)


class Flaw(NamedTuple):
    kind: str
    identity: str
    """The same for a flaw that other runs share."""
    message: str
    places: Sequence[str] = ()
    for_good: bool = True
    """Where and how tasks are left waiting, if that is the flaw."""


class Ending(NamedTuple):
    how: str
    """Empty for a run that was cut off, of which only the flaws count."""
    output: Sequence[tuple[str, str]]
    waiting: Sequence[Waiting]
    flaws: Sequence[Flaw]


class Sighting(NamedTuple):
    """Some schedules with one ending."""

    ending: Ending
    least: str
    greatest: str
    schedules: int
    plan: Plan | None
    """Of one of them. It may be left out if an earlier sighting had the same flaws and waiting places."""


class Sequel(NamedTuple):
    """What a search past the clock limit has found."""

    places: Sequence[Sequence[str]] = ()
    """For each kind of ending, where it leaves tasks waiting."""
    is_complete: bool = False


class Peak(NamedTuple):
    measure: int
    """0 for the cost of runs that end, and from 1 for what counts against each bound."""
    amount: str
    plan: Plan | None


class Progress(NamedTuple):
    """What is new since the last."""

    schedules: int
    sightings: Sequence[Sighting]
    peaks: Sequence[Peak]
    held_fixed: dict[str, str]
    turns: int
    steps: int
    """These two are of the first run, or of as much of it as there is."""
    states: int = 0
    gap: str = ""
    """Why even a finished search would not be complete."""
    suspects_endless_runs: bool = False
    loop: str = ""
    """Where a run can go round for ever, at a cost."""
    is_full: bool = False
    is_done: bool = False
