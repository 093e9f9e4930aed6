"""Parses a file of the library. A program uses few of its functions, so each is parsed when it is first looked at.

That rests on the layout of these files: a function's `def` begins a line, and its further lines are indented.
"""

import re
from typing import Any

from cogrt.syntax import tree
from cogrt.syntax.declarations import ModuleParser
from cogrt.syntax.diagnostic import Diagnostic
from cogrt.syntax.lexer import ABS_KEYWORDS
from cogrt.syntax.source import Source, Span

_FUNCTION = re.compile(r"^def [^(]*? (?P<name>[a-z_]\w*)[<(].*(?:\n .*)*", re.M)
_SKIPPED = re.compile(rf"(?:^ *//.*\n)+|{_FUNCTION.pattern}", re.M)
"""Most of a file is comments, and the lexer passes over spaces more quickly."""


class _Unread(tree.Function):
    """Has only its name and its place. Asked for more, it becomes a function like any other."""

    def __init__(self, source: Source, definition: re.Match[str]) -> None:
        self.span, self.name = Span(source, *definition.span("name")), definition["name"]
        self._definition = definition

    def __getattr__(self, field: str) -> Any:
        if field not in self.__match_args__:
            raise AttributeError(field)
        (module,) = _parsed(self.span.source, " " * self._definition.start() + self._definition[0])
        (function,) = module.decls
        self.__class__ = tree.Function  # type: ignore[assignment]
        self.__dict__ = vars(function) | vars(self)
        return getattr(self, field)


def _parsed(source: Source, text: str) -> list[tree.Module]:
    errors: list[Diagnostic] = []
    modules = ModuleParser(source, ABS_KEYWORDS, errors, text).modules(source.path)
    assert not errors, errors[0].render()
    return modules


def modules_in(source: Source) -> list[tree.Module]:
    modules = _parsed(source, _SKIPPED.sub(lambda skipped: " " * len(skipped[0]), source.text))
    for definition in _FUNCTION.finditer(source.text):
        home = next(module for module in reversed(modules) if module.span.start < definition.start())
        home.decls.append(_Unread(source, definition))
    for module in modules:
        module.decls.sort(key=lambda decl: decl.span.start)
    return modules
