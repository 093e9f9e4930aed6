"""Pure expressions and patterns, each read once from the tree into a closure that evaluates it."""

import operator
from collections.abc import Callable
from functools import partial
from typing import assert_never

from cogrt.check.program import Checked
from cogrt.check.semantics import NAN_IS_ORDERED, UNSET_FIELDS_THROW
from cogrt.check.signatures import is_foreign, qualified
from cogrt.depth import MOST_CALLS
from cogrt.endings import extended
from cogrt.reference.state import Environment, Object
from cogrt.syntax import tree
from cogrt.syntax.conditions import explained_parts, is_comparison
from cogrt.syntax.source import Span
from cogrt.values import assertions, data, numbers
from cogrt.values.data import Thrown, Value
from cogrt.values.library import PURE
from cogrt.values.maps import EMPTY_MAP
from cogrt.values.order import compare, equal
from cogrt.values.sets import EMPTY_SET

FRAMES_PER_CALL = 12
"""Room on Python's stack for each ABS call, beyond what most function bodies need."""

_ARITHMETIC: dict[str, Callable[[Value, Value], Value]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": numbers.divide,
    "%": numbers.remainder,
    "div": numbers.quotient,
}
_RELATIONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_SPECIAL_CONSTRUCTORS: dict[str, Callable[..., Value]] = {
    "True": lambda: True,
    "False": lambda: False,
    "EmptySet": lambda: EMPTY_SET,
    "EmptyMap": lambda: EMPTY_MAP,
    "Insert": lambda item, items: items.insert(item),
    "InsertAssoc": lambda pair, pairs: pairs.insert(pair),
}


Meaning = Callable[[Environment], Value]
Matcher = Callable[[Value, Environment], bool]


class Evaluator:
    def __init__(
        self, program: Checked, outside: Callable[[str, list[Value]], Value], to_string: Callable[[Value], str]
    ) -> None:
        """`outside` answers for `destiny`, foreign functions, and built-in ones that are not pure."""
        self.this: Object
        self._program = program
        self._outside = outside
        self._to_string = to_string
        self._library = PURE | {"toString": to_string}
        self._depth = 0
        self._thrown_at: Span | None = None
        self._meanings: dict[tree.Expr, Meaning] = {}
        self._matchers: dict[tree.Pattern, Matcher] = {}
        self._functions: dict[tree.Function, Meaning] = {}

    def meaning(self, node: tree.Expr) -> Meaning:
        if node not in self._meanings:
            self._meanings[node] = self._read(node)
        return self._meanings[node]

    def require(self, condition: tree.Expr, scope: Environment) -> None:
        """Of an `assert`."""
        parts = explained_parts(condition)
        if not parts and not self.meaning(condition)(scope):
            raise Thrown(data.ASSERTION_FAILED)
        for part in parts:
            if is_comparison(part):
                left, right = self.meaning(part.left)(scope), self.meaning(part.right)(scope)
                if not self._relation(part)(left, right):
                    assertions.fail(assertions.as_quoted(part.span.text), part.operator, left, right)
            elif not self.meaning(part)(scope):
                assertions.fail(assertions.as_quoted(part.span.text))

    def matches(self, pattern: tree.Pattern, subject: Value, scope: Environment) -> bool:
        if pattern not in self._matchers:
            self._matchers[pattern] = self._matcher(pattern)
        return self._matchers[pattern](subject, scope)

    def all_of(self, nodes: list[tree.Expr]) -> Callable[[Environment], list[Value]]:
        match [self._read(node) for node in nodes]:
            case [first]:
                return lambda scope: [first(scope)]
            case [first, second]:
                return lambda scope: [first(scope), second(scope)]
            case [first, second, third]:
                return lambda scope: [first(scope), second(scope), third(scope)]
            case parts:
                return lambda scope: [part(scope) for part in parts]

    def _read(self, node: tree.Expr, ending: tree.Function | None = None) -> Meaning:
        """`ending` is the function whose result this is, if any."""
        match node:
            case tree.Var():
                return self._variable(node.variable)
            case tree.Constant(value=value):
                return lambda _: value
            case tree.Binary():
                return self._binary(node, ending)
            case tree.Apply():
                return self._apply(node, ending)
            case tree.Construct(constructor=constructor):
                tag, args = constructor.tag, self.all_of(node.args)
                if (special := _SPECIAL_CONSTRUCTORS.get(tag)) is not None:
                    return lambda scope: special(*args(scope))
                return (lambda scope: (tag, *args(scope))) if node.args else lambda _: (tag,)
            case tree.When():
                test, then, otherwise = (
                    self._read(node.condition),
                    self._read(node.then, ending),
                    self._read(node.otherwise, ending),
                )
                return lambda scope: then(scope) if test(scope) else otherwise(scope)
            case tree.Let():
                return self._let(node, ending)
            case tree.Case():
                return self._case(node, ending)
            case tree.Unary() | tree.NonZero():
                operand = self._read(node.operand)
                function = (
                    bool if isinstance(node, tree.NonZero) else operator.not_ if node.operator == "!" else operator.neg
                )
                return lambda scope: function(operand(scope))
            case tree.ListOf():
                items = self.all_of(node.items)
                return lambda scope: data.from_items(items(scope))
            case tree.Template():
                parts = self.all_of(node.parts)
                return lambda scope: "".join(map(self._to_string, parts(scope)))
            case tree.InterfaceTest():
                return self._interface_test(node)
            case tree.This():
                return lambda _: self.this
            case tree.Destiny():
                return lambda _: self._outside("destiny", [])
            case tree.New() | tree.MethodCall() | tree.Get():
                raise AssertionError("the checker lets no effect into a pure expression")
            case _:
                assert_never(node)

    def _variable(self, variable: tree.Variable) -> Meaning:
        if not variable.is_field:
            return operator.itemgetter(variable)
        declared = self._program.types.get(variable)
        if declared is None or declared.is_object or declared.is_future or self._program.semantics < UNSET_FIELDS_THROW:
            return lambda _: self.this.fields[variable]

        def field(_: Environment) -> Value:
            if (value := self.this.fields[variable]) is None:  # An initialiser failed before this one was set.
                raise Thrown(data.NULL_POINTER)
            return value

        return field

    def _binary(self, node: tree.Binary, ending: tree.Function | None) -> Meaning:
        left, symbol = self._read(node.left), node.operator
        right = self._read(node.right, ending if symbol in ("&&", "||") else None)
        if symbol == "&&":
            return lambda scope: left(scope) and right(scope)
        if symbol == "||":
            return lambda scope: left(scope) or right(scope)
        function = _ARITHMETIC.get(symbol) or self._relation(node)
        if symbol in ("/", "%", "div"):
            return self._may_throw(function, lambda scope: [left(scope), right(scope)], node.span)
        if isinstance(node.right, tree.Constant):
            constant: Value = node.right.value
            return lambda scope: function(left(scope), constant)
        return lambda scope: function(left(scope), right(scope))

    def _relation(self, node: tree.Binary) -> Callable[[Value, Value], Value]:
        relation = _RELATIONS[node.operator]
        if node.operands == "plain":
            return relation
        if self._program.semantics < NAN_IS_ORDERED:
            return lambda left, right: relation(compare(left, right), 0)
        return partial(_related, relation)

    def _may_throw(
        self, function: Callable[..., Value], args: Callable[[Environment], list[Value]], span: Span
    ) -> Meaning:
        def computed(scope: Environment) -> Value:
            values = args(scope)
            try:
                return function(*values)
            except (ZeroDivisionError, Thrown) as error:
                self._thrown_at = span
                raise error if isinstance(error, Thrown) else Thrown(data.DIVISION_BY_ZERO) from None

        return computed

    def _interface_test(self, node: tree.InterfaceTest) -> Meaning:
        operand = self._read(node.operand)

        def test(scope: Environment) -> Value:
            subject = operand(scope)
            implements = subject is not None and node.interface in subject.cls.interfaces
            return (subject if implements else None) if node.cast else implements

        return test

    def _let(self, node: tree.Let, ending: tree.Function | None) -> Meaning:
        variable, value, body = node.variable, self._read(node.value), self._read(node.body, ending)

        def let(scope: Environment) -> Value:
            scope[variable] = value(scope)
            return body(scope)

        return let

    def _case(self, node: tree.Case, ending: tree.Function | None) -> Meaning:
        subject = self._read(node.subject)
        branches = [(self._matcher(branch.pattern), self._read(branch.body, ending)) for branch in node.branches]

        def case(scope: Environment) -> Value:
            value = subject(scope)
            for matches, body in branches:
                if matches(value, scope):
                    return body(scope)
            self._thrown_at = node.span
            raise Thrown(data.NO_MATCH)

        return case

    def _matcher(self, pattern: tree.Pattern) -> Matcher:
        match pattern:
            case tree.ConstructorPattern():
                return self._constructor_matcher(pattern)
            case tree.ConstantPattern(value=constant):
                return lambda subject, _: bool(subject == constant)
            case tree.NamePattern(binds=True, variable=variable):
                return lambda subject, scope: not operator.setitem(scope, variable, subject)
            case tree.NamePattern():
                known = self._variable(pattern.variable)
                return lambda subject, scope: equal(subject, known(scope))
            case tree.Wildcard():
                return lambda *_: True
            case _:
                assert_never(pattern)

    def _constructor_matcher(self, pattern: tree.ConstructorPattern) -> Matcher:
        tag, is_collection = pattern.constructor.tag, pattern.constructor.tag in _SPECIAL_CONSTRUCTORS
        if tag in ("True", "False"):
            return lambda subject, _: str(subject) == tag
        inner = [
            (at, self._matcher(arg)) for at, arg in enumerate(pattern.args, 1) if not isinstance(arg, tree.Wildcard)
        ]

        def matches(subject: Value, scope: Environment) -> bool:
            parts = subject.view() if is_collection else subject
            if parts[0] != tag:
                return False
            for at, part_matches in inner:  # noqa: SIM110  `all` would recurse in C.
                if not part_matches(parts[at], scope):
                    return False
            return True

        return matches

    # Calls. A function that is passed to another takes a list of values.

    def _apply(self, node: tree.Apply, ending: tree.Function | None) -> Meaning:
        callee, args = node.callee.function, self.all_of(node.args)
        if isinstance(callee, tree.Variable):
            return lambda scope: scope[callee](args(scope))
        if callee.body is None:
            return self._may_throw(self._built_in(callee), args, node.span)
        given = [self._passed(each) for each in node.functions or ()] or [
            *map(operator.itemgetter, callee.functions or ())
        ]
        names = [*callee.params, *(callee.functions or ())]

        def scope_for(scope: Environment) -> Environment:
            return dict(zip(names, args(scope) + [each(scope) for each in given]))  # noqa: B905

        enter = scope_for if given else _binder(names, args)
        if callee is ending and node.functions is None:
            return enter  # No value is a dictionary, so the caller knows to go round again.
        span = node.span
        return lambda scope: self._call(callee, enter(scope), span)

    def _built_in(self, function: tree.Function) -> Callable[..., Value]:
        if not is_foreign(function) and function.name in PURE:
            return self._library[function.name]
        name = qualified(function) if is_foreign(function) else function.name
        return lambda *args: self._outside(name, list(args))

    def _passed(self, node: tree.Lambda | tree.FunctionName) -> Meaning:
        if isinstance(node, tree.Lambda):
            params, body = node.params, self._read(node.body)
            return lambda home: lambda args: body(home | dict(zip(params, args)))  # noqa: B905
        function = node.function
        if isinstance(function, tree.Variable):
            return operator.itemgetter(function)
        if function.body is None:
            built_in = self._may_throw(self._built_in(function), lambda args: list(args), node.span)
            return lambda _: built_in
        return lambda _: lambda args: self._call(function, dict(zip(function.params, args, strict=True)), node.span)

    def _call(self, function: tree.Function, scope: Environment, span: Span) -> Value:
        if (body := self._functions.get(function)) is None:
            assert function.body is not None
            body = self._functions[function] = self._read(function.body, function)
        self._depth += 1
        try:
            if self._depth > MOST_CALLS:
                raise Thrown(data.STACK_OVERFLOW)
            result = body(scope)
            while type(result) is dict:
                result = body(result)
            return result
        except Thrown as thrown:
            if self._depth < 10 or len(thrown.stack) < 10:
                thrown.stack = extended(thrown.stack, (f"{function.name} ({self._thrown_at or function.span})",))
            self._thrown_at = span
            raise thrown.with_traceback(None) from None
        finally:
            self._depth -= 1


def _related(relation: Callable[[Value, Value], Value], left: Value, right: Value) -> Value:
    """Two Floats follow IEEE 754, whether or not the checker knew their type."""
    return relation(left, right) if type(left) is float else relation(compare(left, right), 0)


def _binder(
    names: list[tree.Variable], args: Callable[[Environment], list[Value]]
) -> Callable[[Environment], Environment]:
    match names:
        case [only]:
            return lambda scope: {only: args(scope)[0]}
        case [first, second]:
            return lambda scope: {first: (values := args(scope))[0], second: values[1]}
    return lambda scope: dict(zip(names, args(scope)))  # noqa: B905  The checker has counted them.
