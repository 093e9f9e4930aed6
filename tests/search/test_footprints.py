"""Which turns commute, and so how many runs a search needs."""

import pytest
from support.searching import pruned, subject_of

from cogrt.search.footprints import INPUT, Footprint

X, Y = ((1, 0),), ((1, 1),)


@pytest.mark.parametrize(
    ("one", "other", "conflicts"),
    [
        ((1, False, X, ()), (1, False, X, ()), False),
        ((1, False, X, ()), (1, False, (), X), True),
        ((1, False, (), X), (1, False, (), X), True),
        ((1, False, (), X), (1, False, Y, Y), False),
        ((1, True, (), ()), (1, False, (), ()), True),
        ((1, True, (), X), (2, True, (), X), False),
        ((1, False, (), (INPUT,)), (2, False, (), ()), False),
        ((1, False, (), (INPUT,)), (2, False, (), (INPUT,)), True),
    ],
)
def test_conflicts_go_both_ways(one, other, conflicts):
    one, other = Footprint(*one), Footprint(*other)
    assert (one.conflicts(other), other.conflicts(one)) == (conflicts, conflicts)


@pytest.mark.parametrize(
    ("first", "second", "runs"),
    [
        ("b = True;", "b = True;", 1),
        ("b = False;", "b = True;", 2),
        ("n = n + 1 - 1;", "n = 1000;", 1),
        ("n = 1;", "n = 2;", 2),
        ("n = 1;", "b = False;", 1),
        ("Int x = n;", "Int x = n;", 1),
        ("Int x = n;", "n = 1;", 2),
        ("Int x = random(9);", "Int x = random(9);", 2),
        ("Int x = random(9);", 'println("b");', 1),
        ("String x = readln();", "String x = readln();", 2),
        ("String x = readln();", "Int x = random(9);", 1),
        ('println("a");', 'println("b");', 2),
        ("new D();", "new D();", 2),
        ("new D();", "this!idle();", 1),
    ],
)
def test_two_calls_are_swapped_only_if_they_conflict(first, second, runs):
    source = f"""module M;
        interface I {{ Unit one(); Unit two(); }}
        class D {{ }}
        class C implements I {{
            Int n = 1000; Bool b = True;
            Unit one() {{ {first} }}
            Unit two() {{ {second} }}
            Unit idle() {{ }}
        }}
        class Caller(I c) {{ Unit run() {{ c!two(); }} }}
        {{ I c = new C(); c!one(); new Caller(c); }}"""
    assert len([*pruned(subject_of(source))]) == runs
