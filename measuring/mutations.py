"""The one-line changes that can be planted in a file.

Each is a slip that a programmer could make. The operators of mutmut and cosmic-ray are not used: neither leaves a
statement out, and many of their changes (None for an argument, `<<` for `+`) fail at once and flatter the score.
"""

import ast
import hashlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from measuring.probes import is_excluded

_PAIRS = [(ast.Eq, ast.NotEq), (ast.Is, ast.IsNot), (ast.In, ast.NotIn), (ast.Lt, ast.LtE), (ast.Gt, ast.GtE)]
_COMPARISONS = {old: new for pair in _PAIRS for old, new in (pair, pair[::-1])}
_OPERATORS: dict[type[ast.operator], type[ast.operator]] = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.FloorDiv,
    ast.Div: ast.Mult,
    ast.FloorDiv: ast.Mult,
    ast.Mod: ast.FloorDiv,
    ast.BitOr: ast.BitAnd,
    ast.BitAnd: ast.BitOr,
    ast.LShift: ast.RShift,
    ast.RShift: ast.LShift,
}
_FUNCTIONS = {"min": "max", "max": "min", "any": "all", "all": "any", "reversed": "list", "sorted": "list"}


@dataclass(frozen=True)
class Mutant:
    name: str
    """It stays the same when the line moves."""
    path: str
    line: int
    statement: tuple[int, int]
    """The line and column at which the changed statement starts."""
    old: str
    new: str

    def planted_in(self, source: str) -> str:
        lines = source.split("\n")
        lines[self.line - 1] = self.new
        return "\n".join(lines)

    def diff(self) -> str:
        return f"--- a/{self.path}\n+++ b/{self.path}\n@@ -{self.line} +{self.line} @@\n-{self.old}\n+{self.new}"


def mutants_of(path: str, source: str) -> Iterator[Mutant]:
    lines, seen = source.split("\n"), Counter[str]()
    for node, statement, scope in _nodes(ast.parse(source), None, path):
        old = lines[node.lineno - 1]
        before, after = old.encode()[: node.col_offset].decode(), old.encode()[node.end_col_offset :].decode()
        for change in dict.fromkeys(_changes(node, statement)):
            new = before + change + after
            seen[what := f"{scope} {old.strip()} {new.strip()}"] += 1
            name = hashlib.sha256(f"{what} {seen[what]}".encode()).hexdigest()[:10]
            yield Mutant(name, path, node.lineno, (statement.lineno, statement.col_offset), old, new)


def _nodes(
    node: ast.AST, statement: ast.stmt | None, scope: str
) -> Iterator[tuple[ast.stmt | ast.expr, ast.stmt, str]]:
    """What stands on one line, but for types, assertions, and f-strings, whose columns Python 3.11 gets wrong."""
    if is_excluded(node) or isinstance(node, ast.Assert | ast.JoinedStr):
        return
    statement = node if isinstance(node, ast.stmt) else statement
    if statement and isinstance(node, ast.stmt | ast.expr) and node.lineno == node.end_lineno:
        yield node, statement, scope
    if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
        scope = f"{scope} {node.name}"
    not_run_here = [getattr(node, field, None) for field in ("annotation", "returns", "pattern")]
    for child in ast.iter_child_nodes(node):
        if child not in not_run_here:
            yield from _nodes(child, statement, scope)


def _changes(node: ast.stmt | ast.expr, statement: ast.stmt) -> Iterator[str]:
    if isinstance(node, ast.stmt):
        yield from _changed_statement(node)
    elif changes := list(_changed_expression(node)):
        for change in changes:
            yield ast.unparse(change) if isinstance(change, ast.Constant | ast.Name) else f"({ast.unparse(change)})"
    elif isinstance(statement, ast.If | ast.While) and node is statement.test:
        yield f"not ({ast.unparse(node)})"


def _changed_statement(node: ast.stmt) -> Iterator[str]:
    match node:
        case ast.Break():
            yield "continue"
        case ast.Continue():
            yield "break"
        case ast.Expr(ast.Call() | ast.Await() | ast.Yield() | ast.YieldFrom()) | ast.AugAssign() | ast.Delete():
            yield "pass"
        case ast.Assign([ast.Attribute() | ast.Subscript()]) | ast.Raise() | ast.Return(None):
            yield "pass"


def _changed_expression(node: ast.expr) -> Iterator[ast.expr]:
    match node:
        case ast.Constant(bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(int(number)):
            yield ast.Constant(number + 1)
        case ast.Compare(left, operators, rights):
            for at, operator in enumerate(operators):
                yield ast.Compare(left, [*operators[:at], _COMPARISONS[type(operator)](), *operators[at + 1 :]], rights)
        case ast.BinOp(left, arithmetic, right) if type(arithmetic) in _OPERATORS and not _is_a_union_of_types(node):
            yield ast.BinOp(left, _OPERATORS[type(arithmetic)](), right)
        case ast.BoolOp(connective, operands):
            for at in range(len(operands)):
                yield ast.BoolOp(connective, operands[:at] + operands[at + 1 :])
        case ast.UnaryOp(ast.Not() | ast.USub() | ast.Invert(), operand):
            yield operand
        case ast.IfExp(_, first, second):
            yield from (first, second)
        case ast.Call(ast.Name(name), arguments, []) if name in _FUNCTIONS:
            yield ast.Call(ast.Name(_FUNCTIONS[name]), arguments, [])


def _is_a_union_of_types(node: ast.BinOp) -> bool:
    last = ast.unparse(node.right).partition("[")[0].rpartition(".")[2].lstrip("_")
    is_type = (last[:1].isupper() and not last.isupper()) or last in ("bool", "int", "float", "str", "tuple", "list")
    return isinstance(node.op, ast.BitOr) and is_type
