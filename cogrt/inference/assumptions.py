"""`--assume`: linear conditions on the parameters. Python's parser reads them; nothing is ever executed."""

import ast
from collections.abc import Mapping, Sequence

from cogrt.cost.formulas import comparisons_in
from cogrt.errors import UsageError
from cogrt.inference.linear import Lin, Var, constant, equal
from cogrt.inference.polyhedra import Polyhedron
from cogrt.syntax.diagnostic import did_you_mean


def constraints_of(texts: Sequence[str], parameters: Mapping[str, Var], values: Mapping[str, int | float]) -> list[Lin]:
    """`values` are those of the parameters that are fixed, among others."""
    found: list[Lin] = []
    for text in texts:
        try:
            for left, relation, right in comparisons_in(text):
                gap = _linear(left, parameters, values) - _linear(right, parameters, values)
                found += {">=": [gap], ">": [gap - 1], "<=": [-gap], "<": [-gap - 1], "==": equal(gap, constant(0))}[
                    relation
                ]
        except ValueError as error:
            raise UsageError(f"--assume {text!r}: {error}") from None
    if Polyhedron(found).is_empty:
        raise UsageError(f"--assume: no values of the parameters meet {' and '.join(texts)}")
    return found


def _linear(node: ast.expr, parameters: Mapping[str, Var], values: Mapping[str, int | float]) -> Lin:
    match node:
        case ast.Constant(value=number) if type(number) is int:
            return constant(number)
        case ast.Name(id=name) if name not in parameters and type(value := values.get(name)) is int:
            return constant(int(value or 0))
        case ast.Name() | ast.Attribute() | ast.Call():
            if (name := ast.unparse(node)) not in parameters:
                known = (
                    did_you_mean(name, parameters)
                    or f"there {'are ' + ', '.join(parameters) if parameters else 'is none'}"
                )
                raise ValueError(f"`{name}` is not a parameter; {known}")
            return parameters[name].value
        case ast.UnaryOp(op=ast.USub()):
            return -_linear(node.operand, parameters, values)
        case ast.BinOp(op=ast.Add() | ast.Sub() | ast.Mult()):
            left, right = _linear(node.left, parameters, values), _linear(node.right, parameters, values)
            if not isinstance(node.op, ast.Mult):
                return left + right if isinstance(node.op, ast.Add) else left - right
            if not (left.terms and right.terms):
                return left.times(right.constant) if left.terms else right.times(left.constant)
    raise ValueError(f"`{ast.unparse(node)}` is not allowed; use whole numbers, parameters, + and -, and * by a number")
