"""What is kept of objects, decisions and calls, on objects that are made by hand."""

import itertools

import pytest

from cogrt.runtime.accounting.ledger import Ledger, Listed, Row, Tally
from cogrt.runtime.accounting.recorder import Decisions, Recorder
from cogrt.runtime.accounting.tracing import CallGraph, Event, Timeline
from cogrt.runtime.objects import ActiveObject, Cog, Future
from cogrt.runtime.settings import Settings

KINDS = [("a", "b")]


class Thing(ActiveObject):
    label, kinds = "Thing", KINDS[0]


def thing(number, cost=0):
    this = Thing(number, Cog(number), 0)
    this.cost = cost
    return this


def ledger_of(*things, **settings):
    ledger = Ledger(1, Settings(**settings), itertools.count(1.0).__next__)
    for this in things:
        ledger.born(this)
    return ledger


def row(number, cost):
    return Row(number, 0, number, {"a": cost})


def ranked(ledger, living=(), followed=()):
    return sorted(each.id for each in ledger.tally(list(living), KINDS, followed, False).costliest)


@pytest.mark.parametrize(
    ("most", "costs", "kept"),
    [(0, [5], []), (2, [0, 1], [1]), (2, [5, 1, 3, 2], [0, 2]), (1, [3, 2, 3, 4], [3]), (1, [3, 3, 3], [1])],
)
def test_only_the_costliest_of_the_freed_keep_a_row(most, costs, kept):
    things = [thing(number, cost) for number, cost in enumerate(costs)]
    ledger = ledger_of(*things, costliest_objects=most)
    for this in things:
        ledger.free(this)
    assert ranked(ledger) == kept
    assert ledger.tally([], KINDS, [], True)[:2] == ([len(costs)], [{"a": sum(costs)}])


@pytest.mark.parametrize(("followed", "kept"), [([1], [1, 2]), ([], [2])])
def test_a_followed_object_reports_its_final_count(followed, kept):
    cheap, costly = thing(1, 1), thing(2, 9)
    ledger = ledger_of(cheap, costly, costliest_objects=1)
    assert ranked(ledger, [cheap, costly], followed) == kept
    ledger.free(costly)
    ledger.free(cheap)
    assert ranked(ledger, [], followed) == kept


def test_the_first_objects_are_listed_in_the_last_tally_whether_freed_or_not():
    things = [thing(number, number) for number in (1, 2, 3)]
    ledger = ledger_of(*things, listed_objects=2)
    ledger.free(things[0])
    assert ledger.tally(things[1:], KINDS, [], False).listed == []
    assert ledger.tally(things[1:], KINDS, [], True).listed == [Listed(1, row(1, 1)), Listed(2, row(2, 2))]


def test_counts_of_python_and_machine_code_add_up():
    freed, living = thing(1, 1), thing(2, 2)
    freed.native_cost = living.native_cost = (10 + (20 << 64)).to_bytes(16, "little")
    ledger = ledger_of(freed, living)
    ledger.free(freed)
    assert ledger.tally([living], KINDS, [], False).counts == [{"a": 23, "b": 40}]


@pytest.mark.parametrize(("listed", "left"), [(0, 5), (1, 0)])
def test_a_reused_instance_keeps_its_counts_only_where_no_rows_are_kept(listed, left):
    this = thing(1, 5)
    ledger = ledger_of(this, listed_objects=listed)
    ledger.retire(this)
    assert (this.cost, ledger.tally([this], KINDS, [], False).counts) == (left, [{"a": 5}])


def test_a_moved_object_takes_its_row_along_and_leaves_its_share_of_the_sums():
    this = thing(1, 5)
    source, destination = ledger_of(this, listed_objects=1), ledger_of(listed_objects=1)
    carried = source.depart(this)
    assert (carried, this.cost) == ((5, 1), 0)
    destination.arrive(this, *carried)
    assert destination.living() == [this]
    this.cost += 2
    destination.free(this)
    assert source.tally([], KINDS, [1], True) == Tally([1], [{"a": 5}], [], [])
    assert destination.tally([], KINDS, [1], True) == Tally([0], [{"a": 2}], [row(1, 7)], [Listed(1, row(1, 7))])


@pytest.mark.parametrize(("most", "listed", "has_room"), [(1, [9], False), (2, [9, 1], False), (4, [9, 1, 2], True)])
def test_after_a_checkpoint_its_listed_objects_come_first(most, listed, has_room):
    ledger, things = ledger_of(listed_objects=most, costliest_objects=1), [thing(1), thing(2)]
    ledger.carry(Tally([3], [{"a": 4}], [row(9, 4)], [Listed(0.5, row(9, 4))]), KINDS)
    for this in things:
        ledger.arrive(this, 0, None)
    ledger.list_the_rest()
    tally = ledger.tally(things, KINDS, [], True)
    assert (tally.created, tally.counts, tally.costliest[0]) == ([3], [{"a": 4}], row(9, 4))
    assert ([each.row.id for each in tally.listed], ledger.is_listing) == (listed, has_room)


def test_dead_references_are_dropped_beyond_twice_the_living_and_a_thousand():
    kept = thing(1)
    ledger, sizes = ledger_of(kept), []
    for number in range(2003):
        ledger.born(thing(number))
        sizes.append(len(ledger.live))
    assert (sizes[998:1000], sizes[-2:]) == ([1000, 2], [1004, 2])
    assert ledger.living(1) == [kept]


def test_decisions_are_stamped_only_when_the_time_has_changed():
    recorder, this = Recorder([]), thing(1)
    recorder.ran(this, None)
    recorder.ran(this, Future(7))
    recorder.note_await(this)
    recorder.released(this, True)
    recorder.now = 2
    recorder.offered(this, [7, 8])
    recorder.ran(this, Future(8))
    recorder.released(this, False)
    recorder.stopped_at(this, 3)
    recorder.requested(9, 1, "m", ())
    assert recorder.recording().cogs == [
        Decisions(1, 0, [7, "await", "future", "@2", "?7,8", 8, "guard", "guard:3"], [], [])
    ]
    assert recorder.recording().requests == [(2, 9, 1, "m", ())]


def test_each_stay_of_a_cog_that_did_something_has_its_own_decisions():
    recorder, this = Recorder([]), thing(1)
    recorder.arrive(1, recorder.depart(1, []), [])
    recorder.note_input(this, 5, True)
    recorder.arrive(1, recorder.depart(1, []), [])
    recorder.note_output(this, "x")
    assert recorder.recording().cogs == [Decisions(1, 1, [], [(True, 5)], []), Decisions(1, 2, [], [], ["x"])]


def test_a_result_is_recorded_once_by_the_process_in_which_its_task_ends():
    source, destination, future = Recorder([]), Recorder([]), Future(7)
    source.ran(thing(1), future)
    destination.arrive(1, source.depart(1, [future]), [future])
    for value in (5, 6):
        source.resolved(future, value, None)
        destination.resolved(future, value, None)
    assert (source.recording().results, destination.recording().results) == ([], [(7, "5")])


def test_only_calls_that_left_the_process_have_bytes():
    graph, this = CallGraph(), thing(1)
    for size in (0, 10, 20):
        graph.note(this, "run", this, "m", size)
    assert graph.edges == {("Thing", "run", "Thing", "m"): [3, 2, 30]}


def test_a_timeline_has_turns_the_calls_within_them_and_moves():
    timeline, this = Timeline(itertools.count(1.0).__next__), thing(1)
    timeline.begin(this, "m", Future(7))
    timeline.called(Future(8))
    timeline.end()
    timeline.end()
    timeline.called(Future(9))
    timeline.moved(1, 3)
    assert timeline.events == [
        Event("call", 2, 0, 1, "", "", 8),
        Event("task", 1, 2, 1, this.name, "m", 7),
        Event("move", 4, 0, 1, "", "3", None),
    ]


def test_a_timeline_is_full_once_it_has_had_to_drop_an_event():
    timeline = Timeline(float)
    timeline.events.extend([None] * 199_999)
    for is_full in (False, True):
        timeline.moved(1, 3)
        assert (len(timeline.events), timeline.is_full) == (200_000, is_full)
