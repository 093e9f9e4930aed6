"""The answer to each request, in the protocol's terms. It does no I/O with the editor, so tests can ask it directly."""

import os
from collections.abc import Iterator, Sequence

from lsprotocol import types
from pygls.uris import from_fs_path, to_fs_path

from cogrt.check.expand import written_name
from cogrt.check.surveys import Survey
from cogrt.errors import UsageError
from cogrt.lsp import describing
from cogrt.lsp.abilities import Abilities
from cogrt.lsp.analysis import Analyses, Analysis
from cogrt.lsp.calls import Call, calls_at
from cogrt.lsp.completion import Offer, offers
from cogrt.lsp.costs import Reports
from cogrt.lsp.cursor import Cursor
from cogrt.lsp.meanings import Mention, Symbol, declaration_of, name_of, path_of, place_of
from cogrt.lsp.outline import Entry, outline
from cogrt.lsp.positions import Positions
from cogrt.lsp.previews import Preview
from cogrt.lsp.references import References
from cogrt.lsp.surroundings import Surroundings, extent_of
from cogrt.lsp.workspace import Workspace
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import Diagnostic, plural
from cogrt.syntax.headings import heading_of, variable_text
from cogrt.syntax.source import Source, Span

BOUND = "cogrt.bound"
_KINDS = {
    tree.Function: "Function",
    tree.Method: "Method",
    tree.Class: "Class",
    tree.Trait: "Class",
    tree.Interface: "Interface",
    tree.Data: "Enum",
    tree.Constructor: "EnumMember",
    tree.Synonym: "Struct",
    tree.Variable: "Variable",
    tree.Name: "Constant",
    tree.Block: "Function",
}
"""Names that the protocol has both for symbols and for completions."""


def _kind_of(node: tree.Node) -> str:
    return "Field" if getattr(node, "is_field", False) else _KINDS.get(type(node), "Module")


def _marked_up(text: str, is_markdown: bool) -> types.MarkupContent:
    return types.MarkupContent(types.MarkupKind.Markdown if is_markdown else types.MarkupKind.PlainText, text)


def _documentation(symbol: Symbol, survey: Survey, is_markdown: bool) -> types.MarkupContent | None:
    if not (comment := describing.comment(symbol, survey)):
        return None
    return _marked_up(describing.as_markdown(comment, symbol) if is_markdown else comment, is_markdown)


class Answers:
    def __init__(self, workspace: Workspace, positions: Positions) -> None:
        self.workspace, self.analyses = workspace, Analyses(workspace)
        self._positions, self._reports = positions, Reports(workspace)
        self.abilities = Abilities()
        self._paths: dict[str, str] = {}
        """Of the open documents, by their URIs."""

    # Documents

    def open(self, uri: str, language: str, text: str) -> None:
        path = to_fs_path(uri) if uri.startswith("file:") else None
        self._paths[uri] = os.path.realpath(path) if path else f"{uri}{'.cog' if language == 'cog' else '.abs'}"
        self.edit(uri, text)

    def edit(self, uri: str, text: str) -> None:
        self.workspace.edit(self._paths[uri], text)

    def close(self, uri: str) -> None:
        self.workspace.open.pop(self._paths.pop(uri, ""), None)

    def source(self, uri: str) -> Source:
        path = self._paths.get(uri) or os.path.realpath(to_fs_path(uri) or uri)
        if (source := self.workspace.source(path)) is None:
            raise UsageError(f"cannot read {uri}")
        return source

    def _uri(self, path: str) -> str:
        return next((uri for uri, each in self._paths.items() if each == path), None) or from_fs_path(path) or path

    def _location(self, span: Span) -> types.Location:
        return types.Location(self._uri(path_of(span.source)), self._positions.range(span))

    # Errors and warnings

    def _findings(self, known: Analysis | Preview) -> Iterator[tuple[Diagnostic, types.Diagnostic]]:
        severity = types.DiagnosticSeverity
        for level, found in ((severity.Error, known.errors), (severity.Warning, known.warnings)):
            for each in (each for each in found if self.workspace.source(each.span.source.path)):
                message = f"{each.message}\nhint: {each.hint}" if each.hint else each.message
                tags = [types.DiagnosticTag.Unnecessary] if each.code in ("unused", "unreachable") else None
                where = self._positions.range(each.span)
                yield each, types.Diagnostic(where, message, level, each.code or None, source="cogrt", tags=tags)

    def diagnostics(self, uri: str) -> dict[str, list[types.Diagnostic]]:
        """By URI, for the document and for the files of its program that are not open."""
        return self._by_uri(uri, self.analyses.of(self.source(uri).path))

    def early_diagnostics(self, uri: str) -> dict[str, list[types.Diagnostic]] | None:
        """Where the errors can be told without a whole check. New warnings need one."""
        known = self.analyses.preview(self.source(uri).path)
        return None if known is None else self._by_uri(uri, known)

    def _by_uri(self, uri: str, known: Analysis | Preview) -> dict[str, list[types.Diagnostic]]:
        path = self.source(uri).path
        found: dict[str, list[types.Diagnostic]] = {uri: []}
        for diagnostic, converted in self._findings(known):
            if (other := diagnostic.span.source.path) == path or other not in self.workspace.open:
                found.setdefault(uri if other == path else self._uri(other), []).append(converted)
        return found

    def actions(self, uri: str, chosen: types.Range, only: Sequence[str] | None = None) -> list[types.CodeAction]:
        source = self.source(uri)
        start, end = (self._positions.offset(source, each) for each in (chosen.start, chosen.end))
        actions = []
        for diagnostic, converted in self._findings(self.analyses.of(source.path)):
            is_here = diagnostic.span.source is source and diagnostic.span.start <= end and start <= diagnostic.span.end
            if is_here and (edit := diagnostic.edit()):
                change, kind = self._changes([edit[0]], edit[1]), types.CodeActionKind.QuickFix
                actions.append(
                    types.CodeAction(str(diagnostic.hint) or f"add `{edit[1]}`", kind, [converted], edit=change)
                )
        for name, method in self.methods(uri):
            if (extent := extent_of(method)).start <= start <= extent.end:
                title = f"Infer the bound of {name}"
                actions.append(types.CodeAction(title, command=types.Command(title, BOUND, arguments=[uri, name])))
        return [action for action in actions if not only or action.kind in only]

    def _changes(self, spans: list[Span], text: str) -> types.WorkspaceEdit:
        changes: dict[str, list[types.TextEdit]] = {}
        for span in spans:
            changes.setdefault(self._uri(span.source.path), []).append(
                types.TextEdit(self._positions.range(span), text)
            )
        return types.WorkspaceEdit(changes)

    # Names

    def _mentions(self, uri: str, position: types.Position) -> list[Mention]:
        source = self.source(uri)
        return self.analyses.of(source.path).meanings.at(source.path, self._positions.offset(source, position))

    def hover(self, uri: str, position: types.Position) -> types.Hover | None:
        if not (mentions := self._mentions(uri, position)):
            return None
        is_markdown = self.abilities.markdown_in_hovers
        text = describing.description([each.symbol for each in mentions], mentions[0].survey, is_markdown)
        return types.Hover(_marked_up(text, is_markdown), self._positions.range(mentions[0].span))

    def definitions(self, uri: str, position: types.Position) -> list[types.Location]:
        """From the declaration of a class's method, that is its interface."""
        mentions = self._mentions(uri, position)
        found = {place_of(span := declaration_of(each.symbol)): span for each in mentions}
        if len(found) > 1:
            found.pop(place_of(mentions[0].span), None)
        return [self._location(span) for (path, _), span in found.items() if self.workspace.source(path)]

    def _references(self, uri: str, position: types.Position, for_renaming: bool = True) -> References:
        if not (mentions := self._mentions(uri, position)):
            raise UsageError("there is no name here whose meaning is known")
        return References(self.analyses, self.source(uri).path, mentions[0], for_renaming)

    def references(self, uri: str, position: types.Position, with_declarations: bool) -> list[types.Location]:
        if not self._mentions(uri, position):
            return []
        found = self._references(uri, position, for_renaming=False)
        wanted = [span for place, span in found.spans.items() if with_declarations or not found.is_declaration(place)]
        return [self._location(span) for span in wanted if self.workspace.source(path_of(span.source))]

    def renamable(self, uri: str, position: types.Position) -> types.Range:
        self._references(uri, position).require_renamable()
        return self._positions.range(self._mentions(uri, position)[0].span)

    def rename(self, uri: str, position: types.Position, name: str) -> types.WorkspaceEdit:
        found = self._references(uri, position)
        found.require_renamable()
        found.require_same_meaning(name)
        return self._changes(list(found.spans.values()), name)

    def outline(self, uri: str) -> list[types.DocumentSymbol]:
        def symbol(entry: Entry) -> types.DocumentSymbol:
            kind, inside = types.SymbolKind[_kind_of(entry.node)], [*map(symbol, entry.inside)]
            ranges = self._positions.range(entry.extent), self._positions.range(entry.span)
            detail = heading_of(entry.node) if isinstance(entry.node, tree.Function | tree.Method) else None
            return types.DocumentSymbol(entry.name, kind, *ranges, detail, children=inside)

        path = self.source(uri).path
        return [symbol(entry) for entry in outline(self.analyses.of(path).core, path) if entry.name]

    def symbols(self, uri: str) -> list[types.DocumentSymbol] | list[types.SymbolInformation]:
        """The outline, as a plain list if the editor takes no tree."""

        def flat(symbols: Sequence[types.DocumentSymbol], container: str | None) -> Iterator[types.SymbolInformation]:
            for each in symbols:
                place = types.Location(uri, each.range)
                yield types.SymbolInformation(location=place, name=each.name, kind=each.kind, container_name=container)
                yield from flat(each.children or (), each.name)

        return self.outline(uri) if self.abilities.nested_symbols else list(flat(self.outline(uri), None))

    # While typing

    def _typing(self, uri: str, position: types.Position) -> tuple[Survey, Cursor, Surroundings]:
        source = self.source(uri)
        cursor = Cursor(source, offset := self._positions.offset(source, position))
        analysis = self.analyses.of(source.path)
        # The text around the cursor is more likely to parse if the gap is filled.
        is_member = cursor.kind(-1) in (".", "!")
        filler = ("" if cursor.word else "m" if is_member else "0") + "()" * is_member
        ends_there = source.text[offset:].lstrip(" \t")[:1] in ("", "\n", "}")
        for each in filter(None, [filler, f"{filler};" * ends_there]):
            if not analysis.core.is_parsed:
                analysis = self.analyses.with_text(source.path, source.text[:offset] + each + source.text[offset:])
        places = [(survey, Surroundings(survey, analysis.sources[0], offset)) for survey in analysis.surveys]
        survey, here = next((each for each in places if each[1].cls or each[1].locals), places[0])
        return survey, cursor, here

    def completions(self, uri: str, position: types.Position) -> list[types.CompletionItem]:
        def item(rank: int, offer: Offer) -> types.CompletionItem:
            if isinstance(offer, str):
                return types.CompletionItem(offer, kind=types.CompletionItemKind.Keyword, sort_text=f"{rank:05}")
            return types.CompletionItem(
                name_of(offer),
                kind=types.CompletionItemKind[_kind_of(offer)],
                detail=describing.heading(offer, survey),
                documentation=_documentation(offer, survey, self.abilities.markdown_in_completions),
                sort_text=f"{rank:05}",
            )

        survey, cursor, here = self._typing(uri, position)
        return [item(*each) for each in enumerate(offers(survey, cursor, here))]

    def signatures(self, uri: str, position: types.Position) -> types.SignatureHelp | None:
        def information(call: Call) -> types.SignatureInformation:
            label, params = heading_of(call.callee), []
            end, has_offsets = label.find("("), self.abilities.label_offsets and label.isascii()
            for text in map(variable_text, call.params):  # By offsets, since two parameters may be spelled alike.
                end = label.index(text, end) + len(text)
                params.append(types.ParameterInformation((end - len(text), end) if has_offsets else text))
            comment = _documentation(call.callee, survey, self.abilities.markdown_in_signatures)
            return types.SignatureInformation(label, comment, params, call.argument)

        survey, cursor, here = self._typing(uri, position)
        calls = calls_at(survey, cursor, here)
        return types.SignatureHelp([*map(information, calls)], 0, calls[0].argument) if calls else None

    # Cost

    def counts(self, uri: str, visible: types.Range) -> list[types.InlayHint]:
        source = self.source(uri)
        if (counts := self._reports.counts(source)) is None:
            return []
        hints = []
        for line, count in sorted(counts.by_line.items()):
            if visible.start.line <= line - 1 <= min(visible.end.line, len(source.line_starts) - 1):
                end = self._positions.position(source, source.line_starts[line - 1] + len(source.line(line)))
                hints.append(types.InlayHint(end, plural(count, "step"), tooltip=counts.report, padding_left=True))
        return hints

    def methods(self, uri: str) -> list[tuple[str, tree.Method]]:
        """Those of the document, by the names that `cogrt bound --method` takes."""
        source = self.source(uri)
        core = self.analyses.of(source.path).core
        classes = [decl for module in core.modules for decl in module.decls if isinstance(decl, tree.Class)]
        return [
            (f"{cls.label}.{written_name(method)}" if cls.module else method.name, method)
            for cls in (classes if not core.errors else ())
            for method in cls.methods
            if method.span.source is source and "'" not in method.name
        ]

    def lenses(self, uri: str, bounds: dict[str, str]) -> list[types.CodeLens]:
        """`bounds` has the titles for the methods whose bounds have been asked for."""
        return [
            types.CodeLens(self._positions.range(method.span), types.Command(title, BOUND, arguments=[uri, name]))
            for name, method in self.methods(uri)
            for title in [bounds.get(name, "infer bound")]
        ]
