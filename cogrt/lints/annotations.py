"""Annotations that are nearly ones that cogrt knows. Any annotation is legal, so a misspelt one is simply ignored."""

from collections.abc import Iterator

from cogrt.check.scopes import ModuleScope
from cogrt.lints.code import Code
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import Diagnostic, Fix

TAGS: tuple[str, ...] = ("Cost", "DataSize", "DC", "Deadline", "HTTPName", "Scheduler")
FLAGS = (
    "Atomic",
    "COG",
    "Far",
    "Final",
    "HTTPCallable",
    "Near",
    "Nonnull",
    "Nullable",
    "Plain",
    "Readonly",
    "Somewhere",
)


def _distance(first: str, second: str) -> int:
    """The letters to add, drop or change, where swapping two neighbours counts as one."""
    table = [[i + j for j in range(len(second) + 1)] for i in range(len(first) + 1)]
    for i, left in enumerate(first, 1):
        for j, right in enumerate(second, 1):
            table[i][j] = min(table[i - 1][j] + 1, table[i][j - 1] + 1, table[i - 1][j - 1] + (left != right))
            if i > 1 and j > 1 and left == second[j - 2] and right == first[i - 2]:
                table[i][j] = min(table[i][j], table[i - 2][j - 2] + 1)
    return table[-1][-1]


def _nearest(name: str, known: tuple[str, ...]) -> str | None:
    """A short name is near to many words, so the longer it is, the more may differ."""
    allowed = {each: 0 if len(each) < 4 else 1 if len(each) < 8 else 2 for each in known}
    near = [each for each in known if _distance(name.lower()[:20], each.lower()) <= allowed[each]]
    return near[0] if near and name not in known else None


def _warning(annotation: tree.Annotation, scope: ModuleScope) -> Diagnostic | None:
    value = annotation.value
    if annotation.tag:
        name, known, kind = annotation.tag, TAGS, "type"
    elif isinstance(value, tree.Var) or (isinstance(value, tree.Construct) and not value.args):
        name, known, kind = value.name, FLAGS, "constructor"
    else:
        return None
    simple = name.rpartition(".")[2]
    if scope.candidates(name, kind) or (meant := _nearest(simple, known)) is None:
        return None
    hint = Fix(f"did you mean `{meant}`?", meant, old=simple)
    return Diagnostic(annotation.span, f"the annotation `{simple}` means nothing, and is ignored", hint, "annotation")


def misspelt_annotations(code: Code) -> Iterator[Diagnostic]:
    for module in code.survey.modules:
        scope = code.decls.scopes[module.name]
        yield from filter(None, (_warning(annotation, scope) for annotation in code.annotations(module)))
