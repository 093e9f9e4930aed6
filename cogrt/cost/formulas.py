"""Arithmetic over a program's parameters. Python's parser reads it; nothing is ever executed."""

import ast
import math
import operator
from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

from cogrt.cost.magnitudes import LARGEST, MOST_BITS, Number, Vast, magnitude, negated, rank, roughly
from cogrt.syntax.diagnostic import did_you_mean

_MOST_CHARACTERS = 20_000
_TOO_LARGE = "its value is too large"


class FormulaError(Exception):
    pass


def _power(base: Fraction, exponent: Fraction) -> Any:
    if (
        abs(exponent) * max(base.numerator.bit_length(), base.denominator.bit_length()) > 2 * MOST_BITS
        and abs(base) != 1
    ):
        raise OverflowError
    return base**exponent


def _bits_for(number: Fraction) -> int:
    """`ceil(log2(number))`, which a Float would get wrong just above a large power of two."""
    return (math.ceil(number) - 1).bit_length() if number >= 1 else math.ceil(math.log2(number))


_RELATIONS = {ast.GtE: ">=", ast.Gt: ">", ast.LtE: "<=", ast.Lt: "<", ast.Eq: "=="}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: _power,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "ceil": math.ceil,
    "floor": math.floor,
    "log": math.log,
    "log2": math.log2,
    "sqrt": math.sqrt,
}
_CHOICES: dict[str, Callable[..., Number]] = {
    "min": lambda first, second, *more: min(first, second, *more, key=rank),
    "max": lambda first, second, *more: max(first, second, *more, key=rank),
    "nat": lambda number: max(Fraction(0), number, key=rank),
}


def comparisons_in(condition: str) -> list[tuple[ast.expr, str, ast.expr]]:
    """Of a text such as `0 <= n <= m and k > 1`. Raises `ValueError` for any other."""
    try:
        whole = ast.parse(" ".join(condition.replace("&&", " and ").split())[:_MOST_CHARACTERS], mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        whole = ast.Constant(None)
    found = []
    for part in whole.values if isinstance(whole, ast.BoolOp) and isinstance(whole.op, ast.And) else [whole]:
        if not isinstance(part, ast.Compare) or not all(type(each) in _RELATIONS for each in part.ops):
            raise ValueError("it is not a comparison such as `n >= 0`, with <, <=, ==, >= or >")
        sides = [part.left, *part.comparators]
        found += [(sides[at], _RELATIONS[type(each)], sides[at + 1]) for at, each in enumerate(part.ops)]
    return found


def holds(condition: str, parameters: Mapping[str, int | float]) -> bool:
    try:
        comparisons = comparisons_in(condition)
    except ValueError as error:
        raise FormulaError(str(error)) from None
    gaps = [
        (evaluate(ast.unparse(ast.BinOp(left, ast.Sub(), right)), parameters), sign)
        for left, sign, right in comparisons
    ]
    return all(("=" in sign) if gap == 0 else sign[0] == (">" if gap > 0 else "<") for gap, sign in gaps)


def evaluate(formula: str, parameters: Mapping[str, int | float]) -> Fraction:
    if isinstance(value := _value_of(formula, parameters), Vast):
        raise FormulaError(_TOO_LARGE)
    return value


def allowance(formula: str, parameters: Mapping[str, int | float]) -> Fraction:
    """Its value as a bound. No run reaches `LARGEST`, which therefore stands for all that is greater."""
    if not isinstance(value := _value_of(formula, parameters), Vast):
        return value
    if value.sign < 0:
        raise FormulaError("its value is far below zero")
    return LARGEST


def _operated(operation: ast.operator, left: Number, right: Number) -> Any:
    if not (isinstance(left, Vast) or isinstance(right, Vast)):
        with suppress(OverflowError):
            return _OPERATORS[type(operation)](left, right)
    return roughly(operation, left, right)


def _value_of(formula: str, parameters: Mapping[str, int | float]) -> Number:
    def exact(node: ast.expr) -> Fraction:
        if isinstance(number := value(node), Vast):
            raise OverflowError
        return number

    def value(node: ast.expr) -> Number:
        match node:
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
                result: Any = Fraction(repr(number))
            case ast.Name(id=name):
                if name not in parameters:
                    known = f"the program has {', '.join(sorted(parameters)) or 'none'}"
                    raise FormulaError(f"`{name}` is not a parameter; {did_you_mean(name, parameters) or known}")
                result = parameters[name]
            case ast.Call(func=ast.Name(id="ceil"), args=[ast.Call(func=ast.Name(id="log2"), args=[inner])]):
                result = _bits_for(exact(inner))
            case ast.Call() | ast.Attribute() if ast.unparse(node) in parameters:  # As in `size(items)`.
                result = parameters[ast.unparse(node)]
            case ast.BinOp() if type(node.op) in _OPERATORS:
                result = _operated(node.op, value(node.left), value(node.right))
            case ast.UnaryOp(op=ast.USub()):
                result = negated(value(node.operand))
            case ast.UnaryOp(op=ast.UAdd()):
                result = value(node.operand)
            case ast.Call(func=ast.Name(id=name), keywords=[]) if name in _CHOICES:
                result = _CHOICES[name](*map(value, node.args))
            case ast.Call(func=ast.Name(id="ceil" | "floor" as name), args=[inner], keywords=[]):
                result = whole if isinstance(whole := value(inner), Vast) else _FUNCTIONS[name](whole)
            case ast.Call(func=ast.Name(id=name), keywords=[]) if name in _FUNCTIONS:
                result = _FUNCTIONS[name](*map(exact, node.args))
            case _:
                known = ", ".join([*_FUNCTIONS, *_CHOICES])
                raise FormulaError(f"`{ast.unparse(node)}` is not allowed; use + - * / % ^ and {known}")
        if isinstance(result, Vast):
            return result
        return magnitude(Fraction(result)) if abs(result) > LARGEST else Fraction(result)

    if len(formula) > _MOST_CHARACTERS:
        raise FormulaError(f"it is longer than the limit of {_MOST_CHARACTERS} characters")
    try:
        return value(ast.parse(" ".join(formula.replace("^", "**").split()), mode="eval").body)
    except (SyntaxError, RecursionError, MemoryError):
        raise FormulaError("it is not a formula such as `3*n^2 + 10`") from None
    except OverflowError:
        raise FormulaError(_TOO_LARGE) from None
    except (ArithmeticError, ValueError, TypeError):
        raise FormulaError("it has no value for these parameters") from None
