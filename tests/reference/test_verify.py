"""The reference machine, traces, and that verification can fail."""

import pytest
from support.commands import EXAMPLES, cogrt, counts_by_object, read_report, without_span
from support.programs import RACE
from support.simulation import Simulation, build

from cogrt.reference import trace as traces
from cogrt.reference.replay import Impossible
from cogrt.runtime.primitives.environment import FIXED

GUARDED = """interface Door { Unit enter(); Unit open(); }
class Door implements Door {
    Bool isOpen = False;
    Unit enter() { await isOpen; println("in"); }
    Unit open() { isOpen = True; }
}
{ Door door = new Door(); Fut<Unit> f = door!enter(); door!open(); await f?; skip; }"""


@pytest.fixture
def recorded(write, tmp_path):
    program, trace = write(GUARDED), tmp_path / "run.trace"
    cogrt("run", program, "--record", trace, "--cost-report", tmp_path / "run.json")
    return program, trace


@pytest.mark.further
def test_a_racy_program_verifies_whatever_its_totals(write):
    done = cogrt("verify", write(RACE), "--runs", "6")
    verdicts = without_span(done.stderr).splitlines()
    assert [line.split(":")[0] for line in verdicts] == [f"verified run {n} of 6" for n in range(1, 7)]
    assert len({line.split(":")[1] for line in verdicts}) > 1


def test_each_run_is_given_the_same_input(write):
    assert cogrt("verify", write("{ println(readln()); }"), "--runs", "2", stdin="a\nb\n").stdout == "a\na\n"


def test_a_compiler_that_drops_one_count_is_caught(write, sabotaged):
    environment = sabotaged(
        "from cogrt.lower.statements import Statements as S\n"
        "real = S._count\n"
        "S._count = lambda self, kind, *rest: kind == 'skip' or real(self, kind, *rest)"
    )
    err = cogrt("verify", write(GUARDED), status=5, env=environment).stderr
    assert "main#0 at " in err and "program.abs:7:78, `skip` (skip): counted 0 in the run, and 1 on" in err


def test_a_counter_that_is_wrong_is_caught_though_its_path_is_right(write, sabotaged):
    environment = sabotaged(
        "from cogrt.codegen.methods import MethodWriter as W\n"
        "real = W.packed\n"
        "W.packed = lambda self, steps: real(self, steps + tuple(step for step in steps if step.kind == 'skip'))"
    )
    assert "main#0, kind skip: counted 2" in cogrt("verify", write(GUARDED), status=5, env=environment).stderr


def test_a_task_that_runs_past_a_false_guard_is_caught(write, sabotaged):
    environment = sabotaged(
        "from cogrt.lower import form, guards\nguards._test = lambda *_: form.Const(form.Sort.BOOL, True)"
    )
    err = cogrt("verify", write(GUARDED), status=5, env=environment).stderr
    assert "Door#1" in err and "program.abs:4:20" in err and "guard" in err


def test_a_scheduler_that_breaks_mutual_exclusion_is_caught(monkeypatch):
    """It lets a `get` release its COG, so a call is served that ABS keeps waiting."""
    monkeypatch.setitem(FIXED, "Blocked", lambda future: future)
    source = """interface I { Unit a(); Unit b(); }
    class C implements I { Unit b() {} Unit a() { Fut<Unit> f = this!b(); f.get; } }
    { I o = new C(); await o!a(); }"""
    with pytest.raises(Impossible):
        Simulation(build(source), 1).run().replayed()


def test_a_wrong_result_and_wrong_output_are_caught(write, sabotaged):
    environment = sabotaged("from cogrt.runtime.primitives.environment import FIXED\nFIXED['strlen'] = lambda text: 99")
    shown = cogrt("verify", write('{ println(toString(strlen("a"))); }'), status=5, env=environment).stderr
    assert 'printed "99' in shown
    source = (
        'interface I { Int m(); } class C implements I { Int m() { return strlen("a"); } } { I o = new C(); o!m(); }'
    )
    assert "its call gave 99 in the run, and 1 on" in cogrt("verify", write(source), status=5, env=environment).stderr


def test_a_replay_gives_the_runs_output_and_counts(recorded, tmp_path):
    program, trace = recorded
    assert cogrt("reference", program, "--replay", trace, "--cost-report", tmp_path / "again.json").stdout == "in\n"
    assert counts_by_object(tmp_path / "again.json") == counts_by_object(tmp_path / "run.json")


def test_a_stored_trace_of_format_1_replays():
    stored = EXAMPLES.parent / "tests" / "stored"
    assert cogrt("reference", stored / "format1.abs", "--replay", stored / "format1.trace").stdout == "typed 3/2\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.first_cases(1)
def test_a_trace_of_the_first_release_replays_under_its_rules_however_it_was_saved(encoding, write):
    stored = EXAMPLES.parent / "tests" / "stored"
    trace = write((stored / "first_release.trace").read_text().replace("\n", "\r\n").encode(encoding), "saved.trace")
    program = stored / "first_release.abs"
    assert cogrt("reference", program, "--replay", trace).stdout == 'Just(""False"") Just(""False"")\n'
    assert cogrt("verify", program).stdout == 'Just("\\"True\\"") Just("\\"True\\"")\n'


def test_a_call_that_starts_before_run_is_caught(tmp_path):
    stored = EXAMPLES.parent / "tests" / "stored"
    trace = traces.load(str(stored / "first_release.trace"))
    trace.semantics = traces.SEMANTICS
    (tmp_path / "t").write_bytes(traces.dump(trace))
    done = cogrt("reference", stored / "first_release.abs", "--replay", tmp_path / "t", status=2)
    assert "starts before its object's `run`" in done.stderr


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lambda data: data[: len(data) // 2], "is cut off"),
        (lambda data: b"", "is not a trace"),
        (lambda data: data.replace(b'"skip":1', b'"skip":2'), "was altered"),
        (lambda data: data.replace(b'"cogrt_trace":1', b'"cogrt_trace":2'), "format 2"),
    ],
)
@pytest.mark.first_cases(2)
def test_a_damaged_trace_is_refused_with_the_reason(damage, reason, recorded):
    program, trace = recorded
    trace.write_bytes(damage(trace.read_bytes()))
    assert reason in cogrt("reference", program, "--replay", trace, status=2).stderr


def test_a_trace_of_another_program_or_run_is_refused(recorded, write):
    program, trace = recorded
    assert "another program" in cogrt("reference", write("{ }", "other.abs"), "--replay", trace, status=2).stderr
    assert "--clock-limit" in cogrt("reference", program, "--replay", trace, "--clock-limit", "1", status=2).stderr


@pytest.mark.parametrize(
    ("alter", "status", "reason"),
    [
        (lambda trace: trace.cogs[1].events.reverse(), 2, "not a possible run"),
        (lambda trace: trace.cogs[1].events.pop(), 2, "not a possible run"),
        (lambda trace: trace.cogs[1].events.remove("guard"), 2, "not a possible run"),
        (lambda trace: trace.cogs[1].events.append(12345), 2, "not a possible run"),
        (lambda trace: trace.objects[1].by_kind.update(assign=2), 5, "Door#1, kind assign: counted 2"),
        (lambda trace: trace.cogs[1].output.clear(), 5, "printed nothing in the run"),
    ],
)
@pytest.mark.first_cases(4)
def test_a_trace_that_was_altered_and_sealed_again_is_caught(alter, status, reason, recorded):
    program, path = recorded
    alter(trace := traces.load(str(path)))
    path.write_bytes(traces.dump(trace))
    assert reason in cogrt("reference", program, "--replay", path, status=status).stderr


def test_steps_name_the_papers_rules():
    lines = cogrt("reference", "--steps", EXAMPLES / "await_spawn.cog").stdout.splitlines()
    rules = ["ASSIGN", "S-SPAWN", "AWAIT II", "ASSIGN", "RETURN_A", "AWAIT I", "ASSIGN", "RETURN_A"]
    assert [line[19:33].strip() for line in lines[:-1]] == rules and lines[-1] == "2"


def test_steps_show_the_task_and_what_it_assigns_sends_and_returns(write):
    path = write("""interface I { String twice(String s); }
class C implements I { Int n = 1; { n = 2; } String twice(String s) { return s + s; } }
{ I c = new local C(); Fut<String> f = c!twice("a"); String s = await c!twice("b"); s = c.twice(s); println(s); }""")
    lines = [
        line.partition("program.abs:")[2][2:].split() or line
        for line in cogrt("reference", "--steps", path).stdout.splitlines()
    ]
    said = [" ".join(line) if isinstance(line, list) else line for line in lines]
    assert [line for line in said if " " in line or "#" not in line] == [
        "main#0 n = 2; c = C#1",
        'main#0 sends C#1!twice("a") as twice#1; f = the future of twice#1',
        'main#0 sends C#1!twice("b") as twice#2',
        'twice#1 returns "aa"',
        'twice#2 returns "bb"',
        'main#0 s = "bb"',
        'main#0 calls C#1.twice("bb")',
        'main#0 returns "bbbb"; s = "bbbb"',
        "bbbb",
    ]


def test_round_robin_counts_failed_awaits_apart(tmp_path):
    """The caller tries once for each of the tester's four statements."""
    path = EXAMPLES / "paper" / "primality_low.cog"
    cogrt("reference", path, "-D", "n=20", "--cost-report", tmp_path / "reference.json")
    cogrt("run", path, "-D", "n=20", "--cost-report", tmp_path / "run.json")
    assert read_report(tmp_path / "reference.json")["totals"]["await_retries"] == 4 * 20
    assert "await_retries" not in read_report(tmp_path / "run.json")["totals"]
    assert counts_by_object(tmp_path / "reference.json") == counts_by_object(tmp_path / "run.json")


def test_a_random_schedule_follows_its_seed(write):
    path = write(
        'class C(String s) { Unit run() { foreach (n in range(1, 9)) print(s); } } { new C("a"); new C("b"); }'
    )
    first, again, other = (cogrt("reference", path, "--schedule", "random", "--seed", n).stdout for n in (1, 1, 2))
    assert first == again != other
