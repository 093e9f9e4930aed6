"""What a hover shows: a heading in the language's own notation, and a comment."""

import re
from collections.abc import Sequence

from cogrt.check.expand import is_accessor
from cogrt.check.surveys import Survey
from cogrt.lsp.meanings import Symbol
from cogrt.lsp.surroundings import extent_of
from cogrt.syntax import tree
from cogrt.syntax.headings import comment_at, heading_of, variable_text

_OPENING = re.compile(r"\s*(\[.*\]\s*)*(\[\s*|(var|param)\s+|def [^(]*)?")
"""What may stand before the first heading of a line."""


def _data_of(symbol: Symbol) -> tree.Data | None:
    """The type that lists a constructor."""
    data = getattr(symbol, "data", None)
    return data if isinstance(data, tree.Data) and symbol in data.constructors else None


def heading(symbol: Symbol, survey: Survey) -> str:
    match symbol:
        case tree.Module():
            return f"module {symbol.name}"
        case tree.Name():
            return f"param {symbol.text}" if symbol in survey.params else symbol.text
        case tree.Variable():
            found = survey.functions.decls.types.get(symbol) if survey.functions and symbol.type is None else None
            return variable_text(symbol) if found is None else f"{found} {symbol.name}"
    return heading_of(_data_of(symbol) or symbol)


def comment(symbol: Symbol, survey: Survey) -> str:
    """What shares its line with the heading of something else does not get that one's comment."""
    source, start, _ = span = extent_of(symbol)
    if isinstance(symbol, tree.Variable | tree.Method):
        typed = symbol.type if isinstance(symbol, tree.Variable) else symbol.result
        start = typed.span.start if typed else start
    is_a_part = _data_of(symbol) is not None or is_accessor(symbol) or isinstance(symbol, tree.Module)
    if not is_a_part and not _OPENING.fullmatch(source.text[source.text.rfind("\n", 0, start) + 1 : start]):
        return ""
    data = _data_of(symbol)
    return comment_at(span) or (comment_at(extent_of(data)) if data else "")


def as_markdown(text: str, symbol: Symbol) -> str:
    """The library's comments are written in Markdown. A user's are shown as they stand."""
    if not symbol.span.source.is_users:
        return text
    return re.sub(r"[\\`*_\[\]<>#|~&!]", r"\\\g<0>", text).replace("\n", "  \n")


def description(symbols: Sequence[Symbol], survey: Survey, is_markdown: bool = True) -> str:
    """Of the first symbol. A method without a comment has that of its interface."""
    comments = (as_markdown(comment(each, survey), each) if is_markdown else comment(each, survey) for each in symbols)
    title = f"```abs\n{heading(symbols[0], survey)}\n```" if is_markdown else heading(symbols[0], survey)
    return f"{title}\n\n{next(filter(None, comments), '')}".strip()
