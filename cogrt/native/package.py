"""Machine code as plain data, which one process makes and any process of the same program can install.

Routines and sources are named by their numbers, and every constant by a description of it.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from cogrt.codegen.unit import Unit
from cogrt.lower.form import Routine
from cogrt.runtime.image import Place, Position, Step
from cogrt.syntax.source import Span

SIGNAL_HANDLER = "end_slice"
TOO_DEEP = "(too deep)"
"""The global that runs a routine as Python, given the depth that is left and its arguments."""
NAME, LITERAL, INTEGER, PLACE, STOP, ROUTINE = range(6)
"""The kinds of constant."""


class Code(NamedTuple):
    image: bytes
    """Linked, and ending in a table with a word for each import. Empty where only LLVM knows how to link."""
    objects: Sequence[bytes]
    """In that case."""
    imports: Sequence[str]
    exports: Mapping[str, int]
    """With their offsets in the image."""


class StopRecord(NamedTuple):
    place: Any
    variables: Sequence[int]
    hook: str
    """The global by which a loop changes over to this point, if any does."""
    spellings: Sequence[str]
    """What that loop calls the variables."""


class Door(NamedTuple):
    """How Python enters a routine."""

    routine: int
    entry: str
    resumption: str
    stops: Sequence[int]


class Package(NamedTuple):
    """It may call what earlier packages export."""

    code: Code
    constants: Mapping[str, tuple[int, Any]]
    stops: Sequence[StopRecord]
    doors: Sequence[Door]


class Numbering:
    """The same in every process that is forked from the one that lowered the program."""

    def __init__(self, unit: Unit) -> None:
        self.routines: list[Routine] = [*unit.program.functions, *unit.program.methods]
        self._sources = unit.sources
        self._source_numbers = {source: number for number, source in enumerate(unit.sources)}

    def describe(self, place: Place) -> Any:
        pending = [(step.kind, self._of_span(step.span), step.method) for step in place.pending]
        return self._of_span(place.span), place.routine, pending, place.position and tuple(place.position)

    def place(self, description: Any) -> Place:
        span, routine, pending, position = description
        steps = tuple([Step(kind, self._span(at), method) for kind, at, method in pending])
        return Place(self._span(span), routine, steps, position and Position(*position))

    def _of_span(self, span: Span) -> tuple[int, int, int]:
        return self._source_numbers[span.source], span.start, span.end

    def _span(self, description: tuple[int, int, int]) -> Span:
        return Span(self._sources[description[0]], *description[1:])
