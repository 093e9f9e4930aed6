"""Making Python syntax nodes. A program's text enters only as constants and as names made here."""

import ast
import keyword
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from cogrt.runtime.environment import RESERVED_NAMES


def name(identifier: str) -> ast.Name:
    return ast.Name(identifier, ast.Load())


def constant(value: Any) -> ast.Constant:
    return ast.Constant(value)


def attribute(owner: ast.expr, identifier: str) -> ast.Attribute:
    return ast.Attribute(owner, identifier, ast.Load())


def item(owner: ast.expr, index: int) -> ast.Subscript:
    return ast.Subscript(owner, constant(index), ast.Load())


def call(function: ast.expr | str, *args: ast.expr) -> ast.Call:
    return ast.Call(name(function) if isinstance(function, str) else function, list(args), [])


def row(*items: ast.expr) -> ast.Tuple:
    return ast.Tuple(list(items), ast.Load())


def comparison(left: ast.expr, operator: ast.cmpop, right: ast.expr) -> ast.Compare:
    return ast.Compare(left, [operator], [right])


def all_of(tests: Sequence[ast.expr]) -> ast.expr:
    return tests[0] if len(tests) == 1 else ast.BoolOp(ast.And(), list(tests))


def negation(test: ast.expr) -> ast.expr:
    return ast.UnaryOp(ast.Not(), test)


def walrus(identifier: str, value: ast.expr) -> ast.expr:
    return ast.NamedExpr(ast.Name(identifier, ast.Store()), value)


def stored(target: ast.expr) -> ast.expr:
    if isinstance(target, ast.Tuple):
        return ast.Tuple([stored(each) for each in target.elts], ast.Store())
    if isinstance(target, ast.Attribute):
        return ast.Attribute(target.value, target.attr, ast.Store())
    assert isinstance(target, ast.Name)
    return ast.Name(target.id, ast.Store())


def assign(target: ast.expr, value: ast.expr) -> ast.stmt:
    return ast.Assign([stored(target)], value)


def parameters(identifiers: Iterable[str]) -> ast.arguments:
    return ast.arguments([], [ast.arg(each) for each in identifiers], None, [], [], None, [])


def function(identifier: str, params: Iterable[str], body: list[ast.stmt]) -> ast.stmt:
    # From a template, because the node's fields differ between Python versions.
    (definition,) = snippet("def f(): BODY", BODY=body)
    assert isinstance(definition, ast.FunctionDef)
    definition.name, definition.args = identifier, parameters(params)
    return definition


@cache
def _template(text: str) -> list[ast.stmt]:
    return ast.parse(text).body


def snippet(text: str, **parts: ast.expr | list[ast.stmt]) -> list[ast.stmt]:
    """Fixed Python text, with nodes in the place of its capitalised names."""

    def copy(node: Any) -> Any:
        if isinstance(node, list):
            copies = [copy(each) for each in node]
            return [one for each in copies for one in (each if isinstance(each, list) else (each,))]
        if isinstance(node, ast.Expr) and isinstance(parts.get(getattr(node.value, "id", "")), list):
            return copy(node.value) or [ast.Pass()]
        if isinstance(node, ast.Name) and node.id in parts:
            part = parts[node.id]
            return stored(part) if isinstance(part, ast.expr) and isinstance(node.ctx, ast.Store) else part
        if isinstance(node, ast.AST):
            return type(node)(**{field: copy(value) for field, value in ast.iter_fields(node)})
        return node

    statements: list[ast.stmt] = copy(_template(text))
    return statements


def spread_lines(root: ast.AST) -> None:
    """Give every node without a line number its parent's."""
    pending: list[tuple[Any, int]] = [(root, 1)]
    while pending:
        node, line = pending.pop()
        if node._attributes:
            line = node.lineno = node.end_lineno = getattr(node, "lineno", line)
            node.col_offset = node.end_col_offset = 0
        pending += [(child, line) for child in ast.iter_child_nodes(node)]


def spelled(text: str) -> str:
    """An identifier in ASCII. Different texts give different identifiers."""
    if text.isascii() and text.isidentifier() and "_X" not in text:
        return text
    return "".join(char if char.isascii() and char.isalnum() else f"_X{ord(char):x}_" for char in text)


def field_name(text: str) -> str:
    return "f_" + spelled(text)


def method_name(text: str) -> str:
    return "m_" + spelled(text)


class Names:
    """Hands out identifiers that are near the ABS name and collide with nothing."""

    def __init__(self, outer: "Names | None" = None) -> None:
        self._outer = outer.taken if outer else frozenset()
        self.taken: set[str] = set()
        self._next: dict[str, int] = {}

    def fresh(self, wanted: str) -> str:
        # A leading underscore would invite Python's name mangling inside a class.
        base = identifier = spelled(wanted).lstrip("_").lstrip("0123456789") or "value"
        while identifier in self.taken or identifier in self._outer or _is_reserved(identifier):
            self._next[base] = self._next.get(base, 1) + 1
            identifier = f"{base}_{self._next[base]}"
        self.taken.add(identifier)
        return identifier


def _is_reserved(identifier: str) -> bool:
    return identifier in RESERVED_NAMES or keyword.iskeyword(identifier)
