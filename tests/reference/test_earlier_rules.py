"""Traces that were recorded under semantics 2 replay under its rules."""

import pytest
from support.commands import EXAMPLES, cogrt

from cogrt.check.semantics import SEMANTICS
from cogrt.reference import trace as traces

STORED = EXAMPLES.parent / "tests" / "stored"


@pytest.mark.parametrize("name", ["semantics2", "semantics2_reference"])
def test_an_earlier_trace_neither_pays_without_the_import_nor_resizes_backwards(name):
    done = cogrt("reference", STORED / "semantics2.abs", "--replay", STORED / f"{name}.trace")
    assert done.stdout == "0 0 0 0 Fin(4) Fin(6)\n"


def test_a_new_run_of_that_program_does_both():
    assert cogrt("verify", STORED / "semantics2.abs").stdout == "2 -1 -5 -2 Fin(8) Fin(4)\n"


def test_the_earlier_trace_is_impossible_under_the_present_rules(tmp_path):
    trace = traces.load(str(STORED / "semantics2.trace"))
    trace.semantics = SEMANTICS
    (tmp_path / "t").write_bytes(traces.dump(trace))
    done = cogrt("reference", STORED / "semantics2.abs", "--replay", tmp_path / "t", status=2)
    assert "not a possible run" in done.stderr


def test_an_earlier_trace_in_which_a_cost_is_never_paid_reaches_its_clock_limit():
    done = cogrt("reference", STORED / "semantics2_stalled.abs", "--replay", STORED / "semantics2_stalled.trace")
    assert done.stdout == "begun\n"
    assert "the clock stopped at its limit, 3" in done.stderr


def test_an_earlier_trace_keeps_its_unordered_nan_and_a_new_run_does_not():
    program = STORED / "semantics2_nan.abs"
    replayed = cogrt("reference", program, "--replay", STORED / "semantics2_nan.trace")
    assert replayed.stdout == "set[nan,1.0]\nJust(1)\nTrue False True False False\n"
    assert cogrt("reference", program).stdout == "set[1.0,nan]\nJust(1)\nTrue True False False False\n"
