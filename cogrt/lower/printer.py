"""The lowered form as text, for `cogrt compile --lowered` and the golden tests."""

from collections import Counter
from collections.abc import Sequence
from typing import assert_never

from cogrt.lower import form
from cogrt.lower.form import Expr, Local, Method, Program, Routine, Stmt
from cogrt.lower.passes.liveness import Liveness
from cogrt.runtime.image import Steps
from cogrt.values.show import show_nested

_INFIX = ("+", "-", "*", "/", "%", "div", "==", "!=", "<", "<=", ">", ">=", "is")


def program_text(program: Program) -> str:
    names = _Distinct()
    for function in program.functions:
        names.of(function, function.name)
    parts = [_RoutinePrinter(program, names).function(function) for function in program.functions]
    for cls in program.classes:
        slots = ", ".join(f"{slot.name}: {slot.sort.value}" + " watched" * slot.watched for slot in cls.slots)
        methods = [_RoutinePrinter(program, names).method(method) for method in cls.methods.values()]
        parts.append("\n".join([f"class {cls.label}({slots})", *methods]))
    return "\n\n".join(parts) + "\n"


class _Distinct:
    def __init__(self) -> None:
        self._names: dict[object, str] = {}
        self._uses = Counter[str]()

    def of(self, thing: object, name: str) -> str:
        if thing not in self._names:
            self._uses[name] += 1
            self._names[thing] = name if self._uses[name] == 1 else f"{name}'{self._uses[name]}"
        return self._names[thing]


def _kinds(steps: Steps) -> str:
    return " ".join(step.kind for step in steps)


class _RoutinePrinter:
    def __init__(self, program: Program, functions: _Distinct) -> None:
        self._program = program
        self._functions = functions
        self._locals = _Distinct()
        self._liveness: Liveness

    def _head(self, name: str, routine: Routine) -> str:
        params = ", ".join(f"{self._value(param)}: {param.sort.value}" for param in routine.params)
        return f"{name}({params}): {routine.sort.value}"

    def function(self, function: form.Function) -> str:
        head = self._head(self._functions.of(function, function.name), function)
        return f"function {head}{' safepoint' * function.polls}\n  {self._value(function.body)}"

    def method(self, method: Method) -> str:
        self._liveness = Liveness(method)
        head = f"  method {self._head(method.name, method)}{' suspends' * method.suspends}"
        return "\n".join([head, *self._block(method.body, "    ")])

    def _block(self, block: list[Stmt], indent: str) -> list[str]:
        lines = []
        for statement in block:
            notes = [f"pending {_kinds(statement.pending)}"] * bool(statement.pending)
            if isinstance(statement, form.ResumePoint) and getattr(statement, "suspends", True):
                notes.append(f"live {self._values(self._liveness.on_resuming(statement))}")
            line = indent + self._statement(statement)
            lines.append(f"{line:<64}  ; {'; '.join(notes)}" if notes else line)
            for index, inner in enumerate(statement.blocks()):
                lines += [f"{indent}else"] * bool(index and inner) + self._block(inner, indent + "  ")
        return lines

    def _statement(self, node: Stmt) -> str:
        match node:
            case form.Count():
                return f"count {node.kind}"
            case form.Charge():
                return f"charge {_kinds(node.steps)}"
            case form.Append():
                return f"{self._value(node.target)} += {self._value(node.value)}"
            case form.Assign():
                return f"{self._value(node.target)} = {self._value(node.value)}"
            case form.Try():
                return f"{self._value(node.thrown)} = try"
            case form.AwaitFuture():
                return f"await {self._values([node.future, *node.later])}{' and go on waiting' * (not node.last)}"
            case form.AwaitGuard():
                guard = node.guard
                flags = [flag for flag in ("only_future", "by_task", "timed", "effectful") if getattr(guard, flag)]
                flags += [f"key {guard.key.relation}"] if guard.key else []
                return " ".join([f"await {self._value(node.test)} as {self._call(guard.test, [*node.args])}", *flags])
            case form.Invoke():
                result = "" if node.target is None else f"{self._value(node.target)} = "
                return f"{result}{self._operand(node.args[0])}.{node.name}({self._values(node.args[1:])})"
            case form.OnValue() | form.Safepoint() | form.Suspend() | form.Block() | form.Resumed():
                return f"{type(node).__name__.lower()} {self._values(node.parts())}".rstrip()
            case _:
                assert_never(node)

    def _values(self, nodes: Sequence[Expr]) -> str:
        return ", ".join([self._value(node) for node in nodes])

    def _operand(self, node: Expr) -> str:
        is_loose = isinstance(node, form.Choice | form.Let | form.Logic | form.Bind | form.Is)
        is_infix = isinstance(node, form.Primitive) and node.name in _INFIX
        return f"({self._value(node)})" if is_loose or is_infix else self._value(node)

    def _call(self, function: form.Function, args: list[Expr]) -> str:
        return f"{self._functions.of(function, function.name)}({self._values(args)})"

    def _value(self, node: Expr) -> str:
        match node:
            case form.Const():
                return show_nested(node.value).replace("\n", "\\n")
            case Local():
                return self._locals.of(node, node.name)
            case form.Field():
                return f"{self._value(node.owner)}.{node.slot.name}"
            case form.Primitive() if node.name in _INFIX:
                return f" {node.name} ".join([self._operand(arg) for arg in node.args])
            case form.Logic():
                return (" and " if node.is_and else " or ").join([self._operand(arg) for arg in node.args])
            case form.Primitive():
                return f"{'%' * (node.spec.spelling is None)}{node.name}({self._values(node.args)})"
            case form.Call():
                return self._call(node.function, node.args)
            case form.Closure():
                return f"closure {self._call(node.function, node.args)}"
            case form.Construct():
                return node.tag + f"({self._values(node.args)})" * bool(node.args)
            case form.Is():
                return f"{self._operand(node.value)} is {node.tag}"
            case form.Part():
                return f"{self._operand(node.value)}.{node.index}"
            case form.Choice():
                return f"if {self._value(node.test)} then {self._operand(node.then)} else {self._value(node.otherwise)}"
            case form.Let():
                return f"let {self._value(node.local)} = {self._operand(node.value)} in {self._value(node.body)}"
            case form.Bind():
                return f"{self._value(node.local)} := {self._value(node.value)}"
            case form.New():
                site = self._program.sites[node.site]
                how = "awaited " * site.awaited + f"{node.kind.name.lower()} " * (node.kind.value != "new")
                return f"new {how}{node.cls.label}({self._values(node.args)})"
            case form.Send():
                call = f"{self._operand(node.args[0])}!{node.method}({self._values(node.args[1:])})"
                deadline = "" if node.deadline is None else f" within {self._operand(node.deadline)}"
                return "inlined " * (node.inlined is not None) + call + deadline
            case form.Global() | form.Apply() | form.Again() | form.Row():
                return f"{type(node).__name__.lower()}({self._values(node.parts())})"
            case _:
                assert_never(node)
