"""Larger generated programs, dense in races, as Python. Replay a failure with --seeds N."""

import pytest
from support.generator import generate
from support.simulation import Simulation, build, simulate

_MOST_SCHEDULES = 10


@pytest.mark.soak
@pytest.mark.seeds(4)
def test_under_every_placement(generated_seed):
    source = generate(generated_seed)
    for placement, processes in (("pool", 3), ("dedicated", 10_000), ("pool", 2), ("pool", 1)):
        simulate(source, generated_seed, placement=placement, processes=processes)


@pytest.mark.soak
@pytest.mark.seeds(3)
def test_moved_and_resumed(generated_seed):
    source = generate(generated_seed)
    runs = (
        simulate(source, generated_seed + n, processes=3, moves=0.1, losses=0.02 * (n + 1))
        for n in range(_MOST_SCHEDULES)
    )
    assert any(run.moved and run.restarts for run in runs)


@pytest.mark.soak
@pytest.mark.seeds(2)
def test_recording_changes_no_count(generated_seed):
    """`verify` runs code that also records. Under one schedule, the plain code must count the same."""
    source = generate(generated_seed)
    plain, recorded = (
        Simulation(build(source, recording=on), 1, "pool", 1, recording=on).run() for on in (False, True)
    )
    assert (plain.report().sites, plain.output) == (recorded.report().sites, recorded.output)
