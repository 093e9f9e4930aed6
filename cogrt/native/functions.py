"""Functions, as machine code; and what they share with methods: variables that own their values, and the way out."""

from cogrt.lower import form
from cogrt.lower.form import Again, Expr, Function, Local, Routine
from cogrt.native.builder import Block
from cogrt.native.context import Context, Rep, rep_of, result_of
from cogrt.native.expressions import Expressions
from cogrt.native.frame import ZERO, Frame, Val
from cogrt.runtime.image import Place

_MOST_INLINED = 24
"""In nodes. Accessors and most anonymous functions are smaller."""


class Activation:
    def __init__(self, context: Context, routine: Routine) -> None:
        self.frame = frame = Frame(context, Place(routine.span, routine.label), routine in context.optimised)
        self.pure = Expressions(frame)
        self.params = [Val(f"%p{index}", rep_of(param.sort)) for index, param in enumerate(routine.params)]
        self._routine = routine
        self._rep = result_of(routine)
        self._owning: list[Local] = []
        self._result, self._threw = frame.variable(self._rep.value, ZERO[self._rep]), frame.variable("i1", "true")
        self._end = frame.handler

    def declare(self, local: Local, owns: bool = True) -> None:
        rep = rep_of(local.sort)
        self.pure.variables[local] = self.frame.variable(rep.value, ZERO[rep])
        self._owning += [local] * owns

    def replace(self, local: Local, value: Val) -> None:
        """The value is in the variable's representation, and owned if the variable owns."""
        address = self.pure.variables[local]
        old = self.frame.load(value.rep.value, address)
        self.frame.store(value.rep.value, value.text, address)
        if local in self._owning:
            self._release(Val(old, value.rep, owned=True))

    def _release(self, value: Val) -> None:
        if value.rep is Rep.OBJECT:
            with self.frame.when(self.frame.test("ne", "ptr", value.text, "null")):
                self.frame.release(value.text)
        else:
            self.frame.drop(value)

    def give(self, value: Val) -> None:
        """Return. What is held is dropped."""
        frame = self.frame
        frame.store(self._rep.value, frame.own(frame.convert(value, self._rep)).text, self._result)
        frame.store("i1", "false", self._threw)
        frame.drop(*(held.value for held in frame.held))
        frame.jump(self._end)

    def check_entry(self) -> None:
        frame = self.frame

        def hand_over() -> None:
            """To the routine's Python, which takes the place of this frame in stacks too."""
            depth = Val(frame.doubled("%depth"), Rep.NUMBER, is_word=True)
            args = [Val(frame.context.constant(self._routine), Rep.OBJECT), depth, *self.params]
            result = frame.try_python("@off_the_stack", args)
            frame.leave_if(frame.test("eq", "ptr", result, "null"), self._end)
            self.give(Val(result, Rep.OBJECT, owned=True))

        frame.check_entry(hand_over)

    def finish(self, attributes: str = "") -> str:
        frame, pair = self.frame, f"{{{self._rep.value}, i1}}"
        frame.current = self._end
        for local in self._owning:
            value = self.pure.value(local)._replace(owned=True)
            if value.rep is Rep.OBJECT:
                frame.call("void", "release", value.typed)
            else:
                frame.drop(value)
        outcome = frame.let(
            f"insertvalue {pair} poison, {self._rep.value} {frame.load(self._rep.value, self._result)}, 0"
        )
        frame.do(f"ret {pair} {frame.let(f'insertvalue {pair} {outcome}, i1 {frame.load(_I1, self._threw)}, 1')}")
        params = ["i64 %depth", *(param.typed for param in self.params)]
        params += ["ptr %resumed"] * bool(frame.context.points.get(self._routine))
        symbol = frame.context.symbols[self._routine]
        return frame.text(f"dso_local fastcc {pair} @{symbol}({', '.join(params)}) nounwind {attributes}")


_I1 = "i1"


def function_text(context: Context, function: Function) -> str:
    return _FunctionWriter(context, function).text()


class _FunctionWriter:
    def __init__(self, context: Context, function: Function) -> None:
        self._function = function
        self._activation = Activation(context, function)
        self._frame, self._pure = self._activation.frame, self._activation.pure
        self._nodes = form.expressions_in([function.body])
        self._turns = [node for node in self._nodes if isinstance(node, Again)]
        self._borrowing = self._borrowing_params()
        self._head: Block | None = None

    def _borrowing_params(self) -> set[Local]:
        """Those that only ever hold parts of the first arguments, which the caller keeps alive."""
        sources = {node.local: node.value for node in self._nodes if isinstance(node, form.Let | form.Bind)}

        def root(node: Expr) -> Expr:
            while isinstance(node, form.Part) or node in sources:
                node = sources[node] if isinstance(node, Local) else node.parts()[0]
            return node

        params = self._function.params
        borrowing = set(params)
        while owning := {
            param
            for turn in self._turns
            for param, arg in zip(params, turn.args, strict=True)
            if param in borrowing and (root(arg) not in borrowing or self._is_unboxed(arg, param))
        }:
            borrowing -= owning
        return borrowing

    def _is_unboxed(self, arg: Expr, param: Local) -> bool:
        """Whether the parameter would need a box of its own for it."""
        return rep_of(param.sort) is not rep_of(arg.sort) and rep_of(arg.sort) is not Rep.OBJECT

    def text(self) -> str:
        function, activation, frame = self._function, self._activation, self._frame
        if function.polls:
            activation.check_entry()
        for index, (param, value) in enumerate(zip(function.params, activation.params, strict=True)):
            if all(turn.args[index] is param for turn in self._turns):
                self._pure.known[param] = value
            else:
                activation.declare(param, owns=param not in self._borrowing)
                start = value if param in self._borrowing else frame.own(value)
                frame.store(value.rep.value, start.text, self._pure.variables[param])
        if self._turns:
            frame.jump(head := frame.block())
            frame.current = self._head = head
        if function.polls:
            frame.safepoint(after_entry=not self._turns)
        self._tail(function.body)
        is_small = len(self._nodes) <= _MOST_INLINED and not function.polls
        return activation.finish("alwaysinline" * (is_small and form.Call not in map(type, self._nodes)))

    def _tail(self, node: Expr) -> None:
        frame = self._frame
        match node:
            case form.Choice():
                self._either(node.test, node.then, node.otherwise)
            case form.Logic(args=[first, last]) if self._turns:
                decided = form.Const(form.Sort.BOOL, not node.is_and)
                self._either(first, *((last, decided) if node.is_and else (decided, last)))
            case form.Let():
                self._pure.bind(node)
                self._tail(node.body)
                frame.let_go(1)
            case Again():
                self._again(node)
            case _:
                self._activation.give(self._pure.value(node, result_of(self._function)))

    def _either(self, test: Expr, then: Expr, otherwise: Expr) -> None:
        starts = self._frame.block(), self._frame.block()
        self._pure.branch(test, *starts)
        for self._frame.current, node in zip(starts, (then, otherwise), strict=True):
            self._tail(node)

    def _again(self, node: Again) -> None:
        frame = self._frame
        changed = {param: arg for param, arg in zip(self._function.params, node.args, strict=True) if arg is not param}
        values = self._pure.operands(list(changed.values()), [rep_of(param.sort) for param in changed])
        values = [
            each if param in self._borrowing else frame.own(each) for param, each in zip(changed, values, strict=True)
        ]
        frame.drop(*(held.value for held in frame.held))
        for param, value in zip(changed, values, strict=True):
            self._activation.replace(param, value)
        assert self._head is not None
        frame.jump(self._head)
