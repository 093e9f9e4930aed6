"""Where counts are settled, where a task can be paused, and whether it can then leave its stack."""

import pytest
from support.simulation import program_of

from cogrt.lower import form
from cogrt.lower.form import Variant
from cogrt.lower.passes.liveness import Liveness
from cogrt.lower.passes.portability import find_portable, may_stop
from cogrt.lower.passes.summaries import Summaries
from cogrt.lower.program import lower

SOURCE = """
def Int down(Int n) = when n == 0 then 0 else down(n - 1);
def Int dice() = random(6);
def Int one(Int n) = n;
interface T { Unit nothing(); }
class T implements T { Unit nothing() { } }
class C(T other, Fut<Int> f, Bool open, Int n, Int spare) implements T {
    MEMBERS
    Unit nothing() { }
    Unit mixed() { spare = down(1) + random(2); }
    Unit m(Int a, Int b) { BODY }
}
{ new C(null, null, True, 0, 0); }"""


def lowered(body, members="", **variant):
    source = SOURCE.replace("BODY", body).replace("MEMBERS", members)
    program = lower(program_of(source).checked, Variant(**variant))
    (method,) = [each for each in program.methods if each.label == "C.m"]
    return program, method


def statements(method, kind):
    return [each for each in form.statements_in(method.body) if isinstance(each, kind)]


@pytest.mark.parametrize(
    ("body", "sizes"),
    [
        ("", [1]),
        ("skip;" * 49, [50]),
        ("skip;" * 100, [50, 50, 1]),
        ("skip; this.nothing(); skip;", [4]),
        ("skip; if (open) skip; else { skip; skip; } skip;", [4, 5, 1]),
    ],
    ids=["none", "fifty", "more", "call", "branches"],
)
def test_counting_settles_at_fifty_steps_and_in_each_branch(body, sizes):
    """The return at the end is a step too."""
    assert [len(each.steps) for each in statements(lowered(body)[1], form.Charge)] == sizes


@pytest.mark.parametrize(
    ("body", "members", "is_portable"),
    [
        ("a = down(1);", "", True),
        ("a = dice() + random(2);", "", True),
        ("a = down(1) + one(2);", "", True),
        ("a = random(down(1));", "", True),
        ("a = down(random(2));", "", False),
        ("a = down(1) + dice();", "", False),
        ("skip; this.mixed();", "", False),
        ("this!mixed();", "", True),
        ("skip;", "recover { _ => skip; }", True),
        ("skip;", "recover { _ => n = down(1); }", False),
        ("skip;", "recover { _ => other!nothing(); }", False),
    ],
)
def test_portability_needs_statements_that_can_be_begun_again(body, members, is_portable):
    program, method = lowered(body, members, movable=True)
    find_portable(program, Summaries(program))
    assert method.portable is is_portable


@pytest.mark.parametrize(
    ("body", "stops"),
    [
        ("n = 1;", False),
        ("n = one(1);", False),
        ("n = 1 + down(1);", True),
        ("this.nothing();", True),
        ("other!nothing();", True),
        ("other = new T();", True),
    ],
)
def test_portability_knows_where_a_task_may_stop(body, stops):
    assert any(map(may_stop, lowered(body)[1].body)) is stops


@pytest.mark.parametrize(
    ("body", "members", "expected"),
    [
        ("n = 1; await open;", "", True),
        ("this!nothing();", "", True),
        ("other!nothing();", "", False),
        ("other = new T();", "", False),
        ("a = down(1);", "", False),
        ("a = dice();", "", False),
        ("this.posts();", "Unit posts() { other!nothing(); }", False),
        ("skip;", "recover { _ => skip; }", False),
        ("skip; n = 1;", "Unit waits() { await down(n) > 0; }", False),
        ("a = 1; spare = 1;", "Unit waits() { await down(n) > 0; }", True),
        ("n = 1;", "Unit waits() { await n > 0; }", True),
    ],
)
def test_a_method_runs_at_once_only_if_nothing_can_pause_it(body, members, expected):
    assert lowered(body, members)[1].runs_at_once is expected


@pytest.mark.parametrize(
    ("body", "live"),
    [
        ("suspend;", ""),
        ("suspend; n = b + a;", "a b"),
        ("suspend; a = 1; n = a + b;", "b"),
        ("suspend; if (open) a = 1; n = a;", "a"),
        ("while (open) { n = a; suspend; }", "a"),
        ("try { suspend; a = 1 % n; n = b; } catch _ => n = a;", "a b"),
        ("await n > a; n = b;", "a b"),
        ("Int c = a; suspend; n = case n { 0 => 1 | d => d + c };", "c"),
    ],
)
def test_liveness_keeps_only_what_some_path_reads(body, live):
    _, method = lowered(body)
    (wait,) = statements(method, form.Wait)
    this, *others = Liveness(method).on_resuming(wait)
    assert (this, [each.name for each in others]) == (method.this, live.split())
