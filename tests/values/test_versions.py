"""Compiled code changes a map's tree in place when it has one owner. No version that is kept may show that."""

import subprocess
import sys
from functools import cmp_to_key
from random import Random
from textwrap import dedent

import pytest

from cogrt.values.data import NIL, Reference, Thrown, from_items, items_of
from cogrt.values.library import PURE
from cogrt.values.maps import EMPTY_MAP, Map
from cogrt.values.order import compare, equal
from cogrt.values.rationals import ratio
from cogrt.values.sets import Set
from cogrt.values.sharing import GraphReader, GraphWriter


class Named(Reference):
    def __init__(self, number):
        self.id = number

    def __eq__(self, other):
        return isinstance(other, Named) and self.id == other.id


class Unique(Reference):
    def __init__(self, number):
        self.id = number


def nested(number):
    value = ("Leaf", number)
    for _ in range(12):
        value = ("Node", value, 0)
    return value


KEYS = {  # Each keeps the order of the numbers from 0 to 199.
    "int": lambda n: n - 100,
    "largest words": lambda n: (1 << 62) + n - 100,
    "least words": lambda n: -(1 << 62) + n - 100,
    "huge": lambda n: (n - 100) << 57,
    "rat": lambda n: ratio(n - 100, 7),
    "float": lambda n: n / 3 if n < 199 else float("nan"),
    "string": lambda n: f"k{n:03}" if n < 150 else chr(n**2),
    "object": lambda n: Named((1 << 62) + n - 100) if n else None,
    "unique object": [None, *map(Unique, range(199))].__getitem__,
    "data": lambda n: ("Z.A", n) if n < 50 else ("A.AB", n % 100 < 50 or n > 99, n) if n < 150 else ("B", str(n)),
    "deep": nested,
    "map": lambda n: EMPTY_MAP.put(1, n // 10).put(0, n % 10),
}


def checked_size(tree):
    if not tree.size:
        return 0
    left, right = checked_size(tree.left) + 1, checked_size(tree.right) + 1
    assert tree.size == left + right - 1 and left <= 3 * right and right <= 3 * left
    return tree.size


def changed(chance, key_of, ours, model):
    key, value, kind = chance.randrange(200), chance.random(), chance.randrange(8)
    first = next((index for index, pair in enumerate(model) if pair[0] == key), len(model))
    if kind == 0:
        return ours.insert(("Pair", key_of(key), value)), [(key, value), *model]
    if kind < 3:
        return ours.remove(key_of(key)), model[:first] + model[first + 1 :]
    return ours.put(key_of(key), value), [*model[:first], (key, value), *model[first + 1 :]]


@pytest.mark.parametrize("kind", KEYS)
def test_every_version_of_a_map_stays_as_it_was(kind):
    chance, key_of = Random(kind), KEYS[kind]
    ours, model, kept, key_sets = EMPTY_MAP, [], [], []
    for _ in range(1000):
        ours, model = changed(chance, key_of, ours, model)
        luck = chance.random()
        if luck < 0.02:
            kept.append((ours, model))
        elif luck < 0.03:
            key_sets.append((ours.key_set(), model))
        elif luck < 0.04 and kept:
            kept.append(changed(chance, key_of, *chance.choice(kept)))
    copies = GraphReader().read(*GraphWriter().write(tuple(each for each, _ in kept)))
    for ours, model in [*kept, *zip(copies, [model for _, model in kept], strict=True)]:
        wanted = from_items([("Pair", key_of(key), value) for key, value in model])
        assert equal(from_items(ours.elements()), wanted) and len(ours) == len(model)
        for key in range(0, 200, 7):
            assert ours.lookup_default(key_of(key), None) == dict(reversed(model)).get(key)
        assert equal(ours.entries(), wanted)
        key_sets.append((ours.key_set(), model))
    for keys, model in key_sets:
        assert equal(from_items(keys.elements()), from_items(map(key_of, sorted(dict(model)))))
        assert checked_size(keys._tree) == len(dict(model))


@pytest.mark.parametrize("kind", KEYS)
def test_the_order_of_each_kind_of_value(kind):
    key_of, numbers = KEYS[kind], Random(kind).sample(range(200), 200)
    assert sorted(numbers, key=cmp_to_key(lambda a, b: compare(key_of(a), key_of(b)))) == sorted(numbers)
    assert [n for n in numbers if equal(key_of(n), key_of(199))] == [199]
    evens = Set.of([key_of(n) for n in numbers if n % 2 == 0])
    assert [n for n in range(200) if evens.contains(key_of(n))] == list(range(0, 200, 2))


@pytest.mark.parametrize("kind", KEYS)
def test_without_drops_every_match(kind):
    chance, key_of = Random(kind), KEYS[kind]
    for _ in range(100):
        numbers = chance.choices([0, 1, 100, 101, 199], k=chance.randrange(8))
        unwanted = chance.choice([0, 101, 199])
        wanted = [key_of(n) for n in numbers if n != unwanted]
        assert equal(PURE["without"](from_items(map(key_of, numbers)), key_of(unwanted)), from_items(wanted))


def test_taking_the_head_off_a_queue_copies_nothing():
    queue = from_items(range(5))
    assert PURE["without"](queue, 0) is queue[2]
    assert list(items_of(PURE["concatenate"](queue, NIL))) == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("index", [-1, 3, 1 << 62, 1 << 64, -(1 << 64), 1 - (1 << 62)])
def test_nth_has_no_item_outside_the_list(index):
    with pytest.raises(Thrown):
        PURE["nth"](from_items(range(3)), index)


def test_versions_that_are_not_settled_share_what_is_written():
    base = Map.of([("Pair", n, n) for n in range(1000)])
    _, leaves = GraphWriter().write((base, *[base.put(n * 100, 0) for n in range(10)]))
    assert len(leaves) < 4200


def test_sets_and_maps_nested_directly_are_compared_and_freed():
    # From 3.13, Python itself frees up to 10,000 levels by recursion.
    depth, kilobytes = (300_000, 4096) if sys.version_info >= (3, 13) else (60_000, 512)
    script = f"""
        from cogrt.values.maps import EMPTY_MAP
        from cogrt.values.order import equal
        from cogrt.values.sets import EMPTY_SET
        def nest(inner, wrap):
            for _ in range({depth}):
                inner = wrap(inner)
            return inner
        for start, wrap in (EMPTY_SET, EMPTY_SET.insert), (EMPTY_MAP, lambda key: EMPTY_MAP.put(key, 0)):
            assert equal(nest(start, wrap), nest(start, wrap))
    """
    command = ["sh", "-c", f'ulimit -s {kilobytes}; exec "$0" -c "$1"', sys.executable, dedent(script)]
    assert subprocess.run(command, timeout=60).returncode == 0
