"""The protocols, through thousands of seeded orders of delivery.

`Simulation` itself fails if a busy system is judged idle, or the end is never noticed.
"""

import gc

import pytest
from support.commands import cogrt
from support.simulation import Simulation, cached_build, simulate

from cogrt.runtime.messaging import flow

OVERTAKING = """
interface Box { Int read(); }
class Box(Int start) implements Box { Int held = 0; { held = start + 1; } Int read() { return held; } }
interface Reader { Int read(Box box); }
class Reader implements Reader { Int read(Box box) { return await box!read(); } }
{
    Reader reader = new Reader();
    Box box = new Box(41);
    Int value = await reader!read(box);
    println(toString(value));
}"""

FORWARDING = """
interface Node { Int make(); Int pass(Fut<Int> f, List<Node> rest); }
class Node implements Node {
    Int make() { suspend; return 7; }
    Int pass(Fut<Int> f, List<Node> rest) {
        Int further = 0;
        if (rest != Nil) further = await head(rest)!pass(f, tail(rest));
        await f?;
        Int own = f.get;
        return own + further;
    }
}
{
    Node a = new Node(); Node b = new Node(); Node c = new Node();
    Fut<Int> f = a!make();
    Int sum = await b!pass(f, list[c, a, b]);
    println(toString(sum));
}"""

RELAY = """
interface Node { Unit hop(Int left, List<Node> ring); }
class Node implements Node {
    Unit hop(Int left, List<Node> ring) {
        print(`$left$ `);
        if (left == 3) await duration(1);
        if (left > 0) head(ring)!hop(left - 1, appendright(tail(ring), head(ring)));
    }
}
{ Node a = new Node(); Node b = new Node(); Node c = new Node(); a!hop(6, list[b, c, a]); }"""


def outputs(source, seeds, **options):
    built = cached_build(source, recording=False)
    return {Simulation(built, seed, recording=False, **options).run().output for seed in seeds}


def test_a_call_may_overtake_the_creation_of_its_object():
    built, overtaken = cached_build(OVERTAKING, recording=False), set()
    for seed in range(400):
        simulation = Simulation(built, seed, recording=False)

        def watch(runtimes=simulation.runtimes, seed=seed):
            awaited = [this for runtime in runtimes.values() for this in runtime.references.exported.values()]
            overtaken.update(seed for this in awaited if this.label == "Box" and not this.site and this.cog.size)

        assert simulation.run(watch).output == "42\n"
    assert len(overtaken) > 5


def test_a_future_may_resolve_while_it_is_forwarded():
    assert outputs(FORWARDING, range(300)) == {"28\n"}


def test_output_is_causal_and_the_run_outlasts_the_main_block():
    assert outputs(RELAY, range(300)) == {"6 5 4 3 2 1 0 "}


def test_time_stands_still_while_a_message_is_in_flight():
    source = """
    interface I { Unit nap(Int t); Rat ask(I other); Rat time(); }
    class C implements I {
        Unit nap(Int t) { await duration(t); }
        Rat ask(I other) { return await other!time(); }
        Rat time() { return timeValue(now()); }
    }
    { I a = new C(); I b = new C(); I c = new C(); a!nap(1); b!nap(5);
      Rat before = await b!ask(c); await duration(1); Rat later = await b!ask(c); println(`$before$ $later$`); }"""
    assert outputs(source, range(200)) == {"0 1\n"}


def test_calls_from_one_cog_start_in_the_order_sent():
    source = """
    interface Log { Unit add(Int n); }
    class Log implements Log { Unit add(Int n) { print(toString(n)); } }
    interface S { Unit send(Log log); }
    class S implements S { Unit send(Log log) { foreach (n in range(1, 5)) { log!add(n); suspend; } } }
    { S s = new S(); Log log = new Log(); s!send(log); }"""
    assert outputs(source, range(300)) == {"12345"}


def test_references_are_freed_in_any_order_and_never_early():
    source = """
    interface Node { Int pass(Node token, List<Node> rest); Int ping(); }
    class Node implements Node {
        Int ping() { return 1; }
        Int pass(Node token, List<Node> rest) {
            if (rest != Nil) { head(rest)!pass(token, tail(rest)); head(rest)!pass(token, Nil); }
            return await token!ping();
        }
    }
    { Node a = new Node(); Node b = new Node(); Node token = new Node(); a!pass(token, list[b, a, token, b]); }"""
    for seed in range(300):
        simulation = Simulation(cached_build(source, recording=False), seed, recording=False).run()
        simulation.free_all_that_can_be()
        report = simulation.report()
        assert (report.gauge("objects"), report.objects_created, report.by_kind["return"]) == (0, 4, 19), seed
        assert not any(each.references.exported or each.references.unresolved for each in simulation.runtimes.values())


def test_a_future_that_holds_itself_crosses_processes():
    source = """
    interface I { Destiny mine(); Bool same(Fut<Destiny> f); }
    class C implements I { Destiny mine() { return destiny; }
        Bool same(Fut<Destiny> f) { Destiny d = f.get; return d == f; } }
    { I a = new C(); I b = new C(); Fut<Destiny> f = a!mine(); Bool early = await b!same(f);
      Bool late = await b!same(f); println(`$early$ $late$`); }"""
    assert outputs(source, range(200)) == {"True True\n"}


FLOOD = """
interface Sink { Unit take(); Unit relay(Sink next); }
class Sink implements Sink {
    Unit take() { Int i = 0; while (i < 3) i = i + 1; }
    Unit relay(Sink next) { next!take(); next!take(); }
}
{ Sink last = new Sink(); Sink first = new Sink(); Int n = 0; while (n < 12000) { first!relay(last); n = n + 1; } }"""


@pytest.mark.parametrize(("processes", "seed"), [(1, 5), (3, 1), (3, 5)])
@pytest.mark.first_cases(1)
def test_a_fast_sender_is_slowed_down_along_a_whole_chain(processes, seed):
    simulation = Simulation(cached_build(FLOOD, recording=False), seed, processes=processes, recording=False)
    backlog = []

    def watch():
        living = [this for runtime in simulation.runtimes.values() for this in runtime.sampler._ledger.living()]
        backlog.append(max((this.cog.size for this in living), default=0))

    simulation.run(watch)
    assert flow.BURST <= max(backlog) <= 3 * flow.WINDOW
    assert simulation.report().by_kind["return"] == 36_001


@pytest.mark.parametrize("processes", [1, 4])
@pytest.mark.parametrize("receiver", ["floods", "blocks"])
@pytest.mark.first_cases(1)
def test_slowing_senders_down_never_deadlocks(processes, receiver):
    second = {"floods": "b!flood(c); c!flood(a);", "blocks": "b!wait(f);"}[receiver]
    source = f"""
    interface P {{ Unit flood(P other); Unit take(); Unit wait(Fut<Unit> f); }}
    class P implements P {{
        Unit flood(P other) {{ foreach (i in range(1, 2500)) other!take(); println("sent"); }}
        Unit take() {{ skip; }}
        Unit wait(Fut<Unit> f) {{ f.get; println("sent"); println("sent"); }}
    }}
    {{ P a = new P(); P b = new P(); P c = new P(); Fut<Unit> f = a!flood(b); {second} }}"""
    assert outputs(source, range(4), processes=processes) == {"sent\n" * 3}


@pytest.mark.parametrize("processes", [1, 3])
@pytest.mark.parametrize("endless", ["while (True) skip;", "while (True) other!take();"])
def test_a_receiver_in_an_endless_task_slows_its_sender_but_does_not_stop_it(processes, endless):
    source = f"""
    interface P {{ Unit spin(P other); Unit take(); }}
    class P implements P {{ Unit spin(P other) {{ {endless} }} Unit take() {{ }} }}
    {{ P a = new P(); P b = new P(); a!spin(b); foreach (i in range(1, 4000)) a!take(); println("sent"); }}"""
    simulation = Simulation(cached_build(source, recording=False), 3, processes=processes, recording=False)
    assert simulation.run_until(lambda: simulation.output).output == "sent\n"


@pytest.mark.parametrize("guard", ["True", "!paused", "f?", "kept?", "f? & !paused", "duration(0)", "this!same()"])
@pytest.mark.parametrize("loop", ["while (going) await GUARD;", "while (going) this.wait(f);"])
@pytest.mark.first_cases(5)
def test_a_loop_of_awaits_that_hold_lets_other_tasks_run(guard, loop, write):
    source = f"""
    class C {{
        Bool going = True; Bool paused = False; Fut<Unit> kept;
        Unit same() {{ }}
        Unit stop() {{ going = False; }}
        Unit wait(Fut<Unit> f) {{ await GUARD; }}
        Unit run() {{ Fut<Unit> f = this!same(); kept = f; await f?; this!stop(); {loop} println("stopped"); }}
    }}
    {{ new C(); }}""".replace("GUARD", guard)
    assert simulate(source).output == "stopped\n"
    assert cogrt("reference", write(source)).stdout == "stopped\n"


def test_a_guard_is_looked_at_only_after_its_fields_change():
    source = """
    def Bool watched(Int wanted, Int level) = level >= wanted;
    interface I { Unit wait(Int wanted); Unit serve(); Unit set(Int n); }
    class C implements I {
        Int level = 0; Int served = 0;
        Unit wait(Int wanted) { await watched(wanted, level); }
        Unit serve() { served = served + 1; level = level; }
        Unit set(Int n) { level = n; }
    }
    { I c = new C(); foreach (n in range(1, 50)) c!wait(n);
      foreach (n in range(1, 200)) await c!serve(); c!set(50); }"""
    simulation = Simulation(cached_build(source, recording=False), 0, "pool", 1, recording=False)
    names = simulation.runtime(0).names
    looks, watched = [], names["watched"]
    names["watched"] = lambda *args: looks.append(args) or watched(*args)
    assert simulation.run().graph.waits == []
    assert len(looks) == 3 * 50  # On arrival, when `level` changes, and by the task as it resumes.


def test_ready_tasks_run_first_in_first_out():
    source = """
    interface I { Unit go(); }
    class C implements I {
        Bool open = False;
        Unit wait(Int n) { await open; print(`w$n$ `); }
        Unit say(String s) { print(s + " "); }
        Unit twice() { print("t1 "); suspend; print("t2 "); }
        Unit opens() { open = True; }
        Unit go() { this!wait(1); this!wait(2); this!twice(); this!say("a"); this!opens(); await open; this!say("b"); }
    }
    { I c = new C(); c!go(); }"""
    assert simulate(source).output == "t1 a t2 w1 w2 b "


def test_a_cycle_within_a_process_is_collected():
    source = "interface I {} class C implements I { I me = this; } { foreach (n in range(1, 9)) new local C(); }"
    simulation = simulate(source)
    gc.collect()
    assert (simulation.report().gauge("objects"), simulation.report().objects_created) == (0, 10)


RUN_FIRST = """
interface I { Unit say(String s); Unit tell(I other); }
class C(String name, I friend) implements I {
    { this!say("own"); if (friend != null) friend!tell(this); }
    Unit run() { print(name + ":run "); }
    Unit say(String s) { print(`$name$:$s$ `); }
    Unit tell(I other) { other!say("told"); }
}
{ I a = new C("a", null); a!say("made"); I b = new local C("b", a); I c = new local C("c", a); I d = new C("d", a); }"""


def test_run_is_an_objects_first_task(write):
    runs = [simulate(RUN_FIRST, seed).output for seed in range(100)]
    runs += [cogrt("reference", write(RUN_FIRST), "--schedule", each).stdout for each in ("round-robin", "random")]
    for words in map(str.split, runs):
        assert [next(word for word in words if word[0] == name) for name in "abcd"] == [f"{n}:run" for n in "abcd"]
        assert words.index("b:run") < words.index("c:run") and len(words) == 12


@pytest.mark.parametrize(("wait", "rescue"), [("await held?;", "held = this!nothing();"), ("await f?;", "die Gone;")])
def test_a_cycle_that_a_running_task_will_break_is_no_deadlock(wait, rescue):
    source = f"""exception Gone;
    interface I {{ Unit first(); Unit rescue(); }}
    class C implements I {{
        Fut<Unit> held;
        Unit nothing() {{ }}
        Unit first() {{ Fut<Unit> f = this!second(destiny); held = f; {wait} }}
        Unit second(Destiny d) {{ await d?; }}
        Unit rescue() {{ foreach (i in range(1, 200)) suspend; {rescue} }}
    }}
    {{ I o = new C(); o!first(); o!rescue(); }}"""
    assert not simulate(source).early_cycle and not simulate(source).graph.waits
    assert simulate(source.replace(rescue, "").replace(wait, "await f?;")).early_cycle
