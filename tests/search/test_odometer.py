"""The choices within one step."""

from itertools import product
from unittest.mock import Mock

import pytest

from cogrt.search.odometer import Odometer


def each_way(odometer, step):
    results, choices = [], ()
    while choices is not None:
        odometer.start(choices)
        results.append(step())
        choices = odometer.following()
    return results


def test_the_last_choice_turns_fastest_and_each_starts_at_its_first():
    odometer = Odometer(9, 0)
    assert each_way(odometer, lambda: (odometer.pick(2), odometer.pick(3, 1))) == [*product((0, 1), (1, 2, 0))]


def test_a_choice_may_depend_on_the_one_before():
    odometer = Odometer(9, 0)
    assert each_way(odometer, lambda: [odometer.pick(2) for _ in range(odometer.pick(3))]) == [
        list(each) for length in range(3) for each in product((0, 1), repeat=length)
    ]


@pytest.mark.parametrize(("bound", "results"), [(1, [0]), (4, [0, 1, 2, 3]), (5, [0, 1, 2, 4]), (31, [0, 10, 20, 30])])
def test_a_large_draw_is_tried_at_even_distances(bound, results):
    odometer = Odometer(4, 0)
    assert sorted(each_way(odometer, lambda: odometer.answer(None, "here", "random", [bound]))) == results
    assert bool(odometer.gap) == (bound > 4)


def test_past_two_hundred_draws_a_statement_draws_from_its_stream():
    odometer, group = Odometer(4, 0), Mock(**{"random.below.return_value": "drawn"})
    assert [odometer.answer(group, "here", "random", [1]) for _ in range(201)] == [0] * 200 + ["drawn"]
    assert odometer.gap == "the statement at here draws over 200 times, so its draws were only sampled"
