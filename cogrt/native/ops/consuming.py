"""Which arguments a routine is given, where it would otherwise borrow them.

A recursive function that builds data from data takes over those arguments. It can then free each cell as it passes it,
and build its result from the same cells while they are in the processor's cache. One that only reads would gain
nothing, and would count a reference at every step.
"""

from functools import cache

from cogrt.lower import form
from cogrt.lower.form import Expr, Function, Routine, Sort


@cache
def consumed_by(routine: Routine) -> tuple[int, ...]:
    """The positions of the arguments."""
    if not isinstance(routine, Function) or not routine.polls or routine.sort is not Sort.DATA:
        return ()
    if not any(map(_builds, form.expressions_in([routine.body]))):
        return ()
    return tuple([index for index, param in enumerate(routine.params) if param.sort is Sort.DATA])


def _builds(node: Expr) -> bool:
    if isinstance(node, form.Call):
        return node.sort is Sort.DATA and node.function.polls
    return isinstance(node, form.Construct) and any(arg.sort is Sort.DATA for arg in node.args)
