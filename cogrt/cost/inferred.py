"""What `cogrt bound` has found, and the bounds file that says so."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from cogrt.cost.formulas import FormulaError, evaluate
from cogrt.cost.models import FORMAT, CostModel
from cogrt.errors import BoundNotFoundError, UsageError


class Formula(NamedTuple):
    text: str
    growth: str
    """Such as `O(n^2)`."""

    def __str__(self) -> str:
        return self.text

    def at(self, values: Mapping[str, int | float] | None = None, /, **more: int) -> Fraction:
        """Its value for these parameters."""
        try:
            return evaluate(self.text, {**(values or {}), **more})
        except FormulaError as error:
            raise UsageError(f"{self.text}: {error}") from None


@dataclass
class InferredBounds:
    """The result of `cogrt.bound`. Where no bound was found, it has None."""

    model: str
    parameters: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    fixed: dict[str, str] = field(default_factory=dict)
    """The `-D` values that it holds for."""
    total: Formula | None = None
    by_class: dict[str, Formula | None] = field(default_factory=dict)
    by_method: dict[str, Formula | None] = field(default_factory=dict)
    by_site: dict[str, Formula | None] = field(default_factory=dict)
    reasons: list[str] = field(default_factory=list)
    """For each loop or recursion without a bound, why, and then any notes, as the command line prints them."""
    method: str | None = None
    """The method of which it bounds one call, if it is not about a whole run."""
    cost_model: CostModel | None = field(default=None, repr=False, compare=False)
    """That which `model` names."""

    def entries(self) -> Iterator[tuple[str, str, Formula | None]]:
        """The scope, the name and the formula of each."""
        yield "total", "", self.total
        for scope, formulas in (("class", self.by_class), ("method", self.by_method), ("site", self.by_site)):
            yield from ((scope, name, formula) for name, formula in formulas.items())

    def check(self) -> None:
        """Raise an error if there is no total."""
        if self.total is None:
            raise BoundNotFoundError("\n\n".join([*self.reasons, "found no bound for the total"]))

    def as_toml(self, model: str) -> str:
        """`model` is the name or path by which the file is to find the cost model."""

        def quoted(text: str) -> str:
            return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")

        lines = [
            f"format = {FORMAT}",
            f"model = {quoted(model)}",
            f"parameters = [{', '.join(map(quoted, self.parameters))}]",
        ]
        lines += [f"assume = [{', '.join(map(quoted, self.assumptions))}]"] * bool(self.assumptions)
        tables = {"fixed": [f"{quoted(name)} = {quoted(text)}" for name, text in self.fixed.items()]}
        for scope, name, formula in self.entries():
            if formula is not None:
                home, key = (lines, scope) if scope == "total" else (tables.setdefault(scope, []), quoted(name))
                home.append(f"{key} = {quoted(formula.text)}  # {formula.growth}")
        lines += [line for scope, own in tables.items() if own for line in ("", f"[{scope}]", *own)]
        return "\n".join(lines) + "\n"
