"""A COG that may ever call a foreign function stays in the process that it starts in.

The foreign module may keep state there. And the calls of one process take turns, so if such COGs were brought together,
one that waits for another inside a foreign function could keep a program from ending.
"""

from cogrt.graphs import reaching
from cogrt.lower.form import Class, Creation, Evaluate, New, Primitive, Program, Sort, statements_in
from cogrt.lower.passes.summaries import Summaries
from cogrt.runtime.image import CONSTRUCT


def pin_foreign_callers(program: Program, summaries: Summaries) -> None:
    if not summaries.calling_foreign:
        return
    joined_by = {
        cls: [
            node.cls
            for method in cls.methods.values()
            for node in summaries.expressions[method]
            if isinstance(node, New) and node.kind is Creation.LOCAL
        ]
        for cls in program.classes
    }
    callers = [method.cls for method in program.methods if method in summaries.calling_foreign]
    for cls in reaching(callers, joined_by):
        constructor = cls.methods[CONSTRUCT]
        constructor.body.insert(0, Evaluate(constructor.span, Primitive(Sort.ANY, [constructor.this], "pin")))


def is_pinned(cls: Class) -> bool:
    """Once the pass has run."""
    values = [each.value for each in statements_in(cls.methods[CONSTRUCT].body) if isinstance(each, Evaluate)]
    return any(isinstance(value, Primitive) and value.name == "pin" for value in values)
