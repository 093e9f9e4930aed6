"""The limits of one run, the verdict on it, and the story of its flaw."""

import re
from fractions import Fraction
from math import inf
from unittest.mock import Mock

import pytest
from support.searching import pruned, subject_of

from cogrt.cost.bounds import Bound
from cogrt.search import backtracking, story, turns
from cogrt.search.execution import CONTINUE, RUN
from cogrt.search.plans import NO_LIMIT, Plan
from cogrt.search.policies import Policy
from cogrt.search.runner import Runner
from cogrt.search.story import Teller
from cogrt.search.surroundings import Surroundings
from cogrt.search.turns import Run
from cogrt.search.verdicts import BOUND, CUT_OFF, STUCK
from cogrt.values.data import Thrown

FIRST = Plan((), None, 0, NO_LIMIT)


def endless(steps_in_a_turn, failures=(), thrown=None):
    """An execution that always has a turn to take."""

    def take(move, onward):
        for _ in range(steps_in_a_turn - 1):
            onward()

    world = Mock(failures=failures, main=Mock(thrown=thrown))
    return Mock(enabled={(RUN, 1, 1): None}, take=take, world=world)


@pytest.mark.parametrize(
    ("execution", "most_steps", "deadline", "expected"),
    [
        (endless(1), 5, inf, (CUT_OFF, 6, 5)),
        (endless(100), NO_LIMIT, -inf, (CUT_OFF, 2100, 2000)),
        (endless(60_000), 0, inf, (STUCK, 52_000, 0)),
        (endless(1000, failures=["one"]), NO_LIMIT, inf, (CUT_OFF, 53_000, 52_000)),
        (endless(1000, thrown="one"), NO_LIMIT, inf, (CUT_OFF, 53_000, 52_000)),
        (endless(1000, failures=["one"]), 60_000, inf, (CUT_OFF, 61_000, 60_000)),
    ],
)
def test_an_endless_run_is_cut_off(execution, most_steps, deadline, expected):
    run = Run(execution, Policy(), most_steps, deadline)
    assert (run.finish(), run.steps, run.most_steps) == expected


def test_a_deadlock_is_looked_for_each_time_that_the_steps_have_doubled(monkeypatch):
    monkeypatch.setattr(turns, "wait_graph", Mock(side_effect=[Mock(cycle=[]), Mock(cycle=[]), Mock(cycle=[0])]))
    run = Run(endless(1000), Policy(), NO_LIMIT, inf)
    assert (run.finish(), run.most_steps) == (CUT_OFF, 58_000)


def test_a_task_that_is_no_longer_blocked_goes_on_before_the_cut():
    enabled = dict.fromkeys([(RUN, 1, 1), (CONTINUE, 2, 0), (CONTINUE, 3, 0)])
    run = Run(Mock(enabled=enabled, take=lambda move, _: enabled.pop(move)), Policy(), -1, inf)
    assert (run.finish(), [*enabled]) == (CUT_OFF, [(RUN, 1, 1)])


def test_every_run_sees_the_same_input_and_answers():
    foreign = Mock(side_effect=[10, 20, Thrown(("Failed",))])
    outside = Surroundings(Mock(lines=["a"], foreign=foreign))
    asked = [("readln", []), ("ms_since_model_start", []), ("readln", []), ("f", [1]), ("f", [2]), ("f", [1])]
    for _ in range(2):
        assert [outside.ask(None, *each) for each in asked] == ["a", 0, "", 10, 20, 10]
        with pytest.raises(Thrown):
            outside.ask(None, "g", [1])
        outside.reset()
    assert foreign.call_count == 3


@pytest.mark.parametrize(("limit", "ending"), [(None, "finished"), (Fraction(1), "clock limit")])
def test_the_ending_says_whether_the_clock_stopped(limit, ending):
    subject = subject_of("module M; { await duration(2, 2); }")._replace(clock_limit=limit)
    assert Runner(subject).carry_out(FIRST, inf).ending == ending


@pytest.mark.parametrize(("spare", "kinds"), [(0, []), (-1, [BOUND])])
def test_a_bound_may_be_reached_but_not_passed(spare, kinds):
    subject = subject_of("module M; { Int x = 1; x = 2; }")
    cost = Runner(subject).carry_out(FIRST, inf).amounts[0]
    verdict = Runner(subject._replace(bounds=[Bound("total", "", "n", Fraction(cost) + spare)])).carry_out(FIRST, inf)
    assert ([flaw.kind for flaw in verdict.flaws], verdict.amounts, verdict.ending) == (kinds, [cost] * 2, "finished")


@pytest.mark.parametrize(("most", "has_all"), [(2, True), (1, False)])
def test_races_are_incomplete_past_the_most_turns_in_an_instant(monkeypatch, most, has_all):
    monkeypatch.setattr(backtracking, "MOST_TURNS_IN_AN_INSTANT", most)
    subject = subject_of("module M; { suspend; await duration(1, 1); suspend; }")
    assert Runner(subject).carry_out(FIRST, inf).has_all_races == has_all


def told(main, one="n = 1;", two="assert n == 0;"):
    """The story of the first run that fails, without its places."""
    subject = subject_of(f"""module M;
        interface I {{ Unit one(); Unit two(); }}
        class C implements I {{ Int n = 0; Unit one() {{ {one} }} Unit two() {{ {two} }} }}
        class Caller(I c) {{ Unit run() {{ c!two(); }} }}
        {{ I c = new C(); {main} }}""")
    plan, flaw = next((plan, verdict.flaws[0]) for plan, verdict in pruned(subject) if verdict.flaws)
    return [re.sub(r" \(.*?\)|#[\d.]+", "", line) for line in Teller(Runner(subject), plan, flaw).story()]


@pytest.mark.parametrize(
    ("arguments", "lines"),
    [
        (["c!one(); c!two();"], []),
        (["c!one(); new Caller(c);", "n = 1;", "assert n == 5;"], []),
        (["c!one(); new Caller(c);"], ["C started C.one for main before C started C.two for Caller"]),
        (
            ["duration(2, 2); c!one(); new Caller(c);"],
            ["at time 2, C started C.one for main before C started C.two for Caller"],
        ),
        (["c!one(); c!two();", "suspend; n = 1;"], ["C resumed C.one for main before C started C.two for main"]),
    ],
)
def test_a_story_has_the_decisions_that_avoid_the_failure(monkeypatch, arguments, lines):
    monkeypatch.setattr(story, "_SECONDS", inf)
    assert told(*arguments) == lines
