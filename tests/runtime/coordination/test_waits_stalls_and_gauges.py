"""What a process says of its tasks: how many do what, which wait for long, and whether time can help them."""

from types import SimpleNamespace as Part
from unittest.mock import Mock

import pytest
from support.runtime_parts import Process, Thing

from cogrt.endings import Wait
from cogrt.runtime.coordination import reports, stalls
from cogrt.runtime.coordination.reports import Reporter, Sampler
from cogrt.runtime.coordination.stalls import Stalls
from cogrt.runtime.coordination.waits import list_waits
from cogrt.runtime.objects import Entry, Future, Watch
from cogrt.runtime.scheduling.tasks import Blocked, InTurn


class Lasting(Thing):
    __slots__ = ()
    mortal = False


class Mortal(Thing):
    __slots__ = ()
    mortal = True


@pytest.fixture
def process():
    return Process()


def waiting(process, request, reply=None, cls=Lasting):
    task = process.post(process.thing(cls=cls), "m_wait", request, reply=reply and Future(reply))
    process.dispatcher.run()
    return task


def test_reports_count_each_task_under_one_state(process):
    tasks = [waiting(process, Future(1), reply) for reply in (11, 12, None)]
    tasks += [waiting(process, Blocked(Future(1)), reply) for reply in (13, None)]
    held, free = tasks[-1].target, process.thing()
    process.post(held, "m_do", reply=Future(14))
    held.cog.add(watch := Watch.__new__(Watch))
    watch.next = None
    process.post(free, "m_do")
    process.dispatcher.computing.add(Entry(free, Future(15)))
    flow = Part(stalled={0: Part(rest_of_task=Entry(free, Future(16)))})
    dispatcher = Part(computing=process.dispatcher.computing, outside=[1, 2, 3, 4])
    ledger = Mock(living=lambda: [*(task.target for task in tasks), free, held])
    outbox, failures = Part(messages_sent=20, bytes_sent=300), Part(unrecovered=9)
    assert Sampler([], ledger, process.scheduler, dispatcher, flow, outbox, failures).sample((), False)[1] == {
        "ready": 3,
        "suspended": 3,
        "blocked": 2 + 1 + 4,
        "cogs": 6,
        "objects": 7,
        "futures": 6,
        "moves": 0,
        "failures": 9,
        "messages": 20,
        "bytes": 300,
    }


@pytest.mark.parametrize(
    ("how", "reply", "cls", "is_listed"),
    [
        ("get", 7, Mortal, True),
        ("get", None, Lasting, True),
        ("await", 7, Lasting, True),
        ("await", None, Lasting, False),
        ("await", 7, Mortal, False),
    ],
)
def test_only_waits_that_could_be_in_a_cycle_are_listed_without_names(process, how, reply, cls, is_listed):
    task = waiting(process, Blocked(Future(1)) if how == "get" else Future(1), reply, cls)
    expected = Wait(reply, "", task.target.cog.id, "", "", how, (1,), True)
    assert list(list_waits([task], None)) == [expected] * is_listed


def test_waits_are_listed_oldest_first_with_the_calls_that_a_get_holds_up(process):
    process.scheduler.complete(resolved := Future(2), None)
    first = waiting(process, InTurn((Future(1), resolved, Future(3))), 7)
    second = waiting(process, Blocked(Future(4)), 8)
    for reply in (Future(9), None):
        process.post(second.target, "m_do", reply=reply)
    process.post(second.target, "m_do", reply=Future(10)).has_started = True  # As when it has been aborted.
    assert [(each.task, each.how, each.futures, each.final) for each in list_waits([second, first], None)] == [
        (7, "await", (1, 3), True),
        (8, "get", (4,), True),
        (9, "queue", (), False),
    ]


def long_waits(process):
    """Gives a function that ends a period, and returns the tasks in what was sent then."""
    outbox = Mock()
    reporter = Reporter(None, process.scheduler, None, None, outbox, None)

    def period(is_idle=False):
        outbox.reset_mock()
        reporter.report_long_waits(is_idle)
        return [wait.task for wait in outbox.tell_launcher.call_args.args[0].waits] if outbox.mock_calls else None

    return period


def test_reports_name_a_wait_after_a_whole_period_or_when_idle_and_only_once(process):
    period = long_waits(process)
    waiting(process, Future(1), 7)
    assert period() is None
    waiting(process, Future(1), 8)
    assert [period(), period(), period()] == [[7], [7, 8], None]
    waiting(process, Future(1), 9)
    assert period(is_idle=True) == [7, 8, 9]


@pytest.mark.parametrize(("count", "is_busy", "skipped"), [(2, True, 0), (3, True, 1), (5, True, 2), (5, False, 0)])
def test_reports_of_a_busy_process_are_rarer_the_more_tasks_wait(process, count, is_busy, skipped, monkeypatch):
    monkeypatch.setattr(reports, "_WAITS_LISTED_PER_PERIOD", 2)
    monkeypatch.setattr(reports, "list_waits", listing := Mock(return_value=[]))
    for _ in range(count):
        waiting(process, Future(1))
    if is_busy:
        process.post(process.thing(), "m_do")
    period, listed = long_waits(process), []
    for _ in range(2 * (skipped + 1)):
        period()
        listed.append(listing.call_count)
    assert listed == [0] * skipped + [1] * (skipped + 1) + [2]


@pytest.mark.parametrize(
    ("sleepers", "blocked", "is_stalled"),
    [
        ([Lasting, Lasting], [True, True], True),
        ([Lasting, Mortal], [], False),
        ([Lasting, None], [], False),
        ([Lasting], [True, False], False),
    ],
)
def test_stalls_need_every_timer_futile_and_every_timed_guard_blocked(
    process, sleepers, blocked, is_stalled, monkeypatch
):
    """`Lasting` stands for a component without capacity."""
    monkeypatch.setattr(stalls, "shortage_of", lambda _: "Speed")
    alarms = [waiting(process, Future(1), cls=cls).awaited if cls else Future(1) for cls in sleepers]
    clock = Part(alarms=lambda: alarms)
    Stalls(Lasting, Part(timed=[Part(target=Part(cog=Part(blocked=each))) for each in blocked]), clock)
    assert clock.is_stalled() is is_stalled
