"""Which turns commute, and so how many schedules a search needs."""

import pytest
from support.searching import explored, findings_of, outputs_of, subject_of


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
        ("String x = readln();", "Int x = random(9);", True),  # It holds its COG past the end of its turn.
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


def test_a_guard_reads_the_fields_that_its_patterns_compare_with():
    source = """interface I { Unit pass(); Unit shut(); }
    class C implements I { Int seen = 1; Int wanted = 1;
        Unit pass() { await case seen { wanted => True | _ => False }; print("passed"); }
        Unit shut() { wanted = 2; } }
    class K(I c) { Unit run() { c!pass(); } }
    { I c = new C(); new K(c); skip; skip; skip; skip; c!shut(); }"""
    assert outputs_of(subject_of(source)) == {"", "passed"}


def test_another_cog_may_read_between_two_lines():
    source = "class R { Unit run() { String a = readln(); String b = readln(); print(a + b); } } { new R(); new R(); }"
    outcomes = findings_of(subject_of(source, lines="1234")).result.outcomes
    assert sorted(each.output["R#1"] for each in outcomes) == ["12", "13", "14", "23", "24", "34"]
