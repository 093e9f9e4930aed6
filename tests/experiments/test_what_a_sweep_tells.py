"""A sweep refuses early what cannot work, and what it shows is enough to go on from."""

import shlex

import pytest
from support.commands import cogrt

from cogrt import sweep
from cogrt.cost.plot import Panel, Part, PlotPoint, plot
from cogrt.cost.tables import figure
from cogrt.experiments.charts import chart


def legend_of(monkeypatch, draw):
    from matplotlib.figure import Figure

    shown = []
    monkeypatch.setattr(Figure, "legend", lambda _, handles, *labels, **options: shown.extend(handles))
    monkeypatch.setattr(Figure, "savefig", lambda *args, **options: None)
    draw()
    lines = [each.lines[0] if hasattr(each, "lines") else each for each in shown]
    return [(line.get_color(), line.get_marker(), line.get_linestyle()) for line in lines]


@pytest.mark.parametrize("across", [1, "Fifo"])
def test_no_two_lines_of_a_legend_are_alike(monkeypatch, across):
    rows = [{"r": across, "n": n, "x_mean": n, "x_high": n + 1, "bill_mean": 0} for n in range(20)]
    assert len(set(legend_of(monkeypatch, lambda: chart("t", ["r", "n"], ["x"], rows, "svg")))) == 20


def test_nor_are_those_of_many_bounds(monkeypatch):
    point = PlotPoint(1, 1, 1, 1, 1, 1, 1, tuple(Part(f"class C{n}", 1, 2) for n in range(15)))
    looks = legend_of(monkeypatch, lambda: plot([Panel("t", "n", "steps", [point])], "svg"))
    assert len(set(looks)) == len(looks) == 33


def test_a_failure_is_repeated_with_the_foreign_module_as_it_was_named(write, tmp_path, monkeypatch):
    (package := tmp_path / "shop").mkdir()
    (package / "__init__.py").write_text("STOCK = 0")
    (package / "prices.py").write_text("from . import STOCK\ndef price(): return 1 // STOCK")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    program = write("def Int price() = builtin; { println(toString(price())); }")
    done = cogrt("sweep", program, "--foreign", "shop.prices", "--seeds", "1", status=1)
    _, *words = shlex.split(done.stderr.partition("to repeat it: ")[2])
    assert "shop.prices" in words and "ZeroDivisionError" in cogrt(*words, status=1).stderr


@pytest.mark.parametrize(
    ("bounds", "flags", "told"),
    [
        ('assume = ["n <= 5"]\ntotal = 99', ["--seeds", "2"], "but this run has n = 9"),
        ('assume = ["n <= 5"]\ntotal = 99', ["--repeat", "1"], "but this run has n = 9"),
        ('total = "99 * n"', ["--seeds", "2"], "only where its value is a whole number"),
    ],
)
def test_bounds_that_fail_at_a_later_point_are_refused_before_the_first_run(write, bounds, flags, told):
    program, path = write("def Rat n() = 1; { }"), write(bounds, "b.toml")
    done = cogrt("sweep", program, "-D", "n=1,9,.5", "--bounds", path, *flags, status=2)
    assert told in done.stderr and "at n=" in done.stderr and "--resume" not in done.stderr and not done.stdout


@pytest.mark.parametrize(("ending", "told"), [("assert False", "Assertion"), ("throw Jam", "Jam")])
def test_an_unmatched_pattern_comes_with_the_exception_and_no_hint_to_resume(write, ending, told):
    source = f'exception Jam; def Int n() = 1; class C {{ Unit run() {{ if (n() > 1) {ending}; println("3"); }} }}'
    flags = "-D", "n=1,2", "--seeds", "1", "--workers", "1", "--collect", r"x=(\d+)"
    done = cogrt("sweep", write(source + "{ new C(); }"), *flags, status=2)
    assert told in done.stderr.partition("matches nothing")[2]
    assert "stopped after 1 of 2" in done.stderr and "--resume" not in done.stderr


@pytest.mark.parametrize(
    ("number", "width", "text"),
    [
        (0.999999812, 1.1e-7, "0.99999981"),
        (-1000000.4321, 0.9, "-1,000,000.43"),
        (1234567.8, 500, "1,234,568"),
        (1.00000012e20, 1e12, "1.00000012e+20"),
        (0.4462991, 0.06, "0.446299"),
        (0.0, 1, "0"),
    ],
)
def test_a_figure_has_the_digits_that_its_range_needs(number, width, text):
    assert figure(number, width) == text


def test_the_table_tells_the_ends_of_a_narrow_interval_apart(write):
    program = write('import * from Cogrt.Stats; { observe("x", 1 - exponential(1 / 10000000)); }')
    row = cogrt("sweep", program, "--seeds", "5", "--workers", "1").stdout.splitlines()[1]
    mean, _, low, high = map(float, row.split()[2:6])
    assert low < mean < high


def test_one_seed_is_not_repeated(write):
    done = cogrt("sweep", write("{ }"), "--seed", "7", "--repeat", "5", "--workers", "1", status=2)
    assert "--seeds 7:11" in done.stderr


def test_decimals_and_bare_strings_suit_their_types_in_a_grid(write):
    program = write("""import * from Cogrt.Stats; type Shares = List<Rat>; type Tag = String;
        def Shares shares() = Nil; def Rat r() = 1; def Tag tag() = "";
        { observe("x", denominator(sum(shares()) * r()) * strlen(tag())); }""")
    rows = sweep(program, {"shares": [[0.1, 1], [1e-5]], "r": ".5:1:.5", "tag": "007"}, seeds=1, workers=1)
    assert [(row["r"], row["x_mean"]) for row in rows] == [(0.5, 60), (1, 30), (0.5, 600_000), (1, 300_000)]
