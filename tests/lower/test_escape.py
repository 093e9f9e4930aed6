"""However a brief call on a new object is spelled, it is inlined, and it does what the semantics says."""

import pytest
from support.simulation import program_of, simulate

from cogrt.lower.form import Variant
from cogrt.lower.printer import program_text
from cogrt.lower.program import lower

PROGRAM = """
interface T { Int f(Int n); Int viaHelper(Int n); Unit set(Int n); }
class T(Int base) implements T {
    Int offset = base + 1;
    Int f(Int n) { offset = offset + n; return offset; }
    Int viaHelper(Int n) { return this.f(n); }
    Unit set(Int n) { offset = n; }
}
class User {
    T field;
    List<T> all = Nil;
    T make() { return new T(0); }
    Int ask(T t, Int n) { return await t!f(n); }
    Unit run() { Int sum = 0; foreach (i in range(1, 10)) { Int r = 0; BODY sum = sum + r; } println(`$sum$`); }
}
{ new User(); }"""
SPELLINGS = [
    "T t = new T(0); r = await t!f(i);",
    "T t = new T(0); skip; Int j = i; Fut<Int> g = t!f(j); Int k = 0; await g?; r = g.get;",
    "T t = new T(0); r = t.f(i);",
    "T t = new T(0); r = await t!viaHelper(abs(i));",
    "T t = new T(0); t!set(1); r = await t!f(i);",
    "field = new T(0); T t = field; r = await t!f(i);",
    "T t = this.make(); r = await t!f(i);",
    "T t = new T(0); r = this.ask(t, i);",
    "T t = null; if (i > 0) t = new T(0); r = await t!f(i);",
]


def has_scratch_site(source):
    return " scratch " in program_text(lower(program_of(source).checked, Variant()))


@pytest.mark.parametrize("body", SPELLINGS)
def test_every_spelling_is_inlined(body):
    source = PROGRAM.replace("BODY", body)
    assert has_scratch_site(source)
    assert simulate(source, placement="pool", processes=1).output == "65\n"


def test_an_object_that_escapes_is_not():
    assert not has_scratch_site(PROGRAM.replace("BODY", "T t = new T(0); all = Cons(t, all); r = await t!f(i);"))


def test_a_scratch_object_that_is_still_held_plays_no_other():
    source = PROGRAM.replace("BODY", "T t = new T(i); if (i == 1) field = t; await t!f(0); r = await field!f(1);")
    assert has_scratch_site(source)
    assert simulate(source, placement="pool", processes=1).output == f"{sum(range(3, 13))}\n"
