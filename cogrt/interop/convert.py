"""Python values to ABS values and back, guided by the ABS type. docs/python.md has the table.

Values may be deeper than the host's recursion limit, so compound ones are converted by generators that
yield their parts to one loop.
"""

import dataclasses
import keyword
from collections.abc import Callable, Generator, Mapping
from collections.abc import Set as AbstractSet
from fractions import Fraction
from types import GeneratorType
from typing import Any, Protocol

from cogrt.check.signatures import Shape, Signatures
from cogrt.depth import MOST_CALLS
from cogrt.interop import Mismatch
from cogrt.interop.literals import from_numpy
from cogrt.values.data import NOTHING, UNIT, Value, constructor_name, from_items, items_of
from cogrt.values.maps import Map
from cogrt.values.rationals import ratio
from cogrt.values.sets import Set

Steps = Generator[Any, Any, Any]
_SCALARS: dict[str, tuple[type, ...]] = {
    "Int": (int,),
    "Rat": (int, Fraction),
    "Float": (float, int),
    "String": (str,),
    "Bool": (bool,),
}


class References(Protocol):
    def to_abs(self, value: Any, shape: Shape) -> Value | None:
        """None when the value is not a reference of that type."""

    def to_python(self, value: Value, shape: Shape) -> Any: ...


def is_reference(shape: Shape) -> bool:
    return bool(shape[0] in ("Fut", "Destiny") or shape[0].startswith("object:"))


def show_shape(shape: Shape) -> str:
    name = constructor_name(shape[0].removeprefix("object:"))
    return f"{name}<{', '.join(map(show_shape, shape[1:]))}>" if shape[1:] else name


def _instance(pattern: Shape, of: Shape) -> Shape:
    if pattern[0].startswith("param:"):
        argument: Shape = of[1 + int(pattern[0].removeprefix("param:"))]
        return argument
    return (pattern[0], *[_instance(arg, of) for arg in pattern[1:]])


def _is_optional(shape: Shape) -> bool:
    """A Maybe is a value or None, unless the value could be None itself."""
    return shape[0] == "Maybe" and shape[1][0] not in ("Maybe", "Unit") and not is_reference(shape[1])


def _drive(start: Callable[..., Any], *request: Any) -> Any:
    stack: list[Steps] = []
    result = start(*request)
    while True:
        if type(result) is GeneratorType:
            stack.append(result)
            result = None
            if len(stack) > 2 * MOST_CALLS:
                raise Mismatch("the value contains itself")
        elif not stack:
            return result
        try:
            request = stack[-1].send(result)
        except StopIteration as stop:
            stack.pop()
            result = stop.value
        else:
            result = start(*request)


class Types:
    """One matchable class for each constructor, as an attribute with the constructor's name."""

    def __init__(self, signatures: Signatures) -> None:
        self._constructors = signatures.constructors
        self._classes: dict[str, type] = {}

    def __getitem__(self, tag: str) -> Any:
        if tag not in self._classes:
            names = [name or f"arg{index}" for index, (name, _) in enumerate(self._constructors[tag].params)]
            fields = [name + "_" * keyword.iskeyword(name) for name in names]
            self._classes[tag] = dataclasses.make_dataclass(constructor_name(tag), fields, frozen=True, slots=True)
        return self._classes[tag]

    def __getattr__(self, name: str) -> Any:
        tags = [] if name.startswith("_") else [tag for tag in self._constructors if constructor_name(tag) == name]
        tags = [tag for tag in tags if "." in tag] or tags
        if len(tags) != 1:
            raise AttributeError(
                f"write types[{tags[0]!r}]: several modules have one"
                if tags
                else f"the program has no constructor {name}"
            )
        return self[tags[0]]


class Converter:
    def __init__(self, signatures: Signatures, types: Types, references: References | None = None) -> None:
        self._constructors = signatures.constructors
        self._types = types
        self._references = references

    def to_abs(self, value: Any, shape: Shape) -> Value:
        return _drive(self._inward, value, shape)

    def to_python(self, value: Value, shape: Shape) -> Any:
        return _drive(self._outward, value, shape, False)

    def _inward(self, value: Any, shape: Shape) -> Any:
        kind = shape[0]
        if kind in _SCALARS:
            value = from_numpy(value)
            if isinstance(value, _SCALARS[kind]) and isinstance(value, bool) == (kind == "Bool"):
                return _plain_scalar(value, kind)
        elif kind == "Unit":
            if value is None:
                return UNIT
        elif is_reference(shape):
            if value is None:
                return None
            if self._references is not None and (handle := self._references.to_abs(value, shape)) is not None:
                return handle
        elif (steps := self._compound_inward(value, shape)) is not None:
            return steps
        shown = f" {value!r:.40}" if isinstance(value, float | str | bool) else ""
        raise Mismatch(f"expected {show_shape(shape)}, got {'None' if value is None else type(value).__name__}{shown}")

    def _compound_inward(self, value: Any, shape: Shape) -> Value | None:
        kind = shape[0]
        if kind == "List":
            value = from_numpy(value)
            return (
                _gather([(item, shape[1]) for item in value], from_items) if isinstance(value, list | tuple) else None
            )
        if kind == "Set":
            return _gather([(item, shape[1]) for item in value], Set.of) if isinstance(value, AbstractSet) else None
        if kind == "Map":
            pair = ("Pair", *shape[1:])
            return _gather([(item, pair) for item in value.items()], Map.of) if isinstance(value, Mapping) else None
        if kind in ("Pair", "Triple"):
            fits = isinstance(value, tuple) and len(value) == len(shape) - 1
            return _gather(list(zip(value, shape[1:], strict=True)), lambda parts: (kind, *parts)) if fits else None
        if _is_optional(shape):
            return NOTHING if value is None else _gather([(value, shape[1])], lambda parts: ("Just", *parts))
        # Any class with the constructor's name and `__match_args__` will do, so a foreign module needs no cogrt.
        fields = getattr(value, "__match_args__", ())
        name = type(value).__name__
        for tag in (f"{kind.rpartition('.')[0]}.{name}", name, *(self._constructors if kind == "Exception" else ())):
            found = self._constructors.get(tag)
            if found and found.result[0] == kind and constructor_name(tag) == name and len(found.params) == len(fields):
                requests = [
                    (getattr(value, each), _instance(param[1], shape))
                    for each, param in zip(fields, found.params, strict=True)
                ]
                return _gather(requests, lambda parts, tag=tag: (tag, *parts))  # type: ignore[misc]
        return None

    def _outward(self, value: Value, shape: Shape, hashable: bool) -> Any:
        kind = shape[0]
        if kind in _SCALARS:
            return Fraction(value) if kind == "Rat" else value
        if kind == "Unit" or value is None:
            return None
        if is_reference(shape):
            assert self._references is not None
            return self._references.to_python(value, shape)
        if kind == "List":
            return _gather([(item, shape[1], hashable) for item in items_of(value)], tuple if hashable else list)
        if kind == "Set":
            return _gather([(item, shape[1], True) for item in value.elements()], frozenset if hashable else set)
        if kind == "Map":
            requests = [
                each
                for _, key, held in value.elements()
                for each in ((key, shape[1], True), (held, shape[2], hashable))
            ]
            return _gather(
                requests, lambda parts: tuple(_first_matches(parts).items()) if hashable else _first_matches(parts)
            )
        if _is_optional(shape):
            return None if len(value) == 1 else _gather([(value[1], shape[1], hashable)], lambda parts: parts[0])
        params = self._constructors[value[0]].params
        requests = [(part, _instance(param[1], shape), hashable) for part, param in zip(value[1:], params, strict=True)]
        return _gather(requests, tuple if kind in ("Pair", "Triple") else lambda parts: self._types[value[0]](*parts))


def _plain_scalar(value: Any, kind: str) -> Value:
    """Subclasses, such as enums and NumPy's floats, must not travel."""
    if kind == "Float":
        try:
            return float(value)
        except OverflowError:
            raise Mismatch("expected Float, got an int too large for one") from None
    if kind == "String":
        return str.__str__(value)
    if kind == "Bool":
        return value
    return ratio(int(value.numerator), int(value.denominator))


def _gather(requests: list[Any], finish: Callable[[list[Any]], Any]) -> Steps:
    parts = []
    for request in requests:
        parts.append((yield request))
    return finish(parts)


def _first_matches(keys_and_values: list[Any]) -> dict[Any, Any]:
    found: dict[Any, Any] = {}
    for key, value in zip(keys_and_values[::2], keys_and_values[1::2], strict=True):
        found.setdefault(key, value)
    return found
