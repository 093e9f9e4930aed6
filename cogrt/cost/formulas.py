"""Arithmetic over a program's parameters. Python's parser reads it; nothing is ever executed."""

import ast
import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from cogrt.syntax.diagnostic import did_you_mean

_MOST_CHARACTERS = 500
_MOST_BITS = 1000


class FormulaError(Exception):
    pass


def _power(base: Fraction, exponent: Fraction) -> Any:
    if (
        abs(exponent) * max(base.numerator.bit_length(), base.denominator.bit_length()) > 2 * _MOST_BITS
        and abs(base) != 1
    ):
        raise OverflowError
    return base**exponent


_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: _power,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "ceil": math.ceil,
    "floor": math.floor,
    "log": math.log,
    "log2": math.log2,
    "sqrt": math.sqrt,
    "min": min,
    "max": max,
    "nat": lambda number: max(0, number),
}


def evaluate(formula: str, parameters: Mapping[str, int | float]) -> Fraction:
    def value(node: ast.expr) -> Fraction:
        match node:
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
                result: Any = Fraction(repr(number))
            case ast.Name(id=name):
                if name not in parameters:
                    known = f"the program has {', '.join(sorted(parameters)) or 'none'}"
                    raise FormulaError(f"`{name}` is not a parameter; {did_you_mean(name, parameters) or known}")
                result = parameters[name]
            case ast.BinOp() if type(node.op) in _OPERATORS:
                result = _OPERATORS[type(node.op)](value(node.left), value(node.right))
            case ast.UnaryOp() if type(node.op) in _OPERATORS:
                result = _OPERATORS[type(node.op)](value(node.operand))
            case ast.Call(func=ast.Name(id=name), keywords=[]) if name in _FUNCTIONS:
                result = _FUNCTIONS[name](*map(value, node.args))
            case _:
                raise FormulaError(f"`{ast.unparse(node)}` is not allowed; use + - * / % ^ and {', '.join(_FUNCTIONS)}")
        if abs(result) > 1 << _MOST_BITS:
            raise OverflowError
        return Fraction(result)

    if len(formula) > _MOST_CHARACTERS:
        raise FormulaError(f"it is longer than the limit of {_MOST_CHARACTERS} characters")
    try:
        return value(ast.parse(" ".join(formula.replace("^", "**").split()), mode="eval").body)
    except (SyntaxError, RecursionError, MemoryError):
        raise FormulaError("it is not a formula such as `3*n^2 + 10`") from None
    except OverflowError:
        raise FormulaError("its value is too large") from None
    except (ArithmeticError, ValueError, TypeError):
        raise FormulaError("it has no value for these parameters") from None
