"""Where a recorded run differs from its replay, if anywhere."""

from collections.abc import Iterator
from functools import cache
from itertools import zip_longest

from cogrt.cost.kinds import Counts, add_counts, statement_label
from cogrt.endings import TaskFailure
from cogrt.reference.machine import Machine
from cogrt.reference.replay import Impossible, Replay
from cogrt.reference.state import Group, Instruction, Object
from cogrt.reference.trace import Trace, by_method_and_line, result_of
from cogrt.reference.world import DURATIONS, RANDOM, Outside, World, is_allowed
from cogrt.syntax.source import Span
from cogrt.values.data import Thrown, Value
from cogrt.values.identity import show_id
from cogrt.values.observations import Observed
from cogrt.values.show import show_briefly


class Witness:
    """The outside of a replay: it gives the recorded inputs, and notes what the reference machine does."""

    def __init__(self, trace: Trace, shown: Outside | None) -> None:
        self._trace = trace
        self._shown = shown
        self.warn_recovered = shown is not None and shown.warn_recovered
        self._inputs = {cog: iter(log.inputs) for cog, log in trace.cogs.items()}
        self._output: dict[int, list[tuple[str, Object, Span]]] = {}
        self.machine: Machine

    def write(self, group: Group, text: str) -> None:
        self._output.setdefault(group.id, []).append((text, *self.machine.position))
        if self._shown is not None:
            self._shown.write(group, text)

    def warn(self, line: str) -> None:
        if self._shown is not None:
            self._shown.warn(line)

    def failed(self, failure: TaskFailure) -> None:
        if self._shown is not None:
            self._shown.failed(failure)

    def ask(self, group: Group, function: str, args: list[Value]) -> Value:
        for thrown, value in self._inputs.get(group.id, ()):
            if function in (RANDOM, DURATIONS) and (thrown or not is_allowed(function, args, value)):
                raise Impossible(f"COG {show_id(group.id)} gets {show_briefly(value)} where it cannot")
            if thrown:
                raise Thrown(value)
            return value
        raise Impossible(f"COG {show_id(group.id)} calls {function}, and the trace has no answer left for it")

    def differences(self, world: World, replay: Replay, renamed: dict[str, str]) -> Iterator[str]:
        """`renamed` gives, for each file's present name, its name in the trace."""
        yield from self._in_statements(world, renamed)
        yield from self._in_counts(world)
        if (recorded := self._trace.lines) is not None:
            own = by_method_and_line(world.statements(), renamed)
            for line in {**own, **recorded}:
                if recorded.get(line, 0) != own.get(line, 0):
                    yield _counted(line, recorded.get(line, 0), own.get(line, 0))
        for key, (task, future) in replay.results.items():
            here, there = result_of(future) if future.resolved else "nothing", self._trace.results.get(key, "nothing")
            if here != there:
                yield _contrast(f"{task.target.name} at {task.origin}: its call gave", there, here)
        yield from self._in_output()
        yield from self._in_observations(world)

    def _in_statements(self, world: World, renamed: dict[str, str]) -> Iterator[str]:
        @cache
        def label_of(instruction: Instruction) -> str:
            file = instruction.span.source.path.rpartition("/")[2]
            return statement_label(instruction.kind, instruction.span).replace(f" {file}:", f" {renamed[file]}:")

        recorded = {key: dict(log.statements) for key, log in self._trace.objects.items()}
        for this in world.objects:
            here: dict[str, tuple[int, Span]] = {}
            for instruction, count in this.executed.items():
                label = label_of(instruction)
                here[label] = (count + here[label][0] if label in here else count, instruction.span)
            for label, (count, span) in here.items():
                if (there := recorded.get(this.id, {}).pop(label, 0)) != count:
                    yield _counted(f"{this.name} at {span}, `{span.excerpt()}` ({label.split()[0]})", there, count)
        for key, statements in recorded.items():
            for label, count in statements.items():
                yield _counted(f"{self._trace.objects[key].name}, {label}", count, 0)

    def _in_counts(self, world: World) -> Iterator[str]:
        recorded, totals = dict(self._trace.objects), Counts()
        for this in world.objects:
            add_counts(totals, counts := this.counts)
            log = recorded.pop(this.id, None)
            if log is None or log.name != this.name:
                yield f"{this.name} exists on the reference machine, and not in the run"
            elif log.by_kind != counts:
                yield from _in_kinds(this.name, log.by_kind, counts)
        for log in recorded.values():
            yield f"{log.name} exists in the run, and not on the reference machine"
        yield from _in_kinds("all objects", self._trace.totals, totals)

    def _in_output(self) -> Iterator[str]:
        for cog in {**self._output, **self._trace.cogs}:
            log = self._trace.cogs.get(cog)
            for there, here in zip_longest(log.output if log else (), self._output.get(cog, ())):
                if here is None:
                    yield _contrast(f"COG {show_id(cog)} printed", _quoted(there), "nothing")
                elif here[0] != there:
                    yield _contrast(f"{here[1].name} at {here[2]} printed", _quoted(there), _quoted(here[0]))

    def _in_observations(self, world: World) -> Iterator[str]:
        there = {each.name: each for each in self._trace.observations}
        here = {each.name: each for each in world.observations.listed()}
        for name in {**here, **there}:
            if there.get(name) != here.get(name):
                yield _contrast(f"{_quoted(name)} was observed", _summary(there.get(name)), _summary(here.get(name)))


def _summary(observed: Observed | None) -> str:
    if observed is None:
        return "never"
    return (
        f"{observed.times:,} times, with the mean {observed.mean!r}, from {observed.least!r} to {observed.greatest!r}"
    )


def _quoted(text: str | None) -> str:
    return "nothing" if text is None else f'"{show_briefly(text)}"'


def _contrast(what: str, there: str, here: str) -> str:
    return f"{what} {there} in the run, and {here} on the reference machine"


def _counted(what: str, there: int, here: int) -> str:
    return _contrast(f"{what}: counted", f"{there:,}", f"{here:,}")


def _in_kinds(who: str, there: Counts, here: Counts) -> Iterator[str]:
    for kind in {**here, **there}:
        if there.get(kind, 0) != here.get(kind, 0):
            yield _counted(f"{who}, kind {kind}", there.get(kind, 0), here.get(kind, 0))
