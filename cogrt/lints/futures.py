"""A `get` on a call to the task's own COG. The call cannot start while the task holds that COG, which `get` does.

Only what is certain is reported: on every way to the `get`, the call was made and the COG has not been released since.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import assert_never

from cogrt.lints.code import Code
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import Diagnostic, Fix
from cogrt.syntax.source import Span

_Unstarted = frozenset[tree.Variable]
"""The variables that hold the future of a call which cannot have started."""
_NONE: _Unstarted = frozenset()


def _assignment(node: tree.Node) -> tuple[tree.Variable, tree.Expr | None] | None:
    if isinstance(node, tree.Declare):
        return node.variable, node.value
    return (node.target.variable, node.value) if isinstance(node, tree.Assign) else None


def _always_near(code: Code) -> set[tree.Variable]:
    """The variables that only ever hold `this`, an object from `new local`, or null."""
    values: dict[tree.Variable, list[tree.Expr]] = defaultdict(list)
    for node in (*code.every(tree.Declare), *code.every(tree.Assign)):
        variable, value = _assignment(node) or (None, None)
        if variable and value and not (isinstance(value, tree.Constant) and value.value is None):
            values[variable].append(value)
    params = {param for method in code.every(tree.Method) for param in method.params}  # `var` may name one again.
    declared = {node.variable for node in code.every(tree.Declare)} - params
    near: set[tree.Variable] = set()
    candidates = [each for each in values if each in declared and isinstance(values[each][0], _MAYBE_NEAR)]
    while found := {each for each in candidates if each not in near and all(_is_near(x, near) for x in values[each])}:
        near |= found
    return near


_MAYBE_NEAR = (tree.This, tree.New, tree.Var)


def _is_near(node: tree.Expr, near: set[tree.Variable]) -> bool:
    if isinstance(node, tree.Var):
        return node.variable in near
    return isinstance(node, tree.This) or (isinstance(node, tree.New) and node.local)


class _Flow:
    def __init__(self, near: set[tree.Variable], is_abs: bool) -> None:
        self._near, self._is_abs = near, is_abs
        self.found: list[Diagnostic] = []
        self._in_a_block: set[tree.Stmt] = set()

    def after(self, node: tree.Stmt | None, state: _Unstarted) -> _Unstarted:
        match node:
            case tree.Block():
                self._in_a_block.update(node.body)
                for statement in node.body:
                    state = self.after(statement, state)
                return state
            case tree.Declare() | tree.Assign() | tree.Evaluate() | tree.Return():
                return self._after_value(node, state)
            case tree.If():
                return self._after_any([node.then, node.otherwise], state)
            case tree.Switch():
                return self._after_any([branch.body for branch in node.branches], state)
            case tree.While() | tree.Foreach():
                self.after(node.body, state := self._surviving(node, state))
                return state
            case tree.Try():
                self.after(node.body, state)
                self._after_any([*(branch.body for branch in node.branches), node.final], _NONE)
                return self._surviving(node, state)
            case tree.Await() | tree.Suspend():
                return _NONE
            case None | tree.Skip() | tree.Assert() | tree.Throw() | tree.Duration():
                return state
            case _:
                assert_never(node)

    def _after_any(self, ways: Sequence[tree.Stmt | None], state: _Unstarted) -> _Unstarted:
        ends = [(self.after(way, state), _ends_by_throwing(way)) for way in ways]
        return frozenset.intersection(*[after for after, throws in ends if not throws] or [_NONE])

    def _surviving(self, node: tree.Stmt, state: _Unstarted) -> _Unstarted:
        """What holds after any part of the statement."""
        for part in tree.walk(node) if state else ():
            if isinstance(part, tree.Await | tree.Suspend) or _may_release(part):
                return _NONE
            state -= frozenset((_assignment(part) or ())[:1])
        return state

    def _after_value(
        self, node: tree.Declare | tree.Assign | tree.Evaluate | tree.Return, state: _Unstarted
    ) -> _Unstarted:
        value = node.value
        if isinstance(value, tree.Get) and isinstance(value.future, tree.Var) and value.future.variable in state:
            self._report(node, value.future)
        state = _NONE if _may_release(value) else state
        if (assigned := _assignment(node)) is None:
            return state
        is_sent = isinstance(value, tree.MethodCall) and value.mode == "async" and _is_near(value.target, self._near)
        is_copied = isinstance(value, tree.Var) and value.variable in state
        return state | {assigned[0]} if is_sent or is_copied else state - {assigned[0]}

    def _report(self, statement: tree.Stmt, future: tree.Var) -> None:
        wait = f"await {future.span.text}{'?' * self._is_abs};"
        hint = f"write `{wait}` first, which lets the call run"
        source, start, _ = statement.span
        if statement in self._in_a_block and not statement.annotations:
            hint = Fix(hint, f"{wait} ", at=Span(source, start, start))
        message = "this `get` waits for ever: it holds the COG that the call needs"
        self.found.append(Diagnostic(future.span, message, hint, "own-get"))


def _ends_by_throwing(node: tree.Stmt | None) -> bool:
    return (
        _ends_by_throwing(node.body[-1]) if isinstance(node, tree.Block) and node.body else isinstance(node, tree.Throw)
    )


def _may_release(node: tree.Node | None) -> bool:
    return isinstance(node, tree.MethodCall) and node.mode != "async"


def gets_that_block_for_good(code: Code) -> Iterator[Diagnostic]:
    if not code.every(tree.Get):
        return
    flow = _Flow(_always_near(code), is_abs=code.survey.functions is not None)
    for body in [*(method.body for cls in code.classes for method in cls.methods), *code.mains]:
        flow.after(body, _NONE)
    yield from flow.found
