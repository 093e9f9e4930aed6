"""Tasks are paused at seeded safepoints, which is how the simulation covers what a timer does to a real run."""

import pytest
from support.generator import generate
from support.simulation import Simulation, build, simulate

from cogrt.codegen.methods import MethodWriter
from cogrt.reference.replay import Impossible

WAITS = ["await f? & ok;", "await f?;", "await g?;", "g.get;"]


def waiting_in_a_loop(wait):
    return f"""interface I {{ Int m(); }} class C implements I {{ Int m() {{ return 1; }} }}
    class W(I o) {{ Fut<Int> f; Bool ok = True;
        Unit run() {{ foreach (i in range(1, 20)) {{ Fut<Int> g = o!m(); f = g; {wait} }} println("finished"); }} }}
    {{ I o = new C(); new W(o); }}"""


@pytest.fixture
def pause_before_each_wait(monkeypatch):
    """The fault that safepoints rule out: a pause between the test that makes a task wait and its request."""
    real = MethodWriter._wait
    monkeypatch.setattr(
        MethodWriter, "_wait", lambda *args: [line.replace(": yield ", ": tick(); yield ") for line in real(*args)]
    )


def is_caught(source, seed):
    try:
        simulation = Simulation(build(source), seed, "pool", 1).run()
        return simulation.replayed().difference is not None
    except Impossible:
        return True


@pytest.mark.parametrize("wait", WAITS)
def test_no_wake_up_is_lost(wait):
    for seed in range(30):
        assert simulate(waiting_in_a_loop(wait), seed, placement="pool", processes=1).output == "finished\n"


@pytest.mark.parametrize("wait", WAITS)
def test_the_simulation_finds_a_lost_wake_up(wait, pause_before_each_wait):
    assert any(is_caught(waiting_in_a_loop(wait), seed) for seed in range(10))


def test_the_generated_programs_find_it_too(pause_before_each_wait):
    assert any(is_caught(generate(seed), seed) for seed in range(40))


def test_calls_that_multiply_without_recursion_are_paused():
    functions = "".join(f"def Int f{n}() = f{n + 1}() + f{n + 1}();" for n in range(60)) + "def Int f60() = 1;"
    source = f"""{functions} class Busy {{ Unit run() {{ Int x = f0(); }} }}
    class Other {{ Unit run() {{ println("heard"); }} }} {{ new Busy(); new Other(); }}"""
    simulation = Simulation(build(source), 1, "pool", 1)
    assert simulation.run_until(lambda: simulation.output).output == "heard\n"


def test_a_pause_in_an_inlined_call_loses_no_count():
    """While one creator is paused in its call, the others find the site's scratch objects in use."""
    functions = "".join(f"def Int f{n}() = f{n + 1}() + f{n + 1}();" for n in range(13)) + "def Int f13() = 1;"
    source = f"""{functions}
    interface T {{ Int f(); }} class T implements T {{ Int f() {{ return f0(); }} }}
    class W {{ Unit run() {{ foreach (i in range(1, 6)) {{ T t = new T(); Int r = await t!f(); }} }} }}
    {{ new W(); new W(); new W(); }}"""
    for seed in range(2):
        assert simulate(source, seed, placement="pool", processes=1).report().objects_created == 22
