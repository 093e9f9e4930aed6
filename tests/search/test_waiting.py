"""What a run leaves waiting, and when that is a deadlock."""

import re

import pytest
from support.searching import BOTH, findings_of, subject_of

LATCH = """exception Oops;
interface Latch { Unit wait(); Unit signal(); Unit open(); Unit ping(); Unit shut(); }
class Latch implements Latch {
    Bool isOpen = False; Bool isWanted = False; Int pings = 0;
    Unit wait() { isWanted = True; WAIT }
    Unit signal() { isOpen = isWanted; }
    Unit open() { isOpen = True; }
    Unit ping() { pings = 1; }
    Unit shut() { SHUT }
}
class Signaller(Latch latch) { Unit run() { latch!signal(); } }
class Timer(List<Latch> latches) { Unit run() { await duration(9); LATER } Unit finish() { head(latches)!open(); } }
{ Latch latch = new Latch(); new Signaller(latch); TIMER latch!wait(); }"""


def search(later="", timer="new Timer(list[latch]);", wait="await isOpen;", shut="", limit=3, no_waiting=False):
    source = LATCH.replace("LATER", later).replace("TIMER", timer).replace("WAIT", wait).replace("SHUT", shut)
    return findings_of(subject_of(source, limit=limit), no_waiting)


@pytest.mark.parametrize(
    ("changes", "is_for_good"),
    [
        ({}, True),
        ({"later": "head(latches)!ping();"}, True),
        ({"later": "head(latches)!open();", "timer": "new Timer(Nil);"}, True),
        ({"later": "head(latches)!open();"}, False),
        ({"later": "this!finish();"}, False),
        ({"later": "new Signaller(head(latches));"}, False),
        ({"later": "foreach (each in latches) { await duration(1); each!open(); }"}, False),
        ({"later": "head(latches)!shut();", "shut": "die Oops;"}, False),
        ({"wait": "await isOpen || timeValue(now()) > 5;"}, False),
    ],
)
def test_at_the_clock_limit_a_task_waits_for_good_only_if_no_timer_can_help_it(changes, is_for_good):
    findings = search(**changes)
    left = {
        (each.ending, *((task.method, task.for_good) for task in each.waiting)) for each in findings.result.outcomes
    }
    ending, timer = "deadlock" if is_for_good else "clock limit", ("Timer.run", False)
    assert left == {("clock limit", timer), (ending, timer, ("Latch.wait", is_for_good))}
    assert findings.has_failed == is_for_good


def test_a_chain_of_futures_has_the_hope_of_its_end():
    source = """interface I { Unit sleep(); Unit relay(I to); Unit idle(); }
    class C implements I { Unit sleep() { duration(9); } Unit relay(I to) { to.sleep(); } Unit idle() { } }
    { I a = new C(); I b = new C(); Fut<Unit> f = a!relay(b); a!idle(); await f?; }"""
    (outcome,) = findings_of(subject_of(source, limit=3)).result.outcomes
    assert sorted((each.method, each.waits_for, each.for_good) for each in outcome.waiting) == [
        ("C.idle", "cog", False),
        ("C.relay", "future", False),
        ("C.sleep", "clock", False),
        ("the main block", "future", False),
    ]


@pytest.mark.parametrize(("wait", "fails"), [("", False), ("await isOpen;", True)])
def test_no_waiting_spares_only_those_that_wait_for_the_clock(wait, fails):
    findings = search("head(latches)!open();", wait=wait, no_waiting=True)
    assert [flaw.message.splitlines()[0] for flaw, _ in findings.by_severity()] == [
        "deadlock: this task is left waiting at the clock limit"
    ] * fails


def test_a_worker_that_waits_in_every_schedule_is_noted():
    findings = search(wait="await pings > 1;", limit=None)
    assert (findings.has_failed, findings.result.always_waiting) == (False, ["test.abs:5:36"])


def test_a_worker_that_an_exception_ends_in_some_schedules_is_no_deadlock_in_the_others():
    source = """exception Oops; interface I { Unit work(); Unit set(); Unit check(); }
    class C implements I { Int n = 0; Unit work() { await n > 5; } Unit set() { n = 1; }
        Unit check() { if (n == 0) die Oops; } }
    class D(I c) { Unit run() { c!check(); } }
    { I c = new C(); c!work(); c!set(); new D(c); }"""
    assert [flaw.kind for flaw, _ in findings_of(subject_of(source)).by_severity()] == ["exception"]


@pytest.mark.parametrize(
    "poll", ["while (!isOpen) suspend;", "while (!isOpen) await duration(1);", "if (!isOpen) this!wait2();"]
)
def test_a_task_that_polls_for_good_in_some_schedules_is_a_deadlock(poll):
    wait = poll + " } Unit wait2() { " + poll
    findings = search(wait=wait, timer="", limit=None)
    assert {each.ending: each.least_cost is None for each in findings.result.outcomes} == {
        "finished": False,
        "deadlock": True,
    }
    ((flaw, _),) = findings.by_severity()
    assert re.search(r"Latch#1 in Latch.wait2? at \S+ runs again and again", flaw.message)


def test_a_report_of_a_cycle_says_that_a_sleeper_waits_for_the_clock():
    source = """class Stuck { Unit run() { Fut<Unit> f = this!never(); f.get; } Unit never() { } }
    class Sleeper { Unit run() { await duration(9); } } class Blocker { Unit run() { duration(9); } }
    { new Stuck(); new Sleeper(); new Blocker(); }"""
    ((flaw, _),) = findings_of(subject_of(source, limit=1)).by_severity()
    assert re.search(
        r"Sleeper.run at \S+ waits for the clock\n.*Blocker.run at \S+ is blocked, waiting for the clock", flaw.message
    )


def test_a_guard_that_reads_its_field_in_a_pattern_has_hope_too():
    wait = "await case True { isOpen => True | _ => False };"
    assert not search(later="head(latches)!open();", wait=wait).has_failed and search(wait=wait).has_failed


@pytest.mark.parametrize("late", [0, 1])
def test_no_waiting_sees_a_condition_where_another_schedule_waits_for_the_clock(late):
    source = f"""class C {{ Bool go = False;
        Unit open() {{ await duration(20); go = True; }}
        Unit pass(Int time) {{ await duration(time) & go; }}
        Unit run() {{ this!open(); Int drawn = random(2); this!pass(when drawn == {late} then 10 else 1); }} }}
    {{ new C(); }}"""
    assert findings_of(subject_of(source, limit=5, searched=BOTH), no_waiting=True).has_failed
