"""Every message of a run. On the wire, a message is its position in `_KINDS` followed by its fields.

A batch of messages travels with its sender's simulated time. Batches between two processes arrive in order.
"""

from collections.abc import Sequence
from typing import Any, Final

from cogrt.activities import Activity
from cogrt.cost.components import Component
from cogrt.cost.report import CallCost, StatementCost
from cogrt.endings import TaskFailure, Wait
from cogrt.records import NamedTuple, restored
from cogrt.runtime.accounting.ledger import Tally
from cogrt.runtime.accounting.profiler import Samples
from cogrt.runtime.accounting.recorder import Recording
from cogrt.runtime.accounting.tracing import Event
from cogrt.values.data import Id, Value
from cogrt.values.observations import Observed
from cogrt.values.rationals import Rat

LAUNCHER: Final = -1
"""Its number among the processes."""
Stack = tuple[str, ...]
Wire = tuple[Any, ...]

# Between COG processes. An object goes with its class, so that a message can overtake its creation.


class Call(NamedTuple):
    target: Id
    cls: int
    method: int
    args: tuple[Value, ...]
    future: Id | None
    deadline: Rat | None


class Resolve(NamedTuple):
    future: Id
    value: Value
    stack: Stack | None
    """None unless the value was thrown."""


class Create(NamedTuple):
    newcomer: Id
    site: int
    args: tuple[Value, ...]


class Release(NamedTuple):
    dropped: Sequence[tuple[Id, int, int, int]]
    """For each reference its object, class, generation, and the copies that were made of it."""


class Drain(NamedTuple):
    receiver: Id
    cls: int
    sender: Id


class Probe(NamedTuple):
    receiver: Id
    cls: int
    process: int
    passed: tuple[Id, ...]
    """The stalled COGs so far. The first is in `process`."""


class Resume(NamedTuple):
    sender: Id


class Expose(NamedTuple):
    name: str
    object: Value


class Inspect(NamedTuple):
    target: Id
    cls: int
    future: Id


# From the launcher. These can make a task ready, so they are counted like batches between processes.


class Start(NamedTuple):
    pass


class Advance(NamedTuple):
    """The batch's time is the news."""

    has_lease: bool
    horizon: Rat | None


class Line(NamedTuple):
    text: str


class HostRequest(NamedTuple):
    method: str
    """Of the gateway."""
    operands: tuple[Value, ...]


class Freeze(NamedTuple):
    """The first step of a move; `cogrt.runtime.migration.cut` has the protocol."""


Waking = Start | Advance | Line | HostRequest | Freeze

# From the launcher, and not counted.


class Written(NamedTuple):
    """One `Output` has its place in the order."""


class Order(NamedTuple):
    source: int
    destination: int
    cogs: Sequence[Id] | None
    """None for all; or, if they are too many, for those that have exchanged messages with other processes."""


class Move(NamedTuple):
    orders: Sequence[Order]


class Parcel(NamedTuple):
    source: int
    destination: int
    cogs: int
    known_elsewhere: Sequence[Id]
    """The objects in it that other processes may have proxies for."""
    batch: bytes


class Arrive(NamedTuple):
    relocated: Sequence[tuple[Id, int]]
    parcels: Sequence[Parcel]


class Save(NamedTuple):
    """In place of `Move`, for a checkpoint."""

    attempt: int


class ClassLayout(NamedTuple):
    label: str
    fields: Sequence[str]
    kinds: Sequence[str]


class Part(NamedTuple):
    """One process's share of a checkpoint. `cogrt.runtime.saving.stored` has what the chunks hold."""

    classes: Sequence[ClassLayout]
    chunks: Sequence[bytes]
    cogs: int
    instructions: int
    exported: Sequence[Id]
    imported: Sequence[Id]
    """Its objects that other parts may name, and theirs that it names."""
    promised: Sequence[Id]
    expected: Sequence[Id]
    """The futures of its tasks, and the unresolved ones of other parts that it names."""
    unread: Sequence[str]


class Restore(NamedTuple):
    """In place of `Move`, for a fresh process."""

    parts: Sequence[Part]
    owners: Sequence[tuple[Id, int]]
    """Of the objects that are elsewhere."""
    holders: Sequence[tuple[Id, int]]
    """How many other processes name each of its own."""
    waiters: Sequence[tuple[Id, int]]
    """The processes that need the value of a future of its own."""
    expected: Sequence[Id]
    keeps_handles: bool
    is_at_rest: bool
    """Whether the run is known to have ended with this checkpoint, so that no task could run."""


class AskWaits(NamedTuple):
    pass


class AskSample(NamedTuple):
    followed: Sequence[Id]
    last: bool
    histories: bool
    activities: bool


class Located(NamedTuple):
    process: int
    address: Any


# To the launcher.


class Piece(NamedTuple):
    text: str
    failure: TaskFailure | None
    """What came after the text."""


class Output(NamedTuple):
    pieces: Sequence[Piece]


class LinkCount(NamedTuple):
    peer: int
    sent: int
    received: int


class Idle(NamedTuple):
    links: Sequence[LinkCount]
    now: Rat
    next_stop: Rat | None
    next_alarm: Rat | None
    reads_clock: bool
    """Whether a guard here does, so that every step matters."""
    waiting: int
    is_stalled: bool = False
    """Whether its only timers are those of components that cannot serve their queues."""


class Notice(NamedTuple):
    """For the user, who is told only once however many processes say it."""

    text: str


class MainEnded(NamedTuple):
    name: str
    exception: Value
    stack: Stack | None


class Read(NamedTuple):
    pass


class Waits(NamedTuple):
    waits: Sequence[Wait]


class LongWaits(NamedTuple):
    waits: Sequence[Wait]
    """Without names and places."""


class Details(NamedTuple):
    statements: Sequence[StatementCost]
    components: Sequence[Component]
    observations: Sequence[Observed]
    activities: Sequence[Activity] | None
    profile: Samples | None
    calls: Sequence[CallCost]
    events: Sequence[Event]
    """These three are only in the last sample."""


class Sample(NamedTuple):
    tally: Tally
    gauges: dict[str, int]
    details: Details
    cpu_seconds: float
    resident_bytes: int
    recording: Recording | None


class Sampled(NamedTuple):
    last: bool
    sample: Sample | None


class Frozen(NamedTuple):
    links: Sequence[LinkCount]
    """Of all batches since the start."""


class Departed(NamedTuple):
    parcels: Sequence[Parcel]


class Saved(NamedTuple):
    attempt: int
    part: Part | None
    obstacle: str


class Load(NamedTuple):
    """What a process has done in some tens of milliseconds. Times leave out installing machine code."""

    seconds: float
    cpu: float
    work: float
    """The part of `cpu` that tasks took."""
    running: float
    """The part of `seconds` that tasks took. It is more than `work` where processes take turns on a core."""
    outside: float
    """The part of `seconds` spent waiting for a host, input, output or a foreign function."""
    was_idle: bool
    objects: int
    messages: Sequence[tuple[int, int]]
    """For each process, how many were sent to it. The launcher stands for steps of the clock."""
    spare: Sequence[Id]
    """The COGs that an idle core could take, with a gain for all."""
    has_pinned: bool = False
    """Whether a COG that may call a foreign function has started here."""


class Fault(NamedTuple):
    is_limit: bool
    reason: str


class Where(NamedTuple):
    process: int


class Answer(NamedTuple):
    future: Id
    value: Value
    stack: Stack | None


class Exposed(NamedTuple):
    name: str
    cls: str


class Hosting(NamedTuple):
    cogs: Sequence[str]
    """The names of the process's first COGs."""


class Unreachable(NamedTuple):
    process: int
    reason: str


Message = tuple[Any, ...]
"""Any of the above."""
_KINDS: tuple[type[Message], ...] = (
    *(Call, Resolve, Create, Release, Drain, Probe, Resume),
    *(Start, Advance, Line, HostRequest, Written, AskWaits, AskSample, Located),
    *(Output, Idle, MainEnded, Read, Waits, LongWaits, Sampled, Fault, Where, Answer, Hosting, Unreachable),
    *(Load, Freeze, Frozen, Move, Departed, Arrive, Expose, Inspect, Exposed, Save, Saved, Restore, Notice),
)
_NUMBERS = {kind: number for number, kind in enumerate(_KINDS)}
CALL, RESOLVE, CREATE, RELEASE = (_NUMBERS[kind] for kind in (Call, Resolve, Create, Release))
"""The first three are too many to pass through their records: `peers` writes them, and `inbox` reads them."""


def to_wire(message: Message) -> Wire:
    return (_NUMBERS[type(message)], *message)


def from_wire(wire: Wire) -> Message:
    return restored(_KINDS[wire[0]], wire[1:])


def can_wake(batch: Sequence[Wire]) -> bool:
    """A lone `Release` is the one thing that an idle process sends. It makes no task ready, so it is not counted."""
    return len(batch) > 1 or batch[0][0] != RELEASE
