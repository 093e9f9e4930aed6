"""Upper bounds on the cost of a run, of a class, of a method, or of the objects of one allocation site."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from math import inf
from typing import Any, NamedTuple

from cogrt.cost.formulas import FormulaError, allowance, holds
from cogrt.cost.magnitudes import LARGEST
from cogrt.cost.models import Amount, CostModel, plain, read_toml
from cogrt.cost.report import Report, SiteCost
from cogrt.errors import BoundExceededError, UsageError
from cogrt.syntax.diagnostic import did_you_mean

_KEYS = ("total", "class", "method", "site", "model", "assume", "parameters", "fixed")
_LIBRARY = "ABS.DC:"
"""Its lines change from one cogrt to the next. Its objects cost nothing, so any of its sites stands for any other."""
_WHOLE = "./"
"""Before the name of a site, it says that no folder is left out."""


class Bound(NamedTuple):
    scope: str
    """`total`, `class`, `method` or `site`."""
    name: str
    formula: str
    allowed: Fraction

    def __str__(self) -> str:
        return f"{self.scope} {self.name}".strip()

    @property
    def is_too_large_to_matter(self) -> bool:
        return self.allowed >= LARGEST

    def covers(self, site: SiteCost) -> bool:
        return self.scope == "total" or (
            site.cls == self.name if self.scope == "class" else _is_at(site.place, self.name)
        )

    def used(self, report: Report, model: CostModel) -> Amount:
        if self.scope == "method":
            return sum(model.cost({each.kind: each.times}) for each in report.statements if each.method == self.name)
        return sum(model.cost(site.by_kind) for site in report.sites if self.covers(site))


class BoundsFile(NamedTuple):
    bounds: list[Bound]
    model: str | None
    """The cost model that the bounds were derived for, if the file says."""


def _is_at(place: str, name: str) -> bool:
    """Whether `folder/file:line:column` is named by `file:line` or `file:line:column`."""
    if name.startswith(_LIBRARY):
        return place.startswith(_LIBRARY)
    return any(_WHOLE + each == name or f"/{each}".endswith(f"/{name}") for each in _spellings(place))


def _spellings(place: str) -> tuple[str, str]:
    return place, place.rpartition(":")[0]


def bound_on(
    scope: str, name: str, formula: str, parameters: Mapping[str, int | float], places: Iterable[str]
) -> Bound:
    """`places` are those of all sites. A name that is the whole of one does not also mean those that end in it."""
    if scope == "site" and not name.startswith(_LIBRARY):
        is_whole = {name in _spellings(place) for place in places if _is_at(place, name)}
        name = _WHOLE + name if is_whole == {True, False} else name
    try:
        return Bound(scope, name, formula, allowance(formula, parameters))
    except FormulaError as error:
        raise UsageError(f"the bound on {f'{scope} {name}'.strip()}: {error}") from None


def _require_assumptions(
    path: str, table: dict[str, Any], parameters: Mapping[str, int | float], defines: Mapping[str, str]
) -> None:
    """A file that lists its `parameters` holds only if all other `-D` values are those in `fixed`."""
    assumed, free, fixed = table.get("assume", []), table.get("parameters"), table.get("fixed", {})
    assumed = [assumed] if isinstance(assumed, str) else assumed
    if not (isinstance(assumed, list) and isinstance(free, list | None) and isinstance(fixed, dict)):
        raise UsageError(f"{path}: `assume` and `parameters` must be lists, and `fixed` a table")
    for condition in map(str, assumed):
        try:
            if not holds(condition, parameters):
                values = ", ".join(
                    f"{name} = {value}" for name, value in parameters.items() if re.search(rf"\b{name}\b", condition)
                )
                raise UsageError(f"{path}: its bounds assume that {condition}, but this run has {values}")
        except FormulaError as error:
            raise UsageError(f"{path}: the assumption `{condition}`: {error}") from None
    for name in {**fixed, **(defines if free is not None else {})}:
        simple, wanted = name.rpartition(".")[2], fixed.get(name)
        given = defines.get(name, str(parameters[simple]) if simple in parameters and name in fixed else None)
        if simple not in (free or ()) and given != (None if wanted is None else str(wanted)):
            theirs, ours = (f"-D {name}={text}" if text is not None else f"no -D {name}" for text in (wanted, given))
            raise UsageError(f"{path}: its bounds were inferred with {theirs}, but this run has {ours}")


def load_bounds(
    path: str,
    parameters: Mapping[str, int | float],
    sites: list[tuple[str, str]],
    methods: Sequence[str] = (),
    defines: Mapping[str, str] | None = None,
) -> BoundsFile:
    return bounds_in(read_toml(path), path, parameters, sites, methods, defines)


def bounds_in(
    table: dict[str, Any],
    path: str,
    parameters: Mapping[str, int | float],
    sites: list[tuple[str, str]],
    methods: Sequence[str],
    defines: Mapping[str, str] | None,
) -> BoundsFile:
    """`path` says where the table is from."""
    for key in table:
        if key not in _KEYS:
            raise UsageError(
                f"{path}: unknown key `{key}`; {did_you_mean(key, _KEYS) or 'use total, [class], [method] or [site]'}"
            )
    _require_assumptions(path, table, parameters, defines or {})
    entries = [("total", "", table["total"])] if "total" in table else []
    for scope in ("class", "method", "site"):
        if not isinstance(table.get(scope, {}), dict):
            raise UsageError(f'{path}: `{scope}` must be a table: [{scope}] and then lines such as "name" = "3*n"')
        for name, formula in table.get(scope, {}).items():
            is_dotted = scope == "method" and isinstance(formula, dict)  # As TOML reads `Class.method = ...`.
            named = {f"{name}.{inner}": each for inner, each in formula.items()} if is_dotted else {name: formula}
            entries += [(scope, *each) for each in named.items()]
    if not entries:
        raise UsageError(f'{path}: it has no bounds; write a line such as total = "3*n + 10"')
    bounds = []
    for scope, name, formula in entries:
        where = f"{path}: the bound on {f'{scope} {name}'.strip()}"
        if type(formula) not in (str, int, float):
            raise UsageError(f"{where} must be a number or a formula in quotes; a name with a dot needs quotes too")
        try:
            bound = bound_on(scope, name, str(formula), parameters, (place for _, place in sites))
        except UsageError as error:
            raise UsageError(f"{path}: {error}") from None
        if scope == "method" and name not in methods:
            hint = did_you_mean(name, methods) or f"it has {', '.join(methods[:20])}"
            raise UsageError(f"{where}: the program has no such method; {hint}")
        if scope != "method" and not any(bound.covers(SiteCost(cls, place, 0, {})) for cls, place in sites):
            known = [cls if scope == "class" else os.path.basename(place).rpartition(":")[0] for cls, place in sites]
            raise UsageError(
                f"{where}: the program has no such {scope}; it has {', '.join(list(dict.fromkeys(known))[:20])}"
            )
        bounds.append(bound)
    model = table.get("model")
    if isinstance(model, str) and model.endswith(".toml"):
        model = os.path.join(os.path.dirname(path), model)
    return BoundsFile(bounds, None if model is None else str(model))


def excess(bound: Bound, used: Amount | float, model: CostModel) -> str:
    allowed = "a finite number" if bound.is_too_large_to_matter else f"{plain(bound.allowed):,}"
    usage = "can use any number of" if used == inf else f"used {plain(used):,}"
    return f"bound exceeded: {bound} {usage} {model.name}, and {bound.formula} allows {allowed}"


def require_within(bounds: list[Bound], report: Report, model: CostModel) -> None:
    lines = [excess(bound, used, model) for bound in bounds if (used := bound.used(report, model)) > bound.allowed]
    if lines:
        raise BoundExceededError("\n".join(lines))
