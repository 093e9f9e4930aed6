"""What the passes find. A missed finding changes no output, so each is asked for directly."""

import pytest
from support.simulation import program_of

from cogrt.lower import form, functions
from cogrt.lower.form import Variant
from cogrt.lower.passes import safepoints
from cogrt.lower.passes.summaries import Summaries
from cogrt.lower.program import lower, translate

HEAD = """
def Int down(Int n) = when n == 0 then 0 else down(n - 1);
def Int outside() = builtin;
interface T { Int brief(); Int slow(); T self(); Unit take(T t); }
class T implements T {
    Int brief() { return 1; } Int slow() { return down(9); } T self() { return this; } Unit take(T t) { }
}
"""


def user(body, others=""):
    return f"""{HEAD} {others} class User(T other, Fut<Int> field, Int n, Bool open, String word, Float real) {{
        T kept;
        Unit nothing() {{ }} Unit spin() {{ down(9); }} Unit rest() {{ suspend; }}
        Unit ask(T t) {{ await t!slow(); }} T same(T t) {{ return t; }}
        Unit m(Fut<Int> f, Int k, String w, Float r) {{ {body} }}
    }} {{ new User(null, null, 0, True, "", 0.0); }}"""


def lowered(body, others="", **variant):
    program = lower(program_of(user(body, others)).checked, Variant(**variant))
    (method,) = [each for each in program.methods if each.label == "User.m"]
    return program, method


def found(method, kind):
    statements = form.statements_in(method.body)
    nodes = form.expressions_in([part for each in statements for part in each.parts()])
    return [each for each in (*statements, *nodes) if isinstance(each, kind)]


def verdict(program, method):
    (new,) = found(method, form.New)
    words = ["awaited"] * program.sites[new.site].awaited + ["scratch"] * (new.kind is form.Creation.SCRATCH)
    return " ".join(words + ["inlined" for send in found(method, form.Send) if send.inlined])


NEW = "T t = new T(); "
SENT = NEW + "Fut<Int> g = t!slow(); "
SITES = {
    NEW: "",
    NEW + "t!brief();": "awaited scratch inlined",
    NEW + "await t!slow();": "awaited",
    NEW + "t!slow();": "",
    NEW + "await t!brief(); await t!slow();": "awaited inlined",
    NEW + "await t!brief(); t!slow();": "inlined",
    NEW + "await t!self();": "",
    NEW + "t!brief(); other!take(t);": "",
    NEW + "t!brief(); other.take(t);": "",
    NEW + "t!brief(); List<T> all = list[t];": "",
    NEW + "t!brief(); Bool b = t == null;": "awaited scratch inlined",
    NEW + "[Deadline: Duration(1)] Fut<Int> g = t!brief(); await g?;": "awaited",
    NEW + "this.ask(t);": "awaited",
    NEW + "T u = this.same(t); await u!slow();": "awaited",
    NEW + "kept = t; await kept!slow();": "awaited",
    NEW + "if (open) t = other; await t!slow();": "awaited",
    NEW + "t = other; await t!slow();": "",
    "T t = new local T(); await t!brief();": "",
    SENT + "g.get;": "awaited",
    SENT + "Fut<Int> h = g; await h?;": "awaited",
    SENT + "g = f; await g?;": "",
    SENT + "if (open) await g?;": "",
    SENT + "if (open) await g?; else g.get;": "awaited",
    SENT + "while (open) skip; await g?;": "",
    SENT + "down(9); await g?;": "",
    SENT + "other!brief(); await g?;": "",
    SENT + "suspend; await g?;": "",
    SENT + "this.nothing(); await g?;": "awaited",
    SENT + "this.spin(); await g?;": "",
    SENT + "this.rest(); await g?;": "",
    NEW + "field = t!slow(); await field?;": "awaited",
}


@pytest.mark.parametrize(("body", "expected"), SITES.items())
def test_escape_analysis_keeps_only_what_adds_no_parallelism(body, expected):
    assert verdict(*lowered(body)) == expected


@pytest.mark.parametrize(
    ("members", "expected"),
    [
        ("Int n = down(9);", "awaited inlined"),
        ("Unit run() { }", ""),
        ("recover { _ => skip; }", "awaited"),
        ("List<U> all = list[this];", ""),
        ("U last; { this.keep(this); } [Atomic] Unit keep(U u) { last = u; }", ""),
        ("U last; { this.keep(null); } [Atomic] Unit keep(U u) { last = u; }", "awaited scratch inlined"),
    ],
)
def test_escape_analysis_heeds_how_an_object_starts_and_fails(members, expected):
    others = f"interface U {{ Unit brief(); }} class U implements U {{ {members} Unit brief() {{ }} }}"
    assert verdict(*lowered("U u = new U(); await u!brief();", others)) == expected


def test_a_timeline_has_no_inlined_calls():
    assert verdict(*lowered(NEW + "await t!brief();", timeline=True)) == ""


BLOCKS = {
    "f.get;": 1,
    "f.get; f.get;": 1,
    "await f?; suspend; f.get;": 0,
    "await f?; Fut<Int> g = f; g.get;": 0,
    "await f?; f = field; f.get;": 1,
    "if (open) await f?; f.get;": 1,
    "await field?; field.get;": 0,
    "await field?; suspend; field.get;": 1,
    "await field?; f.get; field.get;": 1,
    "await field?; while (open) field.get;": 0,
    "await field?; this.nothing(); field.get;": 1,
    "try { await f?; } catch _ => f.get;": 1,
}


@pytest.mark.parametrize(("body", "blocks"), BLOCKS.items())
def test_a_get_blocks_unless_its_future_is_resolved_on_every_path(body, blocks):
    assert len(found(lowered(body)[1], form.Block)) == blocks


GUARDS = {
    "open": "",
    "field?": "only_future",
    "field? & open": "",
    "field? & n == k": "by_task",
    "n == k": "by_task ==",
    "n != k": "by_task",
    "n > k": "by_task >",
    "n >= k": "by_task >=",
    "n < k": "by_task > negated",
    "n <= k": "by_task >= negated",
    "k < n": "by_task >",
    "k <= n": "by_task >=",
    "k > n": "by_task > negated",
    "k >= n": "by_task >= negated",
    "word == w": "by_task ==",
    "word < w": "by_task",
    "real == r": "by_task",
    "n == 1": "",
    "n == k + n": "by_task",
    "n + k == k": "by_task",
    "open && n == k": "by_task ==",
    "open || n == k": "by_task",
    "n > k && word == w": "by_task >",
    "1 % n == 0 && n == k": "by_task",
    "down(n) == k": "by_task",
    "timeValue(now()) > n": "by_task timed",
    "n == k && timeValue(now()) > 0": "by_task timed",
    "n == k && random(2) == 0": "by_task effectful",
}


@pytest.mark.parametrize(("condition", "expected"), GUARDS.items())
def test_what_the_scheduler_is_told_of_guards(condition, expected):
    (wait,) = found(lowered(f"await {condition};")[1], form.AwaitGuard)
    words = [flag for flag in ("only_future", "by_task", "timed", "effectful") if getattr(wait.guard, flag)]
    if key := wait.guard.key:
        words += [key.relation, *["negated"] * isinstance(key.shared.body, form.Primitive)]
    assert " ".join(words) == expected


SUMMARIES = {
    "this.nothing();": "",
    "this.rest();": "suspending",
    "this.spin();": "long",
    "while (open) skip;": "long",
    "this.m(f, k, w, r);": "long",
    "other!slow();": "sending",
    "new T();": "sending",
    "random(2);": "effectful",
    "outside();": "long effectful calling_foreign",
}


@pytest.mark.parametrize(("body", "expected"), SUMMARIES.items())
def test_summaries_include_callees_but_not_receivers(body, expected):
    program = translate(program_of(user(body)).checked, Variant())
    summaries = Summaries(program)
    (method,) = [each for each in program.methods if each.label == "User.m"]
    kinds = ("suspending", "long", "sending", "effectful", "calling_foreign")
    assert " ".join(kind for kind in kinds if method in getattr(summaries, kind)) == expected


@pytest.mark.parametrize(
    ("body", "variant", "is_needed"),
    [
        ("", {}, False),
        ("", {"recording": True}, True),
        ("", {"timeline": True}, True),
        ("Destiny d = destiny;", {}, True),
    ],
)
def test_every_call_has_a_future_only_if_something_may_name_it(body, variant, is_needed):
    assert lowered(body, **variant)[0].names_calls is is_needed


@pytest.mark.parametrize(
    ("body", "marks"),
    [("down(1);", 0), ("random(2);", 1), ("if (open) outside();", 1), ("while (random(2) == 0) skip;", 2)],
)
def test_restarts_mark_each_evaluation_with_effects(body, marks):
    names = [each.name for each in found(lowered(body, saved=True)[1], form.Primitive)]
    assert names.count("begin_effects") == marks


@pytest.mark.parametrize(("most", "polling"), [(2, ["a", "c"]), (3, ["b"]), (5, ["c"]), (7, [])])
def test_safepoints_bound_the_nodes_that_run_unchecked(most, polling, monkeypatch):
    """`a` has three nodes, and each caller adds two."""
    monkeypatch.setattr(safepoints, "_MOST_UNCHECKED", most)
    source = "def Int a(Int x) = x + 1; def Int b(Int x) = a(x); def Int c(Int x) = b(x); { c(1); }"
    program = lower(program_of(source).checked, Variant())
    assert sorted(each.name for each in program.functions if each.polls) == polling


@pytest.mark.parametrize(("most", "closures"), [(0, 2), (1, 1), (2, 0)])
def test_partial_functions_get_closures_after_the_most_copies(most, closures, monkeypatch):
    monkeypatch.setattr(functions, "_MOST_COPIES", most)
    source = "def Int at(f)() = f(1); { at((Int x) => x)(); at((Int x) => -x)(); }"
    program = lower(program_of(source).checked, Variant())
    assert sum(len(found(method, form.Closure)) for method in program.methods) == closures
