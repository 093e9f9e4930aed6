"""Configurations: COGs, objects, futures, and tasks with the statements that they have left."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field

from cogrt.reference.chains import START, Chain, ChainEnd
from cogrt.syntax import tree
from cogrt.syntax.source import Span
from cogrt.values.data import Reference, Thrown, Value
from cogrt.values.identity import RandomStream, first_id, show_name

Environment = dict[tree.Variable, Value]


class Group:
    """A COG. Its first task is the active one."""

    def __init__(self, cog_id: int, label: str, seed: int) -> None:
        self.id = cog_id
        self._label = label
        self.tasks: deque[Task] = deque()
        self.random = RandomStream(seed, cog_id)
        self.progress = ChainEnd()
        self.next_object = self.next_future = first_id(cog_id)
        self.scheduler: tuple[Object, tree.Method] | None = None
        """With one, the tasks stay in the order of their arrival."""

    @property
    def name(self) -> str:
        """That of its first object."""
        return show_name(self._label, self.id)


class Instruction:
    """A statement of the text, as one kind of instruction."""

    def __init__(self, kind: str, span: Span, routine: str) -> None:
        self.routine = routine
        self.kind = kind
        self.span = span


class Object(Reference):
    def __init__(self, object_id: int, cls: tree.Class, site: int, group: Group, fields: Environment) -> None:
        self.id = object_id
        self.label = cls.label
        self.cls = cls
        self.site = site
        self.group = group
        self.fields = fields
        self.dead = self.was_called = False
        self.run: Task | None = None
        self.executed: dict[Instruction, int] = {}

    @property
    def counts(self) -> dict[str, int]:
        counts: dict[str, int] = {}
        for instruction, times in self.executed.items():
            counts[instruction.kind] = counts.get(instruction.kind, 0) + times
        return counts

    @property
    def name(self) -> str:
        return show_name(self.label, self.id)


class Future(Reference):
    label = "Fut"
    sightings = 0
    """How often an `id` has been read. That is how a search learns that a program shows or compares futures."""

    def __init__(self, future_id: int) -> None:
        self.number = future_id
        """Its id, for uses that the program cannot see."""
        self.resolved = False
        self.value: Value = None
        self.thrown: Thrown | None = None
        self.chain = START

    @property
    def id(self) -> int:  # type: ignore[override]
        Future.sightings += 1
        return self.number


@dataclass(eq=False)
class Alarm:
    task: Task
    earliest: Value
    latest: Value
    resolved: bool = False


@dataclass(eq=False, slots=True)
class Frame:
    this: Object
    routine: str
    variables: Environment
    control: list[tree.Stmt | Residue]
    """What is left to execute, the next last."""
    caller: tree.Stmt | None = None
    """The statement of the frame below that takes this one's result."""
    at: Span | None = None


@dataclass(eq=False)
class Task:
    target: Object
    future: Future | None
    """None for an init block."""
    frames: list[Frame]
    sender: Group | None = None
    deadline: Value = None
    method: str = ""
    arrival: Value = 0
    chain: Chain = START
    """That of the call."""
    started: bool = False
    blocked_on: Future | Alarm | None = None

    def __post_init__(self) -> None:
        self.origin = self.frames[0].at


class Remainder:
    """A statement that exists only at run time: the rest of one that has begun."""

    span: Span


@dataclass(eq=False)
class Awaiting(Remainder):
    span: Span
    guards: list[tree.Guard]
    future: Future | None = None
    """Of `await o!m()`."""
    alarms: list[Alarm] | None = None
    """None until the statement has begun."""
    missing: Future | Alarm | None = None
    """What its latest attempt failed on, unless that was a condition."""
    is_fixed: bool = False
    """Whether no other task can put something else in the place of that."""
    passed: list[Future] = field(default_factory=list)
    """The futures that its latest attempt found resolved."""
    parts: list[tree.Guard | Future | Alarm] | None = None
    """In the order in which they are looked at."""


@dataclass(eq=False)
class Getting(Remainder):
    span: Span
    future: Future
    statement: tree.Stmt


@dataclass(eq=False)
class Sleeping(Remainder):
    span: Span
    alarm: Alarm


@dataclass(eq=False)
class Returning(Remainder):
    span: Span
    value: Value


@dataclass(eq=False)
class Looping(Remainder):
    span: Span
    loop: tree.Foreach
    items: Value = field(repr=False)
    """The list of those that are left."""
    index: int


@dataclass(eq=False)
class Handlers(Remainder):
    """Marks the end of a `try` body."""

    branches: list[tree.Branch]


@dataclass(eq=False)
class Finally(Remainder):
    body: tree.Stmt


@dataclass(eq=False)
class Rethrow(Remainder):
    thrown: Thrown


class InitFields(Remainder):
    pass


class EndInit(Remainder):
    pass


@dataclass(eq=False)
class EndRecovery(Remainder):
    thrown: Thrown


Residue = (
    Awaiting
    | Getting
    | Sleeping
    | Returning
    | Looping
    | Handlers
    | Finally
    | Rethrow
    | InitFields
    | EndInit
    | EndRecovery
)
"""Every kind of `Remainder`, for dispatches that mypy checks."""
