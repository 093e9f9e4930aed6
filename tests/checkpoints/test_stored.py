"""Checkpoints in format 1, stopped at every kind of resume point. tests/stored/resume-points/README.md has more."""

import pytest
from support.commands import ONE_PROCESS, slow
from support.stored import STOPS, STORED, assert_resumes, resume

ENGINES = {"python": (("--no-native",), {}), "machine code": ((), {"COGRT_NATIVE": "all"})}
QUICK = ["waits-1", "pauses-1", "resources-2"]
"""test_names.py finds the places of all the others too, without running them."""
SLOW = [each for each in STOPS if each not in (*QUICK, "outlined-1")]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("stop", [*QUICK, *slow(*SLOW)])
@pytest.mark.first_cases(2)
def test_it_resumes_to_the_output_and_counts_of_a_whole_run(stop, engine, tmp_path):
    flags, environment = ENGINES[engine]
    assert_resumes(stop, tmp_path, *flags, *ONE_PROCESS, environment=environment)


@pytest.mark.further
def test_a_run_keeps_its_rules_through_a_second_resume_and_verifies(tmp_path):
    first = resume("partly_ignored_cost-1", tmp_path, "--clock-limit", "3", "--record", tmp_path / "trace")
    second = assert_resumes("partly_ignored_cost-1", tmp_path, command="verify", printed=first.stdout)
    assert all("it keeps the rules of the cogrt that began it" in each.stderr for each in (first, second))
    assert "verified the run" in second.stderr


def test_a_frame_that_has_lost_variables_is_refused(tmp_path):
    refusal = resume("outlined-1", tmp_path, status=4)
    assert "left out variables of main (name, upcoming, final)" in refusal.stderr and not refusal.stdout
    assert (tmp_path / "saved" / "checkpoint").read_bytes() == (STORED / "outlined-1.checkpoint").read_bytes()
