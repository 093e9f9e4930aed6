"""Which reports hold, which messages make a link, and how shares of time are taken."""

import pytest

from cogrt.runtime.messaging.messages import LAUNCHER, Load
from cogrt.runtime.migration.history import History, Mark

PERIOD = 0.125


def load(to=None, **fields):
    return Load(PERIOD, 0, 0, 0, 0, True, 1, list((to or {}).items()), [])._replace(**fields)


def history_of(*by_process):
    history = History(PERIOD)
    for process, loads in enumerate(by_process):
        for each in loads:
            history.add(process, each, 1)
    return history


@pytest.mark.parametrize(
    ("seconds", "patient", "holds"), [(0.5, False, 0.3125), (0.5, True, 1.25), (9, True, 2.5), (0.01, True, 0.3125)]
)
def test_an_idle_report_holds_for_two_and_a_half_stretches(seconds, patient, holds):
    history = history_of([load(seconds=seconds)])
    assert list(history.latest(1 + holds - 0.001, patient)) == [0]
    assert history.latest(1 + holds, patient) == {}


def test_a_busy_report_holds_until_its_process_goes_idle():
    history = history_of([load(), load(was_idle=False, spare=[3], seconds=1)])
    assert history.latest(99)[0].spare == [3]
    history.went_idle(0)
    history.went_idle(5)
    assert history.latest(1) == {0: load(spare=(), seconds=1)}
    assert history.latest(2) == {}


TALK, QUIET = load({1: 3}), load()


@pytest.mark.parametrize(
    ("first", "second", "count"),
    [
        ([load({1: 99})], [QUIET], 0),
        ([load({1: 100})], [QUIET], 100),
        ([load({1: 100})], [load({0: 150})], 250),
        ([TALK, TALK], [QUIET, QUIET], 3),
        ([TALK, TALK], [QUIET], 0),
        ([TALK, QUIET, TALK], [QUIET, QUIET], 0),
        ([load({1: 3}, seconds=1), TALK], [QUIET, QUIET], 0),
        ([load({1: 3}, seconds=0.99), TALK], [QUIET, QUIET], 3),
        ([load({1: 100}, objects=0)], [QUIET], 0),
        ([load({1: 100})], [load(objects=0)], 0),
        ([load({1: 100, 7: 1900})], [QUIET], 100),
        ([load({1: 100, 7: 1901})], [QUIET], 0),
    ],
)
def test_a_link_is_a_burst_or_a_conversation_that_goes_on(first, second, count):
    history = history_of(first, second)
    assert history.links(history.latest(1), [0, 1]) == ({0: {1: count}, 1: {0: count}} if count else {})


def test_the_launcher_needs_no_report_to_be_a_peer_but_a_process_needs_a_current_one():
    talk = load({LAUNCHER: 2, 1: 2})
    history = history_of([talk, talk], [QUIET, QUIET])
    assert history.links({0: talk}, [0, 1]) == {0: {LAUNCHER: 2}, LAUNCHER: {0: 2}}


@pytest.mark.parametrize(
    ("peer", "reports", "expected"), [(2, 1, True), (2, 2, True), (2, 3, False), (1, 1, False), (LAUNCHER, 1, False)]
)
def test_a_conversation_unfolds_for_two_reports(peer, reports, expected):
    history = history_of([load({peer: 1})] * reports)
    assert history.is_unfolding([0, 1], history.latest(1)) is expected


def test_shares_are_summed_but_waits_for_the_outside_overlap():
    history = history_of([Load(2, 1, 0.5, 0.75, 0.5, False, 1, [], [])], [Load(4, 1, 0.5, 1, 0.5, False, 1, [], [])])
    assert history.shares([0, 1]) == (0.375, 0.375, 0.125)


@pytest.mark.parametrize(("messages", "covered"), [(0, 3), (1, 12), (2, 12)])
def test_shares_cover_three_quarters_of_the_time_between_messages(messages, covered):
    brief = load(seconds=1 / 32)
    history = history_of([brief] * 20 + [brief._replace(work=1)], [load({0: messages}, seconds=0.5)])
    assert history.shares([0, 1]).work == pytest.approx(32 / covered)


def test_only_the_last_64_reports_are_kept():
    brief = load(seconds=0.001)
    assert history_of([brief] * 80 + [brief._replace(work=0.064)]).shares([0]).work == pytest.approx(1)


def test_a_loss_is_measured_against_the_busiest_process_and_leaves_out_the_outside():
    history = history_of([load(seconds=2, work=1, outside=1)], [load(seconds=2, work=0.5)])
    mark = history.mark(3)
    assert mark == Mark(3, 1.5, {0: 1, 1: 0}, 0.5)
    history.forget()
    assert history.latest(1) == {}
    history.add(0, load(work=1, outside=1), 4)
    history.add(2, load(work=0.5, outside=2), 4)
    assert history.lost_since(mark, 10) == 7 - 2 - 3
    assert history.lost_since(mark._replace(rate=0), 10) == 7 - 2
