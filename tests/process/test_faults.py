"""Processes that die, limits that are met, and strangers at the door, on one machine."""

import contextlib
import resource
import socket
from random import Random

import psutil
import pytest
from support.commands import Running, all_end, cogrt, read_report
from support.programs import WAITS_FOR_INPUT

from cogrt.process.frames import Handshake, frames_of

RELAY = """
interface Link { Int pass(Int n); }
class Link(Link next) implements Link {
    Int pass(Int n) { if (next != null) n = await next!pass(n); return n + 1; }
}
{
    println("started");
    Link first = null;
    foreach (i in range(1, 3)) first = new Link(first);
    Int n = 0;
    foreach (round in range(1, 20)) { n = await first!pass(n); println(toString(n)); }
}"""
RELAY_OUTPUT = ["started", *map(str, range(3, 61, 3))]


@pytest.mark.slow
@pytest.mark.parametrize("first_seed", range(0, 200, 25))
def test_killing_any_process_at_any_moment_gives_the_right_answer_or_exit_4(first_seed, write):
    path, statuses = write(RELAY), []
    for seed in range(first_seed, first_seed + 25):
        chance = Random(seed)
        with Running("run", path) as run:
            seen = [run.line() for _ in range(chance.choice((1, 1, 2, 10, 20, 21)))]
            family = run.family()
            with contextlib.suppress(psutil.NoSuchProcess, IndexError):
                chance.choice(family).kill()
            status, out, err = run.finish()
        seen += out.splitlines()
        assert seen == RELAY_OUTPUT[: len(seen)], seed
        assert (status, seen) == (0, RELAY_OUTPUT) or (status == 4 and "lost" in err), (seed, status, err)
        all_end(family)
        statuses.append(status)
    assert 4 in statuses


def test_a_lost_process_is_named_with_its_cogs_and_the_report_is_kept(write, tmp_path):
    with Running("run", write(WAITS_FOR_INPUT), "--cost-report", tmp_path / "cost.json") as run:
        assert run.line() == "ready"
        victim = max(run.workers(), key=lambda each: each.pid)
        victim.kill()
        assert f"(pid {victim.pid} on {socket.gethostname()}): it was killed by SIGKILL" in run.line("stderr")
        status, out, err = run.finish()
    report = read_report(tmp_path / "cost.json")
    (lost,) = {"main#0", "Echo#1", "Echo#2"} - {each["id"] for each in report["objects"]}
    assert (status, out, err, report["complete"]) == (4, "", f"  COGs on it: {lost}\n", False)


def test_a_process_that_runs_out_of_memory_says_so(write):
    path = write('class Hog { Unit run() { String s = "x"; while (True) s = s + s; } } { println("kept"); new Hog(); }')
    done = cogrt("run", path, status=4, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30)))
    assert done.stdout == "kept\n" and "ran out of memory" in done.stderr and "Hog#1" in done.stderr


def test_running_out_of_processes_names_the_limit(write, sabotaged):
    """Root is exempt from `ulimit -u`, so the refusal comes from a `fork` that is swapped in at start-up."""
    environment = sabotaged(
        "import errno, os\n"
        "real, left = os.fork, [3]\n"
        "def fork():\n"
        "    left[0] -= 1\n"
        "    if left[0] < 0: raise OSError(errno.EAGAIN, os.strerror(errno.EAGAIN))\n"
        "    return real()\n"
        "os.fork = fork"
    )
    assert "ulimit -u" in cogrt("run", write(RELAY), status=4, env=environment).stderr


def test_a_full_backlog_is_waited_out(write, sabotaged):
    environment = sabotaged(
        "import socket\nreal = socket.socket.listen\nsocket.socket.listen = lambda s, _: real(s, 0)"
    )
    source = """interface I { Unit call(I hub); Unit hear(); }
    class C implements I { Unit call(I hub) { await duration(1); await hub!hear(); } Unit hear() { print("."); } }
    { I hub = new C(); foreach (n in range(1, 30)) { I o = new C(); o!call(hub); } }"""
    assert cogrt("run", write(source), "--placement", "dedicated", env=environment).stdout == "." * 30


def test_without_a_temporary_folder_the_message_names_tmpdir(write, sabotaged):
    environment = sabotaged("import tempfile\ntempfile._candidate_tempdir_list = lambda: ['/proc']")
    assert "set TMPDIR" in cogrt("run", write("{ }"), status=4, env=environment).stderr


def test_a_failure_of_the_compiler_is_not_blamed_on_the_machine(write, sabotaged):
    environment = sabotaged("import cogrt.lower.expressions as it\ndel it.Expressions._binary")
    assert "a bug in cogrt" in cogrt("run", write("{ Int x = 1; x = x + x; }"), status=4, env=environment).stderr


def knock(address):
    door = socket.socket(socket.AF_UNIX)
    door.settimeout(60)
    door.connect(address)
    return door


def heard_until_dropped(door):
    heard = b""
    with contextlib.suppress(ConnectionResetError):
        while data := door.recv(4096):
            heard += data
    return heard


def test_strangers_are_dropped_and_the_run_goes_on(write):
    with Running("run", write(WAITS_FOR_INPUT)) as run, contextlib.ExitStack() as doors:
        assert run.line() == "ready"
        for worker in run.workers():
            address = max(each.laddr for each in worker.net_connections("unix"))
            garbage, impostor = doors.enter_context(knock(address)), doors.enter_context(knock(address))
            garbage.sendall(Random(1).randbytes(1000))
            answer = Handshake(b"a wrong secret", caller=1).feed(impostor.recv(16))
            impostor.sendall(answer + frames_of(b"\x92\x00\x91\x91\x0a")[0])
            assert len(heard_until_dropped(garbage)) == 16 and heard_until_dropped(impostor) == b""
            for _ in range(150):
                doors.enter_context(knock(address))  # Half open, and more than a listener keeps.
        run.type("go")
        assert run.finish() == (0, "go\n4\n", "")
