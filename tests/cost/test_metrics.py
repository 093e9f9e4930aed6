"""The metrics of a run, and the status line."""

import os
import pty
import re
import signal
import subprocess
from itertools import pairwise
from random import Random

import psutil
import pytest
from support.commands import (
    APART,
    EXAMPLES,
    ONE_PROCESS,
    Running,
    cogrt,
    eventually,
    read_report,
    require,
    require_tool,
)
from support.programs import SPINNERS
from support.scraping import endpoint_of, fetch, free_port, samples, total

from cogrt.cost.report import ObjectCost, Report, SiteCost
from cogrt.cost.series import ObjectSeries


@pytest.mark.parametrize("flags", [(), ONE_PROCESS], ids=["auto", "shared"])
def test_counters_advance_while_every_cog_loops(flags, write):
    with Running("run", write(SPINNERS), "--metrics-port", "0", *flags) as run:
        url = endpoint_of(run)
        assert url.startswith("http://127.0.0.1:")
        for name in ("Spinner#1", "Spinner#2"):
            first = eventually(lambda name=name: total(fetch(url), object=name, kind="while"), "a count")
            eventually(lambda name=name, first=first: total(fetch(url), object=name, kind="while") > first, "more")
        text = fetch(url)
        assert {tuple(sorted(each.labels)) for each in samples(text, "object_instructions_total")} == {
            ("class", "cog", "kind", "object")
        }
        assert (total(text, "running"), total(text, "tasks", state="ready")) == (1, 2)
        assert [each.laddr.ip for each in run.process.net_connections("tcp") if each.status == "LISTEN"] == [
            "127.0.0.1"
        ]


def test_gauges_count_what_waits(write):
    path = write("""
    interface I { Unit guarded(); Unit stuck(Fut<Unit> f); }
    class C implements I { Unit guarded() { await False; } Unit stuck(Fut<Unit> f) { f.get; } }
    { I a = new C(); I b = new C(); a!guarded(); Fut<Unit> f = a!guarded(); b!stuck(f); b!guarded();
      await duration(5/2); println("ready"); readln(); }""")
    with Running("run", path, "--metrics-port", "0", *APART) as run:
        url, _ = endpoint_of(run), run.line()
        text = eventually(lambda: total(found := fetch(url), "live_cogs") == 3 and found, "all three processes")
    states = [total(text, "tasks", state=state) for state in ("ready", "suspended", "blocked")]
    assert states == [1, 2, 2] and total(text, "simulated_time") == 2.5 and total(text, "live_objects") == 3
    assert all(total(text, name) > 0 for name in ("sent_bytes_total", "process_resident_memory_bytes", "live_futures"))


def test_an_object_that_turns_costly_late_gets_a_series_and_nothing_goes_down(write, tmp_path):
    path = write("""
    interface Worker { Unit work(Int turns); }
    class Worker implements Worker { Unit work(Int turns) { while (turns > 0) turns = turns - 1; } }
    {
        Worker late = new Worker();
        foreach (n in range(1, 50)) { Worker early = new Worker(); await early!work(1000); }
        println("early"); readln();
        await late!work(100000);
        println("late"); readln();
    }""")
    flags = ("--metrics-port", "0", "--metrics-objects", "5", "--metrics-linger", "600", "--processes", "3")
    with Running("run", path, *flags, "--cost-report", tmp_path / "cost.json") as run:
        url, scrapes = endpoint_of(run), []
        for turns in (50_000, 150_000):
            run.line()
            scrapes.append(
                eventually(lambda turns=turns: total(text := fetch(url), kind="while") > turns and text, "the counts")
            )
            run.type("")
        scrapes.append(eventually(lambda: not total(text := fetch(url), "running") and text, "the end"))
        run.process.send_signal(signal.SIGINT)
        assert run.finish()[0] == 130
    series = [
        {tuple(each.labels.values()): each.value for each in samples(text, "object_instructions_total")}
        for text in scrapes
    ]
    assert all(value >= before.get(key, 0) for before, after in pairwise(series) for key, value in after.items())
    assert all(
        len({each.labels["object"] for each in samples(text, "object_instructions_total")} - {"other"}) == 5
        for text in scrapes
    )
    assert total(scrapes[0], object="Worker#1") == 0 and total(scrapes[1], object="Worker#1") > 200_000
    for name in ("object_instructions_total", "class_instructions_total", "process_instructions_total", "cost_total"):
        assert total(scrapes[2], name) == read_report(tmp_path / "cost.json")["totals"]["instructions"]


@pytest.mark.parametrize("seed", range(30))
def test_series_are_few_never_fall_and_add_up(seed):
    chance, series, before = Random(seed), ObjectSeries(3), {}
    counts = {key: {"if": 0, "get": 0} for key in range(8)}
    for turn in range(40):
        for key in chance.sample(range(8), 3):
            counts[key][chance.choice(("if", "get"))] += chance.randrange(2**turn)
        objects = [ObjectCost(key, str(key), "AB"[key % 2], "", "", "", 0, dict(counts[key])) for key in counts]
        known = [each for each in objects if each.key in series.own or chance.random() < 0.6]
        sites = [SiteCost(each.cls, "", 1, each.by_kind) for each in objects]
        series.update(report := Report(sites, [], sorted(known, key=lambda each: -each.instructions)))
        shown = {(each.label, kind): n for each in series.own.values() for kind, n in each.shown.items()}
        shown |= {(cls, kind): n for cls, fold in series.folds.items() for kind, n in fold.items()}
        assert len(series.own) <= 3 and sum(shown.values()) == report.instructions
        assert all(value >= before.get(key, 0) for key, value in shown.items())
        before |= shown


def test_no_series_falls_while_the_process_that_an_object_left_is_late():
    series = ObjectSeries(1)
    for of_class, of_object in ((100, 60), (100, 90), (130, 90), (130, 80)):
        mover = ObjectCost(1, "C#1", "C", "", "", "", 0, {"if": of_object})
        series.update(Report([SiteCost("C", "", 2, {"if": of_class})], [], [mover]))
        assert series.folds == {"C": {"if": 40}}
    assert series.own[1].shown == {"if": 90}


def test_the_file_passes_promtool_and_the_manual_lists_every_metric(write, tmp_path):
    program = write((EXAMPLES / "warehouse.abs").read_text(), 'a "quoted\\ é\nname.abs')
    cogrt("run", program, "--bounds", EXAMPLES / "warehouse.toml", "--metrics-file", tmp_path / "m")
    text = (tmp_path / "m").read_text()
    assert samples(text, "run_info")[0].labels["program"] == program.name
    manual = (EXAMPLES.parent / "docs" / "monitoring.md").read_text()
    assert set(re.findall(r"^# TYPE (\w+)", text, re.M)) == set(re.findall(r"^\| `(cogrt_\w+)`", manual, re.M))
    subprocess.run([require_tool("promtool"), "check", "metrics"], input=text, text=True, check=True)


def test_a_failed_push_only_warns():
    done = cogrt("run", EXAMPLES / "mapreduce.abs", "--metrics-push", f"http://127.0.0.1:{free_port()}")
    assert done.stderr.startswith("warning: cannot push") and "333833500" in done.stdout


def test_the_status_line_keeps_out_of_the_output(write):
    ours, theirs = pty.openpty()
    path = write('class C { Unit run() { while (True) skip; } } { new C(); println("hello"); }')
    with (
        Running("run", path, stderr=theirs, env=os.environ | {"TERM": "xterm"}) as run,
        open(ours, "rb", 0) as terminal,
    ):
        shown = b""
        while b"processes" not in shown:
            shown += terminal.read(1000)
        assert re.fullmatch(rb"\r\x1b\[K\d+ s: [\d,]+ instructions/s, 1 COG, 2 processes", shown)
        run.process.send_signal(signal.SIGTERM)
        assert run.process.communicate()[0] == b"hello\n"
        assert terminal.read(1000).endswith(b"\r\x1b[K")
    os.close(theirs)


def test_an_ipv6_endpoint_is_a_url_that_works(write):
    require(any(each.address == "::1" for each in psutil.net_if_addrs()["lo"]), "IPv6 on loopback")
    with Running("run", write("{ readln(); }"), "--metrics-port", "0", "--metrics-host", "::1") as run:
        url = run.line("stderr").split()[-1]
        assert url.startswith("http://[::1]:") and "cogrt_running 1" in fetch(url)
