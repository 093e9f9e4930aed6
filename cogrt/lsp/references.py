"""Every use of a name, in all programs that share its files; and renaming it.

A renaming is tried on copies first. It is refused if afterwards any name means something else, or an error is new.
"""

from collections.abc import Iterable

from cogrt.check.signatures import is_foreign
from cogrt.errors import UsageError
from cogrt.lsp.analysis import Analyses, Analysis, is_of_the_library
from cogrt.lsp.cursor import keywords_of, tokens_of
from cogrt.lsp.meanings import Mention, Place, declaration_of, family, place_of
from cogrt.lsp.programs import suffix_of
from cogrt.lsp.spelling import require_no_role_of_spelling
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import Diagnostic
from cogrt.syntax.lexer import tokenize
from cogrt.syntax.source import Source, Span

_CALLED_BY_NAME = {".abs": "run", ".cog": "main"}


class References:
    def __init__(self, analyses: Analyses, path: str, mention: Mention, for_renaming: bool) -> None:
        self._all, self._path, self._suffix = analyses, path, suffix_of(path)
        self._mention, self._for_renaming = mention, for_renaming
        self._analyses = {path: self._analysis_of(path)}
        self.spans = family(mention, [self._analyses[path].meanings], for_renaming)
        self._widen(mention.span.text)

    def _analysis_of(self, path: str) -> Analysis:
        return self._all.of(path).of_every_product()

    def _widen(self, name: str) -> None:
        """To the programs that have this name, and a file with a use. Each may bring further files."""
        if isinstance(self._mention.symbol, tree.Variable) and not self._mention.symbol.is_field:
            return
        analyses, workspace = self._all, self._all.workspace
        nearby = {each for ring in workspace.rings(self._path, self._suffix) for each in ring} | set(workspace.open)
        wanted = "" if self._suffix == ".cog" else name  # All files of such a program share their attributes.
        waiting = {x for x in nearby - set(self._analyses) if (source := workspace.source(x)) and wanted in source.text}
        while joining := [each for each in sorted(waiting) if not self._files().isdisjoint(analyses.files_with(each))]:
            waiting -= set(joining)
            self._analyses |= {each: self._analysis_of(each) for each in joining}
            self.spans = family(self._mention, [each.meanings for each in self._analyses.values()], self._for_renaming)

    def _files(self) -> set[str]:
        return {path for path, _ in self.spans}

    def is_declaration(self, place: Place) -> bool:
        mentions = [each for analysis in self._analyses.values() for each in analysis.meanings.mentions.get(place, ())]
        return not mentions or any(place_of(declaration_of(each.symbol)) == place for each in mentions)

    def require_renamable(self) -> None:
        symbol, name = self._mention.symbol, self._mention.span.text
        if any(not span.source.is_users or is_of_the_library(span.source.path) for span in self.spans.values()):
            raise UsageError(f"`{name}` is declared by the library, so it cannot be renamed")
        if isinstance(symbol, tree.Module) and symbol.span.text != symbol.name:
            raise UsageError(f"the module {name} has no header, so its name cannot be changed")
        if isinstance(symbol, tree.Method) and name == _CALLED_BY_NAME[self._suffix]:
            raise UsageError(f"`{name}` is started because of its name, so renaming it would change the program")
        if isinstance(symbol, tree.Function) and is_foreign(symbol) and symbol.query is None:
            raise UsageError(f"`{name}` is foreign: its Python has that name too, so rename both by hand")
        for analysis in self._analyses.values():
            if not analysis.core.is_parsed:
                raise UsageError(f"mend the error at {analysis.errors[0].span} first: it may hide a use of `{name}`")
        known = {place for analysis in self._analyses.values() for place in analysis.meanings.mentions}
        for source in self._sources():
            for span in _spellings(source, name):
                if place_of(span) not in known:
                    raise UsageError(f"cogrt cannot tell what `{name}` means at {span}, so it renames nothing")

    def _sources(self) -> set[Source]:
        sources = {source for analysis in self._analyses.values() for source in analysis.sources}
        return {source for source in sources if self._mention.span.text in source.text}

    def require_same_meaning(self, new: str) -> None:
        old, source = self._mention.span.text, self._mention.span.source
        errors: list[Diagnostic] = []
        tokens = [
            token for each in (old, new) for token in tokenize(Source("", each), each, keywords_of(source), errors)
        ]
        is_dotted = "." in new and not isinstance(self._mention.symbol, tree.Module)
        if errors or len(tokens) != 4 or tokens[2].kind != tokens[0].kind or tokens[2].text != new or is_dotted:
            letter = "a capital" if tokens[0].kind == "Name" else "a small letter"
            raise UsageError(
                f"`{new}` will not do: this name must be one word that starts with {letter}, and no keyword"
            )
        if isinstance(self._mention.symbol, tree.Method) and new == _CALLED_BY_NAME[self._suffix]:
            raise UsageError(f"a method named `{new}` is started by itself, so that name would change the program")
        # What goes by the spelling of these, such as their order, matters also to programs that never name them.
        self._widen("" if isinstance(self._mention.symbol, tree.Constructor | tree.Function | tree.Method) else new)
        for analysis in self._analyses.values():
            for survey in analysis.surveys:
                require_no_role_of_spelling(survey, self._mention.symbol, new)
            renamed = Analysis([Source(each.path, self._renamed(each, new)) for each in analysis.sources], None)
            if len(renamed.errors) > len(analysis.errors):
                known = {error.message for error in analysis.errors}
                error = next((each for each in renamed.errors if each.message not in known), renamed.errors[0])
                raise UsageError(f"with the name `{new}` there would be an error at {error.span}: {error.message}")
            if (span := self._first_rebound(analysis, renamed, new)) is not None:
                raise UsageError(f"with the name `{new}`, the `{span.text}` at {span} would mean something else")

    def _first_rebound(self, analysis: Analysis, renamed: Analysis, new: str) -> Span | None:
        after = _bindings(renamed)
        for place, meant in _bindings(analysis).items():
            if after.pop(self._moved(place, new), None) != {self._moved(each, new) for each in meant}:
                return analysis.meanings.mentions[place][0].span
        # What is left meant nothing before, as a delta's parameter does, and has been captured.
        return next((renamed.meanings.mentions[place][0].span for place in after), None)

    def _renamed(self, source: Source, new: str) -> str:
        text = source.text
        for span in reversed([span for (path, _), span in self.spans.items() if path == source.path]):
            text = text[: span.start] + new + text[span.end :]
        return text

    def _moved(self, place: Place, new: str) -> Place:
        path, start = place
        earlier = sum(1 for other, at in self.spans if other == path and at < start)
        return path, start + earlier * (len(new) - len(self._mention.span.text))


def _bindings(analysis: Analysis) -> dict[Place, set[Place]]:
    mentions = analysis.meanings.mentions
    return {place: {place_of(declaration_of(each.symbol)) for each in mentions[place]} for place in mentions}


def _spellings(source: Source, name: str) -> Iterable[Span]:
    """Where the name stands in the code, alone or as the last part of a qualified one."""
    for _, text, span in (token for token in tokens_of(source) if token.kind in ("name", "Name")):
        if text == name or text.endswith(f".{name}"):
            yield Span(source, span.end - len(name), span.end)
