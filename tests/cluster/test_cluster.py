"""`--ray` on real clusters. CONTRIBUTING.md says how they are kept from the network."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
from importlib.util import find_spec

import psutil
import pytest
from support.cluster import ADDRESS, Cluster
from support.commands import (
    COGRT,
    EXAMPLES,
    Running,
    all_end,
    children_of,
    cogrt,
    counts_by_object,
    eventually,
    read_report,
    require,
)
from support.programs import RACE, ROUNDS, SPINNERS, TALKS_UNTIL_TOLD, WAITS_FOR_INPUT
from support.scraping import samples, total

pytestmark = [pytest.mark.xdist_group("ray"), pytest.mark.slow]
HEAD, SECOND = "10.77.0.1", "10.77.0.2"


def new_cluster():
    require(find_spec("ray") and shutil.which("ip") and os.geteuid() == 0, "Ray, iproute2 and root")
    return Cluster()


@pytest.fixture(scope="module")
def cluster():
    """As in deploy/compose.yaml, the launcher is on a node of its own that has no CPUs."""
    with new_cluster() as cluster:
        for cores in (2, 1, 0):
            cluster.add_node(cores)
        yield cluster


@pytest.fixture
def own_cluster():
    with new_cluster() as cluster:
        cluster.add_node(1)
        yield cluster


def on(node, *args, **options):
    return cogrt(*args, "--ray", ADDRESS, prefix=node.prefix, cwd="/", **options)


def started(node, *args):
    return Running("run", *args, "--ray", ADDRESS, command=(*node.prefix, COGRT), cwd="/")


def ours_on(*nodes):
    """Fork servers and their children."""
    found = []
    for pid in (pid for node in nodes for pid in node.pids()):
        with contextlib.suppress(psutil.NoSuchProcess):
            if "cogrt.process.forkserver" in " ".join((process := psutil.Process(pid)).cmdline()):
                found.append(process)
    return found


@pytest.mark.floors
def test_cogs_spread_by_cores_and_count_as_on_one_machine(cluster, tmp_path):
    program = (EXAMPLES / "collatz.abs", "-D", "n=500", "--placement", "pool")
    here = cogrt("run", *program, "--cost-report", tmp_path / "here.json")
    there = on(
        cluster.nodes[2], "run", *program, "--cost-report", tmp_path / "there.json", "--metrics-file", tmp_path / "m"
    )
    assert there.stdout == here.stdout == "327 takes 143 steps\n"
    assert counts_by_object(tmp_path / "there.json") == counts_by_object(tmp_path / "here.json")
    report, metrics = read_report(tmp_path / "there.json"), (tmp_path / "m").read_text()
    assert sorted(each["node"] for each in report["processes"]) == [HEAD, HEAD, SECOND]
    assert {each.labels["node"] for each in samples(metrics, "object_instructions_total")} == {HEAD, SECOND}
    assert total(metrics) == report["totals"]["instructions"]
    assert not ours_on(*cluster.nodes)


def test_cogs_move_between_nodes(cluster, write, tmp_path):
    flags = ("--metrics-port", "9464", "--cost-report", tmp_path / "cost.json")
    read = "import urllib.request as u; print(u.urlopen('http://127.0.0.1:9464/metrics').read().decode())"
    scrape = [*cluster.nodes[2].prefix, "no_proxy=127.0.0.1", sys.executable, "-c", read]

    def nodes():
        found = samples(subprocess.check_output(scrape, text=True), "process_instructions_total")
        return {each.labels["process"]: each.labels["node"] for each in found}

    with started(cluster.nodes[2], write(TALKS_UNTIL_TOLD), *flags) as run:
        assert run.line() == "ready"
        eventually(lambda: total(subprocess.check_output(scrape, text=True), "moved_cogs_total"), "a move")
        assert nodes() == {"0": HEAD, "1": SECOND, "2": HEAD}
        run.type("")
        assert run.finish()[:2] == (0, "stopped\n")
    places = {each["class"]: (each["node"], each["pid"]) for each in read_report(tmp_path / "cost.json")["objects"]}
    assert places["Echo"] == places["Talker"]


def test_a_racy_program_verifies(cluster, write):
    done = on(cluster.nodes[2], "verify", write(RACE), "--runs", "2")
    assert done.stdout == "down\n" * 6 and done.stderr.count("verified") == 2


def test_output_is_causal_and_time_is_shared(cluster, write):
    path = write("""
    interface Player { Unit hit(Int n, Player other); }
    class Player implements Player {
        Unit hit(Int n, Player other) {
            if (n % 10 == 0) await duration(1);
            println(`$n$ $timeValue(now())$`);
            if (n < 199) other!hit(n + 1, this);
        }
    }
    { Player a = new Player(); Player b = new Player(); a!hit(0, b); }""")
    done = on(cluster.nodes[2], "run", path, "--cost", "--placement", "dedicated", "--processes", "3")
    assert done.stdout.splitlines() == [f"{n} {n // 10 + 1}" for n in range(200)]
    assert {line.split()[2] for line in done.stderr.splitlines() if line.startswith("Player#")} == {HEAD, SECOND}


def test_a_deadlock_across_nodes_is_reported(cluster):
    assert on(cluster.nodes[2], "run", EXAMPLES / "philosophers.abs", status=3).stderr.count("is blocked, waiting") == 5


def test_foreign_functions_run_on_the_node_of_their_cog(cluster, write):
    module = write("import os\ndef where(): return os.readlink('/proc/self/ns/net')", "here.py")
    path = write("""
    def String where() = builtin;
    class Asker { Unit run() { println(where()); } }
    { foreach (n in range(1, 3)) new Asker(); }""")
    assert len(set(on(cluster.nodes[2], "verify", path, "--foreign", module).stdout.split())) == 2


def test_listeners_keep_to_the_nodes_address_and_the_port_range(cluster, write):
    with started(cluster.nodes[2], write(WAITS_FOR_INPUT), "--port-range", "7000-7009") as run:
        assert run.line() == "ready"
        ss = [*cluster.nodes[1].prefix, "ss", "--listening", "--tcp", "--numeric", "--processes"]
        pids = {str(each.pid) for each in ours_on(cluster.nodes[1])}
        lines = subprocess.check_output(ss, text=True).splitlines()
        assert [line.split()[3] for line in lines if pids & set(re.findall(r"pid=(\d+)", line))] == [f"{SECOND}:7000"]
        run.type("go")
        assert run.finish() == (0, "go\n4\n", "")
    refusal = on(cluster.nodes[2], "run", EXAMPLES / "philosophers.abs", "--port-range", "7100-7100", status=4)
    assert "--port-range" in refusal.stderr


def test_a_killed_process_is_named(cluster, write, tmp_path):
    with started(cluster.nodes[2], write(WAITS_FOR_INPUT), "--cost-report", tmp_path / "cost.json") as run:
        assert run.line() == "ready"
        (victim,) = children_of(ours_on(cluster.nodes[1]), "worker")
        victim.kill()
        status, _, err = run.finish()
    assert status == 4 and f"(pid {victim.pid} on {SECOND}): it was killed by SIGKILL" in err and "Echo#" in err
    assert read_report(tmp_path / "cost.json")["complete"] is False
    assert not ours_on(*cluster.nodes)


def test_killing_the_launcher_leaves_nothing_on_any_node(cluster, write):
    with started(cluster.nodes[2], write(SPINNERS)) as run:
        run.line(), run.line()
        family = ours_on(*cluster.nodes)
        assert len(children_of(family, "worker")) == 3
        run.process.kill()
        all_end(family)


@pytest.mark.parametrize("fault", ["killed", "cut off"])
def test_a_lost_node_ends_the_run(fault, own_cluster, write, tmp_path):
    head, second = own_cluster.nodes[0], own_cluster.add_node(1)
    with started(head, write(WAITS_FOR_INPUT), "--cost-report", tmp_path / "cost.json") as run:
        assert run.line() == "ready"
        family = ours_on(head, second)
        second.kill() if fault == "killed" else own_cluster.cut_off(second)
        # Its stdin stays open, so no message is sent that could reveal the loss.
        assert re.fullmatch(rf"error: lost process 1 \(pid \d+ on {SECOND}\): .*", run.line("stderr"))
        assert run.finish() == (4, "", "  COGs on it: Echo#1\n")
    assert read_report(tmp_path / "cost.json")["complete"] is False
    all_end(family)


def test_a_run_with_checkpoints_outlives_a_killed_node_and_one_that_is_cut_off(own_cluster, write, tmp_path):
    head, second, third = own_cluster.nodes[0], own_cluster.add_node(1), own_cluster.add_node(1)
    path, lines, printed = write(ROUNDS), [f"line{n}" for n in range(9)], []
    flags = "--seed", "1", "--cost-report", tmp_path / "cost.json"
    with started(head, path, *flags, "--placement", "dedicated", "--checkpoint", tmp_path / "saved") as run:
        for turn, fault in enumerate([lambda: None, second.kill, lambda: own_cluster.cut_off(third)]):
            run.type("\n".join(lines[3 * turn : 3 * turn + 3]))
            fault()
            printed += [run.line() for _ in range(3)]
        status, out, err = run.finish()
    assert (status, out) == (0, "") and "on 2 of 3 nodes" in err and "on 1 of 2 nodes" in err
    counts = counts_by_object(tmp_path / "cost.json")
    assert printed == cogrt("reference", path, *flags, stdin="\n".join(lines)).stdout.splitlines()
    assert counts == counts_by_object(tmp_path / "cost.json")


CAPTURE = """import socket, sys
wire = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(3))
wire.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 24)
wire.bind(("wire", 0))
print("listening", flush=True)
with open(sys.argv[1], "wb", 0) as file:
    while True:
        file.write(wire.recv(1 << 16))"""


@pytest.mark.floors
@pytest.mark.parametrize("flags", [(), ("--no-tls",)])
def test_the_wire_shows_neither_the_program_nor_its_values(flags, cluster, write, tmp_path):
    path = write("""interface Echo { String back(String text); } // A secret comment
    class Echo implements Echo { String back(String text) { println(text + text); return text + text; } }
    { Echo echo = new Echo(); String text = await echo!back("private" + "value"); }""")
    with Running("-c", CAPTURE, tmp_path / "wire", command=(*cluster.nodes[1].prefix, sys.executable)) as capture:
        capture.line()
        done = on(cluster.nodes[2], "run", path, *flags, "--cost")
    assert re.search(rf"Echo#1 +1 +{SECOND}", done.stderr) and done.stdout == "privatevalue" * 2 + "\n"
    seen = (tmp_path / "wire").read_bytes()
    assert b"secret comment" not in seen and (b"privatevalue" in seen) == bool(flags)


def test_a_cut_between_two_nodes_is_noticed_though_the_launcher_reaches_both(write):
    with new_cluster() as cluster:
        head, *workers = (cluster.add_node(cores) for cores in (0, 1, 1))
        with started(head, write(WAITS_FOR_INPUT)) as run:
            assert run.line() == "ready"
            cluster.keep_apart(*workers)
            run.type("go")
            status, out, err = run.finish()
        assert (status, out) == (4, "go\n") and "the link to it from process" in err
        assert not ours_on(*cluster.nodes)


def test_a_process_that_is_stopped_for_long_is_no_fault(cluster, write):
    """Longer than a cut link may be silent, which the run measures on its own clock."""
    path = write("""
    interface Sink { Int take(String text); }
    class Sink implements Sink { Int take(String text) { return strlen(text); } }
    class Timer { Unit run() {
        Int start = ms_since_model_start();
        while (ms_since_model_start() < start + 13000) skip;
        println("long enough");
    } }
    {
        Sink sink = new Sink();
        Int size = await sink!take("");
        println("ready");
        String text = readln();
        foreach (n in range(1, 24)) text = text + text;
        new local Timer();
        size = await sink!take(text);
        println(toString(size));
    }""")
    with started(cluster.nodes[2], path) as run:
        assert run.line() == "ready"
        (sink,) = children_of(ours_on(cluster.nodes[1]), "worker")
        sink.send_signal(signal.SIGSTOP)
        run.type("x")
        assert run.line() == "long enough"
        sink.send_signal(signal.SIGCONT)
        assert run.finish() == (0, f"{1 << 24}\n", "")


def test_a_node_with_another_cogrt_or_none_is_named(own_cluster, write, tmp_path):
    write("__version__ = '0.0.1'", "other/cogrt/__init__.py")
    own_cluster.add_node(1, PYTHONPATH=tmp_path / "other")
    head, program = own_cluster.nodes[0], EXAMPLES / "mapreduce.abs"
    assert f"node {SECOND} has cogrt 0.0.1" in on(head, "run", program, status=2).stderr
    write("raise ModuleNotFoundError('No module named cogrt')", "other/cogrt/__init__.py")
    assert f"node {SECOND} does not have cogrt" in on(head, "run", program, status=2).stderr
    assert not ours_on(*own_cluster.nodes)


def test_an_address_with_no_cluster_is_refused(cluster):
    for address, reason in ((f"{HEAD}:1", "Connection refused"), ("local", "HOST:PORT")):
        done = cogrt("run", EXAMPLES / "mapreduce.abs", "--ray", address, prefix=cluster.nodes[2].prefix, status=2)
        assert reason in done.stderr


def test_a_sweep_that_loses_a_node_gives_the_same_files_as_one_core(own_cluster, tmp_path):
    head, second = own_cluster.nodes[0], own_cluster.add_node(1)
    sweep = "sweep", EXAMPLES / "queue.abs", "-D", "servers=3,4", "-D", "customers=1000", "--seeds", "1:100"

    def files(name):
        return "--runs-csv", tmp_path / f"{name}-runs.csv", "--csv", tmp_path / f"{name}.csv"

    def has_worked():
        with contextlib.suppress(psutil.NoSuchProcess):
            processes = [each for each in map(psutil.Process, second.pids()) if "station" in " ".join(each.cmdline())]
            return any(runner.cpu_times().user > 0.1 for each in processes for runner in each.children())

    with Running(*sweep, *files("ray"), "--ray", ADDRESS, command=(*head.prefix, COGRT), cwd="/") as run:
        eventually(has_worked, "runs on the second node")
        second.kill()
        status, _, err = run.finish()
    assert status == 0 and f"lost node {SECOND}" in err
    cogrt(*sweep, *files("alone"), "--workers", "1")
    assert [each.read_text() for each in files("ray")[1::2]] == [each.read_text() for each in files("alone")[1::2]]
