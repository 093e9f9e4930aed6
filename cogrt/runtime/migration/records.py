"""A COG as a value. The `SLOTS` of its classes say which of these records carries each of their fields.

Checkpoints hold these records too, so a change to them needs a migration. A new `Copied` field changes none.
"""

from collections.abc import Collection, Sequence
from typing import Final

from cogrt.records import NamedTuple
from cogrt.runtime.image import Position
from cogrt.runtime.objects import Cog
from cogrt.runtime.scheduling.effects import EffectsRecord
from cogrt.runtime.scheduling.tasks import Task
from cogrt.runtime.slots import CopiedSlots, SlotValues
from cogrt.values.data import Id, Value
from cogrt.values.rationals import Rat

TASK_SLOTS, COG_SLOTS = CopiedSlots(Task), CopiedSlots(Cog)
PLAIN, EXCEPTION, ALARM = "plain", "exception", "alarm"
UNSTARTED: Final = "unstarted"
READY: Final = "ready"
HOLDING: Final = "holding"
"""Ready, and it has its COG already."""
AWAITING: Final = "awaiting"
BLOCKED: Final = "blocked"
GUARDED: Final = "guarded"


class Held(NamedTuple):
    """What a variable holds: a value; an exception's value and stack; or a timer's number, None once it has rung."""

    kind: str
    content: Value


class VariableRecord(NamedTuple):
    number: int
    held: Held


class FrameRecord(NamedTuple):
    position: Position
    variables: Sequence[VariableRecord]


class GuardRecord(NamedTuple):
    number: int
    args: tuple[Value, ...]
    review: int
    """The place of its queue among those that the next release point reviews, from 1; or 0 if it is not one."""
    has_news: bool
    resolved: Collection[Id]
    """Of a guard with effects: its futures that have woken it already, and must not make it repeat those effects."""


class TimerRecord(NamedTuple):
    earliest: Rat
    latest: Rat
    number: int
    """Those that end together ring in this order."""


class TaskRecord(NamedTuple):
    state: str
    target: Value
    method: str
    copied: SlotValues
    future: Id | None
    deadline: Rat | None
    frames: Sequence[FrameRecord]
    """Outermost first."""
    outcome: tuple[Value] | None = None
    """What the innermost is to be given."""
    awaited: Sequence[Held] = ()
    guard: GuardRecord | None = None
    since: int = 0
    """Orders the waits of all the COGs that were packed together."""
    effects: EffectsRecord | None = None
    """Of the statement that it begins again."""


class ObjectRecord(NamedTuple):
    reference: Value
    site: int
    is_dead: bool
    fields: tuple[Value, ...]
    cost: int
    created_at: float | None
    generations: Sequence[tuple[int, int]]


class CogRecord(NamedTuple):
    id: Id
    copied: SlotValues
    random: Id | None
    stay: int
    objects: Sequence[ObjectRecord]
    tasks: Sequence[TaskRecord]
    """Those that wait are in the order of their waits."""
    queue: Sequence[int]
    """Positions in `tasks`. One that is guarded stands for its guard queue."""
    timers: Sequence[TimerRecord]
    turn: int
    """Orders the COGs that were ready to run."""
