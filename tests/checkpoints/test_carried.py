"""What is easily left behind by a move or a resume."""

import asyncio
from types import SimpleNamespace

import pytest
from support.simulation import Simulation, cached_build, simulate

from cogrt.checkpoints.boundary import KeptInput
from cogrt.runtime.migration.packing import Packer

PINNED = """def Int outside(Int n) = builtin;
class Caller { Unit run() { foreach (i in range(1, 12)) { await duration(1); if (i < 0) { Int n = outside(i); } } } }
class Free { Unit run() { foreach (i in range(1, 12)) await duration(1); } }
{ new Caller(); new Free(); }"""

DEADLINES = """interface Worker { Unit work(); }
class Worker implements Worker {
    Unit work() { foreach (i in range(1, 3)) { duration(1); print(`$durationValue(deadline())$ `); } }
}
{ Worker worker = new Worker(); [Deadline: Duration(21/2)] worker!work(); [Deadline: Duration(20)] worker!work(); }"""

FAILURES = """class Faulty(Int time) { Unit run() { await duration(time); assert time > 3; } }
{ foreach (time in range(1, 8)) new Faulty(time); }"""


@pytest.mark.parametrize("losses", [0, 0.02], ids=["from the start", "after a resume"])
def test_a_cog_that_may_call_a_foreign_function_stays_put(losses, monkeypatch):
    moved, pack = set(), Packer.pack

    def noting(self, cog, objects, destination):
        """A checkpoint packs in a fork, so only moves are noted."""
        if simulation.restarts or not losses:
            moved.update(this.label for this in objects)
        return pack(self, cog, objects, destination)

    monkeypatch.setattr(Packer, "pack", noting)
    for seed in range(3):
        simulation = Simulation(cached_build(PINNED, saved=True), seed, moves=0.5, losses=losses)
        simulation.run()
    assert moved == {"Free"}


@pytest.mark.parametrize("how", ["losses", "moves"])
def test_running_and_queued_tasks_keep_their_deadlines(how):
    simulation = simulate(DEADLINES, 1, **{how: 0.5})
    assert simulation.restarts + simulation.moved > 2
    assert simulation.output == "19/2 17/2 15/2 16 15 14 "


def test_failures_are_counted_once_through_resumes():
    simulation = simulate(FAILURES, 1, losses=0.3)
    assert simulation.restarts > 3
    assert sum(runtime.state.failures.unrecovered for runtime in simulation.runtimes.values()) == 3


def test_input_is_fed_again_in_the_order_that_it_was_read():
    async def reads():
        lines = iter("cdef")
        kept = KeptInput(SimpleNamespace(read_line=lambda done: done(next(lines))))
        kept.ahead += "ab"

        async def read(count):
            got = asyncio.Queue()
            for _ in range(count):
                kept.read_line(got.put_nowait)
            return "".join([await got.get() for _ in range(count)])

        attempts = []
        for count in (4, 2, 6):
            attempts.append(await read(count))
            kept.roll_back()
        return attempts

    assert asyncio.run(reads()) == ["abcd", "ab", "abcdef"]
