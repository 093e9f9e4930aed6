"""Operations as text, for `cogrt compile --operations` and the golden tests."""

import re
from enum import Enum

from cogrt.codegen.unit import Unit
from cogrt.lower.form import Method, Program, Routine, Slot
from cogrt.native.ops.batch import Batch
from cogrt.native.ops.model import Block, Immediate, Literal, Op, Operand, Procedure, Register, Stop
from cogrt.native.ops.procedures import procedure_of
from cogrt.native.ops.validation import validate
from cogrt.native.selection import Selection
from cogrt.runtime.image import Place
from cogrt.runtime.primitives.spec import Overload, Spec
from cogrt.values.show import show_nested

_LEGEND = "; `^` marks an argument whose reference goes to the operation. `else` names the block for an exception."


def operations_text(program: Program) -> str:
    """Of every routine that can become machine code, as if all were compiled together."""
    batch = Batch(Unit(program, for_reading=True), Selection(program).everything())
    procedures = [procedure_of(batch, each) for each in (*program.functions, *program.methods) if each in batch]
    for procedure in procedures:
        validate(procedure)
    return "\n\n".join([_LEGEND, *(_Printer(procedure).text() for procedure in procedures)]) + "\n"


class _Printer:
    def __init__(self, procedure: Procedure) -> None:
        self._procedure = procedure
        self._labels = {block: f"b{number}" for number, block in enumerate(procedure.blocks)}
        self._names: dict[Register, str] = {}

    def text(self) -> str:
        procedure = self._procedure
        params = ", ".join(
            f"{'^' * (param in procedure.consumed)}{self._operand(param)}: {param.rep.value}"
            for param in procedure.params
        )
        lines = [f"procedure {self._detail(procedure.routine)}({params}): {procedure.result.value}"]
        for block, label in self._labels.items():
            lines += [f"{label}:{' cold' * block.is_cold}", *(f"  {self._op(op)}" for op in block.ops)]
        return "\n".join(lines)

    def _op(self, op: Op) -> str:
        given = op.given or (False,) * len(op.args)
        args = ["^" * is_given + self._operand(arg) for arg, is_given in zip(op.args, given, strict=True)]
        words = [re.sub(r"\B(?=[A-Z])", "_", type(op).__name__).lower(), ", ".join(args)]
        words += map(self._detail, op.field_values()[2:])
        words += [] if op.on_error is None else ["else", self._labels[op.on_error]]
        result = "" if op.result is None else f"{self._operand(op.result)}: {op.result.rep.value} = "
        return result + " ".join(filter(None, words))

    def _operand(self, operand: Operand) -> str:
        if isinstance(operand, Register):
            return self._names.setdefault(operand, f"{operand.name or 'r'}.{len(self._names)}")
        return str(operand.value) if isinstance(operand, Immediate) else f"<{self._detail(operand.target)}>"

    def _detail(self, detail: object) -> str:
        match detail:
            case Block():
                return self._labels[detail]
            case Literal(value=value):
                return "()" if value == () else show_nested(value).replace("\n", "\\n")
            case Place() | Stop():
                span = detail.span if isinstance(detail, Place) else detail.statement.span
                return f"{type(detail).__name__.lower()} {'{}:{}'.format(*span.source.locate(span.start))}"
            case Method():
                return f"{detail.cls.label}.{detail.name}"
            case Slot() | Spec() | Routine():
                return detail.name
            case Enum():
                return detail.name.lower()
            case Overload():
                return detail.inlining.name.lower()
            case list():
                return f"[{', '.join(map(self._detail, detail))}]"
        return "" if detail is None or isinstance(detail, bool) else str(detail)
