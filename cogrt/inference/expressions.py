"""Pure expressions, conditions and patterns, over sizes. They cost nothing, so only their values matter."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from math import lcm
from typing import Protocol, assert_never

from cogrt.check.types import STDLIB, UNKNOWN, Type, is_library, substitute
from cogrt.inference import arithmetic, library
from cogrt.inference.linear import ONE, ZERO, Lin, Var, combined, constant, equal
from cogrt.inference.procedures import Assign, Builder, Call, Choose, Procedure
from cogrt.inference.sizes import (
    COUNT,
    EMPTY,
    LENGTH,
    NOTHING_KNOWN,
    NUMBER,
    TRUTH,
    Path,
    Shapes,
    Value,
    bind,
    number,
    variable_for,
)
from cogrt.syntax import tree
from cogrt.syntax.source import Span

Holder = Mapping[Path, Var]
_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}
_DEEPEST_INLINING, _MOST_EDGES_FOR_INLINING = 6, 4000


class Signature(Protocol):
    procedure: Procedure
    params: Sequence[Holder]
    result: Holder


class Context(Protocol):
    """What expressions need to know of the whole program."""

    shapes: Shapes

    def type_of(self, node: tree.Node) -> Type: ...

    def parameter(self, node: tree.Function | tree.Constant) -> Var | None: ...

    def may_inline(self, function: tree.Function) -> bool: ...

    def function(self, function: tree.Function, bindings: Mapping[tree.Name, Type]) -> Signature: ...


def value_in(holder: Holder) -> Value:
    return Value({path: var.value for path, var in holder.items()})


def arguments(holders: Iterable[Holder], values: Iterable[Value]) -> dict[Var, Lin]:
    sizes = {
        var: value.get(path) for holder, value in zip(holders, values, strict=True) for path, var in holder.items()
    }
    return {var: size for var, size in sizes.items() if size is not None}


class Expressions:
    def __init__(
        self,
        context: Context,
        builder: Builder,
        read: Callable[[tree.Variable], Value],
        bindings: Mapping[tree.Name, Type] | None = None,
        depth: int = 0,
    ) -> None:
        self.bound: dict[tree.Variable, Value] = {}
        self.settled: dict[tree.Expr, Value] = {}
        """Expressions whose value is known by other means."""
        self.removals: set[tree.Apply] = set()
        """The calls of `remove` whose item was taken from the set."""
        self.opaque: set[tree.Binary] = set()
        """The comparisons that sizes say nothing about."""
        self._context = context
        self._shapes = context.shapes
        self._builder = builder
        self._read = read
        self._bindings = dict(bindings or {})
        self._depth = depth

    def type_of(self, node: tree.Node) -> Type:
        return substitute(self._context.type_of(node), self._bindings)

    def holder_for(self, node: tree.Node, name: str) -> dict[Path, Var]:
        return {path: variable_for(name, path) for path in self._shapes.paths(self.type_of(node))}

    def store(self, holder: Holder, value: Value, span: Span) -> None:
        if holder:
            self._builder.add(Assign({var: value.get(path) for path, var in holder.items()}, span))

    def value(self, node: tree.Expr) -> Value:
        if node in self.settled:
            return self.settled[node]
        match node:
            case tree.Constant():
                return self._constant(node)
            case tree.Var(variable=variable):
                return self.bound[variable] if variable in self.bound else self._read(variable)
            case tree.Binary() if node.operator not in (*_OPPOSITES, "&&", "||"):
                return self._arithmetic(node)
            case tree.Unary(operator="-"):
                operand = self.value(node.operand)
                return number(-operand.sizes[NUMBER], operand.denominator) if NUMBER in operand.sizes else NOTHING_KNOWN
            case tree.Binary() | tree.Unary() | tree.NonZero():
                return self._truth(node)
            case tree.When() | tree.Case():
                return self._choice(node)
            case tree.Let():
                self.bound[node.variable] = self.value(node.value)
                return self.value(node.body)
            case tree.Construct():
                return self._construct(node)
            case tree.ListOf():
                items = arithmetic.covering(self._builder, [EMPTY, *map(self.value, node.items)])
                return Value({COUNT: constant(len(node.items))}).beside(items.within(library.LIST))
            case tree.Apply():
                return self._apply(node)
            case tree.Template() | tree.This() | tree.Destiny() | tree.InterfaceTest():
                return NOTHING_KNOWN
            case tree.New() | tree.MethodCall() | tree.Get():
                raise AssertionError("the checker lets no effect into a pure expression")
            case _:
                assert_never(node)

    def _constant(self, node: tree.Constant) -> Value:
        if (parameter := self._context.parameter(node)) is not None:
            return number(parameter.value)
        if isinstance(node.value, str):
            return Value({LENGTH: constant(len(node.value))})
        if node.value is None:
            return EMPTY  # A future that is null never gives a value.
        return number(constant(node.value)) if type(node.value) is int else NOTHING_KNOWN

    def _arithmetic(self, node: tree.Binary) -> Value:
        builder, left, right = self._builder, self.value(node.left), self.value(node.right)
        if LENGTH in left.sizes and LENGTH in right.sizes:
            return Value({LENGTH: left.sizes[LENGTH] + right.sizes[LENGTH]})
        if node.operator in ("%", "div"):
            top, bottom = self._integer(node.left, left), self._integer(node.right, right)
            operation = arithmetic.remainder if node.operator == "%" else arithmetic.quotient
            return NOTHING_KNOWN if top is None or bottom is None else number(operation(builder, top, bottom))
        if NUMBER not in left.sizes or NUMBER not in right.sizes:
            return NOTHING_KNOWN
        first, second = left.sizes[NUMBER], right.sizes[NUMBER]
        if node.operator == "*":
            return number(arithmetic.product(builder, first, second), left.denominator * right.denominator)
        if node.operator == "/":
            if second.terms or not second.constant:
                return NOTHING_KNOWN
            sign = 1 if second.constant > 0 else -1
            return number(first.times(sign * right.denominator), left.denominator * abs(second.constant))
        common, sign = lcm(left.denominator, right.denominator), 1 if node.operator == "+" else -1
        parts = (first, common // left.denominator), (second, sign * common // right.denominator)
        return number(combined(parts), common)

    def _integer(self, node: tree.Expr, value: Value) -> Lin | None:
        """An Int that nothing is known of gets a variable all the same."""
        if (size := value.get(NUMBER)) is None and NUMBER in self._shapes.paths(self.type_of(node)):
            self.store(holder := self.holder_for(node, "a value"), value, node.span)
            return holder[NUMBER].value
        return size

    def _truth(self, node: tree.Expr) -> Value:
        builder, var = self._builder, variable_for("a test", TRUTH)
        yes, no, end = builder.node(), builder.node(), builder.node()
        with builder.extent():
            self.branch(node, yes, no)
            for start, truth in ((yes, ONE), (no, ZERO)):
                builder.at = start
                builder.add(Assign({var: truth}), end)
        return Value({TRUTH: var.value})

    def _choice(self, node: tree.When | tree.Case) -> Value:
        builder, holder = self._builder, self.holder_for(node, "a value")
        if not holder:
            return NOTHING_KNOWN
        end = builder.node()

        def give(body: tree.Expr) -> None:
            self.store(holder, self.value(body), body.span)
            builder.go_to(end)

        with builder.extent():
            self._alternatives(node, give)
        builder.at = end
        return value_in(holder)

    def _alternatives(self, node: tree.When | tree.Case, go_on: Callable[[tree.Expr], None]) -> None:
        builder = self._builder
        if isinstance(node, tree.When):
            self.branch(node.condition, yes := builder.node(), no := builder.node())
            for start, body in ((yes, node.then), (no, node.otherwise)):
                builder.at = start
                go_on(body)
            return
        subject = self.value(node.subject)
        for branch in node.branches:
            self.match(branch.pattern, subject, failed := builder.node())
            go_on(branch.body)
            builder.at = failed
        builder.stop()

    def _construct(self, node: tree.Construct) -> Value:
        constructor, shapes = node.constructor, self._shapes
        if is_library(constructor, "True", "False"):
            return Value({TRUTH: constant(constructor.name == "True")})
        if not shapes.is_closed(constructor):
            return NOTHING_KNOWN
        if not node.args:
            return EMPTY
        args = list(map(self.value, node.args))
        if is_library(constructor, "Insert", "InsertAssoc"):
            return library.inserted(
                library.SET if constructor.name == "Insert" else library.MAP, self._builder, *args[::-1]
            )
        others = [
            step
            for each in constructor.data.constructors
            if each is not constructor
            for step in shapes.steps(each).values()
        ]
        own = Value({}, frozenset((step,) for step in others))
        own = own.beside(*(args[at].within(step) for at, step in shapes.steps(constructor).items()))
        if not shapes.is_recursive(constructor.data):
            return own
        children = [args[at] for at in shapes.recursive_places(constructor)]
        counts = [child.get(COUNT) for child in children]
        items = arithmetic.covering(self._builder, [own, *children])
        sizes = {path: size for path, size in items.sizes.items() if path != COUNT}
        if None not in counts:
            sizes[COUNT] = combined([(count, 1) for count in filter(None, counts)], bool(children))
        return Value(sizes, items.absent)

    def _apply(self, node: tree.Apply) -> Value:
        builder, function = self._builder, node.callee.function
        if isinstance(function, tree.Variable):
            return NOTHING_KNOWN
        if (parameter := self._context.parameter(function)) is not None:
            return number(parameter.value)
        if not (self._shapes.paths(result := self.type_of(node)) or result.builtin == "Rat"):
            return NOTHING_KNOWN
        if function.module == STDLIB and library.has_rule(name := function.name + "()" * bool(function.functions)):
            return self._library(node, name)
        if function.body is None or function.functions is not None:
            return NOTHING_KNOWN
        if (inner := self._inlined(node, function)) is not None:
            return inner.value(function.body)
        signature = self._context.function(function, self._bindings_for(node, function))
        args, holder = arguments(signature.params, map(self.value, node.args)), self.holder_for(node, function.name)
        results = {var: signature.result[path] for path, var in holder.items() if path in signature.result}
        builder.add(Call(signature.procedure, args, results, waits=True))
        return Value({path: var.value for path, var in holder.items() if var in results})

    def _library(self, node: tree.Apply, name: str) -> Value:
        match node.args:
            case [tree.Binary(operator="/", left=left, right=right)] if name == "truncate":
                top, bottom = self.value(left), self.value(right)
                if (first := self._integer(left, top)) is not None and (
                    second := self._integer(right, bottom)
                ) is not None:
                    return number(arithmetic.quotient(self._builder, first, second))
            case [items, _] if node in self.removals:
                return library.without_a_member(self._builder, self.value(items))
        return library.applied(self._builder, name, list(map(self.value, node.args)))

    def _bindings_for(self, node: tree.Apply, function: tree.Function) -> dict[tree.Name, Type]:
        bindings = dict.fromkeys(function.type_params, UNKNOWN)
        for declared, actual in zip([*function.params, function], [*node.args, node], strict=True):
            bind(self._context.type_of(declared), self.type_of(actual), bindings)
        return bindings

    def _inlined(self, node: tree.Apply, function: tree.Function) -> Expressions | None:
        """For its body, if that is to be read in the place of the call."""
        has_room = self._depth < _DEEPEST_INLINING and len(self._builder.procedure.edges) < _MOST_EDGES_FOR_INLINING
        if not (has_room and self._context.may_inline(function)):
            return None
        values = dict(zip(function.params, map(self.value, node.args), strict=True))
        return Expressions(
            self._context, self._builder, values.__getitem__, self._bindings_for(node, function), self._depth + 1
        )

    def branch(self, node: tree.Expr, yes: int, no: int) -> None:
        """From the present node to one of these two."""
        builder = self._builder
        match node:
            case tree.Unary(operator="!"):
                self.branch(node.operand, no, yes)
            case tree.Binary(operator="&&" | "||"):
                middle = builder.node()
                self.branch(node.left, *((middle, no) if node.operator == "&&" else (yes, middle)))
                builder.at = middle
                self.branch(node.right, yes, no)
            case tree.Binary():
                self._compare(node, yes, no)
            case tree.NonZero():
                self._relate("!=", self.value(node.operand).get(NUMBER), yes, no)
            case tree.When() | tree.Case():
                self._alternatives(node, lambda body: self.branch(body, yes, no))
            case tree.Apply(
                callee=tree.FunctionName(function=tree.Function(body=body, functions=None) as function)
            ) if body is not None and (inner := self._inlined(node, function)) is not None:
                inner.branch(body, yes, no)
            case _:
                self._relate(">", self.value(node).get(TRUTH), yes, no)

    def _relate(self, operator: str, difference: Lin | None, yes: int, no: int) -> None:
        """Compare with zero."""
        for target, relation in ((yes, operator), (no, _OPPOSITES[operator])):
            for constraints in [[]] if difference is None else _cases_of(relation, difference):
                self._builder.test_to(target, *constraints)

    def _compare(self, node: tree.Binary, yes: int, no: int) -> None:
        left, right, operator = self.value(node.left), self.value(node.right), node.operator
        for path in () if node in self.opaque else (NUMBER, TRUTH):
            if path in left.sizes and path in right.sizes:
                difference = left.sizes[path].times(right.denominator) - right.sizes[path].times(left.denominator)
                return self._relate(operator, difference, yes, no)
        if operator in ("==", "!="):
            for value, other in ((left, node.right), (right, node.left)):
                if (size := value.get(LENGTH)) is not None and getattr(other, "value", None) == "":
                    return self._relate(operator, size, yes, no)
                if isinstance(other, tree.Construct) and not other.args and self._is_sole_leaf(other.constructor):
                    return self._relate(">" if operator == "!=" else "<=", value.get(COUNT), yes, no)
        return self._relate(operator, None, yes, no)

    def _is_sole_leaf(self, constructor: tree.Constructor) -> bool:
        """Whether a value of a recursive type has this constructor just if its count is zero."""
        shapes = self._shapes
        if not shapes.is_closed(constructor) or not shapes.is_recursive(constructor.data):
            return False
        return [each for each in constructor.data.constructors if not shapes.recursive_places(each)] == [constructor]

    def match(self, pattern: tree.Pattern, subject: Value, failed: int) -> None:
        """Go on where it matches, with its variables in `bound`."""
        builder = self._builder
        match pattern:
            case tree.Wildcard():
                pass
            case tree.NamePattern(binds=True):
                self.bound[pattern.variable] = subject
            case tree.ConstantPattern(value=int() as wanted) if (size := subject.get(NUMBER)) is not None:
                self._relate("==", size - wanted, passed := builder.node(), failed)
                builder.at = passed
            case tree.NamePattern() | tree.ConstantPattern():
                builder.test_to(failed)
                builder.test()
            case tree.ConstructorPattern():
                self._match_constructor(pattern, subject, failed)
            case _:
                assert_never(pattern)

    def _match_constructor(self, pattern: tree.ConstructorPattern, subject: Value, failed: int) -> None:
        builder, shapes, constructor = self._builder, self._shapes, pattern.constructor
        parts = [NOTHING_KNOWN] * len(pattern.args)
        if is_library(constructor, "True", "False"):
            self._relate(
                ">" if constructor.name == "True" else "<=", subject.get(TRUTH), passed := builder.node(), failed
            )
            builder.at = passed
        elif not shapes.is_closed(constructor):
            builder.test_to(failed)
            builder.test()
        elif shapes.is_recursive(constructor.data):
            parts = self._taken_apart(constructor, subject, failed)
        else:
            if len(constructor.data.constructors) > 1:
                builder.test_to(failed)
                builder.test()
            parts = [subject.inside(step) for step in shapes.steps(constructor).values()]
        for inner, part in zip(pattern.args, parts, strict=True):
            self.match(inner, part, failed)

    def _taken_apart(self, constructor: tree.Constructor, subject: Value, failed: int) -> list[Value]:
        builder, shapes, count = self._builder, self._shapes, subject.get(COUNT)
        places = shapes.recursive_places(constructor)
        alike = [each for each in constructor.data.constructors if bool(shapes.recursive_places(each)) == bool(places)]
        fits, other = ([], []) if count is None else ([count - 1], [-count]) if places else ([-count], [count - 1])
        builder.test_to(failed, *(other if len(alike) == 1 else []))
        builder.test(*fits)
        parts = {
            at: arithmetic.item_of(builder, subject.inside(step)) for at, step in shapes.steps(constructor).items()
        }
        bounds = {path: size for path, size in subject.sizes.items() if path != COUNT}
        counts: list[Lin | None] = [None if count is None else count - 1] * len(places)
        if count is not None and len(places) > 1:
            chosen = [variable_for("a part", COUNT) for _ in places]
            builder.add(Choose(chosen, equal(combined([(var.value, 1) for var in chosen], 1), count), may_block=True))
            counts = [var.value for var in chosen]
        for at, own in zip(places, counts, strict=True):
            parts[at] = Value(bounds if own is None else {**bounds, COUNT: own})
        return [parts[at] for at in sorted(parts)]


def _cases_of(relation: str, difference: Lin) -> list[list[Lin]]:
    return {
        ">": [[difference - 1]],
        ">=": [[difference]],
        "<": [[-difference - 1]],
        "<=": [[-difference]],
        "==": [[difference, -difference]],
        "!=": [[difference - 1], [-difference - 1]],
    }[relation]
