"""What the library's built-in functions do to sizes. Of any that is missing here, nothing is known."""

from collections.abc import Callable
from functools import partial

from cogrt.inference import arithmetic
from cogrt.inference.linear import ZERO, Lin, constant, equal
from cogrt.inference.procedures import Builder
from cogrt.inference.sizes import COUNT, LENGTH, NOTHING_KNOWN, NUMBER, TRUTH, Value, number

LIST, SET, MAP = "*Cons1", "*Insert1", "*InsertAssoc1"
_KEY, _VALUE = "Pair1", "Pair2"


class _Unknown(Exception):
    pass


def _known(size: Lin | None) -> Lin:
    if size is None:
        raise _Unknown
    return size


def _count(value: Value) -> Lin:
    return _known(value.get(COUNT))


def _integer(value: Value) -> Lin:
    """`max` also takes values that are no numbers, and those would count as zero."""
    return _known(value.get(NUMBER) if NUMBER in value.sizes else None)


def _collection(step: str, count: Lin, items: Value) -> Value:
    return Value({COUNT: count}).beside(items.within(step))


def _at_most(builder: Builder, step: str, count: Lin, items: Value) -> Value:
    return _collection(step, arithmetic.between(builder, "a size", ZERO, count), items)


def _part(step: str, builder: Builder, whole: Value, *_: Value) -> Value:
    return _at_most(builder, step, _count(whole), whole.inside(step))


def _converted(source: str, inner: str | None, target: str, builder: Builder, whole: Value) -> Value:
    items = whole.inside(source)
    return _at_most(builder, target, _count(whole), items.inside(inner) if inner else items)


def _joined(step: str, builder: Builder, first: Value, second: Value) -> Value:
    items, both = (
        arithmetic.covering(builder, [first.inside(step), second.inside(step)]),
        _count(first) + _count(second),
    )
    return _collection(step, both, items) if step == LIST else _at_most(builder, step, both, items)


def inserted(step: str, builder: Builder, whole: Value, item: Value) -> Value:
    """An item that is there already may take no room."""
    items = arithmetic.covering(
        builder, [whole.inside(step), item._replace(sizes=item.sizes if item.denominator == 1 else {})]
    )
    if (count := whole.get(COUNT)) is None:
        return items.within(step)
    return _collection(step, arithmetic.between(builder, "a size", count if step == SET else ZERO, count + 1), items)


def _put(builder: Builder, whole: Value, key: Value, value: Value) -> Value:
    return inserted(MAP, builder, whole, key.within(_KEY).beside(value.within(_VALUE)))


def _range(builder: Builder, low: Value, high: Value) -> Value:
    count = arithmetic.greater(builder, _integer(high) - _integer(low) + 1, ZERO)
    return _collection(LIST, count, arithmetic.covering(builder, [high]))


def _copy(builder: Builder, item: Value, times: Value) -> Value:
    return _collection(LIST, arithmetic.greater(builder, _integer(times), ZERO), arithmetic.covering(builder, [item]))


def _lookup_default(builder: Builder, whole: Value, _: Value, default: Value) -> Value:
    return arithmetic.item_of(builder, arithmetic.covering(builder, [whole.inside(MAP).inside(_VALUE), default]))


def _extreme(sign: int, builder: Builder, first: Value, second: Value) -> Value:
    return number(arithmetic.greater(builder, _integer(first).times(sign), _integer(second).times(sign)).times(sign))


def _random(builder: Builder, bound: Value) -> Value:
    most = _integer(bound) - 1
    return number(builder.piecewise("a draw", ([most], lambda r: [r, most - r]), ([-most - 1], None)))


def _substr(builder: Builder, _: Value, __: Value, length: Value) -> Value:
    size = _integer(length)
    return Value({LENGTH: builder.piecewise("a length", ([size], partial(equal, size)), ([-size - 1], None))})


def _is_empty(builder: Builder, whole: Value) -> Value:
    count = _count(whole)
    pieces = ([-count], partial(equal, constant(1))), ([count - 1], partial(equal, ZERO))
    return Value({TRUTH: builder.piecewise("a test", *pieces)})


def _truncate(builder: Builder, value: Value) -> Value:
    return number(arithmetic.quotient(builder, _known(value.sizes.get(NUMBER)), constant(value.denominator)))


_RULES: dict[str, Callable[..., Value]] = {
    "max": partial(_extreme, 1),
    "min": partial(_extreme, -1),
    "abs": lambda builder, value: number(arithmetic.greater(builder, _integer(value), -_integer(value))),
    "truncate": _truncate,
    "random": _random,
    "strlen": lambda _, text: number(_known(text.get(LENGTH))),
    "substr": _substr,
    "list": lambda _, items: items,
    "length": lambda _, items: number(_count(items)),
    "size": lambda _, items: number(_count(items)),
    "emptyMap": _is_empty,
    "reverse": lambda _, items: items,
    "nth": lambda builder, items, _: arithmetic.item_of(builder, items.inside(LIST)),
    "take": lambda builder, items: arithmetic.item_of(builder, items.inside(SET)),
    "lookupUnsafe": lambda builder, whole, _: arithmetic.item_of(builder, whole.inside(MAP).inside(_VALUE)),
    "lookupDefault": _lookup_default,
    "lookup": lambda builder, whole, _: arithmetic.item_of(builder, whole.inside(MAP).inside(_VALUE)).within("Just1"),
    "range": _range,
    "copy": _copy,
    "concatenate": partial(_joined, LIST),
    "union": partial(_joined, SET),
    **dict.fromkeys(("without", "filter()"), partial(_part, LIST)),
    "map()": lambda _, items: Value({COUNT: _count(items)}),
    **dict.fromkeys(("remove", "intersection", "difference"), partial(_part, SET)),
    "removeKey": partial(_part, MAP),
    "elements": lambda _, items: _collection(LIST, _count(items), items.inside(SET)),
    "set": partial(_converted, LIST, None, SET),
    "map": partial(_converted, LIST, None, MAP),
    "keys": partial(_converted, MAP, _KEY, SET),
    "values": partial(_converted, MAP, _VALUE, LIST),
    "entries": partial(_converted, MAP, None, LIST),
    "insertElement": partial(inserted, SET),
    "insert": partial(inserted, MAP),
    "put": _put,
}
"""The name of a partial function has parentheses."""


def has_rule(name: str) -> bool:
    return name in _RULES


def applied(builder: Builder, name: str, args: list[Value]) -> Value:
    try:
        return _RULES[name](builder, *args)
    except _Unknown:
        return NOTHING_KNOWN


def without_a_member(builder: Builder, items: Value) -> Value:
    """`remove(s, take(s))`, which has thrown if the set is empty."""
    if (count := items.get(COUNT)) is None:
        return NOTHING_KNOWN
    rest = builder.piecewise("a size", ([count - 1], partial(equal, count - 1)), ([-count], None))
    return _collection(SET, rest, items.inside(SET))
