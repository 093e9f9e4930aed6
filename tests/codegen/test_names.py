"""Identifiers stay near the ABS name, and literals stay readable."""

import pytest

from cogrt.codegen.names import Names, literal


@pytest.mark.parametrize(
    ("wanted", "given"),
    [("x x x", "x x_2 x_3"), ("x_2 x x", "x_2 x x_3"), ("__x", "x"), ("_1x", "x"), ("_", "value"), ("for", "for_2")],
)
def test_a_fresh_name_collides_with_nothing(wanted, given):
    assert " ".join(map(Names().fresh, wanted.split())) == given


def test_inner_names_avoid_outer_and_reserved_ones_but_not_each_others():
    outer = Names()
    first, second = Names(outer), Names(outer)
    outer.fresh("x")
    first.reserve(["y"])
    assert [first.fresh("x"), first.fresh("y"), second.fresh("x"), second.fresh("y")] == ["x_2", "y_2", "x_2", "y"]


@pytest.mark.parametrize(("bits", "spell"), [(1000, str), (1001, hex)])
def test_only_long_integers_are_hexadecimal(bits, spell):
    assert literal(1 << bits - 1) == spell(1 << bits - 1)
