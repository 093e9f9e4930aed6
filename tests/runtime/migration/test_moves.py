"""What a COG takes with it, in seeded runs that move COGs whenever they can."""

from collections import Counter

import pytest
from support.simulation import Simulation, cached_build, simulate

from cogrt.runtime.migration.packing import Packer

both_tiers = pytest.mark.parametrize("native", [False, True], ids=["python", "native"])


@pytest.fixture
def packed(monkeypatch):
    """How many tasks have moved in each state, and with a stack of more than one method."""
    states, pack = Counter(), Packer.pack

    def counting(*args):
        record = pack(*args)
        states.update(task.state for task in record.tasks)
        states.update("nested" for task in record.tasks if len(task.frames) > 1)
        states.update("timer" for _ in record.timers)
        return record

    monkeypatch.setattr(Packer, "pack", counting)
    return states


def outputs(source, seeds=25, native=False):
    runs = [simulate(source, seed, native=native, processes=3, moves=0.3) for seed in range(3 if native else seeds)]
    assert sum(run.moved for run in runs) >= len(runs)
    return {run.output for run in runs}


def test_calls_between_two_cogs_keep_their_order(packed):
    source = """
    interface Log { Unit add(Int n); }
    class Log implements Log { Unit add(Int n) { print(`$n$ `); } }
    class Sender(Log log) { Unit run() { foreach (n in range(1, 30)) { log!add(n); if (n % 4 == 0) suspend; } } }
    { Log log = new Log(); new Sender(log); }"""
    assert outputs(source) == {"".join(f"{n} " for n in range(1, 31))}
    assert packed["unstarted"] and packed["ready"]


@both_tiers
def test_a_task_moves_in_the_middle_of_its_loops_calls_and_handlers(packed, native):
    source = """
    exception Odd(Int);
    def Int triangle(Int n) = when n == 0 then 0 else n + triangle(n - 1);
    class Worker {
        Int sum = 0;
        Int inner(Int n) { Int i = 0; while (i < n) { sum = sum + triangle(i); i = i + 1; } return sum; }
        Unit run() {
            foreach (n, index in range(1, 40)) {
                try { Int got = this.inner(n); if (got % 2 == 1) throw Odd(index); }
                catch Odd(at) => { Int more = this.inner(3); sum = sum + at; }
                finally { foreach (k in range(1, 3)) sum = sum + k; }
            }
            println(toString(sum));
        }
    }
    { new Worker(); new Worker(); new Worker(); }"""
    assert outputs(source, 8, native) == {simulate(source).output}
    assert packed["holding"] and packed["nested"]


@both_tiers
def test_guards_futures_and_timers_go_along(packed, native):
    source = """
    interface Gate { Int pass(Int ticket); Unit open(); Int block(Fut<Int> f); }
    class Gate implements Gate {
        Int turn = 0;
        Int pass(Int ticket) { await turn == ticket; await duration(1, 3); turn = turn + 1; return ticket; }
        Unit open() { duration(2, 2); turn = 1; }
        Int block(Fut<Int> f) { await f?; Fut<Int> g = f; return g.get; }
    }
    class Reader(Fut<Int> f) { Unit run() { Int last = f.get; println(`$last$ at $timeValue(now())$`); } }
    {
        Gate gate = new Gate();
        Fut<Int> last = gate!pass(6);
        foreach (ticket in list[3, 1, 5, 2, 4]) gate!pass(ticket);
        Gate other = new Gate();
        Fut<Int> again = other!block(last);
        new Reader(again);
        gate!open();
    }"""
    assert outputs(source, 25, native) == {"6 at 20\n"}
    assert all(packed[state] for state in ("guarded", "awaiting", "blocked", "timer"))


def test_a_random_stream_and_names_go_on_where_they_were():
    source = """
    interface I { }
    class Child implements I { }
    class Dice { Unit run() { foreach (n in range(1, 9)) { I i = new Child(); print(`$random(99)$ $i$ `); suspend; } } }
    { new Dice(); }"""
    for seed in range(8):
        moving = simulate(source, seed, moves=0.3)
        assert moving.moved and moving.output == simulate(source, seed).output


def test_a_deadlock_is_reported_with_its_places():
    source = """
    interface P { Unit ask(P other); Unit answer(); }
    class P implements P {
        Unit ask(P other) { await duration(1); Fut<Unit> f = other!answer(); f.get; }
        Unit answer() { await duration(1); }
    }
    { P a = new P(); P b = new P(); a!ask(b); b!ask(a); }"""
    runs = [simulate(source, seed, moves=0.3) for seed in range(25)]
    assert sum(run.moved for run in runs) > 25
    for run in runs:
        assert run.graph.cycle and run.graph.report().count("in P.ask at test.abs:4:78 is blocked") == 2


@pytest.mark.first_cases(0)
def test_objects_are_freed_wherever_they_have_been_and_no_count_falls():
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
    for seed in range(40):
        simulation, highest = Simulation(cached_build(source, recording=False), seed, recording=False, moves=0.2), {}

        def watch(simulation=simulation, highest=highest):
            for each in simulation.report().processes:
                assert sum(each.by_kind.values()) >= highest.get(each.number, 0)
                highest[each.number] = sum(each.by_kind.values())

        simulation.run(watch).free_all_that_can_be()
        report = simulation.report()
        assert (report.gauge("objects"), report.objects_created, report.by_kind["return"]) == (0, 4, 19), seed
        assert report.gauge("moves") == simulation.moved
        assert not any(each.references.exported or each.references.unresolved for each in simulation.runtimes.values())
