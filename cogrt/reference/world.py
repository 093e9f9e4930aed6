"""The part of a configuration that all tasks share: the heap, the clock, and the outside."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Protocol

from cogrt.check.program import COMPONENT_FIELD, Checked, cost_name, init_name, routine_name
from cogrt.cost.report import StatementCost
from cogrt.endings import TaskFailure
from cogrt.reference.chains import START, Chain
from cogrt.reference.state import (
    Alarm,
    EndInit,
    Frame,
    Future,
    Group,
    InitFields,
    Instruction,
    Object,
    Task,
)
from cogrt.syntax import tree
from cogrt.values.data import NULL_POINTER, OBJECT_DEAD, UNIT, Thrown, Value
from cogrt.values.identity import MAIN
from cogrt.values.observations import Observations
from cogrt.values.rationals import Rat, Rational, as_rat
from cogrt.values.show import show

RANDOM, DURATIONS = "random", "durations"
"""What a search can vary besides the schedule. The world then asks the outside for each result, under that name."""
CLOCK_READERS = {"currentms", "lowlevelDeadline"}
OBSERVERS = {*CLOCK_READERS, "thisDC", "_isElsewhere", "_present", "destiny"}
"""The built-in functions that look at the world, and leave it as it is."""


class Outside(Protocol):
    warn_recovered: bool

    def failed(self, failure: TaskFailure) -> None: ...

    def write(self, group: Group, text: str) -> None: ...

    def warn(self, line: str) -> None: ...

    def ask(self, group: Group, function: str, args: list[Value]) -> Value:
        """`readln`, `ms_since_model_start`, a foreign function, or what is `searched`."""


class World:
    def __init__(self, program: Checked, outside: Outside, seed: int, clock_limit: Value) -> None:
        self.program = program
        self.outside = outside
        self.on_task: Callable[[Task], None] = lambda _: None
        self.on_resolved: Callable[[Future | Alarm], None] = lambda _: None
        self.seed = seed
        self.clock_limit: Rat | None = clock_limit and as_rat(clock_limit)
        self.pauses: list[Value] = []
        """Where the clock stops on its way."""
        self.searched: Sequence[str] = ()
        self.reset()
        self._methods = {
            cls: {
                each.name: (each, routine_name(program, cls, each), each.body.body[::-1])
                for each in cls.methods
                if each.body
            }
            for cls in program.classes
        }
        self._first_fields = {
            cls: {
                each.variable: each.value.value if isinstance(each.value, tree.Constant) else None
                for each in cls.fields
            }
            for cls in program.classes
        }
        self._is_ready_made = {
            cls: cls.init is None
            and not cls.active
            and all(isinstance(f.value, tree.Constant | None) for f in cls.fields)
            for cls in program.classes
        }

    def reset(self) -> None:
        """For another run of the same program."""
        self.now: Value = 0
        self.objects: list[Object] = []
        self.main = Future(MAIN)
        self.stopped_at_limit = False
        self.exposed: dict[str, Object] = {}
        self.longest = START
        """The longest chain before the clock's latest step."""
        self.active: dict[Group, None] = {}
        """The COGs that have run since."""
        self.effects = self.deaths = self._requests = 0
        self.failures: list[TaskFailure] = []
        """The exceptions that were not recovered, and the failed assertions that ended a task."""
        self.alarms: list[Alarm] = []
        """Those that have not rung."""
        self.ticking: set[Task] = set()
        """The task of each component that has a queue. It sets an alarm for each whole time."""
        self.clock_readings = 0
        self.observations = Observations()

    def start(self) -> None:
        main = self._allocate(MAIN, 0, [], None)
        self._add(Task(main, self.main, [self.activation(main, "main", [])]))

    def _add(self, task: Task) -> None:
        task.target.group.tasks.append(task)
        if task.target.cls is self.program.component and task.method == "tick":
            self.ticking.add(task)
        self.on_task(task)

    def _allocate(self, object_id: int, site: int, args: list[Value], group: Group | None) -> Object:
        cls = self.program.sites[site].cls
        fields: dict[tree.Variable, Value] = dict(self._first_fields[cls])
        fields.update(zip(cls.params, args, strict=True))
        self.objects.append(Object(object_id, cls, site, group or Group(object_id, cls.label, self.seed), fields))
        if (scheduler := self.program.sites[site].scheduler) is not None:
            self.objects[-1].group.scheduler = self.objects[-1], scheduler
        return self.objects[-1]

    def create(self, creator: Object, node: tree.New, args: list[Value]) -> tuple[Object, Frame | None]:
        """Return the object, and for `new local` the init frame that the creator must run."""
        group = creator.group
        created = self._allocate(group.next_object, node.site, args, group if node.local else None)
        group.next_object += 1
        cls = created.cls
        created.group.progress.follow(group.progress.chain())
        if self._is_ready_made[cls]:
            return created, None
        frame = Frame(
            created,
            init_name(cls),
            {},
            [EndInit(), *filter(None, [cls.init]), InitFields()],
            at=cls.span,
        )
        if node.local:
            return created, frame
        self._add(Task(created, None, [frame]))
        return created, None

    def activation(self, this: Object, name: str, args: list[Value]) -> Frame:
        method, routine, control = self._methods[this.cls][name]
        variables = dict(zip(method.params, args))  # noqa: B905  The checker has counted them.
        for variable in method.starts_at_zero:
            variables[variable] = 0
        return Frame(this, routine, variables, list(control), None, method.span)

    def new_future(self, caller: Object) -> Future:
        caller.group.next_future += 1
        return Future(caller.group.next_future - 1)

    def message(
        self, caller: Object, future: Future, target: Object, name: str, args: list[Value], deadline: Value
    ) -> None:
        """The rule MESSAGE: a new task at the back of the callee's COG."""
        due = self.now + deadline[1] if deadline is not None and deadline[0] == "Duration" else None
        target.was_called = True
        frames, group = [self.activation(target, name, args)], caller.group
        self._add(Task(target, future, frames, group, due, name, self.now, group.progress.chain()))

    def request(self, future_id: int | None, target: Object, name: str, args: list[Value]) -> Future:
        """A call through the Model API."""
        self._requests += 1
        future, target.was_called = Future(future_id or (1 << 63) + self._requests), True
        self._add(Task(target, future, [self.activation(target, name, args)], None, None, name, self.now))
        return future

    def activate(self, this: Object) -> None:
        """`run` goes before every call that has reached its object."""
        task = Task(this, self.new_future(this), [self.activation(this, "run", [])], this.group, None, "run", self.now)
        this.run, tasks = task, this.group.tasks
        calls = (index for index, other in enumerate(tasks) if other.target is this and not other.started)
        tasks.insert(next(calls, len(tasks)) if this.was_called else len(tasks), task)
        self.on_task(task)

    def resolve(self, task: Task, value: Value, thrown: Thrown | None = None) -> None:
        if (future := task.future) is None:
            return
        self.ticking.discard(task)
        future.chain = task.target.group.progress.chain()
        future.resolved, future.value, future.thrown = True, value, thrown
        if future is self.main and thrown is None and self.program.prints_result:
            self.outside.write(self.objects[0].group, show(value) + "\n")
        self.on_resolved(future)

    def kill(self, victim: Object, running: Task) -> None:
        victim.dead, self.deaths = True, self.deaths + (not victim.dead)
        for task in list(victim.group.tasks):
            if task.target is victim and task.started and task is not running:
                victim.group.tasks.remove(task)
                task.frames.clear()
                self.resolve(task, None, Thrown(OBJECT_DEAD, (f"a task of {victim.name}",)))

    def alarm(self, task: Task, least: Value, most: Value) -> Alarm:
        if DURATIONS in self.searched and is_window(least, most):
            least = most = self.outside.ask(task.target.group, DURATIONS, [max(least, 0), most])
        return self.set_alarm(task, least, most)

    def set_alarm(self, task: Task, least: Value, most: Value) -> Alarm:
        alarm = Alarm(task, self.now + least, self.now + max(least, most), resolved=least <= 0)
        if not alarm.resolved:
            self.alarms.append(alarm)
        return alarm

    def can_advance_clock(self) -> bool:
        self.stopped_at_limit = bool(self.alarms) and self.clock_limit is not None and self.now >= self.clock_limit
        return bool(self.alarms) and not self.stopped_at_limit

    def advance_clock(self) -> bool:
        """Move as far as no interval is missed. Return whether the clock moved."""
        if not self.can_advance_clock():
            return False
        self.close_chains()
        stops = [time for time in (*self.pauses, self.clock_limit) if time is not None and time > self.now]
        self.now = min([*stops, *(alarm.latest for alarm in self.alarms)])
        self.ring([alarm for alarm in self.alarms if alarm.earliest <= self.now])
        return True

    def ring(self, due: list[Alarm]) -> None:
        for alarm in due:
            alarm.resolved = True
            self.on_resolved(alarm)
        self.alarms = [alarm for alarm in self.alarms if not alarm.resolved]

    def close_chains(self) -> Chain:
        active, self.active = self.active, {}
        self.longest = max([self.longest, *(group.progress.chain() for group in active)], key=lambda each: each.length)
        return self.longest

    def statements(self) -> list[StatementCost]:
        totals = Counter[Instruction]()
        for this in self.objects:
            totals.update(this.executed)
        return [
            StatementCost(cost_name(each.routine), each.span.source.path, each.span.line, each.kind, times)
            for each, times in totals.items()
        ]

    def effect(self, task: Task, function: str, args: list[Value]) -> Value:
        group = task.target.group
        self.effects += function not in OBSERVERS
        self.clock_readings += function in CLOCK_READERS
        match function:
            case "print" | "println":
                self.outside.write(group, args[0] + "\n" * (function == "println"))
                return UNIT
            case "random" if RANDOM not in self.searched or args[0] <= 0:
                return group.random.below(args[0])
            case "observe":
                return self.observations.observe(*args)
            case "destiny":
                return task.future
            case "currentms":
                return self.now
            case "lowlevelDeadline":
                return -1 if task.deadline is None else max(0, task.deadline - self.now)
            case "thisDC":
                return _component_of(task.target)
            case "_isElsewhere":
                return args[0] is not None and _component_of(args[0]) is not _component_of(task.target)
            case "_present":
                if args[0] is None:
                    raise Thrown(NULL_POINTER)
                return args[0]
            case "_expose":
                self.exposed[args[0]] = args[1]
                return UNIT
        return self.outside.ask(group, function, args)


def is_window(least: Value, most: Value) -> bool:
    """Whether a `duration` may end at more than one time."""
    return bool(most > least and most > 0)


def is_allowed(function: str, args: list[Value], answer: Value) -> bool:
    """As the result of a draw, or as the length of a `duration`."""
    if function == RANDOM:
        return type(answer) is int and 0 <= answer < args[0]
    return type(answer) in (int, Rational) and args[0] <= answer <= args[1]


def _component_of(this: Object) -> Value:
    return next(value for variable, value in this.fields.items() if variable.name == COMPONENT_FIELD)
