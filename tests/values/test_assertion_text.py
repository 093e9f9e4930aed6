"""The wording of a failed `assert`."""

import pytest

from cogrt.values.assertions import as_quoted, explanation_in, fail, frames_in
from cogrt.values.data import ASSERTION_FAILED, Thrown


def explained(left, right):
    with pytest.raises(Thrown) as caught:
        fail("c", "==", left, right)
    assert caught.value.value == ASSERTION_FAILED and frames_in((*caught.value.stack, "f")) == ("f",)
    return explanation_in(caught.value.stack).removeprefix("`c` failed with ")


def test_a_value_that_is_too_long_to_write_out_is_shortened():
    tree = ("M.Leaf",)
    for _ in range(10_000):
        tree = ("M.Node", tree, tree)
    assert explained(tree, "x" * 500) == f'{("Node(" * 16)[:77]}... == "{"x" * 76}...'


def test_text_stays_on_one_line_and_steers_no_terminal():
    assert explained('é"\\\n\x1b', ("Just", "")) == r'"é\"\\\n\x1b" == Just("")'
    assert as_quoted('a ==\r\n   "  "') == 'a == "  "'
