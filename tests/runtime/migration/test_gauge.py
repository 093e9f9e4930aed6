"""What a process of a timed program offers to an idle core. Slices end by a count of turns, so nothing is timed."""

import itertools

import pytest
from support.simulation import Simulation, cached_build

from cogrt.runtime.migration.gauge import Times

PERIOD, SLICE = 0.03, 0.004
STEPPERS = """
class Stepper(Rat offset) { Unit run() { await duration(offset); while (True) { await duration(1); println("."); } } }
{ new Stepper(0); new Stepper(OFFSET); }"""


def offers(offset, turns_per_slice, periods=12):
    """The number of COGs that each period's report could spare."""
    simulation = Simulation(cached_build(STEPPERS.replace("OFFSET", offset)), 1, "auto")
    simulation.run_until(lambda: simulation.output.count(".") > 4)
    runtime, offered = simulation.runtimes[0], []
    runtime.gauge.restart()
    runtime.clock.has_lease, runtime.clock.horizon = True, None

    turns = itertools.count(1)

    def println(_):
        if next(turns) % turns_per_slice == 0:
            runtime.gauge.note_slice()

    runtime.names["println"] = println
    for _ in range(periods):
        for _ in range(7 * turns_per_slice):
            if not runtime.can_run:
                runtime.clock.step_alone()
            runtime.dispatcher.run(one_task=True)
        offered.append(len(runtime.gauge.take(Times(PERIOD, PERIOD, PERIOD, 0), SLICE, False).spare))
    return offered


@pytest.mark.parametrize("turns_per_slice", [1, 3, 5])
def test_one_of_two_cogs_that_work_in_the_same_steps_is_offered_once_that_has_lasted(turns_per_slice):
    assert offers("0", turns_per_slice) == [0, 0] + [1] * 10


def test_cogs_that_work_at_different_times_stay_together():
    assert not any(offers("1/2", 1))


def test_cogs_whose_steps_are_brief_stay_together():
    assert not any(offers("0", 51))
