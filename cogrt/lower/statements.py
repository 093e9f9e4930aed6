"""Statements, and the expressions with effects, counted as the manual expands them."""

from collections.abc import Callable, Mapping
from typing import assert_never

from cogrt.check.types import is_library
from cogrt.lower import form
from cogrt.lower.assertions import asserted
from cogrt.lower.expressions import Expressions, is_atom
from cogrt.lower.form import (
    Assign,
    Const,
    Count,
    Counted,
    Evaluate,
    Expr,
    If,
    Invoke,
    Is,
    Local,
    Loop,
    Part,
    Primitive,
    Raise,
    Send,
    Sort,
    Stmt,
    Target,
)
from cogrt.lower.guards import await_guard
from cogrt.lower.patterns import Match, constant, match_each, negation
from cogrt.lower.scope import checked_field
from cogrt.runtime.image import INIT, method_name
from cogrt.syntax import tree
from cogrt.syntax.source import Span

NULL = Const(Sort.ANY, None)


class Statements:
    """Lowers the body of one method, into `out`."""

    def __init__(
        self, program: form.Program, classes: Mapping[tree.Class, form.Class], method: form.Method, pure: Expressions
    ) -> None:
        self.out = method.body
        self.pure = pure
        self._program = program
        self._classes = classes
        self._method = method
        self._this = method.this

    def block(self, fill: Callable[[], object]) -> list[Stmt]:
        outer, self.out = self.out, []
        fill()
        inner, self.out = self.out, outer
        return inner

    def _count(self, kind: str, span: Span, when: Counted = Counted.AT_ONCE) -> None:
        self.out.append(Count(span, kind, when))

    def _copied(self, value: Expr, name: str, span: Span) -> Local:
        local = Local(value.sort, name, span)
        self.out.append(Assign(span, value, local))
        return local

    def _held(self, value: Expr, name: str, span: Span) -> Expr:
        """The value in a form that can be used twice."""
        return value if is_atom(value) else self._copied(value, name, span)

    def lower(self, node: tree.Stmt | None) -> None:
        if node is None:
            return
        span, pure = node.span, self.pure
        match node:
            case tree.Block():
                for statement in node.body:
                    self.lower(statement)
            case tree.Declare():
                self._store(pure.scope.declare(node.variable), node.value or tree.Constant(span, None), span)
            case tree.Assign():
                self._store(pure.scope.variable(node.target.variable), node.value, span)
            case tree.Evaluate():
                self._store(None, node.value, span)
            case tree.If():
                self._count("if", span)
                test = pure.lower(node.condition)
                then = self.block(lambda: self.lower(node.then))
                otherwise = self.block(lambda: self.lower(node.otherwise))
                self.out.append(If(span, test, then, otherwise))
            case tree.While():
                self._count("while", span)
                test, body = pure.lower(node.condition), self.block(lambda: self.lower(node.body))
                self.out.append(Loop(span, test, [*body, Count(span, "while")]))
            case tree.Return():
                self._return(node)
            case tree.Foreach():
                self._foreach(node)
            case tree.Switch():
                self._count("switch", span)
                subject = self._held(pure.lower(node.subject), "subject", span)
                self.branches(node.branches, subject, [_failure("no_match", span)])
            case tree.Try():
                self._try(node)
            case tree.Await():
                self._await(node)
            case tree.Suspend():
                self.out += [Count(span, "suspend"), form.Suspend(span)]
            case tree.Duration():
                self.out.append(count := Count(span, "duration", Counted.ON_PASSING))
                self.out.append(form.Block(span, self._timer(node.delay), count))
            case tree.Assert():
                self._count("assert", span)
                test = asserted(node.condition, pure)
                self.out.append(If(span, negation(test), [_failure("assertion_failed", span)], []))
            case tree.Throw():
                self._count("die" if node.fatal else "throw", span)
                value = pure.lower(node.value)
                args, name = ([self._this, value], "die") if node.fatal else ([value], "Thrown")
                self.out.append(Raise(span, Primitive(Sort.ANY, args, name)))
            case tree.Skip():
                self._count("skip", span)
            case _:
                assert_never(node)

    def _return(self, node: tree.Return) -> None:
        result: Expr
        if isinstance(node.value, tree.Effect):
            result = Local(self._method.sort, "result", node.span)
            self._store(result, node.value, node.span)
        else:
            result = self.pure.lower(node.value)
        self.out += [Count(node.span, "return"), form.Return(node.span, result)]

    def _foreach(self, node: tree.Foreach) -> None:
        span, scope, items = node.span, self.pure.scope, node.items
        self._count("foreach", span)
        item: Expr
        test: Expr
        if isinstance(items, tree.Apply) and is_library(items.callee.function, "range"):
            item = cursor = self._copied(self.pure.lower(items.args[0]), "upcoming", span)
            test = Primitive(Sort.BOOL, [cursor, self._copied(self.pure.lower(items.args[1]), "final", span)], "<=")
            step = _successor(cursor)
        else:
            cursor = self._copied(self.pure.lower(items), "rest", span)
            test = Is(Sort.BOOL, cursor, "Cons", 2, by_arity=True)
            item, step = Part(Sort.ANY, cursor, 1), Part(Sort.DATA, cursor, 2)
        start: list[Stmt] = [Assign(span, item, scope.declare(node.item)), Assign(span, step, cursor)]
        if node.index is not None:
            position = self._copied(constant(0), "position", span)
            start += [Assign(span, position, scope.declare(node.index)), Assign(span, _successor(position), position)]
        body = self.block(lambda: self.lower(node.body))
        self.out.append(Loop(span, test, [*start, *body, Count(span, "foreach")]))

    def branches(self, branches: list[tree.Branch], subject: Expr, otherwise: list[Stmt]) -> None:
        matches = match_each([branch.pattern for branch in branches], subject, self.pure.scope)
        bodies = [self._branch(match, branch) for match, branch in zip(matches, branches, strict=False)]
        for match, branch, body in reversed(list(zip(matches, branches, bodies, strict=False))):
            otherwise = body if match.test is None else [If(branch.pattern.span, match.test, body, otherwise)]
        self.out += otherwise

    def _branch(self, match: Match, branch: tree.Branch) -> list[Stmt]:
        bound: list[Stmt] = [Assign(branch.pattern.span, part, local) for local, part in match.bindings]
        return bound + self.block(lambda: self.lower(branch.body))

    def _try(self, node: tree.Try) -> None:
        span = node.span
        self._count("try", span)

        def guarded(fill: Callable[[], None]) -> Local:
            thrown, body = Local(Sort.ANY, "thrown", span), self.block(fill)
            self.out.append(form.Try(span, body, thrown))
            return thrown

        def if_thrown(thrown: Local, handler: list[Stmt]) -> None:
            self.out.append(If(span, negation(Primitive(Sort.BOOL, [thrown, NULL], "is")), handler, []))

        def handle(thrown: Local) -> None:
            value = self._copied(Primitive(Sort.DATA, [thrown], "thrown"), "exception", span)
            self.branches(node.branches, value, [Raise(span, thrown, again=True)])

        def with_catch() -> None:
            thrown = guarded(lambda: self.lower(node.body))
            if_thrown(thrown, self.block(lambda: handle(thrown)))

        if node.final is None:
            with_catch()
        else:
            unhandled = guarded(with_catch)
            self.lower(node.final)
            if_thrown(unhandled, [Raise(span, unhandled, again=True)])

    # Release points

    def _begin_await(self, span: Span) -> None:
        self._count("await", span, Counted.ON_PASSING)
        if self._program.variant.recording:
            self.out.append(Evaluate(span, Primitive(Sort.ANY, [self._this], "note_await")))

    def _timer(self, delay: tree.Delay) -> Local:
        bounds = self.pure.each([delay.least] if delay.most is None else [delay.least, delay.most])
        return self._copied(Primitive(Sort.FUTURE, bounds, "timer"), "alarm", delay.span)

    def _await(self, node: tree.Await) -> None:
        """Timers and local futures stay resolved, so they are awaited in turn. The rest must hold together."""
        span = node.span
        self._begin_await(span)
        timers, futures, conditions = [], [], list[tree.Guard]()
        for guard in node.guards:
            match guard:
                case tree.Delay():
                    timers.append(self._timer(guard))
                case tree.FutureGuard(future=tree.Var(variable=tree.Variable(is_field=False) as variable)):
                    futures.append(self.pure.scope.declare(variable))
                case tree.FutureGuard() | tree.Condition() | tree.FutureOrCondition():
                    conditions.append(guard)
                case _:
                    assert_never(guard)
        for done, future in enumerate(in_turn := futures + timers, 1):
            self.out.append(form.AwaitFuture(span, future, futures[done:], done == len(in_turn) and not conditions))
        if conditions:
            self.out.append(waiting := await_guard(conditions, span, self.pure))
            self._program.guards.append(waiting.guard)

    # Effects

    def _store(self, target: Target | None, node: tree.Expr, span: Span) -> None:
        """Evaluate the whole right side of a statement."""
        if not isinstance(node, tree.Effect):
            self._store_pure(target, node, span)
            return
        match node:
            case tree.New():
                self._new(target, node, span)
            case tree.Get():
                self._get(target, self.pure.lower(node.future), span)
            case tree.MethodCall(mode="sync"):
                self._synchronous(target, node, span)
            case tree.MethodCall():
                self._asynchronous(target, node, span)
            case _:
                assert_never(node)

    def _store_pure(self, target: Target | None, node: tree.PureExpr, span: Span) -> None:
        self._count("expression" if target is None else "assign", span)
        value = self.pure.lower(node)
        if target is not None and target.sort is Sort.STRING and (suffix := _suffix(value, target)):
            if isinstance(target, form.Field) and target.slot.may_be_unset:
                self.out.append(Evaluate(span, checked_field(target)))
            self.out.append(form.Append(span, suffix, target))
        else:
            self._put(target, value, span)

    def _put(self, target: Target | None, value: Expr, span: Span) -> None:
        if target is not None:
            self.out.append(Assign(span, value, target))
        elif not is_atom(value):
            self.out.append(Evaluate(span, value))

    def _new(self, target: Target | None, node: tree.New, span: Span) -> None:
        self._count("new", span)
        cls = self._classes[node.cls]
        kind = form.Creation.LOCAL if node.local else form.Creation.IN_NEW_COG
        created: Expr = form.New(Sort.OBJECT, self.pure.each(node.args), cls, node.site, kind)
        if node.local and INIT in cls.methods:
            created = self._copied(created, "created", span)
            self.out.append(Invoke(span, None, INIT, [created], cls.methods[INIT]))
        self._put(target, created, span)

    def _get(self, target: Target | None, value: Expr, span: Span) -> None:
        self.out.append(count := Count(span, "get", Counted.ON_PASSING))
        future = value if isinstance(value, Local | form.Field) else self._copied(value, "future", span)
        self.out.append(form.Block(span, future, count))
        self._put(target, Primitive(Sort.ANY, [future], "value"), span)

    def _asynchronous(self, target: Target | None, node: tree.MethodCall, span: Span) -> None:
        self._count("async_call", span)
        args = self.pure.each([node.target, *node.args])
        deadline = None if node.deadline is None else self.pure.lower(node.deadline)
        kept = target is not None or node.mode == "await"
        sent = Send(Sort.FUTURE, args, method_name(node.method.text), deadline, kept)
        if node.mode == "async":
            self._put(target, sent, span)
            return
        future = self._copied(sent, "future", span)
        self._begin_await(span)
        self.out.append(form.AwaitFuture(span, future, [], last=True))
        if target is not None:
            self._count("get", span)
            self._put(target, Primitive(Sort.ANY, [future], "value"), span)

    def _synchronous(self, target: Target | None, node: tree.MethodCall, span: Span) -> None:
        name, on_this = method_name(node.method.text), isinstance(node.target, tree.This)
        self._count("sync_call", span, Counted.AT_ONCE if on_this else Counted.FOR_NOW)
        args, deadline = self.pure.each([node.target, *node.args]), None
        if not on_this or node.deadline is not None:
            args = [self._held(arg, "argument" if index else "receiver", span) for index, arg in enumerate(args)]
        if node.deadline is not None:
            deadline = self._held(self.pure.lower(node.deadline), "deadline", span)
        if on_this:
            self.out.append(Invoke(span, target, name, args, self._method.cls.methods[name]))
            return

        def far() -> None:
            self._count("async_call", span, Counted.INSTEAD)
            self._get(target, self._copied(Send(Sort.FUTURE, args, name, deadline, kept=True), "future", span), span)

        near, elsewhere = Invoke(span, target, name, args, None), self.block(far)
        self.out.append(If(span, Primitive(Sort.BOOL, [args[0], self._this], "near"), [near], elsewhere))


def _suffix(value: Expr, target: Target) -> Expr | None:
    """What the value adds to the string in the target, if that is all it does."""
    match value:
        case Primitive(name="+", args=[left, right]):
            if _is_same(left, target):
                return right
            start = _suffix(left, target)
            return None if start is None else Primitive(Sort.STRING, [start, right], "+")
        case Primitive(name="template", args=[first, *rest]) if _is_same(first, target):
            return Primitive(Sort.STRING, rest, "template")
    return None


def _is_same(value: Expr, target: Target) -> bool:
    match value:
        case form.Choice(then=Primitive(name="unset_field"), otherwise=field):
            value = field
    return (
        value.slot is target.slot
        if isinstance(value, form.Field) and isinstance(target, form.Field)
        else value is target
    )


def _successor(number: Local) -> Expr:
    return Primitive(Sort.INT, [number, constant(1)], "+")


def _failure(builtin: str, span: Span) -> Stmt:
    return Raise(span, Primitive(Sort.ANY, [], builtin))
