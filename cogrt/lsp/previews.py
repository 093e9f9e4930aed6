"""The errors of a large program after an edit, long before all of it has been checked again.

Every declaration states its types, so an edit inside one body can change only that body's errors. Those are found in a
copy of the program in which each class and function that the body cannot depend on is blank.
"""

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator

from cogrt.check import survey
from cogrt.check.expand import is_accessor
from cogrt.check.program import Request
from cogrt.check.surveys import Survey
from cogrt.records import NamedTuple
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import Diagnostic
from cogrt.syntax.source import Source, Span

_WORD = re.compile(r"\w+")


def _is_dispensable(decl: tree.Decl) -> bool:
    """Whether only what names it depends on it, and only on its heading."""
    is_plain = isinstance(decl, tree.Function) and decl.functions is None and not is_accessor(decl)
    return (is_plain or isinstance(decl, tree.Class)) and not decl.annotations


class _Body(NamedTuple):
    inside: Span
    """Without its braces."""
    routine: Span
    """With its heading, where an error may be reported too."""
    declaration: Span


class Preview(NamedTuple):
    errors: list[Diagnostic]
    warnings: list[Diagnostic]
    """Those that were known, outside the edited routine."""


def _has(outer: Span, source: Source, offset: int) -> bool:
    return outer.source is source and outer.start <= offset <= outer.end


def _between_braces(block: tree.Block) -> Span:
    return Span(block.span.source, block.span.start + 1, block.span.end - 1)


def _bodies(program: Survey) -> Iterator[_Body]:
    for module in program.modules:
        if module.main is not None:
            yield _Body(_between_braces(module.main), module.main.span, module.main.span)
        for decl in filter(_is_dispensable, module.decls):
            if isinstance(decl, tree.Function) and decl.body and decl.query is None:
                yield _Body(Span(decl.span.source, decl.body.span.start, decl.extent.end - 1), decl.extent, decl.extent)
            for method in decl.methods if isinstance(decl, tree.Class) else ():
                if method.body and _has(decl.extent, *method.span[:2]):  # Not that of a trait.
                    yield _Body(_between_braces(method.body), method.span.to(method.body.span), decl.extent)


def _blanked(text: str, spans: Iterable[Span]) -> str:
    pieces, at = [], 0
    for _, start, end in sorted(spans, key=lambda span: span.start):
        pieces += [text[at:start], "\n".join(" " * len(line) for line in text[start:end].split("\n"))]
        at = end
    return "".join([*pieces, text[at:]])


def _alike_at_start(first: str, second: str) -> int:
    return bisect_left(range(min(len(first), len(second))), True, key=lambda at: first[: at + 1] != second[: at + 1])


def preview(base: Survey, warnings: list[Diagnostic], new: Source) -> Preview | None:
    """`base` has parsed, and `new` is to replace its first source. None where only a whole check can tell."""
    old = base.sources[0]
    if base.functions is None or base.variability is not None:
        return None
    first = _alike_at_start(old.text, new.text)
    last = len(old.text) - _alike_at_start(old.text[first:][::-1], new.text[first:][::-1])
    body = next((each for each in _bodies(base) if _has(each.inside, old, first) and last <= each.inside.end), None)
    if body is None:
        return None
    growth, sources = len(new.text) - len(old.text), [new, *base.sources[1:]]

    def moved(span: Span) -> Span:
        start, end = (at + growth * (at > body.inside.end) for at in span[1:])
        return Span(new, start, end) if span.source is old else span

    def outside(diagnostics: list[Diagnostic]) -> list[Diagnostic]:
        return [each._replace(span=moved(each.span)) for each in diagnostics if not _has(body.routine, *each.span[:2])]

    def texts_without(decls: list[tree.Decl]) -> list[str]:
        spans = [moved(decl.extent) for decl in decls]
        return [_blanked(source.text, [span for span in spans if span.source is source]) for source in sources]

    declared = [decl for module in base.modules for decl in module.decls]
    others = [decl for decl in declared if _is_dispensable(decl) and decl.extent != body.declaration]
    named = {word for text in texts_without(others) for word in _WORD.findall(text)}
    texts = texts_without([decl for decl in others if decl.name not in named])
    copy = survey([Source(source.path, text) for source, text in zip(sources, texts, strict=True)], Request({}))
    routine = Span(copy.sources[0], *moved(body.routine)[1:])
    errors = [x._replace(span=Span(new, *x.span[1:])) for x in copy.errors if _has(routine, *x.span[:2])]
    if not copy.is_parsed:
        return Preview(errors, []) if len(errors) == len(copy.errors) else None
    if routine not in [each.routine for each in _bodies(copy)]:
        return None  # The edit has closed the body, and begun something else.
    errors += outside(base.errors)
    return Preview(errors, [] if errors else outside(warnings))
