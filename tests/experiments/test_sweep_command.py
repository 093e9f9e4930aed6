"""`cogrt sweep` with seeds: its flags, files, failures and signals."""

import csv
import os
import pty
import re
import shlex
import signal
import subprocess

import pytest
from support.commands import COGRT, PATIENCE, Running, all_end, cogrt, eventually

from cogrt.errors import UsageError
from cogrt.experiments.collecting import number_in
from cogrt.experiments.grid import seeds_in, values_in

MOODS = """exception Oops(Object); data Mood = Fine | Throws | Stuck | Endless | Warns | Cycle;
def Mood mood() = Fine; def String tag() = "";
def Int forever(Int n) = forever(n + 1);
interface I { Unit m(); }
class C implements I { Unit m() { Fut<Unit> f = this!m(); f.get; } }
class Bad { Unit run() { assert False; } }
class Busy { Unit run() { while (True) suspend; } }
{ switch (mood()) {
    Throws => { I c = new C(); throw Oops(c); }
    Stuck => await False;
    Endless => println(toString(forever(0)));
    Warns => new Bad();
    Cycle => { new Busy(); I c = new C(); c!m(); }
    Fine => skip; }
  println(`x $random(10)$`); }"""
X = ("--collect", r"x=x (\d+)")


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("text", "kind", "texts"),
    [
        ("2:8:3", "Int", ["2", "5", "8"]),
        ("0.1:0.3:0.1", "Rat", ["1/10", "1/5", "3/10"]),
        ("0.1:0.3:0.1", "Float", ["0.1", "0.2", "0.3"]),
        ("1,2.5", "Float", ["1.0", "2.5"]),
        ("-1/2:1/2", "Rat", ["-1/2", "1/2"]),
        ('Pair(1, 2), list[3,4],"a,b"', "", ["Pair(1, 2)", "list[3,4]", '"a,b"']),
        ("007,x y", "String", ["007", "x y"]),
        ("let Int a = 1, Int b = 2 in a", "Int", None),
    ],
)
def test_ranges_and_lists_are_spelled_to_suit_their_type(text, kind, texts):
    values = values_in("p", text, kind)
    assert (values and [each.text for each in values]) == texts


def test_seeds_and_numbers_are_read():
    assert [list(seeds_in(each)) for each in ("3", "-1:1", "1:5:2", "7, 2")] == [
        [1, 2, 3],
        [-1, 0, 1],
        [1, 3, 5],
        [7, 2],
    ]
    with pytest.raises(UsageError, match="gives no seeds"):
        seeds_in("5:1")
    texts = ["3/4,", "-1.5E-3", "12.", "True", f"{'3' * 5000}/{'6' * 5000}", "1/0", "NaN", "1e999", "1,000", ""]
    assert list(map(number_in, texts)) == [0.75, -0.0015, 12, 1, 0.5, None, None, None, None, None]


def test_a_run_that_fails_is_a_row_with_its_command(write, tmp_path):
    files = "--runs-csv", tmp_path / "runs.csv", "--csv", tmp_path / "table.csv"
    moods = "-D", "mood=Fine,Throws,Stuck,Endless,Warns"
    done = cogrt("sweep", write(MOODS), *moods, "--seeds", "4:4", "--timeout", "1", *X, *files, status=1)
    runs = rows_of(tmp_path / "runs.csv")
    assert [run["status"] for run in runs] == ["ok", "exception", "deadlock", "timeout", "ok"]
    assert [(row["runs"], row["failed"], bool(row["x_mean"])) for row in rows_of(tmp_path / "table.csv")] == [
        ("1", failed, failed == "0") for failed in "01110"
    ]
    assert "error: 3 of 5 runs failed (1 exception, 1 deadlock, 1 timeout)" in done.stderr
    assert "an exception ended some task in 1 run" in done.stderr and "AssertionFail" in runs[4]["message"]
    for run, status in ((runs[1], 1), (runs[2], 3)):
        assert run["command"] in done.stderr
        said = cogrt(*shlex.split(run["command"])[1:], status=status).stderr
        assert run["message"].partition(";")[0].partition(":")[0] in said
    assert runs[1]["message"].startswith("Oops(C#1) ended the main block")


@pytest.mark.parametrize(
    ("flags", "status"),
    [
        (("-D", "mood=Cycle"), 3),
        (("-D", "mood=Warns", "--fail-on-exception"), 1),
        (("-D", "mood=Endless", "--timeout", "0.1"), 4),
    ],
)
@pytest.mark.first_cases(1)
def test_each_kind_of_failure_has_its_exit_code(write, flags, status):
    cogrt("sweep", write(MOODS), "--seeds", "1", *flags, status=status)


def test_a_run_over_its_bound_fails_and_is_still_measured(write, tmp_path):
    path, bounds = write("def Int n() = 0; { foreach (i in range(1, n())) skip; }"), write('total = "n + 4"', "b.toml")
    done = cogrt(
        "sweep", path, "-D", "n=1,9", "--seeds", "2", "--bounds", bounds, "--csv", tmp_path / "t.csv", status=5
    )
    assert [(row["failed"], row["instructions_mean"]) for row in rows_of(tmp_path / "t.csv")] == [
        ("0", "4.0"),
        ("2", "20.0"),
    ]
    assert "at n=9, seed 1: bound exceeded: total used 20 steps, and n + 4 allows 13" in done.stderr


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        (("--collect", "y=y (.+)"), "--collect y: `y (.+)` matches nothing; the run printed:\n  x "),
        (("--collect", "y=(x)"), "`x` is not a finite number"),
        (("--collect", "y=("), "is not a regular expression"),
        (("--collect", "cost=(.)"), "cogrt has a column of that name"),
        (("-D", "mood=Fine,3"), "-D mood:1:1"),
        (("-D", "mood=Fine,Fine"), "given twice"),
        (("--resume",), "--runs-csv"),
        (("--seed", "1"), "takes the place of --seed"),
    ],
)
@pytest.mark.first_cases(1)
def test_what_cannot_work_is_explained(write, flags, complaint):
    assert complaint in cogrt("sweep", write(MOODS), "--seeds", "1:3", *flags, status=2).stderr


@pytest.mark.slow
def test_text_stays_text_in_a_spreadsheet_and_in_a_plot(write, tmp_path):
    files = "--runs-csv", tmp_path / "runs.csv", "--csv", tmp_path / "table.csv", "--plot", tmp_path / "plot.svg"
    grid = "-D", "mood=Fine,Warns", "-D", r"tag==1+1,@x,$\frac$"
    cogrt("sweep", write(MOODS), *grid, "--seeds", "2", *X, *files)
    assert [row["tag"] for row in rows_of(tmp_path / "table.csv")][:3] == ["'=1+1", "'@x", r"$\frac$"]
    assert r"tag=$\frac$" in (tmp_path / "plot.svg").read_text()
    before = (tmp_path / "runs.csv").read_text()
    cogrt("sweep", write(MOODS), *grid, "--seeds", "2", *X, *files[:2], "--resume")
    assert (tmp_path / "runs.csv").read_text() == before


GATED = """import * from Cogrt.Stats;
def Int n() = 0; def Bool isOpen(Int n) = builtin;
{ while (!isOpen(n())) skip; observe(`at $n() % 2$`, random(100)); }"""


@pytest.fixture
def gated(write, tmp_path):
    """Runs with n above 2 wait until the gate's file is there."""
    module = write(
        f"import os\ndef isOpen(n):\n    return n < 3 or os.path.exists({str(tmp_path / 'gate')!r})\n", "gate.py"
    )
    return "sweep", write(GATED), "--foreign", module, "-D", "n=1:4", "--seeds", "1", "--workers", "2", "--runs-csv"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.first_cases(1)
def test_an_interrupted_sweep_keeps_its_runs_and_resumes(gated, tmp_path, number):
    path = tmp_path / "runs.csv"
    with Running(*gated, path) as run:
        eventually(lambda: path.exists() and len(rows_of(path)) == 2, "two runs")
        family = run.family()
        run.process.send_signal(number)
        status, out, err = run.finish()
    all_end(family)
    if number == signal.SIGINT:
        assert status == 130 and len(out.splitlines()) == 3 and "stopped after 2 of 4 runs" in err
    kept = path.read_text().replace(",ok,", ",ok,9", 1)
    path.write_text(kept + "3,1,ok,1")
    (tmp_path / "gate").touch()
    cogrt(*gated, path, "--resume")
    cogrt(*gated, tmp_path / "whole.csv")
    assert path.read_text().count(",ok,9") == 1
    assert path.read_text().replace(",ok,9", ",ok,") == (tmp_path / "whole.csv").read_text()


def test_a_lost_process_costs_one_run_which_a_resume_makes_again(gated, tmp_path):
    path = tmp_path / "runs.csv"
    with Running(*gated, path, "-D", "n=3,1", "--workers", "1", "--no-native") as run:
        runner = eventually(lambda: [each for each in run.family()[1:] if each.cpu_times().user > 0.05], "a busy run")
        runner[0].kill()
        assert run.finish()[0] == 4
    assert [(row["status"], "SIGKILL" in row["message"]) for row in rows_of(path)] == [("lost", True), ("ok", False)]
    (tmp_path / "gate").touch()
    cogrt(*gated, path, "-D", "n=3,1", "--resume")


@pytest.mark.parametrize(
    ("change", "flags", "complaint"),
    [
        (lambda text: text, ("-D", "tag=other"), "another version of the program, or other flags"),
        (lambda text: text, ("--seeds", "2:3"), "no part of this sweep"),
        (lambda text: text.replace(",", ";"), (), "does not have this sweep's columns"),
        (lambda text: text.replace(",ok,", ",ok,x"), (), "on line 2, `x"),
    ],
)
@pytest.mark.first_cases(1)
def test_a_file_of_another_sweep_is_refused_and_left_alone(write, tmp_path, change, flags, complaint):
    words, path = ("sweep", write(MOODS), "--seeds", "2", "--runs-csv"), tmp_path / "runs.csv"
    cogrt(*words, path)
    path.write_text(text := change(path.read_text()))
    assert complaint in cogrt(*words, path, "--resume", *flags, status=2).stderr
    assert path.read_text() == text


@pytest.mark.slow
def test_a_resume_takes_more_seeds_and_a_file_that_windows_has_saved(write, tmp_path):
    words, path = ("sweep", write(MOODS), *X, "--runs-csv"), tmp_path / "runs.csv"
    cogrt(*words, path, "--seeds", "2")
    path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n").rstrip())
    cogrt(*words, path, "--seeds", "4", "--resume")
    assert cogrt(*words, "/dev/stdout", "--seeds", "4").stdout.startswith(path.read_text())


@pytest.mark.slow
def test_a_terminal_shows_the_time_left(write):
    ours, theirs = pty.openpty()
    words = [COGRT, "sweep", write(MOODS), "-D", "mood=Endless", "--seeds", "3", "--workers", "1", "--timeout", "0.3"]
    subprocess.run(
        words, stdout=subprocess.DEVNULL, stderr=theirs, timeout=PATIENCE, env=os.environ | {"TERM": "xterm"}
    )
    shown = os.read(ours, 1 << 16).decode(errors="replace")
    os.close(ours), os.close(theirs)
    assert re.search(r"2 of 3 runs \|.*\| 00:\d\d left", shown)


def test_runs_are_also_timed_over_a_grid_of_any_type(write, tmp_path):
    source = "def Int n() = 0; def Bool twice() = False; { foreach (i in range(1, n())) if (twice()) skip; }"
    cogrt("sweep", write(source), "-D", "n=1,2", "-D", "twice=False,True", "--repeat", "1", "--csv", tmp_path / "t.csv")
    rows = rows_of(tmp_path / "t.csv")
    assert [(row["n"], row["twice"]) for row in rows] == [("1", "False"), ("1", "True"), ("2", "False"), ("2", "True")]
    assert int(rows[3]["instructions"]) == int(rows[2]["instructions"]) + 2 and float(rows[0]["median_s"]) > 0
