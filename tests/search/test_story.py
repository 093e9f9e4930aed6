"""The story of a flaw."""

import re
from fractions import Fraction
from itertools import count
from types import SimpleNamespace

import pytest
from support.searching import BOTH, findings_of, subject_of

from cogrt.cost.bounds import Bound
from cogrt.search import story
from cogrt.search.plans import Plan
from cogrt.search.runner import Runner
from cogrt.search.verdicts import Flaw
from cogrt.search.walker import concrete


def explanation(source, **others):
    subject = subject_of(source, **others)
    flaw, plan = findings_of(subject).by_severity()[0]
    return story.explained(Runner(subject), concrete(subject, plan), flaw)


def told(main, one="n = 1;", two="assert n == 0;", **others):
    """Without its places."""
    source = f"""module M;
        interface I {{ Unit one(); Unit two(); Int value(); }}
        class C implements I {{ Int n = 0; Unit one() {{ {one} }} Unit two() {{ {two} }} Int value() {{ return n; }} }}
        class Caller(I c) {{ Unit run() {{ c!two(); }} }}
        {{ I c = new C(); {main} }}"""
    return [re.sub(r" \(test.*?\)|#[\d.]+", "", line) for line in explanation(source, **others).story]


ONE_FIRST = "C started C.one for main before C started C.two for Caller"


@pytest.mark.parametrize(
    ("arguments", "lines"),
    [
        (["c!one(); c!two();"], []),
        (["c!one(); new Caller(c);", "n = 1;", "assert n == 5;"], []),
        (["c!one(); new Caller(c);"], [ONE_FIRST]),
        (["duration(2, 2); c!one(); new Caller(c);"], [f"at time 2, {ONE_FIRST}"]),
        (["c!one(); c!two();", "suspend; n = 1;"], ["C resumed C.one for main before C started C.two for main"]),
    ],
)
def test_a_story_has_the_decisions_that_avoid_the_failure(arguments, lines):
    assert told(*arguments) == lines


def test_a_cause_that_occurs_twice_is_told_once():
    main = """I d = new C(); c!one(); d!one(); new Caller(c); new Caller(d); await duration(1);
        Int a = await c!value(); Int b = await d!value(); assert a == 1 && b == 1;"""
    assert told(main, two="n = 2;") == [f"{ONE_FIRST}, and likewise 1 more time"]


def test_decisions_of_one_kind_that_each_matter_are_told_once():
    main = """I d = new C(); c!one(); d!one(); new Caller(c); new Caller(d); await duration(1);
        Int a = await c!value(); Int b = await d!value(); assert a == 1 || b == 1;"""
    assert told(main, two="n = 2;") == [ONE_FIRST]


def test_only_the_draws_and_windows_that_matter_are_told():
    main = "Int a = random(1); Int b = random(9); duration(1, 3); assert b != 4 || timeValue(now()) > 1;"
    assert told(main, searched=BOTH) == ["main drew 4 from random(9)", "main waited 1 in duration(1, 3)"]


def test_the_worst_case_of_a_bound_has_a_story():
    bounds = [Bound("method", "C.two", "2", Fraction(2))]
    assert told("c!one(); new Caller(c);", two="if (n == 1) skip;", bounds=bounds) == [ONE_FIRST]


def test_the_schedule_is_shrunk_to_the_usual_order_where_the_flaw_allows():
    subject = subject_of("""interface I { Unit m(Int n); }
        class C implements I { Int last = 0; Unit m(Int n) { last = n; } }
        class Client(I c, Int n) { Unit run() { c!m(n); } }
        { I c = new C(); foreach (n in range(1, 4)) new Client(c, n); duration(1); assert False; }""")
    flaw, usual = findings_of(subject).by_severity()[0]
    odd = usual._replace(route=None, sample=2, usual_turns=9)
    plans = [story._Replay(Runner(subject), plan, flaw, False).order for plan in (odd, odd._replace(sample=None))]
    assert plans[0] != plans[1] == story.explained(Runner(subject), odd, flaw).plan.order


@pytest.mark.parametrize(("limit", "value"), [("_MOST_TOLD", 0), ("MOST_TURNS_IN_AN_INSTANT", 1)])
def test_a_story_keeps_to_its_limits(limit, value, monkeypatch):
    monkeypatch.setattr(story, limit, value)
    assert told("c!one(); new Caller(c);") == []


def test_a_story_names_no_caller_within_one_cog():
    (line,) = explanation("""class C { Int n = 0; Unit run() { this!a(); this!b(); }
        Unit a() { suspend; n = 1; } Unit b() { suspend; assert n == 1; } } { new C(); }""").story
    assert " before " in line and " for " not in line


@pytest.mark.parametrize(
    ("one", "two", "words"),
    [
        ("n = 1;", "suspend; await n == 0;", "C started C.one for main before C could resume C.two for Caller"),
        (
            "Fut<Int> f = this!value(); if (n == 0) f.get;",
            "n = 1;",
            "C started C.one for main before C could start C.two for Caller",
        ),
        (
            "suspend; suspend; suspend; n = 1;",
            "while (n == 1) suspend;",
            "C resumed C.one for main before C started C.two for Caller",
        ),
    ],
)
def test_a_deadlock_has_the_turn_that_came_too_early(one, two, words):
    assert words in told("new Caller(c); c!one();", one, two)


@pytest.mark.parametrize("delay", ["", "suspend; suspend; suspend;"])
def test_a_story_knows_that_a_guard_needs_its_future_too(delay):
    source = f"""interface I {{ Unit shut(); Unit pass(I o); Unit idle(); }}
    class C implements I {{ Bool isOpen = True; Unit shut() {{ isOpen = False; }} Unit idle() {{ }}
        Unit pass(I o) {{ Fut<Unit> f = o!idle(); {delay} await f? & isOpen; }} }}
    class K(I c) {{ Unit run() {{ I o = new C(); c!pass(o); }} }}
    {{ I c = new C(); c!shut(); new K(c); }}"""
    (line,) = explanation(source).story
    assert re.fullmatch(r"C#1 started C.shut \(.*\) for main#0 before C#1 could resume C.pass \(.*\) for K#2", line)


@pytest.mark.parametrize(
    ("draw", "fails", "is_told"), [(9, "n != 0", True), (9, "n != 8", True), (9, "n != 3", True), (9, "n != 4", False)]
)
def test_a_story_tries_the_first_few_results_of_a_draw_and_the_last(draw, fails, is_told):
    runner = Runner(subject := subject_of(f"{{ Int n = random({draw}); assert !({fails}); }}", searched=BOTH))
    flaw, plan = findings_of(subject).by_severity()[0]
    assert len(story.explained(runner, concrete(subject, plan), flaw).story) == is_told


def test_a_story_is_told_in_the_order_of_the_run_up_to_eight_lines():
    main = "Int sum = 0; " + "sum = sum + random(2); " * 9 + "assert sum < 9;"
    lines = explanation("{" + main + "}", searched=BOTH).story
    assert lines == [f"main#0 drew 1 from random(2) (test.abs:1:{15 + 23 * at})" for at in range(1, 9)]


def test_a_story_at_a_scheduler_counts_receiving_and_starting_a_call_as_one_time():
    source = """import * from ABS.Scheduler; interface I { Unit one(); Unit two(); }
    class C implements I { Int n = 0; Unit one() { n = 1; } Unit two() { assert n == 0; } }
    class K(I c) { Unit run() { c!two(); } }
    { [Scheduler: defaultscheduler(queue)] I c = new C(); new K(c); c!one(); }"""
    assert explanation(source).story == [
        "C#1 started C.one (test.abs:2:44) for main#0 before C#1 could start C.two (test.abs:2:66) for K#2"
    ]


def test_a_story_is_empty_if_the_run_does_not_fail_again():
    flaw, plan = Flaw("exception", "gone", "as it was"), Plan()
    assert story.explained(Runner(subject_of("{ skip; }")), plan, flaw) == ("as it was", [], plan)


FAILS_AT_ONCE = "class C { Unit run() { assert False; } } { new C(); MAIN }"


@pytest.mark.parametrize("main", ["", "while (True) suspend;"])
def test_a_story_has_a_witness_not_much_longer_than_it_takes_to_fail(main, monkeypatch):
    monkeypatch.setattr(story, "_SPARE_STEPS", 7)
    runner = Runner(subject_of(FAILS_AT_ONCE.replace("MAIN", main)))
    (flaw,) = runner.carry_out(plan := Plan(most_steps=300)).sightings[0].ending.flaws
    first = story._Replay(runner, plan, flaw, False)
    assert 0 < first.failed_at < 20
    assert (
        story.explained(runner, plan, flaw).plan.most_steps == (2 * first.failed_at if main else 20 * first.steps) + 7
    )


def replay(main, flaw, plan, **others):
    return story._Replay(Runner(subject_of("{" + main + "}", **others)), plan, flaw, True)


@pytest.mark.parametrize(("which", "message"), [(0, None), (1, "too much")])
def test_a_story_of_a_bound_asks_whether_that_one_is_exceeded(which, message):
    bounds = [Bound("total", "", "2", Fraction(2)), Bound("method", "main", "-1", Fraction(-1))]
    assert replay("skip;", Flaw("bound", str(bounds[which]), "too much"), Plan(), bounds=bounds).message == message


@pytest.mark.parametrize(("for_good", "fails"), [(True, False), (False, True)])
def test_a_story_of_a_task_that_waits_for_good_is_not_met_by_one_with_hope(for_good, fails):
    flaw = Flaw("deadlock", "", "", ["test.abs:1:2"], for_good)
    assert bool(replay("await duration(5);", flaw, Plan(), limit=1).message) == fails


def test_a_story_cuts_a_slow_run_off_half_a_second_past_its_plan(monkeypatch):
    plan = replay("while (True) suspend;", flaw := Flaw("exception", "", ""), Plan(most_steps=30)).plan
    monkeypatch.setattr(story, "time", SimpleNamespace(monotonic=count(0, 1 / 8).__next__))
    late = replay("while (True) suspend;", flaw, plan._replace(most_steps=999))
    assert (len(late.order) - len(plan.order), late.plan.most_steps) == (2, late.steps)


def test_a_story_moves_the_turns_of_a_race_ahead_and_keeps_the_rest_in_order():
    run = replay("", Flaw("exception", "", ""), Plan())
    run.order = [*"abcbcbd"]
    assert [plan.order for plan in run.otherwise(story._Decision(2, None, "", [*"bbx"]))] == [[*"abbbxccd"]]


class Scripted(story._Teller):
    """A run is its order, and `fails` says whether that has the flaw."""

    def __init__(self, fails):
        super().__init__(None, None)
        self.fails, self.tried = fails, []
        self.allow(1)

    def run(self, plan, finds_decisions=False):
        self.tried.append(order := "".join(plan.order))
        decisions = [story._Decision(at, each, f"{each}{at}", []) for at, each in enumerate(order) if each.islower()]
        return SimpleNamespace(
            plan=plan,
            order=order,
            status="!" in order,
            steps=len(order) + order.count("P"),
            message=self.fails(order),
            decisions=decisions if finds_decisions else None,
            otherwise=lambda it: iter([Plan(order[: it.depth] + it.kind.upper() + order[it.depth + 1 :])]),
        )


def test_a_story_shrinks_by_halves_from_the_end_and_keeps_how_the_run_ends():
    teller = Scripted(lambda order: "b" in order)
    assert teller.shrunk(teller.run(Plan("abc!e"))).order == [*"b!"]
    assert teller.tried[1:] == ["", "abc", "a!e", "bc!e", "bc!", "bc", "b!", "!"]


@pytest.mark.parametrize(
    ("order", "fails", "pivot", "lines"),
    [
        ("abab", lambda order: order.islower(), 0, ["a0", "b1"]),
        ("abab", lambda order: order.islower(), 2, ["b1", "a2"]),
        ("aaaaa", lambda order: order[2] == "a", 0, ["a2"]),
        ("aaaaa", lambda order: order[3] == "a", 0, ["a0, and likewise 3 more times"]),
        ("aaaaa", lambda order: order[0] == "a", 4, ["a0"]),
        ("abab", lambda order: "b" in order, 3, ["b1, and likewise 1 more time"]),
        ("ab", lambda order: True, 0, []),
    ],
)
def test_a_story_tries_the_three_nearest_of_a_kind_alone_and_then_all_from_the_first(order, fails, pivot, lines):
    teller = Scripted(fails)
    assert teller.story(teller.run(Plan(order), True), pivot) == lines


@pytest.mark.parametrize(("order", "lines"), [("papa", ["p2"]), ("aa", [])])
def test_a_story_of_a_deadlock_that_comes_back_has_the_last_decision_that_puts_it_off(order, lines):
    teller = Scripted(lambda _: True)
    put_off = "; the other way round, the deadlock is at least put off"
    assert teller.postponing(teller.run(Plan(order), True)) == [line + put_off for line in lines]


def test_a_story_tries_nothing_once_its_effort_is_spent():
    teller = Scripted(lambda _: False)
    failing, teller._steps_left, teller._runs_left = teller.run(Plan("papa"), True), 0, 0
    assert (teller.story(failing, 0), teller.postponing(failing), teller.shrunk(failing)) == ([], [], failing.plan)
    assert teller.tried == ["papa"]


@pytest.mark.parametrize(("steps", "seconds", "runs"), [(0, 0, 8), (600, 0, 10), (601, 0, 11), (0, 1, 5)])
def test_a_story_has_eight_runs_or_its_steps_but_only_five_seconds(monkeypatch, steps, seconds, runs):
    made = []
    monkeypatch.setattr(story, "time", SimpleNamespace(monotonic=lambda: 100 + seconds * len(made)))
    monkeypatch.setattr(story, "_Replay", lambda *_: SimpleNamespace(steps=10))
    (teller := story._Teller(None, None)).allow(steps)
    while teller.may_go_on and len(made) < 99:
        made.append(teller.run(Plan()))
    assert len(made) == runs
