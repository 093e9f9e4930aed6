"""What a sweep's runs give, and its rows."""

import sqlite3
import statistics
from contextlib import closing
from fractions import Fraction
from math import factorial, sqrt

import numpy
import pytest
from support.commands import EXAMPLES, require
from support.generator import generate

import cogrt
from cogrt.experiments.student import t_for_95_percent

RACY = """import * from Cogrt.Stats;
data Policy = First | Last | Every(Int);
def Int n() = 3; def Rat rate() = 1; def Float scale() = 1.0; def Policy policy() = First; def String tag() = "";
def List<Int> sizes() = Nil;
def Int spin(Int k) = when k == 0 then 0 else spin(k - 1);
interface Log { Unit add(Int i); Int total(); }
class Log implements Log { Int hash = 0;
    Unit add(Int i) { hash = (hash * 31 + i) % 1000003; } Int total() { return hash; } }
class Worker(Log log, Int i) { Unit run() {
    foreach (k in range(1, n())) { log!add(i + spin(random(30000))); await duration(random(2) / rate()); } } }
{ Log log = new Log(); foreach (i in range(1, 4)) new Worker(log, i);
  await duration(100); Int hash = await log!total();
  observe("third", 1 / 3);
  println(`hash $hash$, mark $strlen(toString(Triple(policy(), tag(), sizes())))$ $float(rate()) * scale()$`); }"""
PATTERNS = {"hash": r"hash (\S+)", "mark": r"mark (\d+)", "product": r"(\S+)$"}


@pytest.mark.parametrize(("freedom", "t"), [(1, 12.7062047), (2, 4.3026527), (5, 2.5705818), (30, 2.0422725)])
def test_students_t_is_that_of_the_tables(freedom, t):
    assert t_for_95_percent(freedom) == pytest.approx(t, abs=1e-7)


def test_its_two_methods_meet():
    steps = [t_for_95_percent(freedom) - t_for_95_percent(freedom + 1) for freedom in (199, 200, 201)]
    assert steps[1] == pytest.approx((steps[0] + steps[2]) / 2, rel=1e-3)


def test_each_run_is_the_repeatable_run_of_its_seed_and_values(write):
    grid = {"n": [2, 3], "rate": [0.5, Fraction(4, 3)], "policy": ["Last", "Every(10)"], "tag": ["a,b"], "scale": 2}
    path = write(RACY)
    runs = cogrt.sweep(path, grid | {"sizes": [[1, 2]]}, seeds=[5, -1], collect=PATTERNS, workers=2).runs
    assert len(runs) == 16 and len({run["hash"] for run in runs}) >= 4
    for run in runs[::3]:
        defines = {name: run[name] for name in ("n", "policy", "tag", "sizes")}
        defines |= {"rate": Fraction(run["rate"]).limit_denominator(9), "scale": 2}
        alone = cogrt.run(cogrt.load(path, defines=defines), seed=run["seed"], repeatable=True)
        assert alone.output == f"hash {run['hash']}, mark {run['mark']} {run['product']}\n"
        assert (alone.cost.instructions, float(alone.cost.simulated_time)) == (
            run["instructions"],
            run["simulated_time"],
        )


def test_the_files_do_not_depend_on_the_workers_nor_on_machine_code(write, tmp_path, monkeypatch):
    def files(name, **options):
        outputs = {"runs_csv": tmp_path / f"{name}-runs.csv", "csv": tmp_path / f"{name}.csv"}
        cogrt.sweep(write(RACY), {"n": range(1, 4)}, seeds=8, collect=PATTERNS, **outputs, **options).check()
        return [path.read_text() for path in outputs.values()]

    one, three = files("one", workers=1, native=False), files("three", workers=3)
    monkeypatch.setenv("COGRT_NATIVE", "all")
    assert one == three == files("native", workers=1)


@pytest.mark.soak
@pytest.mark.seeds(2)
def test_a_generated_program_runs_as_it_does_alone(generated_seed, write):
    path = write(generate(generated_seed))
    (run,) = cogrt.sweep(path, seeds=[generated_seed], clock_limit=20).runs
    try:
        cost = cogrt.run(path, seed=generated_seed, repeatable=True, clock_limit=20).cost
    except cogrt.CogrtError as error:
        assert run["status"] == {1: "exception", 3: "deadlock"}[error.exit_code]
    else:
        assert (run["status"], run["instructions"], run["simulated_time"]) == (
            "ok",
            cost.instructions,
            float(cost.simulated_time),
        )


def test_a_row_has_the_mean_the_deviation_and_students_interval(write):
    result = cogrt.sweep(
        write("{ println(`got $random(100) / 7$.`); }"), seeds=numpy.arange(6), collect={"x": r"got (\S+)"}
    )
    values, (row,) = [run["x"] for run in result.runs], result
    mean, sd = statistics.mean(values), statistics.stdev(values)
    half = 2.5705818 * sd / sqrt(6)
    assert [row[f"x_{each}"] for each in ("mean", "sd", "low", "high")] == pytest.approx(
        [mean, sd, mean - half, mean + half]
    )
    assert list(row)[:3] == ["runs", "failed", "x_mean"] and row["bill_mean"] == 0 and row["instructions_sd"] == 0


@pytest.mark.slow
def test_the_intervals_cover_a_known_mean_about_95_times_in_100(write):
    source = """import * from Cogrt.Stats; def Int trial() = 0;
    def Int skip_(Int n) = when n == 0 then 0 else skip_(n - 1 + random(1));
    { Int skipped = skip_(20 * trial()); observe("x", normal(7, 3)); }"""
    rows = cogrt.sweep(write(source), {"trial": range(300)}, seeds=4)
    # With the normal distribution in place of Student's, about 257 would.
    assert 274 <= sum(row["x_low"] <= 7 <= row["x_high"] for row in rows) <= 296


def erlang_wait(servers, load):
    busy = load**servers / factorial(servers) * servers / (servers - load)
    return busy / (busy + sum(load**k / factorial(k) for k in range(servers))) / (servers - load)


@pytest.mark.slow
def test_the_queue_agrees_with_erlangs_formula():
    for row in cogrt.sweep(EXAMPLES / "queue.abs", {"servers": "3:4"}, seeds="1:30"):
        assert row["wait_low"] < erlang_wait(row["servers"], 2) < row["wait_high"] < 1.3 * row["wait_low"]


def test_the_bill_and_the_cost_model_are_measured(write):
    source = """import * from ABS.DC; def Int time() = 1;
    { DC dc = new DeploymentComponent("m", map[Pair(CostPerInterval, 3), Pair(PaymentInterval, 1)]);
      await duration(time()); }"""
    rows = cogrt.sweep(path := write(source), {"time": [2, 5]}, seeds=1, cost_model="memory")
    for row in rows:
        report = cogrt.run(cogrt.load(path, defines={"time": row["time"]})).cost
        assert row["bill_mean"] == report.components[-1].bill(row["time"]) > 0
        assert (row["cost_mean"], row["simulated_time_mean"], row["cost_sd"]) == (1, row["time"], None)


@pytest.mark.slow
def test_values_that_call_functions_and_the_papers_notation_are_compiled_apart(write):
    source = "def Int twice(Int k) = 2 * k; def Int n() = 0; def Int m() = 0; { println(`$n() + m()$`); }"
    rows = cogrt.sweep(write(source), {"n": "twice(1),twice(m())", "m": "10,20"}, seeds=1, collect={"x": "(.+)"})
    assert [row["x_mean"] for row in rows] == [12, 22, 30, 60]
    rows = cogrt.sweep(EXAMPLES / "paper" / "logarithms.cog", {"n": [500]}, seeds=2)
    assert rows[0]["instructions_mean"] == 15_998


def test_no_run_finds_what_another_left_in_a_foreign_module(write):
    module = write("calls = []\ndef count():\n    calls.append(1)\n    return len(calls)\n", "counting.py")
    program = cogrt.load(write("def Int count() = builtin; { println(`$count() + count()$`); }"), foreign=module)
    assert [run["x"] for run in cogrt.sweep(program, seeds=5, collect={"x": "(.+)"}, workers=1).runs] == [3] * 5


def test_a_name_from_the_model_never_takes_another_column(write):
    source = """import * from Cogrt.Stats; def Int seed() = 0; def Int gap_mean() = 0;
    { observe("cost", 7); observe("gap", 8); observe("=1+1", 9); if (seed() == 1) observe("a\\nb", 1); }"""
    _, row = cogrt.sweep(write(source), {"seed": [0, 1], "gap_mean": [4]}, seeds=2)
    assert (row["param_seed"], row["gap_mean"], row["observed_cost_mean"], row["observed_gap_mean"]) == (1, 4, 7, 8)
    assert (row["=1+1_mean"], row["a\\nb_mean"]) == (9, 1)


@pytest.mark.slow
def test_the_rows_go_into_a_data_frame(write):
    from importlib.util import find_spec

    require(find_spec("pandas"), "pandas")
    import pandas

    result = cogrt.sweep(write(RACY), {"rate": "1/2,2", "n": 1}, seeds=2)
    assert (
        pandas.DataFrame(result)["rate"].tolist() == [0.5, 2] and pandas.DataFrame(result.runs)["third"].dtype == float
    )


def test_a_sender_that_is_slowed_down_goes_on_at_the_same_point_in_every_run(write):
    source = """import * from Cogrt.Stats;
    def Int spin(Int k) = when k == 0 then 0 else spin(k - 1);
    interface W { Unit job(); }
    class W(Log log) implements W { Unit job() { }
        Unit run() { Int x = spin(120000); log!note(1); } }
    interface Log { Unit note(Int n); }
    class Log implements Log { Int seen = 0; Unit note(Int n) { seen = seen + n; if (n == 0) observe("seen", seen); } }
    { Log log = new Log(); W w = new W(log); foreach (i in range(1, 1500)) w!job(); log!note(0); }"""
    (row,) = cogrt.sweep(write(source), seeds=12)
    assert (row["seen_mean"], row["seen_sd"]) == (0, 0)


def test_a_parameter_that_a_delta_adds_has_its_type(write):
    source = """module M; { println(`$strlen(version())$ $load()$`); }
    delta D; uses M; adds def String version() = "1"; adds def Rat load() = 1;
    productline L; features F; delta D when F; product P(F);"""
    program, grid = cogrt.load(write(source), product="P"), {"version": "1.10,007", "load": "0.5:0.5"}
    rows = cogrt.sweep(program, grid, seeds=1, collect={"length": r"^(\d+)", "x": r" (\S+)"})
    assert [(row["length_mean"], row["x_mean"]) for row in rows] == [(4, 0.5), (3, 0.5)]
    assert cogrt.run(cogrt.load(write(source), product="P", defines={"load": "2.25"})).output == "1 9/4\n"


def test_a_sweep_is_not_resumed_on_other_data(write, tmp_path):
    path = write("""def List<Int> rows() = builtin(sqlite3, "c.db", "SELECT v FROM t"); { print(toString(rows())); }""")
    program, terms = cogrt.load(path, datadir=tmp_path), {"runs_csv": tmp_path / "runs.csv", "resume": True}
    with closing(sqlite3.connect(tmp_path / "c.db")) as database:
        database.executescript("CREATE TABLE t(v); INSERT INTO t VALUES (1);")
        assert [len(cogrt.sweep(program, seeds=count, workers=1, **terms).runs) for count in (1, 2)] == [1, 2]
        database.executescript("UPDATE t SET v = 100;")
    with pytest.raises(cogrt.CogrtError, match="another version of the program"):
        cogrt.sweep(program, seeds=3, **terms)


def test_awkward_names_types_and_values_keep_their_columns(write):
    path = write(r"""module M; import * from Cogrt.Stats; type Share = Rat; type Load = Share; type Scale = Float;
    def Load seed() = 1; def Scale param_seed() = 1.0; def String tag() = "";
    { observe("a\nb", seed()); observe("a\\nb", param_seed()); }""")
    grid = {"seed": [0.25], "param_seed": [3], "tag": ["x" * 140_000]}
    (run,) = cogrt.sweep(path, grid, seeds=1, timeout=Fraction(600)).runs
    assert [run[name] for name in ("param_param_seed", "param_seed", r"a\nb", r"a\\nb")] == [0.25, 3, 0.25, 3]
    with pytest.raises(cogrt.CogrtError, match="set the same function"):
        cogrt.sweep(path, {"seed": [1, 2], "M.seed": 7})


def test_the_rows_outlast_a_change_to_their_file_and_keep_clear_of_observations(write, tmp_path):
    path = write(
        """import * from Cogrt.Stats; def Int observed_cost() = 0; { observe("cost", 2 * observed_cost()); }"""
    )
    result = cogrt.sweep(path, {"observed_cost": [1, 2]}, seeds=1, workers=1, runs_csv=tmp_path / "runs.csv")
    (tmp_path / "runs.csv").write_text("other things")
    assert [(run["param_observed_cost"], run["observed_cost"]) for run in result.runs] == [(1, 2), (2, 4)]
    with pytest.raises(cogrt.CogrtError, match="choose another"):
        cogrt.sweep(path, collect={"observed_cost": "(.)"})


def test_a_value_is_not_respelt_for_the_type_that_another_product_has(write):
    path = write("""module M; import * from Cogrt.Stats; { observe("is", toString(share()) == "1/3"); }
    delta Exact; uses M; adds def Rat share() = 1;
    delta Fast; uses M; adds def Float share() = 1.0;
    productline P; features E, F; delta Exact when E; delta Fast when F;
    product WithE(E); product WithF(F);""")
    rows = cogrt.sweep(cogrt.load(path, product="WithE"), {"share": "1/3,2/3"}, seeds=1, workers=1)
    assert [row["is_mean"] for row in rows] == [1, 0]


def test_every_float_keeps_its_value(write):
    path = write("""import * from Cogrt.Stats; def Float f() = 1.0; { observe("length", strlen(toString(f()))); }""")
    rows = cogrt.sweep(path, {"f": "-0.0,.5,1e-100"}, seeds=1, workers=1)
    assert [(repr(row["f"]), row["length_mean"]) for row in rows] == [("-0.0", 4), ("0.5", 3), ("1e-100", 8)]
    with pytest.raises(cogrt.CogrtError, match="seeds are whole numbers"):
        cogrt.sweep(path, seeds=2.0)
