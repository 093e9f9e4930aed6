"""A second entry to a method, which takes up a frame that has come from another process.

It is the rest of the method from one statement on: what is left of that statement's block, then of each block
around it, where a loop goes round again. It is written and compiled when it is first needed.
"""

from collections.abc import Generator, Mapping
from functools import cache
from types import CodeType
from typing import Any

from cogrt.codegen.methods import MethodWriter
from cogrt.codegen.unit import Unit
from cogrt.lower import form
from cogrt.lower.form import Stmt
from cogrt.lower.passes.summaries import Summaries
from cogrt.runtime.image import FILENAME, Position
from cogrt.values.data import Value


class Frames:
    def __init__(self, unit: Unit) -> None:
        self._unit = unit
        self._methods = unit.program.methods
        self._liveness = unit.liveness
        self._code = cache(self._compile)
        self._summaries: Summaries | None = None
        self.is_portable = cache(self._is_portable)

    def _is_portable(self, cls: int, method: str) -> bool:
        program = self._unit.program
        if self._summaries is None:
            from cogrt.lower.passes.portability import find_portable

            self._summaries = Summaries(program)
            find_portable(program, self._summaries)
        return program.classes[cls].methods[method].portable

    def calls_a_part(self, line: int) -> bool:
        return self._unit.places[line] is self._unit.call_of_part

    def needed(self, position: Position) -> dict[int, str]:
        method = self._methods[position.method]
        liveness, spellings = self._liveness(method), self._unit.spellings[method]
        live = liveness.at(liveness.statements[position.statement], position.is_after)
        return {liveness.order.index(local): spellings.get(local, "") for local in live}

    def restore(
        self, names: dict[str, Any], position: Position, variables: Mapping[int, Value]
    ) -> list[Generator[Any, Any, Value]]:
        method, scope = self._methods[position.method], dict[str, Any]()
        exec(self._code(position), names, scope)
        entry = getattr(scope.pop(self._unit.identifiers[method.cls]), method.name)
        names |= scope
        stack = [entry(*[variables.get(index) for index in self.needed(position)])]
        while (part := next(stack[-1])) is not None:
            stack.append(part)
        return stack

    def _compile(self, position: Position) -> CodeType:
        unit, method = self._unit, self._methods[position.method]
        liveness = self._liveness(method)
        statement = liveness.statements[position.statement]
        start = form.Resumed(statement.span, statement, position.is_after)
        body = _rest(method.body, statement, [start] if position.is_after else [start, statement])
        assert body is not None
        lines = MethodWriter(unit, method).lines(liveness.at(statement, position.is_after), body)
        # In a class of the same name, so that the time spent here counts for the method.
        return compile(unit.finish([f"class {unit.identifiers[method.cls]}:", *lines]), FILENAME, "exec")


def _rest(block: list[Stmt], statement: Stmt, start: list[Stmt]) -> list[Stmt] | None:
    for index, outer in enumerate(block):
        if outer is statement:
            return start + block[index + 1 :]
        for inner in outer.blocks():
            if (rest := _rest(inner, statement, start)) is not None:
                if isinstance(outer, form.Try):
                    rest = [form.Try(outer.span, rest, outer.thrown)]
                return rest + block[index if isinstance(outer, form.Loop) else index + 1 :]
    return None
