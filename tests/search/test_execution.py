"""Which turns can be taken, and what each is noted to have done."""

import pytest
from support.searching import subject_of

from cogrt.search.policies import Policy
from cogrt.search.runner import Runner

KINDS = ["", "continue ", "choose ", "deliver ", "notice "]
SOURCE = """import * from ABS.Scheduler; exception Oops;
interface I { Unit a(); Unit b(); Unit c(); }
class C(I other) implements I { Int n = 0; Int m = 0; String text = "same";
    Unit a() { IN_A } Unit b() { IN_B } Unit c() { } MORE }
class Caller(I x) { Unit run() { x!b(); } }
{ I y = new C(null); SCHEDULER I x = new C(y); MAIN }"""
SCHEDULED = {"scheduler": "[Scheduler: defaultscheduler(queue)]"}


def execution_of(main, a="", b="", more="", scheduler="", **others):
    source = SOURCE
    for name, text in {"MAIN": main, "IN_A": a, "IN_B": b, "MORE": more, "SCHEDULER": scheduler}.items():
        source = source.replace(name, text)
    return Runner(subject_of(source, **others)).start(Policy(), 99).execution


def name_of(move, task):
    return "init" if task.future is None else KINDS[move[0]] + (task.method or "main")


def offers(execution):
    """The turns on offer at each point. The one that has waited longest is taken, and it is named first."""
    while execution.enabled or not execution.is_over():
        names = [name_of(*each) for each in execution.enabled.items()]
        yield ", ".join(names) or "tick"
        execution.take(next(iter(execution.enabled)), lambda: True) if names else execution.advance_clock()


@pytest.mark.parametrize(
    ("main", "parts", "expected"),
    [
        ("x!a(); x!b(); y!c();", {}, "main | a, c | c, b | b"),
        ("await True; x!a();", {}, "main | main | a"),
        ("Fut<Unit> f = x!a(); f.get; f.get;", {}, "main | a | continue main"),
        ("Fut<Unit> f = x!a(); await f?; f.get;", {}, "main | a | main"),
        ("x!a(); x!b();", {"a": "duration(1, 1);"}, "main | a | tick | continue a | b"),
        ("x!a(); x!b();", {"a": "await n == 1;", "b": "n = 1;"}, "main | a | b | a"),
        ("x!a(); x!b();", {"a": "await n == 0;", "b": "n = 1;"}, "main | a | a, b | b"),
        ("x!a(); x!b();", {"a": "await False;", "b": "die Oops;"}, "main | a | b"),
        ("x!a(); duration(3, 3);", {"a": "await timeValue(now()) > 1;"}, "main | a | tick | continue main, a | a"),
        ("x!a();", {"a": "await duration(1) & duration(2);"}, "main | a | tick | tick | a"),
        ("random(2); skip;", {"searched": ["random"]}, "main | continue main"),
        ("random(2); skip;", {}, "main"),
        ("x!a();", {"more": "Unit run() { }"}, "main | init, init | init, run | run, run | run | a"),
        ("x!a(); x!b();", SCHEDULED, "main | deliver a | deliver b, choose a | choose a | choose b"),
        (
            "x!a();",
            SCHEDULED | {"a": "this!b(); suspend;"},
            "main | deliver a | choose a | deliver b | choose a | choose b",
        ),
        (
            "x!a();",
            SCHEDULED | {"a": "await other!c();"},
            "main | deliver a | choose a | c | notice a | choose a",
        ),
        (
            "x!a();",
            SCHEDULED | {"a": "Fut<Unit> f = other!c(); await duration(1) & f?;"},
            "main | deliver a | choose a | c | tick | choose a",
        ),
        (
            "x!a();",
            SCHEDULED | {"a": "await this!c();"},
            "main | deliver a | choose a | deliver c | choose c | choose a",
        ),
        (
            "x!a(); await duration(1); x!c(); await duration(1); new Caller(x);",
            SCHEDULED | {"a": "duration(3, 3); suspend;"},
            "main | deliver a | choose a | tick | main | tick | main | init | run | tick | continue a"
            " | deliver c | deliver b | choose a | choose c | choose b",
        ),
    ],
)
def test_execution_offers_the_turns_that_abs_allows(main, parts, expected):
    assert " | ".join(offers(execution_of(main, **parts))) == expected


def test_execution_names_the_first_calls_that_a_blocked_cog_holds_up():
    execution = execution_of("x!a(); x!c(); x!a(); new Caller(x); y!b();", a="duration(1, 1);", b="await False;")
    assert "tick" in offers(execution)
    assert [task.method for task in execution.held_up()] == ["c", "b"]


@pytest.mark.parametrize(
    ("body", "is_exclusive", "reads", "writes"),
    [
        ("", False, "", ""),
        ("n = n + 1;", False, "", "n"),
        ("m = n * 2;", False, "m n", ""),
        ("text = text; n = 0;", False, "n text", ""),
        ("n = 1; n = 0;", False, "", "n"),
        ('print("");', False, "", "output"),
        ("random(2);", False, "", "stream"),
        ("new C(null);", False, "", "creation"),
        ("this!c();", False, "", "sending"),
        ("readln();", True, "", "input"),
        ("duration(1, 1);", True, "", ""),
        ("die Oops;", True, "", ""),
    ],
)
def test_footprints_have_what_a_turn_reads_and_what_it_changes(body, is_exclusive, reads, writes):
    execution = execution_of("x!a();", a=body)
    *_, turn = (execution.take(next(iter(execution.enabled)), lambda: True) for _ in range(2))
    this, footprint = turn.task.target, turn.footprint
    names = {(this.id, execution.world.number_of(field)): field.name for field in this.fields} | {(0, -5): "input"}
    names |= {(this.id, -4 + at): name for at, name in enumerate(["output", "stream", "creation", "sending"])}
    words = [" ".join(sorted(map(names.get, each))) for each in (footprint.reads, footprint.writes)]
    assert (footprint.cog, footprint.is_exclusive, *words) == (this.id, is_exclusive, reads, writes)


def test_footprints_join_the_fields_of_a_guard_and_keep_them_as_they_were_before_the_turn():
    execution = execution_of("x!a();", a='n = 1; m = 1; text = "new";', b="await m == n & duration(n);")
    *_, turn = (execution.take(next(iter(execution.enabled)), lambda: True) for _ in range(2))
    ((location, before),) = turn.overwritten.items()
    assert len(turn.footprint.writes) == 2 and location in turn.footprint.writes
    assert {"n": 0, "m": 0}.items() <= {field.name: value for field, value in before.items()}.items()
