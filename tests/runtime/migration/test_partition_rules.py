"""A split must gain 15%, after 15 µs a message, 30 µs a moved COG and 200 µs a step of the clock."""

import pytest

from cogrt.runtime.accounting.traffic import CLOCK
from cogrt.runtime.migration.partition import could_gain, split
from cogrt.values.identity import MAIN


@pytest.mark.parametrize(
    ("work", "messages", "steps", "expected"),
    [(0, 0, 0, False), (0.01, 466, 0, True), (0.01, 467, 0, False), (0.01, 0, 17, True), (0.01, 0, 18, False)],
)
def test_a_perfect_split_must_pay_for_its_messages_and_steps(work, messages, steps, expected):
    assert could_gain(work, messages, steps) is expected


@pytest.mark.parametrize(
    ("crossing", "unplaced", "steps", "expected"),
    [(464, 0, 0, [1]), (465, 0, 0, []), (0, 929, 0, [1]), (0, 930, 0, []), (0, 0, 34, [1]), (0, 0, 35, [])],
)
def test_a_split_must_pay_for_its_messages_steps_and_move(crossing, unplaced, steps, expected):
    assert split({MAIN: 0.01, 1: 0.01}, {(MAIN, 1): crossing}, unplaced, steps) == expected


@pytest.mark.parametrize(
    ("weights", "edges", "leaving"),
    [
        ({}, {}, []),
        ({1: 0, 2: 0}, {}, []),
        ({1: 1}, {}, []),
        ({1: 0.84, 2: 0.16}, {}, [1]),
        ({1: 0.86, 2: 0.14}, {}, []),
        ({1: 1, 2: 2, 3: 1}, {}, [2]),
        ({MAIN: 1, 1: 2, 2: 1}, {}, [2]),
        ({MAIN: 2, 1: 1, 2: 1}, {}, [1, 2]),
        ({1: 1.1, 2: 1, 3: 1, 4: 1}, {(1, 3): 9, (1, 2): 1, (2, 4): 9}, [1, 3]),
        ({1: 1.1, 2: 0.1, 3: 0.1, 4: 1}, {(1, 2): 9e4, (2, 3): 9e4}, [4]),
        ({1: 2, 2: 1, 3: 1, 4: 1}, {(1, CLOCK): 9e4, (2, 3): 9e4, (3, 4): 9e4}, [1]),
        ({MAIN: 1e-4, 1: 4e-5, 2: 3e-5, 3: 3e-5}, {}, []),
        ({1: 1e-4, 2: 4e-5, 3: 3e-5, 4: 3e-5}, {}, [1]),
    ],
)
def test_the_smaller_side_leaves_but_never_the_main_block_or_the_clock(weights, edges, leaving):
    assert sorted(split(weights, edges, 0)) == leaving
