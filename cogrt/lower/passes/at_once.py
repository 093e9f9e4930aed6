"""Methods whose calls may begin on the caller's stack. `cogrt.runtime.operations.calls` says when one does.

Such a method may wait, since a task that waits has left the stack. But nothing may pause it, nor the guards that are
reviewed when it gives up its COG, since the caller would be paused with it.
"""

from cogrt.graphs import reaching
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
    for method in program.methods:
        method.runs_at_once = method not in excluded and RECOVER not in method.cls.methods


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
