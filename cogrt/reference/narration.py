"""`--steps`: a line for each statement, with its task and the values that it assigns, sends or returns.

A task is named for its method, and numbered in the order in which the tasks are first mentioned.
"""

import os
from collections.abc import Callable

from cogrt.reference.machine import Machine
from cogrt.reference.state import Future, Object, Task
from cogrt.syntax import tree
from cogrt.syntax.source import Span
from cogrt.values.data import UNIT, Value
from cogrt.values.show import show_briefly, show_nested

_WIDEST_VALUE = 60


class Narrator:
    def __init__(self, write_line: Callable[[str], None], tells_retries: bool) -> None:
        self._write_line = write_line
        self._tells_retries = tells_retries
        self._machine: Machine
        self._steps = 0
        self._names: dict[Future | Task, str] = {}
        self._line = ""
        self._values: list[str] = []
        """A statement's values come after its rule, so its line waits for them."""

    def watch(self, machine: Machine) -> None:
        self._machine, hooks = machine, machine.hooks
        hooks.on_rule, hooks.on_assignment = self._rule, self._assignment
        hooks.on_call, hooks.on_result = self._call, self._result

    def end_line(self) -> None:
        if self._line:
            self._write_line(f"{self._line} {'; '.join(self._values)}".rstrip())
        self._line, self._values = "", []

    def _name(self, task: Future | Task, method: str) -> str:
        return self._names.setdefault(task, f"{method}#{len(self._names)}")

    def _rule(self, this: Object, rule: str, kind: str, span: Span) -> None:
        self.end_line()
        if not (kind or self._tells_retries):
            return
        self._steps += 1
        task, statement = self._machine.task, span.excerpt()
        name = self._name(task, "init") if task.future is None else self._name(task.future, task.method or "main")
        place = f"{os.path.basename(span.source.path)}:{span.line}"
        statement = "return" if statement == "}" else statement
        self._line = f"{self._steps:>4}  {this.name:<12} {rule:<14} {statement:<32} {place:<20} {name:<10}"

    def _shown(self, value: Value) -> str:
        if type(value) is Future and value in self._names:
            return f"the future of {self._names[value]}"
        return show_briefly(show_nested(value), _WIDEST_VALUE)

    def _is_users(self) -> bool:
        return self._machine.position[1].source.is_users

    def _assignment(self, variable: tree.Variable, value: Value) -> None:
        if self._is_users() and variable.name.isidentifier():
            self._values.append(f"{variable.name} = {self._shown(value)}")

    def _call(self, target: Object, method: str, args: list[Value], future: Future | None) -> None:
        if self._is_users():
            call = f"{method}({', '.join(map(self._shown, args))})"
            if future is None:
                self._values.append(f"calls {target.name}.{call}")
            else:
                self._values.append(f"sends {target.name}!{call} as {self._name(future, method)}")

    def _result(self, value: Value) -> None:
        this, span = self._machine.position
        is_init = value is this and self._machine.task.frames[-1].routine.startswith("the init block")
        if span.source.is_users and not is_init and not (type(value) is tuple and value[0] == UNIT[0]):
            self._values.append(f"returns {self._shown(value)}")
