"""The cost report as a web page, in a real browser."""

import re

import pytest
from support.browser import seen_by
from support.commands import EXAMPLES, cogrt

LONG = (
    """def Int fib(Int n) = when n < 2 then n else fib(n - 1) + fib(n - 2);
interface Worker { Unit work(); }
class Worker implements Worker {
    Unit work() {
        if (fib(27) < 0)
            println("</script><b>"""
    + "wide " * 60
    + '");\n'
    + "        skip;\n" * 3000
    + """        foreach (i in range(1, 99)) skip;
    }
}
{ Worker worker = new Worker(); worker!work(); }"""
)


def test_the_page_draws_and_sorts_and_keeps_text_as_text(write, tmp_path):
    program = write((EXAMPLES / "warehouse.abs").read_text(), "<!--<script><img src=x>.abs")
    page = tmp_path / "cost.html"
    cogrt("run", program, "--bounds", EXAMPLES / "warehouse.toml", "--cost-report", page)
    assert not re.search(r"https?://(?!www.w3.org/2000/svg)|<link|<img", page.read_text())
    seen = seen_by(
        """seen.title = texts("h1"); seen.charts = texts("#charts h2"); seen.first = texts("#objects td:first-child");
        find("#objects th button").click(); seen.byName = texts("#objects td:first-child")""",
        page,
    )
    assert seen["title"] == [f"Cost of {program.name}"]
    kinds = ("method", "class", "kind", "process")
    assert seen["charts"] == [*(f"Instructions by {each}" for each in kinds), "Cost against bound"]
    assert seen["first"][:2] == ["Depot#1", "Depot#2"]
    assert seen["byName"] == ["Depot#1", "Depot#2", "main#0", *(f"Shop#{n}" for n in range(3, 9))]


@pytest.mark.first_cases(0)
def test_a_long_profiled_source_fits_a_narrow_window(write, tmp_path):
    page = tmp_path / "cost.html"
    cogrt("run", write(LONG), "--profile", "--no-native", "--placement", "dedicated", "--cost-report", page)
    seen = seen_by(
        """seen.never = texts(".never .line"); seen.chosen = texts(".chosen span"); seen.text = texts("#listing .text");
        const row = find(".chosen").getBoundingClientRect(), box = find("#listing").getBoundingClientRect();
        seen.isInView = box.top <= row.top && row.bottom <= box.bottom;
        seen.overflow = document.documentElement.scrollWidth - document.documentElement.clientWidth;
        seen.calls = texts("#calls td");
        [...find("#flames").children].find(each => each.textContent === "Worker.work").click();
        seen.flames = texts("#flames button")""",
        page,
        width=500,
    )
    assert seen["text"] == LONG.splitlines() and seen["never"] == ["6"]
    assert seen["chosen"][:2] == ["199", "3007"] and seen["isInView"] and seen["overflow"] <= 0
    assert seen["calls"][:4] == ["main", "Worker.work", "1", "1"]
    assert seen["flames"][:3] == ["all", "Worker.work", "fib"]


@pytest.mark.first_cases(0)
def test_a_methods_inferred_bound_stands_beside_its_count(write, tmp_path):
    page = tmp_path / "cost.html"
    program = write("class C { Unit run() { if (random(1) == 1) { skip; skip; skip; } } } { new C(); }")
    cogrt("run", program, "--bounds", "auto", "--cost-report", page)
    shown = seen_by("""seen.bars = texts("#charts span")""", page)["bars"]
    count, most = map(int, re.fullmatch(r"(\d+) \(at most (\d+)\)", shown[shown.index("C.run") + 2]).groups())
    assert count == 2 and most in (2, 5)
