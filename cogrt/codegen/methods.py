"""Methods. One that can wait is a generator; `cogrt.runtime.scheduling.tasks` says what it yields."""

from collections import Counter
from typing import assert_never

from cogrt.codegen.expressions import Expressions
from cogrt.codegen.functions import INDENT, safepoint_lines
from cogrt.codegen.unit import Unit
from cogrt.lower import form
from cogrt.lower.form import Expr, Field, If, Local, Method, Stmt, Target
from cogrt.lower.passes.liveness import resumes_after, set_by
from cogrt.lower.protocols import after_assigning, reasons_to_stop, runtime_call
from cogrt.runtime.accounting import counters
from cogrt.runtime.image import Place, Position, Steps

_MOST_NESTING = 60
_BLOCK = 4
"""How much deeper a loop or a `try` counts than an `if`: Python allows only 20 of them inside each other."""


class MethodWriter:
    def __init__(self, unit: Unit, method: Method) -> None:
        self._unit = unit
        self._method = method
        self._pure = Expressions(unit, Place(method.span, method.label))
        # A second entry has the names of the first, so that its loops can change over in the same way.
        self._pure.spellings = unit.spellings.setdefault(method, {})
        self._pure.names.reserve(self._pure.spellings.values())
        self._numbers = {statement: number for number, statement in enumerate(form.statements_in(method.body))}
        self._hooks = 0
        self._lines: list[str] = []
        self._indent = 2
        self._nesting = 0
        self._parts: list[str] = []
        """Inner functions at the top of the method, for what is nested too deeply for Python."""
        self._shared: dict[str, None] = {}
        self._in_part = False
        self._is_first_entry = True

    def lines(self, variables: list[Local], body: list[Stmt]) -> list[str]:
        params, self._is_first_entry = self._pure.each([*variables]), body is self._method.body
        head = f"{self._unit.mark(self._pure.place)}{INDENT}def {self._method.name}({', '.join(params)}):"
        for statement in body:
            self._statement(statement)
        shared = [f"{INDENT * 2}{name} = None" for name in self._shared if name not in params]
        return [head, *shared, *self._parts, *self._lines]

    def _write(self, *lines: str) -> None:
        mark, indent = self._unit.mark(self._pure.place), INDENT * self._indent
        self._lines += [mark + indent + line for line in lines]

    def _bookkeep(self, line: str) -> None:
        """A line that stacks do not show, and at which nothing is pending."""
        self._lines.append(INDENT * self._indent + line)

    def _block(self, block: list[Stmt], nesting: int = 1) -> None:
        outer = self._indent, self._nesting
        self._indent, self._nesting = self._indent + 1, self._nesting + nesting
        if not block:
            self._bookkeep("pass")
        elif self._nesting > _MOST_NESTING:
            self._as_part(block)
        else:
            for statement in block:
                self._statement(statement)
        self._indent, self._nesting = outer

    def _as_part(self, block: list[Stmt]) -> None:
        """A part shares every variable that is live in it, so its frame alone is enough to save or move the method."""
        statements, name = form.statements_in(block), self._pure.names.fresh("nested")
        shared = dict.fromkeys(map(self._pure.name, self._variables_of(statements)))
        self._shared |= shared
        if self._is_first_entry:
            self._unit.parts.setdefault(self._method, []).append(block)
        waits = any(_yields(statement) for statement in statements)
        self._lines.append(
            f"{self._unit.mark(self._unit.call_of_part)}{INDENT * self._indent}{'yield ' * waits}{name}()"
        )
        outer, self._lines = self._lines, [f"{INDENT * 2}def {name}():"]
        was_in_part, self._in_part, self._indent, self._nesting = self._in_part, True, 3, 0
        self._bookkeep(f"nonlocal {', '.join(shared)}")
        for statement in block:
            self._statement(statement)
        self._parts += self._lines
        self._lines, self._in_part = outer, was_in_part

    def _variables_of(self, statements: list[Stmt]) -> list[Local]:
        """Those that are live where a part begins, `this` among them, and those that it sets."""
        liveness = self._unit.liveness(self._method)
        first = next(each for each in statements if each in self._numbers or isinstance(each, form.Resumed))
        live = (
            liveness.at(first.origin, first.is_after) if isinstance(first, form.Resumed) else liveness.at(first, False)
        )
        origins = [each.origin if isinstance(each, form.Resumed) else each for each in statements]
        return [*live, *(local for each in origins for local in set_by(each))]

    def _value(self, node: Expr) -> str:
        if isinstance(node, form.New | form.Send):
            node = runtime_call(node, self._method.this, self._unit.program)
        return self._pure.text(node)

    def _store(self, target: Target | None, value: str) -> None:
        self._write(value if target is None else f"{self._pure.text(target)} = {value}")
        if (sequel := after_assigning(target, self._method)) is not None:
            self._write(self._pure.text(sequel))

    def _place_of(self, node: Stmt, is_after: bool) -> Place:
        is_hidden = isinstance(node, form.Raise) and node.again
        position = Position(self._unit.numbers[self._method], self._numbers.get(node, -1), is_after)
        return Place(node.span, "" if is_hidden else self._method.label, node.pending, position)

    def _statement(self, node: Stmt) -> None:
        pure = self._pure
        pure.place = self._place_of(node, resumes_after(node))
        match node:
            case form.Append(target=Field() as field):
                # Python extends a string in place only through a local variable that alone holds it.
                self._write(f"returned = {pure.text(node.value)}")
                self._write(f"text, {pure.text(field)} = {pure.text(field)}, None", "text += returned")
                self._store(field, "text")
                self._write("del text")
            case form.Append():
                self._write(f"{pure.text(node.target)} += {pure.text(node.value)}")
            case form.Assign():
                self._store(node.target, self._value(node.value))
            case form.Charge():
                self._bookkeep(f"this.cost += {self.packed(node.steps)}; taken[{node.path}] += 1")
            case form.Evaluate():
                self._write(self._value(node.value))
            case If():
                self._if(node)
            case form.Return():
                self._write(f"return {pure.text(node.value)}")
            case form.Raise():
                self._write(f"raise {pure.text(node.value)}")
            case form.Loop():
                self._write(f"while {pure.text(node.value)}:")
                self._block(node.body, _BLOCK)
            case form.Try():
                self._try(node)
            case form.Resumed(origin=origin):
                pure.place = self._place_of(origin, node.is_after)
                self._store(form.target_of(origin) if node.is_after else None, "yield")
            case form.Invoke():
                self._invoke(node)
            case form.Safepoint():
                self._write(*safepoint_lines(self._unit))
                if self._can_change_over(node):
                    self._change_over(node)
            case form.Suspend() | form.AwaitFuture() | form.AwaitGuard() | form.Block():
                self._write(*self._wait(node))
            case form.Count():
                raise AssertionError("the counting pass has left a count")
            case _:
                assert_never(node)

    def _try(self, node: form.Try) -> None:
        thrown, hooks = self._pure.name(node.thrown), self._hooks
        self._bookkeep("try:")
        self._block(node.body, _BLOCK)
        self._bookkeep("except Exception as error:")
        if self._hooks > hooks and not self._method.suspends:
            self._shared["changed_over"] = None
            self._bookkeep(f"{INDENT}if changed_over: raise")  # The machine code has been through the handlers.
        self._bookkeep(f"{INDENT}{thrown} = caught(this, error)")
        self._bookkeep(f"else: {thrown} = None")

    def _can_change_over(self, node: form.Safepoint) -> bool:
        if self._in_part or not self._unit.program.variant.native or node is self._method.body[0]:
            return False
        # A second entry is nested less deeply, but machine code can be entered only at the loops of the first.
        return self._is_first_entry or node in self._unit.hooks

    def _change_over(self, node: form.Safepoint) -> None:
        """Once the method has been compiled, this global runs the rest of it, or gives its continuation."""
        name, self._hooks = self._unit.add_hook(node, self._pure.spellings), self._hooks + 1
        self._bookkeep(f"if {name}: changed_over = True; return {name}(locals())")

    def packed(self, steps: Steps) -> str:
        kinds = [step.kind for step in steps]
        if self._unit.for_reading:
            return " + ".join(f"{count} * " * (count > 1) + kind.upper() for kind, count in Counter(kinds).items())
        return hex(counters.pack(self._unit.kinds[self._method.cls], kinds))

    def _if(self, node: If) -> None:
        keyword, nesting = "if", 1
        while True:
            self._write(f"{keyword} {self._pure.text(node.value)}:")
            self._block(node.then, nesting)
            match node.otherwise:
                case [If() as inner] if self._nesting + nesting < _MOST_NESTING:
                    keyword, node, nesting = "elif", inner, nesting + 1
                    self._pure.place = self._place_of(node, is_after=False)
                case _:
                    break
        if node.otherwise:
            self._bookkeep("else:")
            self._block(node.otherwise, nesting)

    def _invoke(self, node: form.Invoke) -> None:
        """An activation is handed to the scheduler, which keeps the task's stack, since `yield from` nests in C."""
        call = f"{self._pure.owner(node.args[0])}.{node.name}({', '.join(self._pure.each(node.args[1:]))})"
        if node.suspends:
            self._write(f"if type(returned := {call}) in ACTIVATIONS: returned = {self._yield(call, 'returned')}")
        if node.target is not None or not node.suspends:
            self._store(node.target, "returned" if node.suspends else call)

    def _yield(self, before: str, request: str) -> str:
        """A waiting task's place is that of this line, which a call in the text before it may have begun."""
        return self._unit.placed(f"yield {request}", self._pure.place) if "\n" in before else f"yield {request}"

    def _wait(self, node: form.Wait) -> list[str]:
        lines, reasons = [], reasons_to_stop(node, self._method.this, self._unit.program)
        for index, (holds, request) in enumerate(reasons):
            test = "" if isinstance(holds, form.Const) else f"{'elif' if index else 'if'} {self._pure.text(holds)}: "
            lines.append(test + self._yield(test, self._pure.text(request)))
        return lines if resumes_after(node) else ["while True:", *(INDENT + line for line in (*lines, "else: break"))]


def _yields(statement: Stmt) -> bool:
    if isinstance(statement, form.Invoke):
        return statement.suspends
    return isinstance(statement, form.Wait | form.Resumed)
