"""Methods whose calls may begin on the caller's stack. `cogrt.runtime.operations.calls` says when one does.

Such a method may wait, since a task that waits has left the stack. But nothing may pause it, nor the guards that are
reviewed when it gives up its COG, since the caller would be paused with it. And no recursion may call it, which could
have used up the stack.
"""

from cogrt.graphs import on_a_cycle, reachable, reaching
from cogrt.lower import form
from cogrt.lower.form import Method, New, Program, Routine, Send, Slot
from cogrt.lower.passes.summaries import Summaries
from cogrt.runtime.image import RECOVER


def find_calls_at_once(program: Program, summaries: Summaries) -> None:
    """Once the safepoints are placed."""
    if program.variant.timeline:
        return
    slow_guards = [guard for guard in program.guards if any(each.pauses for each in guard.functions)]
    slow_fields = {slot for guard in slow_guards for slot in guard.slots}
    pausing: list[Routine] = [each for each in program.methods if _may_pause(each, summaries, slow_fields)]
    excluded = reaching(pausing, summaries.calls) | summaries.effectful
    deep = reachable(on_a_cycle(summaries.calls), summaries.calls) & summaries.sending
    sent_from_deep = {node.method for each in deep for node in summaries.expressions[each] if type(node) is Send}
    for method in program.methods:
        is_excluded = method in excluded or method.name in sent_from_deep
        method.runs_at_once = not is_excluded and RECOVER not in method.cls.methods


def _may_pause(method: Method, summaries: Summaries, slow_fields: set[Slot]) -> bool:
    """Flow control can hold up any `new`, and any call but one on the task's own COG."""
    if method.pauses:
        return True
    if method in summaries.sending:
        for node in summaries.expressions[method]:
            if type(node) is New or (type(node) is Send and node.args[0] is not method.this):
                return True
    targets = map(form.target_of, summaries.statements[method]) if slow_fields else ()
    return any(isinstance(target, form.Field) and target.slot in slow_fields for target in targets)
