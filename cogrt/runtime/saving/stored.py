"""A part of a checkpoint, in format 2. A change to these records, or to those that they hold, needs a migration,
unless it only adds a last field with a default.

Nothing here depends on placement or on generated code. The chunks of a part are `MARK`, and then the pieces of one
stream of values in the form of `cogrt.values.sharing`: the `Contents`, and lists of the outcomes of futures.
"""

from collections.abc import Sequence
from struct import Struct
from typing import NamedTuple

from cogrt.cost.components import Component
from cogrt.runtime.accounting.ledger import Tally
from cogrt.runtime.accounting.recorder import Recording
from cogrt.runtime.image import NamedPoint, Step
from cogrt.runtime.migration.records import CogRecord, Held, TaskRecord, TimerRecord
from cogrt.values.data import Id, Value
from cogrt.values.observations import Observed

MARK = b"format 2"
"""A part of format 1 has none."""
OBJECT_NAME = Struct("<QIQ")  # id, class, deployment component
FUTURE_NAME = Struct("<Q")


class StoredStep(NamedTuple):
    method: str
    line: int
    column: int
    kind: str

    @staticmethod
    def of(step: Step) -> "StoredStep":
        return StoredStep(step.method, *step.span.source.locate(step.span.start), step.kind)


class StoredPoint(NamedTuple):
    point: NamedPoint
    variables: Sequence[str]
    uncounted: Sequence[StoredStep]
    """The statements before it that its frame has yet to count."""


class StoredFrame(NamedTuple):
    point: int
    variables: Sequence[Held]


class StoredTask(NamedTuple):
    record: TaskRecord
    """Its method is named by the source. It has no frames, nor the number and arguments of its guard."""
    frames: Sequence[StoredFrame]


class StoredObject(NamedTuple):
    reference: Value
    site: int
    is_dead: bool
    fields: tuple[Value, ...]
    counts: tuple[int, ...]
    created_at: float | None


class StoredCog(NamedTuple):
    record: CogRecord
    """Without its objects and tasks."""
    objects: Sequence[StoredObject]
    tasks: Sequence[StoredTask]


class StoredHost(NamedTuple):
    cog: Id
    next_object: Id
    next_call: Id
    component: Value
    handles: tuple[Value, ...]
    exposed: Sequence[tuple[str, Value]]


class Totals(NamedTuple):
    """Of all that the process has done, and those whose parts it was given."""

    tally: Tally
    statements: Sequence[tuple[str, int, str, int]]
    """The method, line and kind, and how often."""
    components: Sequence[Component]
    recording: Recording | None
    failures: int
    observations: Sequence[Observed] = ()


class Contents(NamedTuple):
    sites: Sequence[str]
    points: Sequence[StoredPoint]
    """Other records give positions in these two."""
    cogs: Sequence[StoredCog]
    timers: Sequence[TimerRecord]
    """Those that no task waits for any more. The clock still stops for them."""
    totals: Totals
    host: StoredHost | None
    task_slots: Sequence[str]
    cog_slots: Sequence[str]
    """These two name the values that each record has in `copied`."""
