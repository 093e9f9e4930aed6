"""`cogrt bound`, its files, and `--bounds auto`."""

import shutil

import pytest
from support.commands import EXAMPLES, cogrt, read_report

from cogrt.cost.formulas import evaluate

LOOP = """def Int n() = 5; def Int step() = 1; def Bool twice() = False;
class C { Unit run() { Int i = n(); while (i > 0) { i = i - step(); if (twice()) skip; } } }
{ new C(); }"""


@pytest.mark.slow
def test_its_file_serves_run_sweep_and_explore_within_its_assumptions(write, tmp_path):
    path, file = write(LOOP), tmp_path / "bounds.toml"
    write("default = 2", "double.toml")
    for _ in range(2):
        done = cogrt(
            "bound",
            path,
            "--assume",
            "n >= 0",
            "-D",
            "step=1",
            "--cost-model",
            tmp_path / "double.toml",
            "--output",
            file,
        )
    assert done.stdout.splitlines()[1].split(maxsplit=2)[:2] == ["total", "O(n)"]
    assert "100%" in cogrt("run", path, "--bounds", file, "-D", "n=9").stderr
    cogrt("sweep", path, "--bounds", file, "-D", "n=0,7", "--seeds", "1")
    cogrt("explore", path, "--bounds", file, "--processes", "1")
    for define, complaint in [
        ("n=-1", "assume that n >= 0, but this run has n = -1"),
        ("step=2", "inferred with -D step=1, but this run has -D step=2"),
        ("twice=True", "inferred with no -D twice, but this run has -D twice=True"),
    ]:
        assert complaint in cogrt("run", path, "--bounds", file, "-D", define, status=2).stderr


def test_with_no_total_it_gives_what_it_has_and_exits_5(write, tmp_path):
    done = cogrt("bound", write(LOOP), "--output", tmp_path / "b.toml", status=5)
    assert ["method", "main", "O(1)", "2"] in map(str.split, done.stdout.splitlines())
    assert "program.abs:2:37: error: found no bound for this loop" in done.stderr
    assert '"main" = "2"' in (tmp_path / "b.toml").read_text()


def test_auto_falls_back_on_the_runs_own_values(write, tmp_path):
    cogrt("run", write(LOOP), "--bounds", "auto", "--cost-report", tmp_path / "r.json")
    bounds = {each["name"]: each for each in read_report(tmp_path / "r.json")["bounds"]}
    assert bounds["C.run"]["used"] == 18 <= bounds["C.run"]["allowed"]
    assert "no bound for the total" in cogrt("run", write(LOOP), "-D", "step=0", "--bounds", "auto", status=5).stderr


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        (("--assume", "k > 0"), "`k` is not a parameter"),
        (("--assume", "n * n > 0"), "is not allowed"),
        (("--assume", "n"), "is not a comparison"),
        (("--assume", "0 < n < 1"), "no values of the parameters meet"),
        (("--method", "C.rum"), "did you mean `C.run`?"),
        (("--output", "mine.toml"), "will not write to mine.toml"),
    ],
)
@pytest.mark.first_cases(1)
def test_what_cannot_work_is_explained(write, tmp_path, flags, complaint):
    write('total = "1"', "mine.toml")
    assert complaint in cogrt("bound", write(LOOP), *flags, status=2, cwd=tmp_path).stderr


def test_without_the_solvers_it_says_what_to_install(write, sabotaged):
    without = sabotaged("import sys; sys.modules['islpy'] = None")
    assert "its `bounds` extra" in cogrt("bound", write(LOOP), status=2, env=without).stderr


@pytest.mark.parametrize("name", ["logarithms", "primality_low", "primality_high", "primes_range"])
@pytest.mark.first_cases(1)
def test_the_papers_bounds_are_the_inferred_ones(name, tmp_path):
    program = shutil.copy(EXAMPLES / "paper" / f"{name}.cog", tmp_path)
    cogrt("bound", program, "--assume", "n >= 0", "--output", tmp_path / "b.toml")
    assert (tmp_path / "b.toml").read_text() == (EXAMPLES / "paper" / f"{name}.toml").read_text()


def test_a_logarithm_is_exact_above_a_large_power_of_two():
    assert [evaluate("ceil(log2(n))", {"n": 2**60 + more}) for more in (0, 1)] == [60, 61]
