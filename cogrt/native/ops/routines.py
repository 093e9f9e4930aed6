"""What the procedures of functions and methods share: their parameters and their safepoints."""

from cogrt.lower.form import Routine
from cogrt.native.ops import model
from cogrt.native.ops.assembler import Assembler
from cogrt.native.ops.batch import Batch
from cogrt.native.ops.expressions import Expressions
from cogrt.native.ops.model import Block, Operand, Question, Register, Rep, Symbol, rep_of, result_of
from cogrt.native.package import TOO_DEEP
from cogrt.runtime.image import Place


class RoutineWriter:
    def __init__(self, batch: Batch, routine: Routine) -> None:
        self.batch = batch
        self.params = [Register(rep_of(param.sort), param.name) for param in routine.params]
        self.resumed = Register(Rep.ADDRESS, "resumed")
        self.code = Assembler(routine, self.params + [self.resumed] * bool(batch.stops[routine]), result_of(routine))
        self.code.place = Place(routine.span, routine.label)
        self.pure = Expressions(batch, self.code)

    def check_entry(self) -> None:
        """Of a recursive routine. If the stack is full, its Python takes the place of this frame, in stacks too."""
        code = self.code
        due, too_deep, after = code.block(is_cold=True), code.block(is_cold=True), code.block()
        code.branch(self._ask(Question.MAY_RECURSE), after, due, expected=True)
        code.current = due
        code.leave_unless(self._ask(Question.HAS_ROOM), too_deep)
        self._interrupt(after)
        code.current = too_deep
        with code.failing(None, code.way_out):
            args: list[Operand] = [Symbol(code.procedure.routine), code.let(Rep.NUMBER, model.Depth), *self.params]
            code.end(model.Return, code.call_python(Symbol(TOO_DEEP), args, assigns_fields=True))
        code.current = after

    def safepoint(self, follows_entry: bool) -> None:
        code, is_metered = self.code, self.batch.program.variant.metered
        if is_metered or not follows_entry:
            due, after = code.block(is_cold=True), code.block()
            code.branch(self._ask(Question.HAS_FUEL if is_metered else Question.HAS_TIME), after, due, expected=True)
            code.current = due
            self._interrupt(after)
            code.current = after

    def _ask(self, question: Question) -> Operand:
        return self.code.let(Rep.BOOL, model.Ask, (), question)

    def _interrupt(self, after: Block) -> None:
        assert self.code.place is not None
        self.code.do(model.Interrupt, [Symbol(self.code.place)])
        self.code.jump(after)
