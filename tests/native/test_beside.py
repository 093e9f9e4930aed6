"""Compiling happens in a process of its own, which a run neither waits for nor leaves behind."""

import os
import select
import signal

import pytest
from support.commands import ONE_PROCESS, Running, cogrt, eventually, is_alive
from support.simulation import Simulation, build

from cogrt.native.llvm import linking
from cogrt.native.planner import Planner

SUM = "def Int sum(Int k, Int total) = when k == 0 then total else sum(k - 1, total + k);"
UNTIL_TOLD = SUM + '{ println("ready"); while (readln() != "") println(toString(sum(1000000, 0))); }'
HOOK = """
import os, signal
from cogrt.native import planner
plan = planner.Planner.next_package
def hooked(self):
    {}
planner.Planner.next_package = hooked
"""


def another_round(run):
    run.type("more")
    assert run.line() == "500000500000"


def test_a_run_goes_on_and_ends_while_the_compiler_is_stuck(write, sabotaged):
    with Running("run", write(UNTIL_TOLD), env=sabotaged(HOOK.format("signal.pause()"))) as run:
        assert run.line() == "ready" and run.compiler() is None
        stuck = eventually(lambda: another_round(run) or run.compiler(), "the compiler starts")
        another_round(run)
        assert run.finish() == (0, "", "")
        assert not is_alive(stuck)


def test_a_compiler_that_crashes_is_told_once(write, sabotaged):
    environment = sabotaged(HOOK.format("os.kill(os.getpid(), signal.SIGKILL)"))
    with Running("run", write(UNTIL_TOLD), env=environment) as run:
        assert run.line() == "ready"
        eventually(lambda: another_round(run) or select.select([run.process.stderr], [], [], 0)[0], "a note comes")
        another_round(run)
        note = "note: some hot code runs as Python, since the compiler's process has died or cannot be started\n"
        assert run.finish() == (0, "", note)


def test_it_ends_when_the_command_is_killed(write):
    with Running("run", write(UNTIL_TOLD)) as run:
        assert run.line() == "ready"
        found = eventually(lambda: another_round(run) or run.compiler(), "the compiler starts")
        run.process.send_signal(signal.SIGKILL)
        eventually(lambda: not is_alive(found), "the compiler ends")


@pytest.mark.slow
def test_the_same_code_is_compiled_once_for_all_processes(write, sabotaged, tmp_path):
    """No process can finish these sums as Python before the test's patience ends."""
    log = tmp_path / "packages"
    hook = f"made = plan(self); made and open({str(log)!r}, 'a').write(f'{{made.doors}}\\n'); return made"
    source = (
        SUM
        + """class Adder { Unit run() { println(toString(sum(2000000000, 0))); } }
    { foreach (i in range(1, 2)) new Adder(); }"""
    )
    done = cogrt("run", write(source), "--placement", "dedicated", env=sabotaged(HOOK.format(hook)))
    assert done.stdout == "2000000001000000000\n" * 2
    assert log.read_text().count("entry='enter_routine0'") == 1


def test_a_seeded_run_repeats_whenever_the_code_arrives(write):
    source = (
        SUM
        + """class Talker(Int me) { Unit run() { foreach (i in range(1, 40)) {
        sum(random(60000), 0); print(`$me$`); if (random(2) == 0) suspend; } } }
    { foreach (i in range(1, 3)) new Talker(i); }"""
    )
    flags = (write(source), "--seed", "5", *ONE_PROCESS)
    outputs = {cogrt("run", *flags, env=os.environ | {"COGRT_NATIVE": how}).stdout for how in ("", "all")}
    assert outputs == {cogrt("run", *flags, "--no-native").stdout}


LAYERS = """
def Int twice(Int n) = 2 * n;
def Int down(Int n) = when n == 0 then 0 else twice(1) + down(n - 1);
def Int both(Int n) = when n == 0 then down(3) else twice(n) + both(n - 1);
def Int idle(Int n) = when n == 0 then 0 else idle(n - 1);
{ println(toString(both(3))); }"""


@pytest.mark.parametrize("links_itself", [True, False])
def test_a_package_calls_those_before_it(links_itself, monkeypatch):
    if not links_itself:
        monkeypatch.setattr(linking, "can_link", lambda _: False)
    simulation = Simulation(build(LAYERS, native=True), 0, "pool", 1, compile_after=1 << 60)
    runtime, planner = simulation.runtime(0), Planner(simulation.compiled.unit, has_spare_core=True)
    for name in ("down", "both"):
        planner.note({name: 5})
        simulation.tierings[0].install([planner.next_package()])
    in_python = [name for name in ("twice", "down", "both", "idle") if hasattr(runtime.names[name], "__code__")]
    assert in_python == ["idle"] and runtime.names["both"](3) == 18
    assert planner.next_package() is None


def test_code_must_earn_its_compiling():
    unit = build("{ Int x = 0;" + "x = x * 3 + 1; println(toString(x));" * 60 + "}", native=True)[1].unit

    def slices_needed(has_spare_core):
        planner = Planner(unit, has_spare_core)
        return next(count for count in range(1, 999) if planner.note({"main.m_main": 1}) or planner.next_package())

    assert 1 < 4 * slices_needed(True) < slices_needed(False)


def test_only_a_forced_compilation_is_validated(monkeypatch):
    seen, unit = [], build(LAYERS, native=True)[1].unit
    monkeypatch.setattr("cogrt.native.compiler.validate", lambda procedure: seen.append(procedure.routine.name))
    planner = Planner(unit, has_spare_core=True)
    planner.note({"idle": 9})
    assert planner.next_package() and not seen
    assert planner.everything() and seen.count("both") == 2  # Its own code, and its entry from Python.
