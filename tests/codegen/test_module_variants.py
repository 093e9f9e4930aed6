"""What is generated for one program: whole for the plain variant, and as a difference from that for the others.

UPDATE_SNAPSHOTS=1 rewrites the golden files.
"""

import os
from difflib import unified_diff
from functools import cache
from pathlib import Path

import pytest
from support.simulation import build, program_of

from cogrt.codegen import methods
from cogrt.codegen.module import python_text
from cogrt.lower.form import Variant
from cogrt.lower.printer import program_text
from cogrt.lower.program import lower
from cogrt.native.ops.printer import operations_text

GOLDEN = Path(__file__).with_name("golden")
WRITERS = {"python": python_text, "lowered": program_text, "operations": operations_text}
VARIANTS = {
    "python": ["", "recording", "metered", "native", "profiled", "timeline", "saved"],
    "lowered": ["", "profiled"],
    "operations": [""],
}


def text_of(writer, flags):
    checked = program_of((GOLDEN / "program.abs.txt").read_text()).checked
    return WRITERS[writer](lower(checked, Variant(**dict.fromkeys(flags.split(), True))))


plain = cache(lambda writer: text_of(writer, ""))


def difference(writer, flags):
    return "".join(unified_diff(plain(writer).splitlines(True), text_of(writer, flags).splitlines(True), n=0))


def assert_golden(name, actual):
    path = GOLDEN / f"{name}.txt"
    if os.environ.get("UPDATE_SNAPSHOTS"):
        path.write_text(actual)
    assert actual == path.read_text()


@pytest.mark.parametrize(("writer", "flags"), [(writer, flags) for writer in VARIANTS for flags in VARIANTS[writer]])
def test_generated_text(writer, flags):
    assert_golden("-".join([writer, *flags.split()]), difference(writer, flags) if flags else plain(writer))


def test_operations_with_every_kind_of_bookkeeping():
    """Whole, since registers are numbered anew."""
    assert_golden("operations-bookkeeping", text_of("operations", "recording metered movable saved"))


def test_blocks_nested_too_deeply_become_inner_functions_that_do_not_change_over(monkeypatch):
    monkeypatch.setattr(methods, "_MOST_NESTING", 4)
    source = """{ Int n = 0; while (n < 9) {
        if (n > 1) { while (n < 5) { n = n + 1; suspend; } while (n < 7) n = n + 2; }
        n = n + 1;
    } }"""
    assert_golden("python-nested", python_text(lower(program_of(source).checked, Variant(native=True))))


@pytest.mark.parametrize(
    ("declaration", "has_trees"),
    [
        ("", False),
        ("data D = D(Int, List<String>);", False),
        ("interface I { } data D = D(I);", False),
        ("data D = E | D(D);", True),
        ("data D = D(List<D>);", True),
        ("data D = D(Exception);", True),
    ],
)
def test_a_program_has_trees_if_its_own_data_can_nest(declaration, has_trees):
    assert build(declaration + "{ }")[1].image.has_trees is has_trees
