"""Types and restrictions of statements, methods and classes."""

from typing import assert_never

from cogrt.check.annotations.reading import Notes, is_component, read_after, read_before, read_scheduler
from cogrt.check.expand import written_name
from cogrt.check.expressions import ExpressionChecker
from cogrt.check.functions import Functions
from cogrt.check.types import NO_VALUE, NULL, STDLIB, UNKNOWN, Type
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import Fix, did_you_mean
from cogrt.syntax.source import Span

_ATOMIC = "an [Atomic] method"


class BodyChecker(ExpressionChecker):
    def __init__(self, functions: Functions, module: str, notes: Notes) -> None:
        super().__init__(functions, module)
        self._notes = notes
        self._restricted = ""
        """Where the statement stands, when it must neither release nor block its COG."""
        self._readonly = False

    def check_class(self, cls: tree.Class) -> None:
        self.cls = cls
        self.decls.require_distinct(cls.params + [field.variable for field in cls.fields], "field")
        for param, declared in zip(cls.params, self.decls.signature(cls).params, strict=True):
            self.fields[param.name] = (param, declared)
        for field in cls.fields:
            self.fields[field.variable.name] = (field.variable, self._initialised(field, effects=False))
        if cls.init is not None:
            self._restricted = "an init block"
            self._statement(cls.init)
        self._restricted = "a recovery block"
        self._branches(cls.recover, self.decls.builtin("Exception"))
        for method in cls.methods:
            self._check_method(method)
        if annotation := tree.tagged(cls.annotations, "Scheduler"):
            cls.scheduler = read_scheduler(self, annotation, cls, self._notes)
        cls.interfaces = self.decls.ancestors[cls]
        cls.active = any(
            method.name == "run" and not method.params and self.decls.signature(method).result.builtin == "Unit"
            for method in cls.methods
        )

    def check_main(self, block: tree.Block) -> None:
        self.has_destiny = True
        self._statement(block)
        self._end_with_return(block)

    def _check_method(self, method: tree.Method) -> None:
        assert method.body is not None
        signature, body, name = self.decls.signature(method), method.body.body, written_name(method)
        self.locals = {
            param.name: (param, declared) for param, declared in zip(method.params, signature.params, strict=True)
        }
        self._restricted, self._readonly, self.has_destiny = _ATOMIC if method.atomic else "", method.readonly, True
        last = body[-1] if body and isinstance(body[-1], tree.Return) else None
        for statement in body[:-1] if last else body:
            self._statement(statement)
        if last is not None:
            read_before(self, last, self._notes, "")
            self.require(last.value.span, self._value(last.value), signature.result, f"the result of `{name}`")
            read_after(self, last, self._notes)
        elif signature.result is UNKNOWN or signature.result.builtin == "Unit":
            self._end_with_return(method.body)
        elif not any(isinstance(node, tree.Return) for node in tree.walk(method.body)):
            self.report(method.span, f"`{name}` must end by returning {signature.result}")

    def _end_with_return(self, block: tree.Block) -> None:
        """Every activation ends in one `return`, written or not."""
        brace = Span(block.span.source, block.span.end - 1, block.span.end)
        unit = tree.Construct(brace, "Unit", [])
        (constructor,) = self.decls.scopes[STDLIB].candidates("Unit", "constructor")
        assert isinstance(constructor, tree.Constructor)
        unit.constructor = constructor
        block.body.append(tree.Return(brace, unit))

    def _forbid_here(self, span: Span, what: str, hint: str = "") -> None:
        if self._restricted:
            self.report(span, f"{what} is not allowed in {self._restricted}", hint)

    def _statement(self, node: tree.Stmt) -> None:
        if node.annotations:
            read_before(self, node, self._notes, "" if self._restricted == _ATOMIC else self._restricted)
        self._bare_statement(node)
        if node.annotations:
            read_after(self, node, self._notes)

    def _bare_statement(self, node: tree.Stmt) -> None:
        match node:
            case tree.Block():
                outer = len(self.locals)
                for statement in node.body:
                    self._statement(statement)
                self.leave(outer)
            case tree.Declare():
                self._declare(node.variable, self._initialised(node, effects=True))
            case tree.Assign():
                self._assign(node)
            case tree.Evaluate():
                self._value(node.value)
            case tree.If():
                self.expect(node.condition, "Bool", "a condition")
                self._nested(node.then)
                self._nested(node.otherwise)
            case tree.While():
                self.expect(node.condition, "Bool", "a condition")
                self._nested(node.body)
            case tree.Foreach():
                self._foreach(node)
            case tree.Switch():
                self._branches(node.branches, self.type_of(node.subject))
            case tree.Try():
                self._nested(node.body)
                self._branches(node.branches, self.decls.builtin("Exception"))
                outer_place, self._restricted = self._restricted, "a finally block"
                self._nested(node.final)
                self._restricted = outer_place
            case tree.Await():
                self._forbid_here(node.span, "`await`")
                for guard in node.guards:
                    self._guard(guard)
            case tree.Duration():
                self._forbid_here(node.span, "`duration`")
                self._guard(node.delay)
            case tree.Suspend():
                self._forbid_here(node.span, "`suspend`")
            case tree.Assert():
                self.expect(node.condition, "Bool", "an assertion")
            case tree.Throw():
                if self._restricted != _ATOMIC and not node.fatal:
                    self._forbid_here(node.span, "`throw`")
                self.expect(node.value, "Exception", "what is thrown")
            case tree.Return():
                hint = "keep the result in a variable, and return that at the end" if self.cls else ""
                self.report(node.span, "`return` can only be the last statement of a method", hint)
                self._value(node.value)
            case tree.Skip():
                pass
            case _:
                assert_never(node)

    def _nested(self, node: tree.Stmt | None) -> None:
        outer = len(self.locals)
        if node is not None:
            self._statement(node)
        self.leave(outer)

    def _branches(self, branches: list[tree.Branch], subject: Type) -> None:
        for branch in branches:
            outer = len(self.locals)
            self.match(branch.pattern, subject)
            self._statement(branch.body)
            self.leave(outer)

    def _declare(self, variable: tree.Variable, declared: Type) -> None:
        if variable.name in self.locals:
            hint = f"the first is at {self.locals[variable.name][0].span}"
            self.report(variable.span, f"there is already a variable `{variable.name}`", hint)
        else:
            self.locals[variable.name] = (variable, self.keep(variable, declared))

    def _initialised(self, node: tree.Declare, effects: bool) -> Type:
        declared, name = self.declared(node.variable), node.variable.name
        if node.value is not None:
            actual = self._value(node.value) if effects else self.type_of(node.value)
            self.require(node.value.span, actual, declared, f"`{name}`")
        elif not self.decls.fits(NULL, declared):
            self.report(
                node.variable.span, f"`{name}` needs an initial value", "only objects and futures start as null"
            )
        return declared

    def _assign(self, node: tree.Assign) -> None:
        wanted, name = self.type_of(node.target), node.target.name
        self.require(node.value.span, self._value(node.value), wanted, f"`{name}`")
        variable = getattr(node.target, "variable", None)
        if variable is not None and variable.final:
            self.report(node.target.span, f"`{name}` is [Final], so it cannot be assigned")
        elif variable is not None and variable.is_field and self._readonly:
            self.report(node.target.span, f"a [Readonly] method cannot assign the field `{name}`")

    def _foreach(self, node: tree.Foreach) -> None:
        items, outer = self.type_of(node.items), len(self.locals)
        if items is not UNKNOWN and items.builtin != "List":
            listing = {"Set": "elements", "Map": "entries"}.get(items.builtin)
            hint = Fix(f"make one with `{listing}(...)`", f"{listing}({node.items.span.text})") if listing else ""
            self.report(node.items.span, f"`foreach` needs a List, but this is {items}", hint)
        self._declare(node.item, items.args[0] if items.builtin == "List" else UNKNOWN)
        if node.index is not None:
            self._declare(node.index, self.decls.builtin("Int"))
        self._statement(node.body)
        self.leave(outer)

    def _guard(self, guard: tree.Guard) -> None:
        match guard:
            case tree.FutureGuard():
                self._future(guard.future, "`?`")
                if not isinstance(guard.future, tree.Var):
                    self.report(guard.future.span, "`?` needs a variable or a field", "assign the future to one first")
            case tree.Condition():
                test = self.type_of(guard.test)
                if test.is_future:
                    hint = Fix(f"write `{guard.span.excerpt()}?`", f"{guard.span.text}?")
                    self.report(guard.span, "a guard on a future needs `?`", hint)
                else:
                    self.require(guard.span, test, self.decls.builtin("Bool"), "a guard")
            case tree.Delay():
                for bound in filter(None, (guard.least, guard.most)):
                    self.expect(bound, "Rat", "a duration")
            case tree.FutureOrCondition():
                raise AssertionError("only `.cog` has this guard")
            case _:
                assert_never(guard)

    def _future(self, node: tree.Expr, operator: str) -> Type:
        future = self.type_of(node)
        if future.is_future:
            return future.args[0] if future.args else NO_VALUE
        if future is not UNKNOWN:
            self.report(node.span, f"{operator} needs a future, but this is {future}")
        return UNKNOWN

    def _value(self, node: tree.Expr) -> Type:
        """The type of an expression that stands alone, and so may have an effect."""
        self.alone = node
        if not isinstance(node, tree.Effect):
            return self.type_of(node)
        match node:
            case tree.Get():
                self._forbid_here(node.span, "`get`")
                return self.keep(node, self._future(node.future, "`get`"))
            case tree.New():
                cls, args = self.lookup(node.name.text, "class", node.name.span), [self.type_of(x) for x in node.args]
                if not isinstance(cls, tree.Class):
                    return UNKNOWN
                node.cls = cls
                if node.local and is_component(cls):
                    self.report(node.span, "a deployment component needs a COG of its own", "write `new`")
                return self.result_of(node, cls.name, self.decls.signature(cls), node.args, args)
            case tree.MethodCall():
                return self._call(node)
            case _:
                assert_never(node)

    def _call(self, node: tree.MethodCall) -> Type:
        method, args = self._method(node), [self.type_of(arg) for arg in node.args]
        if node.deadline is not None:
            self.expect(node.deadline, "Duration", "a deadline")
        if node.mode == "await":
            self._forbid_here(node.span, "`await`")
        if method is None:
            return UNKNOWN
        name = written_name(method)
        if node.mode == "sync" and not method.atomic:
            self._forbid_here(node.span, f"a synchronous call of `{name}`", "declare that method [Atomic]")
        result = self.result_of(node, name, self.decls.signature(method), node.args, args)
        return self.keep(node, self.decls.builtin("Fut", result) if node.mode == "async" else result)

    def _method(self, node: tree.MethodCall) -> tree.Method | None:
        receiver, name = self.type_of(node.target), node.method.text
        if not receiver.is_object:
            if receiver is not UNKNOWN:
                is_function = self.decls.scopes[self.module].candidates(name, "function")
                hint = f"`{name}` is a function: write `{name}({node.target.span.excerpt()})`" if is_function else ""
                self.report(node.target.span, f"only an object has methods, but this is {receiver}", hint)
            return None
        if self.cls is not None and receiver.head is self.cls:
            methods = {method.name: method for method in self.cls.methods}
        else:
            methods = self.decls.methods_of(receiver)
        if name not in methods:
            self.report(node.method.span, f"{receiver} has no method `{name}`", did_you_mean(name, methods))
        return methods.get(name)
