"""What is kept of the progress of a search, and how it is told."""

from fractions import Fraction
from math import inf

import pytest

from cogrt.cost.bounds import Bound
from cogrt.cost.models import STEPS
from cogrt.errors import AbsError, BoundExceededError, DeadlockError
from cogrt.reference.leftovers import Waiting, report_stuck
from cogrt.search import findings
from cogrt.search.findings import Exploration, Failure, Findings, Outcome, WorstCase
from cogrt.search.plans import Plan
from cogrt.search.summary import summary
from cogrt.search.verdicts import BOUND, DEADLOCK, EXCEPTION, Ending, Flaw, Peak, Progress, Sighting

TOTAL = Bound("total", "", "5", Fraction(5))


def run(*amounts, text="a", flaws=(), how="finished", waiting=()):
    return Ending(how, (("main", text),), waiting, flaws), amounts


def found(*runs, bounds=()):
    """Each plan has its position as its sample."""
    kept = Findings(Exploration("steps", 4, bounds=[WorstCase(bound, 0) for bound in bounds]), STEPS)
    for number, (ending, amounts) in enumerate(runs):
        plan = Plan(sample=number)
        peaks = [Peak(at, amount, plan) for at, amount in enumerate(amounts) if at or ending.how == "finished"]
        kept.add(Progress(1, [Sighting(ending, amounts[0], amounts[0], 1, plan)], peaks, {}, 1, 1))
    kept.conclude()
    return kept


def test_costs_are_those_of_the_runs_that_ended():
    kept = found(run("4"), run("9"), run("1/2"), run("9", text="b"), run("50", how=""), run("inf", how="never ends"))
    result, half = kept.result, Fraction(1, 2)
    assert (result.schedules, result.least_cost, result.greatest_cost, kept.costliest.sample) == (6, half, 9, 1)
    assert result.outcomes == [
        Outcome("finished", {"main": "a"}, half, 9, 3),
        Outcome("finished", {"main": "b"}, 9, 9, 1),
        Outcome("never ends", {"main": "a"}, None, None, 1),
    ]


def test_a_bound_keeps_its_first_worst_run_and_an_exception_its_first():
    flaws = [Flaw(DEADLOCK, "d", ""), Flaw(EXCEPTION, "e", "")]
    kept = found(*(run("1", used, flaws=flaws) for used in "6887"), bounds=[TOTAL])
    assert [(flaw.identity, plan.sample) for flaw, plan in kept.by_severity()] == [("e", 0), ("d", 0), ("total", 1)]
    assert kept.result.bounds == [(TOTAL, 8)]


@pytest.mark.parametrize(("used", "failures"), [("5", 0), ("6", 1)])
def test_a_bound_may_be_reached_and_passing_it_does_not_stop_the_search(used, failures):
    kept = found(run("1", used), bounds=[TOTAL])
    assert (len(kept.by_severity()), kept.has_failed) == (failures, False)


def test_ten_failures_are_kept():
    kept = found(run("1", flaws=[Flaw(EXCEPTION, name, "") for name in "abcdefghijkl"]))
    assert [flaw.identity for flaw, _ in kept.by_severity()] == [*"abcdefghij"]


def at(*places):
    return tuple(Waiting(place, "o", "m", "condition", True) for place in places)


def test_places_that_one_run_shows_are_one_deadlock():
    kept = found(run("1", waiting=at("w", "a", "b")), run("1", waiting=at("w", "b", "c")), run("1", waiting=at("w")))
    assert [(flaw.places, plan.sample) for flaw, plan in kept.by_severity()] == [(["a", "b"], 0), (["c"], 1)]
    assert [each.ending for each in kept.result.outcomes] == ["deadlock", "deadlock", "finished"]
    assert kept.result.always_waiting == ["w"]


@pytest.mark.parametrize(("count", "last"), [(20, "is false"), (21, "and 1 more task")])
def test_twenty_stuck_tasks_are_listed(count, last):
    lines = report_stuck(at(*["a"] * count), ["a"]).splitlines()
    assert (len(lines), lines[-1].endswith(last)) == (count + 1, True)


@pytest.mark.parametrize(
    ("limit", "value", "counts"),
    [
        ("MOST_OUTCOMES", 3, [2, 1, 1]),
        ("MOST_OUTCOMES", 2, [2, 1]),
        ("_MOST_CHARACTERS", 202, [2, 1, 1]),
        ("_MOST_CHARACTERS", 201, [2, 1]),
    ],
)
def test_past_a_limit_only_known_outcomes_are_counted_but_all_costs(monkeypatch, limit, value, counts):
    monkeypatch.setattr(findings, limit, value)
    result = found(*(run(cost, text=text) for text, cost in zip("abca", "2313", strict=True))).result
    assert ([each.schedules for each in result.outcomes], result.has_more_outcomes) == (counts, len(counts) < 3)
    assert result.least_cost == 1


@pytest.mark.parametrize(
    ("kind", "error"), [(EXCEPTION, AbsError), (DEADLOCK, DeadlockError), (BOUND, BoundExceededError)]
)
@pytest.mark.parametrize(
    ("story", "told"),
    [([], "no single decision was found that avoids it"), (["a", "b"], "the decisions that matter:\n  a\n  b")],
)
def test_check_raises_the_first_failure_with_its_story(kind, error, story, told):
    with pytest.raises(error) as raised:
        Exploration("steps", 0, failures=[Failure(kind, "bad", story, None), Failure(BOUND, "later", [], None)]).check()
    assert str(raised.value) == f"bad\n{told}"


@pytest.mark.parametrize(("used", "shown", "exceeded"), [("5", 5, False), ("6", 6, True), ("inf", None, True)])
def test_the_document_has_plain_numbers(used, shown, exceeded):
    result = found(run("1/3", used, waiting=at("p")), bounds=[TOTAL]).result
    result.failures.append(Failure(BOUND, "bad", ["a"], b"trace"))
    costs = {"least_cost": 1 / 3, "greatest_cost": 1 / 3, "has_greatest_cost": True}
    task = {"place": "p", "object": "o", "method": "m", "waits_for": "condition", "for_good": True}
    assert result.document() == costs | {
        "format": 1,
        "complete": True,
        "why_incomplete": None,
        "schedules": 1,
        "states": 0,
        "seconds": 0,
        "seed": 4,
        "model": "steps",
        "searched": [],
        "held_fixed": {},
        "always_waiting": ["p"],
        "loop": None,
        "is_memory_full": False,
        "has_more_outcomes": False,
        "outcomes": [{"ending": "finished", "output": {"main": "a"}, "schedules": 1, "waiting": [task]} | costs],
        "bounds": [{"scope": "total", "name": "", "formula": "5", "allowed": 5, "used": shown, "exceeded": exceeded}],
        "failures": [{"kind": "bound", "message": "bad", "story": ["a"]}],
    }


def test_the_summary_shortens_what_is_long_and_ends_with_the_verdict():
    tasks = [Waiting("x/p", "o", "m", "clock", False), *at("a", "a", "b", "c")]
    outcomes = [Outcome("finished", {"main": f"{n:02}\n"}, 1, 2) for n in range(10)]
    outcomes.append(Outcome("clock limit", {"main": "y" * 70}, 1000, inf, waiting=tasks))
    result = Exploration("steps", 0, 12, "why", outcomes, True, 1, inf, [WorstCase(TOTAL, inf)], loop="m (p)")
    result.is_memory_full, result.held_fixed = True, {"clock_limit": "so"}
    lines = [" ".join(line.split()) for line in summary(result).splitlines()]
    assert lines[:3] == [
        "output cost ending left waiting",
        f'main "{"y" * 29}...{"y" * 29}" 1,000 or more clock limit 2 in m (a), m (b), m (c), and 1 more place',
        'main "00" 1 to 2 finished',
    ]
    assert lines[11:] == [
        "and 1 more, which --report lists",
        "bound formula worst (steps) allowed",
        "total 5 unbounded 5 EXCEEDED",
        "over 11 outcomes in 12 schedules; cost 1 or more (steps)",
        "there is no greatest cost: m (p) can go round a loop any number of times",
        "note: the search reached its --memory limit, and went on without storing states",
        "the search was not complete: why; held fixed: clock limit",
        "so",
    ]
