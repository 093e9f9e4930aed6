"""Python functions that ABS calls."""

import math
import os

import pytest
from support.commands import ONE_PROCESS, cogrt, read_report

import cogrt as api


def test_a_function_runs_in_its_cogs_process_and_its_results_are_replayed(write, tmp_path):
    module = write("import os\ndef pid(): return os.getpid()", "mine.py")
    path = write("def Int pid() = builtin; class C { Unit run() { println(toString(pid())); } } { new C(); }")
    done = cogrt("verify", path, "--foreign", module, "--cost-report", tmp_path / "cost.json")
    assert int(done.stdout) == read_report(tmp_path / "cost.json")["objects"][1]["pid"]


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("return 'high'", "score returned the wrong type: expected Float, got str 'high'"),
        ("return 1 / 0", "score raised ZeroDivisionError: division by zero (mine.py:1)"),
        ("raise SystemExit(3)", "score raised SystemExit: 3 (mine.py:1)"),
    ],
)
@pytest.mark.parametrize("command", ["verify", "reference"])
@pytest.mark.first_cases(2)
def test_a_failure_is_an_abs_exception(command, body, reason, write):
    path = write("""def Float score(String text) = builtin;
    { try { Float f = score("a"); } catch ForeignException(reason) => println(reason); }""")
    assert cogrt(command, path, "--foreign", write(f"def score(text): {body}", "mine.py")).stdout == reason + "\n"


@pytest.mark.parametrize(
    ("module", "message"),
    [
        (None, "--foreign"),
        ("def scor(text): pass", "did you mean `scor`"),
        ("def score(): pass", "cannot take 1 argument"),
        ("async def score(text): pass", "is async"),
        ("def score(", "SyntaxError"),
        ("import absent", "No module named 'absent' (mine.py:1)"),
    ],
)
def test_a_function_that_cannot_be_called_is_an_error_before_the_run(module, message, write):
    flags = () if module is None else ("--foreign", write(module, "mine.py"))
    done = cogrt("run", write('def Float score(String text) = builtin; { println("started"); }'), *flags, status=2)
    assert done.stdout == "" and message in done.stderr


def test_a_call_that_blocks_stops_only_its_own_cog(write):
    module = write("import threading\ndef forever(): threading.Event().wait()", "mine.py")
    path = write("""def Unit forever() = builtin;
    interface I { Unit hang(); Unit other(); }
    class C implements I { Unit hang() { forever(); } Unit other() { println("served"); } }
    { I a = new C(); I b = new C(); a!hang(); await b!other(); assert False; }""")
    assert cogrt("run", path, "--foreign", module, *ONE_PROCESS, status=1).stdout == "served\n"


def test_user_types_cross_as_dataclasses(write):
    module = write(
        "from dataclasses import dataclass\n@dataclass\nclass Point:\n  x: int\n  y: int\n"
        "def flip(points): return [Point(each.y, each.x) for each in points]",
        "mine.py",
    )
    path = write("""data Point = Point(Int x, Int y); def List<Point> flip(List<Point> points) = builtin;
    { println(toString(flip(list[Point(1, 2)]))); }""")
    assert cogrt("verify", path, "--foreign", module).stdout == "list[Point(2,1)]\n"


def test_load_takes_a_module(write):
    program = api.load(write("def Int gcd(Int a, Int b) = builtin; { println(toString(gcd(12, 18))); }"), foreign=math)
    assert api.run(program).output == "6\n"


def test_a_foreign_call_that_waits_for_its_cogs_sender_does_not_stop_it(write, tmp_path):
    module = write(
        "import os\ndef hear(path): return open(path).read()\ndef tell(path): open(path, 'w').write('heard')\n",
        "pipe.py",
    )
    os.mkfifo(tmp_path / "fifo")
    source = """def String hear(String path) = builtin; def Unit tell(String path) = builtin;
    interface I { Unit listen(); Unit m(); }
    class C implements I { Unit listen() { println(hear("fifo")); } Unit m() { } }
    { I o = new C(); o!listen(); foreach (i in range(1, 5000)) o!m(); tell("fifo"); }"""
    assert cogrt("run", write(source), "--foreign", module, cwd=tmp_path).stdout == "heard\n"


SHORT_PATIENCE = "from cogrt.process import call_threads\ncall_threads.LONG_WAIT_LOOKS = 2"


@pytest.mark.parametrize("flags", [ONE_PROCESS, (*ONE_PROCESS, "--seed", 1), ("--placement", "pool", "--processes", 2)])
def test_calls_that_wait_for_each_other_end_in_a_shared_process(flags, write, tmp_path, sabotaged):
    module = write(
        "from pathlib import Path\ndef take(name): return Path(name).read_text()\n"
        "def give(name): Path(name).write_text(name)",
        "pipes.py",
    )
    for number in range(3):
        os.mkfifo(tmp_path / f"pipe{number}")
    source = """def String take(String name) = builtin; def Unit give(String name) = builtin;
    interface I { String wait(String name); } class C implements I { String wait(String name) { return take(name); } }
    { List<Fut<String>> answers = Nil;
      foreach (n in range(0, 2)) { I o = new C(); Fut<String> f = o!wait(`pipe$n$`); answers = Cons(f, answers); }
      foreach (n in list[2, 1, 0]) give(`pipe$n$`);
      foreach (f in answers) { String answer = f.get; println(answer); } }"""
    done = cogrt("verify", write(source), "--foreign", module, *flags, cwd=tmp_path, env=sabotaged(SHORT_PATIENCE))
    assert done.stdout == "pipe2\npipe1\npipe0\n" and ("on another thread" in done.stderr or flags != ONE_PROCESS)


def test_the_cogs_of_a_process_share_the_module_and_its_thread_without_races(write):
    module = """import sqlite3, time
base = sqlite3.connect(":memory:")
count = 0
def bump():
    global count
    (new,) = base.execute("SELECT ? + 1", [count]).fetchone()
    time.sleep(0.001)
    count = new
    return count"""
    source = """def Int bump() = builtin; interface I { Int m(); } class C implements I { Int m() { return bump(); } }
    { List<Fut<Int>> all = Nil; foreach (n in range(1, 200)) { I o = new C(); Fut<Int> f = o!m(); all = Cons(f, all); }
      foreach (f in all) await f?; println(toString(bump())); }"""
    done = cogrt("run", write(source), "--foreign", write(module, "mine.py"), *ONE_PROCESS)
    assert (done.stdout, done.stderr) == ("201\n", "")
