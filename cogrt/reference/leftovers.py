"""The tasks that a run leaves waiting, and which of them wait for good.

When a run comes to rest by itself, all of them do. At the clock limit, a task waits for good only if nothing that a
timer could set going can wake it. That is judged from what those tasks can reach: the COGs that they hold references
to, and the fields that the methods which they name assign. So a task may be given hope that it does not have, but never
the other way round. As for deadlocks, only a class with a `throw` or a `die` is expected to lose its objects.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from cogrt.check.program import init_name, is_mortal
from cogrt.check.types import is_library
from cogrt.reference.calls import always_calls, in_a_round_with
from cogrt.reference.driving import can_step
from cogrt.reference.machine import Machine
from cogrt.reference.remainders import makeup_of
from cogrt.reference.state import Alarm, Awaiting, EndInit, Future, Group, InitFields, Object, Task
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import plural
from cogrt.syntax.source import Span
from cogrt.values import data
from cogrt.values.data import Value

CLOCK, FUTURE, CONDITION, COG, LOOP = "clock", "future", "condition", "cog", "loop"
_WORDS = {
    CLOCK: "waits for the clock",
    FUTURE: "waits for a future",
    CONDITION: "awaits a condition that is false",
    COG: "cannot run, since its COG is blocked",
    LOOP: "runs again and again, without end",
}
_MOST_SHOWN = 20


class Waiting(NamedTuple):
    """A task that is left at the end of a run."""

    place: str
    object: str
    method: str
    waits_for: str
    """`future`, `condition`, `clock`, `cog` if another task blocks that, or `loop` if it never stops running."""
    for_good: bool

    def __str__(self) -> str:
        return f"{self.object} in {self.method} at {self.place} {_WORDS[self.waits_for]}"


def without_folder(place: str) -> str:
    return place.rpartition("/")[2]


def report_stuck(waiting: Sequence[Waiting], places: Collection[str]) -> str:
    """Those at `places` are the failure."""

    def lines(tasks: list[Waiting]) -> list[str]:
        more = [f"  and {plural(len(tasks) - _MOST_SHOWN, 'more task')}"] * (len(tasks) > _MOST_SHOWN)
        return [f"  {each}" for each in tasks[:_MOST_SHOWN]] + more

    stuck = [each for each in waiting if each.place in places]
    others = [each for each in waiting if each.place not in places]
    is_endless = any(each.waits_for == LOOP for each in waiting)
    how = "for good" if is_endless or all(each.for_good for each in stuck) else "at the clock limit"
    heading = f"deadlock: {'this task is' if len(stuck) == 1 else 'these tasks are'} left waiting {how}"
    return "\n".join([heading, *lines(stuck), *["also waiting:"] * bool(others), *lines(others)])


def loops_around(task: Task) -> Iterator[tree.While]:
    """Those that it is in, the outermost first."""
    for frame in task.frames:
        for item in frame.control:
            if isinstance(item, tree.While) and frame.at is not None and _is_within(frame.at, item):
                yield item


def _is_within(place: Span, loop: tree.While) -> bool:
    spans = [node.span for node in tree.walk(loop) if isinstance(node, tree.Stmt)]
    return any(span.source is place.source and span.start <= place.start < span.end for span in spans)


def going_round(task: Task, loop: tree.While) -> Waiting | None:
    """For one that is known to stay in the loop. It waits for good, unless the loop is meant to go on for ever."""
    return _looping(task, loop.span, is_meant=_is_true(loop.condition))


def _is_true(condition: tree.Expr) -> bool:
    if isinstance(condition, tree.Construct):
        return is_library(condition.constructor, "True")
    return isinstance(condition, tree.Constant) and bool(condition.value)


def calling_itself(task: Task, cycle: Collection[str]) -> Waiting | None:
    """For a method that is known to call one of these on its object each time. That is meant, if it cannot but."""
    return _looping(task, task.origin, is_meant=always_calls(task.target.cls, task.method, cycle))


def _looping(task: Task, place: Span | None, is_meant: bool) -> Waiting | None:
    """None for a task of the library."""
    is_users = task.target.cls.span.source.is_users
    return Waiting(str(place), task.target.name, method_of(task), LOOP, not is_meant) if is_users else None


def method_of(task: Task) -> str:
    if task.future is None:
        return init_name(task.target.cls)
    return f"{task.target.cls.label}.{task.method}" if task.method else "the main block"


class Leftovers:
    """Of one machine, whenever it is asked."""

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._code = _Code(machine.world.program.classes)

    def tasks(self) -> list[Task]:
        return [task for this in self._machine.world.objects if this.id == this.group.id for task in this.group.tasks]

    def at_rest(self) -> list[Waiting]:
        return sorted(self.left_at_rest().values())

    def left_at_rest(self) -> dict[Task, Waiting]:
        tasks = self.tasks()
        hopeful = _Hopes(self._machine, self._code, tasks).hopeful() if self._machine.world.stopped_at_limit else ()
        return self._described({task: task not in hopeful for task in tasks if self._is_held_up(task)})

    def _is_held_up(self, task: Task) -> bool:
        return _awaited(self._machine, task) is not None or _holder_of(task.target.group) is not None

    def as_looping(self) -> list[Waiting]:
        """Each loop that a task may be going round."""
        loops = [going_round(task, loop) for task in self.tasks() for loop in loops_around(task)]
        repeated = [task for task in self.tasks() if task.started or _is_repeated(task)]
        calls = [calling_itself(task, ()) for task in repeated]
        # A round of calls may be in any of its methods at this moment.
        rounds = [
            waiting._replace(place=str(method.span), method=f"{task.target.cls.label}.{method.name}")
            for task, waiting in zip(repeated, calls, strict=True)
            if waiting is not None
            for method in in_a_round_with(task.target.cls, task.method)
        ]
        return list(filter(None, [*loops, *calls, *rounds]))

    def idle_beside(self, endless: list[Task], idle: list[Task]) -> dict[Task, Waiting]:
        """Tasks that never run again. It is no fault to wait for one of those that are meant to run for ever."""
        excused = {task.future for task in endless}
        awaited = {task: _awaited(self._machine, task) for task in idle}
        while more := {task.future for task in idle if awaited[task] in excused - {None}} - excused:
            excused |= more
        return self._described({task: task.future not in excused for task in idle})

    def blocker_of(self, task: Task, producers: Mapping[Future | None, Task]) -> Task | None:
        """The one of those that owes it a result, or else the task that blocks its COG."""
        awaited = _awaited(self._machine, task)
        return producers.get(awaited) if isinstance(awaited, Future) else _holder_of(task.target.group)

    def _described(self, for_good: Mapping[Task, bool]) -> dict[Task, Waiting]:
        """Less the library's. They are known not to run, so one that waits for nothing else waits for its COG."""
        described = {}
        for task in for_good:
            if task.target.cls.span.source.is_users:
                kind, frame = type(_awaited(self._machine, task)), task.frames[-1]
                what = {Alarm: CLOCK, Future: FUTURE, Awaiting: CONDITION}.get(kind, COG)
                described[task] = Waiting(str(frame.at), task.target.name, frame.routine, what, for_good[task])
        return described


def _is_repeated(call: Task) -> bool:
    """Whether it comes from its own COG, and its method has run there before."""
    routine = call.frames[0].routine
    return call.sender is call.target.group and any(each.routine == routine for each in call.target.executed)


def _holder_of(group: Group) -> Task | None:
    return next((task for task in group.tasks if task.blocked_on is not None and not task.blocked_on.resolved), None)


def _awaited(machine: Machine, task: Task) -> Alarm | Future | Awaiting | None:
    """An `Awaiting` stands for its condition."""
    if can_step(machine, task):
        return None
    rest = machine.upcoming(task)
    if isinstance(rest, Awaiting):
        return rest if rest.missing is None else rest.missing
    return task.blocked_on


class _Code:
    """What a piece of the program may assign, with all that it may call, by the names of methods alone."""

    def __init__(self, classes: list[tree.Class]) -> None:
        self._methods: dict[str, list[tree.Node]] = {}
        for cls in classes:
            for method in cls.methods:
                self._methods.setdefault(method.name, []).extend([method, *cls.recover])
        self.assigned_by = cache(self._assigned_by)
        self.read_by = cache(lambda guard: set(tree.variables_in(guard)))
        self.is_mortal = cache(is_mortal)

    def started_with(self, cls: tree.Class) -> list[tree.Node]:
        return [*filter(None, [cls.init]), *self._methods.get("run", [])]

    def _assigned_by(self, root: tree.Node) -> set[tree.Variable]:
        assigned, pending, seen = set(), [root], {root}
        while pending:
            for node in tree.walk(pending.pop()):
                reached: list[tree.Node] = []
                if isinstance(node, tree.Assign):
                    assigned.add(node.target.variable)
                elif isinstance(node, tree.MethodCall):
                    reached = self._methods.get(node.method.text, [])
                elif isinstance(node, tree.New):
                    reached = self.started_with(node.cls)
                pending += [each for each in reached if each not in seen]
                seen.update(reached)
        return assigned


class _Hopes:
    def __init__(self, machine: Machine, code: _Code, tasks: list[Task]) -> None:
        self._machine = machine
        self._code = code
        self._tasks = tasks
        self._producers = {task.future: task for task in tasks}
        self._members: dict[Group, list[Object]] = {}
        for this in machine.world.objects:
            self._members.setdefault(this.group, []).append(this)
        self._hopeful: set[Task] = set()
        self._reached: set[Group] = set()
        self._assigned: set[tree.Variable] = set()
        self._seen: dict[int, Value] = {}

    def hopeful(self) -> set[Task]:
        while woken := [task for task in self._tasks if task not in self._hopeful and self._may_move(task)]:
            self._hopeful.update(woken)
            for task in woken:
                self._reach(self._values_of(task))
        return self._hopeful

    def _may_move(self, task: Task) -> bool:
        group, world = task.target.group, self._machine.world
        if (holder := _holder_of(group)) not in (None, task) and holder not in self._hopeful:
            return False
        readings, awaited = world.clock_readings, _awaited(self._machine, task)
        if awaited is None or isinstance(awaited, Alarm) or world.clock_readings > readings:
            return True
        if isinstance(awaited, Future) and self._producers.get(awaited) in self._hopeful:
            return True
        rest = self._machine.upcoming(task)
        if group not in self._reached or not isinstance(rest, Awaiting):
            return False
        may_change = any(not self._assigned.isdisjoint(self._code.read_by(guard)) for guard in rest.guards)
        return self._code.is_mortal(task.target.cls) or (may_change and not rest.is_fixed)

    def _values_of(self, task: Task) -> Iterator[Value]:
        """Notes what its code may assign, too."""
        yield task.target
        for branch in task.target.cls.recover:
            self._assigned |= self._code.assigned_by(branch)
        for frame in task.frames:
            yield from frame.variables.values()
            for item in [*frame.control, *filter(None, [frame.caller])]:
                origin, code, values = makeup_of(item)
                yield from values
                if isinstance(item, InitFields | EndInit):
                    code = [*code, *self._code.started_with(frame.this.cls)]
                for node in [*code, *[origin] * isinstance(origin, tree.Assign)]:
                    self._assigned |= self._code.assigned_by(node)

    def _reach(self, values: Iterable[Value]) -> None:
        pending = list(values)
        while pending:
            if id(value := pending.pop()) in self._seen:
                continue
            self._seen[id(value)] = value
            if type(value) is tuple:
                pending += value
            elif isinstance(value, data.Collection):
                pending += value.elements()
            elif type(value) is Future:
                pending += value.value, value.thrown and value.thrown.value
            elif type(value) is Object and value.group not in self._reached:
                self._reached.add(value.group)
                pending += [field for this in self._members[value.group] for field in this.fields.values()]
