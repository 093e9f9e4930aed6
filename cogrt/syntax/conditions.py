"""The parts of an `assert`'s condition that a failure can name."""

from typing import TypeGuard

from cogrt.syntax import tree

RELATIONS = ("==", "!=", "<", "<=", ">", ">=")


def is_comparison(node: tree.Expr) -> TypeGuard[tree.Binary]:
    return isinstance(node, tree.Binary) and node.operator in RELATIONS


def explained_parts(condition: tree.Expr) -> list[tree.Expr]:
    """The operands of its `&&`s, in order, or its one comparison. Any other condition has none: its line says all."""
    parts, pending = [], [condition]
    while pending:
        node = pending.pop()
        if isinstance(node, tree.Binary) and node.operator == "&&":
            pending += (node.right, node.left)
        else:
            parts.append(node)
    return parts if len(parts) > 1 or is_comparison(condition) else []
