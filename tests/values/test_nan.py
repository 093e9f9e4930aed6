"""Operators on two Floats follow IEEE 754. Everywhere else NaN equals itself, and is above every other Float."""

import pytest
from support.engines import assert_prints

CASES = {
    "list[a == a, a != a, a < 1.0, a >= 1.0, 1.0 <= b]": "list[False,True,False,False,False]",
    "list[same(a, a), same(a, b), relations(a, 1.0), relations(1.0, b)]": "list[False,False,False,False]",
    "list[same(Just(a), Just(b)), same(1.0, 1.0), relations(1.0, 2.0)]": "list[True,True,True]",
    "list[Just(a) == Just(a), Just(a) == Just(b), Just(a) != Just(1.0)]": "list[True,True,True]",
    "list[Just(a) > Just(huge), Just(huge) < Just(b), Just(a) <= Just(b), Just(a) < Just(b)]": (
        "list[True,True,True,False]"
    ),
    "list[case a { b => 1 | _ => 0 }, case Just(a) { Just(b) => 1 | _ => 0 }, matches(a, b), matches(a, 1.0)]": (
        "list[1,1,1,0]"
    ),
    "set[a, 2.0, b, huge, 1.0]": "set[1.0,2.0,inf,nan]",
    "list[contains(set[a], b), contains(set[a], 1.0), contains(set[1.0], a)]": "list[True,False,False]",
    "remove(insertElement(insertElement(set[a], 3.0), b), a)": "set[3.0]",
    "put(put(map[Pair(a, 1)], 0.5, 2), b, 3)": "map[Pair(nan,3),Pair(0.5,2)]",
    "list[lookup(map[Pair(a, 1)], b), lookup(map[Pair(a, 1)], 0.5)]": "list[Just(1),Nothing]",
    "lookupReverse(map[Pair(1, 0.5), Pair(2, a)], b)": "Just(2)",
    "without(list[a, 1.0, b], a)": "list[1.0]",
    "list[max(a, huge), max(huge, a), min(a, 1.0), min(1.0, b)]": "list[nan,nan,1.0,1.0]",
}
START = """
def Bool same<A>(A x, A y) = x == y;
def Bool relations<A>(A x, A y) = x < y || x <= y || x > y || x >= y;
def Int matches<A>(A x, A y) = case x { y => 1 | _ => 0 };
{ Float huge = 1.0e308 * 2.0; Float a = huge - huge; Float b = 0.0 * huge;"""


@pytest.mark.parametrize("seed", range(2))
def test_one_rule_in_every_engine(seed):
    source = START + "".join(f"println(toString({expression}));" for expression in CASES) + "}"
    assert_prints(source, *CASES.values(), seed=seed)
