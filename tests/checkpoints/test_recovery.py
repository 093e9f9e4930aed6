"""`--checkpoint` and `--resume`, as a user meets them."""

import asyncio
import json
import os
import resource
import shutil
import signal
import urllib.request

import psutil
import pytest
from support.commands import EXAMPLES, ROOT, Running, children_of, cogrt, eventually, read_report
from support.programs import ROUNDS, WAITS_FOR_INPUT
from support.scraping import total

import cogrt as api

SPINS = """def Int spin(Int n) = spin(n + 1);
class InFunction { Unit run() { println("in a function"); Int n = spin(random(5)); } }
class InLoop { Unit run() { println("in a loop"); while (True) skip; } }
{ new InFunction(); new InLoop(); }"""


@pytest.fixture
def saving(tmp_path):
    return "--checkpoint", tmp_path / "saved"


@pytest.fixture
def interrupted(write, saving):
    """A program, saved while it waits for input."""
    path = write(WAITS_FOR_INPUT)
    with Running("run", path, *saving) as run:
        assert run.line() == "ready"
        run.process.send_signal(signal.SIGTERM)
        assert run.process.wait() == 143 and "--resume goes on" in run.finish()[2]
    return path


def test_a_loss_takes_one_line_and_shows_in_the_metrics(write, saving, tmp_path):
    with Running("run", write(WAITS_FOR_INPUT), *saving, "--metrics-file", tmp_path / "m") as run:
        assert run.line() == "ready"  # A prompt does not wait for the interval.
        (victim := run.workers()[1]).kill()
        warning = run.line("stderr")
        assert f"pid {victim.pid} " in warning and warning.endswith("going back to checkpoint 1")
        run.type("go")
        assert run.finish() == (0, "go\n4\n", "")
    metrics = (tmp_path / "m").read_text()
    assert total(metrics, "recoveries_total") == 1 and total(metrics, "checkpoints_total") >= 2


def test_a_resumed_run_goes_on_and_a_finished_one_stays_finished(interrupted, saving, tmp_path):
    assert "add --resume" in cogrt("run", interrupted, *saving, status=2).stderr
    assert [each.stat().st_mode & 0o777 for each in (saving[1], saving[1] / "checkpoint")] == [0o700, 0o600]
    assert cogrt("run", interrupted, *saving, "--resume", "--processes", "1", stdin="go").stdout == "go\n4\n"
    again = cogrt("run", interrupted, *saving, "--resume", "--cost-report", tmp_path / "again.json")
    afresh = cogrt("run", interrupted, *saving, "--cost-report", tmp_path / "afresh.json", stdin="go")
    assert (again.stdout, afresh.stdout) == ("", "ready\ngo\n4\n")
    assert read_report(tmp_path / "again.json")["totals"] == read_report(tmp_path / "afresh.json")["totals"]


def test_output_comes_again_if_the_launcher_died_before_writing_it(write, saving):
    path = write('{ println("once"); }')
    assert "starts from the beginning" in cogrt("run", path, *saving, "--resume").stderr
    (saving[1] / "progress").unlink()
    assert cogrt("run", path, *saving, "--resume").stdout == "once\n"


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data[:-1], "is cut off"),
        (lambda data: data[:20], "is cut off"),
        (lambda data: b"", "is cut off"),
        (lambda data: data[:200] + bytes([data[200] ^ 1]) + data[201:], "checksum is wrong"),
        (lambda data: data + b"\n", "checksum is wrong"),
        (lambda data: data[:18] + b"\x63" + data[19:], "has format 99"),
        (lambda data: b"something else", "is not a checkpoint"),
    ],
)
@pytest.mark.first_cases(2)
def test_a_bad_checkpoint_is_named_and_left_alone(damage, message, write, saving):
    path, file = write("{ skip; }"), saving[1] / "checkpoint"
    cogrt("run", path, *saving)
    file.write_bytes(damaged := damage(file.read_bytes()))
    assert message in cogrt("run", path, *saving, "--resume", status=2).stderr
    assert file.read_bytes() == damaged


def test_a_checkpoint_knows_its_program(saving):
    path, resume = EXAMPLES / "mapreduce.abs", (*saving, "--resume")
    cogrt("run", path, *saving, "-D", "n=5", "--seed", "1")
    assert "taken from mapreduce.abs" in cogrt("run", EXAMPLES / "collatz.abs", *resume, status=2).stderr
    assert "there -D n was 5" in cogrt("run", path, *resume, status=2).stderr
    assert "there --seed was 1" in cogrt("run", path, *resume, "-D", "n=5", "--seed", "2", status=2).stderr
    assert "not recorded" in cogrt("verify", path, *resume, "-D", "n=5", status=2).stderr
    assert "need --checkpoint" in cogrt("run", path, "--resume", status=2).stderr


def test_a_folder_serves_one_run(write, saving):
    with Running("run", write(WAITS_FOR_INPUT), *saving) as run:
        run.line()
        assert "another run" in cogrt("run", write(WAITS_FOR_INPUT), *saving, "--resume", status=2).stderr


def test_a_full_disk_loses_no_checkpoint(interrupted, saving):
    before = (saving[1] / "checkpoint").read_bytes()

    def fill():
        resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))

    done = cogrt("run", interrupted, *saving, "--resume", stdin="go", preexec_fn=fill)
    assert done.stdout == "go\n4\n" and "warning: cannot write" in done.stderr
    assert (saving[1] / "checkpoint").read_bytes() == before
    assert sorted(os.listdir(saving[1])) == ["checkpoint", "progress"]


def test_losses_without_progress_end_the_run(write, saving):
    path = write('def Unit crash() = builtin; { println("never"); crash(); }')
    module = write("import os\ndef crash(): os._exit(9)", "crash.py")
    done = cogrt("run", path, "--foreign", module, *saving, status=4)
    assert done.stderr.count("going back to the beginning") == 4 and "5 losses without progress" in done.stderr


@pytest.mark.parametrize("native", ["", "all"])
def test_neither_a_loop_nor_a_function_holds_up_a_checkpoint(native, write, saving, monkeypatch):
    monkeypatch.setenv("COGRT_NATIVE", native)
    with Running("run", write(SPINS), *saving, "--checkpoint-every", "0.1") as run:
        assert {run.line(), run.line()} == {"in a function", "in a loop"}


@pytest.mark.slow
def test_the_user_is_told_when_none_can_be_taken(write, saving):
    path = write("class C { Unit run() { assert False; } recover { _ => while (True) skip; } } { new C(); }")
    with Running("run", path, *saving, "--checkpoint-every", "0.1") as run:
        assert run.line("stderr").startswith("warning: no checkpoint can be taken for now")


def test_a_deadlock_and_a_failure_end_a_run_as_ever(write, saving):
    assert "in a cycle" in cogrt("run", EXAMPLES / "philosophers.abs", *saving, status=3).stderr
    assert "in a cycle" in cogrt("run", EXAMPLES / "philosophers.abs", *saving, "--resume", status=3).stderr
    path = write('{ println("first"); assert False; }')
    assert cogrt("run", path, *saving, status=1).stdout == "first\n"
    assert "AssertionFail" in cogrt("run", path, *saving, "--resume", status=1).stderr


def test_a_model_with_resources_goes_on_from_its_clock_limit(saving, tmp_path):
    model = EXAMPLES / "autoscaling.abs", "-D", "days=1", "--seed", "1"
    cogrt("verify", *model, *saving, "--clock-limit", "40")
    done = cogrt("run", *model, *saving, "--resume", "--cost-report", tmp_path / "cost.json")
    assert "requests served" in done.stdout
    assert min(each["created"] for each in read_report(tmp_path / "cost.json")["components"]) == 0


def test_a_stored_checkpoint_resumes(saving, tmp_path):
    """It was taken in the fourth round."""
    stored = ROOT / "tests" / "stored" / "checkpoint-1"
    shutil.copytree(stored, saving[1])
    lines = "".join(f"line{n}\n" for n in range(6))
    done = cogrt("verify", stored / "rounds.abs", *saving, "--resume", stdin=lines)
    whole = cogrt("run", stored / "rounds.abs", "--seed", "1", stdin=lines).stdout
    assert done.stdout and whole.endswith(done.stdout) and done.stdout != whole


def test_input_that_starts_otherwise_is_all_new(write, saving):
    path = write(ROUNDS)
    with Running("run", path, *saving) as run:
        run.type("a")
        run.line()
        run.process.terminate()
        run.process.wait()
    assert cogrt("run", path, *saving, "--resume", stdin="b\n").stdout.startswith("2 b ")


def _workers():
    return children_of(psutil.Process().children(), "worker")


async def test_a_python_host_sees_each_call_happen_once(tmp_path):
    program, others = api.load(EXAMPLES / "service" / "bank.abs"), set(_workers())
    async with api.start(program, main=False, checkpoint=tmp_path / "saved") as system:
        ann, bob = await system.new("Account", 100), await system.new("Account", 0)
        for turn in range(1, 4):
            calls = [ann.deposit(1) for _ in range(50)]
            sorted(set(_workers()) - others, key=lambda each: each.pid)[turn % 2].kill()
            calls += [ann.transfer(1, bob)]
            assert (await asyncio.gather(*calls))[49] == 100 + 50 * turn - (turn - 1)
            await system.new("Account", 0)
        assert await bob.deposit(1) == 4
        assert (await system.cost()).safety.recoveries == 3


def test_an_http_caller_does_too(write, saving):
    path = write("""interface Counter { [HTTPCallable] Int next(); }
    class Counter implements Counter { Int n = 0; Int next() { n = n + 1; return n; } }
    { [HTTPName: "counter"] Counter c = new Counter(); }""")
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with Running("run", path, *saving, "--port", "0") as run:
        url = run.line("stderr").split()[-1].rstrip("/")
        eventually(lambda: json.load(opener.open(f"{url}/o")), "the name")
        for expected in (1, 2, 3):
            assert json.load(opener.open(f"{url}/call/counter/next")) == {"result": expected}
            run.workers()[0].kill()
            assert "going back" in run.line("stderr")
        assert json.load(opener.open(f"{url}/o/counter")) == {"n": 3}
        opener.open(f"{url}/quit")
        assert run.finish()[0] == 0
