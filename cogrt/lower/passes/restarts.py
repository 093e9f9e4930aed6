"""For checkpoints: marks where each statement with effects begins.

A task that is saved inside a function, or while it waits for input, begins its statement again. The runtime keeps what
the statement's effects gave so far, and gives it the same again in place of repeating them.
"""

from cogrt.lower import form
from cogrt.lower.form import Call, Closure, Evaluate, Loop, Primitive, Program, Sort, Stmt
from cogrt.lower.passes.summaries import Summaries
from cogrt.runtime.primitives.spec import Quality


def mark_effects(program: Program, summaries: Summaries) -> None:
    def marks(statement: Stmt) -> list[Stmt]:
        if not any(
            form.primitive_has(node, Quality.EFFECT)
            or (isinstance(node, Call | Closure) and node.function in summaries.effectful)
            for node in form.expressions_in(statement.parts())
        ):
            return []
        program.with_effects.add(statement)
        return [Evaluate(statement.span, Primitive(Sort.ANY, [], "begin_effects"))]

    for method, statements in summaries.statements.items():
        for block in (method.body, *(inner for each in statements for inner in each.blocks())):
            block[:] = [each for statement in block for each in (*marks(statement), statement)]
        for loop in statements:
            if isinstance(loop, Loop):
                loop.body += marks(loop)
