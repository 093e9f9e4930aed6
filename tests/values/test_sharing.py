"""The form in which moves and checkpoints hold values."""

import gc
from random import Random

import pytest

from cogrt.runtime.messaging.wire import Codec
from cogrt.values import sharing
from cogrt.values.data import NIL, from_items
from cogrt.values.maps import EMPTY_MAP, Map
from cogrt.values.order import equal
from cogrt.values.rationals import ratio
from cogrt.values.sets import EMPTY_SET, Set
from cogrt.values.sharing import GraphWriter


def encoded(*values):
    codec, writer = Codec(None), GraphWriter()
    return b"".join(codec.encode(0, [(value,)], writer) for value in values)


def decoded(data):
    return [value for (value,) in Codec(None).decode(data)[1]]


def versions(first, step, count):
    found = [first]
    for number in range(count):
        found.append(step(found[-1], number))
    return found


SHAPES = {
    "tails": lambda n: versions(NIL, lambda tail, i: ("Cons", i, tail), n),
    "maps": lambda n: versions(EMPTY_MAP, lambda old, i: old.put(i * 7919 % 1009, ("Just", i)), n),
    "sets": lambda n: versions(EMPTY_SET, lambda old, i: old.insert(i), n),
    "keys": lambda n: [whole.key_set() for whole in [Map.of([("Pair", i, i) for i in range(n)])] * n],
    "string": lambda n: [("Just", text) for text in ["x" * 10 * n] * n],
    "integer": lambda n: [7 ** (10 * n)] * n,
    "rational": lambda n: [ratio(1, 7 ** (10 * n))] * n,
    "record": lambda n: [("Just", ("Just", "x" * 10 * n))] * n,
    "wide": lambda n: [tuple(range(n))] * n,
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("in_parts", [False, True])
def test_size_grows_with_memory(shape, in_parts):
    def write(values):
        return encoded(*values) if in_parts else encoded(from_items(values))

    small, large = (write(SHAPES[shape](n)) for n in (100, 400))
    assert len(large) < 8 * len(small)  # Copies would make it 16.
    copies = decoded(large)
    assert equal(from_items(copies) if in_parts else copies[0], from_items(SHAPES[shape](400)))
    assert len(encoded(*copies)) < 1.1 * len(large)


def test_subtrees_stay_shared():
    tree = versions(("Leaf",), lambda below, _: ("Fork", below, below), 500)[-1]
    (copy,) = decoded(data := encoded(tree))
    assert copy[1] is copy[2] and len(data) < 10_000


@pytest.mark.first_cases(0)
def test_what_is_not_shared_is_written_in_bulk():
    def records():
        return [("Pair", i, ("Just", ("Point", i, "text"))) for i in range(1000)]

    value = ("Triple", from_items(records()), Map.of(records()), Set.of(records()))
    gc.collect()
    assert len(GraphWriter().write(value)[0]) < 20


@pytest.mark.parametrize("seed", range(5))
def test_copies_of_maps_behave_as_their_originals(seed):
    chance, maps = Random(seed), [EMPTY_MAP]

    def changed(old, kind, key):
        return old.put(key, kind) if kind < 3 else old.insert(("Pair", key, 0)) if kind < 5 else old.remove(key)

    for _ in range(400):
        maps.append(changed(chance.choice(maps[-3:]), chance.randrange(6), chance.randrange(80)))
    maps = chance.sample(maps, 20)
    for original, copy in zip(maps, decoded(encoded(*maps)), strict=True):
        for _ in range(30):
            change = chance.randrange(6), chance.randrange(80)
            original, copy = changed(original, *change), changed(copy, *change)
        assert copy.elements() == original.elements() and len(copy.key_set()) == len(original.key_set())


def test_a_long_string_is_written_in_pieces(monkeypatch):
    monkeypatch.setattr(sharing, "TEXT_PIECE", 100)
    assert max(map(len, GraphWriter().write(("Just", "añ" * int("525")))[1])) == 100
    assert decoded(encoded(("Just", "añ" * 525))) == [("Just", "añ" * 525)]
