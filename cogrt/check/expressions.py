"""Types of pure expressions and patterns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol, assert_never

from cogrt.check.declarations import Declarations, TypeScope
from cogrt.check.defines import CHOSEN
from cogrt.check.scopes import suggestion
from cogrt.check.types import (
    NO_VALUE,
    NULL,
    STATISTICS,
    STDLIB,
    UNKNOWN,
    Bindings,
    Signature,
    Type,
    is_library,
    mentions,
    substitute,
)
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import JUMPS, Fix, plural
from cogrt.syntax.source import Span

Given = tuple[Signature | None, ...]
"""The functions that a call hands to a partial function."""

_NUMBERS = ("Int", "Rat", "Float")
_PLAIN = (*_NUMBERS, "String", "Bool")
_CONVERSIONS = {
    ("Rat", "Int"): "`/` gives a Rat; `truncate(...)` makes it an Int",
    ("Int", "Float"): "convert it with `float(...)`",
    ("Rat", "Float"): "convert it with `float(...)`",
    ("Float", "Int"): "convert it with `floor(...)` or `ceil(...)`",
    ("Float", "Rat"): "convert it with `rat(...)`",
}


class FunctionChecker(Protocol):
    """Checks the bodies of the functions that expressions call."""

    decls: Declarations

    def use(self, function: tree.Function) -> None: ...

    def expand(self, call: tree.Apply, partial: tree.Function, bindings: Bindings, given: Given) -> Type: ...


class ExpressionChecker:
    """Checks one body, and writes into its nodes what their names mean."""

    def __init__(self, functions: FunctionChecker, module: str, type_scope: TypeScope | None = None) -> None:
        self.functions = functions
        self.decls: Declarations = functions.decls
        self.report = self.decls.report
        self.module = module
        self.type_scope = type_scope or {}
        self.cls: tree.Class | None = None
        self.fields: dict[str, tuple[tree.Variable, Type]] = {}
        self.locals: dict[str, tuple[tree.Variable, Type]] = {}
        self.function_params: dict[str, tuple[tree.Variable, Signature | None]] = {}
        self.partial: tree.Function | None = None
        self.expanding = False
        """Set while a partial function is checked for one of its calls, whose types others need not share."""
        self.has_destiny = False
        self.alone: tree.Expr | None = None
        """The last expression that stood alone in a statement, where an effect may."""

    def keep(self, node: tree.Node, found: Type) -> Type:
        """Record a type for the compiler."""
        if not self.expanding:
            self.decls.types[node] = found
        return found

    def declared(self, variable: tree.Variable) -> Type:
        return self.keep(variable, self.decls.resolve(variable.type, self.module, self.type_scope))

    def lookup(self, name: str, kind: str, span: Span) -> tree.Decl | None:
        return self.decls.scopes[self.module].resolve(name, kind, span, self.decls.errors)

    def require(self, span: Span, actual: Type, wanted: Type, role: str) -> None:
        if self.decls.fits(actual, wanted):
            return
        hint = _wrapping(_CONVERSIONS.get((actual.builtin, wanted.builtin), ""), span)
        if actual.builtin == "Fut" and self.decls.fits(actual.args[0], wanted):
            hint = "this is a future; take its value with `.get`, or call with `await o!m()`"
        elif actual.builtin == "Maybe" and self.decls.fits(actual.args[0], wanted):
            hint = _wrapping("take the value out with `fromJust(...)` or a `case`", span)
        elif wanted.builtin == "String":
            hint = _wrapping("convert it with `toString(...)`", span)
        elif isinstance(actual.head, tree.Class) and isinstance(wanted.head, tree.Interface):
            hint = f"class {actual} does not implement {wanted}"
        if isinstance(self.alone, tree.Effect) and self.alone.span == span:
            hint = str(hint)  # No function can be put around it.
        self.report(span, f"{role} must be {wanted}, but this is {actual}", hint)

    def expect(self, node: tree.Expr, builtin: str, role: str) -> None:
        self.require(node.span, self.type_of(node), self.decls.builtin(builtin), role)

    def type_of(self, node: tree.Expr) -> Type:
        return self.keep(node, self._type_of(node))

    def _type_of(self, node: tree.Expr) -> Type:
        match node:
            case tree.Var():
                return self._variable(node)
            case tree.Constant():
                return self._constant(node.value)
            case tree.Binary():
                return self._binary(node)
            case tree.Apply():
                return self._apply(node)
            case tree.Construct():
                constructor = self.lookup(node.name, "constructor", node.span)
                args = [self.type_of(arg) for arg in node.args]
                if not isinstance(constructor, tree.Constructor):
                    return UNKNOWN
                node.constructor = constructor
                return self.result_of(node, node.name, self.decls.signature(constructor), node.args, args)
            case tree.ListOf():
                return self.decls.builtin("List", self._common([(x, self.type_of(x)) for x in node.items], "element"))
            case tree.Unary(operator="!"):
                self.expect(node.operand, "Bool", "the operand of `!`")
                return self.decls.builtin("Bool")
            case tree.Unary():
                operand = self.type_of(node.operand)
                if _may_be_a_number(operand):
                    return operand
                self.report(node.span, f"`-` needs a number, but this is {operand}")
            case tree.Template():
                for part in node.parts:
                    self.type_of(part)
                return self.decls.builtin("String")
            case tree.When():
                self.expect(node.condition, "Bool", "a condition")
                return self._common([(x, self.type_of(x)) for x in (node.then, node.otherwise)], "branch")
            case tree.Let():
                declared = self.declared(node.variable)
                self.require(node.value.span, self.type_of(node.value), declared, f"`{node.variable.name}`")
                return self._under([(node.variable, declared)], node.body)
            case tree.Case():
                subject, results = self.type_of(node.subject), []
                for branch in node.branches:
                    outer = len(self.locals)
                    self.match(branch.pattern, subject)
                    results.append((branch.body, self.type_of(branch.body)))
                    self.leave(outer)
                return self._common(results, "branch")
            case tree.InterfaceTest():
                return self._interface_test(node)
            case tree.This():
                if self.cls is not None:
                    return Type(self.cls)
                self.report(node.span, "`this` exists only inside a class")
            case tree.Destiny():
                if not self.has_destiny:
                    self.report(node.span, "`destiny` exists only inside a method or the main block")
                return self.decls.builtin("Destiny")
            case tree.New():
                self._refuse_effect(node, "`new`")
            case tree.Get():
                self._refuse_effect(node, "`get`")
            case tree.MethodCall():
                self._refuse_effect(node, "a method call")
            case tree.NonZero():
                raise AssertionError("only `.cog` has this expression")
            case _:
                assert_never(node)
        return UNKNOWN

    def _refuse_effect(self, node: tree.Effect, what: str) -> None:
        hint = f"give it a statement of its own first: `T x = {node.span.excerpt()};`"
        self.report(node.span, f"{what} has an effect, so it cannot be part of a pure expression", hint)

    def leave(self, outer: int) -> None:
        """Forget the variables declared since there were `outer` of them."""
        while len(self.locals) > outer:
            self.locals.popitem()

    def _under(self, bindings: list[tuple[tree.Variable, Type]], body: tree.Expr) -> Type:
        """The type of `body` with variables that may hide others."""
        outer = len(self.locals)
        hidden = {variable.name: self.locals[variable.name] for variable, _ in bindings if variable.name in self.locals}
        self.locals.update({binding[0].name: binding for binding in bindings})
        result = self.type_of(body)
        self.leave(outer)
        self.locals.update(hidden)
        return result

    def _constant(self, value: object) -> Type:
        return NULL if value is None else self.decls.builtin({int: "Int", float: "Float", str: "String"}[type(value)])

    def _variable(self, node: tree.Var) -> Type:
        found = (None if node.on_this else self.locals.get(node.name)) or self.fields.get(node.name)
        if found is not None:
            node.variable = found[0]
            return found[1]
        if node.name in JUMPS and not node.on_this:
            self.report(node.span, f"ABS has no `{node.name}`", JUMPS[node.name])
            return UNKNOWN
        hint = ""
        if self.cls is not None and any(field.variable.name == node.name for field in self.cls.fields):
            hint = "a field's initial value can use only the fields above it"
        elif len(self.decls.errors) < 200:
            hint = suggestion(node.name, [*self.locals, *self.fields])
        if not hint and self.decls.scopes[self.module].candidates(node.name, "function"):
            hint = f"to call the function, write `{node.name}(...)`"
        self.report(node.span, f"there is no {'field' if node.on_this else 'variable'} `{node.name}`", hint)
        return UNKNOWN

    def _common(self, parts: list[tuple[tree.Expr, Type]], noun: str) -> Type:
        common = UNKNOWN
        for node, part in parts:
            joined = self.decls.join(common, part)
            if joined is None:
                self.report(node.span, f"this {noun} is {part}, but the one before is {common}")
                return UNKNOWN
            common = joined
        return common

    def _binary(self, node: tree.Binary) -> Type:
        operator = node.operator
        if operator in ("&&", "||"):
            for operand in (node.left, node.right):
                self.expect(operand, "Bool", f"an operand of `{operator}`")
            return self.decls.builtin("Bool")
        left, right = self.type_of(node.left), self.type_of(node.right)
        common = self.decls.join(left, right)
        if common is not None and not self.expanding:
            reference = common.is_object or common.is_future or common is NULL
            node.operands = "plain" if common.builtin in _PLAIN else "reference" if reference else "any"
        if operator not in ("+", "-", "*", "/", "%"):
            if common is None and not (left.is_future and right.is_future):
                self.report(node.span, f"{left} cannot be compared with {right}", _operand_hint(left, right))
            return self.decls.builtin("Bool")
        if common is UNKNOWN or (common and common.builtin == "String" and operator == "+"):
            return common
        if common is None or common.builtin not in _NUMBERS:
            self.report(node.span, f"`{operator}` cannot combine {left} and {right}", _operand_hint(left, right))
            return UNKNOWN
        return self.decls.builtin("Rat") if operator == "/" and common.builtin == "Int" else common

    def _interface_test(self, node: tree.InterfaceTest) -> Type:
        self.expect(node.operand, "Object", f"the operand of `{'as' if node.cast else 'implements'}`")
        interface = self.decls.interface(node.name, self.module)
        if interface is None:
            return UNKNOWN
        node.interface = interface
        return Type(interface) if node.cast else self.decls.builtin("Bool")

    def bind_arguments(
        self, call: tree.Expr, name: str, signature: Signature, nodes: Sequence[tree.Expr], args: list[Type]
    ) -> Bindings | None:
        """What the type parameters stand for in this call, or None after an error."""
        if len(args) != len(signature.params):
            hint = f"it takes ({', '.join(map(str, signature.params))})" if signature.params else ""
            self.report(call.span, f"`{name}` takes {plural(len(signature.params), 'argument')}, not {len(args)}", hint)
            return None
        bindings = dict.fromkeys(signature.type_params, UNKNOWN)
        for param, arg in zip(signature.params, args, strict=True) if bindings else ():
            self.decls.infer(param, arg, bindings)
        before = len(self.decls.errors)
        for index, (param, arg) in enumerate(zip(signature.params, args, strict=True)):
            self.require(nodes[index].span, arg, substitute(param, bindings), f"argument {index + 1} of `{name}`")
        return bindings if len(self.decls.errors) == before else None

    def result_of(
        self, call: tree.Expr, name: str, signature: Signature, nodes: Sequence[tree.Expr], args: list[Type]
    ) -> Type:
        bindings = self.bind_arguments(call, name, signature, nodes, args)
        if bindings is None:
            return UNKNOWN if signature.type_params else signature.result
        return substitute(signature.result, bindings)

    def _apply(self, node: tree.Apply) -> Type:
        name, args = node.callee.name, [self.type_of(arg) for arg in node.args]
        if node.args and isinstance(node.args[0], tree.ListOf) and self._is_indexing(node, node.args[0]):
            return UNKNOWN
        if node.functions is not None:
            return self._apply_partial(node, node.functions, args)
        if self.partial is not None and name == self.partial.name and name not in self.function_params:
            node.callee.function = self.partial
            return self.result_of(node, name, self.decls.signature(self.partial), node.args, args)
        signature = self._function(node.callee)
        if signature is None:
            return UNKNOWN
        if is_library(node.callee.function, "abs") and len(args) == 1 and _may_be_a_number(args[0]):
            return args[0]  # It serves Int, Rat and Float alike.
        if isinstance(callee := node.callee.function, tree.Function) and self._is_statistics(callee):
            from cogrt.check.statistics import complaints, twin_for

            node.callee.function = twin = twin_for(self.decls, callee, args)
            self.functions.use(twin)
            signature = self.decls.signature(twin)
            for index, complaint in complaints(self.decls, signature, args):
                self.report(node.args[index].span, f"`{name}` {complaint}")
        result = signature.result.head
        if result in signature.type_params and not any(mentions(param, result) for param in signature.params):
            self.report(node.span, f"nothing in this call of `{name}` decides its result type {signature.result}")
        return self.result_of(node, name, signature, node.args, args)

    def _is_indexing(self, node: tree.Apply, index: tree.ListOf) -> bool:
        """Reports `l[0]`, which ABS reads as a call of a function `l` on a list."""
        name = node.callee.name
        known = self.locals.get(name) or self.fields.get(name)
        if known is None or name in self.function_params or self.decls.scopes[self.module].candidates(name, "function"):
            return False
        key = node.span.text.partition("[")[2][:-1].strip()
        reading = {"List": f"nth({name}, {key})", "Map": f"lookupUnsafe({name}, {key})"}.get(known[1].builtin)
        reading = f"substr({name}, {key}, 1)" if known[1].builtin == "String" else reading
        hint = Fix(f"write `{reading}`", reading) if reading and len(index.items) == 1 else ""
        self.report(node.span, f"`{name}` is a variable, and ABS has no indexing with brackets", hint)
        return True

    def _is_statistics(self, function: tree.Function) -> bool:
        return function.module == STATISTICS != self.module and not function.span.source.is_users

    def _function(self, node: tree.FunctionName) -> Signature | None:
        if node.name == CHOSEN:
            (chosen,) = self.decls.scopes[STDLIB].own["_chosen"]
            assert isinstance(chosen, tree.Function)
            node.function = chosen
            return self.decls.signature(chosen)
        if node.name in self.function_params:
            node.function, signature = self.function_params[node.name]
            return signature
        if not self.decls.scopes[self.module].candidates(node.name, "function"):
            if node.name == "original":
                self.report(node.span, "`original` stands alone, in a trait's or delta's method that modifies another")
                return None
            if self.cls is not None and any(method.name == node.name for method in self.cls.methods):
                hint = Fix(f"write `this.{node.name}(...)`", f"this.{node.name}")
                is_alone = isinstance(self.alone, tree.Apply) and self.alone.callee is node
                self.report(node.span, f"`{node.name}` is a method, not a function", hint if is_alone else str(hint))
                return None
        function = self.lookup(node.name, "function", node.span)
        if not isinstance(function, tree.Function):
            return None
        node.function = function
        self.functions.use(function)
        return self.decls.signature(function)

    def _apply_partial(
        self, node: tree.Apply, functions: list[tree.Lambda | tree.FunctionName], args: list[Type]
    ) -> Type:
        given = tuple(
            [self._lambda(each) if isinstance(each, tree.Lambda) else self._function(each) for each in functions]
        )
        partial = self.lookup(node.callee.name, "partial function", node.callee.span)
        if not isinstance(partial, tree.Function) or partial.functions is None:
            return UNKNOWN
        node.callee.function = partial
        if len(given) != len(partial.functions):
            self.report(
                node.span, f"`{partial.name}` takes {plural(len(partial.functions), 'function')}, not {len(given)}"
            )
            return UNKNOWN
        bindings = self.bind_arguments(node, partial.name, self.decls.signature(partial), node.args, args)
        return UNKNOWN if bindings is None else self.functions.expand(node, partial, bindings, given)

    def _lambda(self, node: tree.Lambda) -> Signature:
        self.decls.require_distinct(node.params, "parameter")
        params = [(param, self.declared(param)) for param in node.params]
        return Signature((), tuple(declared for _, declared in params), self._under(params, node.body))

    def match(self, pattern: tree.Pattern, subject: Type) -> None:
        """Check a pattern, and declare the variables that it binds."""
        expected = UNKNOWN
        match pattern:
            case tree.ConstantPattern():
                expected = self._constant(pattern.value)
            case tree.NamePattern():
                known = self.locals.get(pattern.name) or self.fields.get(pattern.name)
                pattern.binds = known is None
                if known is not None:
                    pattern.variable, expected = known
                else:
                    if not self.expanding:
                        pattern.variable = tree.Variable(pattern.span, pattern.name)
                    self.locals[pattern.name] = (pattern.variable, self.keep(pattern.variable, subject))
            case tree.ConstructorPattern():
                expected = self._match_constructor(pattern, subject)
            case tree.Wildcard():
                pass
            case _:
                assert_never(pattern)
        if self.decls.join(expected, subject) is None or subject is NO_VALUE:
            compares = isinstance(pattern, tree.NamePattern)
            hint = "this name is already a variable, so the pattern compares with it" if compares else ""
            self.report(pattern.span, f"this pattern is {expected}, but the value is {subject}", hint)

    def _match_constructor(self, pattern: tree.ConstructorPattern, subject: Type) -> Type:
        constructor = self.lookup(pattern.name, "constructor", pattern.span)
        parts, expected = [UNKNOWN] * len(pattern.args), UNKNOWN
        if isinstance(constructor, tree.Constructor):
            pattern.constructor = constructor
            signature = self.decls.signature(constructor)
            bindings = dict.fromkeys(signature.type_params, UNKNOWN)
            expected = substitute(signature.result, bindings)
            self.decls.infer(signature.result, subject, bindings)
            if len(parts) == len(signature.params):
                parts = [substitute(param, bindings) for param in signature.params]
            else:
                wanted = plural(len(signature.params), "argument")
                self.report(pattern.span, f"`{pattern.name}` has {wanted}, not {len(parts)}")
        for arg, part in zip(pattern.args, parts, strict=True):
            self.match(arg, part)
        return expected


def _wrapping(hint: str, span: Span) -> str:
    """A hint that names a function as `f(...)`, with the fix that applies that to the span."""
    function, is_named, _ = hint.partition("(...)")
    return Fix(hint, f"{function.rpartition('`')[2]}({span.text})") if is_named else hint


def _may_be_a_number(found: Type) -> bool:
    return found is UNKNOWN or found.builtin in _NUMBERS


def _operand_hint(left: Type, right: Type) -> str:
    names = {left.builtin, right.builtin}
    if "Fut" in names:
        return "take the future's value first, with `.get`"
    if "String" in names and len(names) == 2:
        return "convert the other with `toString(...)`"
    if "Float" in names and names & {"Int", "Rat"}:
        return "convert the other with `float(...)`"
    return "lists are joined with `concatenate(a, b)`" if names == {"List"} else ""
