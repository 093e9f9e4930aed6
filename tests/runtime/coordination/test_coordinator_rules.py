"""When the clock moves, who hears of it, and when the run is quiet."""

import pytest

from cogrt.endings import Wait
from cogrt.runtime.coordination.coordinator import Coordinator, Quiet
from cogrt.runtime.messaging.messages import LAUNCHER, Advance, AskWaits, Idle, LinkCount, Start

WOKEN = [LinkCount(LAUNCHER, 0, 1)]


def idle(alarm=None, **fields):
    return Idle(WOKEN, 0, alarm, alarm, False, 0)._replace(**fields)


def get(task, future, final=True):
    return Wait(task, "", task, "", "", "get", (future,), final)


class Run:
    """Each process is started, and then reports."""

    def __init__(self, *reports, **options):
        self.sent, self.quiet, self.graphs = [], [], []
        self.coordinator = Coordinator(lambda *each: self.sent.append(each), self._on_quiet, **options)
        for process in range(len(reports)):
            self.coordinator.wake(process, Start())
        self.sent.clear()
        for process, report in enumerate(reports):
            if report is not None:
                self.coordinator.idle(process, report)

    def _on_quiet(self, reason, graph):
        self.quiet.append(reason)
        self.graphs.append(graph)


@pytest.mark.parametrize(
    ("reports", "options", "now", "advances"),
    [
        ([idle(3), idle(5), idle(4)], {}, 3, {0: (True, 4)}),
        ([idle(3), idle(3), idle(4)], {}, 3, {0: (False, 4), 1: (False, 4)}),
        ([idle(), idle(3)], {}, 3, {1: (True, None)}),
        ([idle(), idle(3)], {"has_host": True}, 3, {1: (False, None)}),
        ([idle(3), idle()], {"has_host": True}, 3, {0: (True, None)}),
        ([idle(3), idle(9)], {"clock_limit": 5}, 3, {0: (True, 5)}),
        ([idle(3), idle(reads_clock=True)], {}, 3, {0: (False, None), 1: (False, None)}),
        ([idle(9, reads_clock=True)], {"clock_limit": 5}, 5, {0: (True, 5)}),
        ([idle(9, next_stop=2), idle(2)], {}, 2, {1: (True, 9)}),
        ([idle(1, is_stalled=True)], {"clock_limit": 5}, 1, {0: (True, 5)}),
        ([idle(1, is_stalled=True), idle(2)], {}, 1, {0: (True, 2)}),
        ([idle(3), None], {}, 0, {}),
        ([idle(3, links=[*WOKEN, LinkCount(1, 1, 0)]), idle()], {}, 0, {}),
    ],
)
def test_a_step_wakes_those_that_it_concerns_and_a_lone_one_gets_a_lease(reports, options, now, advances):
    run = Run(*reports, **options)
    assert (run.coordinator.now, run.quiet) == (now, [])
    assert run.sent == [(process, Advance(*each)) for process, each in advances.items()]


@pytest.mark.parametrize(
    ("reports", "limit", "now", "reason"),
    [
        ([idle(now=4), idle(now=2)], None, 4, Quiet.NOTHING_TO_DO),
        ([idle(now=5)], 5, 5, Quiet.NOTHING_TO_DO),
        ([idle(reads_clock=True)], 5, 0, Quiet.NOTHING_TO_DO),
        ([idle(1, is_stalled=True)], None, 0, Quiet.NOTHING_TO_DO),
        ([idle(9)], 5, 5, Quiet.CLOCK_LIMIT),
    ],
)
def test_why_a_run_is_quiet(reports, limit, now, reason):
    run = Run(*reports, clock_limit=limit)
    assert (run.coordinator.now, run.quiet, run.sent) == (now, [reason], [])


@pytest.mark.parametrize(("report", "limit", "pauses"), [(idle(9), 5, [5]), (idle(), 5, []), (idle(), None, [])])
def test_a_raised_limit_is_a_pause_only_if_the_clock_stood_at_it(report, limit, pauses):
    run = Run(report, clock_limit=limit)
    run.coordinator.raise_limit(2)
    assert (run.coordinator.clock_limit, run.coordinator.pauses) == (limit and 7, pauses)
    assert run.coordinator.now == (7 if pauses else 0)


def test_only_processes_with_waits_are_asked_and_their_answers_are_put_in_order():
    run = Run(idle(waiting=1), idle(waiting=1), idle(waiting=1), None)
    run.coordinator.idle(1, idle(links=[]))
    run.coordinator.idle(3, idle())
    assert run.sent == [(0, AskWaits()), (2, AskWaits())]
    run.coordinator.waits(2, [get(2, 1, final=False)])
    assert run.quiet == []
    run.coordinator.waits(0, [get(1, 2)])
    assert [([wait.task for wait in graph.waits], graph.cycle) for graph in run.graphs] == [([1, 2], [0, 1])]
    assert len(run.sent) == 2


def test_waits_that_were_gathered_across_a_disturbance_are_asked_for_again():
    run = Run(idle(waiting=1), clock_limit=5)
    run.coordinator.raise_limit(1)
    run.coordinator.waits(0, [])
    run.coordinator.wake(0, Start())
    run.coordinator.idle(0, idle(waiting=1))
    run.coordinator.waits(0, [])
    assert (run.quiet, [type(message) for _, message in run.sent]) == ([], [AskWaits, AskWaits, Start, AskWaits])
    run.coordinator.waits(0, [])
    assert run.quiet == [Quiet.NOTHING_TO_DO]


@pytest.mark.parametrize(("final", "asked"), [(True, [0, 1, 2]), (False, [])])
def test_only_a_cycle_that_nothing_can_break_is_inspected_while_tasks_run(final, asked):
    run = Run(None, None, idle(waiting=1))
    run.coordinator.long_waits(0, [get(1, 2)])
    run.coordinator.long_waits(1, [get(2, 1, final)])
    assert [process for process, _ in run.sent] == asked


def test_inspections_take_turns_and_outlast_a_disturbance():
    run = Run(None, None)
    run.coordinator.inspect([0])
    run.coordinator.inspect([1])
    assert run.sent == [(0, AskWaits())]
    run.coordinator.waits(0, [get(1, 1, final=False)])
    assert (run.sent[1:], run.graphs[0].cycle) == ([(1, AskWaits())], [])
    run.coordinator.wake(0, Start())
    run.coordinator.waits(1, [])
    assert run.quiet == [Quiet.NOT_AT_ALL] * 2
