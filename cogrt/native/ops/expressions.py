"""Expressions, as operations."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import assert_never

from cogrt.lower import form
from cogrt.lower.form import Const, Expr, Local, Primitive, Routine, Sort
from cogrt.lower.protocols import runtime_call
from cogrt.native.ops import model
from cogrt.native.ops.assembler import Assembler
from cogrt.native.ops.batch import Batch
from cogrt.native.ops.model import Block, Cycle, Immediate, Operand, Register, Rep, Symbol, rep_of, result_of
from cogrt.native.ops.recycling import Recycling
from cogrt.runtime.image import CONSTRUCT, INIT, Place
from cogrt.runtime.primitives.spec import Inlining
from cogrt.syntax.source import Span

_INERT = (Sort.INT, Sort.RAT, Sort.FLOAT, Sort.BOOL, Sort.STRING)
"""These never lead to an object, so they are on no cycle."""
NOT_RESUMED = Immediate(Rep.ADDRESS, 0)


class Expressions:
    def __init__(self, batch: Batch, code: Assembler) -> None:
        self.locals: dict[Local, Operand] = {}
        self._batch = batch
        self._code = code
        self._parts: dict[Expr, Operand] = {}
        """The nodes whose values lie in an open cell, or have been taken from it."""
        self._cells: dict[Expr, tuple[Register, list[int]]] = {}
        """For a construction, its open cell and the indices at which that lacks items."""

    def value(self, node: Expr, rep: Rep | None = None) -> Operand:
        """Without `rep`, in whichever representation comes free."""
        value = self._parts.get(node) or self._value(node, rep)
        return value if rep is None else self._code.convert(value, rep)

    def objects(self, nodes: Sequence[Expr]) -> list[Operand]:
        return [self.value(node, Rep.OBJECT) for node in nodes]

    def arguments(self, nodes: Sequence[Expr], params: Sequence[Expr]) -> list[Operand]:
        return [self.value(node, rep_of(param.sort)) for node, param in zip(nodes, params, strict=True)]

    def declared(self, declaration: form.Class | form.GuardPlan) -> Symbol:
        return Symbol(self._batch.unit.identifiers[declaration])

    def branch(self, node: Expr, yes: Block, no: Block) -> None:
        code = self._code
        match node:
            case form.Logic():
                for arg in node.args[:-1]:
                    rest = code.block()
                    self.branch(arg, *((rest, no) if node.is_and else (yes, rest)))
                    code.current = rest
                self.branch(node.args[-1], yes, no)
            case Primitive(name="not"):
                self.branch(node.args[0], no, yes)
            case form.Bind():
                self.locals[node.local] = self.value(node.value)
                code.jump(yes)
            case _:
                code.branch(self.value(node, Rep.BOOL), yes, no)

    def bind(self, node: form.Let) -> None:
        """A part or a field is unboxed only where it is used, since it may merely be passed on."""
        value, code = self.value(node.value), self._code
        self.locals[node.local] = code.convert(value, rep_of(node.local.sort)) if code.is_new(value) else value

    @contextmanager
    def recycling(self, plan: Recycling) -> Iterator[None]:
        code, kept = self._code, plan.kept()
        cell, indices = code.let(Rep.CELL, model.Open, self.objects([plan.data])), range(1, len(plan.target.args) + 1)
        items = {at: code.let(Rep.OBJECT, model.Item if at in kept else model.Take, [cell], at) for at in indices}
        outer = self._parts, self._cells
        self._parts = self._parts | {node: items[index] for node, index in plan.parts.items()}
        self._cells = self._cells | {plan.target: (cell, [index for index in indices if index not in kept])}
        yield
        self._parts, self._cells = outer

    def _value(self, node: Expr, rep: Rep | None) -> Operand:
        code = self._code
        match node:
            case Const():
                return code.constant(node.value, rep or rep_of(node.sort))
            case form.Global(target=target):
                return Symbol(target) if isinstance(target, str) else self.declared(target)
            case Local():
                return self.locals[node]
            case form.Field():
                return code.let(Rep.OBJECT, model.GetField, self.objects([node.owner]), node.slot)
            case form.Part():
                return code.let(Rep.OBJECT, model.Item, self.objects([node.value]), node.index)
            case form.Is() if node.by_arity:
                return code.let(Rep.BOOL, model.HasLength, self.objects([node.value]), node.arity + 1)
            case form.Is():
                return code.let(Rep.BOOL, model.HasTag, [*self.objects([node.value]), code.constant(node.tag)])
            case form.Construct() if not node.args:
                return code.constant((node.tag,))
            case form.Construct() if node in self._cells:
                cell, indices = self._cells[node]
                args = [node.args[index - 1] for index in indices]
                return code.let(Rep.OBJECT, model.Refill, [cell, *self.objects(args)], indices, [*map(_cycle, args)])
            case form.Construct():
                items = [code.constant(node.tag), *self.objects(node.args)]
                return code.row(items, [Cycle.NEVER, *map(_cycle, node.args)])
            case form.Row():
                cycles = [Cycle.NEVER if arg.sort in _INERT else Cycle.ASSUMED for arg in node.args]
                return code.row(self.objects(node.args), cycles)
            case Primitive():
                return self._primitive(node)
            case form.Call():
                return self._call(node)
            case form.Choice():
                return self._choice(node.test, node.then, node.otherwise, rep or rep_of(node.sort))
            case form.Logic() | form.Bind():
                return self._choice(node, Const(Sort.BOOL, True), Const(Sort.BOOL, False), Rep.BOOL)
            case form.Let():
                self.bind(node)
                return self.value(node.body, rep)
            case form.New() | form.Send():
                return self._effect(node)
            case form.Again() | form.Closure() | form.Apply():
                raise AssertionError(f"no machine code is made for {type(node).__name__} here")
            case _:
                assert_never(node)

    def _at(self, span: Span | None) -> Place | None:
        place = self._code.place
        return place if span is None or place is None else Place(span, place.routine, place.pending)

    def _choice(self, test: Expr, then: Expr, otherwise: Expr, rep: Rep) -> Operand:
        code = self._code
        result, yes, no, after = code.variable(rep), code.block(), code.block(), code.block()
        self.branch(test, yes, no)
        for start, node in ((yes, then), (no, otherwise)):
            code.current = start
            code.assign(result, self.value(node, rep))
            code.jump(after)
        code.current = after
        return result

    def _primitive(self, node: Primitive) -> Operand:
        signature = node.spec.signature_for([arg.sort for arg in node.args])
        if signature.inlining is Inlining.NEVER:
            args = self.objects(node.args)
        else:
            args = [self.value(arg, rep_of(sort)) for arg, sort in zip(node.args, signature.params, strict=True)]
        with self._code.failing(self._at(node.span)):
            return self._code.perform(node.spec, signature, args)

    # Calls

    def _call(self, node: form.Call) -> Operand:
        code, function = self._code, node.function
        args = self.arguments(node.args, function.params) if function in self._batch else self.objects(node.args)
        with code.failing(self._at(node.span)):
            if function in self._batch:
                return self.enter(function, args)
            return code.call_python(
                code.let(Rep.OBJECT, model.Global, (), self._batch.unit.identifiers[function]), args
            )

    def enter(self, routine: Routine, args: Sequence[Operand], resumed: Operand = NOT_RESUMED) -> Register:
        """Call a routine of this batch."""
        code, is_resumable = self._code, bool(self._batch.stops[routine])
        words = [code.convert(arg, rep_of(param.sort)) for arg, param in zip(args, routine.params, strict=True)]
        return code.let(result_of(routine), model.Call, words + [resumed] * is_resumable, routine, is_resumable)

    def _effect(self, node: form.Effect) -> Operand:
        """The runtime does these, but a constructor or an inlined method of this batch is entered directly."""
        if isinstance(node, form.Send):
            if node.inlined is not None and node.inlined in self._batch and not node.inlined.pauses:
                return self._call_inlined(node, node.inlined)
        elif node.kind is form.Creation.SCRATCH:
            constructor = node.cls.methods[CONSTRUCT]
            if constructor in self._batch and INIT not in node.cls.methods:
                return self._new_scratch(node, constructor)
        return self.value(runtime_call(node, self._code.procedure.routine.params[0], self._batch.program))

    def _new_scratch(self, node: form.New, constructor: form.Method) -> Operand:
        code, args = self._code, self.arguments(node.args, constructor.params[1:])
        this, cls, site = code.procedure.this, self.declared(node.cls), code.constant(node.site)
        result, fast, slow, after = code.variable(Rep.OBJECT), code.block(), code.block(is_cold=True), code.block()
        newcomer = code.primitive("next_scratch", this, cls, site)
        code.branch(code.primitive("is", newcomer, model.NONE), slow, fast, expected=False)
        code.current = fast
        self.enter(constructor, [newcomer, *args])
        code.assign(result, newcomer)
        code.jump(after)
        code.current = slow
        code.assign(result, code.primitive("new", this, cls, code.row(args), site))
        code.jump(after)
        code.current = after
        return result

    def _call_inlined(self, node: form.Send, callee: form.Method) -> Operand:
        code, (target, *args) = self._code, self.arguments(node.args, callee.params)
        this, cls, name = code.procedure.this, self.declared(callee.cls), code.constant(node.method)
        reply, after = code.variable(Rep.OBJECT), code.block()
        failed, slow = code.block(is_cold=True), code.block(is_cold=True)

        def end_with(primitive: str, *rest: Operand) -> None:
            code.assign(reply, code.primitive(primitive, this, target, name, *rest))
            code.jump(after)

        code.leave_unless(code.primitive("can_answer", this, target, cls), slow)
        with code.failing(None, failed):
            result = self.enter(callee, [target, *args])
        end_with("answer", result)
        code.current = failed
        end_with("answer_failure", code.let(Rep.OBJECT, model.Catch))
        code.current = slow
        end_with("call_inlined", code.row(args), cls)
        code.current = after
        return reply


def _cycle(item: Expr) -> Cycle:
    if item.sort in _INERT or (isinstance(item, form.Construct) and not item.args):
        return Cycle.NEVER
    return Cycle.IF_TRACKED if item.sort is Sort.DATA else Cycle.PERHAPS
