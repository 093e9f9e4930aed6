"""The operations that become machine code: golden files, and the faults that the validator must find.

Each golden file holds a program, a rule, and its operations. UPDATE_SNAPSHOTS=1 rewrites them.
"""

from pathlib import Path

import pytest
from support.commands import cogrt
from support.simulation import build, program_of
from support.snapshots import RULE, assert_snapshot

from cogrt.lower.form import Variant
from cogrt.lower.program import lower
from cogrt.native.ops import model
from cogrt.native.ops.batch import Batch
from cogrt.native.ops.printer import operations_text
from cogrt.native.ops.procedures import procedure_of
from cogrt.native.ops.validation import InvalidOperations, validate

GOLDEN = sorted(Path(__file__).with_name("golden").iterdir())


@pytest.mark.parametrize("path", GOLDEN, ids=lambda path: path.stem)
def test_golden(path):
    assert_snapshot(path, lambda source: operations_text(lower(program_of(source, path.stem).checked, Variant())))


def test_the_command_prints_them(write):
    source, _, expected = GOLDEN[0].read_text().partition(RULE)
    assert cogrt("compile", "--operations", write(source, GOLDEN[0].stem)).stdout == expected


def procedures():
    for path in GOLDEN:
        unit = build(path.read_text().partition(RULE)[0], recording=False, native=True)[1].unit
        batch = Batch(unit, routines := [*unit.program.functions, *unit.program.methods])
        yield from (procedure_of(batch, routine) for routine in routines)


def each_op(kinds):
    for procedure in procedures():
        validate(procedure)
        for block in procedure.blocks:
            yield from ((procedure, block, op) for op in list(block.ops) if isinstance(op, kinds))


def assert_refused(procedure, reason=None):
    with pytest.raises(InvalidOperations, match=reason):
        validate(procedure)


@pytest.mark.parametrize("times", [0, 2])
def test_no_count_can_be_left_out_or_repeated(times):
    tried = 0
    for procedure, block, op in each_op(model.Retain | model.Release):
        right, at = list(block.ops), block.ops.index(op)
        block.ops[at : at + 1] = [op] * times
        assert_refused(procedure)
        block.ops, tried = right, tried + 1
    assert tried > 50


def test_no_error_edge_can_be_left_out():
    failing = [(procedure, op) for procedure, _, op in each_op(model.Op) if op.on_error is not None]
    for procedure, op in failing:
        edge, op.on_error = op.on_error, None
        assert_refused(procedure, "error edge")
        op.on_error = edge
    assert len(failing) > 20


def test_a_borrowed_value_cannot_outlive_an_assignment():
    """The counts still balance when a value is borrowed where it should have been retained."""
    tried = 0
    for procedure, block, op in each_op(model.AppendToField):
        suffix = op.args[1]
        block.ops = [x for x in block.ops if not (isinstance(x, model.Retain | model.Release) and x.args == [suffix])]
        assert_refused(procedure, "may have been freed")
        tried += 1
    assert tried


def test_types_must_fit():
    for procedure, _, op in each_op(model.Item):
        op.args[0] = model.Immediate(model.Rep.FLOAT, 0.5)
        assert_refused(procedure, "types are wrong")
        return
    raise AssertionError("no golden file takes data apart")
