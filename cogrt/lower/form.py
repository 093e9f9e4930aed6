"""The lowered form: a typed, first-order program in which everything that the runtime sees is explicit.

A function is one expression. A method is nested blocks of statements, with its release points, safepoints and
charges written out. Patterns have become tests, `foreach` a loop, and each call of a partial function a call of
its own copy. Blocks stay nested, so that the Python made from them reads like the source; `flow` gives the
graph that analyses need.

Fields with defaults are filled in by a pass. `Expr` and `Stmt` are unions, so that mypy finds a dispatch that
leaves a node out.
"""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, auto

from cogrt.records import NamedTuple, Record, later
from cogrt.runtime.image import Probe, Steps
from cogrt.runtime.primitives.spec import Quality, Spec
from cogrt.runtime.primitives.table import PRIMITIVES
from cogrt.syntax.source import Span
from cogrt.values.data import Value
from cogrt.values.sorts import Sort as Sort


class Variant(NamedTuple):
    recording: bool = False
    """Also report each `await` and each charge, for a trace."""
    metered: bool = False
    """Count safepoints, so that long tasks are paused at repeatable moments."""
    native: bool = False
    """Let a running loop change over to machine code."""
    movable: bool = False
    """Let machine code give up its variables when its task is unwound."""
    profiled: bool = False
    timeline: bool = False
    """Make every call a task of its own, with a future."""
    saved: bool = False
    """Let a checkpoint hold a task in the middle of any statement."""


class Slot(Record):
    """A field of a class."""

    name: str
    sort: Sort
    cls: Class
    watched: bool = False
    """Whether a guard reads it. An assignment must then mark that guard's queue dirty."""
    may_be_unset: bool = False
    """Whether code can still run after an initialiser failed and left null here, against the field's type."""


# Expressions


class _Expr(Record):
    sort: Sort

    def parts(self) -> Sequence[Expr]:
        """In the order of their evaluation."""
        return ()


class Const(_Expr):
    value: Value


class Global(_Expr):
    """What the generated module has for a class or a guard, or a constant of the runtime."""

    target: Class | GuardPlan | str


class Local(_Expr):
    """A variable, and every use of it. The span is where the source declares it, or the construct that needs it."""

    name: str
    span: Span


class Field(_Expr):
    owner: Local
    slot: Slot

    def parts(self) -> Sequence[Expr]:
        return (self.owner,)


class Operation(_Expr):
    args: list[Expr]

    def parts(self) -> Sequence[Expr]:
        return self.args


class Primitive(Operation):
    """An operator, a built-in function or a call of the runtime, by its name in the table of primitives."""

    name: str
    span: Span | None = None
    """Where a stack shows it, if not at its statement."""

    @property
    def spec(self) -> Spec:
        return PRIMITIVES[self.name]


class Logic(Operation):
    """Stops at the first argument that decides."""

    is_and: bool


class Apply(Operation):
    """A call of the closure `args[0]`."""

    span: Span


class Call(Operation):
    function: Function
    span: Span


class Again(Operation):
    """A call of the function itself, in tail position: the next turn of a loop."""

    span: Span


class Closure(Operation):
    """A function with its first arguments. Only a partial function that cannot be copied takes one."""

    function: Function


class Construct(Operation):
    tag: str


class Row(Operation):
    """A bare tuple, for the runtime."""


class Is(_Expr):
    value: Expr
    tag: str
    arity: int
    by_arity: bool
    """Whether no other constructor of the type has that many arguments."""

    def parts(self) -> Sequence[Expr]:
        return (self.value,)


class Part(_Expr):
    """An argument of a constructor, counted from 1."""

    value: Expr
    index: int
    tag: str = ""
    """The constructor, where a pattern names it."""

    def parts(self) -> Sequence[Expr]:
        return (self.value,)


class Choice(_Expr):
    test: Expr
    then: Expr
    otherwise: Expr

    def parts(self) -> Sequence[Expr]:
        return (self.test, self.then, self.otherwise)


class Let(_Expr):
    local: Local
    value: Expr
    body: Expr

    def parts(self) -> Sequence[Expr]:
        return (self.value, self.body)


class Bind(_Expr):
    """In a pattern's test: names a part of the subject for the rest of the test and its branch. Always true."""

    local: Local
    value: Part

    def parts(self) -> Sequence[Expr]:
        return (self.value,)


# Effects, which are the whole value of their statement


class Creation(Enum):
    """The kind of a `new`, as the primitive that performs it."""

    IN_NEW_COG = "new"
    LOCAL = "new_local"
    SCRATCH = "new_scratch"
    """In a new COG, which is expected to get only inlined calls, so that a few objects can play them all."""


class New(Operation):
    cls: Class
    site: int
    kind: Creation


class Send(Operation):
    """An asynchronous call on `args[0]`."""

    method: str
    deadline: Expr | None
    kept: bool
    """Whether the caller uses its future."""
    inlined: Method | None = None
    """The method that is expected to answer, if it is to run at once when its COG is free."""

    def parts(self) -> Sequence[Expr]:
        return self.args if self.deadline is None else (*self.args, self.deadline)


Target = Local | Field
Atom = Const | Global | Target
Effect = New | Send
_Calls = Primitive | Apply | Call | Again | Closure
Expr = Atom | _Calls | Logic | Construct | Row | Is | Part | Choice | Let | Bind | Effect


# Statements


class _Stmt(Record):
    span: Span

    pending = Steps()
    """What has run but is not charged yet, should an exception leave this statement."""

    def parts(self) -> Sequence[Expr]:
        return ()

    def blocks(self) -> Sequence[list[Stmt]]:
        return ()


class Counted(Enum):
    AT_ONCE = auto()
    ON_PASSING = auto()
    """It waits first, and counts only if it gets past."""
    FOR_NOW = auto()
    """A synchronous call, until its receiver proves to be in another COG."""
    INSTEAD = auto()
    """Takes the place of the latter."""


class Count(_Stmt):
    """The start of a statement of the source. The counting pass turns these into charges."""

    kind: str
    when: Counted = Counted.AT_ONCE


class Charge(_Stmt):
    steps: Steps
    path: int
    """Its position in the program's `paths`."""


class OnValue(_Stmt):
    value: Expr

    def parts(self) -> Sequence[Expr]:
        return (self.value,)


class Assign(OnValue):
    target: Target


class Append(OnValue):
    """Adds to the string in its target, in place if nothing else holds that."""

    target: Target

    def parts(self) -> Sequence[Expr]:
        return (self.value, self.target)


class Evaluate(OnValue):
    pass


class Return(OnValue):
    pass


class Raise(OnValue):
    again: bool = False
    """Whether it passes on an exception whose stack has this frame already."""


class If(OnValue):
    then: list[Stmt]
    otherwise: list[Stmt]

    def blocks(self) -> Sequence[list[Stmt]]:
        return (self.then, self.otherwise)


class Loop(OnValue):
    body: list[Stmt]

    def blocks(self) -> Sequence[list[Stmt]]:
        return (self.body,)


class Try(_Stmt):
    """Runs the body, and sets `thrown` to what that threw, or to null. Handlers are the statements after it."""

    body: list[Stmt]
    thrown: Local

    def blocks(self) -> Sequence[list[Stmt]]:
        return (self.body,)


class Safepoint(_Stmt):
    """The task may be paused here, and keeps its COG."""


class Suspend(_Stmt):
    pass


class AwaitFuture(_Stmt):
    future: Local
    later: list[Local]
    """The futures that the same `await` needs next."""
    last: bool
    """Whether the `await` ends here, and so must be fair to the COG's other tasks."""

    def parts(self) -> Sequence[Expr]:
        return (self.future, *self.later)


class AwaitGuard(_Stmt):
    """Resumes at its own test."""

    test: Expr
    guard: GuardPlan
    args: list[Local]
    """For the guard's functions, starting with `this`."""
    futures: list[Target]

    def parts(self) -> Sequence[Expr]:
        return (self.test, *self.args)


class Block(_Stmt):
    """Waits for a future, and keeps the COG."""

    future: Target
    count: Count

    def parts(self) -> Sequence[Expr]:
        return (self.future,)


class Invoke(_Stmt):
    """A synchronous call on `args[0]`, which is in this COG."""

    target: Target | None
    name: str
    args: list[Expr]
    method: Method | None
    """Where the class is known."""
    suspends: bool = False

    def parts(self) -> Sequence[Expr]:
        return self.args


class Resumed(_Stmt):
    """Starts the rest of a method: waits at `origin`, and, if that is over, assigns what it gave."""

    origin: Stmt
    is_after: bool


Wait = Suspend | AwaitFuture | AwaitGuard | Block
ResumePoint = Safepoint | Wait | Invoke
"""Where a task can stop. This and the variables that are live after it are the task's continuation."""
Stmt = Count | Charge | Assign | Append | Evaluate | Return | Raise | If | Loop | Try | ResumePoint | Resumed


# Declarations


class Routine(Record):
    name: str
    label: str
    """As stacks show it."""
    span: Span
    params: list[Local]
    sort: Sort
    pauses: bool = later(default=False)
    """Whether it can reach a safepoint."""


class Function(Routine):
    body: Expr
    polls: bool = False
    """Whether its entry, and each turn of its loop, is a safepoint."""


class Method(Routine):
    """Its name is the attribute of its class, and `params[0]` is `this`."""

    cls: Class
    body: list[Stmt]
    suspends: bool = False
    portable: bool = False
    """Whether a task that starts here can be unwound wherever it is paused."""
    runs_at_once: bool = False
    """Whether a call of it may begin on its caller's stack, since nothing can pause it there."""

    @property
    def this(self) -> Local:
        return self.params[0]


class Key(Record):
    """A comparison that a guard needs, of something that its object has with something that its task has."""

    shared: Function
    relation: str
    own: Function


class GuardPlan(Record):
    """The conditions of one `await`, as the scheduler evaluates them for a task that waits."""

    test: Function
    futures: Function | None
    """Gives the futures, in fields, whose resolution can make it true."""
    slots: list[Slot]
    only_future: bool
    """Whether it is no more than `await field?`."""
    by_task: bool
    """Whether tasks of one object can get different answers."""
    key: Key | None
    timed: bool = False
    effectful: bool = False

    @property
    def functions(self) -> list[Function]:
        return [self.test, *filter(None, [self.futures]), *((self.key.shared, self.key.own) if self.key else ())]


class Class(Record):
    name: str
    label: str
    interfaces: list[str]
    mortal: bool
    active: bool
    slots: list[Slot]
    methods: dict[str, Method]
    """Its own, with the constructor, and the init and recovery blocks if it has them."""


class Site(Record):
    cls: Class
    span: Span
    scheduler: str | None
    """The method that picks the tasks of its COGs."""
    awaited: bool = False
    """Whether the creator is expected to wait for every call on its objects, so that they add no parallelism."""


class Program(Record):
    variant: Variant
    classes: list[Class]
    functions: list[Function]
    guards: list[GuardPlan]
    sites: list[Site]
    paths: list[Steps]
    probes: dict[Probe, int]
    with_effects: set[Stmt]
    """In a variant that is saved."""
    names_calls: bool = False
    """Whether every call needs a future, since `destiny` or a trace may name it."""

    has_schedulers: bool = False

    @property
    def methods(self) -> list[Method]:
        return [method for cls in self.classes for method in cls.methods.values()]


def statements_in(block: Sequence[Stmt]) -> list[Stmt]:
    """At every depth, in the order of the text."""
    found = []
    stack = list(reversed(block))
    while stack:
        statement = stack.pop()
        found.append(statement)
        for inner in reversed(statement.blocks()):
            stack += reversed(inner)
    return found


def expressions_in(roots: Sequence[Expr]) -> list[Expr]:
    """At every depth, outermost first."""
    found = list(roots)
    for node in found:
        found += node.parts()
    return found


def primitive_has(node: Expr, qualities: Quality) -> bool:
    return isinstance(node, Primitive) and node.spec.has(qualities)


def free_locals(roots: Sequence[Expr]) -> list[Local]:
    nodes = expressions_in(roots)
    bound = {node.local for node in nodes if isinstance(node, Let | Bind)}
    return list(dict.fromkeys([node for node in nodes if isinstance(node, Local) and node not in bound]))


def target_of(statement: Stmt) -> Target | None:
    if isinstance(statement, Assign | Append | Invoke):
        return statement.target
    return statement.thrown if isinstance(statement, Try) else None
