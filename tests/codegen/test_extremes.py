"""Programs at the limits of what Python's syntax can say, and names that a checkpoint may lack."""

import math

import pytest
from support.engines import assert_prints
from support.simulation import build

from cogrt.codegen import functions
from cogrt.codegen.names import literal
from cogrt.runtime.image import NamedPoint


def test_tail_calls_past_the_deepest_indentation_are_ordinary_calls(monkeypatch):
    monkeypatch.setattr(functions, "_MOST_INDENT", 3)
    assert_prints(
        """def Int sum(Int n, Int total) =
            when n > 0 then
                when n % 2 == 0 then (let Int more = total + n * n in sum(n - 1, more + more))
                else sum(n - 1, total + 1)
            else total;
        { println(toString(sum(4, 0))); }""",
        "75",  # ((0 + 16) * 2 + 1 + 4) * 2 + 1
    )


@pytest.mark.parametrize("value", [math.inf, -math.inf, 0.1, -(1 << 20_000), "é\n'"], ids=type)
def test_a_literal_reads_back_as_its_value(value):
    assert eval(literal(value), {}) == value


def test_a_place_that_the_program_lacks_is_named():
    names = build("{ suspend; }", saved=True)[1].image.source_names()
    point = NamedPoint("main", "main", "1:3 suspend", True)
    assert names.point(names.position(point)) == point
    with pytest.raises(LookupError, match=r"the method main\.other"):
        names.position(point._replace(method="other"))
    with pytest.raises(LookupError, match="the statement `1:4 suspend` of "):
        names.position(point._replace(statement="1:4 suspend"))
