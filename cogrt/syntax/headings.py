"""Declarations as a reader looks them up: their headings and their comments."""

import re
from collections.abc import Sequence
from textwrap import dedent
from typing import assert_never

from cogrt.syntax import tree
from cogrt.syntax.source import Span

_WIDTH = 100
_MOST_LINES = 60
_ANNOTATIONS = re.compile(r"\s*(\[.*\]\s*)+")
_TRAILING = re.compile(r'[^"`/]*//+ ?(.*)')


def _listed(items: Sequence[str], brackets: str) -> str:
    return f"{brackets[0]}{', '.join(items)}{brackets[1]}" if items else ""


def type_text(use: tree.TypeUse) -> str:
    return use.name + _listed([type_text(arg) for arg in use.args], "<>")


def variable_text(variable: tree.Variable) -> str:
    return f"{type_text(variable.type) if variable.type else ''} {variable.name}".strip()


def _names(word: str, names: Sequence[tree.Name]) -> str:
    return f" {word} {', '.join(name.text for name in names)}" if names else ""


def _generic(name: str, params: Sequence[tree.Name]) -> str:
    return name + _listed([param.text for param in params], "<>")


def _constructor(decl: tree.Constructor) -> str:
    return decl.name + _listed([*map(variable_text, decl.args)], "()")


def heading_of(decl: tree.Decl) -> str:
    """The declaration without its body."""
    match decl:
        case tree.Function():
            lists = [decl.params] if decl.functions is None else [decl.functions, decl.params]
            params = "".join(f"({', '.join(map(variable_text, each))})" for each in lists)
            return f"def {type_text(decl.result)} {_generic(decl.name, decl.type_params)}{params}"
        case tree.Method():
            result = f"{type_text(decl.result)} " if decl.result else ""
            name = decl.name.partition("'")[0]
            return f"{'[Atomic] ' * decl.atomic}{result}{name}({', '.join(map(variable_text, decl.params))})"
        case tree.Data():
            head, choices = f"data {_generic(decl.name, decl.params)}", [*map(_constructor, decl.constructors)]
            gap = " " if len(head + " | ".join(choices)) < _WIDTH else "\n    "
            return f"{head}{gap}= {f'{gap}| '.join(choices)}" if choices else head
        case tree.Constructor():
            is_exception = not hasattr(decl, "data") or decl not in decl.data.constructors
            return "exception " * is_exception + _constructor(decl)
        case tree.Synonym():
            return f"type {decl.name} = {type_text(decl.type)}"
        case tree.Interface():
            return f"interface {decl.name}{_names('extends', decl.extends)}"
        case tree.Class():
            params = _listed([*map(variable_text, decl.params)], "()")
            return f"class {decl.name}{params}{_names('implements', decl.implements)}"
        case tree.Trait():
            return f"trait {decl.name}"
        case _:
            assert_never(decl)


def comment_at(span: Span) -> str:
    """The comment that stands right above the line where the span starts, or else at the end of that line."""
    source, number = span.source, span.line
    above = [source.line(each) for each in range(max(1, number - _MOST_LINES), number)]
    while above and _ANNOTATIONS.fullmatch(above[-1]):
        above.pop()
    if above and above[-1].rstrip().endswith("*/"):
        before, opening, inside = "\n".join(above).rstrip().removesuffix("*/").rpartition("/*")
        if opening and not before.rpartition("\n")[2].strip():
            return re.sub(r"(?m)^[ \t]*\**[ \t]*", "", inside).strip()
    lines: list[str] = []
    while above and above[-1].lstrip().startswith("//"):
        lines.insert(0, above.pop().strip().lstrip("/"))
    trailing = _TRAILING.fullmatch(source.line(number))
    above_it, after_it = (
        [x for x in each if not x.lstrip().startswith("allow:")] for each in (lines, [trailing[1]] if trailing else [])
    )
    return dedent("\n".join(above_it or after_it)).strip()
