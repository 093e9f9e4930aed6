"""Writing statements while counting them by path.

Statements are not counted one at a time. Their kinds pile up in `pending`, and one addition to `this.cost`
settles the pile wherever control could stop or paths meet: before a wait, at the end of a branch or a loop's
body, and before returning. Every generated line records what is pending at it, so when an exception leaves
that line the runtime adds what was owed (`cogrt.runtime.unwind`). Counters therefore never overshoot.
"""

import ast
from collections.abc import Callable

from cogrt.codegen import build
from cogrt.codegen.build import call, constant, name
from cogrt.codegen.expressions import ExpressionWriter, is_atom
from cogrt.codegen.unit import NOWHERE, Unit
from cogrt.runtime import counters
from cogrt.runtime.image import Path
from cogrt.syntax.source import Span

_MOST_PENDING = 50
_MOST_DEPTH = 60
BLOCK = 4
"""How much deeper a loop or a `try` counts than an `if`: Python allows only 20 of them inside each other."""


class Cost(ast.Constant):
    """A packed count. `cogrt compile` prints it as a sum of kinds."""

    _fields = ast.Constant._fields


def _owing_nothing(statement: ast.stmt) -> ast.stmt:
    """Without a line of its own it would get the enclosing `if`'s, and an exception would be charged that path."""
    statement.lineno = NOWHERE
    return statement


class CountingWriter(ExpressionWriter):
    def __init__(self, unit: Unit, routine: str) -> None:
        super().__init__(unit, routine)
        self.out: list[ast.stmt] = []
        self.pending: Path = ()
        self._indent = 0
        self._parts: list[ast.stmt] = []
        self._shared: dict[str, None] = {}

    def owed(self) -> int:
        return self.unit.add_path(self.pending)

    def count(self, kind: str, span: Span) -> None:
        if len(self.pending) >= _MOST_PENDING:
            self.settle()
        self.pending += ((kind, span),)

    def settle(self) -> None:
        if self.pending:
            packed = Cost(counters.pack(kind for kind, _ in self.pending))
            self.bookkeep(*build.snippet("this.cost += COST", COST=packed))
            if self.unit.variant.recording:
                self.bookkeep(ast.Expr(call("note_path", name("this"), constant(self.owed()))))
            self.pending = ()

    def emit(self, span: Span, *statements: ast.stmt) -> None:
        self.out += [self.placed(statement, span) for statement in statements]

    def bookkeep(self, *statements: ast.stmt) -> None:
        self.out += map(_owing_nothing, statements)

    def write(self, span: Span, text: str, **parts: ast.expr | list[ast.stmt]) -> None:
        self.emit(span, *build.snippet(text, **parts))

    def held(self, value: ast.expr, wanted: str, span: Span) -> ast.expr:
        """The value in a form that can be used twice."""
        return value if is_atom(value) else self.kept(value, wanted, span)

    def kept(self, value: ast.expr, wanted: str, span: Span) -> ast.expr:
        """The value in a form that outlasts a wait, during which other tasks may assign fields."""
        if isinstance(value, ast.Name):
            return value
        local = name(self.names.fresh(wanted))
        self.emit(span, build.assign(local, value))
        return local

    def suite(self, fill: Callable[[], object], depth: int = 1, inherited: Path | None = None) -> list[ast.stmt]:
        """The body of a compound statement. It starts with what is pending, and ends settled."""
        out, pending, indent = self.out, self.pending, self._indent
        self.out, self.pending = [], pending if inherited is None else inherited
        too_deep = indent + depth > _MOST_DEPTH
        self._indent = 0 if too_deep else indent + depth
        fill()
        self.settle()
        body = self._as_part(self.out) if too_deep else self.out
        self.out, self.pending, self._indent = out, pending, indent
        return body

    def _as_part(self, body: list[ast.stmt]) -> list[ast.stmt]:
        """Move statements to an inner function at the top of the method, where nesting starts again."""
        nodes = [node for statement in body for node in ast.walk(statement)]
        assigned = [node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]
        self._shared |= dict.fromkeys(assigned)
        identifier = self.names.fresh("nested")
        declaration: list[ast.stmt] = [ast.Nonlocal(list(dict.fromkeys(assigned)))] if assigned else []
        self._parts.append(build.function(identifier, [], declaration + body))
        waits = any(isinstance(node, ast.Yield) for node in nodes)
        return [_owing_nothing(ast.Expr(ast.Yield(call(identifier)) if waits else call(identifier)))]

    def finish(self, identifier: str, params: list[str], span: Span) -> ast.stmt:
        self.settle()
        shared = [build.assign(name(each), constant(None)) for each in self._shared if each not in params]
        return self.placed(build.function(identifier, ["this", *params], shared + self._parts + self.out), span)
