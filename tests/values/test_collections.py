"""Sets and maps against Python lists that follow the specification literally, and the flat form of values."""

from random import Random

import pytest

from cogrt.values.data import from_items
from cogrt.values.flat import flatten, unflatten
from cogrt.values.maps import EMPTY_MAP, Map
from cogrt.values.numbers import parse_integer, show_integer
from cogrt.values.order import equal
from cogrt.values.rationals import ratio
from cogrt.values.sets import EMPTY_SET, Set


def height(tree):
    return 1 + max(height(tree.left), height(tree.right)) if tree.size else 0


@pytest.mark.parametrize("wrap", [lambda n: n, lambda n: ("Just", n)])
def test_sets_keep_every_version(wrap):
    chance, versions = Random(1), [(EMPTY_SET, frozenset())]
    for _ in range(3000):
        (ours, model), item = chance.choice(versions[-5:]), chance.randrange(200)
        adds = chance.random() < 0.6
        versions.append(
            (ours.insert(wrap(item)), model | {item}) if adds else (ours.remove(wrap(item)), model - {item})
        )
    for ours, model in versions[::20]:
        assert ours.elements() == [wrap(item) for item in sorted(model)]
        assert len(ours) == len(model) and ours.contains(wrap(7)) == (7 in model)


def test_sets_stay_balanced():
    items = EMPTY_SET
    for item in range(4096):
        items = items.insert(item)
    assert height(items._tree) <= 24


def test_maps_are_sequences_of_pairs():
    chance, ours, model = Random(2), EMPTY_MAP, []
    for step in range(3000):
        key, operation = chance.randrange(15), chance.choice(["insert", "put", "remove", "view"])
        first = next((index for index, pair in enumerate(model) if pair[1] == key), len(model))
        if operation == "insert":
            ours, model = ours.insert(("Pair", key, step)), [("Pair", key, step), *model]
        elif operation == "put":
            ours, model = ours.put(key, step), [*model[:first], ("Pair", key, step), *model[first + 1 :]]
        elif operation == "remove":
            ours, model = ours.remove(key), model[:first] + model[first + 1 :]
        elif model and step % 3 == 0:
            (_, front, ours), (expected, *model) = ours.view(), model
            assert front == expected
        assert ours.lookup_default(3, None) == next((pair[2] for pair in model if pair[1] == 3), None)
        if step % 7 == 0:
            assert ours.elements() == model == Map.of(model).elements()


def test_the_flat_form_keeps_values_and_their_sharing():
    tree = ("Leaf",)
    for _ in range(200):
        tree = ("Node", tree, tree)
    assert len(flatten(tree)[0]) < 1000
    copy = unflatten(*flatten(tree))
    assert copy[1] is copy[2]
    mixed = from_items([Set.of([("Just", 2), ("Just", ratio(1, 2))]), Set.of([])])
    value = ("Triple", mixed, Map.of([("Pair", 1, "a"), ("Pair", 1, "b")]), ("Cons", "not", "a list"))
    assert equal(unflatten(*flatten(value)), value)


def test_integers_of_any_length_are_text_without_changing_the_interpreter():
    digits = "1" + "0" * 9000 + "7"
    assert parse_integer(digits) == 10**9001 + 7
    assert show_integer(-(10**9001) - 7) == "-" + digits
