"""Cost models: a weight for each kind of instruction."""

import math
import os
import sys
from fractions import Fraction
from typing import Any

from cogrt.cost.kinds import KINDS, Counts
from cogrt.errors import UsageError
from cogrt.files import read_text
from cogrt.records import NamedTuple
from cogrt.syntax.diagnostic import did_you_mean

FORMAT = 1
Amount = int | Fraction
_MOST_SHOWN = 1e300


class CostModel(NamedTuple):
    name: str
    weights: dict[str, Amount]
    path: str | None = None
    """The file that it was read from."""

    def cost(self, counts: Counts) -> Amount:
        return sum(self.weights.get(kind, 0) * count for kind, count in counts.items())


STEPS = CostModel("steps", dict.fromkeys(KINDS, 1))
_BUILT_IN = {
    "steps": STEPS,
    "memory": CostModel("memory", {"new": 1}),
    "messages": CostModel("messages", {"async_call": 1}),
}


def plain(amount: Amount | float) -> int | float:
    """For JSON and tables. A fraction that no float can hold is rounded to an integer."""
    is_in_range = -sys.float_info.max <= amount <= sys.float_info.max
    return float(amount) if is_in_range and amount != int(amount) else round(amount)


def capped(amount: Amount | float) -> float:
    """For metrics and plots, which take only floats, and need room to add and scale them."""
    return float(max(-_MOST_SHOWN, min(amount, _MOST_SHOWN)))


def read_toml(path: str) -> dict[str, Any]:
    """A model or bounds file, without its optional `format` key."""
    import tomllib

    try:
        table = tomllib.loads(read_text(path, 1 << 20))
    except (ValueError, RecursionError) as error:
        raise UsageError(f"{path}: not valid TOML: {error}") from None
    if (version := table.pop("format", FORMAT)) != FORMAT:
        raise UsageError(f"{path}: format {version!r} is not one that this cogrt reads ({FORMAT})")
    return table


def load_model(name: str) -> CostModel:
    if name in _BUILT_IN:
        return _BUILT_IN[name]
    if not os.path.exists(name) and not name.endswith(".toml"):
        raise UsageError(f"--cost-model {name}: choose {', '.join(_BUILT_IN)}, or a TOML file of weights")
    table = read_toml(name)
    if isinstance(table.get("weights"), dict):
        table |= table.pop("weights")
    if not table:
        raise UsageError(f"{name}: it has no weights; write lines such as `new = 8`")
    weights: dict[str, Amount] = {}
    for kind, weight in table.items():
        if kind not in (*KINDS, "default"):
            hint = did_you_mean(kind, KINDS) or f"the kinds are {', '.join(sorted(KINDS))}"
            raise UsageError(f"{name}: `{kind}` is not a kind of instruction; {hint}")
        if type(weight) not in (int, float) or not 0 <= weight < math.inf:
            raise UsageError(f"{name}: the weight of `{kind}` must be a number from 0 up, not {weight!r}")
        weights[kind] = weight if type(weight) is int else Fraction(repr(weight))
    default = weights.get("default", 0)
    weights = {kind: weights.get(kind, default) for kind in KINDS}
    return CostModel(os.path.basename(name).removesuffix(".toml"), weights, path=name)
