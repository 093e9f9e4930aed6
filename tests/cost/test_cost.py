"""Cost models, bounds and sweeps."""

import csv
import os
from fractions import Fraction

import pytest
from support.commands import EXAMPLES, Running, cogrt, read_report

from cogrt.cost.formulas import FormulaError, evaluate

PRIMALITY = (EXAMPLES / "paper" / "primality_low.cog", "--placement", "pool")


@pytest.mark.parametrize(
    ("model", "cost"),
    [("steps", 113), ("memory", 10), ("messages", 10), ("new = 8\nget = 0.25", 82.5), ("default = 1\nnew = 0", 103)],
)
@pytest.mark.first_cases(1)
def test_a_model_weighs_the_kinds(model, cost, write, tmp_path):
    model = write(model, "weights.toml") if "=" in model else model
    cogrt("run", *PRIMALITY, "-D", "n=10", "--processes", "2", "--cost-model", model, "--cost-report", tmp_path / "r")
    report = read_report(tmp_path / "r")
    assert (report["totals"]["cost"], report["totals"]["instructions"]) == (cost, 113)
    assert report["between_processes"]["depends_on_placement"] and report["between_processes"]["bytes"] > 0


@pytest.mark.parametrize(
    ("formula", "value"),
    [("3*n^2 + 10", 202), ("n/3", Fraction(8, 3)), ("0.1*10", 1), ("nat(2 - n) + ceil(log2(n + 1))", 4), ("-n^2", -64)],
)
def test_formulas_are_exact(formula, value):
    assert evaluate(formula, {"n": 8}) == value


@pytest.mark.parametrize(
    "formula",
    [
        "__import__('os').getpid()",
        "n.real",
        "[n]",
        "m",
        "9^9^9^9",
        "1/(n - 8)",
        "log(0)",
        "(-n)^0.5",
        "1e999",
        "n +",
        "\0",
    ],
)
def test_anything_but_arithmetic_is_refused(formula):
    with pytest.raises(FormulaError):
        evaluate(formula, {"n": 8})


@pytest.mark.parametrize(
    ("bound", "used"),
    [("total = '{}'", 113), ("[class]\nObject = '{}'", 113), ("[site]\n'primality_low.cog:13' = '{}'", 40)],
)
@pytest.mark.first_cases(1)
def test_a_bound_may_be_reached_and_not_passed(bound, used, write, tmp_path):
    flags = (*PRIMALITY, "-D", "n=10", "--cost-report", tmp_path / "r", "--bounds")
    assert "100%" in cogrt("run", *flags, write(bound.format(f"{used}*n/10"), "b.toml")).stderr
    assert "bound exceeded" in cogrt("run", *flags, write(bound.format(f"{used}*n/10 - 1"), "b.toml"), status=5).stderr
    (row,) = read_report(tmp_path / "r")["bounds"]
    assert (row["used"], row["allowed"], row["exceeded"]) == (used, used - 1, True)


@pytest.mark.parametrize(
    ("flag", "text", "message"),
    [
        ("--bounds", "totl = 1", "did you mean `total`"),
        ("--bounds", "total = 'm'", "`m` is not a parameter"),
        ("--bounds", "total = 3*n", "line 1"),
        ("--bounds", "[class]\nNone = 1", "no such class"),
        ("--bounds", "[site]\n'primality_low.cog:1' = 1", "primality_low.cog:13"),
        ("--bounds", "", "no bounds"),
        ("--bounds", "format = 2\ntotal = 1", "format 2"),
        ("--cost-model", "asign = 1", "did you mean `assign`"),
        ("--cost-model", "new = -1", "from 0 up"),
    ],
)
def test_a_bad_file_is_refused_before_the_run(flag, text, message, write):
    done = cogrt("run", *PRIMALITY, flag, write(text, "file.toml"), status=2)
    assert done.stdout == "" and message in done.stderr and "file.toml" in done.stderr


def test_a_sweep_gives_a_table_a_csv_and_a_plot(tmp_path):
    outputs = ("--csv", tmp_path / "s.csv", "--plot", tmp_path / "s.svg")
    bounds = PRIMALITY[0].with_suffix(".toml")
    done = cogrt("sweep", *PRIMALITY, "-D", "n=10:30:10", "--repeat", "2", "--bounds", bounds, *outputs)
    rows = list(csv.DictReader((tmp_path / "s.csv").read_text().splitlines()))
    assert [(row["n"], row["instructions"], row["bound"]) for row in rows] == [
        (str(n), str(11 * n + 3), str(11 * n + 3)) for n in (10, 20, 30)
    ]
    assert all(0 < float(row["min_s"]) <= float(row["median_s"]) <= float(row["max_s"]) for row in rows)
    assert [line.split()[0] for line in done.stdout.splitlines()] == ["n", "10", "20", "30"]
    assert "upper bound" in (tmp_path / "s.svg").read_text()


def test_a_sweep_takes_a_list_and_shows_every_bound_that_is_exceeded(write, tmp_path):
    bounds = write("total = 9999\n[class]\nMapper = 100\n[site]\n'mapreduce.abs:22' = 'n + 3'", "b.toml")
    outputs = ("--csv", tmp_path / "s.csv", "--plot", tmp_path / "s.svg")
    program = (EXAMPLES / "mapreduce.abs", "-D", "n=10,100", "--repeat", "1")
    done = cogrt("sweep", *program, "--bounds", bounds, *outputs, status=5)
    rows = list(csv.DictReader((tmp_path / "s.csv").read_text().splitlines()))
    columns = ("n", "class Mapper", "bound on class Mapper", "site mapreduce.abs:22", "exceeded")
    assert [[row[column] for column in columns] for row in rows] == [
        ["10", "26", "100", "13", ""],
        ["100", "206", "100", "103", "class Mapper"],
    ]
    assert done.stdout.splitlines()[-1].endswith("class Mapper")
    assert "bound exceeded" in (tmp_path / "s.svg").read_text()


def test_a_sweep_shows_its_progress_on_a_terminal():
    ours, theirs = os.openpty()
    with Running("sweep", *PRIMALITY, "-D", "n=1:2", stderr=theirs, env=os.environ | {"TERM": "xterm"}) as sweep:
        assert len(sweep.process.communicate()[0].splitlines()) == 3
    os.close(theirs)
    assert b"0/6" in os.read(ours, 4096)
    os.close(ours)


def test_a_sweep_keeps_its_rows_when_a_bound_or_a_run_fails(write):
    done = cogrt(
        "sweep", *PRIMALITY, "-D", "n=1:3", "--repeat", "1", "--bounds", write("total = 30", "b.toml"), status=5
    )
    assert len(done.stdout.splitlines()) == 4 and "at n=3, bound exceeded" in done.stderr
    done = cogrt("sweep", write("def Int n() = 0; { assert n() < 3; }"), "-D", "n=1:9", "--repeat", "1", status=1)
    assert len(done.stdout.splitlines()) == 3 and "stopped at n=3" in done.stderr
