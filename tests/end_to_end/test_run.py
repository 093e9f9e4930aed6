"""`cogrt run` on real processes: placement, the guarantees, and every way in which a run can end."""

import os
import resource
import signal
import socket
import subprocess
from pathlib import Path

import pytest
from support.commands import (
    APART,
    COGRT,
    EXAMPLES,
    ONE_PROCESS,
    PLACEMENTS,
    Running,
    all_end,
    cogrt,
    eventually,
    is_alive,
    read_report,
    without_span,
)
from support.programs import SPINNERS

from cogrt.runtime.primitives.environment import FIXED

PRIMALITY = EXAMPLES / "paper" / "primality_low.cog"
anywhere = pytest.mark.parametrize(
    "flags", [APART, ONE_PROCESS, (*ONE_PROCESS, "--seed", "1")], ids=["apart", "shared", "repeatable"]
)


@pytest.mark.parametrize(
    ("flags", "processes"),
    [
        ((), max(16, os.cpu_count())),
        (("--processes", "5"), 5),
        (("--placement", "pool", "--processes", "3"), 3),
    ],
)
@pytest.mark.first_cases(1)
def test_placement_decides_the_processes_and_nothing_else(flags, processes, tmp_path):
    assert cogrt("run", PRIMALITY, "-D", "n=100", "--cost-report", tmp_path / "cost.json", *flags).stdout == "0\n"
    report = read_report(tmp_path / "cost.json")
    assert len({each["pid"] for each in report["objects"]}) == min(processes, 101)
    assert (report["totals"]["instructions"], report["totals"]["objects"], report["complete"]) == (1103, 101, True)
    assert [each["by_kind"] for each in report["objects"][1:]] == [{"assign": 2, "if": 1, "return": 1}] * 100


ALL_ALIVE = "class C { Unit run() { await False; } } { foreach (n in range(1, 100)) new C(); }"


def test_dedicated_placement_gives_each_live_cog_a_process_up_to_its_limit(write, tmp_path):
    command = ("run", write(ALL_ALIVE), "--placement", "dedicated")
    cogrt(*command, "--cost-report", tmp_path / "cost.json")
    assert len({each["pid"] for each in read_report(tmp_path / "cost.json")["objects"]}) == 101
    assert "--processes" in cogrt(*command, "--processes", "4", status=4).stderr


def test_the_report_lists_the_first_objects_and_totals_all(tmp_path):
    done = cogrt("run", PRIMALITY, "--cost-report", tmp_path / "cost.json", "--report-objects", "3", "--cost")
    report = read_report(tmp_path / "cost.json")
    assert [each["id"] for each in report["objects"]] == ["Object#0", "Object#1", "Object#2"]
    assert report["totals"]["objects"] == 501 and report["format"] == 1
    assert done.stderr.splitlines()[1].split()[:4] == ["Object#0", "0", str(report["objects"][0]["pid"]), "3,503"]


def test_one_process_with_a_seed_repeats_exactly(write):
    path = write("""
    class Racer(String name) { Unit run() { foreach (n in range(1, 30000)) if (random(3000) == 0) print(name); } }
    { new Racer("a"); new Racer("b"); }""")
    outputs = {cogrt("run", path, *ONE_PROCESS, "--seed", "7").stdout for _ in range(4)}
    assert len(outputs) == 1 and "ba" in outputs.pop()


@anywhere
def test_get_blocks_its_own_cog_and_no_other(flags, write):
    path = write("""
    interface I { Unit hold(I other); Unit say(String s); Unit slow(); }
    class C implements I {
        Unit hold(I other) { other.slow(); println("held"); }
        Unit say(String s) { println(s); }
        Unit slow() { await duration(1); }
    }
    { I a = new C(); I b = new C(); I c = new C(); a!hold(b); a!say("queued"); c!say("free"); }""")
    assert cogrt("run", path, *flags).stdout.split() == ["free", "held", "queued"]


def test_values_cross_processes_whole(write):
    path = write(r"""
    data T = T(Int, Rat, Float, String, Set<Maybe<Int>>, Map<String, List<Bool>>, I, Unit);
    interface I { Bool check(T t, String shown); }
    class C implements I { Bool check(T t, String shown) { return toString(t) == shown; } }
    { I o = new C();
      foreach (big in list[9223372036854775807, 18446744073709551616, -9223372036854775809]) {
        T t = T(big, 1 / big, 0.1, "é\u0000😀", set[Just(big), Nothing], map[Pair("k", list[True])], o, Unit);
        Bool same = await o!check(t, toString(t));
        println(toString(same)); } }""")
    assert cogrt("run", path).stdout == "True\n" * 3


@anywhere
@pytest.mark.parametrize("endless", ["while (True) skip;", "Int n = forever(0);", "this.tree(99);"])
@pytest.mark.first_cases(1)
def test_a_call_leaves_and_neighbours_run_while_a_task_computes_forever(flags, endless, write):
    path = write(f"""
    def Int forever(Int n) = forever(n);
    interface I {{ Unit go(I other); Unit say(); }}
    class C implements I {{
        Unit go(I other) {{ other!say(); {endless} }}
        Unit tree(Int n) {{ if (n > 0) {{ this.tree(n - 1); this.tree(n - 1); }} }}
        Unit say() {{ foreach (n in range(1, 50)) await this!nothing(); println("heard"); }}
        Unit nothing() {{ }}
    }}
    {{ I a = new C(); I b = new C(); a!go(b); }}""")
    with Running("run", path, *flags) as run:
        assert run.line() == "heard"


def test_an_idle_process_uses_no_cpu(write):
    path = write("""class W { Bool go = False; Unit run() { println("waiting"); await go; } } { new W(); readln(); }""")
    with Running("run", path) as run:
        run.line()
        family, history = [run.process, *run.family()], []

        def is_still():
            history.append([sum(each.num_ctx_switches()) for each in family])
            return history[-15:] == history[-1:] * 15

        eventually(is_still, "every process sleeps without waking")


@pytest.mark.parametrize("placement", PLACEMENTS, ids=lambda flags: flags[1])
@pytest.mark.first_cases(1)
def test_output_is_causal_and_long_lines_never_mix(placement, write):
    path = write("""
    def String long(String s, Int n) = when n == 0 then s else long(s + s, n - 1);
    interface I { Unit hop(Int n, I a, I b); Unit shout(String s); }
    class C implements I {
        Unit hop(Int n, I a, I b) { println(toString(n)); if (n < 600) a!hop(n + 1, b, this); }
        Unit shout(String s) { foreach (n in range(1, 20)) { println(long(s, 16)); suspend; } }
    }
    { I a = new C(); I b = new C(); I c = new C(); a!shout("a"); b!shout("b"); a!hop(0, b, c); }""")
    lines = cogrt("run", path, *placement).stdout.splitlines()
    assert [line for line in lines if line.isdecimal()] == [str(n) for n in range(601)]
    assert sorted(line for line in lines if not line.isdecimal()) == ["a" * 65536] * 20 + ["b" * 65536] * 20


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)])
@pytest.mark.first_cases(1)
def test_nothing_outlives_the_launcher(number, status, write, tmp_path):
    sockets, report = tmp_path / "s", tmp_path / "cost.json"
    sockets.mkdir()
    with Running(
        "run",
        write(SPINNERS),
        "--cost-report",
        report,
        env=os.environ | {"TMPDIR": str(sockets)},
        start_new_session=True,
    ) as run:
        run.line(), run.line()
        family, folder = run.family(), Path(max(each.laddr for each in run.workers()[0].net_connections("unix"))).parent
        assert len(run.workers()) == 3 and folder.stat().st_mode & 0o777 == 0o700
        os.killpg(run.process.pid, number)
        code, out, err = run.finish()
        assert (code, out) == (status, "")
        assert err.startswith("running:\n  2 tasks of Spinner") if number == signal.SIGINT else err == ""
    if number == signal.SIGKILL:
        all_end(family)
    else:
        assert read_report(report)["complete"] is False
    assert not any(map(is_alive, family)) and not folder.exists()


def test_a_closed_stdout_ends_the_run_quietly(write):
    with Running("run", write('{ while (True) println("y"); }')) as run:
        assert run.line() == "y"
        family = run.family()
        run.process.stdout.close()
        assert (run.process.wait(60), run.process.stderr.read()) == (141, b"")
    assert not any(map(is_alive, family))


def test_a_full_disk_is_no_success():
    with open("/dev/full", "w") as full:
        done = subprocess.run(
            [COGRT, "run", EXAMPLES / "mapreduce.abs"], stdout=full, stderr=subprocess.PIPE, text=True
        )
    assert (done.returncode, done.stderr) == (4, "error: cannot write the output: No space left on device\n")


def test_a_deadlock_names_the_cycle_first(write):
    path = write("""interface I { Unit ask(I other); Unit answer(); }
    class C implements I {
        Unit ask(I other) { other.ask(this); }
        Unit answer() { await False; }
    }
    { I idle = new C(); idle!answer(); I a = new C(); I b = new C(); a!ask(b); }""")
    for command in ("run", "reference"):
        lines = cogrt(command, path.name, status=3, cwd=path.parent).stderr.splitlines()
        assert (lines[0], *lines[4:]) == (
            "deadlock: these tasks wait for each other in a cycle",
            "also waiting:",
            "  C#1 in C.answer at program.abs:4:25 awaits a condition that is false",
        )
        assert sorted(lines[1:4]) == [
            "  C#2 in C.ask at program.abs:3:14 cannot run: its COG is blocked by C#2 in C.ask",
            "  C#2 in C.ask at program.abs:3:29 is blocked, waiting for C#3 in C.ask",
            "  C#3 in C.ask at program.abs:3:29 is blocked, waiting for C#2 in C.ask",
        ]


CYCLES = """
interface P { Unit ping(P o); Unit pong(); Unit both(Fut<Unit> slow); Unit on(Fut<Unit> f); Unit beat(); }
class P implements P {
    Unit ping(P o) { suspend; o.ping(this); }
    Unit pong() { }
    Unit both(Fut<Unit> slow) { Destiny me = destiny; Fut<Unit> f = this!mine(me); await slow? & f?; }
    Unit mine(Destiny f) { await f?; }
    Unit on(Fut<Unit> f) { await f?; }
    Unit beat() { while (True) BEAT; }
}
{ P heart = new P(); Fut<Unit> slow = heart!beat(); P a = new P(); P b = new P(); START }"""


@pytest.mark.parametrize(
    ("command", "flags"),
    [("run", APART), ("run", ONE_PROCESS), ("reference", ())],
    ids=["apart", "shared", "reference"],
)
@pytest.mark.parametrize(
    ("beat", "start", "limit"),
    [
        ("await duration(1)", "a!ping(b);", ("--clock-limit", "100")),
        ("await duration(1)", "a!both(slow);", ()),
        ("skip", "a!ping(b); assert False;", ()),
        ("skip", "await a!ping(b);", ()),
    ],
)
@pytest.mark.first_cases(3)
def test_a_cycle_is_a_deadlock_whatever_else_goes_on(command, flags, beat, start, limit, write):
    err = cogrt(command, write(CYCLES.replace("BEAT", beat).replace("START", start)), *flags, *limit, status=3).stderr
    assert err.startswith("deadlock: these tasks wait for each other in a cycle\n")
    assert ("AssertionFailException" in err) == ("assert" in start)


WARNS = """exception No(Int);
interface S { Unit f(Int n); }
class S implements S { Unit f(Int n) { throw No(n); } RECOVER }
{ foreach (i in range(1, 3)) { println(`try $i$`); S s = new S();
  try { Unit u = await s!f(i); } catch _ => println("no"); } }
"""


@pytest.mark.parametrize("words", [("run",), ("run", *ONE_PROCESS), ("reference",)], ids=" ".join)
@pytest.mark.parametrize(
    ("recover", "flags", "warns"),
    [("", (), True), ("recover { _ => skip; }", (), False), ("recover { _ => skip; }", ("--warn-recovered",), True)],
)
@pytest.mark.first_cases(3)
def test_warnings_keep_their_place_and_repeats_are_counted(words, recover, flags, warns, write):
    path = write(WARNS.replace("RECOVER", recover))
    done = subprocess.run(
        [COGRT, *words, *flags, path.name], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, cwd=path.parent
    )
    assert without_span(done.stdout).splitlines() == [
        "try 1",
        *["warning: No(1) ended a task of S#1, in S.f (program.abs:3:40)"] * warns,
        *["no", "try 2", "no", "try 3", "no"],
        *["warning: No ended 2 more tasks of S, in S.f (program.abs:3:40)"] * warns,
    ]


@pytest.mark.parametrize("command", ["run", "reference"])
@pytest.mark.first_cases(1)
def test_a_failure_tells_the_seed_that_repeats_it(command, write, tmp_path):
    path = write("{ println(`$random(1000000000)$`); assert False; }")
    first = cogrt(command, path, "--cost-report", tmp_path / "cost.json", status=1)
    seed = read_report(tmp_path / "cost.json")["seed"]
    assert first.stderr.count(f"--seed {seed} ") == 1
    again = cogrt(command, path, "--seed", seed, status=1)
    assert again.stdout == first.stdout and "--seed" not in again.stderr
    assert "--seed" not in cogrt(command, write("{ assert False; }"), status=1).stderr


def test_a_main_block_that_cannot_finish_is_a_deadlock_and_other_waiting_tasks_are_not(write):
    classes = "interface I { Unit m(); } class C implements I { Unit m() { await False; } }"
    assert (
        "the main block cannot finish"
        in cogrt("run", write(classes + "{ I o = new C(); await o!m(); }"), status=3).stderr
    )
    (note,) = cogrt("run", write(classes + "{ I o = new C(); o!m(); o!m(); }")).stderr.splitlines()
    assert note.startswith("note: 2 tasks left waiting")


def test_an_exception_in_the_main_block_ends_even_an_endless_run(write):
    assert "AssertionFail" in cogrt("run", write(SPINNERS[:-1] + "assert False; }"), status=1).stderr


def test_readln_reads_the_launchers_stdin_from_any_cog(write):
    path = write("""interface I { String ask(); } class C implements I { String ask() { return readln(); } }
    { I o = new C(); String first = await o!ask(); println(`$first$|$readln()$|$readln()$|`); }""")
    assert cogrt("run", path, stdin="é one\r\ntwo").stdout == "é one|two||\n"


@pytest.mark.parametrize("command", ["run", "reference"])
def test_one_ctrl_d_ends_the_input_for_good(command, write):
    keyboard, terminal = os.openpty()
    os.write(keyboard, b"a\n\x04")
    with Running(command, write("{ foreach (n in range(1, 3)) println(readln()); }"), stdin=terminal) as run:
        assert run.finish()[:2] == (0, "a\n\n\n")
    os.close(keyboard), os.close(terminal)


def test_the_clock_limit_ends_an_endless_model(write):
    path = write("{ while (True) { println(toString(timeValue(now()))); await duration(2); } }")
    for command in ("run", "reference", "verify"):
        done = cogrt(command, path, "--clock-limit", "9/2")
        assert done.stdout == "0\n2\n4\n" and "its limit, 9/2" in done.stderr


def test_folders_main_and_defines(write, tmp_path):
    write('module A; export *; def Int n() = 1; def String who() = "x"; { println("A"); }', "model/a.abs")
    write("module B; import * from A; { println(`$who()$ $n()$`); }", "model/sub/b.abs")
    assert "--main: A, B" in cogrt("run", tmp_path / "model", status=2).stderr
    assert cogrt("run", tmp_path / "model", "--main", "B", "-D", "n=2+3", "-D", 'who=a"); b').stdout == 'a"); b 5\n'
    assert (
        "-D n:1:1: error: the result of `n` must be Int"
        in cogrt("check", tmp_path / "model", "-D", "n=True", status=2).stderr
    )


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["run", "missing.abs"], "cannot read missing.abs: No such file"),
        (["run", "empty.abs"], "empty.abs is empty"),
        (["run", "binary.abs"], "binary.abs is not text"),
        (["run", "ok.cog", "-D", "size=1"], "-D size: the program has no param of that name; it has n"),
        (["run", "ok.cog", "-D", "n=x"], "a param is an integer"),
        (["run", "ok.cog", "empty.abs"], "not both"),
        (["run", "ok.cog", "--processes", "0"], "--processes: '0' is not a whole number from 1 up"),
        (["run", "ok.cog", "--cost-report", "no/such.json"], "does not exist"),
        (["run", "ok.cog", "--cost-report", "ok.cog"], "it is part of the program"),
        (["walk"], "invalid choice"),
    ],
)
@pytest.mark.first_cases(3)
def test_wrong_usage_gets_one_line(args, message, write, tmp_path):
    write("", "empty.abs"), write(b"\x7fELF\0\0\0\0\0\0", "binary.abs"), write("param n = 1; main() { }", "ok.cog")
    (line,) = cogrt(*args, status=2, cwd=tmp_path).stderr.splitlines()
    assert message in line


def test_a_port_in_use_is_refused_before_the_run():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = cogrt("run", PRIMALITY, "--metrics-port", taken.getsockname()[1], status=2)
    assert done.stdout == "" and "Address already in use" in done.stderr


def test_running_out_of_file_descriptors_names_the_limit(write):
    def lower_limit():
        resource.setrlimit(resource.RLIMIT_NOFILE, (40, 40))

    done = cogrt("run", write(ALL_ALIVE), "--placement", "dedicated", status=4, preexec_fn=lower_limit)
    assert "ulimit -n" in done.stderr


def test_compile_prints_python_with_generators_only_where_needed():
    text = cogrt("compile", EXAMPLES / "mapreduce.abs").stdout
    names = dict(FIXED)
    exec(text, names)
    is_generator = {
        name: bool(getattr(names["Reducer"], f"m_{name}").__code__.co_flags & 0x20) for name in ("compute", "reduce")
    }
    assert is_generator == {"compute": True, "reduce": False}
    assert "this.cost += RETURN" in text
