"""Every example gives its answer, and verifies."""

import re
import socket
import subprocess
import sys

import pytest
from support.commands import APART, COGRT, EXAMPLES, Running, all_end, cogrt, read_report

RUNS = {
    "mapreduce.abs": ((), "The squares of 1 to 1000 add up to 333833500"),
    "await_spawn.cog": ((), "2"),
    "bounded_buffer.abs": ((), "The even items add up to 2550"),
    "collatz.abs": (("-D", "n=200"), "171 takes 124 steps"),
    "philosophers.abs": ((), ""),
    "warehouse.abs": (("-D", "days=2", "--bounds", "warehouse.toml"), "Closed after 2 days"),
    "queue.abs": (("-D", "customers=300"), ""),
    "lossy_link.abs": (("--seed", "0"), "2 confirmed"),
    "service/bank.abs": ((), "saved 30"),
    "paper/primality_low.cog": (("-D", "n=97", "--bounds", "paper/primality_low.toml"), "1"),
    "paper/primality_high.cog": (("-D", "n=97", "--bounds", "paper/primality_high.toml"), "1"),
    "paper/logarithms.cog": (("-D", "n=64", "--bounds", "paper/logarithms.toml"), "264"),
    "paper/primes_range.cog": (("-D", "n=50", "--bounds", "paper/primes_range.toml"), "15"),
}


def test_no_example_is_left_out():
    found = {str(path.relative_to(EXAMPLES)) for pattern in ("*.abs", "*.cog") for path in EXAMPLES.rglob(pattern)}
    elsewhere = ("pcks", "algol", "word_count", "tickets", "autoscaling")
    assert {name for name in found if not name.startswith(elsewhere)} == set(RUNS)
    listed = {line.split()[0] for line in cogrt("examples").stdout.splitlines()[1:-2]}
    assert listed == {re.split(r"[./]", name)[0] for name in found}


@pytest.mark.parametrize("name", ["mapreduce.abs", "warehouse", "pcks/", "word_count"])
@pytest.mark.first_cases(1)
def test_a_copied_example_runs_as_it_says_and_is_never_overwritten(name, tmp_path):
    suggestion = cogrt("examples", name, cwd=tmp_path).stdout.partition("try: cogrt")[2]
    done = subprocess.run(COGRT + suggestion, shell=True, cwd=tmp_path, capture_output=True)
    assert done.returncode == 0 and done.stdout
    assert "exists already" in cogrt("examples", name, cwd=tmp_path, status=2).stderr


def test_the_bare_command_gives_a_first_one(tmp_path):
    fetch, run = re.findall(r"^  cogrt (.*)", cogrt().stdout, re.M)
    cogrt(*fetch.split(), cwd=tmp_path)
    assert cogrt(*run.split(), cwd=tmp_path).stdout.startswith("The squares")
    assert "`mapreduce`" in cogrt("examples", "mapreduse", status=2).stderr


@pytest.mark.parametrize("name", RUNS)
@pytest.mark.parametrize("command", ["run", "verify", "reference"])
@pytest.mark.first_cases(2)
def test_example(command, name):
    flags, answer = RUNS[name]
    deadlocks = name == "philosophers.abs" and command != "verify"
    assert cogrt(command, name, *flags, cwd=EXAMPLES, status=3 * deadlocks).stdout.strip() == answer


def test_word_count_reads_real_files_in_every_process(write, tmp_path):
    for number in range(1, 5):
        write("One two, TWO; três.\n" * number, f"texts/{number}.txt")
    write(b"\xff", "texts/bad.txt")
    folder = EXAMPLES / "word_count"
    flags = ("--foreign", folder / "files.py", "-D", f"folder={tmp_path / 'texts'}", "--cost-report", tmp_path / "r")
    done = cogrt("verify", folder, *flags, "--placement", "pool", "--processes", "3")
    skipped, *ranking = done.stdout.splitlines()
    assert "bad.txt" in skipped and ranking == ["20 two", "10 one", "10 três"]
    assert len({each["pid"] for each in read_report(tmp_path / "r")["objects"] if each["class"] == "Counter"}) == 3


def test_the_service_keeps_its_state_in_cogs():
    with Running(EXAMPLES / "service" / "server.py", 0, command=(sys.executable,)) as server:
        with socket.create_connection(("127.0.0.1", int(server.line().split()[-1]))) as client:
            client.sendall(b"deposit ann 50\ntransfer ann bob 20\ntransfer bob ann 21\ndeposit bob 0\ncost\n")
            client.shutdown(socket.SHUT_WR)
            answers = client.makefile().read().splitlines()
        assert answers == ["balance 50", "balance 30", "refused: 1 short", "balance 20", "16 instructions"]
        family = server.family()
    all_end(family)


def test_the_autoscaler_serves_most_requests_in_time():
    served, late, _ = map(
        int, re.findall(r"\d+", cogrt("verify", "autoscaling.abs", "-D", "days=1", *APART, cwd=EXAMPLES).stdout)
    )
    assert served > 500 and late < served / 10
