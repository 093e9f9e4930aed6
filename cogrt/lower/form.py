"""The lowered form: a typed, first-order program in which everything that the runtime sees is explicit.

A function is one expression. A method is nested blocks of statements, with its release points, safepoints and
charges written out. Patterns have become tests, `foreach` a loop, and each call of a partial function a call of
its own copy. Blocks stay nested, so that the Python made from them reads like the source; `flow` gives the
graph that analyses need.

Fields with defaults are filled in by a pass.
"""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from cogrt.records import Record, later
from cogrt.runtime.image import Probe, Steps
from cogrt.syntax.source import Span
from cogrt.values.data import Value


class Sort(Enum):
    """As much of a type as decides how a value is held."""

    INT = "Int"
    RAT = "Rat"
    FLOAT = "Float"
    BOOL = "Bool"
    STRING = "String"
    DATA = "Data"
    COLLECTION = "Collection"
    OBJECT = "Object"
    FUTURE = "Fut"
    ANY = "Any"
    DYNAMIC = "Dynamic"
    """In `.cog`: an integer, an object or a future. An operation on the wrong one throws."""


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


class Expr(Record):
    sort: Sort

    def parts(self) -> Sequence[Expr]:
        """In the order of their evaluation."""
        return ()


class Const(Expr):
    value: Value


class Local(Expr):
    """A variable, and every use of it. The span is where the source declares it, or the construct that needs it."""

    name: str
    span: Span


class Field(Expr):
    owner: Local
    slot: Slot

    def parts(self) -> Sequence[Expr]:
        return (self.owner,)


class Operation(Expr):
    args: list[Expr]

    def parts(self) -> Sequence[Expr]:
        return self.args


class Primitive(Operation):
    """The operators are ABS's arithmetic, and its comparisons of numbers, strings, Booleans and futures; and:

    | div          | division that truncates                                      |
    | negate, not  |                                                              |
    | nonzero      | an integer as a condition, in `.cog`                         |
    | is           | the same object, or null                                     |
    | near         | whether two objects are in one COG; throws on null           |
    | resolved     | of a future                                                  |
    | ready        | `await x` in `.cog`: a resolved future, or a nonzero integer |
    | value        | of a resolved future; throws what that holds                 |
    | thrown       | the ABS value of an exception that was caught                |
    """

    operator: str
    span: Span | None = None
    """Where a stack shows it, if not at its statement."""


class Logic(Operation):
    """Stops at the first argument that decides."""

    is_and: bool


class Builtin(Operation):
    """A call of a name in `cogrt.runtime.operations.environment`; or, as `apply`, of the closure `args[0]`."""

    name: str
    span: Span | None = None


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


class Is(Expr):
    value: Expr
    tag: str
    arity: int
    by_arity: bool
    """Whether no other constructor of the type has that many arguments."""

    def parts(self) -> Sequence[Expr]:
        return (self.value,)


class Part(Expr):
    """An argument of a constructor, counted from 1."""

    value: Expr
    index: int

    def parts(self) -> Sequence[Expr]:
        return (self.value,)


class Choice(Expr):
    test: Expr
    then: Expr
    otherwise: Expr

    def parts(self) -> Sequence[Expr]:
        return (self.test, self.then, self.otherwise)


class Let(Expr):
    local: Local
    value: Expr
    body: Expr

    def parts(self) -> Sequence[Expr]:
        return (self.value, self.body)


class Bind(Expr):
    """In a pattern's test: names a part of the subject for the rest of the test and its branch. Always true."""

    local: Local
    value: Part

    def parts(self) -> Sequence[Expr]:
        return (self.value,)


# Effects, which are the whole value of their statement


class New(Operation):
    cls: Class
    site: int
    local: bool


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


# Statements

Target = Local | Field


class Stmt(Record):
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


class Count(Stmt):
    """The start of a statement of the source. The counting pass turns these into charges."""

    kind: str
    when: Counted = Counted.AT_ONCE


class Charge(Stmt):
    steps: Steps
    path: int
    """Its position in the program's `paths`."""


class OnValue(Stmt):
    value: Expr

    def parts(self) -> Sequence[Expr]:
        return (self.value,)


class Assign(OnValue):
    target: Target


class Append(Assign):
    """Adds to the string in its target, in place if nothing else holds that."""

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


class Try(Stmt):
    """Runs the body, and sets `thrown` to what that threw, or to null. Handlers are the statements after it."""

    body: list[Stmt]
    thrown: Local

    def blocks(self) -> Sequence[list[Stmt]]:
        return (self.body,)


class ResumePoint(Stmt):
    """Where a task can stop. This and the variables that are live after it are the task's continuation."""


class Safepoint(ResumePoint):
    """The task may be paused here, and keeps its COG."""


class Suspend(ResumePoint):
    pass


class AwaitFuture(ResumePoint):
    future: Local
    later: list[Local]
    """The futures that the same `await` needs next."""
    last: bool
    """Whether the `await` ends here, and so must be fair to the COG's other tasks."""

    def parts(self) -> Sequence[Expr]:
        return (self.future, *self.later)


class AwaitGuard(ResumePoint):
    """Resumes at its own test."""

    test: Expr
    guard: Guard
    args: list[Local]
    """For the guard's functions, starting with `this`."""
    futures: list[Target]

    def parts(self) -> Sequence[Expr]:
        return (self.test, *self.args)


class Block(ResumePoint):
    """Waits for a future, and keeps the COG."""

    future: Target
    count: Count

    def parts(self) -> Sequence[Expr]:
        return (self.future,)


class Invoke(ResumePoint):
    """A synchronous call on `args[0]`, which is in this COG."""

    target: Target | None
    name: str
    args: list[Expr]
    method: Method | None
    """Where the class is known."""
    suspends: bool = False

    def parts(self) -> Sequence[Expr]:
        return self.args


class Resumed(Stmt):
    """Starts the rest of a method: waits at `origin`, and, if that is over, assigns what it gave."""

    origin: Stmt
    is_after: bool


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

    @property
    def this(self) -> Local:
        return self.params[0]


class Key(Record):
    """A comparison that a guard needs, of something that its object has with something that its task has."""

    shared: Function
    relation: str
    own: Function


class Guard(Record):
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
    scratch: bool = False
    """Whether its objects are expected to get only inlined calls, so that a few can play them all."""


class Program(Record):
    variant: Variant
    classes: list[Class]
    functions: list[Function]
    guards: list[Guard]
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


def free_locals(roots: Sequence[Expr]) -> list[Local]:
    nodes = expressions_in(roots)
    bound = {node.local for node in nodes if isinstance(node, Let | Bind)}
    return list(dict.fromkeys([node for node in nodes if isinstance(node, Local) and node not in bound]))


def target_of(statement: Stmt) -> Target | None:
    if isinstance(statement, Assign | Invoke):
        return statement.target
    return statement.thrown if isinstance(statement, Try) else None
