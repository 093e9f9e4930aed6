"""Which turns commute, and so how many schedules a search needs."""

import pytest
from support.searching import explored, subject_of


@pytest.mark.parametrize(
    ("first", "second", "conflict"),
    [
        ("b = True;", "b = True;", False),
        ("b = False;", "b = True;", True),
        ("n = n + 1 - 1;", "n = 1000;", False),
        ("n = 1;", "n = 2;", True),
        ("n = 1;", "b = False;", False),
        ("Int x = n;", "Int x = n;", False),
        ("Int x = n;", "n = 1;", True),
        ("Int x = random(9);", "Int x = random(9);", True),
        ("Int x = random(9);", 'println("b");', False),
        ("String x = readln();", "String x = readln();", True),
        ("String x = readln();", "Int x = random(9);", False),
        ('println("a");', 'println("b");', True),
        ("new D();", "new D();", True),
        ("new D();", "this!idle();", False),
        ("this!idle();", "this!idle();", True),
    ],
)
def test_two_calls_are_swapped_only_if_they_conflict(first, second, conflict):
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
    assert (explored(subject_of(source)).schedules > 1) == conflict
