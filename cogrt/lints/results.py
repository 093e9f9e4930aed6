"""Statements that compute a value and drop it. ABS's data never change, so `put(m, k, v);` does nothing."""

from collections.abc import Iterator

from cogrt.check.signatures import is_foreign
from cogrt.lints.code import Code
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import Diagnostic, Fix
from cogrt.syntax.source import Span

_CALLED_FOR_EFFECT = ("print", "println", "readln", "random", "observe", "watch", "watchEx", "_query")


def _acts(function: tree.Function) -> bool:
    return is_foreign(function) if function.span.source.is_users else function.name in _CALLED_FOR_EFFECT


def has_effect(node: tree.Expr) -> bool:
    """Whether it does anything but give a value or throw."""
    pending, seen = [node], set[tree.Function]()
    while pending:
        for part in tree.walk(root := pending.pop()):
            if isinstance(part, tree.Effect):
                return True
            function = getattr(part, "function", None) if isinstance(part, tree.FunctionName) else None
            if isinstance(function, tree.Variable) and root is node:
                return True  # Whoever calls this partial function decides.
            if isinstance(function, tree.Function) and function not in seen:
                if _acts(function):
                    return True
                seen.add(function)
                pending += filter(None, [function.body])
    return False


def _hint(code: Code, statement: tree.Evaluate) -> str:
    types, value = code.decls.types, statement.value
    is_exact = types[value].builtin in ("Int", "Rat")
    match value if value.span == statement.span else None:
        case tree.Binary(left=tree.Var(variable=tree.Variable(final=True))):
            pass
        case tree.Apply(args=[tree.Var(variable=tree.Variable(final=True)), *_]):
            pass
        case tree.Unary(operator="-", operand=tree.Unary(operator="-", operand=tree.Var(span=span))) if is_exact:
            return Fix(f"there is no `--`; write `{span.text} = {span.text} - 1`", f"{span.text} = {span.text} - 1")
        case tree.Binary(operator="==", left=tree.Var() as left, right=right) if left.span.start == value.span.start:
            if not code.decls.fits(types[right], types[left]):
                return "to assign, write `=`"
            between = Span(value.span.source, left.span.end, right.span.start)
            return Fix("to assign, write `=`", "=", old="==", at=between)
        case tree.Apply(args=[tree.Var() as first, *_]) if code.decls.fits(types[value], types[first]):
            target = first.span.text
            hint = f"a function never changes its argument; write `{target} = {value.span.excerpt()};`"
            return Fix(hint, f"{target} = ", at=Span(value.span.source, value.span.start, value.span.start))
    return "assign it to a variable, or remove the statement"


def dropped_results(code: Code) -> Iterator[Diagnostic]:
    # In a `try`, an expression may be there only to see whether it throws.
    tried = {node for each in code.every(tree.Try) for node in tree.walk(each.body)}
    for statement in code.every(tree.Evaluate):
        value = statement.value
        if isinstance(value, tree.Effect) or code.decls.types[value].builtin == "Unit" or has_effect(value):
            continue
        if isinstance(hint := _hint(code, statement), Fix) or statement not in tried:
            what = f"the result of `{value.callee.name}`" if isinstance(value, tree.Apply) else "this value"
            yield Diagnostic(value.span, f"{what} is dropped, so the statement changes nothing", hint, "dropped")
