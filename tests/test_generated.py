"""Generated programs, run and then replayed on the reference machine. Replay a failure with --seeds N."""

import pytest
from support.commands import PLACEMENTS, cogrt
from support.generator import generate
from support.simulation import Simulation, build, simulate


@pytest.mark.seeds(60)
def test_in_memory_under_every_placement(generated_seed):
    source = generate(generated_seed)
    for placement, processes in (("auto", 3), ("dedicated", 10_000), ("pool", 2), ("pool", 1)):
        simulate(source, generated_seed, placement=placement, processes=processes)


@pytest.mark.seeds(20)
def test_recording_changes_no_count(generated_seed):
    """`verify` runs code that also records. Under one schedule, the plain code must count the same."""
    source = generate(generated_seed)
    plain, recorded = (
        Simulation(build(source, recording=on), 1, "pool", 1, recording=on).run() for on in (False, True)
    )
    assert (plain.report().sites, plain.output) == (recorded.report().sites, recorded.output)


@pytest.mark.seeds(4)
@pytest.mark.parametrize("placement", PLACEMENTS, ids=lambda flags: flags[1])
def test_on_processes(generated_seed, placement, write):
    room = ["--processes", "3000"] * (placement[1] == "dedicated")
    assert "verified" in cogrt("verify", write(generate(generated_seed)), *placement, *room).stderr
