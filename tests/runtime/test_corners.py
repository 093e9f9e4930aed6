"""Rare turns of the runtime: deaths among waiting tasks, failures in inlined calls, and limits of its accounts."""

from types import SimpleNamespace

import pytest
from support.engines import assert_prints
from support.simulation import Simulation, build, simulate

import cogrt
from cogrt.options import DEFAULTS
from cogrt.runtime.accounting import traffic
from cogrt.runtime.accounting.profiler import Profiler
from cogrt.runtime.coordination.coordinator import Coordinator
from cogrt.runtime.coordination.placement import Placement
from cogrt.runtime.messaging import messages
from cogrt.runtime.messaging.flow import WINDOW
from cogrt.runtime.messaging.messages import LAUNCHER
from cogrt.runtime.primitives.functions import future_value
from cogrt.runtime.primitives.table import PRIMITIVES
from cogrt.runtime.scheduling import tasks
from cogrt.runtime.scheduling.guard_index import GuardIndex, Key
from cogrt.runtime.settings import Settings
from cogrt.values.data import Thrown


@pytest.mark.parametrize("guard", ["open", "open && level >= n", "level == 6 / n"])
def test_a_death_ends_the_waits_of_that_object_alone(guard):
    assert_prints(
        f"""interface I {{ Unit wait(Int n); Unit stop(); Unit free(); }}
        class C implements I {{ Bool open = False; Int level = 0;
            Unit wait(Int n) {{ await {guard}; }}
            Unit stop() {{ die NullPointerException; }}
            Unit free() {{ open = True; level = 3; }} }}
        {{
            I a = new local C(); I b = new local C();
            List<Fut<Unit>> waits = Nil;
            foreach (o in list[a, a, b, b]) {{ Fut<Unit> f = o!wait(2); waits = appendright(waits, f); }}
            await duration(1, 1); a!stop(); await duration(1, 1); b!free();
            foreach (f in waits) {{ await f?; try {{ f.get; println("passed"); }} catch e => println(toString(e)); }}
        }}""",
        *["ObjectDeadException"] * 2,
        *["passed"] * 2,
    )


def test_an_object_that_dies_in_its_recovery_block_dies_once():
    assert_prints(
        """exception Oops; interface I { Unit fail(); }
        class C implements I { recover { _ => die Oops; } Unit fail() { throw Oops; } }
        { I o = new C(); foreach (n in list[1, 2]) try { o.fail(); } catch e => println(toString(e)); }""",
        "Oops",
        "ObjectDeadException",
    )


def with_options(simulation, **options):
    simulation.settings = simulation.settings._replace(options={**DEFAULTS, **options})
    return simulation


@pytest.mark.parametrize("recording", [False, True])
@pytest.mark.parametrize("native", [False, True])
def test_an_inlined_call_that_fails_resolves_its_future_and_kills_its_object(native, recording):
    source = """interface I { Int part(Int n); }
    class C implements I { Int part(Int n) { return 7 % n; } }
    { foreach (n in list[4, 0]) {
        I o = new C();
        try { Int x = await o!part(n); print(`$x$ `); } catch e => print(`$e$ `);
        try { Int x = await o!part(5); print(`$x$ `); } catch e => print(`$e$ `);
    } }"""
    run = Simulation(build(source, native=native, recording=recording), 0, processes=1, recording=recording)
    with_options(run, call_graph=recording).whole_slices = True
    assert run.run().output == "3 2 DivisionByZeroException ObjectDeadException "
    if recording:
        run.confirmed()
        assert run.runtimes[0].details._graph.edges == {("main", "m_main", "C", "m_part"): [4, 0, 0]}


def test_a_guard_that_holds_lets_others_go_first_in_a_cog_without_the_scheduler():
    assert_prints(
        """module M; import * from ABS.Scheduler;
        [Scheduler: head(queue)] class Chosen { }
        class C { Bool open = True; Bool done = False;
            Unit run() { this!first(); this!second(); }
            Unit first() { while (!done) await open; println("first"); }
            Unit second() { done = True; println("second"); } }
        { new Chosen(); new C(); }""",
        "second",
        "first",
    )


def test_a_field_that_gets_the_same_future_again_is_still_awaited():
    assert_prints(
        """class C { Fut<Unit> f;
            Unit run() { f = this!slow(); this!again(f); await f?; println("resolved"); }
            Unit again(Fut<Unit> same) { await duration(1, 1); f = same; println("again"); }
            Unit slow() { await duration(2, 2); println("slow"); } }
        { new C(); }""",
        "again",
        "slow",
        "resolved",
    )


def test_a_death_ends_tasks_whose_futures_nobody_has():
    source = """interface I { Unit wait(); Unit stop(); }
    class C implements I { Unit wait() { await duration(5, 5); println("woke"); }
        Unit stop() { die NullPointerException; } }
    { I o = new C(); o!wait(); await duration(1, 1); o!stop(); await duration(9, 9); println("end"); }"""
    assert Simulation(build(source, recording=False), 0, recording=False).run().output == "end\n"


def test_calls_that_wait_nest_only_so_deep(monkeypatch):
    monkeypatch.setattr(tasks, "MOST_CALLS", 20)
    source = """class C { Int depth = 0;
        Unit down() { depth = depth + 1; suspend; this.down(); skip; }
        Unit run() { try this.down(); catch e => println(`$e$ $depth$`); } } { new C(); }"""
    assert Simulation(build(source), 0).run().output == "StackOverflowException 20\n"


@pytest.mark.parametrize("seed", range(3))
def test_an_exception_outlasts_a_move_on_its_way_out(seed):
    source = """exception Oops(Int); interface I { Unit m(); }
    class C implements I { Unit m() {
        try throw Oops(7); catch Oops(0) => skip; finally { Int i = 0; while (i < 3000) i = i + 1; } } }
    { I o = new C(); try o.m(); catch Oops(n) => println(toString(n)); }"""
    run = simulate(source, seed, moves=0.9)
    assert (run.output, run.moved > 0) == ("7\n", True)


def test_a_creator_waits_for_a_process_that_is_a_window_behind():
    run = Simulation(build(f"class C {{ }} {{ foreach (n in range(1, {WINDOW + 1})) new C(); }}"), 0, processes=2)
    runtime = run.runtime(0)
    runtime.creation._placement.choose = lambda site: 1
    run._coordinator.wake(0, messages.Start())
    run.deliver(LAUNCHER, 0)
    while runtime.can_run:
        runtime.dispatcher.run(one_task=True)
    assert activities(run) == {("sending", "main", 1)}
    assert runtime.creation._peers.of(1).created == WINDOW


def test_heavy_sites_are_dealt_out_unless_their_objects_are_only_awaited():
    origins = [SimpleNamespace(pinned=False, awaited=awaited) for awaited in (False, True)]
    settings = Settings("pool", 3, nodes=(0, 0, 0))
    placement = Placement(0, SimpleNamespace(origins=origins, is_timed=False), settings, lambda: None)
    for site in (0, 1):
        placement.weigh(site, True)
    assert [[placement.choose(site) for _ in range(3)] for site in (0, 1)] == [[1, 2, 0], [0, 0, 0]]
    placement.weigh(0, False)
    assert placement.choose(0) == 0


def test_a_recursive_call_is_profiled_in_the_context_that_it_came_from():
    profiler, contexts = Profiler([None] * 3), []
    for probe in (0, 1, 2, 1, 0):
        contexts.append(profiler.descend(probe))
        profiler.calling(contexts[-1])
    assert len(set(contexts)) == 3
    assert contexts[3:] == [contexts[1], contexts[0]]


def test_a_primitive_refuses_sorts_that_it_does_not_take():
    with pytest.raises(TypeError, match=r"`abs` does not take \(\)"):
        PRIMITIVES["abs"].signature_for([])


def test_the_value_of_a_future_is_its_result_or_its_exception():
    assert future_value(SimpleNamespace(error=None, value=3)) == 3
    with pytest.raises(Thrown) as caught:
        future_value(SimpleNamespace(error=Thrown(("Oops",), ("here",))))
    assert (caught.value.value, caught.value.stack) == (("Oops",), ("here",))


def activities(simulation):
    """Each state with its class and its number of tasks, as they are now."""
    (runtime,) = simulation.runtimes.values()
    listed = runtime.details._activities.listed(runtime.sampler._ledger.living())
    return {(each.state, each.cls, each.tasks) for each in listed}


def test_activities_tell_those_that_wait_for_their_cog_or_for_input():
    source = """interface I { Unit m(); } class C implements I { Unit m() { } }
    { I o = new local C(); o!m(); o!m(); readln(); }"""
    simulation, seen = Simulation(build(source), 0, processes=1), []
    simulation.run(lambda: seen.append(activities(simulation) if simulation.runtimes else set()))
    assert {("outside", "main", 1), ("queued", "C", 2)} in seen
    assert seen[-1] == set()


def test_a_guard_whose_key_fails_is_always_a_candidate():
    index = GuardIndex(Key(relation="==", own=lambda n: 6 // n, shared=lambda n: 3))
    for arrival, n in enumerate((1, 0, 2)):
        index.add((arrival, None, (n,)))
    assert [args for _, _, args in index.take_candidates((1,))] == [(0,), (2,)]
    assert index.size == 1


def test_traffic_keeps_only_so_many_edges():
    sample = traffic.Traffic()
    sample.restart()
    full = {(9, each): 1.0 for each in range(10, 2008)}  # Two short of the limit.
    sample.edges = dict(full)
    for sender, receiver in ((1, 2), (3, 1), (1, 4), (2, 1), (5, 5)):
        sample.note(sender, receiver, 10)
    assert (sample.edges, sample.novel) == (full | {(1, 2): 20, (1, 3): 10}, 30)


def test_traffic_is_sampled_half_as_often_after_twice_the_usual_samples():
    sample = traffic.Traffic()
    sample.restart()
    for _ in range(802):
        sample.note(1, 2, 1)
    assert sample.edges == {(1, 2): 801 + 2}


def test_a_clock_without_a_limit_gets_none_from_being_raised():
    coordinator = Coordinator(print, print)
    coordinator.raise_limit(5)
    assert (coordinator.clock_limit, coordinator.pauses) == (None, [])


def test_activities_leave_out_the_library_and_tasks_of_the_dead():
    source = """module M; import * from ABS.DC;
    interface I { Unit wait(); Unit stop(); }
    class C implements I { Unit wait() { while (True) suspend; } Unit stop() { die NullPointerException; } }
    { DC dc = new DeploymentComponent("a", map[]); dc!getName(); I o = new local C();
      o!wait(); suspend; o!stop(); suspend; suspend; }"""
    simulation, seen = Simulation(build(source), 0, processes=1), []
    simulation.run(lambda: seen.append(activities(simulation) if simulation.runtimes else set()))
    assert {cls for each in seen for _, cls, _ in each} == {"main", "C"}
    assert seen[-1] == set()


def test_a_timeline_has_an_event_for_each_slice_of_a_task():
    run = with_options(Simulation(build("{ Int i = 0; while (i < 20000) i = i + 1; }"), 0, processes=1), timeline=True)
    events = run.run().runtimes[0].details._timeline.events
    assert {event.kind for event in events} == {"task"}
    assert len(events) > 1
    assert [event.future is not None for event in events] == [True] + [False] * (len(events) - 1)


@pytest.mark.parametrize("warn_recovered", [False, True])
def test_a_failure_that_is_not_recovered_is_told_once(warn_recovered):
    source = """class C { recover { AssertionFailException => skip; } Unit run() { throw NullPointerException; } }
    { new C(); }"""
    run, told = with_options(Simulation(build(source), 0, processes=1), warn_recovered=warn_recovered), []
    run.runtime(0).dispatcher._scheduler.on_failure.__self__._warn = told.append
    run.run()
    assert len(told) == 1


def test_the_costliest_freed_object_is_remembered_after_a_loss():
    source = """interface I { Unit work(Int n); } class C implements I { Unit work(Int n) { while (n > 0) n = n - 1; } }
    { foreach (n in list[50, 1, 1, 1, 1, 1, 1, 1]) { I o = new C(); o.work(n); await duration(1); } }"""
    run = Simulation(build(source, recording=False, saved=True), 1, processes=1, recording=False, losses=1.0)
    run.most_restarts, run.settings = 0, run.settings._replace(costliest_objects=1)

    def loops_of_the_freed():
        ledgers = [each.sampler._ledger for each in run.runtimes.values()]
        return [row.counts["while"] for ledger in ledgers for _, row in ledger._costliest_freed]

    def allow_a_loss_once_it_is_freed():
        run.most_restarts |= 51 in loops_of_the_freed()

    run.run(allow_a_loss_once_it_is_freed)
    assert (run.restarts, max(loops_of_the_freed())) == (1, 51)


async def test_the_objects_of_a_host_share_one_deployment_component(write):
    path = write(
        """module M; import * from ABS.DC; interface I { String home(); Bool isOn(I other); DC dc(); }
        class C implements I { DC dc() { return thisDC(); }
            String home() { return await thisDC()!getName(); }
            Bool isOn(I other) { DC its = await other!dc(); return its == thisDC(); } }"""
    )
    async with cogrt.start(path, main=False, processes=1) as system:
        first, second = await system.new("C"), await system.new("C")
        assert (await first.home(), await first.isOn(second)) == ("Host DC", True)
