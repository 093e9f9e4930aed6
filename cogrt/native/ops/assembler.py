"""Appends operations to the blocks of one procedure."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from cogrt.lower.form import Routine, Sort
from cogrt.native.ops import model
from cogrt.native.ops.model import Block, Cycle, Immediate, Literal, Op, Operand, Register, Rep, Symbol, rep_of
from cogrt.runtime.image import Place
from cogrt.runtime.primitives.spec import Inlining, Overload, Quality, Spec
from cogrt.runtime.primitives.table import PRIMITIVES
from cogrt.values.data import Collection, Value

_WORDS = range(-1 << 62, 1 << 62)
_SORTS = {Rep.OBJECT: Sort.ANY, Rep.NUMBER: Sort.RAT, Rep.FLOAT: Sort.FLOAT, Rep.BOOL: Sort.BOOL}


class Assembler:
    def __init__(self, routine: Routine, params: list[Register], result: Rep) -> None:
        self.procedure = model.Procedure(routine, params, result, model.NONE, [])
        self.current = self.block()
        self.way_out = self.handler = self.block(is_cold=True)
        """`handler` is where an exception goes from the operations that are added now."""
        self.way_out.ops.append(model.Fail(None, []))
        self.place: Place | None = None
        self._new_objects: set[Operand] = set()

    def block(self, is_cold: bool = False) -> Block:
        self.procedure.blocks.append(Block([], is_cold))
        return self.procedure.blocks[-1]

    def do(self, kind: type[Op], args: Sequence[Operand] = (), *fields: Any, result: Register | None = None) -> None:
        op = kind(result, list(args), *fields)
        op.place, op.handler = self.place, self.handler
        self.current.ops.append(op)

    def let(self, rep: Rep, kind: type[Op], args: Sequence[Operand] = (), *fields: Any) -> Register:
        self.do(kind, args, *fields, result=(result := Register(rep)))
        if kind in (model.CallPython, model.Call, model.Inlined, model.Restore):
            self._new_objects.add(result)
        return result

    @contextmanager
    def failing(self, place: Place | None, handler: Block | None = None) -> Iterator[None]:
        outer = self.place, self.handler
        self.place, self.handler = place, handler or self.handler
        yield
        self.place, self.handler = outer

    # Control

    def jump(self, target: Block) -> None:
        self.do(model.Jump, (), target)

    def branch(self, condition: Operand, yes: Block, no: Block, expected: bool | None = None) -> None:
        if isinstance(condition, Immediate):
            self.jump(yes if condition.value else no)
        else:
            self.do(model.Branch, [condition], [yes, no], expected)

    def leave_unless(self, condition: Operand, otherwise: Block, expected: bool | None = True) -> None:
        self.branch(condition, rest := self.block(), otherwise, expected)
        self.current = rest

    def end(self, kind: type[model.Return | model.Throw], value: Operand) -> None:
        """Whatever is added next cannot be reached."""
        self.do(kind, [self.convert(value, self.procedure.result if kind is model.Return else Rep.OBJECT)])
        self.current = self.block()

    def finish(self) -> model.Procedure:
        self.procedure.blocks = [block for block in self.procedure.blocks if block.ops]
        return self.procedure

    # Values

    def variable(self, rep: Rep, name: str = "") -> Register:
        return Register(rep, name, is_variable=True)

    def assign(self, target: Register, value: Operand) -> None:
        if value is not target:
            self.do(model.Move, [self.convert(value, target.rep)], result=target)

    def constant(self, value: Value, rep: Rep = Rep.OBJECT) -> Operand:
        kind = type(value)
        if (rep, kind) in ((Rep.FLOAT, float), (Rep.BOOL, bool)) or (
            (rep, kind) == (Rep.NUMBER, int) and value in _WORDS
        ):
            return Immediate(rep, value)
        is_collection = isinstance(value, Collection)
        return self.convert(Symbol(f"Empty{value.spelling.capitalize()}" if is_collection else Literal.of(value)), rep)

    def is_new(self, value: Operand) -> bool:
        """Whether it is the result of a call, which nothing else is likely to hold."""
        return value in self._new_objects

    def convert(self, value: Operand, rep: Rep) -> Operand:
        if value.rep is rep:
            return value
        if isinstance(value, Immediate):
            return self.constant(value.value) if rep is Rep.OBJECT else self.convert(self.constant(value.value), rep)
        if value.rep is not Rep.OBJECT:
            return self.convert(self.let(Rep.OBJECT, model.Box, [value]), rep)
        return self.let(rep, model.Unbox, [value], rep is Rep.NUMBER and self.is_new(value))

    def objects(self, values: Sequence[Operand]) -> list[Operand]:
        return [self.convert(value, Rep.OBJECT) for value in values]

    def row(self, items: Sequence[Operand], cycles: list[Cycle] | None = None) -> Operand:
        if not items:
            return self.constant(())
        cycles = cycles or [Cycle.ASSUMED if item.rep.is_counted else Cycle.NEVER for item in items]
        return self.let(Rep.OBJECT, model.Tuple, self.objects(items), cycles)

    def call_python(self, function: Operand, args: Sequence[Operand], assigns_fields: bool = False) -> Register:
        return self.let(Rep.OBJECT, model.CallPython, [function, *self.objects(args)], assigns_fields)

    def primitive(self, name: str, *args: Operand) -> Register:
        spec = PRIMITIVES[name]
        return self.perform(spec, spec.signature_for([_SORTS[arg.rep] for arg in args]), args)

    def perform(self, spec: Spec, signature: Overload, args: Sequence[Operand]) -> Register:
        if signature.inlining is Inlining.NEVER:
            return self.call_python(Symbol(spec.identifier), args, spec.has(Quality.ASSIGNS_FIELDS))
        converted = [self.convert(arg, rep_of(sort)) for arg, sort in zip(args, signature.params, strict=True)]
        return self.let(rep_of(signature.result), model.Inlined, converted, spec, signature)
