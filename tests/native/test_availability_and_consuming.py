"""When there is room to compile, and which arguments a function takes over or reads through a selector."""

import resource
from types import SimpleNamespace

import pytest
from support.simulation import program_of

from cogrt.lower import form
from cogrt.lower.form import Variant
from cogrt.lower.program import lower
from cogrt.native import availability, layout
from cogrt.native.layout import Unsupported
from cogrt.native.ops.consuming import consumed_by
from cogrt.native.ops.recycling import recycling_in


@pytest.mark.parametrize(
    ("flag", "kind", "column"), [("-v", resource.RLIMIT_AS, 0), ("-d", resource.RLIMIT_DATA, 5)], ids=["v", "d"]
)
@pytest.mark.parametrize(("modules", "megabytes"), [([], 300), (["llvmlite.binding"], 100)])
def test_availability_needs_more_room_before_llvm_is_loaded(flag, kind, column, modules, megabytes, monkeypatch):
    limits, unlimited = {kind: (megabytes << 20) + 1000 + column}, resource.RLIM_INFINITY
    monkeypatch.setattr(availability, "sys", SimpleNamespace(modules=modules))
    monkeypatch.setattr(availability, "_bytes_used", lambda asked: 1000 + asked)
    monkeypatch.setattr(resource, "getrlimit", lambda asked: (limits.get(asked, unlimited), unlimited))
    availability._require_room()
    limits[kind] -= 1
    with pytest.raises(Unsupported, match=f"`ulimit {flag}` leaves less than the {megabytes} MB"):
        availability.require_machine_code()


@pytest.mark.parametrize(
    ("name", "wrong", "fact"),
    [("TYPE", 16, 1), ("GC_LINK", 8, 4), ("HAS_GC", 0, 5), ("DIGIT_BITS", 31, 7), ("FLOAT", 8, 8), ("BYTES", 8, 11)],
)
def test_a_layout_is_refused_for_the_first_fact_that_fails(name, wrong, fact, monkeypatch):
    found = layout.probe()
    monkeypatch.setattr(layout, name, wrong)
    with pytest.raises(Unsupported, match=f"fact {fact} about objects"):
        layout._confirm(found)


def function(signature, body, others=""):
    source = f"""data T = L | N(T l, Int k, T r) | M(T, Int, T) | K(Int); {others}
        def T grown(Int n) = when n == 0 then L else N(grown(n - 1), n, L);
        def {signature} f(T t, Int n, T u) = {body};
        {{ f(L, 0, L); }}"""
    return next(each for each in lower(program_of(source).checked, Variant()).functions if each.name == "f")


@pytest.mark.parametrize(
    ("result", "body", "consumed"),
    [
        ("T", "when n == 0 then t else N(f(t, n - 1, u), n, u)", (0, 2)),
        ("T", "when n == 0 then t else f(t, n - 1, grown(n))", (0, 2)),
        ("T", "N(t, n, u)", ()),
        ("T", "when n == 0 then K(n) else f(l(t), n - 1, u)", ()),
        ("Int", "when n == 0 then 0 else 1 + f(N(t, n, u), n - 1, u)", ()),
    ],
)
def test_consuming_is_for_recursion_that_builds_data_from_data(result, body, consumed):
    assert consumed_by(function(result, body)) == consumed


@pytest.mark.parametrize(
    ("body", "kept"),
    [
        ("case x { N(a, _, _) => a }", [1]),
        ("case x { N(_, _, b) => b }", []),
        ("case x { N(a, _, _) => N(a, 0, a) }", None),
        ("case x { N(a, _, _) => l(a) }", None),
        ("case x { M(a, _, _) => a }", None),
        ("x", None),
    ],
)
def test_recycling_sees_through_a_function_only_if_it_selects_a_part(body, kept):
    f = function("T", "N(g(t), n, u)", f"def T g(T x) = {body};")
    assert form.Call in map(type, form.expressions_in([f.body]))
    found = recycling_in(f.body, f.params[:1], {})
    assert (found and found.kept()) == kept
