"""Methods, as operations. One that must wait returns its continuation, and is entered again at that point."""

from collections import Counter
from typing import assert_never

from cogrt.lower import form
from cogrt.lower.form import Field, Local, Method, ResumePoint, Stmt, Target
from cogrt.lower.passes.liveness import resumes_after
from cogrt.lower.passes.portability import may_stop
from cogrt.lower.protocols import after_assigning, reasons_to_stop
from cogrt.native.ops import model
from cogrt.native.ops.batch import Batch
from cogrt.native.ops.model import NONE, Block, Operand, Procedure, Question, Register, Rep, Stop, Symbol, rep_of
from cogrt.native.ops.routines import RoutineWriter
from cogrt.runtime.image import CONSTRUCT, Place

_RESULT, _THROWN = 1, 2
"""Among the arguments of a resumption."""


class MethodWriter(RoutineWriter):
    def __init__(self, batch: Batch, method: Method) -> None:
        super().__init__(batch, method)
        self._method = method
        self._this = self.code.procedure.this = self.params[0]
        self._stops = batch.stops[method]
        self._resumptions = {point: self.code.block() for point in self._stops}
        self._variables: dict[Local, Register] = {}
        self._kinds = batch.unit.kinds[method.cls]
        self._counters: Operand = NONE

    def procedure(self) -> Procedure:
        code, method = self.code, self._method
        statements = form.statements_in(method.body)
        assigned = [target for target in map(form.target_of, statements) if isinstance(target, Local)]
        for local in [*method.params[1:], *assigned] if self._stops else assigned:
            self._variables[local] = code.variable(rep_of(local.sort), local.name)
        self.pure.locals |= {**dict(zip(method.params, self.params, strict=True)), **self._variables}
        if form.Charge in map(type, statements):
            self._counters = code.let(Rep.ADDRESS, model.Counters, [self._this], len(self._kinds))
        if self._stops:
            self._dispatch()
        for param, value in zip(method.params, self.params, strict=True):
            if param in self._variables:
                code.assign(self._variables[param], value)
        self._block(method.body)
        code.jump(code.way_out)  # Every path has returned or thrown by now.
        return code.finish()

    def _dispatch(self) -> None:
        code, start = self.code, self.code.block()
        ways = {point: code.block() for point in self._stops}
        numbers = [self.batch.number_of(stop) for stop in self._stops.values()]
        code.do(model.Dispatch, [self.resumed], [start, *ways.values()], numbers)
        for point, way in ways.items():
            code.current = way
            for index, local in list(enumerate(self.batch.live_at(self._stops[point])))[1:]:
                code.assign(self._variables[local], code.let(Rep.OBJECT, model.Restore, [self.resumed], index))
            code.jump(self._resumptions[point])
        code.current = start

    # Statements

    def _block(self, block: list[Stmt]) -> None:
        code, program = self.code, self.batch.program
        for statement in block:
            is_hidden = isinstance(statement, form.Raise) and statement.again
            place, handler = (
                Place(statement.span, "" if is_hidden else self._method.label, statement.pending),
                code.handler,
            )
            can_move = program.variant.movable and (may_stop(statement) or statement in program.with_effects)
            with code.failing(place, self._giving_up_variables(statement) if can_move else handler):
                self._statement(statement, handler)

    def _giving_up_variables(self, statement: Stmt) -> Block:
        """A handler that first sees whether the task is being unwound in order to move."""
        code, stop = self.code, Stop(self._method, statement, is_after=False)
        normal, handler, moving = code.current, code.block(is_cold=True), code.block(is_cold=True)
        code.current = handler
        code.branch(code.let(Rep.BOOL, model.Ask, (), Question.IS_EVACUATED), moving, code.handler)
        code.current = moving
        code.do(model.Evacuate, [Symbol(stop), self._live_variables(stop)])
        code.jump(code.way_out)
        code.current = normal
        return handler

    def _statement(self, node: Stmt, handler: Block) -> None:
        """`handler` is that of the statements around it."""
        code, pure = self.code, self.pure
        match node:
            case form.Append(target=Field() as field):
                code.do(model.AppendToField, [self._this, pure.value(node.value, Rep.OBJECT)], field.slot)
                self._assigned(field)
            case form.Append():
                suffix = pure.value(node.value, Rep.OBJECT)
                self._store(node.target, code.primitive("append", pure.value(node.target), suffix))
            case form.Assign(target=Local() as local):
                self._store(local, pure.value(node.value, rep_of(local.sort)))
            case form.Assign():
                self._store(
                    node.target, pure.value(node.value, Rep.OBJECT if isinstance(node.value, form.Const) else None)
                )
            case form.Charge():
                counts = Counter(self._kinds.index(step.kind) for step in node.steps)
                code.do(model.Charge, [self._counters], node.path, dict(counts))
            case form.Evaluate():
                pure.value(node.value)
            case form.If() | form.Loop():
                self._choice(node, handler)
            case form.Return():
                code.end(model.Return, pure.value(node.value, code.procedure.result))
            case form.Raise():
                code.end(model.Throw, pure.value(node.value))
            case form.Try():
                self._try(node)
            case form.Invoke():
                self._invoke(node, handler)
            case form.Safepoint():
                if is_entry := node is self._method.body[0]:
                    self.check_entry()
                self.safepoint(follows_entry=is_entry)
                if node in self._stops:
                    self._resume_here(node)
            case form.Suspend() | form.AwaitFuture() | form.AwaitGuard() | form.Block():
                self._wait(node)
            case form.Count() | form.Resumed():
                raise AssertionError(f"no machine code is made for {type(node).__name__}")
            case _:
                assert_never(node)

    def _store(self, target: Target | None, value: Operand) -> None:
        if isinstance(target, Local):
            self.code.assign(self._variables[target], value)
        elif target is not None:
            # A constructor finds no object in the field that a number could be written into.
            if value.rep is Rep.BOOL or self._method.name == CONSTRUCT:
                value = self.code.convert(value, Rep.OBJECT)
            self.code.do(model.SetField, [self._this, value], target.slot)
            self._assigned(target)

    def _assigned(self, target: Target) -> None:
        if (sequel := after_assigning(target, self._method)) is not None:
            self.pure.value(sequel)

    def _choice(self, node: form.If | form.Loop, handler: Block) -> None:
        code = self.code
        test, yes, no = code.block(), code.block(), code.block()
        code.jump(test)
        code.current = test
        self.pure.branch(node.value, yes, no)
        after = test if isinstance(node, form.Loop) else code.block()
        with code.failing(code.place, handler):
            for start, block in zip((yes, no), node.blocks(), strict=False):
                code.current = start
                self._block(block)
                code.jump(after)
        code.current = no if isinstance(node, form.Loop) else after

    def _try(self, node: form.Try) -> None:
        code = self.code
        catching, after = code.block(is_cold=True), code.block()
        with code.failing(code.place, catching):
            self._block(node.body)
        self._store(node.thrown, NONE)
        code.jump(after)
        code.current = catching
        with code.failing(None):
            self._store(node.thrown, code.primitive("caught", self._this, code.let(Rep.OBJECT, model.Catch)))
        code.jump(after)
        code.current = after

    # Resume points

    def _resume_here(self, point: ResumePoint) -> None:
        self.code.jump(self._resumptions[point])
        self.code.current = self._resumptions[point]

    def _live_variables(self, stop: Stop) -> Operand:
        return self.code.row([self.pure.value(local) for local in self.batch.live_at(stop)])

    def _suspend(self, point: ResumePoint, request: Operand) -> None:
        code, stop = self.code, self._stops[point]
        parts: list[Operand] = [self.resumed, Symbol(stop), self._live_variables(stop), request]
        code.end(model.Return, code.let(Rep.OBJECT, model.Suspend, parts))

    def _wait(self, node: form.Wait) -> None:
        code = self.code
        if not resumes_after(node):
            self._resume_here(node)
        for holds, request in reasons_to_stop(node, self._method.this, self.batch.program):
            self.pure.branch(holds, stopping := code.block(), passing := code.block())
            code.current = stopping
            self._suspend(node, self.pure.value(request, Rep.OBJECT))
            code.current = passing
        if resumes_after(node):
            self._resume_here(node)

    def _invoke(self, node: form.Invoke, handler: Block) -> None:
        code, batch, after = self.code, self.batch, self.code.block()
        classes = [node.method.cls] if node.method else batch.program.classes
        known = [cls.methods[node.name] for cls in classes if cls.methods.get(node.name) in batch]
        args = self.pure.arguments(node.args, node.method.params if node.method else node.args)
        result = code.variable(Rep.OBJECT if node.suspends or node.target is None else rep_of(node.target.sort))

        def end_with(value: Operand) -> None:
            if node.suspends or node.target is not None:
                code.assign(result, value)
            code.jump(after)

        for method in [each for each in known if _could_take(each, node)]:
            # A dead object has another class, so it takes the last way.
            is_known = code.primitive("has_class", args[0], self.pure.declared(method.cls))
            code.leave_unless(is_known, other := code.block())
            end_with(self.pure.enter(method, args))
            code.current = other
        end_with(code.primitive("invoke", code.constant(node.name), *code.objects(args)))
        code.current = after
        if node.suspends:
            self._await_callee(node, result, handler)
        with code.failing(code.place, handler):  # The call is over, so no move can begin it again.
            self._store(node.target, result)

    def _await_callee(self, node: form.Invoke, result: Register, handler: Block) -> None:
        """If the callee gave an activation, the scheduler runs that, and resumes this method with its outcome."""
        code = self.code
        waiting, throwing, after = code.block(), code.block(is_cold=True), code.block()
        code.branch(code.primitive("is_activation", result), waiting, after)
        code.current = waiting
        self._suspend(node, result)
        code.current = self._resumptions[node]
        thrown = code.let(Rep.OBJECT, model.Argument, [self.resumed], _THROWN)
        code.leave_unless(code.primitive("is", thrown, NONE), throwing)
        code.assign(result, code.let(Rep.OBJECT, model.Argument, [self.resumed], _RESULT))
        code.jump(after)
        code.current = throwing
        with code.failing(
            code.place, handler
        ):  # The variables from before the call are gone, and no move is under way.
            code.end(model.Throw, thrown)
        code.current = after


def _could_take(method: Method, call: form.Invoke) -> bool:
    """Methods of other interfaces may have the same name, and other types."""
    pairs = [(param.sort, arg.sort) for param, arg in zip(method.params, call.args, strict=False)]
    pairs += [(method.sort, call.target.sort)] if call.target is not None else []
    reps = [{rep_of(first), rep_of(second)} - {Rep.OBJECT} for first, second in pairs]
    return len(method.params) == len(call.args) and all(len(each) < 2 for each in reps)
