"""Generated programs on real processes. Replay a failure with --seeds N."""

import pytest
from support.commands import PLACEMENTS, cogrt
from support.generator import generate


@pytest.mark.seeds(4)
@pytest.mark.parametrize("placement", PLACEMENTS, ids=lambda flags: flags[1])
@pytest.mark.first_cases(1)
def test_on_processes(generated_seed, placement, write):
    room = ["--processes", "3000"] * (placement[1] == "dedicated")
    assert "verified" in cogrt("verify", write(generate(generated_seed)), *placement, *room).stderr
