"""Work and span, on programs whose span can be derived."""

import pytest
from support.commands import cogrt, read_report

WORKERS = """interface W { Unit job(Int n); Unit timed(Int delay, Int n); }
class W implements W {
    Unit job(Int n) { while (n > 0) n = n - 1; }
    Unit timed(Int delay, Int n) { await duration(delay); while (n > 0) n = n - 1; }
}
{ W a = new W(); W b = new W(); MAIN }"""
JOB = 2 * 100 + 2
"""A hundred turns of test and assignment, the last test, and the return."""


@pytest.mark.parametrize("command", ["verify", "reference"])
@pytest.mark.parametrize(
    ("main", "span"),
    [
        ("a!job(100); b!job(100);", {"main": 4, "W.job": JOB}),
        ("a!job(100); a!job(100);", {"main": 3, "W.job": 2 * JOB}),
        ("await a!job(100); await b!job(100);", {"main": 7, "W.job": 2 * JOB}),
        ("Fut<Unit> f = a!job(100); b!job(50); f.get;", {"main": 5, "W.job": JOB}),
        ("a!timed(1, 100); b!timed(2, 100);", {"main": 5, "W.timed": 2 * (1 + JOB)}),
        ("a!job(5000); b!job(1);", {"main": 3, "W.job": 10_002}),
    ],
)
@pytest.mark.first_cases(5)
def test_the_span_is_the_longest_chain(command, main, span, write, tmp_path):
    done = cogrt(command, write(WORKERS.replace("MAIN", main)), "--cost-report", tmp_path / "cost.json")
    report = read_report(tmp_path / "cost.json")
    work, length = report["totals"]["instructions"], sum(span.values())
    assert {row["method"]: row["instructions"] for row in report["critical_path"]} == span
    assert (report["span"], report["parallelism"]) == (length, pytest.approx(work / length, abs=0.01))
    assert f"work {work:,}, span {length:,}, parallelism {work / length:.2f}; the span is in W." in done.stderr


def test_a_chain_of_many_links_keeps_its_methods(write, tmp_path):
    path = write(WORKERS.replace("MAIN", "foreach (i in range(1, 1000)) await a!job(0);"))
    cogrt("reference", path, "--cost-report", tmp_path / "cost.json")
    report = read_report(tmp_path / "cost.json")
    assert {row["method"]: row["instructions"] for row in report["critical_path"]} == {"main": 3004, "W.job": 2000}
