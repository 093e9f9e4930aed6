"""`Cogrt.Stats`: its draws, its functions of lists, and observations."""

import json
import statistics
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate
from math import exp, lgamma, log, sqrt
from random import Random

import pytest
from support.commands import cogrt as command
from support.commands import read_report
from support.engines import assert_prints
from support.scraping import samples
from support.simulation import simulate

import cogrt
from cogrt.values.observations import Observations

IMPORT = "import * from Cogrt.Stats;\n"
DRAWS = 20_000
NORMAL = statistics.NormalDist(10, 2.5)
CONTINUOUS = {
    "exponential(2.5)": lambda x: 1 - exp(-x / 2.5),
    "exponential(1 / 1000000000000)": lambda x: 1 - exp(-x * 1e12),
    "normal(10, 5 / 2)": NORMAL.cdf,
    "uniform(-1, 0.5)": lambda x: (x + 1) / 1.5,
    f"poisson({10**18})": statistics.NormalDist(1e18, 1e9).cdf,
}
DISCRETE = {
    **{
        f"poisson({mean})": lambda k, mean=mean: exp(k * log(mean) - mean - lgamma(k + 1))
        for mean in (0.3, 9.9, 10, 47.5, 1000000)
    },
    "weighted(list[Pair(0, 1/3), Pair(1, 0), Pair(2, 1/2), Pair(3, 2)])": lambda k: [2, 0, 3, 12, 0][min(k, 4)] / 17,
    "weighted(list[Pair(0, 0.25), Pair(1, 0.75)])": lambda k: [0.25, 0.75, 0][min(k, 2)],
}


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    path, calls = tmp_path_factory.mktemp("draws") / "draws.abs", [*CONTINUOUS, *DISCRETE]
    line = " ".join(f"$float({call})$" for call in calls)
    path.write_text(IMPORT + f"{{ foreach (i in range(1, {DRAWS})) println(`{line}`); }}")
    rows = [map(float, line.split()) for line in cogrt.run(path, seed=1, repeatable=True).output.splitlines()]
    return dict(zip(calls, zip(*rows, strict=True), strict=True))


KOLMOGOROV = 1.95 / sqrt(DRAWS)
"""The right distribution stays within this 999 times in 1,000."""


@pytest.mark.xdist_group("draws")
def test_each_continuous_draw_fits_its_distribution(drawn):
    for call, cdf in CONTINUOUS.items():
        distance = max(abs(cdf(x) - (rank + 0.5) / DRAWS) for rank, x in enumerate(sorted(drawn[call])))
        assert distance < KOLMOGOROV, call


@pytest.mark.xdist_group("draws")
def test_each_discrete_draw_fits_its_distribution(drawn):
    for call, chance in DISCRETE.items():
        counts = Counter(map(int, drawn[call]))
        values = range(max(0, min(counts) - 3000), max(counts) + 1)
        assert all(chance(k) > 0 for k in counts), call
        assert max(map(abs, accumulate(counts[k] / DRAWS - chance(k) for k in values))) < KOLMOGOROV, call


def test_the_functions_of_lists_serve_each_kind_of_number():
    source = """{ Int i = sum(list[1, 2]); Rat r = sum(list[1, 1/2]); List<Float> none = Nil; Float f = sum(none);
        println(`$i$ $r$ $f$ $mean(list[1, 2])$ $mean(list[1.0, 2.0])$ $map(sum)(list[list[1], Nil])$`);
        println(`$sort(list[3, 1, 2, 1])$ $sort(list["b", "a"])$ $sort(none)$ $sort(list[0.0 / 1.0, -1.0])$`);
        List<Int> xs = list[40, 10, 30, 20];
        println(`$quantile(xs, 0)$ $quantile(xs, 0.9)$ $quantile(xs, 1)$ $median(xs)$ $median(list[1.0, 2.0])$`); }"""
    sorted_lists = 'list[1,1,2,3] list["a","b"] list[] list[-1.0,0.0]'
    assert_prints(IMPORT + source, "3 3/2 0.0 3/2 1.5 list[1,0]", sorted_lists, "10 37 40 25 1.5")


def test_sort_agrees_with_pythons_at_every_length():
    lists = [[Random(size * 100 + index).randrange(9) for index in range(size)] for size in range(1, 19)]
    source = IMPORT + "{" + "".join(f"println(toString(sort(list{each})));" for each in lists) + "}"
    assert simulate(source).output.split() == [f"list{sorted(each)}".replace(" ", "") for each in lists]


def test_an_argument_without_sense_throws():
    calls = {
        "exponential(-1)": "the mean of `exponential` cannot be negative",
        "normal(0, -1.0)": "the deviation of `normal` cannot be negative",
        "uniform(2, 1)": "the width of `uniform` cannot be negative",
        "poisson(-1)": "the mean of `poisson` cannot be negative",
        "weighted(list[Pair(1, 0)])": "`weighted` needs a weight above zero",
        "weighted(list[Pair(1, 2), Pair(2, -1)])": "a weight cannot be negative",
        "mean(Nil)": "mean has no value for an empty list",
        "quantile(list[1], 2)": "a quantile must be from 0 to 1",
        'map(exponential)(list["x"])': "x is not a number",
        'observe("n", pow(10, 400))': None,
    }
    body = "".join(
        f"try println(toString({call})); catch InvalidArgumentException(why) => println(why);" for call in calls
    )
    *lines, last = simulate(IMPORT + "{" + body + "}").output.splitlines()
    assert lines == list(calls.values())[:-1] and last.endswith("cannot be observed as n: it is no finite number")


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        ('exponential("1")', "`exponential` needs Int, Rat or Float here, not String"),
        ('observe("t", now())', "`observe` needs Int, Rat, Float or Bool here, not Time"),
        ("weighted(list[Pair(1, True)])", "`weighted` needs Int, Rat or Float here, not Bool"),
        ("_toRat(1)", "no function `_toRat`"),
    ],
)
def test_what_is_no_number_is_refused_before_the_run(write, call, complaint):
    with pytest.raises(cogrt.CompileError, match=complaint):
        cogrt.load(write(IMPORT + f"{{ println(toString({call})); }}"))


def test_a_programs_own_functions_hide_the_modules():
    assert_prints(IMPORT + 'def String sum(List<Float> xs) = "mine"; { println(sum(list[1.0])); }', "mine")


def test_sums_are_exact_in_any_order_and_any_parts():
    chance = Random(1)
    values = [1e300, -1e300, 5e-324, 1e16, 1, 0.1, *(chance.gauss(1e9, 1) for _ in range(50))]
    whole, parts = Observations(), [Observations() for _ in range(3)]
    for value in values:
        whole.observe("x", value)
    for value in chance.sample(values, len(values)):
        chance.choice(parts).observe("x", value)
    (observed,) = whole.listed()
    assert Observations(each for part in parts for each in part.listed()).listed() == [observed]
    assert observed.mean == float(sum(map(Fraction, values)) / len(values))
    assert observed.sd == pytest.approx(statistics.stdev(values), rel=1e-15)
    assert (observed.times, observed.least, observed.greatest) == (56, -1e300, 1e300)


OBSERVERS = (
    IMPORT
    + """def Int loud(Int n) = when n == 0 then 0 else let Unit u = observe("draw", uniform(0, n)) in 1 + loud(n - 1);
class Worker { Unit run() { Int n = 0; while (loud(5) > n) { n = n + 1; observe("even", n % 2 == 0); suspend; } } }
{ new Worker(); new Worker(); new Worker(); }"""
)


@pytest.mark.parametrize(("seed", "native"), [(0, False), (1, False), (2, True)])
@pytest.mark.first_cases(1)
def test_observations_are_right_after_moves_and_recoveries(seed, native):
    shaken = simulate(OBSERVERS, seed, native=native, losses=0.1, moves=0.1)
    observations = shaken.report().observations
    assert shaken.restarts and observations == simulate(OBSERVERS, seed).report().observations
    assert (observations["draw"].times, observations["even"].mean) == (90, 0.4)


def test_verify_notices_a_wrong_observation():
    simulation = simulate(OBSERVERS)
    trace = simulation.trace()
    draw, even = trace.observations
    wrong = replace(trace, observations=[draw, even._replace(total=even.total + 1)])
    assert '"even" was observed 15 times' in simulation.replayed(wrong).difference


def test_observations_are_in_the_reports_the_metrics_and_the_trace(write, tmp_path):
    path, outputs = write(OBSERVERS), ("--cost-report", tmp_path / "r.json", "--metrics-file", tmp_path / "m")
    done = command("run", path, "--cost", "--record", tmp_path / "trace", *outputs)
    assert ["even", "15", "0.4", "0.507093", "0", "1"] in map(str.split, done.stderr.splitlines())
    _, even = read_report(tmp_path / "r.json")["observations"]
    sd = statistics.stdev([1] * 6 + [0] * 9)
    assert even == {"name": "even", "count": 15, "sum": 6, "mean": 0.4, "sd": pytest.approx(sd), "min": 0, "max": 1}
    counts = samples((tmp_path / "m").read_text(), "observations_total")
    assert {each.labels["name"]: each.value for each in counts} == {"draw": 90, "even": 15}
    command("reference", path, "--replay", tmp_path / "trace", "--cost-report", tmp_path / "again.json")
    assert json.dumps(read_report(tmp_path / "again.json")["observations"][1]) == json.dumps(even)
