"""Which tasks can be taken off their stack while they are paused, so that their COG can move.

Such a task is unwound, and each of its methods leaves its position and variables behind. If it was paused inside
a function, the statement that called that is begun again, so it must not have had an effect yet.
"""

from cogrt.graphs import reaching
from cogrt.lower import form
from cogrt.lower.form import Call, Expr, Method, New, Program, Routine, Send, Stmt
from cogrt.lower.passes.summaries import Summaries
from cogrt.runtime.image import INIT, RECOVER
from cogrt.runtime.primitives.spec import Quality


def find_portable(program: Program, summaries: Summaries) -> None:
    rooted: list[Routine] = []
    for method, statements in summaries.statements.items():
        if not all(_can_be_left(statement, summaries) for statement in statements):
            rooted.append(method)
    # A recovery block runs under the task that failed, but on no frame of it.
    recoveries = {cls: cls.methods[RECOVER] for cls in program.classes if RECOVER in cls.methods}
    tied = reaching(rooted, summaries.calls)
    for method in program.methods:
        recovery = recoveries.get(method.cls)
        method.portable = method not in tied and not (recovery and (recovery.pauses or recovery in summaries.sending))


def may_stop(statement: Stmt) -> bool:
    """Whether a task can be paused in it: at a safepoint, or by flow control."""
    if isinstance(statement, form.Safepoint | form.Invoke):
        return True
    return any(isinstance(node, New | Send) or _pauses(node) for node in form.expressions_in(statement.parts()))


def _pauses(node: Expr) -> bool:
    return isinstance(node, Call) and node.function.pauses


def _can_be_left(statement: Stmt, summaries: Summaries) -> bool:
    nodes = form.expressions_in(statement.parts())
    whole = statement.value if isinstance(statement, form.OnValue) else None
    inlined: Method | None = whole.inlined if isinstance(whole, Send) else None
    if isinstance(whole, New) and whole.kind is form.Creation.SCRATCH:
        inlined = whole.cls.methods.get(INIT)
    if inlined is not None and inlined.pauses:
        return False
    return not any(map(_pauses, nodes)) or not any(
        (isinstance(node, Call) and node.function in summaries.effectful)
        or (form.primitive_has(node, Quality.EFFECT) and node is not whole)
        for node in nodes
    )
