"""`--profile`, the call graph and `--timeline`."""

import json
from collections import Counter

import pytest
from support.commands import cogrt, read_report

FIBONACCI = """def Int fib(Int n) = when n < 2 then n else fib(n - 1) + fib(n - 2);
def Int down(Int n) = when n == 0 then 0 else down(n - 1);
def Int fails(Int n) = truncate(1 / n);
interface Worker { Int work(Int n); }
class Worker implements Worker {
    Int work(Int n) { try fails(0); catch _ => skip; return fib(n) + down(5); }
}
{ Worker a = new Worker(); Worker b = new Worker(); a!work(10); b!work(10); await b!work(2); }"""

APPENDS = """def Int n() = 2500;
interface Builder { Int build(); }
class Builder implements Builder {
    Int build() { Int size = this.grow(); return size; }
    Int grow() {
        List<Int> items = Nil;
        Int i = 0;
        while (i < n()) { items = appendright(items, i); i = i + 1; }
        return length(items);
    }
}
{ Builder builder = new Builder(); await builder!build(); }"""
both_tiers = pytest.mark.parametrize("native", [False, True])


def profiled(path, native, monkeypatch, *flags):
    monkeypatch.setenv("COGRT_NATIVE", "all" * native)
    report = path.with_suffix(".json")
    done = cogrt("verify", path, "--profile", "--cost-report", report, *["--no-native"] * (not native), *flags)
    return read_report(report), done.stderr


@both_tiers
def test_calls_are_exact_over_all_processes(native, write, monkeypatch):
    report, _ = profiled(write(FIBONACCI), native, monkeypatch, "--placement", "dedicated")
    calls = {row["function"]: row["calls"] for row in report["profile"]["functions"]}
    assert (calls["fib"], calls["down"], calls["fails"]) == (177 + 177 + 3, 3 * 6, 3)
    ((edge),) = report["calls"]
    assert (edge["caller"], edge["callee"], edge["calls"], edge["messages"]) == ("main", "Worker.work", 3, 3)
    assert edge["bytes"] > 0


@both_tiers
@pytest.mark.first_cases(1)
def test_the_time_goes_to_the_function_under_its_callers(native, write, monkeypatch):
    report, err = profiled(write(APPENDS), native, monkeypatch, "-D", f"n={5000 if native else 2500}")
    ours = [row for row in report["profile"]["stacks"] if row["stack"][0]["file"]]
    stack = max(ours, key=lambda row: row["seconds"])["stack"]
    assert [frame["name"] for frame in stack] == ["Builder.build", "Builder.grow", "appendright"]
    assert stack[-1]["line"] == 8 and "> appendright (" in err


def test_a_timeline_has_each_task_on_its_cog_and_an_arrow_from_each_call(write, tmp_path):
    cogrt("run", write(FIBONACCI), "--placement", "dedicated", "--timeline", tmp_path / "timeline.json")
    timeline = json.loads((tmp_path / "timeline.json").read_text())
    events = timeline["traceEvents"]
    tracks = {(each["pid"], each["tid"]): each["args"]["name"] for each in events if each["name"] == "thread_name"}
    slices = [each for each in events if each["ph"] == "X"]
    assert Counter(tracks[each["pid"], each["tid"]] for each in slices if each["name"] == "Worker.work") == {
        "COG 1": 1,
        "COG 2": 2,
    }
    assert len({pid for pid, _ in tracks}) == 3 and timeline["otherData"]["complete"]
    starts, ends = ({each["id"]: each for each in events if each["ph"] == phase} for phase in "sf")
    assert len(starts) == 3 and all(starts[key]["ts"] <= ends[key]["ts"] for key in starts)
    for each in starts.values():
        assert any(s["tid"] == each["tid"] and s["ts"] <= each["ts"] <= s["ts"] + s["dur"] for s in slices)


@pytest.mark.first_cases(0)
def test_a_long_timeline_shows_moves_and_stops_at_its_size(write, tmp_path):
    path = write("""interface I { Unit m(); } class C implements I { Unit m() { suspend; } }
    { I o = new C(); foreach (i in range(1, 60000)) await o!m(); }""")
    err = cogrt("run", path, "--timeline", tmp_path / "timeline.json").stderr
    timeline = json.loads((tmp_path / "timeline.json").read_text())
    phases = Counter(each["ph"] for each in timeline["traceEvents"])
    assert "only the first 200,000" in err and not timeline["otherData"]["complete"]
    assert phases["i"] and phases["X"] + phases["s"] + phases["i"] == 200_000
