"""Pure expressions."""

from typing import assert_never

from cogrt.check.signatures import is_foreign, qualified
from cogrt.check.types import is_library
from cogrt.lower.form import (
    Again,
    Apply,
    Call,
    Choice,
    Closure,
    Const,
    Construct,
    Expr,
    Field,
    Function,
    Let,
    Local,
    Logic,
    Part,
    Primitive,
    Row,
    Sort,
)
from cogrt.lower.functions import FunctionTable, Unfinished
from cogrt.lower.patterns import COLLECTIONS, comparison, constant, is_a, match_each, negation
from cogrt.lower.scope import Callee, Scope, sort_of
from cogrt.syntax import tree
from cogrt.syntax.source import Span
from cogrt.values.maps import EMPTY_MAP
from cogrt.values.sets import EMPTY_SET

_CONSTANTS = {
    "True": Const(Sort.BOOL, True),
    "False": Const(Sort.BOOL, False),
    "EmptySet": Const(Sort.COLLECTION, EMPTY_SET),
    "EmptyMap": Const(Sort.COLLECTION, EMPTY_MAP),
}
_LONGEST_NESTED_LIST = 8


def is_atom(node: Expr) -> bool:
    """Whether evaluating it twice is free and safe."""
    return isinstance(node, Local | Field | Const)


def finish_function(table: FunctionTable, unfinished: Unfinished) -> None:
    function, source, scope = unfinished
    if source.body is None:
        function.body = Primitive(
            function.sort, [constant(qualified(source)), *function.params], "foreign", source.span
        )
    else:
        function.body = Expressions(table, scope, function).lower(source.body, tail=True)
    if table.program.variant.profiled:
        from cogrt.lower.passes.profiling import counted

        function.body = counted(table.program, source.name, source.span, function.body)


class Expressions:
    """Lowers the expressions of one routine."""

    def __init__(self, table: FunctionTable, scope: Scope, function: Function | None = None) -> None:
        self.scope = scope
        self._table = table
        self._function = function

    def sort(self, node: tree.Node) -> Sort:
        return sort_of(self._table.checked, node)

    def each(self, nodes: list[tree.Expr]) -> list[Expr]:
        return [self.lower(node) for node in nodes]

    def lower(self, node: tree.Expr, tail: bool = False) -> Expr:
        match node:
            case tree.Var():
                return self.scope.read(node.variable)
            case tree.Constant():
                return constant(node.value)
            case tree.Binary():
                return self._binary(node, tail)
            case tree.Apply():
                return self._apply(node, tail)
            case tree.Construct():
                return self._construct(node)
            case tree.This():
                return self.scope.this()
            case tree.Destiny():
                return Primitive(Sort.FUTURE, [], "destiny")
            case tree.Unary(operator="!"):
                return negation(self.lower(node.operand))
            case tree.Unary():
                return Primitive(self.sort(node), [self.lower(node.operand)], "negate")
            case tree.NonZero():
                return Primitive(Sort.BOOL, [self.lower(node.operand)], "nonzero")
            case tree.When():
                test = self.lower(node.condition)
                return Choice(self.sort(node), test, self.lower(node.then, tail), self.lower(node.otherwise, tail))
            case tree.Let():
                value = self.lower(node.value)
                return Let(self.sort(node), self.scope.declare(node.variable), value, self.lower(node.body, tail))
            case tree.Case():
                return self._case(node, tail)
            case tree.ListOf():
                return _list(self.each(node.items))
            case tree.Template():
                parts = self.each([part for part in node.parts if getattr(part, "value", None) != ""])
                return Primitive(Sort.STRING, parts, "template")
            case tree.InterfaceTest():
                operands = [self.lower(node.operand), constant(qualified(node.interface))]
                return Primitive(self.sort(node), operands, "cast" if node.cast else "implements")
            case tree.New() | tree.MethodCall() | tree.Get():
                raise AssertionError("the checker lets no effect into a pure expression")
            case _:
                assert_never(node)

    def _construct(self, node: tree.Construct) -> Expr:
        constructor = node.constructor
        if is_library(constructor, *_CONSTANTS):
            return _CONSTANTS[constructor.name]
        if is_library(constructor, *COLLECTIONS):
            return Primitive(Sort.COLLECTION, self.each(node.args), constructor.name)
        return Construct(Sort.DATA, self.each(node.args), constructor.tag)

    def _binary(self, node: tree.Binary, tail: bool) -> Expr:
        operator, left = node.operator, self.lower(node.left)
        if operator in ("&&", "||"):
            return Logic(Sort.BOOL, [left, self.lower(node.right, tail)], is_and=operator == "&&")
        right = self.lower(node.right)
        if operator in ("+", "-", "*"):
            return Primitive(self.sort(node), [left, right], operator)
        if operator in ("/", "%", "div"):
            return Primitive(self.sort(node), [left, right], operator, node.span)
        return self.compared(node, left, right)

    def compared(self, node: tree.Binary, left: Expr, right: Expr) -> Expr:
        operator = node.operator
        is_bare = isinstance(right, Construct) and not right.args
        if operator in ("==", "!=") and is_bare and isinstance(node.right, tree.Construct):
            same = is_a(left, node.right.constructor)
            return same if operator == "==" else negation(same)
        return comparison(operator, left, right)

    def _case(self, node: tree.Case, tail: bool) -> Expr:
        sort, value = self.sort(node), self.lower(node.subject)
        is_a_mere_bundle = isinstance(value, Construct) and all(map(is_atom, value.args))  # As `Pair(a, b)`.
        subject = value if is_atom(value) or is_a_mere_bundle else Local(value.sort, "subject", node.span)
        matches = match_each([branch.pattern for branch in node.branches], subject, self.scope)
        bodies = [self.lower(branch.body, tail) for branch in node.branches[: len(matches)]]
        rest: Expr = Primitive(sort, [], "no_match", node.span)
        for (test, bindings), body in zip(reversed(matches), reversed(bodies), strict=True):
            for local, part in reversed(bindings):
                body = Let(sort, local, part, body)
            rest = body if test is None else Choice(sort, test, body, rest)
        return Let(sort, subject, value, rest) if subject is not value and isinstance(subject, Local) else rest

    def _apply(self, node: tree.Apply, tail: bool) -> Expr:
        source, sort = node.callee.function, self.sort(node)
        if is_library(source, "truncate") and isinstance(ratio := node.args[0], tree.Binary) and ratio.operator == "/":
            # ABS's way to divide integers, here without making a fraction.
            return Primitive(Sort.INT, self.each([ratio.left, ratio.right]), "div", ratio.span)
        args = self.each(node.args)
        if isinstance(source, tree.Variable) or source.functions is None:
            call = self._call(self._callee(node.callee), args, sort, node.span)
        elif node.functions is None:
            call = self._expand(source, [self.scope.callee(each) for each in source.functions], args, node)
        else:
            call = self._expand(source, [self._callee(each) for each in node.functions], args, node)
        if tail and isinstance(call, Call) and call.function is self._function and node.functions is None:
            return Again(call.sort, call.args, call.span)
        return self._profiled(call, node) if self._table.program.variant.profiled else call

    def _profiled(self, call: Expr, node: tree.Apply) -> Expr:
        """Stacks leave out direct recursion, and what the library calls for its own purposes."""
        from cogrt.lower.passes.profiling import counted, on_the_stack

        program, named = self._table.program, node.callee.function
        source = self.scope.callee(named).function if isinstance(named, tree.Variable) else named
        if source is None or is_library(source, "list") or not isinstance(call, Primitive | Apply | Call):
            return call
        name, declared = source.name, source.span if not isinstance(call, Call) else None
        is_internal = not node.span.source.is_users and not source.span.source.is_users
        if is_internal or (isinstance(call, Call) and call.function is self._function):
            return call if declared is None else counted(program, name, declared, call)
        return on_the_stack(program, name, call, node.span if node.span.source.is_users else source.span, declared)

    def _call(self, callee: Callee, args: list[Expr], sort: Sort, span: Span) -> Expr:
        function = callee.function
        if function is None:
            return Apply(sort, [*callee.captured, *args], span)
        if isinstance(function, tree.Function):
            if is_library(function, "list"):
                return args[0]
            if function.projects is not None:
                return Part(sort, args[0], function.projects + 1)
            if function.body is None and not is_foreign(function):
                return Primitive(sort, args, function.name, span)
            function = self._table.function(function, [])
        return Call(function.sort if sort is Sort.ANY else sort, [*callee.captured, *args], function, span)

    def _expand(self, partial: tree.Function, given: list[Callee], args: list[Expr], node: tree.Apply) -> Expr:
        first: list[Expr] = [local for callee in given for local in callee.captured]
        if not self._table.can_copy(partial, given, self.scope):
            first = [self._closure(callee, node.span) for callee in given]
            given = [Callee(None, (Local(Sort.ANY, each.name, each.span),)) for each in partial.functions or ()]
        return Call(self.sort(node), first + args, self._table.function(partial, given, self.scope), node.span)

    def _closure(self, callee: Callee, span: Span) -> Expr:
        function = callee.function
        if function is None:
            return callee.captured[0]
        if isinstance(function, tree.Function):
            params = [Local(Sort.ANY, param.name, span) for param in function.params]
            body = self._call(callee, [*params], Sort.ANY, span)
            function = Function(function.name, self.scope.label, span, params, body.sort, body)
            self._table.functions.append(function)
        return Closure(Sort.ANY, [*callee.captured], function)

    def _callee(self, node: tree.Lambda | tree.FunctionName) -> Callee:
        if isinstance(node, tree.FunctionName):
            named = node.function
            return self.scope.callee(named) if isinstance(named, tree.Variable) else Callee(named)
        inner = self.lifted()
        own = [inner.scope.declare(param) for param in node.params]
        return Callee(inner.function("anonymous", inner.lower(node.body), node.span, own), tuple(inner.scope.captured))

    def lifted(self) -> "Expressions":
        """For the body of a function that is lifted out of this routine."""
        return Expressions(self._table, self.scope.inner())

    def function(self, name: str, body: Expr, span: Span, own: list[Local]) -> Function:
        """A lifted function. Its parameters are what has been captured so far, and then its own."""
        function = Function(name, self.scope.label, span, [*self.scope.captured.values(), *own], body.sort, body)
        self._table.functions.append(function)
        return function


def _list(items: list[Expr]) -> Expr:
    if len(items) > _LONGEST_NESTED_LIST:
        return Primitive(Sort.DATA, [Row(Sort.ANY, items)], "list_of")
    cells = Construct(Sort.DATA, [], "Nil")
    for item in reversed(items):
        cells = Construct(Sort.DATA, [item, cells], "Cons")
    return cells
