"""What the routines of one generated module share: its global names, and the place that each line stands for."""

from collections.abc import Mapping
from functools import cache, cached_property

from cogrt.codegen.names import Names
from cogrt.cost.kinds import KINDS
from cogrt.lower import form
from cogrt.lower.form import Class, Function, GuardPlan, Program
from cogrt.lower.passes.liveness import Liveness
from cogrt.records import NamedTuple
from cogrt.runtime.image import Place
from cogrt.syntax.source import Source

_MARK = "\0"
"""No literal holds one. Around a number, it says that a line starts here, for the place of that number."""


def kinds_in(cls: Class) -> tuple[str, ...]:
    statements = [statement for method in cls.methods.values() for statement in form.statements_in(method.body)]
    paths = [each.steps if isinstance(each, form.Charge) else each.pending for each in statements]
    used = {step.kind for steps in paths for step in steps}
    return tuple([kind for kind in KINDS if kind in used])


class Hook(NamedTuple):
    """A global that a loop tests at each turn. Setting it makes the loop change over to machine code."""

    name: str
    variables: Mapping[form.Local, str]


class Unit:
    def __init__(self, program: Program, for_reading: bool) -> None:
        self.program = program
        self.for_reading = for_reading
        self.globals = Names()
        self.identifiers: dict[Class | Function | GuardPlan, str] = {}
        declarations: list[Class | Function] = [*program.classes, *program.functions]
        for each in declarations:
            self.identifiers[each] = self.globals.fresh(each.name)
        for guard in program.guards:
            self.identifiers[guard] = self.globals.fresh("condition")
        self.kinds = {cls: kinds_in(cls) for cls in program.classes}
        self.helpers: list[str] = []
        """The lines of further functions, which take what is nested too deeply for Python."""
        self.hooks: dict[Function | form.Safepoint, Hook] = {}
        self.numbers = {method: number for number, method in enumerate(program.methods)}
        self.spellings: dict[form.Method, dict[form.Local, str]] = {}
        self.liveness = cache(Liveness)
        self.parts: dict[form.Method, list[list[form.Stmt]]] = {}
        """The blocks of each method that are outlined as inner functions, each before those inside it."""
        self.call_of_part = Place(program.sites[0].span, "")
        """This very object is the place of every line that calls one."""
        self.places = [Place(program.sites[0].span, "")]
        """By line number."""
        self._helpers_written = 0
        self._places: list[Place] = []

    @cached_property
    def sources(self) -> list[Source]:
        """All that the program's statements are in. Code that is written later adds none, so every fork agrees."""
        spans = [step.span for path in self.program.paths for step in path]
        spans += [span for place in self._places for span in (place.span, *(step.span for step in place.pending))]
        return list(dict.fromkeys([span.source for span in spans]))

    def add_hook(self, loop: Function | form.Safepoint, variables: Mapping[form.Local, str]) -> str:
        return self.hooks.setdefault(loop, Hook(f"_native_{len(self.hooks)}", variables)).name

    def mark(self, place: Place) -> str:
        """For the start of a line."""
        if self.for_reading:
            return ""
        self._places.append(place)
        return f"{_MARK}{len(self._places) - 1}{_MARK}"

    def placed(self, expression: str, place: Place) -> str:
        """The expression on a line of its own, so that an exception in it shows this place."""
        return expression if self.for_reading else f"(\n{self.mark(place)}{expression})"

    def finish(self, lines: list[str]) -> str:
        """The text. Its line numbers follow those of any earlier text."""
        text, nowhere = [""] * (len(self.places) - 1), self.places[0]
        helpers, self._helpers_written = self.helpers[self._helpers_written :], len(self.helpers)
        for line in "\n".join(lines + helpers).split("\n"):
            marked = line.split(_MARK)
            self.places.append(self._places[int(marked[1])] if len(marked) > 1 else nowhere)
            text.append(marked[-1])
        return "\n".join(text) + "\n"
