"""Costs in a graph of states, with and without loops, and the logbook that keeps them."""

from math import inf

import pytest

from cogrt.reference.leftovers import Waiting
from cogrt.search.circling import is_fair
from cogrt.search.costs import Ahead, End, steps_in
from cogrt.search.graph import Edge, Node, round_trip, settle
from cogrt.search.logbook import Logbook, Trail
from cogrt.search.plans import Basis, Plan
from cogrt.search.pruning import Prospects
from cogrt.search.verdicts import EXCEPTION, Ending, Flaw

DONE = Ending("finished", (), (), ())
END = End(DONE)
START = Trail(Basis(), None, (0, 0), 0, 0)
OOPS = Flaw(EXCEPTION, "oops", "")


def ending_in(end=END):
    ahead = Ahead(2)
    ahead.ends[end], ahead.worst[0] = (0, 0), (0, None)
    return ahead


def worst(ahead):
    return [(amount, "".join(steps_in(way))) for amount, way in ahead.worst]


def test_costs_ahead_are_the_extremes_with_the_first_way_to_each_worst():
    ahead = Ahead(2)
    steps = [("a", (5, 1)), ("b", (5, 1)), ("c", (3, 0)), ("d", (4, 2)), ("e", (7, 2)), ("f", (6, 0))]
    assert [ahead.absorb(*step, ending_in()) for step in steps] == [True, False, True, True, True, False]
    assert (ahead.ends, worst(ahead)) == ({END: (3, 7)}, [(7, "e"), (2, "d")])
    (earlier := Ahead(2)).absorb("z", (10, 20), ahead)
    assert (earlier.ends, worst(earlier)) == ({END: (13, 17)}, [(17, "ze"), (22, "zd")])


def test_costs_of_a_run_without_an_end_count_only_against_the_bounds():
    (ahead := Ahead(2)).absorb("a", (5, 1), Ahead(2))
    assert (ahead.ends, worst(ahead)) == ({}, [(-inf, ""), (1, "a")])


def graph(*edges):
    """An edge is its source and its target, as in "01", with its amounts."""
    nodes = [Node(number, number, 2) for number in range(3)]
    for name, *amounts in edges:
        nodes[int(name[0])].edges.append(Edge((name, ()), tuple(amounts), nodes[int(name[1])], None))
    return nodes


@pytest.mark.parametrize(
    ("cost", "used", "costs", "amounts"),
    [
        (0, 0, [(5, 5)] * 3, [5, 1]),
        (2, 0, [(5, inf), (9, inf), (7, inf)], [inf, 1]),
        (0, 2, [(5, 5)] * 3, [5, inf]),
    ],
)
def test_every_state_of_a_loop_learns_of_its_exit(cost, used, costs, amounts):
    nodes = graph(*((name, cost, used) for name in ("01", "12", "20", "11")))
    nodes[0].ahead.absorb("exit", (5, 1), ending_in())
    settle(nodes, [measure for measure, amount in enumerate((cost, used)) if amount])
    assert [node.ahead.ends[END] for node in nodes] == costs
    assert [[amount for amount, _ in node.ahead.worst] for node in nodes] == [amounts] * 3
    assert [(node.is_settled, node.edges) for node in nodes] == [(True, [])] * 3


def test_a_state_of_a_loop_without_prospects_may_do_all_that_any_does():
    nodes = graph(("01", 0, 0), ("12", 0, 0), ("20", 0, 0))
    for number, node in enumerate(nodes):
        node.prospects = Prospects(1 << number, {"need": 1 << number})
    nodes[1].has_prospects = True
    settle(nodes, [])
    assert [node.prospects for node in nodes] == [(7, {}), (2, {"need": 2}), (7, {})]
    assert all(node.has_prospects for node in nodes)


@pytest.mark.parametrize(("measure", "trip"), [(0, ["01", "10"]), (1, ["01", "12", "22", "21", "10"])])
def test_a_round_trip_is_a_shortest_one_through_what_costs(measure, trip):
    nodes = graph(("01", 1, 0), ("10", 0, 0), ("11", 0, 0), ("12", 0, 0), ("21", 0, 0), ("22", 0, 1))
    assert [edge.step[0] for edge in round_trip(nodes, measure)] == trip


@pytest.mark.parametrize(
    ("exits", "fair"), [(["x", "x", "x"], False), (["x", "x", "y"], True), (["01", "01", "01"], True)]
)
def test_circling_is_unfair_if_it_never_takes_a_turn_that_is_always_there(exits, fair):
    nodes = graph(("01", 0, 0), ("12", 0, 0), ("20", 0, 0))
    for node, label in zip(nodes, exits, strict=True):
        node.exits |= {label}
    assert is_fair(nodes) == fair


def test_the_logbook_adds_what_was_spent_to_what_is_ahead_and_tells_each_thing_once():
    log, trail = Logbook(2), START.then("a", (1, 10), 3).then("b", (2, 20), 4)
    assert trail[2:] == ((3, 30), 2, 7)
    ahead = Ahead(2)
    for step in [("c", (4, 2)), ("d", (6, 1))]:
        ahead.absorb(*step, ending_in())
    log.discovered(END, trail)
    for each in (trail, START, START.then("e", (3, 0), 1)):
        log.reached(each, ahead)
    log.schedules += 3
    schedules, (sighting,), peaks = log.take()
    assert (schedules, sighting[:4], sighting.plan.route.steps) == (3, (DONE, "4", "9", 3), [*"ab"])
    assert [(*peak[:2], peak.plan.route.steps) for peak in peaks] == [(0, "9", [*"abd"]), (1, "32", [*"abc"])]
    log.reached(trail, ahead)
    assert log.take() == (0, [(DONE, "7", "9", 1, None)], [])


@pytest.mark.parametrize(
    ("changes", "is_new"),
    [
        ({"output": (("o", "text"),)}, False),
        ({"waiting": (Waiting("p", "other", "m", "clock", False),)}, False),
        ({"waiting": (Waiting("p", "o", "m", "clock", True),)}, True),
        ({"flaws": (OOPS,)}, True),
        ({"how": ""}, True),
    ],
)
def test_the_logbook_spells_out_the_way_only_to_a_new_kind_of_ending(changes, is_new):
    log, first = Logbook(2), DONE._replace(waiting=(Waiting("p", "o", "m", "clock", False),))
    for ending, *is_endless in [(first, True), (first._replace(**changes),)]:
        log.discovered(end := End(ending), START, *is_endless)
        log.reached(START, ending_in(end))
    assert [each.plan and each.plan.most_steps for each in log.take()[1]] == [100, 50_000 if is_new else None]


def test_the_logbook_tells_a_flaw_of_an_unfinished_run_once_and_as_no_schedule():
    log, flawed = Logbook(2), Ending("", (), (), (OOPS,))
    for ending in (flawed._replace(flaws=()), flawed, flawed):
        log.flawed(ending, START)
    assert log.take() == (0, [(flawed, "0", "0", 0, START.plan())], [])


@pytest.mark.parametrize("plan", [None, Plan()])
def test_the_logbook_has_one_peak_for_what_is_unbounded(plan):
    log = Logbook(2)
    assert [log.is_peak(1, amount) for amount in (0, inf, 5, inf)] == [True, True, False, False]
    log.unbounded(1, plan)
    assert log.take()[2] == [(1, "inf", plan)]
