"""The checked program of each file, kept until one of its files changes."""

import os
from functools import cached_property

from cogrt.check import survey
from cogrt.check.library import FOLDER, NAMES_OF_MODULES
from cogrt.check.program import Request
from cogrt.check.surveys import Survey
from cogrt.errors import UsageError
from cogrt.lints import warnings_for
from cogrt.lsp.meanings import Meanings
from cogrt.lsp.previews import Preview, preview
from cogrt.lsp.programs import Programs, summary_of
from cogrt.lsp.workspace import Workspace
from cogrt.syntax.diagnostic import Diagnostic
from cogrt.syntax.source import Source

_MOST_PRODUCTS = 8
_MOST_KEPT = 12
_LEAST_PREVIEWED = 40_000
"""In characters. A smaller program is checked whole in about a tenth of a second."""


def is_of_the_library(path: str) -> bool:
    return os.path.dirname(os.path.realpath(path)) == os.path.realpath(FOLDER)


class Analysis:
    def __init__(self, sources: list[Source], most_products: int | None = _MOST_PRODUCTS) -> None:
        self.sources, self._most_products = sources, most_products
        self.is_library = is_of_the_library(sources[0].path)
        if self.is_library:
            sources = [Source("", "".join(f"import * from {name};" for name in NAMES_OF_MODULES))]
        self.core = survey(sources, Request({}))

    @cached_property
    def surveys(self) -> list[Survey]:
        """The core, and then some products, since a delta is checked only as a part of one."""
        whole = self.core.variability if self.core.is_parsed else None
        names = [product.name for product in whole.products[: self._most_products]] if whole and whole.deltas else []
        return [self.core, *(survey(self.sources, Request({}, product=name)) for name in names)]

    def of_every_product(self) -> "Analysis":
        whole = self.core.variability
        return Analysis(self.sources, None) if whole and len(whole.products) >= len(self.surveys) else self

    @cached_property
    def errors(self) -> list[Diagnostic]:
        """A core may need what every product adds."""
        judged = [] if self.is_library else self.surveys[1:] or self.surveys
        return list(dict.fromkeys(error for each in judged for error in each.errors))

    @cached_property
    def warnings(self) -> list[Diagnostic]:
        return [] if self.is_library else list(dict.fromkeys(x for each in self.surveys for x in warnings_for(each)))

    @cached_property
    def meanings(self) -> Meanings:
        return Meanings(self.surveys, with_library=self.is_library)


class Analyses:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._programs = Programs(workspace)
        self._kept: dict[str, Analysis] = {}
        self._parsed: dict[str, Analysis] = {}
        """For each open file, the last whose text parsed."""

    def of(self, path: str) -> Analysis:
        if (source := self.workspace.source(path)) is None:
            raise UsageError(f"cannot read {path}")
        guess = self._programs.guess(source)
        analysis = self._analysis(path, self._programs.around(source, guess))
        if not analysis.is_library:
            self._programs.note(source, summary := summary_of(source, analysis.core.modules, analysis.core.variability))
            if summary != guess:
                analysis = self._analysis(path, self._programs.around(source, summary))
        if analysis.core.is_parsed:
            self._parsed = {each: kept for each, kept in self._parsed.items() if each in self.workspace.open}
            self._parsed[path] = analysis
        return analysis

    def preview(self, path: str) -> Preview | None:
        """Of a large program in which only this file has changed."""
        base, source = self._parsed.get(path), self.workspace.source(path)
        if base is None or source is None or sum(len(each.text) for each in base.sources) < _LEAST_PREVIEWED:
            return None
        if base.is_library or any(self.workspace.source(each.path) is not each for each in base.sources[1:]):
            return None
        return preview(base.core, base.warnings, source)

    def files_with(self, path: str) -> list[str]:
        """Those of its program, which is not checked for that."""
        source = self.workspace.source(path)
        return [each.path for each in self._programs.around(source, self._programs.summary(source))] if source else []

    def with_text(self, path: str, text: str) -> Analysis:
        """As if the file had that text."""
        return Analysis([Source(path, text) if each.path == path else each for each in self.of(path).sources])

    def _analysis(self, path: str, sources: list[Source]) -> Analysis:
        earlier = self._kept.pop(path, None)
        self._kept[path] = earlier if earlier and earlier.sources == sources else Analysis(sources)
        while len(self._kept) > _MOST_KEPT + len(self.workspace.open):
            del self._kept[next(iter(self._kept))]
        return self._kept[path]
