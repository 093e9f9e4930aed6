"""Safepoints: the only places in a program's code where a task can be paused.

Each turn of a loop is one, and so is the entry of each recursive routine. Calls without recursion can still
multiply, so a routine also gets one when too much could run inside it without passing any.
"""

from cogrt.graphs import components
from cogrt.lower.form import Again, Function, Loop, Method, Program, Routine, Safepoint
from cogrt.lower.passes.summaries import Summaries

_MOST_UNCHECKED = 20_000
"""In nodes of the lowered form."""


def place_safepoints(program: Program, summaries: Summaries) -> None:
    unchecked: dict[Routine, int] = {}
    # A sweep compiles all values of a parameter into one function, and must pause as a run with one value does.
    weighs_constants_alike = program.variant.metered and not program.variant.saved
    for component in components(summaries.calls):
        for routine in component:
            nodes, callees = summaries.expressions[routine], summaries.calls[routine]
            size = len(nodes) + sum([unchecked.get(callee, 0) for callee in callees])
            if isinstance(routine, Function) and not (routine.params or callees) and weighs_constants_alike:
                size = 1
            repeats = len(component) > 1 or routine in callees or Again in map(type, nodes)
            polls = repeats or size > _MOST_UNCHECKED
            unchecked[routine] = 0 if polls else size
            routine.pauses = polls or routine in summaries.long or any(callee.pauses for callee in callees)
            if isinstance(routine, Function):
                routine.polls = polls
            elif polls and isinstance(routine, Method):
                routine.body.insert(0, Safepoint(routine.span))
    for method in program.methods:
        for statement in summaries.statements[method]:
            if type(statement) is Loop:
                statement.body.insert(0, Safepoint(statement.span))
