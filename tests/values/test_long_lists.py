"""Lists that no memory could hold."""

import pytest
from support.commands import cogrt


@pytest.mark.parametrize("items", [f"range(1, {10**23})", f"copy(0, {10**23})"])
def test_they_end_the_run_for_lack_of_memory(write, items):
    said = cogrt("run", write(f"{{ println(toString(length({items}))); }}"), status=4).stderr
    assert "memory" in said and "bug" not in said


def test_a_count_far_below_zero_gives_an_empty_list(write):
    source = f"{{ println(toString(length(copy(0, -{10**23})) + length(range({10**23}, 1)))); }}"
    assert cogrt("run", write(source)).stdout == "0\n"
