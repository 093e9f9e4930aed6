"""Branches that leave a constructor out or cannot be reached, and variables in patterns that compare.

The search for a value that slips through is that of Maranget, "Warnings for pattern matching" (2007). A pattern that
compares with a variable may match anything or nothing, so it is taken for whichever gives no warning.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import assert_never

from cogrt.check.types import Type, is_library
from cogrt.lints.code import Code
from cogrt.records import NamedTuple
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import Diagnostic
from cogrt.syntax.source import Span

_MOST_STEPS = 20_000
"""For one `case`. The problem is NP-hard, and a warning is not worth a long wait."""
_MOST_NAMED = 4


class _Shape(NamedTuple):
    head: object
    """A constructor, a literal in a tuple of its own, or None for any value."""
    args: "tuple[_Shape, ...]" = ()

    def __str__(self) -> str:
        if not isinstance(self.head, tree.Constructor):
            return "_"
        return self.head.name + (f"({', '.join(map(str, self.args))})" if self.args else "")


_ANY = _Shape(None)
_Row = tuple[_Shape, ...]


class _TooHard(Exception):
    pass


def _shape(pattern: tree.Pattern, has_literals: bool) -> _Shape:
    match pattern:
        case tree.ConstructorPattern():
            return _Shape(pattern.constructor, tuple([_shape(arg, has_literals) for arg in pattern.args]))
        case tree.ConstantPattern():
            return _Shape((pattern.value,)) if has_literals else _ANY
        case tree.NamePattern() | tree.Wildcard():
            return _ANY
        case _:
            assert_never(pattern)


def _known_of(subject: tree.Expr, types: Mapping[tree.Node, Type]) -> _Shape:
    match subject:
        case tree.Construct():
            return _Shape(subject.constructor, tuple([_known_of(arg, types) for arg in subject.args]))
        case tree.Apply(args=[tree.ListOf(items=items)]) if is_library(subject.callee.function, "list", "set", "map"):
            data = types[subject].head
            assert isinstance(data, tree.Data)
            empty, further = data.constructors
            if data.name != "List":
                return _Shape(further, (_ANY, _ANY)) if items else _Shape(empty)
            shape = _Shape(empty)
            for item in reversed(items):
                shape = _Shape(further, (_known_of(item, types), shape))
            return shape
    return _ANY


def _siblings(heads: Sequence[object]) -> Sequence[tree.Constructor]:
    """All constructors of their type, unless that is open, as numbers and exceptions are."""
    first = heads[0] if heads else None
    is_closed = isinstance(first, tree.Constructor) and not is_library(first.data, "Exception")
    return first.data.constructors if is_closed and isinstance(first, tree.Constructor) else ()


class _Search:
    def __init__(self) -> None:
        self._steps = 0

    def slipping(self, rows: list[_Row], wanted: _Row) -> Iterator[_Row]:
        """Shapes of values that fit `wanted` and none of the rows."""
        self._steps += 1 + len(rows) // 8
        if self._steps > _MOST_STEPS:
            raise _TooHard
        if not rows:
            yield wanted
        elif wanted and wanted[0].head is not None:
            yield from self._within(rows, wanted[0], wanted[1:])
        elif wanted:
            heads = list(dict.fromkeys(row[0].head for row in rows if row[0].head is not None))
            siblings = [_Shape(each, (_ANY,) * len(each.args)) for each in _siblings(heads)]
            absent = [each for each in siblings if each.head not in heads] if siblings else [_ANY]
            if absent:
                for rest in self.slipping([row[1:] for row in rows if row[0].head is None], wanted[1:]):
                    yield from ((each, *rest) for each in absent)
            for each in [each for each in siblings if each.head in heads]:
                yield from self._within(rows, each, wanted[1:])

    def _within(self, rows: list[_Row], first: _Shape, rest: _Row) -> Iterator[_Row]:
        count = len(first.args)
        fitting = [row for row in rows if row[0].head is None or row[0].head == first.head]
        opened = [(row[0].args or (_ANY,) * count) + row[1:] for row in fitting]
        for found in self.slipping(opened, first.args + rest):
            yield (_Shape(first.head, found[:count]), *found[count:])


def _compares(pattern: tree.Pattern) -> bool:
    return any(isinstance(node, tree.NamePattern) and not node.binds for node in tree.walk(pattern))


def _unreachable(patterns: list[tree.Pattern]) -> Iterator[Diagnostic]:
    search, earlier = _Search(), list[_Row]()
    for index, pattern in enumerate(patterns):
        row = (_shape(pattern, has_literals=True),)
        if next(search.slipping(earlier, row), None) is None:
            hint = "the branches above it take all that it matches"
            if catchall := next((x for x in patterns[:index] if isinstance(x, tree.NamePattern) and x.binds), None):
                hint = f"`{catchall.name}` above it is a new variable, and so matches everything"
            yield Diagnostic(pattern.span, "this branch can never be reached", hint, "unreachable")
        earlier += [] if _compares(pattern) else [row]


def _missing(node: tree.Case | tree.Switch, types: Mapping[tree.Node, Type]) -> Iterator[Diagnostic]:
    rows: list[_Row] = [(_shape(branch.pattern, has_literals=False),) for branch in node.branches]
    found: list[str] = []
    for (shape,) in _Search().slipping(rows, (_known_of(node.subject, types),)):
        found += [f"`{shape}`"] * (shape.head is not None)
        if len(found) > _MOST_NAMED:
            found[-1] = "others"
            break
    if found:
        source, start, _ = node.span
        word = "switch" if source.text.startswith("switch", start) else "case"
        listed = f"{', '.join(found[:-1])} or {found[-1]}" if found[1:] else found[0]
        hint = "such a value throws PatternMatchFailException; add a branch for it, or one for `_`"
        place = Span(source, start, start + len(word))
        yield Diagnostic(place, f"this `{word}` has no branch for {listed}", hint, "missing-branch")


def gaps_in_branches(code: Code) -> Iterator[Diagnostic]:
    choices: list[tree.Case | tree.Switch] = [*code.every(tree.Case), *code.every(tree.Switch)]
    handlers = [node.branches for node in code.every(tree.Try)] + [cls.recover for cls in code.classes]
    searches = [_missing(node, code.decls.types) for node in choices]
    searches += [_unreachable([branch.pattern for branch in node.branches]) for node in choices]
    searches += [_unreachable([branch.pattern for branch in branches]) for branches in handlers]
    for search in searches:
        try:
            yield from search
        except _TooHard:
            continue


def comparing_variables(code: Code) -> Iterator[Diagnostic]:
    for pattern in code.every(tree.NamePattern):
        if not pattern.binds:
            what = "field" if pattern.variable.is_field else "variable"
            message = f"`{pattern.name}` is already a {what}, so this pattern compares with it and binds nothing"
            hint = "to bind, choose a new name; if you mean to compare, add `// allow: compares` to the line"
            yield Diagnostic(pattern.span, message, hint, "compares")
