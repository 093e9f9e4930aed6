"""Checks a `.cog` program, and rewrites it in the terms of the ABS tree.

Attributes become fields that start at 0, params become constants, and integers used as conditions, or
conditions used as integers, get explicit conversions.
"""

import re
from collections.abc import Mapping
from typing import assert_never

from cogrt.check.defines import unknown_define
from cogrt.check.program import Checked, number_sites
from cogrt.check.signatures import Callable, Signatures
from cogrt.check.surveys import Survey
from cogrt.errors import UsageError
from cogrt.syntax import tree
from cogrt.syntax.cog import CLASS_NAME, Param, parse_cog
from cogrt.syntax.diagnostic import Diagnostic, did_you_mean, plural, refuse_if_any
from cogrt.syntax.source import Source, Span
from cogrt.values import data
from cogrt.values.numbers import parse_integer

_ARITHMETIC = ("+", "-", "*", "/", "%")


def survey_cog(sources: list[Source]) -> Survey:
    errors: list[Diagnostic] = []
    parsed = [item for source in sources for item in parse_cog(source, errors)]
    is_parsed = not errors
    checker = _CogChecker(sources[0], parsed, errors if is_parsed else [])
    checker.check_methods()
    module = tree.Module(checker.cls.span, "", [], [], [checker.cls], None)
    return Survey(
        sources, errors, is_parsed, [module], params=[item.name for item in parsed if isinstance(item, Param)]
    )


def check_cog(sources: list[Source], defines: Mapping[str, str]) -> Checked:
    errors: list[Diagnostic] = []
    parsed = [item for source in sources for item in parse_cog(source, errors)]
    refuse_if_any(errors)
    checker = _CogChecker(sources[0], parsed, errors)
    for name, text in defines.items():
        if name not in checker.params:
            raise unknown_define(name, checker.params, "param")
        if not re.fullmatch(r"-?[0-9]+", text):
            raise UsageError(f"-D {name}={text}: a param is an integer")
        checker.params[name] = -parse_integer(text[1:]) if text[0] == "-" else parse_integer(text)
    cls, main = checker.cls, checker.methods.get("main")
    prints_result = main is not None and _written_return(main) is not None
    if main is not None:
        cls.span = main.span
    checker.check_methods()
    refuse_if_any(errors)
    sites = number_sites([cls])
    failures = (data.DIVISION_BY_ZERO, data.NULL_POINTER, data.STACK_OVERFLOW, data.OBJECT_DEAD, data.WRONG_SORT)
    signatures = Signatures({}, {tag: Callable([], ("Exception",)) for (tag,) in failures}, {})
    return Checked([cls], [], main, prints_result, True, sites, dict(checker.params), signatures, [], [], {})


def _written_return(method: tree.Method) -> tree.Return | None:
    assert method.body is not None
    return next((last for last in method.body.body[-1:] if isinstance(last, tree.Return)), None)


class _CogChecker:
    def __init__(self, first: Source, parsed: list[Param | tree.Method], errors: list[Diagnostic]) -> None:
        self.params: dict[str, int] = {}
        self.methods: dict[str, tree.Method] = {}
        self.cls = cls = tree.Class(Span(first, 0, 0), CLASS_NAME, [], [], [], None, [], [], [])
        cls.module, cls.label, cls.interfaces, cls.active = "", CLASS_NAME, [], False
        self._errors = errors
        self._attributes: dict[str, tree.Variable] = {}
        self._locals: dict[str, tree.Variable] = {}
        self._hoisted: list[tree.Variable] = []
        for item in parsed:
            self._declare(item)

    def _report(self, span: Span, message: str, hint: str = "") -> None:
        self._errors.append(Diagnostic(span, message, hint))

    def _declare(self, item: Param | tree.Method) -> None:
        if isinstance(item, Param):
            if item.name.text in self.params:
                self._report(item.name.span, f"the param `{item.name.text}` is declared twice")
            self.params[item.name.text] = item.value
            return
        if item.name in self.methods:
            self._report(item.span, f"the method `{item.name}` is declared twice")
        self.methods.setdefault(item.name, item)
        self.cls.methods.append(item)

    def check_methods(self) -> None:
        if (main := self.methods.get("main")) is not None and main.params:
            self._report(main.span, "`main` takes no parameters", "declare `param n = 1;` instead")
        for method in self.cls.methods:
            self._check(method)

    def _check(self, method: tree.Method) -> None:
        assert method.body is not None
        self._locals = {}
        for param in method.params:
            if self._locals.setdefault(param.name, param) is not param:
                self._report(param.span, f"the parameter `{param.name}` is declared twice")
        body, end = method.body.body, method.body.span.end
        brace = Span(method.span.source, end - 1, end)
        if _written_return(method) is None:
            body.append(tree.Return(brace, tree.Constant(brace, 0)))
        method.starts_at_zero = self._hoisted = []
        for statement in body:
            self._statement(statement, last=statement is body[-1])

    def _statement(self, node: tree.Stmt, last: bool = False) -> None:
        assert isinstance(node, tree.CogStmt)
        match node:
            case tree.Block():
                known = len(self._locals)
                for statement in node.body:
                    self._statement(statement)
                # A `var` lives until its method returns, so it must exist when the block is skipped too.
                self._hoisted += [each for each in list(self._locals.values())[known:] if each not in self._hoisted]
            case tree.Declare():
                assert node.value is not None
                node.value = self._integer(node.value)
                node.variable = self._locals.setdefault(node.variable.name, node.variable)
            case tree.Assign():
                node.value = self._right(node.value)
                if isinstance(self._integer(node.target), tree.Constant):
                    self._report(node.target.span, f"the param `{node.target.name}` cannot be assigned")
            case tree.Evaluate():
                node.value = self._right(node.value)
            case tree.Return():
                node.value = self._integer(node.value)
                if not last:
                    self._report(node.span, "`return` can only be the last statement of a method")
            case tree.If():
                node.condition = self._condition(node.condition)
                for branch in filter(None, (node.then, node.otherwise)):
                    self._statement(branch)
            case tree.While():
                node.condition = self._condition(node.condition)
                self._statement(node.body)
            case tree.Await(guards=guards):
                (guard,) = guards
                assert isinstance(guard, tree.Condition | tree.FutureOrCondition)
                test = guard.test if isinstance(guard, tree.Condition) else guard.value
                if not (isinstance(test, tree.Var) and self._integer(test) is test):
                    node.guards = [tree.Condition(test.span, self._condition(test))]
            case tree.Skip():
                pass
            case _:
                assert_never(node)

    def _right(self, node: tree.Expr) -> tree.Expr:
        match node:
            case tree.New():
                node.cls = self.cls
            case tree.Get():
                node.future = self._integer(node.future)
            case tree.MethodCall(method=tree.Name(text=name)):
                node.target, node.args = self._integer(node.target), [self._integer(arg) for arg in node.args]
                if name not in self.methods:
                    self._report(node.method.span, f"there is no method `{name}`", did_you_mean(name, self.methods))
                elif (wanted := len(self.methods[name].params)) != len(node.args):
                    self._report(node.span, f"`{name}` takes {plural(wanted, 'argument')}, not {len(node.args)}")
            case _:
                return self._integer(node)
        return node

    def _integer(self, node: tree.Expr) -> tree.Expr:
        """The expression in a place that takes a value."""
        assert isinstance(node, tree.CogExpr)
        match node:
            case tree.Var(name=name):
                if name not in self._locals and name in self.params:
                    constant = tree.Constant(node.span, self.params[name])
                    constant.parameter = name
                    return constant
                node.variable = self._locals.get(name) or self._attribute(node)
            case tree.Unary(operator="-"):
                node.operand = self._integer(node.operand)
            case tree.Binary() if node.operator in _ARITHMETIC:
                node.left, node.right = self._integer(node.left), self._integer(node.right)
                node.operator = "div" if node.operator == "/" else node.operator
            case tree.Unary() | tree.Binary():
                span = node.span
                return tree.When(span, self._condition(node), tree.Constant(span, 1), tree.Constant(span, 0))
            case tree.Constant() | tree.This():
                pass
            case _:
                assert_never(node)
        return node

    def _condition(self, node: tree.Expr) -> tree.Expr:
        match node:
            case tree.Unary(operator="!"):
                node.operand = self._condition(node.operand)
            case tree.Binary(operator="&&" | "||"):
                node.left, node.right = self._condition(node.left), self._condition(node.right)
            case tree.Binary() if node.operator not in _ARITHMETIC:
                node.left, node.right, node.operands = self._integer(node.left), self._integer(node.right), "plain"
            case _:
                return tree.NonZero(node.span, self._integer(node))
        return node

    def _attribute(self, use: tree.Var) -> tree.Variable:
        if use.name not in self._attributes:
            self._attributes[use.name] = variable = tree.Variable(use.span, use.name, is_field=True)
            self.cls.fields.append(tree.Declare(use.span, variable, tree.Constant(use.span, 0)))
        return self._attributes[use.name]
