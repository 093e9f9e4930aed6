"""Each golden file holds a program, a rule, and its lowered form. UPDATE_SNAPSHOTS=1 rewrites them."""

from pathlib import Path

import pytest
from support.simulation import program_of
from support.snapshots import assert_snapshot

from cogrt.lower.form import Variant
from cogrt.lower.printer import program_text
from cogrt.lower.program import lower


@pytest.mark.parametrize("path", sorted(Path(__file__).with_name("golden").iterdir()), ids=lambda path: path.stem)
def test_lowered_form(path):
    assert_snapshot(path, lambda source: program_text(lower(program_of(source, path.stem).checked, Variant())))
