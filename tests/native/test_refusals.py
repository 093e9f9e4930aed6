"""Operations that are malformed in one way each, an interpreter that does not fit, and a cache at its limits."""

import os
from types import SimpleNamespace

import pytest
from support.simulation import build

from cogrt.native import layout
from cogrt.native.llvm import cache
from cogrt.native.ops import model
from cogrt.native.ops.batch import Batch
from cogrt.native.ops.procedures import procedure_of
from cogrt.native.ops.validation import InvalidOperations, validate

SOURCE = """class C { String s = ""; String m(List<String> l) {
    String t = s + s; Int n = 0;
    foreach (each in l) { t = each + t; s = t; n = n + strlen(each); }
    return t;
} } { new C(); }"""


@pytest.fixture
def procedure():
    unit = build(SOURCE, recording=False, native=True)[1].unit
    (method,) = [each for each in unit.program.methods if each.label == "C.m"]
    validate(made := procedure_of(Batch(unit, [*unit.program.functions, *unit.program.methods]), method))
    return made


def first(procedure, fits):
    return next(op for block in procedure.blocks for op in block.ops if fits(op))


def is_owning_move(op):
    return isinstance(op, model.Move) and op.owns and op.given[0]


def lose_a_block(procedure):
    procedure.blocks.remove(first(procedure, lambda op: op.on_error is not None).on_error)


def lose_an_ending(procedure):
    next(block for block in procedure.blocks if len(block.ops) > 1).ops.pop()


def set_a_variable_without_a_move(procedure):
    first(procedure, lambda op: op.result and not isinstance(op, model.Move)).result.is_variable = True


def give_to_a_borrower(procedure):
    first(procedure, lambda op: isinstance(op, model.Item)).given = (True,)


def give_nothing_to_an_owner(procedure):
    first(procedure, is_owning_move).given = (False,)


def stop_counting_a_variable(procedure):
    first(procedure, is_owning_move).owns = False


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lose_a_block, "C.m leads to a block that is not its own"),
        (lose_an_ending, "a block has one ending, which is last"),
        (set_a_variable_without_a_move, "only a move may set a variable"),
        (give_to_a_borrower, "given a reference that it would not release"),
        (give_nothing_to_an_owner, "needs a reference that it is not given"),
        (stop_counting_a_variable, "a register that is not counted gets a value that is"),
    ],
)
def test_the_validator_names_the_fault(damage, reason, procedure):
    damage(procedure)
    with pytest.raises(InvalidOperations, match=reason):
        validate(procedure)


def test_an_interpreter_of_another_layout_is_refused(monkeypatch):
    found = layout.probe()
    with pytest.raises(layout.Unsupported, match="fact 12 about objects does not hold"):
        layout._confirm(found._replace(has_immortals=not found.has_immortals))
    for offsets in ([], [8, 16]):
        with pytest.raises(layout.Unsupported, match="cannot find busy"):
            layout._only(offsets, "busy")
    monkeypatch.setattr(layout, "sys", SimpleNamespace(implementation=SimpleNamespace(name="cpython"), byteorder="big"))
    with pytest.raises(layout.Unsupported, match="little-endian CPython"):
        layout.probe.__wrapped__()


def test_a_full_cache_drops_its_older_half(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(cache, "_MOST_ENTRIES", 4)
    kept = cache.Cache()
    for age, key in enumerate("cadb"):
        kept.write(key, key.encode())
        os.utime(tmp_path / "cogrt" / "native" / key, (age, age))
    assert [kept.read(key) for key in "abcd"] == [b"a", b"b", b"c", b"d"]
    kept.write("e", b"e")
    assert [kept.read(key) for key in "abcde"] == [None, b"b", None, b"d", b"e"]


def test_without_a_home_nothing_is_cached_in_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", "relative")
    monkeypatch.setenv("HOME", "relative")
    kept = cache.Cache()
    kept.write("key", b"code")
    assert (kept.read("key"), os.listdir(tmp_path)) == (None, [])
