"""Checkpoints in format 1, stopped at every kind of resume point. tests/stored/resume-points/README.md has more."""

import pytest
from support.stored import STOPS, assert_resumes

ENGINES = {"python": (("--no-native",), {}), "machine code": ((), {"COGRT_NATIVE": "all"})}
QUICK = {"waits-1", "pauses-1", "resources-2", "ignored_cost-1", "outlined-2"}
"""tests/checkpoints/test_names.py checks the names of all the places, without running."""


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "stop",
    [pytest.param(each, marks=[] if each in QUICK else pytest.mark.slow) for each in STOPS if each != "outlined-1"],
)
def test_it_resumes_to_the_output_and_counts_of_a_whole_run(stop, engine, tmp_path):
    flags, environment = ENGINES[engine]
    assert_resumes(stop, tmp_path, *flags, environment=environment)
