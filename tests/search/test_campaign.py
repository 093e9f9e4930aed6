"""Which run comes next and when a search stops, by a clock that the test moves."""

from math import inf
from types import SimpleNamespace

import pytest

from cogrt.search import campaign
from cogrt.search.campaign import Budget, Campaign
from cogrt.search.findings import Exploration, Findings
from cogrt.search.footprints import Footprint
from cogrt.search.plans import NO_LIMIT, Plan
from cogrt.search.policies import Detour, Tried
from cogrt.search.tree import Backtrack
from cogrt.search.verdicts import BOUND, CUT_OFF, DEADLOCK, ENDED, EXCEPTION, REDUNDANT, STUCK, Flaw, Verdict

TAKEN, OTHER = Tried((0, 1, 1), Footprint(1, False, (), ())), (0, 1, 2)
ENDLESS = "some runs seem never to end, and were cut off; a timed model needs --clock-limit"


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    clock = SimpleNamespace(now=100)
    monkeypatch.setattr(campaign, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def begun(seconds=None, schedules=None):
    return Campaign(Budget(seconds, schedules), Findings(Exploration("steps", 0)))


def after_a_run(seconds=None, schedules=None, races=1, **changes):
    search, backtracks = begun(seconds, schedules), [Backtrack(depth, TAKEN, OTHER, ()) for depth in range(races)]
    verdict = Verdict(ENDED, "finished", {}, (), ["1"], 7, 10, 10, True, None, backtracks)
    search.note(search.next(), verdict._replace(**changes))
    return search


@pytest.mark.parametrize(
    ("budget", "deadline", "first"),
    [((None, None), 160, 30), ((8, None), 108, 4), ((None, 5), inf, 60), ((8, 5), 108, 4)],
)
def test_the_first_run_gets_half_of_the_time(budget, deadline, first):
    search = begun(*budget)
    assert (search.deadline, search.next()[:2]) == (deadline, (Plan((), None, 0, NO_LIMIT), first))
    assert search.next() is None


@pytest.mark.parametrize(
    ("budget", "passed", "share"),
    [((8, None), 2, 0.25), ((8, 2), 2, 0.5), ((8, 2), 6, 0.75), ((8, None), 20, 1), ((None, 1), 0, 1), ((0, 9), 1, 1)],
)
def test_the_share_is_that_of_the_nearer_limit(clock, budget, passed, share):
    search = after_a_run(*budget)
    clock.now += passed
    assert (search.share, search.is_over) == (share, share == 1)


@pytest.mark.parametrize(
    ("status", "steps", "most"), [(ENDED, 10, 20_000), (ENDED, 2000, 40_000), (CUT_OFF, 30_000, 30_000)]
)
def test_later_runs_are_limited_by_the_first(status, steps, most):
    order = after_a_run(status=status, steps=steps).next()
    assert order[:2] == (Plan([Detour(0, OTHER, (TAKEN,))], None, 8, most), inf)


@pytest.mark.parametrize(
    ("schedules", "passed", "races", "samples"),
    [
        (8, 0, 9, [None, None, None, 1, None, 2, None]),
        (None, 1, 9, [None, None, None]),
        (None, 1.5, 9, [1, None, 2, None]),
        (None, 1.5, 1, [1, None, 2, 3]),
        (None, 0, 110, [None] * 99 + [1, None]),
    ],
)
def test_every_second_run_is_random_once_the_space_is_large(clock, schedules, passed, races, samples):
    search = after_a_run(None, schedules, races)
    clock.now += passed
    assert [search.next().plan.sample for _ in samples] == samples
    assert (search.next() is None) == (schedules is not None)


@pytest.mark.parametrize(
    ("budget", "kinds", "deadline"),
    [
        ((None, None), [EXCEPTION], 100.5),
        ((None, None), [BOUND, DEADLOCK], 100.5),
        ((None, None), [BOUND], 160),
        ((9, None), [EXCEPTION], 109),
        ((None, 9), [EXCEPTION], inf),
    ],
)
def test_only_a_default_search_stops_soon_after_a_failure(budget, kinds, deadline):
    search = after_a_run(*budget, flaws=[Flaw(kind, kind, "") for kind in kinds])
    search.conclude()
    soon = "it stopped soon after a failure; with --seconds it goes on"
    assert search.deadline == deadline
    assert search.findings.result.why_incomplete == (soon if deadline == 100.5 else "its budget ran out")


@pytest.mark.parametrize(("within", "deadline", "reason"), [(0, 100, "asked"), (8, 108, "its budget ran out")])
def test_a_stop_only_brings_the_deadline_nearer(within, deadline, reason):
    search = after_a_run(8)
    search.stop("asked", *[within] * bool(within))
    search.conclude()
    assert (search.deadline, search.findings.result.why_incomplete) == (deadline, reason)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({}, None),
        ({"status": REDUNDANT}, None),
        ({"status": CUT_OFF}, ENDLESS),
        ({"status": STUCK}, ENDLESS),
        ({"has_all_races": False}, "a run has over 30,000 turns at one simulated time"),
    ],
)
def test_a_finished_tree_is_complete_unless_a_run_left_a_gap(clock, changes, reason):
    search = after_a_run(races=0, **changes)
    clock.now += 1.23456
    search.conclude()
    assert (search.is_over, search.findings.result.why_incomplete, search.findings.result.seconds) == (
        True,
        reason,
        1.235,
    )
