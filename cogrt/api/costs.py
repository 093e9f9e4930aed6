"""The cost model and the bounds that a user has named."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING

from cogrt.api.program import Program, with_defines
from cogrt.cost.models import CostModel, load_model
from cogrt.errors import UsageError

if TYPE_CHECKING:
    from cogrt.cost.bounds import Bound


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
