"""A compiled program: what the compiler hands to the runtime, and the names that they agree on."""

from collections.abc import Callable, Generator, Mapping, Sequence
from types import CodeType
from typing import Any, Protocol

from cogrt.records import NamedTuple
from cogrt.syntax.source import Span

FILENAME = "<abs>"
CONSTRUCT, INIT, RECOVER = "construct", "init", "recover"
"""The methods that the compiler adds to a class."""


def spelled(text: str) -> str:
    """An identifier in ASCII. Different texts give different identifiers."""
    if text.isascii() and text.isidentifier() and "_X" not in text:
        return text
    return "".join(char if char.isascii() and char.isalnum() else f"_X{ord(char):x}_" for char in text)


def field_name(text: str) -> str:
    return "f_" + spelled(text)


def method_name(text: str) -> str:
    return "m_" + spelled(text)


class Step(NamedTuple):
    """One counted statement."""

    kind: str
    span: Span
    method: str
    """As reports name it."""


class Probe(NamedTuple):
    """A routine's declaration, or a call of it, in profiled code."""

    name: str
    span: Span


Steps = tuple[Step, ...]


class Position(NamedTuple):
    """Where a frame goes on: at the start of a statement of the lowered form, or with that statement's result."""

    method: int
    statement: int
    is_after: bool


class Place(NamedTuple):
    """What one line number of the generated code stands for."""

    span: Span
    routine: str
    """Empty for a line that stacks do not show."""
    pending: Steps = ()
    """What has run, but is not charged yet, when an exception leaves this line."""
    position: Position | None = None
    """Where a frame that waits at this line goes on."""

    def __str__(self) -> str:
        return f"{self.routine} ({self.span})"


class Origin(NamedTuple):
    """An allocation site."""

    cls: int
    span: Span
    awaited: bool
    """Whether the creator is expected to wait for every call on its objects."""
    scheduler: str | None
    """The method that picks the tasks of its COGs."""
    pinned: bool
    """Whether its COGs may call a foreign function, and so never move."""
    at_once: frozenset[str]
    """The methods of its class whose calls may begin on the caller's stack."""


class Frames(Protocol):
    """What the compiler knows about the frames of a task that moves."""

    @property
    def is_portable(self) -> Callable[[int, str], bool]:
        """Whether a paused task that began with this class's method can be unwound."""

    def calls_a_part(self, line: int) -> bool:
        """Whether a frame at this line waits for an outlined part of its method, whose frame stands for both."""

    def needed(self, position: Position) -> dict[int, str]:
        """The live variables, by number, each with its name in the generated code."""

    def restore(
        self, names: dict[str, Any], position: Position, variables: Mapping[int, Any]
    ) -> list[Generator[Any, Any, Any]]:
        """A generator for the method, and one for each outlined part on the way. The last waits at the position."""


class NamedPoint(NamedTuple):
    """A position, by the source."""

    cls: str
    method: str
    statement: str
    """Its line and column, and which part of it: `12:5 await future`. `codegen.library_names` names the library's."""
    is_after: bool


class Standing(NamedTuple):
    """What there is at a position."""

    method: str
    variables: dict[int, str]
    """The names of the live ones, by number."""
    pending: Steps
    is_call: bool
    has_effects: bool
    guard: tuple[int, list[int]] | None
    """Its number, and the variables that it takes."""


class SourceNames(Protocol):
    @property
    def classes(self) -> list[tuple[str, list[str]]]:
        """Each with its fields."""

    @property
    def sites(self) -> list[str]: ...

    def method(self, compiled: str) -> str: ...

    def compiled_method(self, name: str) -> str: ...

    def point(self, position: Position) -> NamedPoint: ...

    def position(self, point: NamedPoint) -> Position: ...

    def standing(self, position: Position) -> Standing: ...

    def numbers(self, position: Position, variables: Sequence[str]) -> list[int | None]:
        """Of a stored frame's variables. None is for one that is no longer needed, and a missing one is an error."""

    def upgraded_sites(self, sites: Sequence[str]) -> list[str]:
        """From format 1."""

    def upgraded_point(self, point: NamedPoint, variables: Sequence[str]) -> tuple[NamedPoint, list[str]]:
        """From format 1."""

    def perhaps_lost(self, position: Position) -> dict[int, str]:
        """The variables that a frame in format 1 has lost here, if it has null for all of them."""


class Image(NamedTuple):
    code: CodeType
    classes: list[str]
    """Their names in the generated code."""
    methods: list[str]
    """A message names a method by its position here."""
    places: list[Place]
    """By line number."""
    entries: dict[tuple[int, str], Place]
    """Where each method starts, by its class's position and its name."""
    guards: list[str]
    frames: Frames
    source_names: Callable[[], SourceNames]
    """Only checkpoints need them."""
    paths: list[Steps]
    probes: list[Probe]
    origins: list[Origin]
    names_calls: bool
    prints_result: bool
    dynamic: bool
    is_timed: bool
    """Whether the simulated clock can move."""
    has_trees: bool
    """Whether a user-defined value can hold others, and so share parts at every level."""
    component: int | None
    """The class of deployment components. If there is one, every class's last parameter is its component."""
    method_names: dict[str, str]
    """As the source has them."""
    half_awaits: frozenset[Position]
    """Where a task has more to wait for when it wakes. Only for a program with schedulers."""
