"""Functions, as operations. What is in tail position returns, or is the next turn of a loop."""

from cogrt.lower import form
from cogrt.lower.form import Again, Expr, Function
from cogrt.native.ops import model
from cogrt.native.ops.batch import Batch
from cogrt.native.ops.consuming import consumed_by
from cogrt.native.ops.model import Procedure, Register
from cogrt.native.ops.recycling import recycling_in
from cogrt.native.ops.routines import RoutineWriter

_Named = dict[form.Local, form.Part]


class FunctionWriter(RoutineWriter):
    def __init__(self, batch: Batch, function: Function) -> None:
        super().__init__(batch, function)
        self._function = function
        self._turns = [node for node in form.expressions_in([function.body]) if isinstance(node, Again)]
        self._variables: dict[form.Local, Register] = {}
        self._head = self.code.block()
        self._owned = [function.params[index] for index in consumed_by(function)]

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
        self._rest(function.body, {})
        return code.finish()

    def _rest(self, node: Expr, named: _Named) -> None:
        """All that is left of the function. `named` has the parts that patterns have bound on the way here."""
        is_naming = isinstance(node, form.Let) and isinstance(node.value, form.Part)
        plan = recycling_in(node, self._owned, named) if self._owned and not is_naming else None
        if plan is None:
            return self._tail(node, named)
        code, owned = self.code, self._owned
        self._owned = []
        if not plan.is_certain:
            expected, otherwise = code.block(), code.block(is_cold=True)
            test = form.Is(form.Sort.BOOL, plan.data, plan.target.tag, len(plan.target.args), by_arity=False)
            self.pure.branch(test, expected, otherwise)
            code.current = otherwise
            self._tail(node, named)
            code.current = expected
        with self.pure.recycling(plan):
            self._tail(node, named)
        self._owned = owned

    def _tail(self, node: Expr, named: _Named) -> None:
        match node:
            case form.Choice():
                self._either(node.test, node.then, node.otherwise, named)
            case form.Logic(args=[first, last]) if self._turns:
                decided = form.Const(form.Sort.BOOL, not node.is_and)
                then, otherwise = (last, decided) if node.is_and else (decided, last)
                self._either(first, then, otherwise, named)
            case form.Let():
                self.pure.bind(node)
                self._rest(node.body, named | {node.local: node.value} if isinstance(node.value, form.Part) else named)
            case Again():
                self._again(node)
            case _:
                self.code.end(model.Return, self.pure.value(node, self.code.procedure.result))

    def _either(self, test: Expr, then: Expr, otherwise: Expr, named: _Named) -> None:
        yes, no = self.code.block(), self.code.block()
        self.pure.branch(test, yes, no)
        tests = test.args if isinstance(test, form.Logic) and test.is_and else [test]
        bound = {each.local: each.value for each in tests if isinstance(each, form.Bind)}
        for start, node, known in ((yes, then, named | bound), (no, otherwise, named)):
            self.code.current = start
            self._rest(node, known)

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
