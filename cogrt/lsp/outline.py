"""The declarations of one file, as a tree."""

from collections.abc import Iterator

from cogrt.check.expand import is_accessor
from cogrt.check.surveys import Survey
from cogrt.lsp.meanings import Symbol, name_of, path_of
from cogrt.lsp.surroundings import extent_of
from cogrt.records import NamedTuple
from cogrt.syntax import tree, variability
from cogrt.syntax.source import Span


class Entry(NamedTuple):
    name: str
    node: tree.Node
    span: Span
    """Of its name."""
    extent: Span
    inside: "list[Entry]"


def _entry(name: str, node: tree.Node, span: Span, extent: Span, inside: list[Entry]) -> Entry:
    spans = [span, extent, *(each.extent for each in inside)]
    whole = Span(span.source, min(each.start for each in spans), max(each.end for each in spans))
    return Entry(name, node, span, whole, sorted(inside, key=lambda each: each.span.start))


def _of(symbol: Symbol) -> Entry:
    members: list[Symbol] = []
    extent = extent_of(symbol)
    match symbol:
        case tree.Class():
            members = [*symbol.variables, *symbol.methods]
        case tree.Interface():
            members = [*symbol.methods]
        case tree.Data():
            members = [*symbol.constructors]
        case tree.Trait():
            members = [each for step in symbol.steps if isinstance(step.methods, list) for each in step.methods]
    own = [x for x in members if x.span.source is extent.source and extent.start <= x.span.start < extent.end]
    return _entry(name_of(symbol), symbol, symbol.span, extent, [*map(_of, own)])


def _in_module(module: tree.Module) -> Iterator[Entry]:
    yield from (_of(decl) for decl in module.decls if not is_accessor(decl))
    if (main := module.main) is not None:
        yield _entry("main block", main, Span(main.span.source, main.span.start, main.span.start + 1), main.span, [])


def outline(survey: Survey, path: str) -> list[Entry]:
    if survey.functions is None:
        classes = [decl for module in survey.modules for decl in module.decls if isinstance(decl, tree.Class)]
        entries = [*map(_of, survey.params), *(_of(method) for cls in classes for method in cls.methods)]
    else:
        entries = []
        for module in [each for each in (*survey.modules, *survey.library) if path_of(each.span.source) == path]:
            inside, is_named = list(_in_module(module)), module.span.text == module.name
            entries += [_entry(module.name, module, module.span, module.span, inside)] if is_named else inside
    for part in tree.children(survey.variability) if survey.variability else ():
        if isinstance(part, variability.Delta | variability.Product):
            entries.append(_entry(part.name, part, part.span, part.span, []))
    return sorted((each for each in entries if path_of(each.span.source) == path), key=lambda each: each.span.start)
