"""A second pass over a checked program, for annotations that qualify the types of references.

It finds for each expression a `Qualified`: its type, reduced to the qualifiers in it. Nullability and location types
say what the qualifiers are, and which may flow into which.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import NamedTuple, assert_never

from cogrt.check.declarations import Declarations
from cogrt.check.expand import written_name
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import Diagnostic
from cogrt.syntax.source import Span


class Qualified(NamedTuple):
    qualifier: str = ""
    """Empty where nothing is known against any use."""
    args: tuple[Qualified, ...] = ()
    origin: tree.TypeUse | None = None
    """Where the type was written."""
    parameter: str = ""

    def as_element(self) -> Qualified:
        """A new container is not held to what was declared of the values that it is made from."""
        return self._replace(origin=None)


ANYTHING = Qualified()
Facts = dict[tree.Variable, Qualified]


class QualifierChecker:
    names: tuple[str, ...]

    def __init__(self, decls: Declarations) -> None:
        self.decls = decls
        self.found: list[Diagnostic] = []
        self.facts: Facts = {}
        """What is known of variables on this path, beyond their declarations."""
        self._bound: Facts = {}
        self._module = ""
        self._parameters: Sequence[tree.Name] = ()

    # What the two kinds of qualifier define

    def qualifier_of(self, use: tree.TypeUse, written: list[tree.Name], of: tree.Decl | None) -> str:
        raise NotImplementedError

    def made_by(self, node: tree.Expr) -> str:
        """For `this`, `destiny`, `null`, `new`, `as`, and the future of a call."""
        raise NotImplementedError

    def join(self, first: str, second: str) -> str:
        raise NotImplementedError

    def admit(self, actual: Qualified, wanted: Qualified, span: Span, role: str) -> None:
        """For the outermost qualifiers."""
        raise NotImplementedError

    def seen_through(self, value: Qualified, receiver: Qualified) -> Qualified:
        return value

    def is_rigid(self, value: Qualified) -> bool:
        """Whether a container of these takes nothing wider."""
        return False

    def assigned(self, variable: tree.Variable, value: Qualified) -> None:
        pass

    def called(self, target: tree.Expr) -> None:
        pass

    def assume(self, condition: tree.Expr, holds: bool) -> None:
        pass

    def interrupted(self) -> None:
        """Other code may have assigned the fields."""
        self.facts = {variable: fact for variable, fact in self.facts.items() if not variable.is_field}

    def initialised(self, cls: tree.Class) -> None:
        pass

    # Types

    def written(self, use: tree.TypeUse | None, module: str, parameters: Sequence[tree.Name] = ()) -> Qualified:
        if use is None:
            return ANYTHING
        origin, names = use, tree.flags(use.annotations, *self.names)
        if any(use.name == each.text for each in parameters):
            return Qualified(self.qualifier_of(use, names, None) if names else "", (), use, use.name)
        meant = next(iter(self.decls.scopes[module].candidates(use.name, "type")), None)
        while isinstance(meant, tree.Synonym):
            use, module = meant.type, meant.module
            names += tree.flags(use.annotations, *self.names)
            meant = next(iter(self.decls.scopes[module].candidates(use.name, "type")), None)
        args = tuple([self.written(arg, module, parameters) for arg in use.args])
        return Qualified(self.qualifier_of(origin, names, meant), args, origin)

    def declared(self, variable: tree.Variable) -> Qualified:
        return self._bound.get(variable) or self.written(variable.type, self._module, self._parameters)

    def flow(self, actual: Qualified, wanted: Qualified, span: Span, role: str) -> None:
        self.admit(actual, wanted, span, role)
        for inner, other in zip(actual.args, wanted.args, strict=False):
            self.flow(inner, other, span, f"what is in {role}")

    def joined(self, first: Qualified, second: Qualified) -> Qualified:
        if first == ANYTHING or second == ANYTHING:
            return second if first == ANYTHING else first
        args = tuple(map(self.joined, first.args, second.args)) or first.args or second.args
        return Qualified(self.join(first.qualifier, second.qualifier), args)

    def _instance(self, params: list[Qualified], args: Sequence[Qualified]) -> dict[str, Qualified]:
        found: dict[str, list[Qualified]] = {}
        rigid: dict[str, Qualified] = {}
        pending = [(param, arg, False) for param, arg in zip(params, args, strict=False)]
        while pending:
            param, arg, is_inside = pending.pop()
            if param.parameter:
                found.setdefault(param.parameter, []).append(arg if is_inside else arg.as_element())
                rigid |= {param.parameter: arg} if is_inside and self.is_rigid(arg) else {}
            pending += [(*pair, True) for pair in zip(param.args, arg.args, strict=False)]
        return {name: reduce(self.joined, values) for name, values in found.items()} | rigid

    def _filled(self, pattern: Qualified, bindings: dict[str, Qualified], is_demand: bool = False) -> Qualified:
        if not pattern.parameter:
            return pattern._replace(args=tuple([self._filled(arg, bindings, is_demand) for arg in pattern.args]))
        value = bindings.get(pattern.parameter, ANYTHING)
        if pattern.qualifier:
            return value._replace(qualifier=pattern.qualifier, origin=pattern.origin)
        return ANYTHING if is_demand and not self.is_rigid(value) else value

    def _signature(self, decl: tree.Function | tree.Constructor | tree.Method) -> tuple[list[Qualified], Qualified]:
        if isinstance(decl, tree.Constructor):
            generic = decl.data.params
            result = Qualified("", tuple([Qualified(parameter=each.text) for each in generic]))
            return [self.written(each.type, decl.module, generic) for each in decl.args], result
        generic = decl.type_params if isinstance(decl, tree.Function) else []
        params = [self.written(each.type, decl.module, generic) for each in decl.params]
        return params, self.written(decl.result, decl.module, generic)

    # Expressions

    def _applied(self, decl: tree.Function | tree.Constructor, nodes: list[tree.Expr]) -> Qualified:
        (params, result), args = self._signature(decl), [self.value(node) for node in nodes]
        bindings = self._instance(params, args)
        for index, (node, arg, param) in enumerate(zip(nodes, args, params, strict=True), 1):
            self.flow(arg, self._filled(param, bindings, True), node.span, f"argument {index} of `{decl.name}`")
        return self._filled(result, bindings)

    def _passed(self, nodes: list[tree.Expr], params: list[Qualified], receiver: Qualified, name: str) -> None:
        for index, (node, param) in enumerate(zip(nodes, params, strict=True), 1):
            self.flow(self.seen_through(self.value(node), receiver), param, node.span, f"argument {index} of `{name}`")

    def _call(self, node: tree.MethodCall) -> Qualified:
        receiver, owner = self.value(node.target), self.decls.types[node.target]
        own = {method.name: method for method in owner.head.methods} if isinstance(owner.head, tree.Class) else {}
        method = own.get(node.method.text) or self.decls.methods_of(owner).get(node.method.text)
        if method is None:
            return ANYTHING
        params, result = self._signature(method)
        self._passed(node.args, params, receiver, written_name(method))
        if node.mode != "async":
            self.interrupted()
        self.called(node.target)
        result = self.seen_through(result, receiver)
        return Qualified(self.made_by(node), (result,)) if node.mode == "async" else result

    def value(self, node: tree.Expr) -> Qualified:
        match node:
            case tree.Var():
                return self.facts.get(node.variable) or self.declared(node.variable)
            case tree.This() | tree.Destiny() | tree.Constant(value=None):
                return Qualified(self.made_by(node))
            case tree.New():
                params = [self.written(each.type, node.cls.module) for each in node.cls.params]
                self._passed(node.args, params, made := Qualified(self.made_by(node)), node.cls.name)
                return made
            case tree.MethodCall():
                return self._call(node)
            case tree.Get():
                return next(iter(self.value(node.future).args), ANYTHING)
            case tree.Construct():
                return self._applied(node.constructor, node.args)
            case tree.Apply(callee=tree.FunctionName(function=tree.Function() as function)):
                for given in node.functions or ():
                    if isinstance(given, tree.Lambda):
                        self.value(given.body)
                return self._applied(function, node.args)
            case tree.ListOf():
                return Qualified("", (reduce(self.joined, map(self.value, node.items), ANYTHING).as_element(),))
            case tree.When():
                self.value(node.condition)
                return self.joined(
                    self._if(node.condition, True, node.then), self._if(node.condition, False, node.otherwise)
                )
            case tree.Binary(operator="&&" | "||"):
                self.value(node.left)
                self._if(node.left, node.operator == "&&", node.right)
            case tree.Let():
                self._store(node.variable, node.value, node.value.span)
                return self.value(node.body)
            case tree.Case():
                subject = self.value(node.subject)
                for branch in node.branches:
                    self._bind(branch.pattern, subject)
                return reduce(self.joined, [self.value(branch.body) for branch in node.branches])
            case tree.InterfaceTest(cast=True):
                return self.joined(self.value(node.operand), Qualified(self.made_by(node)))
            case (
                tree.Constant()
                | tree.Template()
                | tree.Unary()
                | tree.Binary()
                | tree.NonZero()
                | tree.Apply()
                | tree.InterfaceTest()
            ):
                self._values(tree.children(node))
            case _:
                assert_never(node)
        return ANYTHING

    def _values(self, nodes: Iterable[tree.Node]) -> None:
        for node in nodes:
            if isinstance(node, tree.Expr):
                self.value(node)
            elif isinstance(node, tree.Guard):
                self._values(tree.children(node))

    def _if(self, condition: tree.Expr, holds: bool, node: tree.Expr) -> Qualified:
        before, self.facts = self.facts, dict(self.facts)
        self.assume(condition, holds)
        result, self.facts = self.value(node), before
        return result

    def _bind(self, pattern: tree.Pattern, subject: Qualified) -> None:
        match pattern:
            case tree.NamePattern(binds=True):
                self._bound[pattern.variable] = subject
            case tree.ConstructorPattern():
                params, result = self._signature(pattern.constructor)
                bindings = self._instance([result], [subject])
                for inner, param in zip(pattern.args, params, strict=True):
                    self._bind(inner, self._filled(param, bindings))
            case tree.NamePattern() | tree.ConstantPattern() | tree.Wildcard():
                pass
            case _:
                assert_never(pattern)

    # Statements

    def _store(self, variable: tree.Variable, node: tree.Expr | None, span: Span) -> None:
        node = node or tree.Constant(span, None)
        value = self.value(node)
        self.flow(value, self.declared(variable), node.span, f"`{variable.name}`")
        self.assigned(variable, value)

    def _forget_assigned(self, node: tree.Stmt) -> None:
        self.interrupted()
        for inner in tree.walk(node):
            if isinstance(inner, tree.Assign):
                self.facts.pop(inner.target.variable, None)

    def _either(self, paths: Sequence[tree.Stmt | None], result: Qualified, condition: tree.Expr | None = None) -> None:
        """Afterwards, what holds at the end of every path that does not throw. The condition leads to the first."""
        before, ends = self.facts, []
        for index, body in enumerate(paths):
            self.facts = dict(before)
            if condition is not None:
                self.assume(condition, index == 0)
            self.statement(body, result)
            last = body.body[-1] if isinstance(body, tree.Block) and body.body else body
            ends += [] if isinstance(last, tree.Throw) else [self.facts]
        self.facts = {each: fact for each, fact in next(iter(ends), {}).items() if all(each in end for end in ends)}

    def _branches(self, branches: list[tree.Branch], subject: Qualified, result: Qualified, may_skip: bool) -> None:
        for branch in branches:
            self._bind(branch.pattern, subject)
        self._either([*(each.body for each in branches), *[None] * may_skip], result)

    def statement(self, node: tree.Stmt | None, result: Qualified = ANYTHING) -> None:
        match node:
            case tree.Block():
                for inner in node.body:
                    self.statement(inner, result)
            case tree.Declare():
                self._store(node.variable, node.value, node.variable.span)
            case tree.Assign():
                self._store(node.target.variable, node.value, node.span)
            case tree.Return():
                self.flow(self.value(node.value), result, node.value.span, "the result")
            case tree.If():
                self.value(node.condition)
                self._either([node.then, node.otherwise], result, node.condition)
            case tree.While():
                self._forget_assigned(node)
                self.value(node.condition)
                self._either([node.body, None], result, node.condition)
                self.assume(node.condition, False)
            case tree.Foreach():
                self._bound[node.item] = next(iter(self.value(node.items).args), ANYTHING)
                self._forget_assigned(node)
                self._either([node.body, None], result)
            case tree.Switch():
                self._branches(node.branches, self.value(node.subject), result, may_skip=False)
            case tree.Try():
                self._either([node.body, None], result)
                self._forget_assigned(node.body)
                self._branches(node.branches, ANYTHING, result, may_skip=True)
                self.statement(node.final, result)
            case tree.Assert():
                self.value(node.condition)
                self.assume(node.condition, True)
            case tree.Await() | tree.Suspend():
                self.interrupted()
                self._values(tree.children(node))
                for guard in node.guards if isinstance(node, tree.Await) else ():
                    if isinstance(guard, tree.Condition):
                        self.assume(guard.test, True)
            case tree.Evaluate() | tree.Throw() | tree.Duration():
                self._values(tree.children(node))
            case tree.Skip() | None:
                pass
            case _:
                assert_never(node)

    # Declarations

    def check(self, modules: list[tree.Module]) -> None:
        for module in modules:
            self._module = module.name
            for decl in module.decls:
                self.facts, self._parameters = {}, getattr(decl, "type_params", ())
                self._declaration(decl)
            self.facts, self._parameters = {}, ()
            self.statement(module.main)

    def _declaration(self, decl: tree.Decl) -> None:
        match decl:
            case tree.Function():
                _, result = self._signature(decl)
                if decl.body is not None and decl.query is None:
                    self.flow(self.value(decl.body), result, decl.body.span, f"the result of `{decl.name}`")
            case tree.Data() | tree.Interface():
                for member in decl.constructors if isinstance(decl, tree.Data) else decl.methods:
                    self._signature(member)
            case tree.Synonym():
                self.written(decl.type, decl.module)
            case tree.Class():
                self._class(decl)
            case tree.Constructor() | tree.Trait() | tree.Method():
                pass
            case _:
                assert_never(decl)

    def _class(self, cls: tree.Class) -> None:
        for variable in cls.variables:
            self.declared(variable)
        for field in cls.fields:
            if field.value is not None:
                self.statement(field)
        self.statement(cls.init)
        self.initialised(cls)
        self.facts = {}
        self._branches(cls.recover, ANYTHING, ANYTHING, may_skip=True)
        for method in cls.methods:
            self.facts, (params, result) = {}, self._signature(method)
            self.statement(method.body, result)
            for interface in cls.interfaces:
                for promised in (each for each in interface.methods if each.name == method.name):
                    given, wanted = self._signature(promised)
                    self.flow(result, wanted, method.span, f"the result of `{method.name}` in {interface.name}")
                    for param, passed, taken in zip(method.params, given, params, strict=True):
                        self.flow(passed, taken, param.span, f"`{param.name}`, which comes from {interface.name},")
