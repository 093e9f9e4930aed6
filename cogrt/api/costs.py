"""The cost model and the bounds that a user has named."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cogrt.api.outline import Outline
from cogrt.cost.models import CostModel, load_model
from cogrt.errors import UsageError

if TYPE_CHECKING:
    from cogrt.cost.bounds import Bound


def model_and_bounds(outline: Outline, cost_model: str | None, path: str | None) -> tuple[CostModel, list[Bound]]:
    if not path:
        return load_model(cost_model or "steps"), []
    from cogrt.cost.bounds import load_bounds

    bounds, declared = load_bounds(path, outline.parameters, outline.sites, outline.methods)
    model = load_model(cost_model or declared or "steps")
    if declared and load_model(declared).weights != model.weights:
        raise UsageError(f"{path} bounds the cost under `{declared}`, but --cost-model is {cost_model}")
    return model, bounds
