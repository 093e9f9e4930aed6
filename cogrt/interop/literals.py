"""Python values as the text of a `-D`, which is how processes and traces get them."""

import math
from collections.abc import Callable, Mapping, Sequence, Set
from fractions import Fraction
from typing import Any

from cogrt.errors import UsageError
from cogrt.values.rationals import as_rat
from cogrt.values.show import show

TypeName = tuple[str, Sequence[Any]]
"""The name of a type, and its arguments."""

_ANY: TypeName = ("", ())
_TUPLES = {2: "Pair", 3: "Triple"}


def from_numpy(value: Any) -> Any:
    """NumPy's scalars and arrays as Python's own, without importing it."""
    return value.tolist() if type(value).__module__ == "numpy" and hasattr(value, "tolist") else value


def define_text(name: str, value: object, declared: Callable[[], Mapping[str, TypeName]]) -> str:
    """A string is ABS text already, as on the command line. Other values are spelled to suit their type."""
    value = from_numpy(value)
    if isinstance(value, str):
        return value
    try:
        return _literal(value, declared().get(name, _ANY))
    except (TypeError, OverflowError, RecursionError) as error:
        raise UsageError(f"the define `{name}` cannot be written in ABS: {error}") from None


def _literal(value: Any, wanted: TypeName) -> str:
    value, (kind, args) = from_numpy(value), wanted
    first, second, third = [*args, _ANY, _ANY, _ANY][:3]
    if kind == "Maybe":
        return "Nothing" if value is None else f"Just({_literal(value, first)})"
    if value is None or isinstance(value, bool):
        return show(value)
    if isinstance(value, str):
        return f'"{"".join(map(_escaped, value))}"'
    if isinstance(value, float) or (kind == "Float" and isinstance(value, int)):
        if not math.isfinite(value):
            raise TypeError(f"it holds {value}")
        return show(float(value))
    if isinstance(value, int | Fraction):
        return show(as_rat(value))
    if isinstance(value, Mapping):
        return f"map[{', '.join(_literal(pair, ('Pair', args)) for pair in value.items())}]"
    if isinstance(value, tuple) and len(value) in _TUPLES and kind not in ("List", "Set"):
        return f"{_TUPLES[len(value)]}({', '.join(map(_literal, value, (first, second, third)))})"
    if isinstance(value, Set | Sequence):
        items = [_literal(item, first) for item in value]
        is_set = isinstance(value, Set) or kind == "Set"
        return f"set[{', '.join(sorted(items))}]" if is_set else f"list[{', '.join(items)}]"
    raise TypeError(f"it holds a value of type {type(value).__name__}")


def _escaped(char: str) -> str:
    if char.isprintable() and char not in '"\\':
        return char
    units = char.encode("utf-16-be", "surrogatepass").hex()
    return "".join(f"\\u{units[at : at + 4]}" for at in range(0, len(units), 4))
