"""The sample of calls: its weights, its fading, its limits and its irregular rhythm."""

import pytest

from cogrt.runtime.accounting.traffic import Traffic


def started(calls=0):
    """After a period in which one COG called itself so often."""
    traffic = Traffic()
    traffic.restart()
    for _ in range(calls):
        traffic.note(1, 1, 1)
    traffic.next_period()
    return traffic


def test_nothing_is_sampled_before_the_start():
    traffic = Traffic()
    assert (traffic.countdown > 10**15, traffic.periods, traffic.novel) == (True, 1, 0)
    traffic.restart()
    assert (traffic.countdown, traffic.periods) == (1, 1)


@pytest.mark.parametrize(("calls", "interval"), [(0, 1), (799, 1), (800, 2), (1000, 2), (1001, 3)])
def test_a_sample_stands_for_its_interval_and_is_novel_on_a_new_edge(calls, interval):
    traffic = started(calls)
    assert traffic.countdown == interval
    traffic.note(2, 1, 3)
    traffic.note(1, 2, 2)
    assert (traffic.edges, traffic.novel) == ({(1, 2): 5 * interval}, 3 * interval)


def test_the_interval_doubles_after_800_samples():
    traffic = started()
    for _ in range(802):
        traffic.note(1, 2, 1)
    assert traffic.edges == {(1, 2): 801 + 2}


def test_gaps_vary_around_the_interval_by_the_powers_of_75():
    traffic, gaps = started(1001), []
    for _ in range(50):
        traffic.note(1, 2, 1)
        gaps.append(traffic.countdown)
    assert gaps == [1 + pow(75, power, 65537) % 5 for power in range(1002, 1052)]


def test_an_edge_fades_by_a_quarter_until_it_is_an_eighth_of_a_sample():
    traffic = started()
    traffic.edges = {(1, 2): 0.125, (1, 3): 0.13}
    traffic.note(1, 4, 4)
    traffic.next_period()
    assert (traffic.edges, traffic.novel, traffic.periods) == ({(1, 3): 0.13 * 0.75, (1, 4): 3}, 0, 2.3125)
    traffic.restart()
    assert (traffic.edges, traffic.periods) == ({}, 1)


def test_a_full_sample_only_adds_to_its_known_edges():
    traffic = started()
    traffic.edges = {(0, cog): 1.0 for cog in range(1, 2000)}
    for receiver in (2000, 2001, 1):
        traffic.note(0, receiver, 1)
    assert (len(traffic.edges), traffic.edges[0, 1], traffic.novel) == (2000, 2, 2)
