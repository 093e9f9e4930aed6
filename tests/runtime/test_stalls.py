"""A cost that can never be paid ends the run as a deadlock, and one that may still be paid does not."""

import json
import os
import re
from urllib.request import urlopen

import pytest
from support.commands import PATIENCE, Running, cogrt
from support.simulation import simulate

HEAD = """import * from ABS.DC;
import * from ABS.Scheduler;
interface W { [HTTPCallable] Unit pay(Int cost); Unit send(W other); Unit watch(); [HTTPCallable] Int grow(); }
SCHEDULER class W implements W {
    Unit pay(Int cost) { [Cost: cost] skip; println(`paid at $timeValue(now())$`); }
    Unit send(W other) { [DataSize: 1] other!pay(0); }
    Unit watch() { await timeValue(now()) > 3; }
    Int grow() { await thisDC()!incrementResources(2, Speed); return 2; }
}
"""
ON_A_TWIN = 'DC twin = new DeploymentComponent("m", map[Pair(Speed, 0)]); [DC: twin] v = new W();'


def model(main, speed=0, scheduler=""):
    machine = f'DC dc = new DeploymentComponent("m", map[Pair(Speed, {speed}), Pair(Bandwidth, 0)]);'
    workers = '[DC: dc] W w = new W(); [DC: dc] [HTTPName: "v"] W v = new W(); W far = new W();'
    return HEAD.replace("SCHEDULER", scheduler) + f"{{ {machine} {workers}\n{main} }}"


def runs(source):
    """As Python and as machine code, with and without moves. The reference machine confirms each."""
    return [simulate(source, seed, moves=0.2 * (seed % 2), native=seed == 2) for seed in range(3)]


@pytest.mark.parametrize(
    ("source", "time", "payers", "lack"),
    [
        (model("await w!pay(1);"), 0, 1, "no Speed"),
        (model("await w!pay(1);", -2), 0, 1, "no Speed"),
        (model("await w!pay(1);", scheduler="[Scheduler: defaultscheduler(queue)]"), 0, 1, "no Speed"),
        (model("await w!send(far);", 5), 0, 1, "no Bandwidth"),
        (model("v!send(far); await w!pay(1);"), 0, 2, "no Speed and no Bandwidth"),
        (model("v!pay(20); await w!send(far);", 5), 3, 1, "no Bandwidth"),
        (model("await dc!decrementResources(9, Speed); await w!pay(6);", 5), 0, 1, "no Speed"),
        (
            model("Fut<Unit> f = w!pay(99); duration(5/2); dc!incrementResources(-9, Speed); f.get;", 5),
            2.5,
            1,
            "no Speed",
        ),
        (model("w!watch(); await duration(1/2); await w!pay(1);"), 0.5, 1, "no Speed"),
        (model("far!watch(); await w!pay(1);"), 4, 1, "no Speed"),
        (model(ON_A_TWIN + "v!pay(1); await w!pay(1);"), 0, 2, "no Speed"),
    ],
    ids=range(11),
)
@pytest.mark.first_cases(1)
def test_a_capacity_of_zero_is_a_deadlock_once_nothing_else_waits_for_the_clock(source, time, payers, lack):
    for run in runs(source):
        outcome = run.replayed()
        assert outcome.report.simulated_time == time
        for report in (run.graph.report(), str(outcome.error)):
            assert report.splitlines()[0].endswith("can never be paid")
            assert report.count(f'waiting to pay, but component "m" has {lack}\n') == payers
            assert "ABS.DC" not in report


@pytest.mark.parametrize(
    ("wait", "time"),
    [("duration(7, 7);", 9), ("await duration(5/2, 50);", 5), ("await far!watch();", 6)],
    ids=["timer", "stop at a whole time", "guard on the clock"],
)
@pytest.mark.first_cases(1)
def test_a_component_that_is_resized_later_pays(wait, time):
    for run in runs(model(f"Fut<Unit> f = w!pay(3); {wait} v!grow(); await f?;")):
        assert run.output == f"paid at {time}\n"


@pytest.mark.parametrize(
    ("command", "main"),
    [
        ("run", "w!pay(1);"),
        ("run --placement dedicated", "await w!pay(1);"),
        ("run --placement pool --processes 1", "await w!pay(1);"),
        ("reference", "w!pay(1);"),
        ("explore", "w!pay(1);"),
    ],
)
@pytest.mark.first_cases(1)
def test_every_command_says_so_whether_or_not_the_main_block_waits(command, main, write, tmp_path):
    done = cogrt(*command.split(), write(model(main)), status=3, env=os.environ | {"TMPDIR": str(tmp_path)})
    assert "deadlock: this cost can never be paid" in done.stderr


@pytest.mark.parametrize("command", ["reference", "explore"])
def test_the_reference_machine_moves_its_clock_for_a_guard(command, write):
    source = model("Fut<Unit> f = w!pay(3); await far!watch(); v!grow(); await f?;")
    assert "paid at 6" in cogrt(command, write(source)).stdout


@pytest.mark.parametrize("command", ["verify", "reference"])
def test_the_clock_goes_on_to_its_limit(command, write):
    assert "the clock stopped at its limit, 6" in cogrt(command, write(model("await w!pay(1);")), "-l", 6).stderr


@pytest.mark.parametrize("command", ["verify", "reference"])
def test_the_model_api_may_still_resize_it(command, write):
    with Running(command, write(model('println("ready"); await w!pay(3);')), "-p", 0) as running:
        assert running.line() == "ready"
        address = re.search(r"http://[\d.:]+", running.line("stderr"))[0]
        with urlopen(f"{address}/call/v/grow", timeout=PATIENCE) as reply:
            assert json.load(reply) == {"result": 2}
        assert running.line() == "paid at 2"
        urlopen(f"{address}/quit", timeout=PATIENCE).close()
        status, _, errors = running.finish()
    assert status == 0 and "deadlock" not in errors
