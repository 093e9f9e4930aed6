"""The conditions of an `await`. They are lowered twice: for the task, and as functions for the scheduler."""

from typing import assert_never

from cogrt.lower.expressions import Expressions
from cogrt.lower.form import (
    AwaitGuard,
    Const,
    Expr,
    Field,
    GuardPlan,
    Is,
    Key,
    Local,
    Logic,
    Primitive,
    Row,
    Slot,
    Sort,
    Target,
    expressions_in,
    free_locals,
)
from cogrt.lower.patterns import conjunction
from cogrt.runtime.primitives.spec import Quality
from cogrt.syntax import tree
from cogrt.syntax.source import Span

_MIRRORED = {"==": "==", "is": "is", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
_ORDERED = {Sort.INT, Sort.RAT}
_HASHABLE = {*_ORDERED, Sort.STRING, Sort.BOOL, Sort.OBJECT}


def await_guard(conditions: list[tree.Guard], span: Span, pure: Expressions) -> AwaitGuard:
    inner = pure.lifted()
    inner.scope.this()
    test, futures = _test(conditions, inner), _futures(conditions, inner)
    slots = _slots_read(conditions, pure)
    for slot in slots:
        slot.watched = True
    guard = GuardPlan(
        inner.function("guard", test, span, []),
        inner.function("futures", Row(Sort.ANY, [*futures]), span, []) if futures else None,
        slots,
        only_future=len(conditions) == len(futures) == len(slots) == 1,
        by_task=len(inner.scope.captured) > 1,
        key=None if futures else _key(test, inner, span),
    )
    return AwaitGuard(span, _test(conditions, pure), guard, list(inner.scope.captured), _futures(conditions, pure))


def _test(conditions: list[tree.Guard], pure: Expressions) -> Expr:
    tests: list[Expr] = []
    for guard in conditions:
        match guard:
            case tree.Condition():
                tests.append(pure.lower(guard.test))
            case tree.FutureGuard():
                tests.append(Primitive(Sort.BOOL, [pure.lower(guard.future)], "resolved"))
            case tree.FutureOrCondition():
                tests.append(Primitive(Sort.BOOL, [pure.lower(guard.value)], "ready"))
            case tree.Delay():
                raise AssertionError("a delay is awaited as a timer, before the conditions")
            case _:
                assert_never(guard)
    return conjunction(tests)


def _key(test: Expr, inner: Expressions, span: Span) -> Key | None:
    """The first comparison of the object's state with the task's, unless something before it could throw."""
    this, pending = inner.scope.this(), [test]
    while pending:
        match part := pending.pop():
            case Logic(is_and=True):
                pending += reversed(part.args)
                continue
            case Primitive(name=operator, args=[left, right]) if operator in _MIRRORED:
                for shared, relation, own in ((left, operator, right), (right, _MIRRORED[operator], left)):
                    theirs = free_locals([own])
                    is_split = free_locals([shared]) == [this] and theirs and this not in theirs
                    if is_split and {shared.sort, own.sort} <= (_HASHABLE if relation in ("==", "is") else _ORDERED):
                        if relation in ("<", "<="):
                            shared, own = (Primitive(each.sort, [each], "negate") for each in (shared, own))
                        relation = {"is": "==", "<": ">", "<=": ">="}.get(relation, relation)
                        return Key(
                            inner.function("shared", shared, span, []), relation, inner.function("own", own, span, [])
                        )
        if not all(map(_cannot_throw, expressions_in([part]))):
            break
    return None


def _cannot_throw(node: Expr) -> bool:
    if isinstance(node, Primitive):
        return node.sort is not Sort.DYNAMIC and not node.spec.has(Quality.THROWS)
    return isinstance(node, Local | Field | Const | Is | Logic) and node.sort is not Sort.DYNAMIC


def _futures(conditions: list[tree.Guard], pure: Expressions) -> list[Target]:
    named = [guard.future for guard in conditions if isinstance(guard, tree.FutureGuard)]
    named += [guard.value for guard in conditions if isinstance(guard, tree.FutureOrCondition)]
    return [each for each in pure.each(named) if isinstance(each, Local | Field)]


def _slots_read(conditions: list[tree.Guard], pure: Expressions) -> list[Slot]:
    fields = [pure.scope.variable(each) for each in tree.variables_in(*conditions) if each.is_field]
    return list(dict.fromkeys([each.slot for each in fields if isinstance(each, Field)]))
