"""ABS.DC, by the manual's chapter. Each program runs in seeded schedules, with moves, and verifies."""

import pytest
from support.commands import cogrt, read_report
from support.scraping import samples, total
from support.simulation import program_of, simulate

from cogrt.errors import CompileError

HEAD = """import * from ABS.DC;
def Rat t() = timeValue(now());
interface W { Rat pay(Rat cost); Rat send(W other, Rat size); Rat give(Rat size); DC where(); W child(); Rat time(); }
class W implements W {
    Rat pay(Rat cost) { [Cost: cost] skip; return t(); }
    Rat send(W other, Rat size) { [DataSize: size] other!time(); return t(); }
    Rat give(Rat size) { [DataSize: size] return t(); }
    DC where() { return thisDC(); }
    W child() { return new W(); }
    Rat time() { return t(); }
}
"""
MACHINE = 'DC dc = new DeploymentComponent("m", map[Pair(Speed, 5), Pair(Bandwidth, 10)]); [DC: dc] W w = new W();'


def shown(*steps, start=MACHINE, native=False):
    """A step that ends in `;` is a statement. Any other is printed, after its call has answered."""
    lines = []
    for index, step in enumerate(steps):
        kind, _, call = step.partition(": ")
        if step.endswith(";"):
            lines.append(step)
        else:
            lines.append(f"{kind} v{index} = await {call}; print(`$v{index}$ `);" if call else f"print(`${step}$ `);")
    source = HEAD + "{\n" + "\n".join([start, *lines]) + "\n}"
    runs = [simulate(source, seed, moves=0.1 * (seed % 2), native=native) for seed in range(2 if native else 4)]
    (output,) = {run.output for run in runs}
    return output.split()


@pytest.mark.parametrize(
    ("begin", "costs", "ends"),
    [
        ("0", [5], "0"),
        ("0", [10], "1"),
        ("1/2", [10], "1"),
        ("0", [20], "3"),
        ("0", [2, 3, 0, -4, "1/2", "9/2", 1], "0 0 0 0 1 1 2"),
        ("7", [6], "8"),
    ],
)
def test_a_cost_is_paid_interval_by_interval(begin, costs, ends):
    assert shown(f"await duration({begin});", *(f"Rat: w!pay({cost})" for cost in costs)) == ends.split()


@pytest.mark.parametrize("native", [False, True])
def test_the_first_in_the_queue_is_paid_in_full_and_its_cog_is_blocked(native):
    steps = ["[DC: dc] W other = new W(); Fut<Rat> big = w!pay(18); Fut<Rat> behind = w!time(); await duration(1/2);"]
    steps += ["Rat: other!pay(3)", "Rat first = big.get; Rat second = behind.get;", "first", "second"]
    assert shown(*steps, native=native) == ["4", "3", "3"]


def test_the_clock_stops_at_each_whole_value_while_a_queue_waits():
    assert shown("w!pay(100); await duration(3/2, 9);", "t()") == ["2"]


def test_bandwidth_is_charged_to_a_sender_whose_callee_is_elsewhere():
    steps = ["W far = new W(); W near = await w!child();", "Rat: w!send(near, 35)", "Rat: w!send(w, 35)"]
    steps += ["Rat: w!send(far, 35)", "Rat: far!send(w, 900)", "Rat: w!give(15)"]
    assert shown(*steps) == ["0", "0", "3", "3", "4"]


def test_a_cog_is_on_its_creators_component_unless_told():
    steps = ["W child = await w!child(); DC its = await child!where();", "its == dc", "String: thisDC()!getName()"]
    assert shown(*steps, "InfRat: thisDC()!total(Speed)") == ["True", "Initial", "DC", "InfRat"]


def test_load_is_the_mean_of_finished_intervals():
    steps = ["Rat: dc!load(Speed, 3)", "await w!pay(7); await duration(3);", "Rat: dc!load(Speed, 1)"]
    steps += ["Rat: dc!load(Speed, 3)", "Rat: dc!load(Speed, 99)", "Rat: dc!load(Memory, 9)", "Rat: dc!load(Speed, 0)"]
    assert shown(*steps) == ["0", "0", "40/3", "35", "0", "0"]


def test_a_change_of_resources_takes_effect_in_the_next_interval():
    steps = ['DC to = new DeploymentComponent("to", map[Pair(Speed, 1), Pair(Cores, 4)]);']
    steps += ["Rat: dc!transfer(to, 3, Speed)", "Rat: dc!decrementResources(9, Speed)", "InfRat: dc!total(Speed)"]
    steps += ["Rat: dc!incrementResources(1, Memory)", "Rat: to!incrementResources(2, Cores)", "await duration(1);"]
    steps += [
        "InfRat: dc!total(Speed)",
        "InfRat: to!total(Speed)",
        "InfRat: to!total(Cores)",
        "Rat: dc!getNumberOfCores()",
    ]
    assert shown(*steps) == ["3", "2", "Fin(5)", "0", "2", "Fin(0)", "Fin(4)", "Fin(6)", "1"]


CLOUD = """CloudProvider p = new CloudProvider("p");
await p!addInstanceDescription(Pair("s", map[Pair(Speed, 2), Pair(Startupduration, 3), Pair(Shutdownduration, 2),
    Pair(PaymentInterval, 2), Pair(CostPerInterval, 10)]));
DC a = await p!launchInstanceNamed("s"); DC b = await p!prelaunchInstance(map[Pair(Startupduration, 1)]);"""


def test_a_provider_names_starts_and_lends_its_machines():
    steps = ["t()", "String: a!getName()", "String: b!getName()", "Time: b!getCreationTime()"]
    steps += ['DC: p!launchInstanceNamed("none")', "Bool: a!acquire()", "Bool: b!acquire()", "Bool: b!acquire()"]
    steps += ["Bool: a!release()", "Bool: p!releaseInstance(a)", "Bool: p!acquireInstance(thisDC())"]
    steps += [
        "Bool: a!shutdown()",
        "await a!release();",
        "Bool: a!acquire()",
        "CloudProvider own = await a!getProvider();",
    ]
    expected = "4 p-s-0 p-1 Time(3) null False True False True True False True False True"
    assert shown(*steps, "own == p", start=CLOUD) == expected.split()


def test_a_bill_grows_by_whole_intervals_until_the_machine_is_down():
    bills = ["Rat: a!getAccumulatedCost()", "Rat: p!getAccumulatedCost()"]
    steps = [*bills, "await duration(1); await p!shutdownInstance(a);", *bills, "await duration(100);", *bills]
    assert shown(*steps, start=CLOUD) == ["20", "20", "20", "20", "30", "30"]


def test_annotations_are_not_counted_and_mean_nothing_without_the_import():
    body = "class C { Unit run() { if (True) [Cost: 7] skip; [DataSize: 1] skip; } } { new C(); }"
    runs = [simulate(source) for source in (body, body.replace("7", "no(such)"), "import * from ABS.DC;" + body)]
    assert [run.report().by_kind for run in runs] == [{"return": 2, "if": 1, "skip": 2, "new": 1}] * 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{ [DC: thisDC()] W w = new local W(); }", "`new local` stays in this COG"),
        ('{ DC d = new local DeploymentComponent("d", map[]); }', "needs a COG of its own"),
        ("{ try skip; catch _ => skip; finally [Cost: 1] skip; }", "not allowed in a finally block"),
        ("class R { recover { _ => [Cost: 1] skip; } }", "not allowed in a recovery block"),
        ("{ [Cost: 1.5] skip; }", "a Cost must be Rat"),
        ("{ [DC: 3] W w = new W(); }", "a DC must be DeploymentComponent"),
    ],
)
def test_misuse_is_refused(text, message):
    with pytest.raises(CompileError, match=message):
        program_of(HEAD + text)


def test_a_null_component_throws_and_smart_deploy_is_declared():
    source = """import * from ABS.SmartDeploy; import * from ABS.DC;
    [Deploy: list[Name("n"), MaxUse(2), Cost("Cores", 1), Param("p", List(2))]] class C { }
    { Deploy d = list[Param("p", OptList("x"))]; try [DC: null] new C(); catch e => println(toString(e)); }"""
    assert simulate(source).output == "NullPointerException\n"


def test_use_capacity_and_bill_reach_the_report_and_the_metrics(write, tmp_path):
    body = "[DC: a] W w = new W(); await w!pay(5); await a!shutdown(); a = null; w = null; p = null; await duration(9);"
    path = write(HEAD + "{" + CLOUD + body + "}")
    cogrt("run", path, "--cost-report", tmp_path / "run.json", "--metrics-file", tmp_path / "m", "--metrics-objects", 2)
    cogrt("reference", path, "--cost-report", tmp_path / "reference.json")
    initial, small, _ = components = read_report(tmp_path / "run.json")["components"]
    assert components == read_report(tmp_path / "reference.json")["components"]
    assert (initial["name"], initial["resources"]["Speed"]["capacity"]) == ("Initial DC", None)
    assert (small["name"], small["created"], small["shut_down"], small["bill"]) == ("p-s-0", 0, 6, 40)
    intervals = [[0, 4, 0, 2], [4, 2, 2, 2], [6, 1, 1, 2], [7, 8, 0, 2]]
    assert small["resources"]["Speed"] == {"capacity": 2, "consumed": 5, "intervals": intervals}
    text = (tmp_path / "m").read_text()
    bills = {each.labels["component"]: each.value for each in samples(text, "component_bill_total")}
    assert bills == {"Initial DC": 0, "p-s-0": 40, "other": 0} and total(text, "component_consumed_total") == 5


@pytest.mark.parametrize("native", [False, True])
@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("dc!incrementResources(-2, Speed)", "-2 Fin(5) Fin(3) Fin(4)"),
        ("dc!incrementResources(-9, Speed)", "-5 Fin(5) Fin(0) Fin(4)"),
        ("dc!decrementResources(-3/2, Speed)", "-3/2 Fin(5) Fin(13/2) Fin(4)"),
        ("dc!transfer(other, -3, Speed)", "-3 Fin(5) Fin(8) Fin(1)"),
        ("thisDC()!transfer(other, -3, Speed)", "-3 Fin(5) Fin(5) Fin(1)"),
        ("thisDC()!incrementResources(-3, Speed)", "0 Fin(5) Fin(5) Fin(4)"),
    ],
)
@pytest.mark.first_cases(1)
def test_a_negative_amount_resizes_the_other_way(call, expected, native):
    steps = ['DC other = new DeploymentComponent("o", map[Pair(Speed, 4)]);', f"Rat: {call}", "InfRat: dc!total(Speed)"]
    steps += ["await duration(1);", "InfRat: dc!total(Speed)", "InfRat: other!total(Speed)"]
    assert shown(*steps, native=native) == expected.split()
