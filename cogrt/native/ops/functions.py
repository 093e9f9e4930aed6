"""Functions, as operations. What is in tail position returns, or is the next turn of a loop."""

from cogrt.lower import form
from cogrt.lower.form import Again, Expr, Function
from cogrt.native.ops import model
from cogrt.native.ops.batch import Batch
from cogrt.native.ops.model import Procedure, Register
from cogrt.native.ops.routines import RoutineWriter


class FunctionWriter(RoutineWriter):
    def __init__(self, batch: Batch, function: Function) -> None:
        super().__init__(batch, function)
        self._function = function
        self._turns = [node for node in form.expressions_in([function.body]) if isinstance(node, Again)]
        self._variables: dict[form.Local, Register] = {}
        self._head = self.code.block()

    def procedure(self) -> Procedure:
        function, code = self._function, self.code
        if function.polls:
            self.check_entry()
        for index, (param, value) in enumerate(zip(function.params, self.params, strict=True)):
            if any(turn.args[index] is not param for turn in self._turns):
                self._variables[param] = code.variable(value.rep, param.name)
                code.assign(self._variables[param], value)
            self.pure.locals[param] = self._variables.get(param, value)
        code.jump(self._head)
        code.current = self._head
        if function.polls:
            self.safepoint(follows_entry=not self._turns)
        self._tail(function.body)
        return code.finish()

    def _tail(self, node: Expr) -> None:
        match node:
            case form.Choice():
                self._either(node.test, node.then, node.otherwise)
            case form.Logic(args=[first, last]) if self._turns:
                decided = form.Const(form.Sort.BOOL, not node.is_and)
                self._either(first, *((last, decided) if node.is_and else (decided, last)))
            case form.Let():
                self.pure.bind(node)
                self._tail(node.body)
            case Again():
                self._again(node)
            case _:
                self.code.end(model.Return, self.pure.value(node, self.code.procedure.result))

    def _either(self, test: Expr, then: Expr, otherwise: Expr) -> None:
        yes, no = self.code.block(), self.code.block()
        self.pure.branch(test, yes, no)
        for start, node in ((yes, then), (no, otherwise)):
            self.code.current = start
            self._tail(node)

    def _again(self, node: Again) -> None:
        code, values = self.code, {}
        for param, arg in zip(self._function.params, node.args, strict=True):
            if arg is not param:
                variable = self._variables[param]
                value = self.pure.value(arg, variable.rep)
                # A variable is copied, since it may be assigned before its old value is.
                is_variable = isinstance(value, Register) and value.is_variable
                values[variable] = code.let(value.rep, model.Move, [value]) if is_variable else value
        for variable, value in values.items():
            code.assign(variable, value)
        code.jump(self._head)
