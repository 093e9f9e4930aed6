"""Pure expressions and patterns, as Python expressions."""

import ast
from collections.abc import Callable
from typing import TypeVar

from cogrt.check.signatures import qualified
from cogrt.check.types import is_library
from cogrt.codegen import build
from cogrt.codegen.build import call, comparison, constant, item, name
from cogrt.codegen.unit import Unit
from cogrt.runtime.image import Place
from cogrt.syntax import tree
from cogrt.syntax.source import Span

A = TypeVar("A", ast.expr, ast.stmt)
Bindings = dict[tree.Variable, ast.expr]

_MOST_DEPTH = 30
"""Deeper expressions continue in a helper function, since Python's compiler recurses on the C stack."""
_ARITHMETIC = {"+": ast.Add, "-": ast.Sub, "*": ast.Mult}
_COMPARISONS = {"==": ast.Eq, "!=": ast.NotEq, "<": ast.Lt, "<=": ast.LtE, ">": ast.Gt, ">=": ast.GtE}
_COLLECTIONS = ("EmptySet", "Insert", "EmptyMap", "InsertAssoc")


def is_atom(node: ast.expr) -> bool:
    """Whether evaluating it twice is free and safe."""
    while isinstance(node, ast.Attribute):
        node = node.value
    return isinstance(node, ast.Name | ast.Constant)


class ExpressionWriter:
    """Writes the expressions of one Python function."""

    def __init__(self, unit: Unit, routine: str) -> None:
        self.unit = unit
        self.routine = routine
        self.names = build.Names(unit.globals)
        self.names.taken.add("this")
        self.variables: Bindings = {}
        self.function_params: list[ast.expr] = []
        self._depth = 0
        self._own_frame = True

    def owed(self) -> int:
        """The path that an exception here would leave uncounted."""
        return 0

    def placed(self, node: A, span: Span) -> A:
        node.lineno = self.unit.add_place(Place(span, self.routine, self.owed() if self._own_frame else 0))
        return node

    def declare(self, variable: tree.Variable) -> str:
        identifier = self.names.fresh(variable.name)
        self.variables[variable] = name(identifier)
        return identifier

    def variable(self, variable: tree.Variable) -> ast.expr:
        if variable.is_field:
            return build.attribute(name("this"), build.field_name(variable.name))
        return self.variables[variable]

    def in_other_frame(self, write: Callable[[], ast.expr], span: Span) -> ast.expr:
        """For the body of a lambda or a helper: only the method's own frame settles what is owed."""
        outer, self._own_frame = self._own_frame, False
        node = write()
        if not hasattr(node, "lineno") and not is_atom(node):
            self.placed(node, span)
        self._own_frame = outer
        return node

    def expression(self, node: tree.Expr) -> ast.expr:
        return self._nested(lambda: self._expression(node), node.span)

    def expressions(self, nodes: list[tree.Expr]) -> list[ast.expr]:
        return [self.expression(node) for node in nodes]

    def _nested(self, write: Callable[[], ast.expr], span: Span) -> ast.expr:
        depth = self._depth
        self._depth = (depth + 1) % _MOST_DEPTH
        node = write() if self._depth else self._outlined(self.in_other_frame(write, span))
        self._depth = depth
        return node

    def _outlined(self, body: ast.expr) -> ast.expr:
        if is_atom(body):
            return body
        nodes = list(ast.walk(body))
        inner = {node.arg for node in nodes if isinstance(node, ast.arg)}
        inner |= {node.target.id for node in nodes if isinstance(node, ast.NamedExpr)}
        used = dict.fromkeys(node.id for node in nodes if isinstance(node, ast.Name))
        free = [each for each in used if each in self.names.taken and each not in inner]
        # No local can have this name, because `Names` strips leading underscores.
        helper = f"_deep_{len(self.unit.helpers)}"
        self.unit.helpers.append(build.function(helper, free, [ast.Return(body)]))
        return call(helper, *map(name, free))

    def _expression(self, node: tree.Expr) -> ast.expr:
        match node:
            case tree.Var():
                return self.variable(node.variable)
            case tree.Constant():
                return constant(node.value)
            case tree.Binary():
                return self._binary(node)
            case tree.Apply():
                return self._apply(node)
            case tree.Construct():
                return self._construct(node)
            case tree.This():
                return name("this")
            case tree.Destiny():
                return call("destiny")
            case tree.Unary():
                return ast.UnaryOp(ast.Not() if node.operator == "!" else ast.USub(), self.expression(node.operand))
            case tree.NonZero():
                return self.expression(node.operand)
            case tree.When():
                return ast.IfExp(*self.expressions([node.condition, node.then, node.otherwise]))
            case tree.Let():
                value = self.expression(node.value)
                return item(build.row(build.walrus(self.declare(node.variable), value), self.expression(node.body)), 1)
            case tree.Case():
                subject = self.expression(node.subject)
                if is_atom(subject):
                    return self._branches(node, 0, subject)
                held = self.names.fresh("subject")
                return item(build.row(build.walrus(held, subject), self._branches(node, 0, name(held))), 1)
            case tree.ListOf():
                return call("list_of", ast.List(self.expressions(node.items), ast.Load()))
            case tree.Template():
                parts = self.expressions([part for part in node.parts if getattr(part, "value", None) != ""])
                return call("template", *parts)
            case tree.InterfaceTest():
                operand, interface = self.expression(node.operand), constant(qualified(node.interface))
                return call("cast" if node.cast else "implements", operand, interface)
        raise AssertionError(f"the checker lets no {type(node).__name__} into a pure expression")

    def _construct(self, node: tree.Construct) -> ast.expr:
        if is_library(node.constructor, "True", "False"):
            return constant(node.constructor.name == "True")
        if is_library(node.constructor, *_COLLECTIONS):
            maker = name(node.constructor.name)
            return call(maker, *self.expressions(node.args)) if node.args else maker
        return build.row(constant(node.constructor.tag), *self.expressions(node.args))

    def _binary(self, node: tree.Binary) -> ast.expr:
        left, right, operator = self.expression(node.left), self.expression(node.right), node.operator
        if operator in ("&&", "||"):
            return ast.BoolOp(ast.And() if operator == "&&" else ast.Or(), [left, right])
        if operator in _ARITHMETIC:
            return ast.BinOp(left, _ARITHMETIC[operator](), right)
        if operator == "/":
            return self.placed(call("divide", left, right), node.span)
        if operator in ("%", "div"):
            return self.placed(self._truncating(left, operator, right), node.span)
        python = _COMPARISONS[operator]()
        equality = operator in ("==", "!=")
        if node.operands == "plain" or (node.operands == "reference" and equality):
            return comparison(left, python, right)
        if not equality:
            return comparison(call("compare", left, right), python, constant(0))
        if isinstance(right, ast.Tuple) and len(right.elts) == 1:
            return comparison(item(left, 0), python, right.elts[0])
        return call("equal", left, right) if operator == "==" else build.negation(call("equal", left, right))

    def _truncating(self, left: ast.expr, operator: str, right: ast.expr) -> ast.expr:
        """Python's `%` and `//` are right when nothing is negative, and save a call."""
        helper, python = ("remainder", ast.Mod()) if operator == "%" else ("quotient", ast.FloorDiv())
        if not is_atom(right):
            return call(helper, left, right)
        first = left
        if not is_atom(left):
            held = self.names.fresh("dividend")
            first, left = build.walrus(held, left), name(held)
        tests = [comparison(first, ast.GtE(), constant(0))]
        if not (isinstance(right, ast.Constant) and isinstance(right.value, int | float) and right.value > 0):
            tests.append(comparison(right, ast.Gt(), constant(0)))
        return ast.IfExp(build.all_of(tests), ast.BinOp(left, python, right), call(helper, left, right))

    def _apply(self, node: tree.Apply) -> ast.expr:
        callee = node.callee.function
        if is_library(callee, "truncate") and isinstance(ratio := node.args[0], tree.Binary) and ratio.operator == "/":
            # ABS's way to divide integers, here without making a fraction.
            return self.placed(
                self._truncating(self.expression(ratio.left), "div", self.expression(ratio.right)), ratio.span
            )
        args = self.expressions(node.args)
        if is_library(callee, "list"):
            return args[0]
        if isinstance(callee, tree.Function) and callee.projects is not None:
            return item(args[0], callee.projects + 1)
        functions = []
        if node.functions is not None:
            functions = [self._function(each) for each in node.functions]
        elif isinstance(callee, tree.Function) and callee.functions is not None:
            functions = self.function_params
        return self.placed(call(self._function(node.callee), *functions, *args), node.span)

    def _function(self, node: tree.Lambda | tree.FunctionName) -> ast.expr:
        if isinstance(node, tree.Lambda):
            params = build.parameters([self.declare(param) for param in node.params])
            return ast.Lambda(params, self.in_other_frame(lambda: self.expression(node.body), node.span))
        if isinstance(node.function, tree.Variable):
            return self.variables[node.function]
        return name(self.unit.identifiers[node.function])

    def _branches(self, node: tree.Case, index: int, subject: ast.expr) -> ast.expr:
        if index == len(node.branches):
            return self.placed(call("no_match"), node.span)
        tests, _ = self.match(node.branches[index].pattern, subject)
        body = self.expression(node.branches[index].body)
        if not tests:
            return body
        rest = self._nested(lambda: self._branches(node, index + 1, subject), node.span)
        return ast.IfExp(build.all_of(tests), body, rest)

    def match(self, pattern: tree.Pattern, subject: ast.expr) -> tuple[list[ast.expr], Bindings]:
        """The tests that the pattern makes, and where in the subject its new variables are.

        Until they are declared, those variables stand for these places.
        """
        tests: list[ast.expr] = []
        bindings: Bindings = {}
        pending = [(pattern, subject)]
        while pending:
            part, value = pending.pop()
            match part:
                case tree.ConstantPattern():
                    tests.append(comparison(value, ast.Eq(), constant(part.value)))
                case tree.NamePattern(binds=True):
                    self.variables[part.variable] = bindings[part.variable] = value
                case tree.NamePattern():
                    tests.append(call("equal", value, self.variable(part.variable)))
                case tree.ConstructorPattern() if is_library(part.constructor, "True", "False"):
                    tests.append(value if part.constructor.name == "True" else build.negation(value))
                case tree.ConstructorPattern():
                    value = self._match_constructor(part, value, tests)
                    pending += [(arg, item(value, index + 1)) for index, arg in enumerate(part.args)][::-1]
        return tests, bindings

    def _match_constructor(self, pattern: tree.ConstructorPattern, value: ast.expr, tests: list[ast.expr]) -> ast.expr:
        constructor = pattern.constructor
        if is_library(constructor, *_COLLECTIONS):
            if not pattern.args:
                tests.append(build.negation(value))
                return value
            value = call(build.attribute(value, "view"))
        elif len(constructor.data.constructors) == 1 and is_atom(value):
            return value
        first = value
        if pattern.args and not is_atom(value):
            held = self.names.fresh("part")
            first, value = build.walrus(held, value), name(held)
        tests.append(comparison(item(first, 0), ast.Eq(), constant(constructor.tag)))
        return value
