"""Figures that no float can hold."""

import json
from fractions import Fraction

import pytest
from support.commands import cogrt
from support.simulation import simulate

from cogrt.cost.metrics import Metrics
from cogrt.cost.models import CostModel, plain
from cogrt.cost.plot import Panel, Part, PlotPoint, plot
from cogrt.cost.tables import cost_table
from cogrt.errors import UsageError
from cogrt.interop.literals import define_text

HUGE = Fraction(10**400, 3)


def test_a_report_rounds_them(write, tmp_path):
    source = """import * from ABS.DC; {
        DC a = new DeploymentComponent("a", map[Pair(CostPerInterval, 1 / 3)]);
        await duration(pow(10, 400));
    }"""
    cogrt("run", write(source), "--cost-report", str(tmp_path / "report.json"))
    bills = {each["name"]: each["bill"] for each in json.loads((tmp_path / "report.json").read_text())["components"]}
    assert abs(bills["a"] - HUGE) < 2


def test_tables_round_them_and_metrics_cap_them():
    report, model = simulate("{ skip; }").report(), CostModel("dear", {"skip": HUGE})
    assert f"{10**400 // 3:,} under dear" in cost_table(report, model)
    families = {each.name: each for each in Metrics(10, model, [], {}, False).families(report, False)}
    assert [sample.value for sample in families["cogrt_cost"].samples] == [1e300]


def test_a_define_of_type_float_refuses_them():
    with pytest.raises(UsageError, match="the define `x` cannot be written in ABS"):
        define_text("x", 10**400, lambda: {"x": ("Float", ())})


def test_a_plot_caps_them():
    pytest.importorskip("matplotlib")
    huge = plain(HUGE)
    points = [PlotPoint(value, 1, huge, huge, 1.0, 1.0, 1.0, (Part("C", huge, huge),)) for value in (1, huge)]
    assert b"<svg" in plot([Panel("title", "n", "dear", points)], "svg")


def test_a_plot_is_scaled_to_the_bounds_that_matter():
    pytest.importorskip("matplotlib")
    points = [PlotPoint(1, 1, 2, 700, 1.0, 1.0, 1.0, ()), PlotPoint(2, 1, 3, 1 << 1000, 1.0, 1.0, 1.0, ())]
    assert b"<!-- 600 -->" in plot([Panel("title", "n", "steps", points)], "svg")
