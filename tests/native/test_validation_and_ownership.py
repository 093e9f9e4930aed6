"""Small procedures written by hand: which the validator refuses, and where references are counted."""

from types import SimpleNamespace

import pytest

from cogrt.native.ops import model
from cogrt.native.ops.model import NONE, Block, Immediate, Procedure, Register, Rep
from cogrt.native.ops.ownership import add_ownership
from cogrt.native.ops.validation import InvalidOperations, validate

OPERATIONS = {
    "new": lambda to: model.Tuple(to, [], []),
    "item": lambda to, of: model.Item(to, [of], 1),
    "field": lambda to, of: model.GetField(to, [of], None),
    "move": lambda to, of: model.Move(to, [of]),
    "assign": lambda of: model.AppendToField(None, [of, NONE], None),
    "use": lambda of: model.HasLength(Register(Rep.BOOL), [of], 1),
    "retain": lambda of: model.Retain(None, [of]),
    "release": lambda of: model.Release(None, [of]),
}


def procedure_of(*texts):
    """`this` is lent, and `v` is a variable. With four blocks, the first branches to the next two, which then meet."""
    registers = {name: Register(Rep.OBJECT, name, is_variable=name == "v") for name in ("this", "a", "b", "c", "v")}

    def operation(kind, *names):
        return OPERATIONS[kind](*map(registers.get, names))

    blocks = [Block([operation(*each.split()) for each in text.split(",") if each]) for text in texts]
    blocks[-1].ops.append(model.Return(None, [Immediate(Rep.BOOL, True)]))
    if len(blocks) == 4:
        blocks[0].ops.append(model.Branch(None, [Immediate(Rep.BOOL, True)], blocks[1:3], None))
        for block in blocks[1:3]:
            block.ops.append(model.Jump(None, [], blocks[3]))
    return Procedure(SimpleNamespace(label="p"), [registers["this"]], Rep.BOOL, registers["this"], blocks)


@pytest.mark.parametrize(
    ("blocks", "fault"),
    [
        ("new a, item b a, item c b, use c, release a", None),
        ("new a, item b a, item c b, release a, use c", r"operation 4 \(HasLength\) of block 0 of p: .* been freed"),
        ("new a, item b a, retain b, release a, use b, release b", None),
        ("new a, item b a, release a, retain b, release b", "been freed"),
        ("new a, retain a, release a, use a, release a", None),
        ("new a", "ends while it still owns"),
        ("new a, new a, release a", "overwrites a reference"),
        ("release this", "not owned"),
        ("use a", "is unset"),
        ("item a this, assign this, use a", None),
        ("field a this, use a, assign this", None),
        ("field a this, assign this, use a", "been freed"),
        ("field a this, assign a", "been freed"),
        ("new a|release a|release a|", None),
        ("new a|release a||", "another path owns other references"),
        ("field a this|||use a", None),
        ("field a this|assign this||use a", "block 3 .* been freed"),
        ("field a this||assign this|use a", "block 3 .* been freed"),
    ],
)
def test_validation_follows_every_path(blocks, fault):
    procedure = procedure_of(*blocks.split("|"))
    if fault is None:
        assert validate(procedure) is None
    else:
        with pytest.raises(InvalidOperations, match=fault):
            validate(procedure)


@pytest.mark.parametrize(
    ("blocks", "counted"),
    [
        ("item a this, assign this, use a", ""),
        ("field a this, use a, assign this", ""),
        ("assign this, field a this, use a", ""),
        ("field a this, assign this, use a", "Retain a, Release a"),
        ("field a this, assign a", "Retain a, Release a"),
        ("field a this, item b a, assign this, use b", "Retain b, Release b"),
        ("field a this, field b this, use b, assign this, use a", "Retain a, Release a"),
        ("field a this|assign this||use a", "Retain a, Release a"),
        ("field a this|assign this|use a|", ""),
        ("new a, item b a, use b", "Release a"),
        ("new a|use a||", "Release a, Release a"),
        ("new a, move v a, use v", "Release v"),
        ("new a, move v a, use v, use a", "Retain a, Release v, Release a"),
        ("move v this, use v", ""),
        ("new a, move v a, item b v, use b, move v this, use v", "Release v, Retain this, Release v"),
        ("new a, move v a, item b v, move v this, use b", "Retain b, Release v, Retain this, Release v, Release b"),
    ],
)
def test_ownership_counts_a_borrowed_value_only_if_it_is_in_danger(blocks, counted):
    add_ownership(procedure := procedure_of(*blocks.split("|")))
    validate(procedure)
    counts = [op for block in procedure.blocks for op in block.ops if isinstance(op, model.Retain | model.Release)]
    assert ", ".join(f"{type(op).__name__} {op.args[0].name}" for op in counts) == counted
