"""examples/algol: Harper's Modernized Algol."""

import pytest
from support.commands import EXAMPLES, cogrt, read_report

ALGOL = EXAMPLES / "algol"


@pytest.mark.parametrize(
    ("program", "expected"),
    [
        ((ALGOL / "factorial.ma").read_text(), "3628800"),
        ((ALGOL / "backpatch.ma").read_text(), "3628800"),
        ("(dcl a 1 (bnd x (cmd (dcl a 2 (set a 3))) (let y (get a) (ret (+ (* 10 x) y)))))", "31"),
        ("(let r (dcl-free a 7 (ret (ref a))) (get r))", "7"),
    ],
    ids=["loop", "backpatching", "shadowing", "free escape"],
)
@pytest.mark.first_cases(1)
def test_programs(program, expected):
    assert cogrt("verify", ALGOL, stdin=program).stdout.strip() == expected


@pytest.mark.parametrize(
    ("program", "message"),
    [
        ("(dcl a 0 (ret (ref a)))", "the scoped assignable a escapes"),
        ("(dcl a 0 (ret (cmd (get a))))", "the scoped assignable a escapes"),
        ("(dcl-free b 0 (dcl a 0 (seq (set b (ref a)) (ret 0))))", "scoped assignable a"),
        ("(get 1)", "an assignable"),
        ("(ret x)", "x is not declared"),
        ("(+ 1 2)", "is not a command"),
    ],
)
@pytest.mark.first_cases(1)
def test_bad_programs_are_explained(program, message):
    assert message in cogrt("run", ALGOL, stdin=program, status=1).stderr.splitlines()[0]


def test_each_cell_and_continuation_is_a_cog_and_unreachable_cells_are_freed(tmp_path):
    program = "(dcl n 300 (while (get n) (let i (get n) (dcl-free cell i (set n (- i 1))))))"
    cogrt("run", ALGOL, "--cost-report", tmp_path / "cost.json", stdin=program)
    report = read_report(tmp_path / "cost.json")
    assert sum(each["class"] == "CellProcess" for each in report["objects"]) == 301
    assert len({each["cog"] for each in report["objects"]}) == len(report["objects"])
    assert sum(each["live_objects"] for each in report["processes"]) < 150
