"""The pure `builtin` functions of the library, by their ABS names. Each machine brings its own for the others."""

import math
import sys
from collections.abc import Callable

from cogrt.values import lists
from cogrt.values.billing import tariff_in
from cogrt.values.data import NOTHING, Value, from_items, invalid_argument
from cogrt.values.lists import to_items
from cogrt.values.maps import Map, map_of_cells
from cogrt.values.numbers import decimal_value
from cogrt.values.order import compare
from cogrt.values.rationals import Rat, Rational, ratio, truncate
from cogrt.values.sets import Set, set_of
from cogrt.values.show import show


def _list_length(count: int) -> int:
    """Python would call a length beyond a word an overflow, but it is a lack of memory like any other."""
    if count > sys.maxsize:
        raise MemoryError
    return count if count > 0 else 0


def _substr(text: str, start: int, length: int) -> str:
    if start < 0 or length < 0 or start + length > len(text):
        raise invalid_argument(f"substr from {show(start)} for {show(length)} in a string of length {len(text)}")
    return text[start : start + length]


def _power(base: Rat, exponent: int) -> Rat:
    top, bottom = base.numerator ** abs(exponent), base.denominator ** abs(exponent)
    return ratio(top, bottom) if exponent >= 0 else ratio(bottom, top)


def _exact(number: Value) -> Rat:
    if type(number) is not int and type(number) is not Rational:
        raise invalid_argument(f"{show(number)[:40]} is not a number")
    exact: Rat = number
    return exact


def _invalid(reason: str, like_result: Value) -> Value:
    raise invalid_argument(reason)


def _bill(description: Value, created: Rat, stopped: Value, now: Rat) -> Rat:
    return tariff_in(description).bill(created, stopped[1] if len(stopped) > 1 else None, now)


def _partial(name: str, function: Callable[[Value], Value]) -> Callable[[Value], Value]:
    """Turn Python's complaints about an argument into an ABS exception."""

    def checked(number: Value) -> Value:
        try:
            return function(number)
        except (ValueError, OverflowError):
            raise invalid_argument(f"{name} has no value at {show(number)[:40]}") from None

    return checked


PURE: dict[str, Callable[..., Value]] = {
    "toString": show,
    "strlen": len,
    "substr": _substr,
    "max": lambda a, b: a if compare(a, b) > 0 else b,
    "min": lambda a, b: a if compare(a, b) < 0 else b,
    "abs": abs,
    "pow": _power,
    "truncate": truncate,
    "numerator": lambda number: number.numerator,
    "denominator": lambda number: number.denominator,
    "float": _partial("float", float),
    "rat": _partial("rat", decimal_value),
    "floor": _partial("floor", math.floor),
    "ceil": _partial("ceil", math.ceil),
    "sqrt": _partial("sqrt", math.sqrt),
    "log": _partial("log", math.log),
    "exp": _partial("exp", math.exp),
    "length": lists.length,
    "nth": lists.nth,
    "reverse": lists.reverse,
    "without": lists.without,
    "concatenate": lists.concatenate,
    "copy": lambda item, count: from_items([item] * _list_length(count)),
    "range": lambda low, high: from_items(range(low, low + _list_length(high + 1 - low))),
    "set": lambda cells: set_of(to_items(cells)),
    "size": len,
    "contains": Set.contains,
    "insertElement": Set.insert,
    "remove": Set.remove,
    "take": Set.first,
    "takeMaybe": lambda items: ("Just", items.first()) if len(items) else NOTHING,
    "elements": lambda items: from_items(items.elements()),
    "union": Set.union,
    "intersection": Set.intersection,
    "difference": Set.difference,
    "isSubset": Set.is_subset,
    "map": map_of_cells,
    "emptyMap": lambda pairs: not len(pairs),
    "keys": Map.key_set,
    "values": Map.values,
    "entries": Map.entries,
    "lookup": Map.lookup,
    "lookupDefault": Map.lookup_default,
    "lookupUnsafe": Map.lookup_unsafe,
    "lookupReverse": Map.lookup_reverse,
    "insert": Map.insert,
    "put": Map.put,
    "removeKey": Map.remove,
    "_toRat": lambda number: PURE["rat"](number) if type(number) is float else _exact(number),
    "_invalid": _invalid,
    "_bill": _bill,
    "_paymentInterval": lambda description: tariff_in(description).payment_interval,
}
