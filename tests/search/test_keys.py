"""What the key of a state holds, and what it leaves out."""

from functools import cache

import pytest
from support.searching import subject_of

from cogrt.search.plans import Basis
from cogrt.search.walker import TICK, Walker

SOURCE = """import * from ABS.Scheduler; exception No(Int); def Int way() = builtin;
interface I { Unit idle(); Unit rest(); Unit set(Int n); Unit keep(Fut<Int> f); Int echo(Int n); Int fail(Int n);
    Unit sleep(Int least, Int most); Unit check(Bool is); Unit end(Bool dies); Unit count(List<Int> all); }
class C implements I { Int field = 0; Fut<Int> kept;
    Unit idle() { } Unit rest() { } Unit set(Int n) { field = n; } Unit keep(Fut<Int> f) { kept = f; }
    Int echo(Int n) { return n; } Int fail(Int n) { throw No(n); return 0; }
    Unit sleep(Int least, Int most) { duration(least, most); }
    Unit check(Bool is) { if (is) assert False; else assert False; }
    Unit end(Bool dies) { if (dies) throw DivisionByZeroException; }
    Unit count(List<Int> all) { foreach (each in all) await duration(70); }
    recover { No(_) => skip; AssertionFailException => skip; } }
class D { } class E { }
{ SCHEDULER I c = new C(); I d = new C(); Int live = 0; Int dead = 0; Fut<Int> f;
    await c!idle(); await d!idle(); suspend; switch (way()) { WAYS }
    await duration(50);
    live = live + 1; await f?; LATER }"""
MEETING = 15


def keys(subject, basis):
    """When the main block comes to where both ways meet, and then when all else has come to rest."""
    walker, found = Walker(subject, basis), []
    main = walker.world.objects[0].group.tasks[0]
    while True:
        move = walker.first_move()
        if main.frames[-1].at.line == MEETING:
            found.append(walker.states.key)
            if move is TICK:
                return found[0], found[-1]
        walker.take(move, ())


@cache
def subject_with(ways, later, scheduler):
    branches = " ".join(f"{number} => {{ {way} }}" for number, way in enumerate(ways))
    return subject_of(SOURCE.replace("WAYS", branches).replace("LATER", later).replace("SCHEDULER", scheduler))


def likeness(first, second, ways=(), later="", scheduler="", basis=None, **others):
    subject = subject_with(ways := ways or (first, second), later, scheduler)._replace(**others)
    one, other = (
        keys(subject._replace(foreign=lambda *_, way=way: ways.index(way)), basis or Basis()) for way in (first, second)
    )
    return {(True, True): "same", (False, True): "same at rest", (True, False): "apart at rest"}.get(
        (one[0] == other[0], one[1] == other[1]), "apart"
    )


PAIRS = [
    ("dead = 1; skip;", "dead = 2;", "same"),
    ("live = 1;", "live = 2;", "apart"),
    ("c!set(1);", "c!set(2);", "apart"),
    ("c!set(1);", "d!set(1);", "apart"),
    ("c!set(1); c!set(0);", "", "same at rest"),
    ("c!idle(); c!rest();", "c!rest(); c!idle();", "same at rest"),
    ("c!idle(); d!idle();", "d!idle(); c!idle();", "same"),
    ("await c!idle(); suspend; c!idle();", "c!idle();", "same"),
    ("f = c!echo(1);", "f = c!echo(2);", "apart"),
    ("f = c!fail(1);", "f = c!fail(2);", "apart"),
    ("f = c!echo(1); c!echo(1);", "c!echo(1); f = c!echo(1);", "apart"),
    ("c!echo(1);", "c!echo(2);", "same at rest"),
    ("f = c!echo(1); d!keep(f); f = null;", "f = c!echo(2); d!keep(f); f = null;", "apart"),
    ("f = c!echo(1); await d!keep(f); await f?; f = null; d!keep(f);", "", "same at rest"),
    ('print("a"); suspend; print("c");', 'print("b"); suspend; print("c");', "apart"),
    ('print("a"); suspend; suspend;', 'suspend; print("a");', "same"),
    ("new local D();", "new local E();", "apart"),
    ("c!check(True);", "c!check(False);", "apart"),
    ("c!check(True); c!check(False); c!check(True);", "c!check(False); c!check(True);", "same at rest"),
    ("c!end(True);", "d!end(True);", "apart"),
    ("c!sleep(60, 60);", "c!sleep(70, 70);", "apart"),
    ("c!sleep(60, 70);", "c!sleep(65, 70);", "apart"),
    ("c!sleep(60, 60); d!sleep(70, 70);", "d!sleep(70, 70); c!sleep(60, 60);", "same"),
    ("c!sleep(60, 60); d!sleep(70, 70);", "c!sleep(70, 70); d!sleep(60, 60);", "apart"),
    ("c!count(list[1]);", "c!count(list[1, 2]);", "apart"),
    ("random(9);", "", "apart"),
    ("readln();", "", "apart"),
]
WAYS = tuple(way for pair in PAIRS for way in pair[:2])
"""These share one program, which is checked only once."""


@pytest.mark.parametrize(("first", "second", "expected"), PAIRS)
def test_states_are_one_if_the_same_can_follow(first, second, expected):
    assert likeness(first, second, WAYS, lines=["line"]) == expected


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("duration(1, 1);", "duration(2, 2);"),
        ("c!sleep(61, 71); await duration(1);", "c!sleep(62, 72); await duration(2);"),
        ("[Deadline: Duration(1)] c!sleep(60, 60);", "[Deadline: Duration(2)] c!sleep(60, 60);"),
    ],
)
def test_states_have_a_time_only_if_something_can_tell(first, second):
    assert (likeness(first, second), likeness(first, second, clock_limit=99)) == ("same", "apart")


@pytest.mark.parametrize(
    ("first", "second", "scope", "expected"),
    [
        ("duration(1, 1);", "duration(2, 2);", {"later": "now();"}, "apart"),
        ("random(1);", "", {"searched": ["random"]}, "same"),
        ("c!idle(); d!idle();", "d!idle(); c!idle();", {"basis": Basis(sees_futures=True)}, "same at rest"),
        ("c!idle();", "", {"basis": Basis(sees_futures=True)}, "apart"),
        ("c!idle(); d!idle();", "d!idle(); c!idle();", {"scheduler": "[Scheduler: defaultscheduler(queue)]"}, "same"),
    ],
)
def test_states_hold_what_this_program_can_tell(first, second, scope, expected):
    assert likeness(first, second, **scope) == expected


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (
            "c!sleep(9, 9); await duration(1); c!idle(); await duration(1);",
            "c!sleep(9, 9); await duration(2); c!idle();",
            "apart",
        ),
        ("f = c!echo(1); await f?; await duration(1);", "await duration(1); f = c!echo(1); await f?;", "apart"),
        ("f = d!echo(1); await f?; await duration(1);", "await duration(1); f = d!echo(1); await f?;", "apart"),
        (
            "f = d!echo(1); await duration(1); await duration(1);",
            "await duration(1); f = d!echo(1); await duration(1);",
            "same",
        ),
    ],
)
def test_states_with_a_scheduler_hold_when_a_call_arrived_and_which_results_are_news(first, second, expected):
    assert likeness(first, second, scheduler="[Scheduler: defaultscheduler(queue)]") == expected


@pytest.mark.parametrize(
    "body",
    ["Int n = random(2); dead(n);", "switch (random(2)) { n => dead(n); }", "foreach (n in list[random(2)]) dead(n);"],
)
def test_states_forget_a_variable_that_the_loop_declares_anew(body):
    source = "def Int dead(Int n) = n; { while (True) { " + body + " suspend; } }"
    walker, ends = Walker(subject_of(source, searched=["random"]), Basis()), set()
    for draw in (0, 1):
        marks = [walker.take(walker.first_move(), [(draw, 0)])[2], walker.take(walker.first_move(), ())[2]]
        ends.add(walker.states.key)
        for mark in reversed(marks):
            walker.go_back(mark)
        walker.refresh()
    assert len(ends) == 1
