"""The test of an `assert`, which explains its own failure.

It all stays one expression, so that a checkpoint sees the same statements and variables as for a plain test.
"""

from cogrt.lower.expressions import Expressions, is_atom
from cogrt.lower.form import Construct, Expr, Let, Local, Logic, Primitive, Sort
from cogrt.lower.patterns import conjunction, constant
from cogrt.syntax import tree
from cogrt.syntax.conditions import explained_parts, is_comparison
from cogrt.values.assertions import as_quoted


def asserted(condition: tree.Expr, pure: Expressions) -> Expr:
    parts = explained_parts(condition)
    return conjunction([_explained(part, pure) for part in parts]) if parts else pure.lower(condition)


def _or_else_fail(test: Expr, node: tree.Expr, *comparison: Expr) -> Expr:
    failure = Primitive(Sort.BOOL, [constant(as_quoted(node.span.text)), *comparison], "condition_failed")
    return Logic(Sort.BOOL, [test, failure], is_and=False)


def _explained(node: tree.Expr, pure: Expressions) -> Expr:
    if not is_comparison(node):
        return _or_else_fail(pure.lower(node), node)
    values = pure.each([node.left, node.right])
    left, right = held = [
        value
        if is_atom(value) or (isinstance(value, Construct) and not value.args)
        else Local(value.sort, name, node.span)
        for value, name in zip(values, ("left", "right"), strict=True)
    ]
    test = _or_else_fail(pure.compared(node, left, right), node, constant(node.operator), left, right)
    for value, holder in zip(reversed(values), reversed(held), strict=True):
        if holder is not value and isinstance(holder, Local):
            test = Let(Sort.BOOL, holder, value, test)
    return test
