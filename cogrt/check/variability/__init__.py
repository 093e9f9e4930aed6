"""Product lines: from a core, deltas and a product to plain modules, before any type is checked."""

from typing import NamedTuple

from cogrt.check.variability.deltas import Flattener, check_heads
from cogrt.check.variability.features import FeatureModel
from cogrt.check.variability.products import Products
from cogrt.errors import UsageError
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import Diagnostic, did_you_mean, refuse_if_any
from cogrt.syntax.variability import Variability


class Configuration(NamedTuple):
    features: list[str]
    product: str
    selected: list[str]


def configure(modules: list[tree.Module], whole: Variability | None, product: str | None) -> Configuration:
    """Validate every declared product, and turn the modules into the chosen one."""
    errors: list[Diagnostic] = []
    whole = whole or Variability([], [], [], [], [])
    check_heads(whole.deltas, modules, errors)
    products = Products(whole, FeatureModel(whole, errors), errors)
    refuse_if_any(errors)
    if product is None:
        return Configuration(products.features, "", [])
    if product not in products.selections:
        names = list(products.selections)
        hint = did_you_mean(product, names) or f"it declares {', '.join(names) or 'none'}"
        raise UsageError(f"--product {product}: the program has no product of that name; {hint}")
    Flattener(modules, errors).apply(products.steps[product])
    refuse_if_any(errors)
    return Configuration(products.features, product, list(products.selections[product]))
