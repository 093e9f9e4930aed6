"""Which of several right forms lowering chooses. No output shows that."""

import pytest
from support.simulation import program_of

from cogrt.lower import form
from cogrt.lower.form import Sort, Variant
from cogrt.lower.program import lower
from cogrt.runtime.primitives.spec import signature


def nodes_of(body, kind):
    source = f"""class C(String s, String t, Fut<Int> field, Bool open) {{
        Unit m(String w, Int n, Fut<Int> f, Fut<Int> g, List<Int> all) {{ {body} }}
    }} {{ new C("", "", null, True); }}"""
    method = next(each for each in lower(program_of(source).checked, Variant()).methods if each.label == "C.m")
    statements = form.statements_in(method.body)
    nodes = form.expressions_in([part for each in statements for part in each.parts()])
    return [each for each in (*statements, *nodes) if isinstance(each, kind)]


@pytest.mark.parametrize(
    ("body", "appends"),
    [
        ("w = w + s;", 1),
        ("s = s + t + w;", 1),
        ("s = `$s$ and $n$`;", 1),
        ("s = ` $s$`;", 0),
        ("s = t + s;", 0),
        ("s = w + t + s;", 0),
        ("w = s + w;", 0),
        ("n = n + 1;", 0),
    ],
)
def test_a_string_grows_in_place_only_at_its_end(body, appends):
    assert len(nodes_of(body, form.Append)) == appends


@pytest.mark.parametrize(
    ("guards", "waits"),
    [
        ("f?", [("f", [], True)]),
        ("f? & g?", [("f", ["g"], False), ("g", [], True)]),
        ("duration(1) & f?", [("f", [], False), ("alarm", [], True)]),
        ("open & f?", [("f", [], False)]),
        ("field? & f?", [("f", [], False)]),
    ],
)
def test_local_futures_are_awaited_before_timers_and_conditions(guards, waits):
    found = nodes_of(f"await {guards};", form.AwaitFuture)
    assert [(each.future.name, [later.name for later in each.later], each.last) for each in found] == waits


@pytest.mark.parametrize(
    ("body", "primitives", "cells"),
    [
        ("all = list[1, 2, 3, 4, 5, 6, 7, 8];", "", 9),
        ("all = list[1, 2, 3, 4, 5, 6, 7, 8, 9];", "list_of", 0),
        ("n = truncate(n / 2);", "div", 0),
        ("n = truncate(n * 2);", "* truncate", 0),
        ("open = all == Nil;", "", 0),
        ("open = all != Nil;", "not", 0),
        ("open = all == Cons(n, all);", "equal", 1),
        ("n = case Pair(n, w) { Pair(a, _) => a };", "", 0),
        ("n = case Pair(n, w + s) { Pair(a, _) => a };", "+", 1),
        ("foreach (i in range(1, n)) skip;", "+ <=", 0),
    ],
)
def test_expressions_build_no_data_that_they_can_do_without(body, primitives, cells):
    found = nodes_of(body, form.Primitive | form.Construct)
    assert sorted(each.name for each in found if isinstance(each, form.Primitive)) == primitives.split()
    assert sum(isinstance(each, form.Construct) and each.tag != "Unit" for each in found) == cells


@pytest.mark.parametrize(
    ("body", "is_kept"), [("this!m(w, n, f, g, all);", False), ("await this!m(w, n, f, g, all);", True)]
)
def test_a_call_has_a_future_only_if_that_is_used(body, is_kept):
    assert ([each.kept for each in nodes_of(body, form.Send)], nodes_of(body, form.Block)) == ([is_kept], [])


@pytest.mark.parametrize(("text", "counts"), [("Int Int -> Bool", [2]), ("Int Int ... -> Bool", [2, 3])])
def test_a_signature_takes_further_arguments_only_if_it_is_open(text, counts):
    assert [count for count in range(4) if signature(text).accepts([Sort.INT] * count)] == counts
    assert not signature(text).accepts([Sort.INT, Sort.STRING])
