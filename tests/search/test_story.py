"""The story of a flaw."""

import re
from fractions import Fraction

import pytest
from support.searching import BOTH, findings_of, subject_of

from cogrt.cost.bounds import Bound
from cogrt.search import story
from cogrt.search.runner import Runner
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
