"""The balancer on machines where a message takes from 10 µs to 10 ms. Progress is 1 for a single process."""

from itertools import pairwise

import pytest
from support.machine_model import RECEIVE, TICK, Model, send, wait_for_a_host, work

LATENCIES = [10e-6, 100e-6, 1e-3, 10e-3]
at_any_latency = pytest.mark.parametrize("latency", LATENCIES)
BRIEF = 50e-6


def repeating(*actions, first=()):
    yield from first
    while True:
        yield from actions


def ring(size):
    nexts = [send(cog % size + 1) for cog in range(1, size + 1)]
    return [repeating(RECEIVE, work(BRIEF), each, first=[each] * (each == send(1))) for each in nexts]


TALKERS = {
    "a pair": lambda: ring(2),
    "a ring": lambda: ring(8),
    "a listener that never answers": lambda: [repeating(TICK, work(BRIEF), send(2)), repeating(RECEIVE, work(BRIEF))],
    "only a clock in common": lambda: [repeating(TICK, work(BRIEF / 4)) for _ in range(2)],
}


@at_any_latency
@pytest.mark.parametrize("name", TALKERS)
def test_cogs_that_only_talk_come_together_soon_and_stay(name, latency):
    model = Model(TALKERS[name](), latency, seed=1)
    model.run(0.1 + 30 * latency)
    assert model.is_together, model.moves
    moves = len(model.moves)
    model.run(6 * latency)
    assert model.run(0.15) > 0.95 and len(model.moves) == moves == 1


@at_any_latency
def test_two_busy_cogs_that_share_the_clock_get_two_cores(latency):
    model = Model([repeating(work(0.002 + 20 * latency), TICK) for _ in range(2)], latency, seed=2, together=True)
    assert model.run(2 + 500 * latency) > 1.5
    assert len(model.moves) == 1


@at_any_latency
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.first_cases(2)
def test_a_spread_that_does_not_pay_is_tried_ever_more_rarely(seed, latency):
    """A step has work for a message of 100 µs, and none for one of a millisecond."""
    model = Model([repeating(work(0.001), TICK) for _ in range(2)], latency, seed, together=True)
    progress = model.run(10)
    spreads = [time for time, is_spread in model.moves if is_spread]
    if latency < 1e-3:
        assert progress > 1.4 and len(model.moves) == 1
    else:
        pauses = [later - earlier for earlier, later in pairwise(spreads)]
        assert progress > 0.9 and 2 <= len(spreads) <= 5
        assert all(later > 1.5 * earlier for earlier, later in pairwise(pauses))


@at_any_latency
def test_work_that_follows_talk_is_spread_again(latency):
    def changing(other, first):
        yield from first
        for _ in range(2000):
            yield from (RECEIVE, work(BRIEF), send(other))
        yield from repeating(work(1))

    model = Model([changing(2, [send(2)]), changing(1, [])], latency, seed=3)
    model.run(0.7 + 50 * latency)
    assert [is_spread for _, is_spread in model.moves] == [False, True]
    assert model.run(3) > 1.95 and len(model.moves) == 2


@at_any_latency
@pytest.mark.parametrize("share", [0.02, 0.3])
def test_workers_stay_apart_while_their_master_waits_for_them(share, latency):
    master = repeating(send(2), send(3), RECEIVE, RECEIVE)
    workers = [repeating(RECEIVE, work(share + 20 * latency), send(1)) for _ in range(2)]
    model = Model([master, *workers], latency, seed=4)
    assert model.run(5) > 1.6
    assert model.homes[2] != model.homes[3] and len(model.moves) <= 1


@at_any_latency
def test_time_spent_waiting_for_a_host_is_not_blamed_on_messages(latency):
    front = repeating(wait_for_a_host(0.04 + 50 * latency), work(BRIEF), send(2), RECEIVE)
    model = Model([front, repeating(RECEIVE, work(BRIEF), send(1))], latency, seed=5)
    model.run(5)
    assert model.done and not model.moves
