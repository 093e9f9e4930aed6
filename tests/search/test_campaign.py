"""What comes next and when a search stops, by a clock that the test moves."""

from math import inf
from types import SimpleNamespace

import pytest

from cogrt.cost.models import STEPS
from cogrt.search import campaign
from cogrt.search.campaign import Budget, Campaign, Stretch
from cogrt.search.explorer import NEVER_ENDS
from cogrt.search.findings import Exploration, Findings
from cogrt.search.plans import NO_LIMIT, Plan
from cogrt.search.verdicts import EXCEPTION, Ending, Flaw, Progress, Sighting

SOME = Progress(1, (), (), {}, turns=7, steps=10)


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    clock = SimpleNamespace(now=100)
    monkeypatch.setattr(campaign, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def begun(seconds=None, schedules=None):
    return Campaign(Budget(seconds, schedules), Findings(Exploration("steps", 0), STEPS))


def after_a_stretch(seconds=None, budget=None, **changes):
    search = begun(seconds, budget)
    search.note(search.next_for_explorer(is_alone=True), SOME._replace(**changes))
    return search


def why_incomplete(search):
    search.conclude()
    return search.findings.result.why_incomplete


@pytest.mark.parametrize(
    ("budget", "deadline", "first", "schedules"),
    [
        ((None, None), 160, 30, NO_LIMIT),
        ((8, None), 108, 4, NO_LIMIT),
        ((None, 5), inf, 60, 3),
        ((8, 900), 108, 4, 100),
    ],
)
def test_the_first_run_gets_half_of_the_time(budget, deadline, first, schedules):
    search = begun(*budget)
    assert (search.deadline, search.next_sample()) == (deadline, None)
    assert search.next_for_explorer(is_alone=True) == ((2_000_000_000, first), 0.05, schedules)


@pytest.mark.parametrize(
    ("budget", "passed", "share"),
    [((8, None), 2, 0.25), ((8, 2), 2, 0.5), ((8, 2), 6, 0.75), ((8, None), 20, 1), ((None, 1), 0, 1), ((0, 9), 1, 1)],
)
def test_the_share_is_that_of_the_nearer_limit(clock, budget, passed, share):
    search = after_a_stretch(*budget)
    clock.now += passed
    assert (search.share, search.is_over) == (share, share == 1)


@pytest.mark.parametrize(
    ("endless", "steps", "most"), [(False, 10, 20_000), (False, 2000, 40_000), (True, 30_000, 30_000)]
)
def test_samples_are_limited_by_the_first_run(endless, steps, most):
    search = after_a_stretch(steps=steps, suspects_endless_runs=endless)
    assert [search.next_sample() for _ in range(2)] == [Plan(most_steps=most, sample=n, usual_turns=8) for n in (1, 2)]


def orders(search, clock, count, is_alone=True, seconds=0.05):
    """A letter for each: systematic, or random."""
    letters = ""
    while len(letters) < count and (order := search.next_for_explorer(is_alone)):
        letters += "s" if isinstance(order, Stretch) else "r"
        clock.now += seconds
        search.note(order, SOME._replace(schedules=min(order.schedules, 50) if letters[-1] == "s" else 1))
    return letters


def test_alone_it_samples_for_a_quarter_of_the_time_once_a_second_has_passed(clock):
    letters = orders(after_a_stretch(), clock, 400, seconds=1 / 16)
    assert (letters.index("r"), letters.count("r")) == (17, 100)
    assert "r" not in orders(after_a_stretch(), clock, 400, is_alone=False)


def test_a_budget_of_schedules_is_shared_and_met_exactly(clock):
    search = begun(schedules=300)
    letters = orders(search, clock, 999, seconds=0.001)
    assert (letters[:3], search.findings.result.schedules, search.is_over) == ("ssr", 300, True)
    assert 140 <= letters.count("r") <= 151


@pytest.mark.parametrize(("budget", "deadline"), [((None, None), 100.5), ((9, None), 109), ((None, 9), inf)])
def test_only_a_default_search_stops_soon_after_a_failure(budget, deadline):
    failed = Sighting(Ending("", (), (), [Flaw(EXCEPTION, "e", "")]), "0", "0", 0, Plan())
    search = after_a_stretch(*budget, sightings=[failed])
    soon = "it stopped soon after a failure; with --seconds it goes on"
    assert (search.deadline, why_incomplete(search)) == (deadline, soon if deadline == 100.5 else "its budget ran out")


@pytest.mark.parametrize(("within", "deadline", "reason"), [(0, 100, "asked"), (8, 108, "its budget ran out")])
def test_a_stop_only_brings_the_deadline_nearer(within, deadline, reason):
    search = after_a_stretch(8)
    search.stop("asked", *[within] * bool(within))
    assert (search.deadline, why_incomplete(search)) == (deadline, reason)


@pytest.mark.parametrize(
    ("changes", "is_over", "reason"),
    [
        ({"is_done": True}, True, None),
        ({"is_done": True, "gap": "sampled"}, False, "sampled"),
        ({"gap": "sampled"}, False, "its budget ran out; sampled"),
        ({"suspects_endless_runs": True}, False, f"its budget ran out; {NEVER_ENDS}"),
    ],
)
def test_a_finished_search_is_complete_unless_it_left_a_gap(clock, changes, is_over, reason):
    search = after_a_stretch(**changes)
    clock.now += 0.23456
    assert (search.is_over, why_incomplete(search), search.findings.result.seconds) == (is_over, reason, 0.235)


def test_a_gap_gets_a_second_of_samples(clock):
    search = after_a_stretch(is_done=True, gap="sampled")
    assert (orders(search, clock, 3), search.deadline) == ("rrr", 101)


def test_stretches_fill_a_small_space_and_then_take_a_twentieth_of_the_budget_each():
    search, sizes = begun(schedules=410), []
    while stretch := search.next_for_explorer(is_alone=False):
        sizes.append(stretch.schedules)
        search.note(stretch, SOME._replace(schedules=min(stretch.schedules, 60)))
    assert sizes == [100, 40, *[20] * 15, 10]


@pytest.mark.parametrize(("budget", "samples"), [(4, 2), (5, 2), (6, 3), (None, 9)])
def test_samples_leave_the_schedules_that_a_stretch_was_promised(budget, samples):
    search = after_a_stretch(budget=budget)
    search.next_for_explorer(is_alone=False)
    assert sum(search.next_sample() is not None for _ in range(9)) == samples


@pytest.mark.parametrize(("budget", "letters"), [(1, "s"), (4, "srr"), (9, "srrrr")])
def test_a_small_budget_is_half_systematic(clock, budget, letters):
    assert orders(begun(schedules=budget), clock, 99, seconds=0) == letters


def test_a_budget_of_schedules_has_half_a_second_of_samples_for_free(clock):
    search = after_a_stretch(budget=1000, schedules=100)
    assert orders(search, clock, 7, seconds=1 / 8) == "rrrrrrs"


def test_a_stop_that_was_asked_for_does_not_blame_endless_runs():
    search = after_a_stretch(suspects_endless_runs=True)
    search.stop("asked")
    assert (why_incomplete(search), why_incomplete(begun())) == ("asked", "its budget ran out")
