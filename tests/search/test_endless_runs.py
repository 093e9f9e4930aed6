"""Runs that go round for ever, or that the clock limit cuts off, beside those that come to a halt."""

import pytest
from support.searching import BOTH, findings_of, subject_of

import cogrt

LOCKS = """interface L { Unit acquire(); Unit release(); }
class L implements L { Bool held = False;
    Unit acquire() { await !held; held = True; }
    Unit release() { held = False; } }
class T(L a, L b) { Bool isHungry = True;
    Unit eat() { await a!acquire(); await b!acquire(); b!release(); a!release(); }
    Unit run() { LOOP } }
{ L x = new L(); L y = new L(); new T(x, y); new T(SECOND); }"""
LOOPS = [
    "while (True) this.eat();",
    "while (isHungry) { await this!eat(); }",
    "while (True) { this.eat(); await duration(1, 1); }",
    "this.eat(); this!run();",
]
BEAT = "class Beat { Unit run() { while (True) await duration(1, 1); } }"
GATE = """interface G { Unit open(); Unit pass(); }
class G implements G { Bool isOpen = False; Unit open() { isOpen = True; } Unit pass() { await isOpen; } }"""
WORKER = """interface W { Unit add(); }
class W implements W { Int jobs = 0;
    Unit add() { jobs = jobs + 1; }
    Unit run() { while (True) { await jobs > 0; WORK jobs = jobs - 1; } } }"""


def failures(source, no_waiting=False, **scope):
    findings = findings_of(subject_of(source, searched=BOTH, **scope), no_waiting)
    return [flaw.message for flaw, _ in findings.by_severity()]


@pytest.mark.parametrize("loop", LOOPS)
def test_two_locks_in_an_endless_loop_deadlock(loop):
    source = LOCKS.replace("LOOP", loop)
    found = failures(source.replace("SECOND", "y, x"))
    assert found[0].count("in L.acquire at test.abs:3:22") == 2


@pytest.mark.parametrize("loop", [LOOPS[0], LOOPS[2]])
def test_locks_that_are_taken_in_one_order_do_not(loop):
    source = LOCKS.replace("LOOP", loop).replace("b!release(); a!release();", "await b!release(); await a!release();")
    assert failures(source.replace("SECOND", "x, y")) == []


@pytest.mark.parametrize(
    ("again", "run"),
    [
        ("isBusy = False;", "while (True) { if (!isBusy) { isBusy = True; this!go(); } await duration(1, 1); }"),
        ("chief!done(this);", "this!go();"),
    ],
)
@pytest.mark.parametrize(("order", "count"), [("y, x", 1), ("x, y", 0)])
def test_however_the_work_is_started_again(again, run, order, count):
    source = f"""{LOCKS.partition("class T")[0]} interface T {{ Unit go(); }} interface Boss {{ Unit done(T t); }}
    class Boss implements Boss {{ Unit done(T t) {{ t!go(); }} }}
    class T(L a, L b, Boss chief) implements T {{ Bool isBusy = False;
        Unit go() {{ await a!acquire(); await b!acquire(); await b!release(); await a!release(); {again} }}
        Unit run() {{ {run} }} }}
    {{ L x = new L(); L y = new L(); Boss boss = new Boss(); new T(x, y, boss); new T({order}, boss); }}"""
    assert len(failures(source)) == count


def test_an_object_that_is_still_being_made_at_the_clock_limit_has_its_run_ahead():
    source = """interface D { [Atomic] Unit load(); }
    class D implements D { Unit run() { duration(5, 5); } [Atomic] Unit load() { } }
    class Keeper(G g, D d) { { d.load(); } Unit run() { g!open(); } }
    { G g = new G(); D d = new D(); new Keeper(g, d); await g!pass(); }"""
    assert failures(GATE + source, limit=2) == []


def test_at_a_clock_limit_too_and_with_a_story(write):
    source = LOCKS.replace("LOOP", LOOPS[2]).replace("SECOND", "y, x")
    (failure,) = cogrt.explore(write(source), clock_limit=1, processes=1).failures
    assert failure.kind == "deadlock" and "L.acquire" in failure.story[0]


@pytest.mark.parametrize("limit", [None, 5])
def test_a_main_block_that_cannot_finish_is_a_deadlock_beside_a_heartbeat(limit):
    (message,) = failures(BEAT + GATE + "{ new Beat(); G g = new G(); await g!pass(); }", limit=limit)
    assert "main#0 in the main block" in message.splitlines()[1]


@pytest.mark.parametrize(
    ("main", "count"),
    [
        ("Bool ok = False; while (!ok) suspend;", 1),
        ("while (True) await duration(1, 1);", 0),
        ("S s = new S(); await s!serve();", 0),
    ],
)
def test_a_main_block_may_be_meant_to_go_on_for_ever(main, count):
    server = "interface S { Unit serve(); } class S implements S { Unit serve() { while (True) await duration(1); } }"
    assert len(failures(server + "{" + main + "}")) == count


def test_calls_that_come_and_go_are_not_stuck():
    source = """class S(Int mode) { Unit a() { } Unit b() { }
        Unit run() { while (True) { await duration(1, 1); if (mode == 1) await this!a(); else await this!b(); } } }
    { new S(random(2)); }"""
    assert failures(source) == []


def test_the_place_of_a_task_that_polls_is_its_loop():
    source = """class W(Bool isOn) { Unit run() { while (True) {
        while (!isOn) await duration(1, 1);
        Int i = 0; while (i < 2) { await duration(1, 1); i = i + 1; } } } }
    { new W(random(2) == 0); }"""
    (message,) = failures(source)
    assert "W.run at test.abs:2:9 runs again and again" in message


@pytest.mark.parametrize(
    "rest",
    [
        "{ W w = new W(); while (random(2) == 0) { await w!add(); await duration(1, 1); } }",
        """interface F { Unit set(); }
        class F implements F { Bool s = False; Unit set() { s = True; } Unit run() { while (!s) suspend; } }
        { new W(); F f = new F(); f!set(); }""",
    ],
)
def test_a_worker_that_runs_out_of_work_after_a_loop_is_no_deadlock(rest):
    assert failures(WORKER.replace("WORK", "") + rest) == []


@pytest.mark.parametrize("beat", ["", "new Beat();"])
def test_a_worker_that_is_still_busy_at_the_clock_limit_is_none_either(beat):
    source = BEAT + WORKER.replace("WORK", "await duration(1, 5);") + "{ W w = new W(); w!add(); " + beat + "}"
    findings = findings_of(subject_of(source, limit=3, searched=BOTH))
    assert (findings.by_severity(), findings.result.always_waiting) == ([], ["test.abs:4:33"])


def test_no_waiting_spares_a_heartbeat():
    assert failures(BEAT + "{ new Beat(); }", no_waiting=True) == []


def test_only_the_run_that_is_stuck_is_blamed(write):
    source = """class U(G g) { Unit run() { while (True) { await g!pass(); await duration(1, 1); } } }
    { G g = new G(); new U(g); if (random(2) == 0) g!open(); }"""
    (failure,) = cogrt.explore(write(GATE + source), search="random", processes=1).failures
    assert "drew 1 from random(2)" in failure.story[0]


@pytest.mark.parametrize("limit", [None, 4])
def test_a_heartbeat_or_a_queue_at_the_limit_hides_no_deadlock(limit):
    loop = """while (True) { foreach (lock in list[a, b]) await lock!acquire();
        await duration(3, 3); b!release(); a!release(); }"""
    source = BEAT + LOCKS.replace("LOOP", loop).replace("SECOND", "y, x); new Beat(")
    assert "L.acquire" in failures(source, limit=limit)[0]


@pytest.mark.parametrize("limit", [None, 2])
def test_a_worker_that_tries_again_is_no_deadlock(limit):
    work = "Bool ok = False; while (!ok) { ok = random(2) == 0; await duration(1, 1); }"
    assert failures(WORKER.replace("WORK", work) + "{ W w = new W(); w!add(); }", limit=limit) == []


def test_nor_is_one_that_a_client_asks_again():
    client = """class C(W w) { Unit run() { await w!add(); if (random(2) == 0) this!later(); }
        Unit later() { await duration(1, 1); this!run(); } }
    { W w = new W(); new C(w); }"""
    assert failures(WORKER.replace("WORK", "") + client) == []


@pytest.mark.parametrize(
    ("body", "count"),
    [
        ("try { if (!isOn) this!poll(); } catch _ => skip;", 1),
        ("if (!isOn) this!again();", 1),
        ("if (!isOn) { if (isOn) this!poll(); else this!again(); }", 1),
        ("if (isOn) this!poll(); else this!again();", 0),
    ],
)
def test_methods_that_call_each_other_poll_unless_they_always_do(body, count):
    source = f"""class P(Bool isOn) {{ Unit run() {{ this!poll(); }} Unit poll() {{ await duration(1, 1); {body} }}
        Unit again() {{ this!poll(); }} }} {{ new P(random(2) == 0); }}"""
    assert len(failures(source)) == count


@pytest.mark.parametrize(
    ("body", "is_a_poll"),
    [
        ("this.again();", False),
        ("H me = this; me!tick();", False),
        ("try { if (isDone) throw E; this!tick(); } catch E => this!tick();", False),
        ("try { this.check(); } catch E => skip; this!tick();", False),
        ("try { this.check(); } catch E => skip; finally this!tick();", False),
        ("if (!isDone) this.again();", True),
        ("try { if (isDone) throw E; this!tick(); } catch E => skip;", True),
        ("try { this.check(); this!tick(); } catch E => skip;", True),
    ],
)
def test_a_method_that_calls_itself_polls_if_any_way_through_it_does_not(body, is_a_poll):
    source = f"""exception E; interface H {{ Unit tick(); }}
    class H implements H {{ Bool isDone = False;
        Unit tick() {{ await duration(1); {body} }}
        Unit again() {{ this!tick(); }}
        Unit check() {{ if (isDone) throw E; }} }}
    {{ H h = new H(); if (random(2) == 0) h!tick(); }}"""
    assert len(failures(source)) == is_a_poll
