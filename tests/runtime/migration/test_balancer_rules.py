"""The balancer's thresholds, tie-breaks and pauses, on reports that each cover one second."""

import pytest

from cogrt.runtime.messaging.messages import LAUNCHER, Load
from cogrt.runtime.migration.balancer import Balancer
from cogrt.runtime.settings import Settings, period_of

MOMENT = 1e-4


def load(work=0.25, to=None, **fields):
    return Load(1, work, work, work, 0, False, 10, list((to or {}).items()), [])._replace(**fields)


def idle(cpu=0, **fields):
    return load(cpu, was_idle=True, **fields)


def new_balancer(nodes=(0, 0), processes=8):
    return Balancer(Settings(processes=processes, nodes=nodes))


def moves(loads, balancer=None, now=0, started=None):
    balancer = balancer or new_balancer()
    for process, each in loads.items():
        balancer.report(process, each, now)
    return sorted((order.source, order.destination) for order in balancer.decide(started or list(loads), now))


def pair(work=0.25, **fields):
    return {0: load(work, {1: 100}, **fields), 1: load(work, {0: 100}, **fields)}


def assert_waits(balancer, loads, until):
    assert not moves(loads, balancer, until - MOMENT)
    assert moves(loads, balancer, until + MOMENT)


SPARING = {0: load(1, spare=[7])}
CROWD = {process: load(1, objects=100 - process) for process in range(5)}


@pytest.mark.parametrize(("processes", "period"), [(1, 0.03), (20, 0.03), (100, 0.15)])
def test_many_processes_report_less_often(processes, period):
    assert period_of(Settings(processes=processes)) == pytest.approx(period)


@pytest.mark.parametrize(
    ("loads", "is_gathered"),
    [
        (pair(0.455), False),
        (pair(0.445), True),
        (pair(0.25, outside=0.45), False),
        (pair(0.5, cpu=0.595), False),
        (pair(0.5, cpu=0.605), True),
        (pair(0, running=0.5, cpu=0.1), True),
        (pair(0.55, cpu=0.9), True),
        (pair(0.56, cpu=0.9), False),
        (pair(0.75, cpu=1.5), False),
        (pair(0.75, cpu=1.6), True),
    ],
)
def test_processes_are_gathered_if_messages_cost_much_and_one_core_would_do(loads, is_gathered):
    assert moves(loads) == [(1, 0)] * is_gathered


def test_the_clock_joins_processes_that_never_talk():
    assert moves({1: load(to={LAUNCHER: 100}), 2: load(to={LAUNCHER: 100}, objects=11)}) == [(1, 2)]


def test_a_gathering_waits_for_the_rest_of_a_new_conversation():
    assert moves({0: load(to={1: 100}), 1: load(to={2: 5})}) == []


def test_in_a_useful_group_only_the_wasteful_join_their_main_peer():
    loads = {
        0: load(0.1, {1: 100}, cpu=0.5),
        1: load(1),
        2: load(1),
        3: load(0.1, {1: 100, 2: 200}, cpu=0.5, objects=99),
    }
    assert moves(loads) == [(3, 2)]


@pytest.mark.parametrize(
    ("loads", "expected"),
    [
        ({0: load(to={1: 100}), 1: load(objects=99)}, [(1, 0)]),
        ({1: load(to={2: 100}, objects=11), 2: load()}, [(2, 1)]),
        ({1: load(to={2: 100}), 2: load(objects=11)}, [(1, 2)]),
        ({0: load(to={1: 100}, objects=99), 1: load(has_pinned=True)}, [(0, 1)]),
    ],
)
def test_home_is_with_the_pinned_or_else_the_main_block_or_else_the_most_objects(loads, expected):
    assert moves(loads) == expected


def test_a_process_that_has_not_reported_is_not_made_home():
    assert moves({2: load(to={1: 100}, objects=1)}, started=[1, 2]) == [(1, 2)]


@pytest.mark.parametrize(("moved", "then"), [(0, [(1, 0)]), (1, [(0, 1)])])
def test_process_0_is_home_again_once_nothing_could_be_taken_from_it(moved, then):
    balancer, loads = new_balancer(), {0: load(to={1: 100}), 1: load(has_pinned=True)}
    assert moves(loads, balancer) == [(0, 1)]
    balancer.finished(moved, 0)
    assert moves(loads, balancer, 1) == then
    assert moves({2: load(to={3: 100}, objects=99), 3: load(has_pinned=True)}, balancer, 1) == [(2, 3)]


@pytest.mark.parametrize(
    ("first", "then"), [(pair(), SPARING), (pair(), pair(0.3)), (SPARING, pair(0.3)), (CROWD, CROWD)]
)
def test_a_move_is_followed_by_a_rest_in_proportion_to_its_length(first, then):
    balancer = new_balancer()
    assert moves(first, balancer, 1)
    balancer.finished(1, 3)
    assert not moves(then, balancer, 12 - MOMENT)
    assert moves(then, balancer, 12)


def test_losing_half_of_the_time_ends_a_rest():
    balancer = new_balancer()
    moves(pair(), balancer)
    balancer.finished(1, 1)
    assert moves(pair(0.25), balancer, 1) == [(1, 0)]


@pytest.mark.parametrize(("loads", "first"), [(pair(), 0.06), (SPARING, 0.24)])
def test_each_move_of_nothing_doubles_the_pause_up_to_thirty_seconds(loads, first):
    balancer, now = new_balancer(), 0
    assert moves(loads, balancer)
    for failures in range(11):
        balancer.finished(0, now)
        now += min(30, first * 2**failures)
        assert_waits(balancer, loads, now)
        now += MOMENT


def test_a_gathering_that_moves_something_resets_the_pause():
    balancer = new_balancer()
    for now, moved in enumerate([0, 0, 1, 0]):
        assert moves(pair(), balancer, now)
        balancer.finished(moved, now)
    assert_waits(balancer, pair(), 3.06)


@pytest.mark.parametrize(("lasted", "worked", "pause"), [(2, 0, 22.5), (1, 0.25, 3.75), (0.9, 1, 0.24), (9, 0, 30)])
def test_a_spread_that_was_brief_or_slow_delays_the_next(lasted, worked, pause):
    balancer = undone_spread(new_balancer(), 10, lasted, worked)
    assert_waits(balancer, SPARING, 10 + lasted + pause)


def undone_spread(balancer, start, lasted, worked):
    """The reports that undo it add half a second of work."""
    assert moves(SPARING, balancer, start)
    balancer.finished(1, start)
    balancer.report(1, load(worked), start)
    assert moves(pair(), balancer, start + lasted) == [(1, 0)]
    balancer.finished(1, start + lasted)
    return balancer


def test_a_spread_that_lasted_a_second_without_loss_resets_the_pause():
    balancer = undone_spread(new_balancer(), 0, 0.5, 1)
    undone_spread(balancer, 1, 1, 0.5)
    undone_spread(balancer, 2, 0.5, 1)
    assert_waits(balancer, SPARING, 2.74)


def test_spreads_that_follow_each_other_are_judged_from_the_first_after_a_second():
    balancer, slow = new_balancer(), {0: load(1, seconds=4, spare=[7])}
    assert moves(SPARING, balancer)
    balancer.finished(1, 0)
    for now in (0.5, 1):
        assert moves({0: slow[0]._replace(work=0.25)}, balancer, now)
        balancer.finished(1, now)
    assert_waits(balancer, slow, 1 + 15 * 0.5)


@pytest.mark.parametrize(
    ("objects", "expected"),
    [
        ([9, 8, 1, 1], []),
        ([9, 8, 3, 2, 1], [(2, 1), (3, 0), (4, 0)]),
        ([1, 2, 3, 20, 90], [(0, 3), (1, 3), (2, 3)]),
        ([900, 800, 501, 500, 1], [(3, 1), (4, 0)]),
    ],
)
def test_beyond_two_busy_processes_a_core_the_small_join_the_least_full(objects, expected):
    assert moves({process: load(1, objects=count) for process, count in enumerate(objects)}) == expected


def test_idle_processes_and_those_of_other_nodes_are_no_crowd():
    assert moves(CROWD | {4: idle()}) == []
    assert moves(CROWD, new_balancer((0, 1, 0, 1))) == []
    assert moves(CROWD, new_balancer((0, 1))) == [(2, 0), (4, 0)]


@pytest.mark.parametrize(
    ("nodes", "others", "expected"),
    [
        ((0,), {}, []),
        ((0, 0), {}, [(0, 1)]),
        ((0, 0), {1: load(0.1)}, []),
        ((0, 0), {2: idle(0.39)}, [(0, 2)]),
        ((0, 0), {2: idle(0.41)}, []),
        ((0, 0), {2: idle(0.6, seconds=2)}, [(0, 2)]),
        ((0, 0, 0), {2: idle(2)}, [(0, 2)]),
        ((0, 0), {1: idle(0.1), 2: idle(0.2)}, [(0, 2)]),
        ((0, 0, 0), {1: idle(0.1), 2: idle(0.5)}, [(0, 2)]),
        ((0, 0, 0), {1: idle(0.1), 2: idle(0.6)}, [(0, 1)]),
        ((0, 0), {1: load(1, spare=[8])}, []),
        ((0, 0, 0), {1: load(1, spare=[8, 9])}, [(1, 2)]),
        ((0, 0, 0, 0), {1: load(1, spare=[8, 9])}, [(0, 3), (1, 2)]),
        ((0, 0, 0, 0), {1: load(1, spare=[8, 9]), 5: idle()}, [(0, 2), (1, 5)]),
        ((0, 0, 0), {1: load(1, spare=[8, 9]), 5: idle()}, [(1, 5)]),
        ((0, 0, 0), {1: idle(spare=[8, 9])}, [(0, 1)]),
        ((1, 0, 1), {}, [(0, 2)]),
        ((0, 1), {}, [(0, 1)]),
    ],
)
def test_spare_cogs_go_to_an_idle_core_that_is_near_and_warm(nodes, others, expected):
    assert moves(SPARING | others, new_balancer(nodes)) == expected


def test_a_spread_stays_within_the_limit_on_processes():
    assert moves(SPARING, new_balancer(processes=1)) == []
    assert moves(SPARING, new_balancer(processes=4), started=[0, 3]) == [(0, 3)]


def test_a_process_that_has_gone_idle_spares_nothing():
    balancer = new_balancer()
    assert moves(SPARING, balancer)
    balancer.idle(0)
    assert balancer.decide([0], 0) == []
