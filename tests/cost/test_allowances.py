"""Which sites a bound covers, and bounds of vast values."""

import pytest
from support.commands import cogrt, read_report

from cogrt.cost.bounds import bound_on
from cogrt.cost.formulas import FormulaError, allowance
from cogrt.cost.magnitudes import LARGEST
from cogrt.cost.report import SiteCost

PLACES = ["m.abs:3:3", "sub/m.abs:3:3", "top/sub/m.abs:3:3", "sub/n.abs:1:1"]


@pytest.mark.parametrize(
    ("name", "covered"),
    [("m.abs:3:3", 0), ("m.abs:3", 0), ("sub/m.abs:3", 1), ("top/sub/m.abs:3:3", 2), ("n.abs:1", 3)],
)
def test_the_whole_place_of_a_site_means_no_other(name, covered):
    bound = bound_on("site", name, "1", {}, PLACES)
    assert [place for place in PLACES if bound.covers(SiteCost("C", place, 1, {}))] == [PLACES[covered]]


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("7*2^(nat(n + 1)) - 1", LARGEST),
        ("n*2^n - 3*2^n", LARGEST),
        ("ceil(3^n/2 - 2^n)", LARGEST),
        ("9^9^9^9", LARGEST),
        ("nat(1 - n)*2^n + 3", 3),
        ("min(2^n, 5) + nat(-2^n)", 5),
    ],
)
def test_a_vast_value_allows_any_run(formula, value):
    assert allowance(formula, {"n": 10**9}) == value


@pytest.mark.parametrize("formula", ["2^n - 2^n", "3^n - 9^(n/2)", "2^n/2^n", "-2^n", "2^n - 3^n", "2^-n", "2^n % 5"])
def test_a_value_that_may_be_small_is_never_taken_for_vast(formula):
    with pytest.raises(FormulaError):
        allowance(formula, {"n": 10**9})


def test_a_run_goes_ahead_under_a_vast_bound(write, tmp_path):
    file = write('total = "2^1200"', "b.toml")
    done = cogrt("run", write("{ skip; }"), "--bounds", file, "--cost-report", tmp_path / "r.json")
    assert "too large to matter" in done.stderr
    assert read_report(tmp_path / "r.json")["bounds"][0]["allowed"] == LARGEST
