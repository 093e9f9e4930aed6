"""ABS values to and from JSON and URLs, by the manual's tables."""

import contextlib
import math
import re
import sys
from typing import Any

from cogrt.check.signatures import Shape, Signatures
from cogrt.check.types import STDLIB
from cogrt.values.data import Value, from_items, items_of
from cogrt.values.maps import Map
from cogrt.values.numbers import parse_integer
from cogrt.values.rationals import Rational
from cogrt.values.sets import Set
from cogrt.values.show import show

_MOST_DEPTH = 200
"""What is deeper is given as by `toString`, since encoders and their clients recurse."""
_MOST_BITS = 14_000
_DECIMAL = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"


class Unfit(Exception):
    """Says what the value should have been."""


def type_name(shape: Shape) -> str:
    kind, *args = shape
    name: str = kind.removeprefix("object:")
    return f"{STDLIB}." * ("." not in name) + name + f"<{', '.join(map(type_name, args))}>" * bool(args)


def to_json(value: Value, signatures: Signatures, depth: int = 0) -> Any:
    def inner(part: Value) -> Any:
        return to_json(part, signatures, depth + 1)

    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, int):
        return value if value.bit_length() < _MOST_BITS else show(value)
    if isinstance(value, float | Rational):
        with contextlib.suppress(OverflowError):
            if math.isfinite(real := value if isinstance(value, float) else value.numerator / value.denominator):
                return real
    if depth < _MOST_DEPTH and isinstance(value, Set):
        return [inner(each) for each in value.elements()]
    if depth < _MOST_DEPTH and isinstance(value, Map):
        entries: dict[str, Any] = {}
        for _, key, each in value.elements():
            entries.setdefault(show(key), inner(each))
        return entries
    if depth < _MOST_DEPTH and isinstance(value, tuple):
        tag, *args = value
        if tag in ("Cons", "Nil"):
            return [inner(each) for each in items_of(value)]
        keys = signatures.json_keys.get(tag) or [name for name, _ in signatures.constructors[tag].params]
        if any(keys):
            return {key: inner(arg) for key, arg in zip(keys, args, strict=True) if key}
    return show(value)


def from_json(given: Any, shape: Shape) -> Value:
    kind = shape[0]
    if (kind, type(given)) in (("Bool", bool), ("Int", int), ("String", str)):
        return given
    if kind == "Float" and type(given) in (int, float) and abs(given) <= sys.float_info.max:
        return float(given)
    if kind == "List" and isinstance(given, list):
        return from_items([from_json(each, shape[1]) for each in given])
    if kind == "Map" and shape[1][0] == "String" and isinstance(given, dict):
        return Map.of([("Pair", key, from_json(each, shape[2])) for key, each in given.items()])
    raise Unfit


def from_url(text: str, shape: Shape) -> Value:
    kind = shape[0]
    if kind == "Bool" and text.lower() in ("true", "false"):
        return text.lower() == "true"
    if kind == "Int" and re.fullmatch(r"-?[0-9]+", text):
        return -parse_integer(text[1:]) if text[0] == "-" else parse_integer(text)
    if kind == "Float" and re.fullmatch(_DECIMAL, text, re.ASCII):
        return from_json(float(text), shape)
    if kind == "String":
        return text
    raise Unfit
