"""What passes between a sweep and its runners, as plain data."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from cogrt.cost.models import Amount
from cogrt.errors import (
    AbsError,
    BoundExceededError,
    CogrtError,
    DeadlockError,
    LimitError,
    ProcessLostError,
    UsageError,
)
from cogrt.process.job import Text

ALWAYS_MEASURED = ("instructions", "cost", "simulated_time", "bill")
OK, EXCEPTION, DEADLOCK, TIMEOUT, LIMIT, LOST, BOUND = (
    "ok",
    "exception",
    "deadlock",
    "timeout",
    "limit",
    "lost",
    "bound",
)
ERRORS: dict[str, type[CogrtError]] = {
    EXCEPTION: AbsError,
    DEADLOCK: DeadlockError,
    TIMEOUT: LimitError,
    LIMIT: LimitError,
    LOST: ProcessLostError,
    BOUND: BoundExceededError,
}
"""The ways in which a run fails. The first that occurs in a sweep gives its exit code."""
UNMATCHED = "unmatched"
"""A pattern has found no number, which ends the whole sweep."""

Defines = tuple[tuple[str, str], ...]


class DeadEnd(UsageError):
    """It ends a sweep, and would end it again after `--resume`."""


class Setup(NamedTuple):
    """What is the same for all runs."""

    text: Text
    choices: Mapping[str, Sequence[str]]
    """The values of each parameter that is compiled once for all of them."""
    patterns: Mapping[str, str]
    weights: Mapping[str, Amount]
    bounds: Sequence[tuple[str, str]]
    """The scope and the name of each."""
    clock_limit: int | Fraction | None
    timeout: float | None
    native: bool
    fail_on_exception: bool


class Order(NamedTuple):
    number: int
    seed: int
    chosen: tuple[int, ...]
    """For each of the choices, what `_chosen` gives."""


class Outcome(NamedTuple):
    number: int
    status: str
    message: str = ""
    """Why it failed, or else its first warning."""
    figures: Sequence[int | float] = ()
    """What is always measured, and then what each pattern has found."""
    observed: Sequence[tuple[str, float]] = ()
    """The mean under each name."""
    used: Sequence[Amount] = ()
    """Of each bound."""
    ambiguous: Sequence[str] = ()
    """The patterns that have matched more than once."""


def timeout_message(seconds: float | None) -> str:
    return f"it was still running after {seconds:g} s (--timeout)"
