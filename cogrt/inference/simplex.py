"""Linear programs: equations over unknowns that are not negative.

HiGHS solves them in floating point, so its answer is only a proposal. It is turned into fractions, and counts only if
those meet every equation exactly.
"""

from collections.abc import Hashable, Mapping
from fractions import Fraction

import highspy

from cogrt.cost.models import Amount
from cogrt.inference.effort import Effort

_MOST_COLUMNS = 40_000
_NOISE = 1e-10
_LARGEST_DENOMINATOR = 10_000
_LARGEST_NUMBER = 10**18
RELIABLE = 10**9
"""With greater numbers, HiGHS may miss a solution."""


class TooLarge(Exception):
    pass


class LinearProgram:
    def __init__(self) -> None:
        self.weights: list[float] = []
        self.columns: list[dict[int, int]] = []
        self.sums: list[Amount] = []

    def new_column(self, weight: float) -> int:
        if len(self.columns) >= _MOST_COLUMNS:
            raise TooLarge
        self.weights.append(weight)
        self.columns.append({})
        return len(self.columns) - 1

    def new_rows(self) -> "Rows":
        return Rows(self)

    def solution(self, effort: Effort) -> dict[int, Fraction] | None:
        """The unknowns that are not zero, with a small weighted sum."""
        if (proposal := self._proposal(effort)) is None:
            return None
        rounded = {
            column: Fraction(value).limit_denominator(_LARGEST_DENOMINATOR) for column, value in proposal.items()
        }
        if self.is_met_by(values := rounded) or self.is_met_by(values := self._mended(rounded)):
            return {column: value for column, value in values.items() if value}
        return None

    def is_met_by(self, values: Mapping[int, Fraction]) -> bool:
        left = list(self.sums)
        for column, value in values.items():
            for row, factor in self.columns[column].items():
                left[row] -= factor * value
        return not any(left) and all(value >= 0 for value in values.values())

    def _proposal(self, effort: Effort) -> dict[int, float] | None:
        factors = [factor for column in self.columns for factor in column.values()]
        if not all(-_LARGEST_NUMBER <= each <= _LARGEST_NUMBER for each in (*factors, *self.sums)):
            return None
        starts = [0]
        for column in self.columns:
            starts.append(starts[-1] + len(column))
        model = highspy.HighsLp()
        model.num_col_, model.num_row_ = len(self.columns), len(self.sums)
        model.col_cost_, model.col_lower_ = self.weights, [0.0] * len(self.columns)
        model.col_upper_ = [highspy.kHighsInf] * len(self.columns)
        model.row_lower_ = model.row_upper_ = list(map(float, self.sums))
        model.a_matrix_.start_, model.a_matrix_.index_ = starts, [row for column in self.columns for row in column]
        model.a_matrix_.value_ = list(map(float, factors))
        solver = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, value in (
            ("output_flag", False),
            ("threads", 1),
            ("solver", "simplex"),
            ("time_limit", effort.left()),
        ):
            solver.setOptionValue(option, value)
        solver.passModel(model)
        solver.run()
        effort.left()
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return {column: value for column, value in enumerate(solver.getSolution().col_value) if value > _NOISE}

    def _mended(self, rounded: Mapping[int, Fraction]) -> dict[int, Fraction]:
        """Solves for the same unknowns by elimination. Any that are left free keep their values."""
        equations: dict[int, dict[int, Fraction]] = {}
        for column in rounded:
            for row, factor in self.columns[column].items():
                equations.setdefault(row, {})[column] = Fraction(factor)
        pivots: dict[int, tuple[dict[int, Fraction], Fraction]] = {}
        for row, factors in sorted(equations.items(), key=lambda each: len(each[1])):
            right = Fraction(self.sums[row])
            while (known := next((column for column in factors if column in pivots), None)) is not None:
                scale, (others, value) = factors.pop(known), pivots[known]
                right -= scale * value
                for column, share in others.items():
                    factors[column] = factors.get(column, Fraction(0)) - scale * share
            if factors := {column: factor for column, factor in factors.items() if factor}:
                pivot, scale = factors.popitem()
                pivots[pivot] = {column: factor / scale for column, factor in factors.items()}, right / scale
        values = dict(rounded)
        for pivot, (others, value) in reversed(pivots.items()):
            values[pivot] = value - sum(factor * values[column] for column, factor in others.items())
        return values


class Rows:
    """Equations that are named by keys of their own."""

    def __init__(self, program: LinearProgram) -> None:
        self._program = program
        self._rows: dict[Hashable, int] = {}

    def _row(self, key: Hashable) -> int:
        if (row := self._rows.get(key)) is None:
            row = self._rows[key] = len(self._program.sums)
            self._program.sums.append(0)
        return row

    def add(self, column: int, terms: Mapping[tuple[int, ...], int], scale: int) -> None:
        entries = self._program.columns[column]
        for key, factor in terms.items():
            if total := entries.pop(row := self._row(key), 0) + scale * factor:
                entries[row] = total

    def require(self, terms: Mapping[tuple[int, ...], int], scale: Amount) -> None:
        for key, factor in terms.items():
            self._program.sums[self._row(key)] += scale * factor
