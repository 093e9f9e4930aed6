"""Which files make one program with a given file.

A repository may hold many programs with the same module names. So a program is the file, and for each module that it
needs the nearest file that declares it, and so on. A `.cog` file needs the methods that it calls.
"""

import os
import re
from collections.abc import Iterable, Iterator
from difflib import SequenceMatcher

from cogrt.check.library import NAMES_OF_MODULES, PRODUCT_LINE, imported_by
from cogrt.errors import CompileError
from cogrt.lsp.workspace import Workspace
from cogrt.records import NamedTuple
from cogrt.syntax import tree, variability
from cogrt.syntax.cog import parse_cog
from cogrt.syntax.modules import parse_files
from cogrt.syntax.source import Source


class Summary(NamedTuple):
    """Of one file."""

    declared: frozenset[str] = frozenset()
    """What no other file of its program may declare too."""
    needed: frozenset[str] = frozenset()
    has_main: bool = False
    has_variability: bool = False


def suffix_of(path: str) -> str:
    return ".cog" if path.lower().endswith(".cog") else ".abs"


def _modules_named_in(deltas: list[variability.Delta]) -> Iterator[str]:
    for delta in deltas:
        yield from [delta.uses.text] if delta.uses else []
        for modifier in delta.modifiers:
            if isinstance(modifier, variability.AddClause):
                yield from imported_by([modifier.clause])
            else:
                named = modifier.decl.name if hasattr(modifier, "decl") else modifier.name.text
                yield from filter(None, [named.rpartition(".")[0]])


def summary_of(source: Source, modules: Iterable[tree.Module], whole: variability.Variability | None) -> Summary:
    """From the trees of the file, or of a program that it is part of."""
    if suffix_of(source.path) == ".cog":
        classes = [decl for module in modules for decl in module.decls if isinstance(decl, tree.Class)]
        return _of_methods([method for cls in classes for method in cls.methods if method.span.source is source])
    own = [module for module in modules if module.span.source is source]
    declared = {module.name for module in own}
    needed = imported_by([clause for module in own for clause in module.imports])
    parts = [part for part in tree.children(whole) if getattr(part, "span").source is source] if whole else []  # noqa: B009
    for part in parts:
        if isinstance(part, variability.Delta | variability.Product | variability.ProductLine):
            declared.add(f"{type(part).__name__} {getattr(part, 'name', '')}")
    deltas = [part for part in parts if isinstance(part, variability.Delta)]
    applied = [each.name for part in parts if isinstance(part, variability.ProductLine) for each in part.clauses]
    declared |= {f"Clause {name}" for name in applied}
    needed |= {*_modules_named_in(deltas), *(f"Clause {x.name}" for x in deltas), *(f"Delta {x}" for x in applied)}
    has_main = any(module.main is not None for module in own)
    return Summary(frozenset(declared), frozenset(needed - declared), has_main, bool(parts))


def _of_methods(methods: list[tree.Method]) -> Summary:
    declared = frozenset(method.name for method in methods)
    called = {node.method.text for node in tree.walk(*methods) if isinstance(node, tree.MethodCall)}
    return Summary(declared, frozenset(called - declared), "main" in declared)


def _parsed_summary(source: Source) -> Summary:
    try:
        if suffix_of(source.path) == ".cog":
            return _of_methods([item for item in parse_cog(source, []) if isinstance(item, tree.Method)])
        return summary_of(source, *parse_files([source], []))
    except CompileError:
        return Summary()


class Programs:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._summaries: dict[str, tuple[Source, Summary]] = {}

    def note(self, source: Source, summary: Summary) -> None:
        self._summaries[source.path] = source, summary

    def summary(self, source: Source) -> Summary:
        if self._summaries.get(source.path, (None,))[0] is not source:
            self.note(source, _parsed_summary(source))
        return self._summaries[source.path][1]

    def guess(self, source: Source) -> Summary:
        """That of its last version. An edit seldom changes it, and parsing takes half the time of a check."""
        return self._summaries[source.path][1] if source.path in self._summaries else self.summary(source)

    def around(self, first: Source, summary: Summary) -> list[Source]:
        chosen, sought = {first: summary}, set(NAMES_OF_MODULES)
        while True:
            declared = {name for each in chosen.values() for name in each.declared}
            needed = {name for each in chosen.values() for name in each.needed}
            name = min(needed - declared - sought, default=None)
            is_a_product_line = PRODUCT_LINE in needed or any(each.has_variability for each in chosen.values())
            if name is not None:
                sought.add(name)
                found = self._declaring(name, first, declared)
            elif is_a_product_line and (found := self._further_variability(first, declared, chosen)):
                pass
            else:
                return list(chosen)
            if found is not None:
                chosen[found] = self.summary(found)

    def _declaring(self, name: str, first: Source, taken: set[str]) -> Source | None:
        is_cog = suffix_of(first.path) == ".cog"
        kind, _, simple = name.rpartition(" ")
        keyword = "" if is_cog else rf"\b{'delta' if kind else 'module'}\b[^;]*?"
        mention = re.compile(rf"{keyword}\b{re.escape(simple)}\b")

        def remoteness(source: Source) -> tuple[object, ...]:
            likeness = SequenceMatcher(None, first.path, source.path).ratio()
            return source.path.count(os.sep), self.summary(source).has_main, -likeness

        for ring in self._workspace.rings(first.path, suffix_of(first.path)):
            sources = [each for each in map(self._workspace.source, ring) if each and mention.search(each.text)]
            fitting = [x for x in sources if name in (own := self.summary(x).declared) and taken.isdisjoint(own)]
            if fitting or is_cog:
                return min(fitting, key=remoteness, default=None)
        return None

    def _further_variability(self, first: Source, taken: set[str], chosen: dict[Source, Summary]) -> Source | None:
        """Nothing names a product or a feature model, so they go by the folders of the product line's other files."""
        homes = [first, *(source for source, summary in chosen.items() if summary.has_variability)]
        for path in [path for home in homes for path in next(self._workspace.rings(home.path, ".abs"), [])]:
            if (source := self._workspace.source(path)) is not None and source not in chosen:
                summary = self.summary(source)
                if summary.has_variability and taken.isdisjoint(summary.declared):
                    return source
        return None
