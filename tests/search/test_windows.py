"""The times at which the explorer lets timers ring."""

from fractions import Fraction

import pytest
from support.searching import BOTH, explored, subject_of

from cogrt.search.plans import Basis
from cogrt.search.walker import Walker
from cogrt.search.windows import common_measure
from cogrt.values.rationals import ratio


@pytest.mark.parametrize(
    ("first", "second", "measure"),
    [(0, 6, 6), (4, 6, 2), (ratio(1, 2), ratio(2, 3), ratio(1, 6)), (3, ratio(3, 4), ratio(3, 4))],
)
def test_the_common_measure_is_the_largest(first, second, measure):
    assert common_measure(first, second) == common_measure(second, first) == measure


@pytest.mark.parametrize(
    ("main", "limit", "times"),
    [
        ("duration(4, 10);", None, {"4", "6", "8", "10"}),
        ("duration(-1, 4);", None, {"0", "4"}),
        ("duration(4, 3); duration(0, 8);", None, {"4", "8", "12"}),
        ("duration(4, 12);", 6, {"4", "6", ""}),
        ("duration(4, 12);", 3, {""}),
        ("duration(2, 2); duration(0, 0);", None, {"2"}),
    ],
)
def test_windows_end_at_each_time_of_the_grid(main, limit, times):
    subject = subject_of("{" + main + " print(toString(timeValue(now()))); }", limit=limit, searched=BOTH)
    assert {"".join(text for _, text in each.ending.output) for each in explored(subject).sightings} == times


@pytest.mark.parametrize(
    ("main", "ticks"),
    [
        ("await duration(2, 4);", [(2, True), (3, True), (4, False)]),
        ("await duration(2, 9) & duration(3, 3);", [(2, True), (3, False)]),
        ("await duration(1, 10001) & duration(2, 2);", [(1, True), (2, False)]),
        ("await duration(1, 10002);", [(1, True), (10002, False)]),
    ],
)
def test_windows_first_end_where_a_run_would_end_them(main, ticks):
    walker, seen = Walker(subject_of("{" + main + "}", searched=BOTH), Basis(grid="1")), []
    while move := walker.first_move():
        if walker.take(move, ())[0] is None:
            seen.append((walker.world.now, walker.world.is_between))
    assert (seen, bool(walker.gap())) == (ticks, "10002" in main)


def test_the_verdict_names_the_finest_grid():
    subject = subject_of("{ duration(2, 4); duration(1/2, 1/2); now(); }", limit=Fraction(9), searched=BOTH)
    assert explored(subject).held_fixed["durations"].endswith("searched in steps of 1/2 only")
