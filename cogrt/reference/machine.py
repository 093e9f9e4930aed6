"""The rules. A step executes one statement of one task, and charges it to the object that executed it.

Rules in capitals are Albert et al.'s (Fig. 2 and 3), those that start with S- are Nakata and Saar's
(Fig. 2), and the others name the further statements of ABS.

The machine chooses nothing. Whoever drives it picks a task and calls `step`, asks the questions of `driving`, and
watches through `hooks`. Between steps a configuration is all in the `World`: the machine keeps only what it has
worked out from the text, and its count of failed `await`s.
"""

from collections.abc import Callable
from enum import Enum, auto
from functools import partial
from typing import Any, TypeVar, assert_never

from cogrt.check.program import recovery_name
from cogrt.depth import MOST_CALLS
from cogrt.endings import TaskFailure, extended
from cogrt.reference import state
from cogrt.reference.evaluate import Evaluator, Meaning
from cogrt.reference.hooks import Hooks
from cogrt.reference.state import Alarm, Awaiting, Frame, Future, Instruction, Object, Task
from cogrt.reference.world import OBSERVERS, World
from cogrt.syntax import tree
from cogrt.syntax.source import Span
from cogrt.values import data
from cogrt.values.data import Thrown, Value
from cogrt.values.show import show


class Step(Enum):
    MADE = auto()
    FINISHED = auto()
    SUSPENDED = auto()
    FAILED_AWAIT = auto()
    BLOCKED = auto()


MADE, FINISHED, SUSPENDED, FAILED_AWAIT, BLOCKED = Step
"""Looking a member up in its class takes as long as a simple step."""
Rule = Callable[[Frame], Step | None]
S = TypeVar("S", bound=tree.Stmt)
ERRORS = (Thrown, RecursionError, TypeError)
_OPENED = (tree.Block, state.Finally, state.Handlers, tree.Await)


class _Died(Thrown):
    pass


class Machine:
    def __init__(self, world: World, to_string: Callable[[Value], str] = show) -> None:
        self.world = world
        self.await_retries = 0
        self.effects_allowed = True
        self.hooks = Hooks()
        self._pure = Evaluator(world.program, self._outside, to_string)
        self._task: Task
        self._frame: Frame
        self._instructions: dict[tuple[str, Span, str], Instruction] = {}
        self._chargers: dict[object, Callable[[Object], None]] = {}
        self._rules: dict[tree.Stmt, Rule] = {}
        """For each statement, its rule with all that the text decides worked out once."""

    def upcoming(self, task: Task) -> tree.Stmt | state.Residue:
        """The task's next statement, once blocks have been opened and finished `try` bodies closed."""
        control = task.frames[-1].control
        while type(item := control[-1]) in _OPENED:
            if isinstance(item, tree.Block):
                control[-1:] = item.body[::-1]
            elif isinstance(item, state.Finally):
                control[-1] = item.body
            elif isinstance(item, tree.Await):
                control[-1] = Awaiting(item.span, item.guards)
            else:
                control.pop()
        return item

    def step(self, task: Task, onward: Callable[[], bool] | None = None) -> Step:
        """While `onward` says so and steps are simply made, go on, up to the next `await`.

        The caller takes a finished task out of its COG.
        """
        self._task, group, world = task, task.target.group, self.world
        if group not in world.active:
            world.active[group] = None
            group.progress.follow(world.longest)
        group.progress.follow(task.chain)
        if not task.started:
            task.started = True
            if task.target.dead:
                self.focus(task)
                return self._fail(Thrown(data.OBJECT_DEAD))
        frames, rules, pure, is_first = task.frames, self._rules, self._pure, True
        while True:
            self._frame = frame = frames[-1]
            pure.this = frame.this
            item: Any = frame.control[-1]
            if (
                type(item) is Awaiting
                and is_first
                and item.is_fixed
                and item.missing is not None
                and not item.missing.resolved
            ):
                return self._retry(item)
            if (rule := rules.get(item)) is None:
                item = self.upcoming(task)
                if type(item) is Awaiting and not is_first:
                    return MADE
                rule = None if isinstance(item, state.Remainder) else rules.get(item) or self._prepare(item)
            if type(item) is not Awaiting:  # It stays until it passes, so that a signal finds the task waiting.
                frame.control.pop()
            try:
                if rule is None:
                    frame.at = getattr(item, "span", frame.at)
                    step = self._resume(item)
                else:
                    frame.at = item.span
                    step = rule(frame)
            except ERRORS as error:
                step = self._unwind(self._as_thrown(error))
            if onward is None or (step is not None and step is not MADE) or not onward():
                return step or MADE
            is_first = False

    def _prepare(self, item: tree.Stmt) -> Rule:
        match item:
            case tree.Declare() | tree.Assign() | tree.Evaluate() | tree.Return():
                rule = self._with_value(item)
            case tree.If():
                rule = self._choice(item, "S-IF", "if", _opened(item.then), _opened(item.otherwise))
            case tree.While():
                rule = self._choice(item, "S-WHILE", "while", [item, *_opened(item.body)], [])
            case tree.Skip():
                rule = _unprepared(self._skip, item)
            case tree.Foreach():
                rule = _unprepared(self._foreach, item)
            case tree.Switch():
                rule = _unprepared(self._switch, item)
            case tree.Try():
                rule = _unprepared(self._try, item)
            case tree.Assert():
                rule = _unprepared(self._assert, item)
            case tree.Throw():
                rule = _unprepared(self._throw, item)
            case tree.Suspend():
                rule = _unprepared(self._suspend, item)
            case tree.Duration():
                rule = _unprepared(self._duration, item)
            case tree.Block() | tree.Await():
                raise AssertionError("`upcoming` opens these")
            case _:
                assert_never(item)
        self._rules[item] = rule
        return rule

    def _resume(self, rest: state.Residue) -> Step | None:
        match rest:
            case Awaiting():
                return self._await(rest)
            case state.Getting():
                return self._get(rest.future, rest.statement, rest)
            case state.Looping():
                self._next_item(rest)
            case state.Returning():
                return self._returning(rest)
            case state.InitFields():
                self._init_fields()
            case state.EndInit():
                return self._end_init()
            case state.Sleeping():
                return self._sleep(rest)
            case state.EndRecovery():
                return FINISHED
            case state.Rethrow():
                return self._unwind(rest.thrown, seen_here=True)
            case state.Handlers() | state.Finally():
                raise AssertionError("`upcoming` opens these")
            case _:
                assert_never(rest)
        return None

    @property
    def position(self) -> tuple[Object, Span]:
        """Of the latest step."""
        assert self._frame.at is not None
        return self._frame.this, self._frame.at

    @property
    def task(self) -> Task:
        """Of the latest step."""
        return self._task

    def _as_thrown(self, error: Exception) -> Thrown:
        if isinstance(error, TypeError) and not self.world.program.dynamic:
            raise error
        if isinstance(error, Thrown):
            return error
        return Thrown(data.WRONG_SORT if isinstance(error, TypeError) else data.STACK_OVERFLOW)

    def focus(self, task: Task) -> None:
        """Make `evaluate`, `begin` and `holds` see this task's innermost frame."""
        self._task, self._frame = task, task.frames[-1]
        self._pure.this = self._frame.this

    def _outside(self, function: str, args: list[Value]) -> Value:
        if not self.effects_allowed and function not in OBSERVERS:
            raise PermissionError
        return self.world.effect(self._task, function, args)

    def evaluate(self, node: tree.Expr) -> Value:
        return self._pure.meaning(node)(self._frame.variables)

    def _charge(self, rule: str, kind: str, span: Span) -> None:
        key = (kind, span, self._frame.routine)
        if (charge := self._chargers.get((rule, key))) is None:
            charge = self._chargers[rule, key] = self._charger(rule, kind, span)
        charge(self._frame.this)

    def _charger(self, rule: str, kind: str, span: Span) -> Callable[[Object], None]:
        """The same as `_charge`, for one rule of one statement."""
        routine, hooks = self._frame.routine, self.hooks
        instruction = self._instructions.setdefault((kind, span, routine), Instruction(kind, span, routine))

        def charge(this: Object) -> None:
            this.executed[instruction] = this.executed.get(instruction, 0) + 1
            progress = this.group.progress
            if progress.routine is not routine:
                progress.enter(routine)
            progress.length += 1
            if hooks.on_rule is not None:
                hooks.on_rule(this, rule, kind, span)

        return charge if span.source.is_users else lambda _: None

    def _charged_on_error(self, rule: str, kind: str, span: Span, attempt: Callable[[], Value]) -> Value:
        """For statements whose rule depends on a value: one that throws counts all the same."""
        try:
            return attempt()
        except ERRORS:
            self._charge(rule, kind, span)
            raise

    def _require(self, value: Value, sort: type) -> None:
        if not isinstance(value, sort):
            raise Thrown(data.NULL_POINTER if value is None else data.WRONG_SORT)

    # Statements with a right-hand side

    def _with_value(self, node: tree.Declare | tree.Assign | tree.Evaluate | tree.Return) -> Rule:
        right = node.value or tree.Constant(node.span, None)
        if isinstance(right, tree.Effect):
            return self._with_effect(right, node)
        value = self._pure.meaning(right)
        if isinstance(node, tree.Return):
            return self._return(node.span, value)
        match node:
            case tree.Declare():
                charge = self._charger("S-VAR", "assign", node.span)
            case tree.Assign():
                charge = self._charger("ASSIGN", "assign", node.span)
            case tree.Evaluate():
                charge = self._charger("EXPRESSION", "expression", node.span)
            case _:
                assert_never(node)
        variable, hooks = _assigned_by(node), self.hooks

        def assign(frame: Frame) -> None:
            charge(frame.this)
            result = value(frame.variables)
            if variable is not None:
                (frame.this.fields if variable.is_field else frame.variables)[variable] = result
                if hooks.on_assignment is not None:
                    hooks.on_assignment(variable, result)

        return assign

    def _with_effect(self, right: tree.Effect, node: tree.Stmt) -> Rule:
        match right:
            case tree.New():
                return self._new(right, node)
            case tree.MethodCall():
                return self._call(right, node)
            case tree.Get():
                attempt = partial(self._future, right.future)
                return lambda _: self._get(self._charged_on_error("GET", "get", node.span, attempt), node, None)
            case _:
                assert_never(right)

    def _store(self, statement: tree.Stmt, value: Value) -> None:
        if (variable := _assigned_by(statement)) is not None:
            (self._frame.this.fields if variable.is_field else self._frame.variables)[variable] = value
            if self.hooks.on_assignment is not None:
                self.hooks.on_assignment(variable, value)
        elif type(statement) is tree.Return:
            self._frame.control.append(state.Returning(statement.span, value))

    def _new(self, node: tree.New, statement: tree.Stmt) -> Rule:
        charge, args = self._charger("NEW", "new", statement.span), self._pure.all_of(node.args)

        def new(frame: Frame) -> None:
            charge(frame.this)
            created, init = self.world.create(frame.this, node, args(frame.variables))
            if init is None:
                self._store(statement, created)
            else:
                self._push(init, statement)

        return new

    def _init_fields(self) -> None:
        """Bare constructors go first. Like literals, they are set even if another initialiser fails."""
        this = self._frame.this
        for field in sorted(this.cls.fields, key=lambda each: not _is_bare(each.value)):
            if field.value is not None:
                self._frame.at = field.span
                this.fields[field.variable] = self.evaluate(field.value)

    def _end_init(self) -> Step | None:
        this = self._frame.this
        if this.cls.active:
            self.world.activate(this)
        return self._leave(this)

    def _push(self, frame: Frame, statement: tree.Stmt) -> None:
        if len(self._task.frames) > MOST_CALLS:
            raise Thrown(data.STACK_OVERFLOW)
        frame.caller = statement
        self._task.frames.append(frame)

    def _call(self, node: tree.MethodCall, statement: tree.Stmt) -> Rule:
        span, name, mode, world, hooks = statement.span, node.method.text, node.mode, self.world, self.hooks
        operands = self._pure.all_of([node.target, *node.args, *filter(None, [node.deadline])])
        discarded = isinstance(statement, tree.Evaluate)
        charge_near = self._charger("SYNC", "sync_call", span)
        charge_far = self._charger("S-SPAWN" if discarded and world.program.dynamic else "ASYNC", "async_call", span)

        def call(frame: Frame) -> None:
            this = frame.this
            try:
                target, *args = operands(frame.variables)
            except ERRORS:
                self._charge(*(("SYNC", "sync_call") if mode == "sync" else ("ASYNC", "async_call")), span)
                raise
            deadline = args.pop() if node.deadline else None
            if mode == "sync" and (type(target) is not Object or target.group is this.group):
                charge_near(this)
                self._require(target, Object)
                if target.dead:
                    raise Thrown(data.OBJECT_DEAD)
                if hooks.on_call is not None:
                    hooks.on_call(target, name, args, None)
                self._push(world.activation(target, name, args), statement)
                return
            charge_far(this)
            future = world.new_future(this)
            self._require(target, Object)
            world.message(this, future, target, name, args, deadline)
            if hooks.on_call is not None:
                hooks.on_call(target, name, args, future)
            if mode == "async":
                self._store(statement, future)
                return
            if mode == "sync" or not discarded:
                frame.control.append(state.Getting(span, future, statement))
            if mode == "await":
                frame.control.append(Awaiting(span, [], future))

        return call

    def _future(self, node: tree.Expr) -> Future:
        future: Future = self.evaluate(node)
        self._require(future, Future)
        return future

    def _get(self, future: Future, statement: tree.Stmt, rest: state.Getting | None) -> Step | None:
        passes = future.resolved and (self.hooks.may_get is None or self.hooks.may_get(self._task, future))
        self._task.blocked_on = None if passes else future
        if not passes:
            self._frame.control.append(rest or state.Getting(statement.span, future, statement))
            return BLOCKED
        self._frame.this.group.progress.follow(future.chain)
        self._charge("GET", "get", statement.span)
        if future.thrown is not None:
            raise Thrown(future.thrown.value, future.thrown.stack)
        self._store(statement, future.value)
        return None

    def _return(self, span: Span, value: Meaning) -> Rule:
        outermost, inner = (self._charger(rule, "return", span) for rule in ("RETURN_A", "RETURN_S"))

        def leave(frame: Frame) -> Step | None:
            (outermost if frame.caller is None else inner)(frame.this)
            return self._leave(value(frame.variables))

        return leave

    def _returning(self, rest: state.Returning) -> Step | None:
        self._charge("RETURN_A" if self._frame.caller is None else "RETURN_S", "return", rest.span)
        return self._leave(rest.value)

    def _leave(self, result: Value) -> Step | None:
        if self.hooks.on_result is not None:
            self.hooks.on_result(result)
        caller = self._task.frames.pop().caller
        if caller is not None:
            self.focus(self._task)
            self._store(caller, result)
            return None
        self.world.resolve(self._task, result)
        return FINISHED

    # Control

    def _skip(self, node: tree.Skip) -> None:
        self._charge("S-SKIP", "skip", node.span)

    def _choice(
        self, node: tree.If | tree.While, rule: str, kind: str, then: list[tree.Stmt], otherwise: list[tree.Stmt]
    ) -> Rule:
        test = self._pure.meaning(node.condition)
        when_true, when_false = (self._charger(f"{rule}-{ending}", kind, node.span) for ending in ("TRUE", "FALSE"))

        def choose(frame: Frame) -> None:
            try:
                holds = test(frame.variables)
            except ERRORS:
                self._charge(rule, kind, node.span)
                raise
            (when_true if holds else when_false)(frame.this)
            frame.control += then if holds else otherwise

        return choose

    def _foreach(self, node: tree.Foreach) -> None:
        items = self._charged_on_error("FOREACH", "foreach", node.span, lambda: self.evaluate(node.items))
        self._next_item(state.Looping(node.span, node, items, 0))

    def _next_item(self, rest: state.Looping) -> None:
        self._charge("FOREACH", "foreach", rest.span)
        if len(rest.items) == 3:
            _, item, others = rest.items
            self._frame.variables[rest.loop.item] = item
            if rest.loop.index is not None:
                self._frame.variables[rest.loop.index] = rest.index
            self._frame.control += (state.Looping(rest.span, rest.loop, others, rest.index + 1), rest.loop.body)

    def _branch(self, branches: list[tree.Branch], subject: Value) -> bool:
        for branch in branches:
            if self._pure.matches(branch.pattern, subject, self._frame.variables):
                self._frame.control.append(branch.body)
                return True
        return False

    def _switch(self, node: tree.Switch) -> None:
        self._charge("SWITCH", "switch", node.span)
        if not self._branch(node.branches, self.evaluate(node.subject)):
            raise Thrown(data.NO_MATCH)

    # Waiting

    def _suspend(self, node: tree.Suspend) -> Step:
        self._charge("SUSPEND", "suspend", node.span)
        return SUSPENDED

    def _alarm(self, delay: tree.Delay) -> Alarm:
        least = self.evaluate(delay.least)
        return self.world.alarm(self._task, least, least if delay.most is None else self.evaluate(delay.most))

    def _duration(self, node: tree.Duration) -> Step | None:
        alarm = self._charged_on_error("DURATION", "duration", node.span, lambda: self._alarm(node.delay))
        return self._sleep(state.Sleeping(node.span, alarm))

    def _sleep(self, rest: state.Sleeping) -> Step | None:
        self._task.blocked_on = None if rest.alarm.resolved else rest.alarm
        if not rest.alarm.resolved:
            self._frame.control.append(rest)
            return BLOCKED
        self._charge("DURATION", "duration", rest.span)
        return None

    def _await(self, rest: Awaiting) -> Step | None:
        try:
            holds = self.holds(rest)
        except ERRORS:
            self._charge("AWAIT I", "await", rest.span)
            raise
        if holds:
            for future in rest.passed:
                self._frame.this.group.progress.follow(future.chain)
            self._charge("AWAIT I", "await", rest.span)
            self._frame.control.pop()
            return None
        return self._retry(rest)

    def _retry(self, rest: Awaiting) -> Step:
        self.await_retries += rest.span.source.is_users
        if self.hooks.on_rule is not None and rest.span.source.is_users:
            self.hooks.on_rule(self._frame.this, "AWAIT II", "", rest.span)
        return FAILED_AWAIT

    def begin(self, rest: Awaiting) -> list[Alarm]:
        """Set the alarms of an `await`, once."""
        if rest.alarms is None:
            rest.alarms = [self._alarm(guard) for guard in rest.guards if isinstance(guard, tree.Delay)]
        return rest.alarms

    def holds(self, rest: Awaiting) -> bool:
        """Local futures are looked at first, then durations, then the other guards from left to right."""
        if rest.parts is None:
            local = [guard for guard in rest.guards if is_local_future(guard)]
            others = [guard for guard in rest.guards if guard not in local and type(guard) is not tree.Delay]
            rest.parts = (
                [*local, *self.begin(rest), *others] if rest.future is None else [rest.future, *self.begin(rest)]
            )
        rest.is_fixed, rest.passed = False, []
        for part in rest.parts:
            awaited: Value
            if isinstance(part, tree.Condition):
                awaited = self.evaluate(part.test)
            elif isinstance(part, tree.FutureGuard):
                awaited = self._future(part.future)
            elif isinstance(part, (Future, Alarm)):
                awaited = part
            elif isinstance(part, tree.FutureOrCondition):
                awaited = self.evaluate(part.value)
            elif isinstance(part, tree.Delay):
                raise AssertionError("its alarm stands for a delay")
            else:
                assert_never(part)
            rest.missing = awaited if type(awaited) is Future or type(awaited) is Alarm else None
            if not (awaited if rest.missing is None else awaited.resolved):
                rest.is_fixed = awaited is part or (type(part) is tree.FutureGuard and is_local_future(part))
                return False
            if type(awaited) is Future:
                rest.passed.append(awaited)
        return True

    # Exceptions

    def _try(self, node: tree.Try) -> None:
        self._charge("TRY", "try", node.span)
        self._frame.control += [state.Finally(node.final)] if node.final is not None else []
        self._frame.control += (state.Handlers(node.branches), node.body)

    def _assert(self, node: tree.Assert) -> None:
        self._charge("ASSERT", "assert", node.span)
        self._pure.require(node.condition, self._frame.variables)

    def _throw(self, node: tree.Throw) -> None:
        kind = "die" if node.fatal else "throw"
        self._charge(kind.upper(), kind, node.span)
        value = self.evaluate(node.value)
        if node.fatal:
            self.world.kill(self._frame.this, self._task)
        raise _Died(value) if node.fatal else Thrown(value)

    def _unwind(self, thrown: Thrown, seen_here: bool = False) -> Step:
        task, recovering = self._task, None
        while task.frames:
            self.focus(task)
            frame = self._frame
            if not seen_here and (len(thrown.stack) < 10 or len(task.frames) < 10):
                thrown.stack = extended(thrown.stack, (f"{frame.routine} ({frame.at})",))
            while frame.control:
                item = frame.control.pop()
                recovering = item if isinstance(item, state.EndRecovery) else recovering
                if frame.this.dead:
                    continue
                if isinstance(item, state.Handlers) and self._branch(item.branches, thrown.value):
                    return MADE
                if isinstance(item, state.Finally):
                    frame.control += (state.Rethrow(thrown), item.body)
                    return MADE
            task.frames.pop()
            seen_here = False
        if recovering is None:
            return self._fail(thrown)
        if not self.world.outside.warn_recovered:
            self.world.outside.failed(TaskFailure.of(recovering.thrown, task.target))
        self.world.failures.append(failure := TaskFailure.of(thrown, task.target, "recovery block"))
        self.world.outside.failed(failure)
        self.world.kill(task.target, task)
        return FINISHED

    def _fail(self, thrown: Thrown) -> Step:
        """The exception has left the task. It goes to the future, and the object recovers or dies."""
        task, target, world = self._task, self._task.target, self.world
        if task.future is world.main:
            world.resolve(task, None, thrown)
            return FINISHED
        world.resolve(task, None, Thrown(thrown.value, extended(thrown.stack, (f"a task of {target.name}",))))
        task.frames[:] = [
            Frame(target, recovery_name(target.label), {}, [state.EndRecovery(thrown)], at=target.cls.span)
        ]
        self.focus(task)
        recovers = not target.dead and self._branch(target.cls.recover, thrown.value)
        if thrown.value == data.ASSERTION_FAILED if recovers else not target.dead or isinstance(thrown, _Died):
            world.failures.append(TaskFailure.of(thrown, target))
        if world.outside.warn_recovered if recovers else not target.dead or isinstance(thrown, _Died):
            world.outside.failed(TaskFailure.of(thrown, target))
        if recovers:
            return MADE
        world.kill(target, task)
        return FINISHED


def _unprepared(rule: Callable[[S], Step | None], node: S) -> Rule:
    """For a rarer statement, of which nothing is worked out ahead."""
    return lambda _: rule(node)


def _is_bare(value: tree.Expr | None) -> bool:
    return isinstance(value, tree.Construct) and not value.args


def is_local_future(guard: tree.Guard) -> bool:
    return type(guard) is tree.FutureGuard and not (type(guard.future) is tree.Var and guard.future.variable.is_field)


def _assigned_by(statement: tree.Stmt) -> tree.Variable | None:
    if type(statement) is tree.Declare:
        return statement.variable
    return statement.target.variable if type(statement) is tree.Assign else None


def _opened(body: tree.Stmt | None) -> list[tree.Stmt]:
    """As it goes on a frame's control."""
    return [] if body is None else body.body[::-1] if isinstance(body, tree.Block) else [body]
