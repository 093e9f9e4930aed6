"""Sets of integer points that linear constraints describe, through isl, which computes exactly.

Where isl would need too long, each operation gives an answer that claims less.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import Any

import islpy

from cogrt.inference.linear import Lin, Var, constant, variables_in

_CONTEXT = islpy.Context()
_CONTEXT.set_max_operations(200_000)
_DIMENSIONS = islpy.dim_type
_MOST_HULL_VARIABLES = 12
_LARGEST_NEW_FACTOR = 1000
FALSE = constant(-1)


def _text(expression: Lin) -> str:
    return "".join([f"{factor}v{int(var)} + " for var, factor in expression.terms]) + str(expression.constant)


def _space(variables: Sequence[Var]) -> str:
    return "[" + ",".join([f"v{int(var)}" for var in variables]) + "]"


def _read(variables: Sequence[Var], constraints: Iterable[Lin]) -> Any:
    _CONTEXT.reset_operations()
    conditions = " and ".join([_text(each) + " >= 0" for each in constraints])
    return islpy.BasicSet.read_from_str(_CONTEXT, f"{{{_space(variables)}: {conditions}}}")


def _constraints_of(points: Any, variables: Sequence[Var]) -> list[Lin]:
    points, found = points.remove_divs().remove_redundancies(), []
    order = _DIMENSIONS.set, _DIMENSIONS.param, _DIMENSIONS.div, _DIMENSIONS.cst
    for matrix, signs in ((points.equalities_matrix(*order), (1, -1)), (points.inequalities_matrix(*order), (1,))):
        for row in range(matrix.rows()):
            *factors, last = [int(matrix.get_element_val(row, column).to_str()) for column in range(matrix.cols())]
            expression = Lin(tuple([each for each in zip(variables, factors, strict=True) if each[1]]), last)
            found += [expression.times(sign) for sign in signs]
    return found


class Polyhedron:
    def __init__(self, constraints: Iterable[Lin]) -> None:
        strongest: dict[object, Lin] = {}
        for each in map(Lin.tightened, constraints):
            if (each.terms or each.constant < 0) and each.constant <= strongest.get(each.terms, each).constant:
                strongest[each.terms] = each
        self.constraints = list(strongest.values())
        self._strongest = strongest
        self._known = variables_in(self.constraints)
        self._variables = sorted(self._known)
        self._maxima: dict[object, int | None] = {}

    @cached_property
    def _points(self) -> Any:
        return _read(self._variables, self.constraints)

    @cached_property
    def is_empty(self) -> bool:
        if () in self._strongest or len(self.constraints) < 2:
            return () in self._strongest
        try:
            _CONTEXT.reset_operations()
            return bool(self._points.is_empty())
        except islpy.Error:
            return False

    def most(self, expression: Lin) -> int | None:
        """None if it has no greatest value. Ask only if there are points."""
        if not (terms := expression.terms):
            return expression.constant
        if terms not in self._maxima:
            self._maxima[terms] = self._most(Lin(terms, 0)) if self._known.issuperset(expression.variables) else None
        return None if (most := self._maxima[terms]) is None else most + expression.constant

    def _most(self, expression: Lin) -> int | None:
        try:
            _CONTEXT.reset_operations()
            goal = islpy.Aff.read_from_str(_CONTEXT, f"{{{_space(self._variables)} -> [({_text(expression)})]}}")
            text = self._points.max_val(goal).to_str()
        except islpy.Error:
            return None
        return int(text) if text[-1].isdigit() else None

    def least(self, expression: Lin) -> int | None:
        return None if (most := self.most(-expression)) is None else -most

    def implies(self, constraint: Lin) -> bool:
        if (own := self._strongest.get(constraint.terms)) is not None and own.constant <= constraint.constant:
            return True
        return self.is_empty or ((least := self.least(constraint)) is not None and least >= 0)

    def plus(self, constraints: Iterable[Lin]) -> Polyhedron:
        return Polyhedron([*self.constraints, *constraints])

    def onto(self, kept: Collection[Var]) -> list[Lin]:
        """What it says of these variables alone."""
        if self.is_empty:
            return [FALSE]
        if len(self.constraints) < 2 or self._known.isdisjoint(kept):
            return [each for each in self.constraints if all(var in kept for var in each.variables)]
        try:
            _CONTEXT.reset_operations()
            points = self._points
            for position, var in reversed(list(enumerate(self._variables))):
                points = points if var in kept else points.remove_dims(_DIMENSIONS.set, position, 1)
            return _constraints_of(points, [var for var in self._variables if var in kept])
        except islpy.Error:
            return [each for each in self.constraints if all(var in kept for var in each.variables)]


def hull(parts: Sequence[Sequence[Lin]]) -> list[Lin]:
    """Constraints that hold in each part. There must be one, and none may be empty."""
    if len(parts) == 1 or not all(parts):
        return list(parts[0]) if len(parts) == 1 else []
    variables = sorted(variables_in(each for part in parts for each in part))
    for is_exact in (True, False) if len(variables) <= _MOST_HULL_VARIABLES else (False,):
        try:
            union = _read(variables, parts[0]).to_set()
            for part in parts[1:]:
                union = union.union(_read(variables, part).to_set())
            found = _constraints_of(union.polyhedral_hull() if is_exact else union.simple_hull(), variables)
        except islpy.Error:
            continue
        return [each for each in found if all(abs(factor) <= _LARGEST_NEW_FACTOR for _, factor in each.terms)]
    return []
