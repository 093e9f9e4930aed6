"""Where the COGs of a program start."""

import pytest
from support.simulation import Simulation, cached_build

WORKERS = """
import * from ABS.DC;
class Worker { Unit run() { BODY } }
{ FIRST new Worker(); new Worker(); }"""
TIMED = {
    "await": ("", "await duration(1);"),
    "blocking": ("", "duration(1, 2);"),
    "among guards": ("", "Bool b = True; await b & duration(1);"),
    "cost": ('DC dc = new DeploymentComponent("m", map[Pair(Speed, 1)]); [DC: dc]', "[Cost: 2] skip;"),
}


def processes(source, placement):
    """The classes of the objects that each has made."""
    simulation = Simulation(cached_build(source), 1, placement).run().confirmed()
    origins, classes = simulation.compiled.image.origins, simulation.compiled.unit.program.classes
    return [
        sorted(
            classes[origin.cls].label
            for origin, site in zip(origins, runtime.sampler._ledger.sites, strict=True)
            for _ in range(site.created)
        )
        for _, runtime in sorted(simulation.runtimes.items())
    ]


def workers(first, body):
    source = WORKERS.replace("FIRST", first).replace("BODY", body)
    return source if first else source.replace("import * from ABS.DC;", "")


@pytest.mark.parametrize("name", TIMED)
def test_a_timed_program_starts_together_only_under_auto(name):
    source = workers(*TIMED[name])
    assert len(processes(source, "auto")) == 1
    assert len(processes(source, "pool")) > 2


@pytest.mark.parametrize("body", ["skip;", "Time start = now();"])
def test_a_program_whose_clock_cannot_move_starts_apart(body):
    assert processes(workers("", body), "auto") == [["main"], ["Worker"], ["Worker"]]


def test_in_a_timed_program_a_cog_that_may_call_a_foreign_function_starts_apart():
    source = """
    def Int outside(Int n, String s) = builtin;
    class Caller { Unit run() { Int n = outside(1, ""); } }
    class Owner { Unit run() { new local Caller(); new Sleeper(); } }
    class Sleeper { Unit run() { await duration(1); } }
    { new Sleeper(); new Caller(); new Owner(); new Sleeper(); }"""
    assert processes(source, "auto") == [["Sleeper", "Sleeper", "main"], ["Caller"], ["Caller", "Owner", "Sleeper"]]
