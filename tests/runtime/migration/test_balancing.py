"""Which COGs move, given what was measured."""

from cogrt.runtime.messaging.messages import LAUNCHER, Load, Order
from cogrt.runtime.migration.balancer import Balancer
from cogrt.runtime.migration.partition import split
from cogrt.runtime.settings import Settings

TWO_CORES = Settings("auto", 16, nodes=(0, 0))
PERIOD = 0.03


def load(work, overhead=0.0, messages=(), spare=(), objects=1):
    """`work` and `overhead` are shares of a core."""
    times = PERIOD, (work + overhead) * PERIOD, work * PERIOD, work * PERIOD, 0.0
    return Load(*times, work + overhead < 1, objects, messages, spare)


def decided(loads, periods=2, settings=TWO_CORES):
    balancer = Balancer(settings)
    for period in range(periods):
        for process, each in loads.items():
            balancer.report(process, each, period * PERIOD)
    return balancer.decide(range(8), periods * PERIOD)


def conversation(first, second, work=0.05, overhead=0.4, count=500):
    return {first: load(work, overhead, [(second, count)]), second: load(work, overhead, [(first, count)])}


def test_each_conversation_gets_one_process():
    assert decided(conversation(0, 3) | conversation(1, 2)) in (
        [Order(3, 0, None), Order(2, 1, None)],
        [Order(2, 1, None), Order(3, 0, None)],
    )


def test_a_conversation_that_keeps_two_cores_working_stays():
    assert decided(conversation(1, 2, work=0.8, overhead=0.15)) == []


def test_a_process_that_only_passes_messages_on_joins_its_partner():
    loads = conversation(1, 2, work=0.8, overhead=0.1) | {3: load(0.01, 0.15, [(2, 300)], objects=9)}
    assert decided(loads) == [Order(3, 2, None)]


def test_the_few_messages_of_a_start_move_nothing_unless_they_go_on():
    loads = {0: load(0, 0.5, [(each, 3) for each in range(1, 8)])} | {p: load(0, 0.1, [(0, 2)]) for p in range(1, 8)}
    assert decided(loads, periods=1) == []
    assert decided(loads) == [Order(each, 0, None) for each in range(1, 8)]


def test_the_clock_ties_processes_together():
    loads = {each: load(0, 0.1, [(LAUNCHER, 9)], objects=each) for each in (1, 2, 3)}
    assert decided(loads) == [Order(1, 3, None), Order(2, 3, None)]


def test_a_pinned_cog_is_joined_unless_its_partner_proves_to_be_the_main_block():
    loads = conversation(0, 1)
    loads[1] = loads[1]._replace(has_pinned=True)
    balancer, orders = Balancer(TWO_CORES), []
    for now in (1, 2):
        for process, each in loads.items():
            balancer.report(process, each, now)
        orders += balancer.decide((0, 1), now)
        balancer.finished(0, now)
    assert orders == [Order(0, 1, None), Order(1, 0, None)]


def test_work_spreads_only_to_a_core_that_is_idle():
    assert decided({0: load(1, spare=[7])}) == [Order(0, 1, [7])]
    assert decided({0: load(1, spare=[7]), 1: load(1)}) == []
    two_nodes = Settings("auto", 16, nodes=(0, 1))
    assert decided({0: load(1, spare=[7]), 2: load(0)}, settings=two_nodes) == [Order(0, 1, [7])]


def test_a_split_that_is_always_undone_is_tried_ever_more_rarely():
    balancer, tries, is_split = Balancer(TWO_CORES), [], False
    for now in (step * PERIOD for step in range(2000)):
        for process, each in (conversation(0, 1) if is_split else {0: load(1, spare=[7])}).items():
            balancer.report(process, each, now)
        if balancer.decide((0, 1), now):
            balancer.finished(1, now)
            is_split = not is_split
            tries += [now] * is_split
    assert 3 < len(tries) < 12 and tries[-1] - tries[-2] > 10


def ring(cogs, messages):
    return dict.fromkeys(zip(cogs, (*cogs[1:], cogs[0]), strict=True), messages)


def test_a_split_cuts_where_few_messages_cross():
    weights, edges = dict.fromkeys(range(1, 7), PERIOD / 6), ring((1, 3, 5), 3000) | ring((2, 4, 6), 3000)
    assert sorted(split(weights, edges | {(1, 2): 5}, 0)) in ([1, 3, 5], [2, 4, 6])
    assert split(weights, edges | {(1, 2): 3000}, 0) == []
    assert split(weights, edges, 3000) == []


def test_a_split_shares_the_work_and_leaves_the_main_block():
    assert sorted(split({0: 0.01, 1: 0.002, 2: 0.004, 3: 0.004}, {}, 0)) == [1, 2, 3]
    assert split({1: PERIOD, 2: 0.0001}, {}, 0) == []
