"""Whether a program uses simulated time, which decides where its COGs start.

The clock moves only towards a timer. Every `duration` sets one, and so does the deployment component that a cost is
paid to. A program without any may read the clock, but it always reads zero, and no process ever waits for a step.
"""

from cogrt.lower.form import Method, Primitive, Program, expressions_in, statements_in


def moves_the_clock(program: Program) -> bool:
    return any(map(_sets_a_timer, program.methods))


def _sets_a_timer(method: Method) -> bool:
    parts = [part for statement in statements_in(method.body) for part in statement.parts()]
    return any(type(node) is Primitive and node.name == "timer" for node in expressions_in(parts))
