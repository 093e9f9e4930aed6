"""What is kept of the verdicts of many runs."""

from fractions import Fraction

import pytest

from cogrt.cost.bounds import Bound
from cogrt.errors import AbsError, BoundExceededError, DeadlockError
from cogrt.search import findings
from cogrt.search.findings import Exploration, Failure, Findings, Outcome, WorstCase
from cogrt.search.plans import Plan
from cogrt.search.verdicts import BOUND, CUT_OFF, DEADLOCK, ENDED, EXCEPTION, REDUNDANT, Flaw, Verdict

TOTAL = Bound("total", "", "5", Fraction(5))


def run(*amounts, text="a", flaws=(), status=ENDED):
    return Verdict(status, "finished", {"main": text}, flaws, amounts, 1, 2, 3)


def found(*verdicts, bounds=()):
    """Each plan has its position as its sample."""
    kept = Findings(Exploration("steps", 4, bounds=[WorstCase(bound, 0) for bound in bounds]))
    for number, verdict in enumerate(verdicts):
        kept.add(Plan((), number, 0, 99), verdict)
    return kept


def test_costs_are_those_of_the_runs_that_ended():
    kept = found(run("4"), run("9"), run("1/2"), run("9", text="b"), run("50", status=CUT_OFF), run(status=REDUNDANT))
    result, half = kept.result, Fraction(1, 2)
    assert (result.schedules, result.least_cost, result.greatest_cost) == (6, half, 9)
    assert kept.costliest == Plan((), 1, 0, 3)
    assert result.outcomes == [
        Outcome("finished", {"main": "a"}, half, 9, 3),
        Outcome("finished", {"main": "b"}, 9, 9, 1),
    ]


def test_a_bound_keeps_its_first_worst_run_and_an_exception_its_first():
    flaws = [Flaw(BOUND, "total", ""), Flaw(DEADLOCK, "d", ""), Flaw(EXCEPTION, "e", "")]
    kept = found(*(run("1", used, flaws=flaws) for used in "6887"), bounds=[TOTAL])
    assert [(flaw.identity, plan.sample) for flaw, plan in kept.by_severity()] == [("e", 0), ("d", 0), ("total", 1)]
    assert kept.result.bounds == [(TOTAL, 8)]


def test_ten_failures_are_kept():
    assert [*found(run("1", flaws=[Flaw(EXCEPTION, name, "") for name in "abcdefghijkl"])).flaws] == [*"abcdefghij"]


@pytest.mark.parametrize(
    ("limit", "value", "counts"),
    [
        ("MOST_OUTCOMES", 3, [2, 1, 1]),
        ("MOST_OUTCOMES", 2, [2, 1]),
        ("_MOST_CHARACTERS", 202, [2, 1, 1]),
        ("_MOST_CHARACTERS", 201, [2, 1]),
    ],
)
def test_past_a_limit_only_known_outcomes_are_counted(monkeypatch, limit, value, counts):
    monkeypatch.setattr(findings, limit, value)
    result = found(*(run("1", text=text) for text in "abca")).result
    assert ([each.schedules for each in result.outcomes], result.has_more_outcomes) == (counts, len(counts) < 3)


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


@pytest.mark.parametrize(("used", "exceeded"), [(5, False), (6, True)])
def test_the_document_has_plain_numbers(used, exceeded):
    result, costs = found(run("1/3", str(used)), bounds=[TOTAL]).result, {"least_cost": 1 / 3, "greatest_cost": 1 / 3}
    result.failures.append(Failure(BOUND, "bad", ["a"], b"trace"))
    assert result.document() == costs | {
        "format": 1,
        "complete": True,
        "why_incomplete": None,
        "schedules": 1,
        "seconds": 0,
        "seed": 4,
        "model": "steps",
        "has_more_outcomes": False,
        "outcomes": [{"ending": "finished", "output": {"main": "a"}, "schedules": 1} | costs],
        "bounds": [{"scope": "total", "name": "", "formula": "5", "allowed": 5, "used": used, "exceeded": exceeded}],
        "failures": [{"kind": "bound", "message": "bad", "story": ["a"]}],
    }
