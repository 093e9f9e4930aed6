"""`cogrt explore` and `cogrt.explore`."""

import os
import shlex
import signal

import pytest
from support.commands import EXAMPLES, Running, all_end, cogrt, eventually, read_report

import cogrt as api

TICKETS = EXAMPLES / "tickets.abs"
LOG = """def Int n() = 6;
interface Log { Unit append(Int n); }
class Log implements Log { Unit append(Int n) { println(`$n$`); } }
class Client(Log log, Int n) { Unit run() { log!append(n); } }
{ Log log = new Log(); foreach (i in range(1, n())) new Client(log, i); }"""
COSTLY = """interface Job { Unit size(Int n); Unit work(); }
class Job implements Job {
    Int size = 1;
    Unit size(Int n) { size = n; }
    Unit work() { foreach (i in range(1, size)) skip; }
}
class Grower(Job job) { Unit run() { job!size(50); } }
{ Job job = new Job(); new Grower(job); job!work(); }"""


def repeated(err, status, *flags):
    return cogrt(*shlex.split(next(line for line in err.splitlines() if "--replay" in line))[1:], *flags, status=status)


def test_a_race_is_told_and_its_trace_repeats_it(tmp_path):
    done = cogrt("explore", TICKETS, "--report", tmp_path / "r.json", "--traces", tmp_path / "traces", status=1)
    report = read_report(tmp_path / "r.json")
    assert (report["format"], report["complete"]) == (1, True)
    assert sorted(each["output"]["main#0"] for each in report["outcomes"]) == ["8 left\n", "9 left\n"]
    (failure,) = report["failures"]
    assert failure["story"] and all("Stock.left" in line and "Stock.set" in line for line in failure["story"])
    assert failure["story"][0] in done.stderr and os.path.exists(failure["trace"])
    again = repeated(done.stderr, 1, "--steps")
    assert "9 left\n" in again.stdout and "assert left == 8" in again.stdout


def test_a_deadlock_is_exit_3(tmp_path):
    done = cogrt("explore", EXAMPLES / "philosophers.abs", "-D", "seats=3", "--traces", tmp_path, status=3)
    assert "wait for each other in a cycle" in repeated(done.stderr, 3).stderr


def test_the_worst_case_breaks_a_bound_that_the_usual_run_keeps(write, tmp_path):
    path, bounds = write(COSTLY), write('[method]\n"Job.work" = "10"', "bounds.toml")
    cogrt("reference", path, "--bounds", bounds)
    flags = "--report", tmp_path / "r.json", "--cost-report", tmp_path / "cost.json", "--traces", tmp_path
    done = cogrt("explore", path, "--bounds", bounds, *flags, status=5)
    report = read_report(tmp_path / "r.json")
    assert (report["least_cost"], report["greatest_cost"], report["bounds"][0]["used"]) == (12, 110, 102)
    assert read_report(tmp_path / "cost.json")["totals"]["instructions"] == 110
    assert "Job.size" in report["failures"][0]["story"][0] and "used 102" in repeated(done.stderr, 5).stderr


@pytest.mark.slow
def test_six_clients_give_720_outcomes(write):
    result = api.explore(write(LOG))
    assert result.complete and len(result.outcomes) == 720
    result.check()


def test_a_large_space_is_sampled_all_over_and_said_to_be_incomplete(write, tmp_path, sabotaged):
    # Without a limit on their time, the number of samples does not depend on how busy the machine is.
    untimed = sabotaged("import cogrt.search.campaign as c; c._FREE_SAMPLING_SECONDS = 1e9")
    flags = "-D", "n=12", "--schedules", "300", "--report", tmp_path / "r.json"
    done = cogrt("explore", write(LOG), *flags, env=untimed)
    report = read_report(tmp_path / "r.json")
    assert "not complete" in done.stdout and (report["complete"], report["schedules"]) == (False, 300)
    assert len({each["output"]["Log#1"].split()[0] for each in report["outcomes"]}) >= 10


def test_an_unfinished_search_can_be_made_a_failure(write):
    done = cogrt("explore", path := write(LOG), "--schedules", "3", "--require-complete", status=4)
    assert "the search was not complete: its budget ran out" in done.stderr
    result = api.explore(path, schedules=3)
    result.check()
    for check in (
        lambda: result.check(require_complete=True),
        api.explore(path, schedules=3, require_complete=True).check,
    ):
        with pytest.raises(api.LimitError, match="not complete"):
            check()


GATE = """interface Gate { Unit pass(); Unit open(); }
class Gate implements Gate {
    Bool isOpen = False; Bool isWanted = False;
    Unit pass() { isWanted = True; await isOpen; }
    Unit open() { isOpen = isWanted; }
}
class Keeper(Gate gate) { Unit run() { gate!open(); } }
{ Gate gate = new Gate(); new Keeper(gate); gate!pass(); }"""


def test_a_task_that_waits_in_only_some_schedules_is_a_deadlock_and_its_trace_repeats_it(write, tmp_path):
    done = cogrt("explore", write(GATE), "--traces", tmp_path, "--report", tmp_path / "r.json", status=3)
    assert "started Gate.open" in done.stderr and "Gate.pass (program.abs:4:36)" in done.stdout
    outcomes = {each["ending"]: each["waiting"] for each in read_report(tmp_path / "r.json")["outcomes"]}
    (task,) = outcomes.pop("deadlock")
    assert (task["method"], task["waits_for"], task["for_good"], outcomes) == (
        "Gate.pass",
        "condition",
        True,
        {"finished": []},
    )
    assert "left waiting for good\n  Gate#1 in Gate.pass" in repeated(done.stderr, 3).stderr


def test_a_worker_that_always_waits_is_only_noted_unless_asked(write, tmp_path):
    path = write(GATE.replace("isOpen = isWanted;", ""))
    assert "every schedule without a failure leaves a task waiting at" in cogrt("explore", path).stdout
    repeated(cogrt("explore", path, "--no-waiting", "--traces", tmp_path, status=3).stderr, 3)


def test_draws_and_windows_are_named_or_searched_and_their_traces_replay(write, tmp_path):
    path = write("{ Int n = random(50); await duration(1, 4); assert n != 33 || timeValue(now()) != 2; }")
    out = cogrt("explore", path, "--report", tmp_path / "r.json").stdout
    assert "covered; held fixed: durations, random" in out
    assert [*read_report(tmp_path / "r.json")["held_fixed"]] == ["durations", "random"]
    done = cogrt("explore", path, "--search", "random", "--search", "durations", "--traces", tmp_path, status=1)
    assert "drew 33 from random(50)" in done.stderr and "waited 2 in duration(1, 4)" in done.stderr
    assert "n = 33" in repeated(done.stderr, 1, "--steps").stdout
    assert "did you mean" in cogrt("explore", path, "--search", "duration", status=2).stderr


def test_a_loop_that_polls_has_no_greatest_cost_and_breaks_any_bound(write, tmp_path):
    path, bounds = (
        write(GATE.replace("await isOpen;", "while (!isOpen) suspend;").replace("= isWanted", "= True")),
        write("total = 500", "b.toml"),
    )
    flags = "--bounds", bounds, "--traces", tmp_path, "--report", tmp_path / "r.json", "--cost"
    done = cogrt("explore", path, *flags, status=5)
    assert "there is no greatest cost: Gate.pass" in done.stdout and "no run is the costliest" in done.stderr
    report = read_report(tmp_path / "r.json")
    assert (report["complete"], report["least_cost"], report["greatest_cost"]) == (True, 11, None)
    assert "bound exceeded" in repeated(done.stderr, 5).stderr


def test_the_api_raises_only_when_asked(write):
    result = api.explore(api.load(TICKETS), processes=1)
    assert result.complete and len(result.outcomes) == 2
    with pytest.raises(api.AbsError, match="decisions that matter"):
        result.check()
    with pytest.raises(api.UsageError):
        api.explore(TICKETS, schedules=0)


FAILS = "exception No; class C { Unit run() { STATEMENT } RECOVER } { new C(); }"


@pytest.mark.parametrize(
    ("statement", "recover", "status"),
    [
        ("throw No;", "", 1),
        ("die No;", "", 1),
        ("throw No;", "recover { No => skip; }", 0),
        ("assert False;", "recover { _ => skip; }", 1),
        ("try assert False; catch _ => skip;", "", 0),
    ],
)
@pytest.mark.first_cases(1)
def test_all_commands_agree_on_what_a_failure_is(statement, recover, status, write, tmp_path):
    path = write(FAILS.replace("STATEMENT", statement).replace("RECOVER", recover))
    cogrt("explore", path, "--traces", tmp_path, status=status)
    cogrt("run", path)
    for command in ("run", "verify", "reference"):
        cogrt(command, path, "--fail-on-exception", status=status)


def test_input_and_foreign_functions_are_the_same_in_each_schedule(write, tmp_path):
    path = write("""def String loud(String s) = builtin;
    class Reader { Unit run() { String line = readln(); println(loud(line)); } }
    { new Reader(); new Reader(); }""")
    module = write("def loud(s):\n    return s.upper()", "loud.py")
    cogrt("explore", path, "--foreign", module, "--report", tmp_path / "r.json", stdin="a\nb\n")
    outputs = [list(each["output"].values()) for each in read_report(tmp_path / "r.json")["outcomes"]]
    assert sorted(outputs) == [["A\n", "B\n"], ["B\n", "A\n"]]


def test_a_guard_with_an_effect_is_refused_at_its_place(write):
    assert (
        "program.abs:1:3: cannot explore a guard"
        in cogrt("explore", write("{ await random(2) == 0; }"), status=2).stderr
    )


ENDLESS = """class Beat { Unit run() { while (True) await duration(1); } }
{ new Beat(); await duration(3); println(toString(random(1000))); assert ASSERTED; }"""


def test_an_endless_model_takes_a_clock_limit_and_a_seed(write):
    path = write(ENDLESS.replace("ASSERTED", "True"))
    out = cogrt("explore", path, "--clock-limit", "10", "--seed", "7").stdout
    drawn = cogrt("run", path, "--clock-limit", "10", "--seed", "7").stdout.strip()
    assert f'"{drawn}"' in out and "clock limit" in out and "complete: every" in out
    assert "never ends" in cogrt("explore", path, "--require-complete").stdout
    counting = write(ENDLESS.replace("ASSERTED", "timeValue(now()) == 3"), "counting.abs")
    assert "needs --clock-limit" in cogrt("explore", counting, "--seconds", "1").stdout


@pytest.mark.first_cases(0)
def test_a_failure_in_an_endless_model_has_a_trace(write, tmp_path):
    done = cogrt("explore", write(ENDLESS.replace("ASSERTED", "False")), "--traces", tmp_path, status=1)
    assert "AssertionFailException" in repeated(done.stderr, 1).stderr


SPINS = "def Int spin(Int n) = spin(n + 1); { Int n = spin(0); }"


def test_an_endless_function_does_not_outlast_the_budget(write):
    assert "0 outcomes" in cogrt("explore", write(SPINS), "--seconds", "1").stdout


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_no_searcher_outlives_the_command(number, write):
    with Running("explore", write(SPINS)) as run:
        family = eventually(run.family, "a searcher starts")
        run.process.send_signal(number)
        status, out, _ = run.finish()
    assert (status, "it was interrupted" in out) == ((130, True) if number == signal.SIGINT else (-9, False))
    all_end(family)


def test_a_terminal_gets_a_progress_bar(write):
    ours, theirs = os.openpty()
    environment = os.environ | {"TERM": "xterm"}
    with Running("explore", write(LOG), "-D", "n=12", stderr=theirs, env=environment), open(ours, "rb", 0) as terminal:
        shown = b""
        while b"outcomes" not in shown:
            shown += terminal.read(1000)
    os.close(theirs)
    assert b"% of the budget" in shown


def test_the_reference_machine_records_its_own_run(write, tmp_path):
    path, trace = write(LOG), tmp_path / "run.trace"
    first = cogrt("reference", path, "--schedule", "random", "--record", trace)
    assert cogrt("reference", path, "--replay", trace).stdout == first.stdout
