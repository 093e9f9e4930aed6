"""Writes docs/library.md from the comments in cogrt/check/library, which an editor's hover shows too."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from cogrt.check.library import NAMES_OF_MODULES, file_of
from cogrt.check.library.reading import modules_in
from cogrt.files import write_atomically
from cogrt.syntax import tree
from cogrt.syntax.headings import comment_at, heading_of
from cogrt.syntax.source import Source, Span

PAGE = Path(__file__).parent.parent / "docs" / "library.md"
_SECTION = re.compile(r"^// ## (.*)", re.M)
_OPENING = """\
<!-- `make library` writes this page from the comments in cogrt/check/library. Edit those. -->

# Library

This page lists all that cogrt's modules export. An [editor](editor.md) shows the same text on hover. In an example, the
comment after an expression is its value, or the exception that it throws.

Every module but `ABS.StdLib` needs an import, such as `import * from ABS.DC;`. [Modelling](modelling.md) explains
resources and schedulers, and [Experiments](experiments.md) draws and observations. `ABS.Productline` is made for each
program, as [Products](products.md) describes."""


class Entry(NamedTuple):
    title: str
    span: Span
    """Of its name."""
    heading: str
    comment: str


def modules() -> list[tree.Module]:
    files = {name: file for name in NAMES_OF_MODULES if (file := file_of(name))}
    sources = [Source(name, Path(file).read_text("utf-8"), is_users=False) for name, file in files.items()]
    return [module for source in sources for module in modules_in(source)]


def _is_public(decl: tree.Decl, module: tree.Module) -> bool:
    own = [clause.names for clause in module.exports if clause.module is None]
    is_exported = any(names is None or decl.name in [name.text for name in names] for names in own)
    return is_exported and not decl.name.startswith("_")


def _entry(title: str, decl: tree.Decl) -> Entry:
    return Entry(title, decl.span, heading_of(decl), comment_at(decl.span))


def entries_of(module: tree.Module) -> Iterator[Entry]:
    """The methods of a class are described by its interface."""
    for decl in module.decls:
        if _is_public(decl, module):
            yield _entry(f"new {decl.name}" if isinstance(decl, tree.Class) else decl.name, decl)
            if isinstance(decl, tree.Interface):
                yield from (_entry(f"{decl.name}.{method.name}", method) for method in decl.methods)


def _paragraphs(module: tree.Module) -> Iterator[str]:
    yield from (f"## {module.name}", comment_at(module.span))
    position, level = module.span.start, "###"
    for entry in entries_of(module):
        for section in _SECTION.finditer(module.span.source.text, position, entry.span.start):
            yield f"### {section[1]}"
            level = "####"
        position = entry.span.start
        yield from (f"{level} `{entry.title}`", f"```abs\n{entry.heading}\n```", entry.comment)


def _contents(module: tree.Module) -> str:
    return f"- [{module.name}](#{module.name.lower().replace('.', '')})"


def page() -> str:
    every = modules()
    paragraphs = [paragraph for module in every for paragraph in _paragraphs(module)]
    return "\n\n".join([_OPENING, "\n".join(map(_contents, every)), *paragraphs]) + "\n"


if __name__ == "__main__":
    write_atomically(str(PAGE), page())
