"""What a search does at each of its limits, which are made small here."""

from math import inf

import pytest
from support.searching import pruned, subject_of

from cogrt.errors import UsageError
from cogrt.search import backtracking, findings, story, turns
from cogrt.search.campaign import Budget, Campaign
from cogrt.search.findings import Exploration, Findings
from cogrt.search.plans import Plan
from cogrt.search.policies import Detour, Policy, Systematic, sampler
from cogrt.search.runner import Runner
from cogrt.search.verdicts import ENDED, REDUNDANT, STUCK, Verdict
from cogrt.values.data import Thrown

PLAN = Plan((), None, 0, 1 << 60)


def verdict(status=ENDED, output="", cost=1):
    return Verdict(status, "finished", {"main": output}, (), [str(cost)], 1, 1, 1, has_all_races=True)


def test_a_redundant_run_is_only_counted():
    found = Findings(Exploration("steps", 0))
    found.add(PLAN, verdict(REDUNDANT)._replace(amounts=()))
    assert found.result == Exploration("steps", 0, schedules=1)


@pytest.mark.parametrize(("limit", "value"), [("MOST_OUTCOMES", 2), ("_MOST_CHARACTERS", 101)])
def test_outcomes_past_the_limit_still_count_for_the_cost(limit, value, monkeypatch):
    monkeypatch.setattr(findings, limit, value)
    found = Findings(result := Exploration("steps", 0))
    for output, cost in (("a", 2), ("b", 3), ("a", 4)):
        found.add(PLAN, verdict(output=output, cost=cost))
    assert not result.has_more_outcomes
    found.add(PLAN, verdict(output="c", cost=9))
    listed = [(each.output["main"], each.schedules, each.least_cost, each.greatest_cost) for each in result.outcomes]
    assert listed == [("a", 2, 2, 4), ("b", 1, 3, 3)]
    assert (result.has_more_outcomes, result.least_cost, result.greatest_cost) == (True, 2, 9)


@pytest.mark.parametrize(("most", "is_complete"), [(1, False), (100, True)])
def test_a_search_that_could_not_see_all_races_says_so(most, is_complete, monkeypatch):
    monkeypatch.setattr(backtracking, "MOST_TURNS_IN_AN_INSTANT", most)
    campaign = Campaign(Budget(None, 10), Findings(result := Exploration("steps", 0)))
    order = campaign.next()
    assert campaign.next() is None  # Nothing is known until the first run has ended.
    campaign.note(order, Runner(subject_of("{ suspend; suspend; }")).carry_out(order.plan, inf))
    campaign.conclude()
    assert result.why_incomplete == (None if is_complete else "a run has over 30,000 turns at one simulated time")


def test_a_turn_that_never_ends_is_given_up(monkeypatch):
    monkeypatch.setattr(turns, "_STEPS_AFTER_FAILURE", 1500)
    run = Runner(subject_of("{ while (True) skip; }")).start(Policy(), 500, inf)
    assert (run.finish(), run.steps) == (STUCK, 4000)


def test_a_detour_that_cannot_be_taken_again_is_an_error():
    assert Systematic([Detour(0, (0, 2), ())]).choose([(0, 1), (0, 2)]) == (0, 2)
    with pytest.raises(UsageError, match="the same schedule ran differently"):
        Systematic([Detour(0, (0, 2), ())]).choose([(0, 1)])


def test_priorities_starve_a_cog_only_for_twice_the_usual_turns():
    for number in range(0, 30, 3):
        policy = sampler(number, 20)
        cogs = [policy.choose([(0, 1), (0, 2)])[1] for _ in range(100)]
        assert len(set(cogs[20:40])) == 1
        assert set(cogs[40:]) == {1, 2}


def test_a_foreign_function_that_throws_is_asked_once():
    def foreign(function, args):
        asked.append(args)
        raise Thrown(("ForeignException", "no"))

    asked = []
    source = (
        "def Int f(Int n) = builtin; { foreach (n in list[1, 1]) try f(n); catch ForeignException(s) => print(s); }"
    )
    ((_, ended),) = pruned(subject_of(source)._replace(foreign=foreign))
    assert (list(ended.output.values()), asked) == (["nono"], [(1,)])


RACES = """interface I { Unit a(); Unit b(); }
class C implements I { Int n = 0; Unit a() { n = 1; } Unit b() { assert n == 1; } }
class D(I o) { Unit run() { o!a(); } }
{ I o = new C(); new D(o); o!b(); }"""


def story_of(source):
    subject = subject_of(source)
    plan, failed = next(each for each in pruned(subject) if each[1].flaws)
    return story.Teller(Runner(subject), plan, failed.flaws[0]).story()


@pytest.mark.parametrize(("limit", "value"), [("_MOST_TOLD", 0), ("MOST_TURNS_IN_AN_INSTANT", 1)])
def test_a_story_keeps_to_its_limits(limit, value, monkeypatch):
    assert story_of(RACES)
    monkeypatch.setattr(story, limit, value)
    assert story_of(RACES) == []


def test_a_story_names_no_caller_within_one_cog():
    (line,) = story_of(
        """class C { Int n = 0; Unit run() { this!a(); this!b(); }
        Unit a() { suspend; n = 1; } Unit b() { suspend; assert n == 1; } } { new C(); }"""
    )
    assert " before " in line
    assert " for " not in line


@pytest.mark.parametrize(
    ("guard", "outputs"),
    [("n == 0", {"", "seen"}), ("n == 0 & f?", {"", "seen"}), ("n == 2", {""})],
)
def test_a_task_that_came_late_to_its_guard_might_have_come_before_the_write(guard, outputs):
    source = f"""interface I {{ Unit close(); Unit watch(Fut<Unit> f); Unit slow(); }}
    class C implements I {{ Int n = 0;
        Unit close() {{ n = 1; }}
        Unit slow() {{ suspend; suspend; suspend; suspend; }}
        Unit watch(Fut<Unit> f) {{ suspend; suspend; await {guard}; print("seen"); }} }}
    {{ I o = new C(); I other = new C(); Fut<Unit> f = other!slow(); o!watch(f); o!close(); }}"""
    runs = pruned(subject_of(source))
    assert {"".join(each.output.values()) for _, each in runs if each.status == ENDED} == outputs
