"""Operations on sizes that are not linear, as the linear facts that hold of their results."""

from collections.abc import Iterable, Sequence
from functools import partial

from cogrt.inference.linear import ZERO, Lin, Var, constant, equal
from cogrt.inference.procedures import Builder, Choose, Multiply
from cogrt.inference.sizes import Value, is_upper_bound, variable_for


def product(builder: Builder, left: Lin, right: Lin) -> Lin:
    if not (left.terms and right.terms):
        return left.times(right.constant) if left.terms else right.times(left.constant)
    builder.add(Multiply(var := Var("a product"), left, right))
    return var.value


def greater(builder: Builder, first: Lin, second: Lin) -> Lin:
    if not (difference := first - second).terms:
        return first if difference.constant >= 0 else second
    return builder.piecewise("max", ([difference], partial(equal, first)), ([-difference - 1], partial(equal, second)))


def quotient(builder: Builder, top: Lin, bottom: Lin) -> Lin:
    """Toward zero."""
    if not bottom.terms and bottom.constant:
        size, sign = abs(bottom.constant), 1 if bottom.constant > 0 else -1
        if not top.terms or size == 1:
            return (
                top.times(sign)
                if size == 1
                else constant(abs(top.constant) // size * sign * (-1) ** (top.constant < 0))
            )
        return builder.piecewise(
            "a quotient",
            ([top], lambda q: [top - q.times(size), q.times(size) + (size - 1) - top]),
            ([-top - 1], lambda q: [q.times(size) - top, top + (size - 1) - q.times(size)]),
        ).times(sign)
    return builder.piecewise(
        "a quotient",
        ([top, bottom - 2], lambda q: [q, top - q.times(2)]),
        ([top, -bottom + 1], lambda q: [top + q, top - q]),
        ([-top - 1], lambda q: [q - top, -top - q]),
    )


def remainder(builder: Builder, top: Lin, bottom: Lin) -> Lin:
    """With the sign of `top`."""
    if not bottom.terms and bottom.constant:
        return top - quotient(builder, top, bottom).times(bottom.constant)
    return builder.piecewise(
        "a remainder",
        ([top, bottom - top - 1], partial(equal, top)),
        ([bottom - 1, top - bottom], lambda r: [r, bottom - r - 1, top - bottom - r]),
        ([top, -bottom], lambda r: [r, top - r]),
        ([-top - 1], lambda r: [-r, r - top]),
    )


def between(builder: Builder, name: str, low: Lin, high: Lin) -> Lin:
    """Any value in a range that is never empty."""
    builder.add(Choose([var := Var(name)], [var.value - low, high - var.value]))
    return var.value


def covering(builder: Builder, values: Sequence[Value]) -> Value:
    """Upper bounds for all of these, none of them negative."""
    sizes = {}
    for path in dict.fromkeys(path for each in values for path in each.sizes):
        known = [each.get(path) for each in values]
        if None not in known:
            sizes[path] = _greatest(builder, filter(None, known))
    absent = {path for each in values for path in each.absent if all(other.lacks(path) for other in values)}
    return Value(sizes, frozenset(absent))


def _greatest(builder: Builder, sizes: Iterable[Lin]) -> Lin:
    ordered = sorted(dict.fromkeys(sizes))
    ordered = [each for each in ordered if each != ZERO]
    is_natural = any(
        all(factor > 0 and var.least == 0 for var, factor in each.terms) and each.constant >= 0 for each in ordered
    )
    most, *others = [*ordered, *[ZERO] * (not is_natural)]
    for other in others:
        most = greater(builder, most, other)
    return most


def item_of(builder: Builder, bounds: Value) -> Value:
    """Any one of the items that have these upper bounds."""
    sizes = dict(bounds.sizes)
    for path, most in bounds.sizes.items():
        if not is_upper_bound(path):
            builder.add(Choose([var := variable_for("an item", path)], [most - var.value]))
            sizes[path] = var.value
    return Value(sizes)
