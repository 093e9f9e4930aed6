"""Our named tuples are held to those of `typing`."""

import copy
import inspect
import pickle
import typing
from collections.abc import Sequence

import pytest

from cogrt import records
from cogrt.records import restored


def point_from(base):
    class Point(base):
        """A place."""

        x: int
        index: int = 2
        label: str = "here"

        @property
        def total(self):
            return self.x + self.index

    return Point


def matched(kind):
    match kind(1, 5):
        case kind(x, index, label="here"):
            return x, index


USES = {
    "defaults": lambda kind: (kind(1), kind(1, label="a"), kind._field_defaults, kind._fields),
    "fields": lambda kind: (kind(1).x, kind(1).index, kind(1).total, kind.__doc__, kind.__annotations__),
    "as a tuple": lambda kind: (kind(1) == (1, 2, "here"), hash(kind(1)), isinstance(kind(1), tuple)),
    "shown": lambda kind: (repr(kind(1)), str(kind(1)), kind.__qualname__, kind.__module__),
    "replaced": lambda kind: repr(kind(1)._replace(index=7)),
    "made": lambda kind: repr(kind._make(iter([1, 2, "a"]))),
    "as a dict": lambda kind: kind(1)._asdict(),
    "copied": lambda kind: repr(copy.deepcopy(kind([1]))),
    "matched": matched,
    "signature": lambda kind: [(each.name, each.default) for each in inspect.signature(kind).parameters.values()],
}
MISUSES = {
    "too few": lambda kind: kind(),
    "too many": lambda kind: kind(1, 2, 3, 4),
    "made short": lambda kind: kind._make([1]),
    "unknown": lambda kind: kind(1)._replace(y=2),
    "assigned": lambda kind: setattr(kind(1), "x", 2),
    "extended": lambda kind: setattr(kind(1), "y", 2),
}


@pytest.mark.parametrize("use", USES)
def test_a_named_tuple_does_what_that_of_typing_does(use):
    ours, theirs = point_from(records.NamedTuple), point_from(typing.NamedTuple)
    assert USES[use](ours) == USES[use](theirs)


@pytest.mark.parametrize("misuse", MISUSES)
@pytest.mark.parametrize("base", [records.NamedTuple, typing.NamedTuple])
def test_it_refuses_the_same(base, misuse):
    kind = point_from(base)
    with pytest.raises((TypeError, ValueError, AttributeError)):
        MISUSES[misuse](kind)


class Empty(records.NamedTuple):
    pass


class Leaf(records.NamedTuple):
    value: int


class Direct(records.NamedTuple):
    leaves: Sequence[Leaf]
    spare: Leaf | None


class Quoted(records.NamedTuple):
    leaves: list["Leaf"]
    spare: "Leaf | None"


def test_they_can_be_pickled():
    assert repr(pickle.loads(pickle.dumps([Empty(), Leaf(1)]))) == "[Empty(), Leaf(value=1)]"


@pytest.mark.parametrize("kind", [Direct, Quoted])
def test_inner_ones_are_restored_however_their_types_are_written(kind):
    record = restored(kind, (((1,), (2,)), (3,)))
    assert [each.value for each in (*record.leaves, record.spare)] == [1, 2, 3]
