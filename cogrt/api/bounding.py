"""`bound`: formulas that no run of a program exceeds."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterable, Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING

from cogrt.api.program import FilePath, Program, loaded
from cogrt.check.program import Checked, cost_name, routine_name
from cogrt.cost.bounds import Bound, bound_on
from cogrt.cost.inferred import Formula, InferredBounds
from cogrt.cost.models import CostModel, load_model
from cogrt.errors import UsageError
from cogrt.inference.effort import Effort, OutOfTime
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import Diagnostic, did_you_mean

if TYPE_CHECKING:
    from cogrt.inference.analysis import Analysis
    from cogrt.inference.objects import Routine

DEFAULT_SECONDS = 20
_TOO_DEEP = "the program is nested too deeply to be analysed here"


def bound(
    program: Program | FilePath | Iterable[FilePath],
    *,
    cost_model: FilePath | None = None,
    assume: str | Iterable[str] = (),
    method: str | None = None,
    seconds: float = DEFAULT_SECONDS,
) -> InferredBounds:
    """Infer upper bounds on the cost, as `cogrt bound` does. The result's `check` raises if there is no total."""
    program, model = loaded(program), load_model(os.fspath(cost_model or "steps"))
    fixed = [name.rpartition(".")[2] for name, _ in program.text.defines]
    return infer(program, model, fixed, [assume] if isinstance(assume, str) else list(assume), method, seconds)


def infer(
    program: Program,
    model: CostModel,
    fixed: Collection[str],
    assumptions: Sequence[str] = (),
    method: str | None = None,
    seconds: float = DEFAULT_SECONDS,
    has_parts: bool = True,
) -> InferredBounds:
    """`fixed` are the parameters that keep their values. Without `has_parts`, only the total is sought."""
    if missing := [name for name in ("highspy", "islpy") if find_spec(name) is None]:
        raise UsageError(f"inferring bounds needs {' and '.join(missing)}; install cogrt with its `bounds` extra")
    if not seconds > 0:
        raise UsageError("the time limit must be above 0 seconds")
    from cogrt.inference.analysis import Analysis

    if method is None:
        program.require_main()
    result, notes = InferredBounds(model.name, assumptions=list(assumptions), method=method, cost_model=model), []
    try:
        if (checked := program.checked) is None:
            raise RecursionError
        entry = None if method is None else _method_named(checked, method)
        analysis = Analysis(checked, model, fixed, assumptions, entry, Effort(seconds))
        result.parameters = list(analysis.translation.parameters)
        notes = [each.render("note") for each in analysis.reasons.for_calls_on_null()]
        _Filler(analysis, result).fill(has_parts)
    except OutOfTime:
        result.reasons.append(f"note: the time limit of {seconds:g} s ended the search for bounds; --seconds sets it")
    except RecursionError:
        result.reasons.append(f"note: {_TOO_DEEP}")
    result.reasons += notes
    result.fixed = {
        name: text for name, text in program.text.defines if name.rpartition(".")[2] not in result.parameters
    }
    return result


def bounds_for_run(program: Program, model: CostModel, has_parts: bool) -> list[Bound]:
    """For `--bounds auto`. A program that has no bound for all values may still have one for those of this run."""
    values = program.outline.parameters
    if (result := infer(program, model, (), has_parts=has_parts)).total is None and result.parameters:
        result = infer(program, model, values, has_parts=has_parts)
    result.check()
    places = [place for _, place in program.outline.sites]
    return [bound_on(scope, name, each.text, values, places) for scope, name, each in result.entries() if each]


def _method_named(program: Checked, name: str) -> tuple[tree.Class, tree.Method]:
    methods = {
        cost_name(routine_name(program, cls, method)): (cls, method)
        for cls in program.classes
        for method in cls.methods
        if method.span.source.is_users and (cls.module or program.dynamic)
    }
    if name not in methods:
        hint = did_you_mean(name, methods) or f"it has {', '.join(list(methods)[:20]) or 'none'}"
        raise UsageError(f"--method {name}: the program has no such method; {hint}")
    return methods[name]


class _Filler:
    def __init__(self, analysis: Analysis, result: InferredBounds) -> None:
        self._analysis, self._result = analysis, result
        self._found: dict[frozenset[Routine], Formula | None] = {}
        self._reasons: dict[object, Diagnostic] = {}

    def fill(self, has_parts: bool) -> None:
        """The total comes first, so that a time limit takes the least from it."""
        objects, result = self._analysis.translation.objects, self._result
        files = {site.span.source.path for site in objects.sites}
        is_distinct = len(set(map(os.path.basename, files))) == len(files)

        def place_of(routine: Routine) -> str:
            place = str(objects.sites[routine.site].span)
            return os.path.basename(place) if is_distinct else place

        parts = [
            (result.by_method, self._grouped(objects.label_of)),
            (result.by_class, self._grouped(lambda routine: objects.class_of(routine.site).label)),
            (result.by_site, {} if objects.strangers else self._grouped(place_of)),
        ]
        for formulas, groups in parts if has_parts else ():
            formulas |= dict.fromkeys(groups)
        self._found[frozenset(self._analysis.routines)] = result.total = self._formula(None)
        for formulas, groups in parts if has_parts else ():
            for name, routines in groups.items():
                if (key := frozenset(routines)) not in self._found:
                    self._found[key] = self._formula(routines)
                formulas[name] = self._found[key]

    def _grouped(self, name_of: Callable[[Routine], str]) -> dict[str, list[Routine]]:
        objects, groups = self._analysis.translation.objects, dict[str, list["Routine"]]()
        for routine in sorted(self._analysis.routines, key=lambda each: each.site):
            nodes = objects.nodes_of(routine)
            is_silent = routine.name == "<init>" and objects.class_of(routine.site).init is None
            if not is_silent and nodes:
                groups.setdefault(name_of(routine), []).append(routine)
        return groups

    def _formula(self, routines: Sequence[Routine] | None) -> Formula | None:
        from cogrt.inference.analysis import NoBound

        try:
            polynomial = self._analysis.cost_of(routines)
        except NoBound as error:
            if error.reason.span not in self._reasons:
                self._reasons[error.reason.span] = error.reason
                self._result.reasons.append(error.reason.render("note" if self._result.total else "error"))
            return None
        wording = self._analysis.wording()
        return Formula(wording.formula(polynomial), wording.growth(polynomial))
