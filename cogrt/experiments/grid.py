"""The values that a sweep tries: ranges and lists of parameters, and seeds."""

import re
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product
from math import isfinite, prod
from typing import Any, NamedTuple

from cogrt.errors import CompileError, UsageError
from cogrt.syntax.modules import parse_expression
from cogrt.syntax.source import Source
from cogrt.values.rationals import as_rat
from cogrt.values.show import show

MOST_VALUES, _MOST_POINTS, MOST_RUNS = 10_000, 100_000, 10_000_000
_NUMBER = r"-?(?:\d{1,40}/0*[1-9]\d{0,39}|(?:\d{1,40}|\d{0,40}\.\d{1,40})(?:[eE][-+]?\d{1,2})?)"
_FLOAT = r"-?\d*\.?\d+(?:[eE][-+]?\d+)?"
_RANGE = re.compile(rf"({_NUMBER}):({_NUMBER})(?::({_NUMBER}))?", re.ASCII)
_PIECE = re.compile(r'"(?:[^"\\]|\\.)*"|`[^`]*`|.', re.DOTALL)

Cell = int | float | str | None


class Value(NamedTuple):
    text: str
    """As `-D` takes it."""
    cell: Cell
    """As tables show it: a number if it is one."""


class Axis(NamedTuple):
    name: str
    values: Sequence[Value]


Point = tuple[Value, ...]


def value_of(text: str, kind: str) -> Value:
    """A number is spelled to suit `kind`, the name of the parameter's type."""
    if kind == "Float" and re.fullmatch(_FLOAT, text, re.ASCII) and isfinite(exact := float(text)):
        return Value(show(exact), exact)
    if kind == "String" or not re.fullmatch(_NUMBER, text, re.ASCII):
        is_quoted = kind == "String" and re.fullmatch(r'"[^"\\]*"', text)
        return Value(text, text[1:-1] if is_quoted else text)
    number = Fraction(text)
    if kind == "Float" or (kind not in ("Int", "Rat") and "." in text):
        return Value(show(float(number)), float(number))
    return Value(show(as_rat(number)), int(number) if number.denominator == 1 else float(number))


def values_in(name: str, text: str, kind: str) -> list[Value] | None:
    """None if it is one value, and no range or list."""
    if match := _RANGE.fullmatch(text):
        first, last, step = (Fraction(each or 1) for each in match.groups())
        if step <= 0 or last < first:
            raise UsageError(f"-D {name}={text}: a range is FIRST:LAST:STEP, going upward")
        if (last - first) // step >= MOST_VALUES:
            raise UsageError(f"-D {name}={text}: more than the limit of {MOST_VALUES:,} values; give a larger step")
        numbers = (first + count * step for count in range((last - first) // step + 1))
        kind = "Float" if kind not in ("Int", "Rat") and "." in text else kind
        return [value_of(str(number), kind) for number in numbers]
    parts = _split(text)
    if len(parts) == 1 or (kind != "String" and _is_one_expression(text)):
        return None
    if "" in parts:
        raise UsageError(f"-D {name}={text}: one value of the list is empty")
    return [value_of(part, kind) for part in parts]


def _split(text: str) -> list[str]:
    """At the commas outside brackets and quotes."""
    parts, depth = [""], 0
    for piece in _PIECE.findall(text):
        depth += (piece in "([{") - (piece in ")]}")
        if piece == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += piece
    return [part.strip() for part in parts]


def _is_one_expression(text: str) -> bool:
    try:
        parse_expression(Source("", text))
    except CompileError:
        return False
    return True


def kind_of(name: str, declared: Mapping[str, Any]) -> str:
    return str(declared.get(name, ("",))[0])


def points_of(axes: Sequence[Axis]) -> list[Point]:
    """The last axis varies fastest."""
    if (count := prod(len(axis.values) for axis in axes)) > _MOST_POINTS:
        raise UsageError(f"the grid has {count:,} points, more than the limit of {_MOST_POINTS:,}")
    return list(product(*(axis.values for axis in axes)))


def defines_at(axes: Sequence[Axis], point: Point) -> Iterator[tuple[str, str]]:
    return ((axis.name, value.text) for axis, value in zip(axes, point, strict=True))


def words_for(axes: Sequence[Axis], point: Point) -> str:
    return ", ".join(f"{name}={text}" for name, text in defines_at(axes, point))


def seeds_in(text: str) -> Sequence[int]:
    """A lone number is a count, since one seed gives no interval."""
    whole = r"-?\d{1,20}"
    if match := re.fullmatch(rf"({whole}):({whole})(?::(\d{{1,20}}))?", text, re.ASCII):
        first, last, step = (int(each or 1) for each in match.groups())
    elif re.fullmatch(rf"{whole}(?:, *{whole})+", text, re.ASCII):
        return [int(each) for each in text.split(",")]
    else:
        first, last, step = 1, int(text) if re.fullmatch(whole, text, re.ASCII) else 0, 1
    if step < 1 or last < first:
        raise UsageError(f"{text!r} gives no seeds; write a range such as 1:200, or a list such as 3,5,8")
    if (last - first) // step >= MOST_RUNS:
        raise UsageError(f"{text!r} has more than the limit of {MOST_RUNS:,} seeds")
    return range(first, last + 1, step)
