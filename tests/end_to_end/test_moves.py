"""Moves between real processes."""

import asyncio
import math

import pytest
from support.commands import PATIENCE, Running, cogrt, eventually, read_report, require
from support.programs import TALKS_UNTIL_TOLD
from support.scraping import endpoint_of, fetch, samples, total

import cogrt as api
from cogrt.process.cores import usable_cores


def test_cogs_that_only_talk_come_together_and_the_user_can_see_it(write, tmp_path):
    with Running("run", write(TALKS_UNTIL_TOLD), "--metrics-port", "0", "--cost-report", tmp_path / "c.json") as run:
        url, _, seen = endpoint_of(run), run.line(), {}

        def has_moved():
            text = fetch(url)
            for name in ("object", "class", "process"):
                for each in samples(text, f"{name}_instructions_total"):
                    key = tuple(each.labels.items())
                    assert each.value >= seen.get(key, 0)
                    seen[key] = each.value
            return total(text, "moved_cogs_total") and 2 in [each.value for each in samples(text, "live_cogs")]

        eventually(has_moved, "a move")
        run.type("")
        assert run.finish()[:2] == (0, "stopped\n")
    report = read_report(tmp_path / "c.json")
    pids = {each["class"]: each["pid"] for each in report["objects"]}
    assert pids["Echo"] == pids["Talker"] and report["between_processes"]["moves"] >= 1
    assert sum(each["instructions"] for each in report["objects"]) == report["totals"]["instructions"]


async def cost_shows(system, condition):
    async with asyncio.timeout(PATIENCE):
        while not condition(await system.cost()):
            if not system.is_running:
                raise AssertionError(await system.wait())


async def test_a_proxy_follows_its_object_and_the_run_verifies(write):
    from cogrt.reference.runs import replay

    program = api.load(write(TALKS_UNTIL_TOLD))
    async with api.start(program, main=False) as system:
        echo = await system.new("Echo")
        talker = await system.new("Talker", echo)
        await cost_shows(system, lambda cost: cost.gauge("moves"))
        assert await asyncio.gather(echo.next(41), talker.stop()) == [42, None]
        assert (await system.wait()).output == "stopped\n"
    timed = TALKS_UNTIL_TOLD.replace("readln();", "").replace("talker!stop();", "")
    program = api.load(write(timed.replace("while (going)", "while (ms_since_model_start() < 400 || n < 5000)")))
    result = await api.run_async(program, record=True)
    assert result.cost.gauge("moves") and replay(program.checked, program.paths, result.trace).difference is None


async def test_work_spreads_to_an_idle_core(write):
    require(usable_cores() > 1, "two cores")
    source = """
    class Idler { Unit run() { await False; } }
    class Spinner { Unit run() { Int i = 0; while (True) i = i + 1; } }
    { new Idler(); new Spinner(); new Spinner(); }"""
    async with api.start(write(source), placement="pool", processes=2) as system:
        await cost_shows(system, lambda cost: len({each.pid for each in cost.costliest if each.cls == "Spinner"}) == 2)
        await cost_shows(system, lambda cost: cost.gauge("moves"))  # The sample of the source may be the older one.
        assert (await system.cost()).gauge("moves") == 1


CUSTOMERS = """
def Int n() = 700;
interface Desk { Unit serve(); }
class Desk implements Desk { Unit serve() { await duration(5); } }
class Customer(Desk desk) { Unit run() { await desk!serve(); } }
{ Desk desk = new Desk(); foreach (i in range(1, n())) { new Customer(desk); await duration(1); } println("shut"); }"""


def test_dedicated_reuses_the_process_of_a_freed_cog_and_moves_none(write, tmp_path):
    done = cogrt("run", write(CUSTOMERS), "--placement", "dedicated", "--cost-report", tmp_path / "c.json")
    report = read_report(tmp_path / "c.json")
    assert (done.stdout, report["totals"]["objects"], report["between_processes"]["moves"]) == ("shut\n", 702, 0)
    pids = [each["pid"] for each in sorted(report["objects"], key=lambda each: int(each["id"].split("#")[1]))]
    assert len(set(pids)) < 100 and all(len({*pids[:2], *pids[at : at + 5]}) == 7 for at in range(2, 697))


@pytest.mark.parametrize(
    "main",
    [
        "new Stepper(); new Stepper();",
        "while (True) { foreach (i in range(1, 4)) new Stepper(); await duration(1); }",
    ],
    ids=["lasting", "short-lived"],
)
async def test_the_work_of_a_timed_program_spreads_to_a_process_that_is_started_for_it(main, write):
    require(usable_cores() > 1, "two cores")
    source = """
    class Stepper {
        Unit step() { Int x = 0; foreach (i in range(1, 100000)) x = (x * 31 + i) % 1000003; }
        Unit run() { this.step(); while (LASTS) { await duration(1); this.step(); } }
    }"""
    source = source.replace("LASTS", str("while" not in main)) + f"{{ {main} }}"
    async with api.start(write(source), native=False) as system:
        await cost_shows(system, lambda cost: len({each.pid for each in cost.costliest if each.cls == "Stepper"}) > 1)


async def test_in_a_timed_program_a_talker_joins_the_cog_that_calls_foreign_functions(write):
    source = """
    def Int gcd(Int a, Int b) = builtin;
    interface Sums { Int of(Int n); }
    class Sums implements Sums { Int of(Int n) { return gcd(n, 12); } }
    class Talker(Sums sums) { Unit run() { while (True) { Int n = await sums!of(18); await duration(1); } } }
    { Sums sums = new Sums(); new Talker(sums); }"""

    def has_joined(cost):
        pids = {each.cls: each.pid for each in cost.costliest}
        return len(pids) == 3 and pids["Talker"] == pids["Sums"] != pids["main"]

    async with api.start(api.load(write(source), foreign=math)) as system:
        await cost_shows(system, has_joined)
