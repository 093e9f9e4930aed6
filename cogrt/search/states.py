"""The key of a state: equal for two states from which the same can happen.

It is the sum of a digest for each part: an object, a task, a COG's queues, what it printed, a future's result, and the
clock. A turn changes few of those. It leaves out what has been counted so far, the variables that the rest of a method
never reads, the futures that nothing refers to, and the order of calls from different COGs.

Two more things are left out unless the program can tell. One is the time, so that a model which repeats itself comes
back to the same state. The other is the ids of futures, so that a loop does which polls through calls. A future then
has a name instead: its caller, callee and method, and the least number that no other future with those has just now.
"""

from collections.abc import Iterable
from functools import cache
from typing import Any

from cogrt.check.program import Checked
from cogrt.check.types import is_library
from cogrt.reference.remainders import makeup_of
from cogrt.reference.state import Alarm, Frame, Future, Group, Task
from cogrt.reference.world import CLOCK_READERS, RANDOM
from cogrt.search.digests import Token, Tokens, digest
from cogrt.search.execution import Turn
from cogrt.search.judging import identity_of
from cogrt.search.rewinding import Rewindable, Undo
from cogrt.syntax import tree
from cogrt.values.assertions import frames_in
from cogrt.values.rationals import Rat

Name = Any
"""Of a task and its future."""
_NOTHING: tuple[int, frozenset[Future]] = 0, frozenset()
_ABSENT: Any = object()


def has_schedulers(program: Checked) -> bool:
    return any(site.scheduler is not None for site in program.sites)


def reads_clock(program: Checked) -> bool:
    return has_schedulers(program) or any(is_library(function, *CLOCK_READERS) for function in program.functions)


class StateKey:
    def __init__(self, execution: Rewindable, sees_futures: bool) -> None:
        self.key = 0
        self._execution = execution
        self._world = world = execution.world
        self._sees_futures = sees_futures
        self._sees_time = world.clock_limit is not None or reads_clock(world.program)
        self._has_schedulers = has_schedulers(world.program)
        self._read_by = cache(self._variables_read_by)
        self._parts: dict[object, tuple[int, frozenset[Future]]] = {}
        """The digest of each, and the futures that it refers to."""
        self._holders: dict[Future, int] = {world.main: 1}
        self._names: dict[Future, Name] = {world.main: "main"}
        self._in_use: dict[Name, bool] = {}
        self._tokens = Tokens(self._names)
        self._released: list[Future] = []
        self._journal: list[tuple[dict[Any, Any], object, object]] = []
        main = world.objects[0]
        self._describe_task(main.group.tasks[0])
        self._describe_cog(main.group)

    def name_of(self, task: Task) -> Name:
        return ("init", task.target.id) if task.future is None else self._names[task.future]

    def name_of_future(self, future: Future) -> Name:
        return self._names[future]

    def mark(self) -> tuple[int, int]:
        return self.key, len(self._journal)

    def return_to(self, mark: tuple[int, int]) -> None:
        self.key, length = mark
        while len(self._journal) > length:
            table, key, old = self._journal.pop()
            if old is _ABSENT:
                table.pop(key, None)
            else:
                table[key] = old

    def _put(self, table: dict[Any, Any], key: object, value: object) -> None:
        self._journal.append((table, key, table.get(key, _ABSENT)))
        if value is _ABSENT:
            table.pop(key, None)
        else:
            table[key] = value

    def after_turn(self, turn: Turn, undo: Undo) -> None:
        world, group = self._world, turn.task.target.group
        self._name(turn.sent)
        for future in [*turn.resolved, *(turn.needed if self._has_schedulers else ())]:
            self._describe_result(future)
        for task in {turn.task, *turn.sent, *undo.aborted}:
            self._describe_task(task)
        for this in {*undo.changed_objects(), *world.objects[undo.objects :]}:
            futures: set[Future] = set()
            self._set(
                this, ("object", this.id, this.site, this.dead, self._tokens.of(this.fields.values(), futures)), futures
            )
        for cog in {group, *(task.target.group for task in turn.sent)}:
            self._describe_cog(cog)
        if texts := self._execution.surroundings.output.get(group, [])[undo.printed :]:
            self._set(("output", group), ("output", group.id, self._parts.get(("output", group), _NOTHING)[0], texts))
        if len(world.alarms) != len(undo.alarms):
            self._describe_clock()
        if len(world.failures) != undo.failures:
            self._set("failures", ("failures", sorted(set(map(identity_of, world.failures)))))
        if self._execution.surroundings.lines_read != undo.lines_read:
            self._set("input", ("input", self._execution.surroundings.lines_read))
        self._forget_released()

    def after_tick(self, undo: Undo) -> None:
        for task in {alarm.task for alarm in undo.alarms if alarm.resolved or not self._sees_time}:
            self._describe_task(task)
        for future in undo.fresh if self._has_schedulers else ():
            self._describe_result(future)
        self._describe_clock()
        self._forget_released()

    def _name(self, tasks: Iterable[Task]) -> None:
        tried: dict[object, int] = {}
        for task in tasks:
            if task.future is None or task.sender is None:
                continue
            name: Name = task.future.number
            if not self._sees_futures:
                call = task.sender.id, task.target.id, task.method
                number = tried.get(call, 0)
                while (name := (*call, number)) in self._in_use:
                    number += 1
                tried[call] = number
            self._put(self._names, task.future, name)
            self._put(self._in_use, name, True)

    def _set(self, part: object, token: Token, futures: Iterable[Future] = ()) -> None:
        """Without a token, the part is gone."""
        old, held = self._parts.get(part, _NOTHING)
        new, holds = _NOTHING if token is None else (int.from_bytes(digest(token)), frozenset(futures))
        self.key += new - old
        self._put(self._parts, part, _ABSENT if token is None else (new, holds))
        for future in holds - held:
            self._put(self._holders, future, self._holders.get(future, 0) + 1)
        self._released += held - holds

    def _forget_released(self) -> None:
        """Last, since a future may have passed from one part to another."""
        while self._released:
            holders = self._holders[future := self._released.pop()] - 1
            self._put(self._holders, future, holders or _ABSENT)
            if not holders:
                self._put(self._in_use, self._names[future], _ABSENT)
                self._set(future, None)

    def _describe_result(self, future: Future) -> None:
        if future in self._holders:
            futures: set[Future] = set()
            thrown = future.thrown
            values = [future.value] if thrown is None else [thrown.value, None, *frames_in(thrown.stack)]
            news = self._execution.news_of(future) if self._has_schedulers else None
            self._set(future, ("result", self._names[future], self._tokens.of(values, futures), news), futures)

    def _describe_cog(self, group: Group) -> None:
        holder, delivered = self._execution.order_in(group)
        queues: dict[int, list[Name]] = {}
        # An init block puts `run` before the first call that has arrived, which a scheduler can tell.
        is_one_queue = group.scheduler is not None and holder is not None and holder.future is None
        for task in group.tasks:
            if task.sender is not None and not task.started and task not in delivered:
                queues.setdefault(0 if is_one_queue else task.sender.id, []).append(self.name_of(task))
        stream = None if RANDOM in self._world.searched else group.random.saved()
        counters = group.next_object, self._sees_futures and group.next_future, stream
        order = holder and self.name_of(holder), sorted(queues.items()), [self.name_of(task) for task in delivered]
        self._set(group, ("cog", group.id, counters, order))

    def _describe_clock(self) -> None:
        world = self._world
        now = self._time(world.now), world.is_between
        self._set("clock", ("clock", now, sorted(map(self._window_of, world.alarms))))

    def _time(self, time: Rat) -> Token:
        moment = time if self._sees_time else time - self._world.now
        return moment.numerator, moment.denominator

    def _window_of(self, alarm: Alarm) -> Token:
        if alarm.resolved:
            return ()
        latest = self._time(alarm.latest)
        if alarm.earliest == alarm.latest:
            return latest, latest
        return self._time(alarm.earliest if self._sees_time else max(alarm.earliest, self._world.now)), latest

    def _describe_task(self, task: Task) -> None:
        if not task.frames:
            return self._set(task, None)
        self._execution.machine.upcoming(task)
        futures = set() if task.future is None else {task.future}
        about = self.name_of(task), task.target.id, task.method, task.started, task.blocked_on is None
        times = [self._sees_time and task.deadline, task.target.group.scheduler and task.arrival]
        frames = [self._frame(frame, futures) for frame in task.frames]
        self._set(task, ("task", about, task is task.target.run, self._tokens.of(times, futures), frames), futures)

    def _frame(self, frame: Frame, futures: set[Future]) -> Token:
        control: list[Token] = []
        read: set[tree.Variable] = set()
        for item in frame.control:
            if isinstance(item, tree.Node):
                control.append(id(item))
                read |= self._read_by(item)
                continue
            origin, code, values = makeup_of(item)
            windows = [self._window_of(value) for value in values if type(value) is Alarm]
            others = self._tokens.of([value for value in values if type(value) is not Alarm], futures)
            control.append((type(item).__name__, id(origin), windows, others))
            read.update(*map(self._read_by, code))
        live = sorted(read.intersection(frame.variables), key=id)
        variables = self._tokens.of(map(frame.variables.__getitem__, live), futures)
        return frame.this.id, id(frame.caller), id(frame.at), control, list(map(id, live)), variables

    def _variables_read_by(self, root: tree.Node) -> frozenset[tree.Variable]:
        """Less those that it declares. Only in `.cog` can a variable be read without passing its declaration."""
        nodes = list(tree.walk(root))
        read = set(tree.variables_in(root))
        declared = {node for node in nodes if isinstance(node, tree.Variable)}
        declared |= {node.variable for node in nodes if isinstance(node, tree.NamePattern) and node.binds}
        return frozenset(read if self._world.program.dynamic else read - declared)
