"""Patterns, as tests and the places of the variables that they bind."""

from collections.abc import Sequence
from typing import assert_never

from cogrt.check.types import is_library
from cogrt.lower.form import Bind, Const, Construct, Expr, Field, Is, Local, Logic, Part, Primitive, Sort
from cogrt.lower.scope import Scope
from cogrt.records import NamedTuple
from cogrt.syntax import tree

COLLECTIONS = ("EmptySet", "Insert", "EmptyMap", "InsertAssoc")
_PLAIN = (Sort.INT, Sort.RAT, Sort.FLOAT, Sort.STRING, Sort.BOOL, Sort.DYNAMIC)


class Match(NamedTuple):
    test: Expr | None
    """None if it cannot fail."""
    bindings: list[tuple[Local, Expr]]


def constant(value: int | float | str | None) -> Const:
    return Const({int: Sort.INT, float: Sort.FLOAT, str: Sort.STRING}.get(type(value), Sort.ANY), value)


def negation(test: Expr) -> Expr:
    return Primitive(Sort.BOOL, [test], "not")


def conjunction(tests: list[Expr]) -> Expr:
    return tests[0] if len(tests) == 1 else Logic(Sort.BOOL, tests, is_and=True)


def is_a(value: Expr, constructor: tree.Constructor) -> Expr:
    arity = len(constructor.args)
    alike = [other for other in constructor.data.constructors if len(other.args) == arity]
    return Is(Sort.BOOL, value, constructor.tag, arity, by_arity=alike == [constructor] and _is_closed(constructor))


def comparison(operator: str, left: Expr, right: Expr) -> Expr:
    sorts = (left.sort, right.sort)
    if left.sort in _PLAIN or right.sort in _PLAIN:
        return Primitive(Sort.BOOL, [left, right], operator)
    may_be_floats = sorts == (Sort.ANY, Sort.ANY)
    if operator not in ("==", "!="):
        sign = Primitive(Sort.INT, [left, right], "compare")
        if may_be_floats:
            sign = Primitive(Sort.INT, [left, right, constant(1 if "<" in operator else -1)], "compare_operands")
        return Primitive(Sort.BOOL, [sign, constant(0)], operator)
    same: Expr
    if Sort.OBJECT in sorts or any(isinstance(each, Const) and each.value is None for each in (left, right)):
        same = Primitive(Sort.BOOL, [left, right], "is")
    elif Sort.FUTURE in sorts:
        same = Primitive(Sort.BOOL, [left, right], "==")
    else:
        same = Primitive(Sort.BOOL, [left, right], "equal_operands" if may_be_floats else "equal")
    return same if operator == "==" else negation(same)


def _matches(value: Expr, known: Expr) -> Expr:
    """Like `==`, except that a NaN matches a NaN."""
    if {value.sort, known.sort} <= {Sort.FLOAT, Sort.ANY}:
        return Primitive(Sort.BOOL, [value, known], "equal")
    return comparison("==", value, known)


def match_each(patterns: Sequence[tree.Pattern], subject: Expr, scope: Scope) -> list[Match]:
    """For patterns that are tried in turn, up to the first that cannot fail. `subject` must be cheap to repeat."""
    matches, ruled_out = [], set()
    for pattern in patterns:
        certain = False
        if isinstance(pattern, tree.ConstructorPattern) and all(map(_is_irrefutable, pattern.args)):
            ruled_out.add(pattern.constructor)
            certain = _is_closed(pattern.constructor) and len(ruled_out) == len(pattern.constructor.data.constructors)
        tests, bindings = _take_apart(pattern, subject, scope)
        matches.append(Match(conjunction(tests) if tests and not certain else None, bindings))
        if matches[-1].test is None:
            break
    return matches


def _is_irrefutable(pattern: tree.Pattern) -> bool:
    return isinstance(pattern, tree.Wildcard) or (isinstance(pattern, tree.NamePattern) and pattern.binds)


def _is_closed(constructor: tree.Constructor) -> bool:
    """Whether its type lists all its constructors, which `Exception` does not."""
    return bool(constructor.data.constructors) and not is_library(constructor.data, "Exception")


def _take_apart(pattern: tree.Pattern, subject: Expr, scope: Scope) -> tuple[list[Expr], list[tuple[Local, Expr]]]:
    tests: list[Expr] = []
    bindings: dict[tree.Variable, Expr] = {}
    pending = [(pattern, subject)]
    while pending:
        part, value = pending.pop()
        match part:
            case tree.ConstantPattern():
                tests.append(comparison("==", value, constant(part.value)))
            case tree.NamePattern(binds=True):
                bindings[part.variable] = value
            case tree.NamePattern():
                known = bindings.get(part.variable) or scope.read(part.variable)
                tests.append(_matches(value, known))
            case tree.ConstructorPattern():
                pending += reversed(list(zip(part.args, _arguments(part, value, tests), strict=True)))
            case tree.Wildcard():
                pass
            case _:
                assert_never(part)
    return tests, [(scope.declare(variable), value) for variable, value in bindings.items()]


def _arguments(pattern: tree.ConstructorPattern, value: Expr, tests: list[Expr]) -> list[Expr]:
    """Add the tests for the constructor, and return where its arguments are."""
    constructor = pattern.constructor
    if is_library(constructor, "True", "False"):
        tests.append(value if constructor.name == "True" else negation(value))
        return []
    if is_library(constructor, *COLLECTIONS):
        tests.append(comparison("!=" if pattern.args else "==", Primitive(Sort.INT, [value], "size"), constant(0)))
        halves = [Primitive(Sort.ANY, [value], "first_of"), Primitive(Sort.COLLECTION, [value], "rest_of")]
        return [*halves] if pattern.args else []
    if isinstance(value, Construct) and value.tag == constructor.tag:
        return value.args
    if isinstance(value, Part) and isinstance(value.value, Local | Field) and pattern.args:
        named = Local(Sort.DATA, "part", pattern.span)
        tests.append(Bind(Sort.BOOL, named, value))
        value = named
    if constructor.data.constructors != [constructor] or not _is_closed(constructor):
        tests.append(is_a(value, constructor))
    return [Part(Sort.ANY, value, index + 1, constructor.tag) for index in range(len(pattern.args))]
