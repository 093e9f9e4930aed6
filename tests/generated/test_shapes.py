"""Shapes of programs that an engine could easily get wrong, with their values worked out by hand."""

import pytest
from support.engines import assert_prints

WIDE = 1 << 62


@pytest.mark.parametrize("wait", ["", "suspend;"])
@pytest.mark.parametrize(
    ("kind", "start", "change", "before", "after"),
    [
        ("String", '"a" + toString(1)', 'held + "b"', "a1", "a1b"),
        ("Int", "1000 * 1000", "held + 1", "1000000", "1000001"),
        ("Int", f"{WIDE} * 2", "held + 1", str(2 * WIDE), str(2 * WIDE + 1)),
        ("Float", "float(3) / 2.0", "held * 3.0", "1.5", "4.5"),
        ("List<Int>", "range(1, 2)", "range(3, 4)", "list[1,2]", "list[3,4]"),
    ],
)
def test_a_field_that_is_passed_keeps_its_value_when_the_callee_assigns_it(kind, start, change, before, after, wait):
    """Only the field holds the value, so that it could be freed, or changed in place."""
    source = f"""class C {{
        {kind} held = {start};
        Unit change({kind} given) {{ held = {change}; {wait} println(`$given$ $held$`); }}
        Unit run() {{ this.change(held); }}
    }}
    {{ new C(); }}"""
    assert_prints(source, f"{before} {after}")


@pytest.mark.parametrize("append", ['text = text + "b";', "text = `$text$b`;", 'text = text + "" + "b";'])
def test_a_string_append_wakes_a_guard(append):
    source = f"""interface I {{ Unit wait(); Unit add(); }}
    class C implements I {{
        String text = "a";
        Unit wait() {{ await text == "ab"; println(text); }}
        Unit add() {{ {append} }}
    }}
    {{ I c = new C(); Fut<Unit> f = c!wait(); await duration(1); c!add(); await f?; println("over"); }}"""
    assert_prints(source, "ab", "over")


def test_a_range_includes_both_ends():
    numbers = [0, -1, 300, WIDE - 1, WIDE, -WIDE, -WIDE - 1]
    source = f"""{{ foreach (n in list{numbers}) {{
        println(`$range(n, n)$ $range(n, n - 1)$ $range(n, n + 1)$`);
        foreach (k in range(n, n)) println(toString(k));
    }} }}"""
    assert_prints(source, *(line for n in numbers for line in (f"list[{n}] list[] list[{n},{n + 1}]", str(n))))


def test_a_call_that_waits_may_assign_a_field_that_a_guard_reads():
    """The call's arguments are gone by then, so no handler of the assignment may touch them."""
    source = """class C {
        Int got = 0;
        Int slow(Int n) { foreach (i in range(1, 2)) suspend; return n; }
        Unit fill(Int n) { got = this.slow(n + 1); }
        Unit run() { this!fill(4611686018427387904); await got > 0; println(toString(got)); }
    }
    { new C(); }"""
    assert_prints(source, str(WIDE + 1))
