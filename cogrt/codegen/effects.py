"""Expressions with effects: `new`, calls and `get`, counted as the manual expands them."""

import ast
from collections.abc import Callable

from cogrt.codegen import build
from cogrt.codegen.affinity import Errand
from cogrt.codegen.analysis import is_on_this, needs_init
from cogrt.codegen.build import call, constant, name
from cogrt.codegen.errands import needs_fresh_fields
from cogrt.codegen.unit import Unit
from cogrt.codegen.waits import WaitWriter
from cogrt.syntax import tree
from cogrt.syntax.source import Span


class EffectWriter(WaitWriter):
    def __init__(self, unit: Unit, cls: tree.Class, routine: str) -> None:
        super().__init__(unit, routine)
        self.cls = cls
        self.resolved: tree.Variable | None = None
        """The future that the previous statement awaited: a `get` on it cannot block."""

    def effect(self, node: tree.Effect, span: Span, used: bool) -> ast.expr | None:
        """Write the effect. Return what is left to evaluate for its value, if anything."""
        if isinstance(node, tree.New):
            return self._new(node, span, used)
        if isinstance(node, tree.Get):
            return self._get(node, span)
        assert isinstance(node, tree.MethodCall)
        if node.mode == "sync":
            return self._synchronous(node, span)
        self.count("async_call", span)
        if node in self.unit.errands.by_call:
            sent = self._errand(self.unit.errands.by_call[node])
        else:
            kept = used or node.mode == "await"
            sent = self.send(self.expression(node.target), node.method.text, self._operands(node), kept)
        if node.mode == "async":
            return sent
        future = self.kept(sent, "future", span)
        self.begin_await(span)
        self.claim(future, span)
        if not used:
            return None
        self.count("get", span)
        return self.value_of(future, span)

    def send(self, target: ast.expr, method: str, operands: list[ast.expr], kept: bool) -> ast.expr:
        """A call gets a future only when something can name it: its caller, `destiny`, a deadline or a trace."""
        named = kept or len(operands) > 1 or self.unit.analysis.uses_destiny or self.unit.variant.recording
        operands = [target, constant(build.method_name(method)), *operands]
        return call("call", name("this"), *operands) if named else call("send", *operands)

    def _errand(self, errand: Errand) -> ast.expr:
        cls = name(self.unit.identifiers[errand.new.cls])
        fields = build.row(*self.expressions(errand.new.args)) if needs_fresh_fields(errand) else constant(None)
        method = build.attribute(cls, build.method_name(errand.method.name))
        args = build.row(*self.expressions(errand.call.args))
        return call("errand", name("this"), cls, constant(errand.new.site), fields, method, args)

    def _operands(self, node: tree.MethodCall) -> list[ast.expr]:
        args = build.row(*self.expressions(node.args))
        return [args] if node.deadline is None else [args, self.expression(node.deadline)]

    def _new(self, node: tree.New, span: Span, used: bool) -> ast.expr | None:
        self.count("new", span)
        operands = name("this"), name(self.unit.identifiers[node.cls]), build.row(*self.expressions(node.args))
        created = call("new_local" if node.local else "new", *operands, constant(node.site))
        if not (node.local and needs_init(node.cls)):
            return created
        local = self.kept(created, "created", span)
        waits = node.cls in self.unit.analysis.generators
        self.emit(span, ast.Expr(self._enter(call(build.attribute(local, "init")), waits)))
        return local if used else None

    def _get(self, node: tree.Get, span: Span) -> ast.expr:
        if isinstance(node.future, tree.Var) and node.future.variable is self.resolved:
            self.count("get", span)
            return self.value_of(self.expression(node.future), span)
        return self._blocking_get(lambda: self.expression(node.future), span)

    def _blocking_get(self, write_future: Callable[[], ast.expr], span: Span) -> ast.expr:
        self.settle()
        self.count("get", span)
        future = self.held(write_future(), "future", span)
        self.block_on(future, span)
        return self.value_of(future, span)

    def _enter(self, activation: ast.expr, waits: bool) -> ast.expr:
        """A generator is handed to the scheduler, which keeps the task's stack, since `yield from` nests in C."""
        if not waits:
            return activation
        self.settle()
        return ast.Yield(activation)

    def _synchronous(self, node: tree.MethodCall, span: Span) -> ast.expr:
        analysis, method = self.unit.analysis, node.method.text
        self.count("sync_call", span)
        waits = analysis.methods[self.cls][method] in analysis.generators if is_on_this(node) else None
        if waits:
            self.settle()
        target = self.held(self.expression(node.target), "target", span)
        args = self.expressions(node.args)
        if waits is None or node.deadline is not None:
            args = [self.held(arg, "argument", span) for arg in args]
        deadline = [] if node.deadline is None else [self.held(self.expression(node.deadline), "deadline", span)]
        activation = call(build.attribute(target, build.method_name(method)), *args)
        if waits is not None:
            return self._enter(activation, waits)
        result = name(self.names.fresh("result"))

        def near() -> None:
            if method in analysis.generator_names:
                self.settle()
            self.emit(span, build.assign(result, activation))
            if method in analysis.generator_names:
                self.write(span, "if type(R) is Activation: R = yield R", R=result)

        def far() -> None:
            self.pending = self.pending[:-1]
            self.count("async_call", span)
            future = self.kept(self.send(target, method, [build.row(*args), *deadline], kept=True), "future", span)
            self.emit(span, build.assign(result, self._blocking_get(lambda: future, span)))

        self.write(span, "if T.cog is this.cog: NEAR\nelse: FAR", T=target, NEAR=self.suite(near), FAR=self.suite(far))
        self.pending = ()
        return result
