"""Programs that can go on for ever and can also come to a halt: deadlocked, or perhaps only out of work."""

import pytest
from support.searching import BOTH, explored, findings_of, subject_of
from support.simulation import program_of

import cogrt
from cogrt.reference.runs import replay
from cogrt.reference.trace import parse

KEYS = """interface K { Unit take(); Bool grab(); Unit give(); Bool peek(); }
class K implements K { Bool out = False;
    Unit take() { await !out; out = True; }
    Bool grab() { Bool got = !out; out = True; return got; }
    Bool peek() { return out; }
    Unit give() { out = False; } }
interface Log { Unit note(); }
class Log implements Log { Bool seen = True; Unit note() { seen = True; } Unit run() { LOG } }
class U(K a, K b, Log log) { Bool isOn = True; USER }
{ K x = new K(); K y = new K(); Log log = new Log(); new U(x, y, log); new U(SECOND, log); }"""
TAKE, GIVE = "await a!take(); await b!take();", "await b!give(); await a!give();"
SPIN = "Bool got = False; while (!got) got = await a!grab(); got = False; while (!got) got = await b!grab();"
USERS = {
    "spinning": (f"Unit run() {{ while (True) {{ {SPIN} {GIVE} }} }}", ""),
    "calling itself": (
        f"Unit run() {{ {TAKE} this!rest(); }} Unit rest() {{ {GIVE} if (isOn) this!run(); }}",
        "",
    ),
    "with a watchdog that gives up": (
        f"Unit run() {{ while (True) {{ {TAKE} {GIVE} await log!note(); await duration(1, 1); }} }}",
        "while (seen) { seen = False; await duration(2, 2); }",
    ),
    "thinking for a drawn time": (
        f"""Unit run() {{ while (True) {{ Int t = random(2) + 1; await duration(t, t);
            await a!take(); await duration(1, 1); await b!take(); {GIVE} }} }}""",
        "",
    ),
}
SERVER = """interface S { Unit put(); Unit take(); Bool poll(); }
class S(S next) implements S { Int jobs = 0;
    Unit put() { jobs = jobs + 1; }
    Unit take() { await jobs > 0; jobs = jobs - 1; }
    Bool poll() { Bool has = jobs > 0; if (has) jobs = jobs - 1; return has; }
    Unit run() { SERVE } }
"""
SERVE = "while (True) { await jobs > 0; jobs = jobs - 1; if (next != null) await next!put(); }"
FEED = "while (random(2) == 0) { await s!put(); await duration(1, 1); }"
RETRY = """interface C { Unit reply(Bool ok); } interface S { Unit put(C c); }
class S implements S { C asker = null; Unit put(C c) { asker = c; }
    Unit run() { while (True) { await asker != null; Int lost = random(2); asker!reply(lost == 0); asker = null; } } }
class C(S s) implements C { Bool isDone = False; Bool mustSend = True; CLIENT }
{ S s = new S(); new C(s); }"""
OUT_OF_WORK = {
    "a pipeline": SERVER.replace("SERVE", SERVE) + f"{{ S last = new S(null); S s = new S(last); {FEED} }}",
    "a consumer that asks a queue": SERVER.replace("SERVE", "")
    + f"class C(S s) {{ Unit run() {{ while (True) await s!take(); }} }} {{ S s = new S(null); new C(s); {FEED} }}",
    "a consumer that calls itself": SERVER.replace("SERVE", "")
    + f"class C(S s) {{ Unit run() {{ await s!take(); this!run(); }} }} {{ S s = new S(null); new C(s); {FEED} }}",
    "a consumer that polls a queue": SERVER.replace("SERVE", "")
    + """class C(S s) { Unit run() { while (True) {
        Bool got = False; while (!got) { await duration(1, 1); got = await s!poll(); } } } }
    { S s = new S(null); new C(s); while (random(2) == 0) { await s!put(); await duration(2, 2); } }""",
    "a consumer that polls through a proxy": SERVER.replace("SERVE", "")
    + """interface P { Bool ask(); } class P(S s) implements P { Bool ask() { return await s!poll(); } }
    class C(P p) { Unit run() { while (True) {
        Bool got = False; while (!got) { await duration(1, 1); got = await p!ask(); } } } }
    { S s = new S(null); P p = new P(s); new C(p);
      while (random(2) == 0) { await s!put(); await duration(2, 2); } }""",
    "a producer on the worker's object": """class W { Int jobs = 0;
        Unit feed() { while (random(2) == 0) { jobs = 1; await duration(1, 1); } }
        Unit run() { this!feed(); while (True) { await jobs > 0; jobs = 0; await this!work(); } } Unit work() { } }
    { new W(); }""",
    "a client that a race lets go": """interface W { Unit add(); }
    class W implements W { Bool has = False; Unit add() { has = True; }
        Unit run() { while (True) { await has; has = False; } } }
    class C(W w) { Bool isUp = False;
        Unit blink() { while (True) { isUp = True; suspend; isUp = False; await duration(1, 1); } }
        Unit run() { this!blink(); while (!isUp) { w!add(); await duration(1, 1); } } }
    { W w = new W(); new C(w); }""",
    "a retry on each refusal": RETRY.replace(
        "CLIENT", "Unit run() { s!put(this); } Unit reply(Bool ok) { if (!ok) s!put(this); }"
    ),
    "a retry on a timer": RETRY.replace(
        "CLIENT",
        """Unit run() { while (True) { await duration(1, 1); if (!isDone) s!put(this); } }
        Unit reply(Bool ok) { isDone = ok; }""",
    ),
    "a retry by a second worker": RETRY.replace(
        "CLIENT",
        """Unit run() { while (True) { await mustSend; mustSend = False; s!put(this); } }
        Unit reply(Bool ok) { mustSend = !ok; }""",
    ),
}
HOG = """interface H { Unit hog(); Unit ask(); } interface E { Unit echo(); } class E implements E { Unit echo() { } }
class H(E e) implements H { Unit ask() { }
    Unit hog() { Int v = random(2); while (True) { ROUND } } }
class Asker(H h) { Unit run() { h!ask(); } }
{ E e = new E(); H h = new H(e); MAIN }"""
ROUNDS = ["e.echo();", "e.echo(); duration(1, 1);", "v = random(2);"]


def verdict(source, no_waiting=False):
    findings = findings_of(subject_of(source, searched=BOTH), no_waiting)
    return "deadlock" if findings.by_severity() else "undecided" if findings.result.always_waiting else "sound"


def users(name, order):
    user, log = USERS[name]
    return KEYS.replace("USER", user).replace("LOG", log).replace("SECOND", order)


@pytest.mark.parametrize("name", USERS)
def test_tasks_that_come_to_wait_only_for_each_other_are_a_deadlock(name):
    outcomes = findings_of(subject_of(users(name, "y, x"), searched=BOTH)).result.outcomes
    assert {each.ending for each in outcomes} == {"deadlock", "never ends"}


@pytest.mark.parametrize("name", USERS)
def test_the_same_tasks_in_one_order_are_none(name):
    assert verdict(users(name, "x, y")) != "deadlock"


def test_an_onlooker_hides_no_deadlock():
    user = f"Unit run() {{ while (True) {{ {TAKE} {GIVE} await duration(1, 1); }} }}"
    onlooker = "class O(K k) { Unit run() { while (True) { await k!peek(); await duration(1, 1); } } }"
    source = KEYS.replace("USER", user).replace("LOG", "").replace("SECOND", "y, x")
    assert verdict(onlooker + source.replace("new Log();", "new Log(); new O(x);")) == "deadlock"


@pytest.mark.parametrize("wait", ["while (FLAG) suspend;", "await !FLAG;"])
def test_two_tasks_of_one_object_can_wait_for_each_other(wait):
    def side(own, other):
        body = f"{own} = True; suspend; {wait.replace('FLAG', other)} {own} = False; suspend;"
        return f"Bool {own} = False;", f"Unit go_{own}() {{ while (True) {{ {body} }} }}"

    fields, methods = map(" ".join, zip(side("p", "q"), side("q", "p"), strict=True))
    source = f"class C {{ {fields} {methods} Unit run() {{ this!go_p(); this!go_q(); }} }} {{ new C(); }}"
    assert verdict(source) == "deadlock"


@pytest.mark.parametrize("name", OUT_OF_WORK)
def test_a_worker_whose_source_has_stopped_is_left_undecided(name):
    assert verdict(OUT_OF_WORK[name]) == "undecided"


def test_no_waiting_decides_it():
    assert verdict(OUT_OF_WORK["a retry on each refusal"], no_waiting=True) == "deadlock"


@pytest.mark.parametrize("each_round", ROUNDS)
def test_a_call_starves_behind_a_cog_that_is_held_for_ever(each_round):
    source = HOG.replace("ROUND", each_round)
    assert verdict(source.replace("MAIN", "new Asker(h); h!hog();")) == "deadlock"
    always = source.replace("MAIN", "h!hog(); h!ask();")
    assert (verdict(always), verdict(always, no_waiting=True)) == ("undecided", "deadlock")


@pytest.mark.parametrize("each_round", ROUNDS[:2])
def test_the_replay_says_that_a_starved_call_cannot_run(each_round, write):
    source = HOG.replace("ROUND", each_round).replace("MAIN", "new Asker(h); h!hog();")
    (failure,) = cogrt.explore(write(source), search="random", processes=1).failures
    program = program_of(source)
    _, line = str(replay(program.checked, program.paths, parse(failure.trace, "trace")).error).splitlines()
    assert "H.ask" in line and line.endswith("cannot run, since its COG is blocked")


def test_a_loop_in_an_init_block_is_blamed_on_that():
    source = "class P { { Int r = 0; while (r == 0) r = random(2); } } { new P(); }"
    assert explored(subject_of(source, searched=BOTH)).loop.startswith("the init block of P")


def test_calls_that_end_each_time_are_no_loop_although_they_are_started_for_ever():
    source = """class Beacon { Bool isBursty = False;
        Unit burst(Int left) { if (left > 0) this!burst(left - 1); }
        Unit choose() { isBursty = True; }
        Unit run() { this!choose(); suspend; Bool bursts = isBursty;
            while (True) { if (bursts) this!burst(2); await duration(1, 1); } } }
    { new Beacon(); }"""
    assert "deadlock" not in (verdict(source), verdict(source, no_waiting=True))


IDLE = {
    "whose feeders only answered each other": """interface P { Unit hit(P other); Unit stop(); }
        class P implements P { Bool isOn = True; Bool isDirty = False;
            Unit hit(P other) { isDirty = True; await duration(1, 1); if (isOn) other!hit(this); }
            Unit stop() { isOn = False; }
            Unit run() { while (True) { await isDirty; isDirty = False; } } }
        class Umpire(P p) { Unit run() { while (random(2) == 0) await duration(1, 1); p!stop(); } }
        { P a = new P(); P b = new P(); a!hit(b); new Umpire(a); }""",
    "that is switched off": """class Pump { Bool isOn = True; Bool isUp = False;
            Unit stop() { await duration(1, 1); await isUp; isOn = False; }
            Unit run() { this!stop(); while (True) { await isOn; isUp = !isUp; await duration(1, 1); } } }
        { new Pump(); }""",
}


@pytest.mark.parametrize("name", IDLE)
def test_a_worker_that_waits_for_no_stuck_task_is_left_undecided(name):
    assert verdict(IDLE[name]) == "undecided"


@pytest.mark.parametrize("steps", ["", "skip;", "skip; skip; suspend;"])
def test_the_trace_of_a_round_of_calls_replays_wherever_it_is_cut(steps, write):
    source = f"""interface G {{ Unit open(Bool wide); }}
    class Hand(G g, Bool wide) {{ Unit run() {{ g!open(wide); }} }}
    class Guard implements G {{ Bool isOpen = False;
        Unit open(Bool wide) {{ isOpen = wide; }}
        Unit look() {{ if (!isOpen) this!rest(); }}
        Unit rest() {{ {steps} await duration(1, 1); this!look(); }}
        Unit run() {{ new Hand(this, True); new Hand(this, False); this!rest(); }} }}
    {{ new Guard(); }}"""
    (failure,) = cogrt.explore(write(source), processes=1).failures
    program = program_of(source)
    assert "Guard.look" in str(replay(program.checked, program.paths, parse(failure.trace, "trace")).error)
