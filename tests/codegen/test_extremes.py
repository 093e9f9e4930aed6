"""Programs at the limits of what Python's syntax can say, and names that a checkpoint may lack."""

import math

import pytest
from support.engines import assert_prints
from support.simulation import build

from cogrt.codegen import functions, methods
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


@pytest.mark.parametrize("wait", ["", "suspend;"])
def test_a_block_that_is_outlined_waits_for_the_methods_that_it_calls(wait, monkeypatch):
    monkeypatch.setattr(methods, "_MOST_NESTING", 2)
    assert_prints(
        f"""class C {{ Int n = 0;
            Unit add() {{ {wait} n = n + 1; }}
            Unit run() {{ if (n == 0) if (n < 1) if (n < 2) {{ this.add(); this.add(); }} println(toString(n)); }} }}
        {{ new C(); }}""",
        "2",
    )


def test_partial_functions_past_the_last_copy_take_closures(monkeypatch):
    monkeypatch.setattr("cogrt.lower.functions._MOST_COPIES", 0)
    assert_prints(
        """def Int next(Int n) = n + 1; def Int once(f)(Int n) = f(n); def Int twice(f)(Int n) = once(f)(f(n));
        { Int k = 3; println(`$twice(next)(1)$ $twice((Int n) => n * k)(1)$`); }""",
        "3 9",
    )


def test_a_synchronous_call_to_another_cog_carries_its_deadline():
    assert_prints(
        """interface I { Duration left(); } class C implements I { Duration left() { return deadline(); } }
        { I o = new C(); [Deadline: Duration(4)] Duration d = o.left(); println(toString(d)); }""",
        "Duration(4)",
    )
