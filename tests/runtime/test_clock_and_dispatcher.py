"""When simulated time moves, and when a running task is paused."""

from math import inf

import pytest
from support.runtime_parts import Process

from cogrt.runtime.objects import Entry, Future, OnResolved
from cogrt.runtime.scheduling.dispatcher import DUE
from cogrt.runtime.scheduling.timers import rounded
from cogrt.values.rationals import ratio


@pytest.fixture
def process():
    return Process()


@pytest.mark.parametrize(
    ("least", "most", "interval"),
    [(0, 5, None), (-1, None, None), (1, None, (11, 11)), (3, 2, (13, 13)), (3, 3, (13, 13)), (3, 4, (13, 14))],
)
def test_a_timer_spans_its_interval_from_now(process, least, most, interval):
    clock = process.clock
    clock.advance(10)
    alarm = clock.timer(least, most)
    assert (alarm.id, alarm.done, clock.intervals().get(id(alarm))) == (2**64 - 1, interval is None, interval)
    assert (clock.next_alarm(), clock.next_stop()) == (interval or (None, None))
    assert process.scheduler.current.target.cog.has_talked == (interval is not None)


def test_alarms_ring_by_their_earliest_time_and_then_as_they_were_set(process):
    clock, rung = process.clock, []
    for name, span in {"a": (2, 9), "b": (2, 2), "c": (1, 8), "d": (2, 7), "e": (20, 20)}.items():
        clock.timer(*span).notify(OnResolved(lambda _, name=name: rung.append(name)))
    assert sorted(clock.numbers().values()) == [1, 2, 3, 4, 5]
    for now in (2, 2, 1):
        clock.advance(now)
    assert (rung, clock.now, clock.steps, clock.next_stop()) == (list("cabd"), 2, 1, 20)


@pytest.mark.parametrize("span", [(1, 1), (1, 2)])
def test_a_cancelled_alarm_stops_the_clock_no_more(process, span):
    clock = process.clock
    cancelled, kept = clock.timer(*span), clock.timer(5, 6)
    clock.cancel({id(cancelled)})
    assert (clock.next_alarm(), clock.next_stop(), [*map(id, clock.alarms())]) == (5, 6, [id(kept)])


@pytest.mark.parametrize(
    ("horizon", "stalled", "now"), [(None, False, 5), (None, True, 0), (6, True, 5), (5, False, 0), (4, False, 0)]
)
def test_a_lease_reaches_to_just_before_the_horizon(process, horizon, stalled, now):
    clock = process.clock
    clock.horizon, clock.is_stalled = horizon, lambda: stalled
    clock.timer(5)
    clock.step_alone()
    assert clock.now == now


@pytest.mark.parametrize(("lease", "outside", "now"), [(True, 0, 1), (False, 0, 0), (True, 1, 0)])
def test_the_clock_steps_alone_only_with_a_lease_and_nothing_pending(process, lease, outside, now):
    process.clock.has_lease = lease
    process.dispatcher.outside.extend([Entry(process.thing(), None)] * outside)
    process.run(process.clock.timer, 1)
    assert process.clock.now == now


@pytest.mark.parametrize(("deadline", "left"), [(None, -1), (9, 0), (10, 0), (11, 1)])
def test_the_time_until_a_deadline_is_never_negative(process, deadline, left):
    process.clock.advance(10)
    assert process.clock.time_left() == -1
    process.scheduler.current = Entry(process.thing(), Future(5, deadline))
    assert process.clock.time_left() == left


@pytest.mark.parametrize(("time", "roughly"), [(10**400, inf), (-(10**400), -inf), (ratio(1, 4), 0.25)], ids=range(3))
def test_a_time_beyond_the_floats_keeps_its_side(time, roughly):
    assert rounded(time) == roughly


@pytest.mark.parametrize(("countdown", "edges"), [(1, 1), (2, 0)])
@pytest.mark.parametrize(("what", "messages"), [("timer", 4), ("send", 1), ("call", 2)])
def test_traffic_is_sampled_when_the_countdown_ends(process, what, messages, countdown, edges):
    traffic, target = process.scheduler.traffic, process.thing()
    traffic.restart()
    traffic.countdown = countdown
    if what == "timer":
        process.clock.timer(1)
    else:
        process.calls.send(target, "m_do", (), Future(5) if what == "call" else None)
    assert list(traffic.edges.values()) == [messages] * edges


@pytest.mark.parametrize(("tasks", "checks"), [(1, 0), (255, 0), (256, 1), (512, 2)])
def test_turns_are_counted_and_signals_handled_at_every_256th(process, tasks, checks):
    for _ in range(tasks):
        process.post(process.thing(), "m_do", int)
    process.dispatcher.run()
    assert (process.dispatcher.turns, process.dispatcher.turns_alone, len(process.signal_checks)) == (tasks, 1, checks)


def test_a_run_of_one_task_leaves_the_others_ready(process):
    dispatcher, seen = process.dispatcher, []
    assert (dispatcher.is_running, dispatcher.overdue, process.names[DUE]) == (False, False, False)
    for _ in range(2):
        process.post(process.thing(), "m_do", lambda: seen.append(dispatcher.is_running))
    dispatcher.run(True)
    assert (seen, dispatcher.is_running, process.scheduler.ready.size) == ([True], False, 1)
    assert process.scheduler.current.target is process.scheduler.nobody


def computing(process, slices, patience=0):
    """Start a task that meets a safepoint after each slice. The list has the flag after each that it has passed."""
    flags = []

    def compute():
        for _ in range(slices):
            process.dispatcher.end_slice()
            process.dispatcher.safepoint(patience)
            flags.append(process.names[DUE])

    return process.run(compute), flags


@pytest.mark.parametrize("patience", [0, 1, 3])
def test_a_task_is_paused_once_it_has_had_a_whole_slice(process, patience):
    _, flags = computing(process, 2 * patience + 3, patience)
    assert flags == [False] * (patience + 1)
    process.dispatcher.run()
    assert (len(flags), process.dispatcher.computing.size) == (2 * patience + 2, 1)
    process.dispatcher.run()
    assert process.dispatcher.computing.size == 0


@pytest.mark.parametrize(("counter", "value"), [("cost", 1), ("native_cost", b"\1")])
def test_slices_are_stale_while_the_task_completes_no_statement(process, counter, value):
    (this, _), stale = computing(process, 6), []
    for turn in range(5):
        stale.append(process.dispatcher.computing.first.stale_slices)
        if turn == 2:
            setattr(this, counter, value)
        process.dispatcher.run()
    assert stale == [0, 1, 2, 0, 1]


def test_a_long_task_alternates_with_those_that_are_ready(process):
    _, log = computing(process, 4)

    def use_up_the_run(name):
        log.append(name)
        process.dispatcher.overdue = True

    for name in "ab":
        process.post(process.thing(), "m_do", use_up_the_run, name)
    for _ in range(5):
        process.dispatcher.run()
    assert log == [False, "a", False, "b", False, False]


@pytest.mark.parametrize(("has_company", "expected"), [(True, [0, 1, "other", 2, 3]), (False, [0, 1, 2, 3])])
def test_a_repeatable_run_switches_tasks_when_its_fuel_is_used_up(process, has_company, expected):
    log = []

    def compute():
        if has_company:
            process.post(process.thing(), "m_do", log.append, "other")
        for number in range(4):
            process.dispatcher.tick()
            log.append(number)

    process.run(compute)
    assert (log, process.dispatcher.fuel[0], process.dispatcher.turns) == (expected, 2, 3 if has_company else 1)


@pytest.mark.parametrize(("slices", "patience", "paused"), [(0, 0, 0), (1, 0, 1), (1, 1, 1), (1, 2, 0)])
def test_a_lone_task_of_a_repeatable_run_is_paused_only_when_overdue(process, slices, patience, paused):
    process.run(lambda: (slices and process.dispatcher.end_slice(), process.dispatcher.refuel(patience)))
    assert process.scheduler.ready.size == paused


def test_a_task_that_waits_outside_goes_on_first_and_cannot_be_repeated(process):
    dispatcher, resumers, log = process.dispatcher, [], []
    process.run(lambda: log.append(dispatcher.wait_outside(resumers.append)))
    assert (dispatcher.expects_an_answer(), dispatcher.overdue, dispatcher.outside[0].may_repeat) == (True, True, False)
    dispatcher.waiting_long = 1
    assert not dispatcher.expects_an_answer()
    process.post(process.thing(), "m_do", log.append, "other")
    resumers[0]("answer")
    dispatcher.run()
    assert (log, dispatcher.outside) == (["answer", "other"], [])


def test_the_place_of_a_safepoint_goes_with_one_pause_only(process):
    process.dispatcher.place = "here"
    first, second = process.dispatcher.rest_of_task(), process.dispatcher.rest_of_task()
    assert (first.place, second.place, first.may_repeat) == ("here", None, True)
