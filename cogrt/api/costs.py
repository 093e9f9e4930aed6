"""The cost model and the bounds that a user has named."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING

from cogrt.api.program import FilePath, Program, with_defines
from cogrt.cost.models import CostModel, load_model
from cogrt.errors import UsageError

if TYPE_CHECKING:
    from cogrt.cost.bounds import Bound
    from cogrt.cost.inferred import InferredBounds


AUTO = "auto"


def is_auto(path: str | None) -> bool:
    return path == AUTO and not os.path.isfile(AUTO)


def model_and_bounds(
    program: Program, cost_model: str | None, path: str | None, has_parts: bool = True
) -> tuple[CostModel, list[Bound]]:
    """Without `has_parts`, only the total is inferred for `auto`."""
    if is_auto(path):
        from cogrt.api.bounding import bounds_for_run

        return (model := load_model(cost_model or "steps")), bounds_for_run(program, model, has_parts)
    if not path:
        return load_model(cost_model or "steps"), []
    from cogrt.cost.bounds import load_bounds

    outline = program.outline
    bounds, declared = load_bounds(path, outline.parameters, outline.sites, outline.methods, dict(program.text.defines))
    model = load_model(cost_model or declared or "steps")
    if declared and load_model(declared).weights != model.weights:
        raise UsageError(f"{path} bounds the cost under `{declared}`, but --cost-model is {cost_model}")
    return model, bounds


def given_bounds(
    program: Program, cost_model: FilePath | None, given: FilePath | InferredBounds | None
) -> tuple[CostModel, list[Bound]]:
    """From the keywords of `run`. Inferred bounds are held to all that their file would be."""
    import tomllib

    from cogrt.cost.bounds import bounds_in
    from cogrt.cost.inferred import InferredBounds

    if not isinstance(cost_model, str | os.PathLike | None):
        raise UsageError(f"`cost_model` must be a name or a file, not {type(cost_model).__name__}")
    named = None if cost_model is None else os.fspath(cost_model)
    if given is None or isinstance(given, str | os.PathLike):
        return model_and_bounds(program, named, None if given is None else os.fspath(given))
    if not isinstance(given, InferredBounds):
        raise UsageError(f'`bounds` must be a file, "auto" or the result of `cogrt.bound`, not {type(given).__name__}')
    if given.method is not None:
        raise UsageError(f"these bounds are for one call of {given.method}, and not for a run")
    given.check()
    model, outline = given.cost_model or load_model(given.model), program.outline
    if named and load_model(named).weights != model.weights:
        raise UsageError(f"these bounds are on the cost under `{given.model}`, but `cost_model` is {named}")
    table, defines = tomllib.loads(given.as_toml(given.model)), dict(program.text.defines)
    del table["format"]
    found = bounds_in(table, "the result of `cogrt.bound`", outline.parameters, outline.sites, outline.methods, defines)
    return model, found.bounds


def bounds_at(program: Program, point: Mapping[str, str], cost_model: str | None, path: str) -> list[Bound]:
    """At one point of a sweep's grid, which an error names."""
    there = with_defines(program, point)
    try:
        return model_and_bounds(there, cost_model, path, has_parts=False)[1]
    except UsageError as error:
        where = ", ".join(f"{name}={text}" for name, text in point.items())
        lost = program.outline.parameters.keys() - there.outline.parameters.keys()
        hint = "\na formula can use a parameter only where its value is a whole number or a Float"
        hint *= any(f"`{name}`" in str(error) for name in lost)
        raise UsageError(f"at {where}, {error}{hint}") from None
