"""The names under which a checkpoint knows statements, variables and sites. Stored runs depend on each of them."""

import pytest
from support.simulation import build

from cogrt.codegen import library_names
from cogrt.codegen.format1 import unseen_by_part
from cogrt.codegen.library_names import find_statement, name_statements
from cogrt.lower import form
from cogrt.runtime.image import NamedPoint, Position

SOURCE = """interface I { Int ask(); }
class C(I other, Int b, Int a) implements I {
Int ask() { return this.ask(); }
Unit m(Int x, Int y) {
suspend;
Fut<Int> f = other!ask();
await f?;
await b > a + y;
duration(1);
other = new C(null, 0, 0);
this.ask();
while (x > 0) if (y > 0) x = x - 1;
other!ask();
other ! /* A comment. */ ask();
} }
{ new C(null, 0, 0); }"""


@pytest.fixture(scope="module")
def compiled():
    return build(SOURCE, recording=False, saved=True)[1]


def method_of(compiled, label):
    method = next(each for each in compiled.unit.program.methods if each.label == label)
    return compiled.unit.numbers[method], compiled.unit.liveness(method).statements


@pytest.mark.parametrize(
    ("name", "kind", "variables"),
    [
        ("5:1 suspend", form.Suspend, "x y"),
        ("6:1 set f", form.Assign, "x y"),
        ("7:1 await future", form.AwaitFuture, "x y"),
        ("8:1 await condition", form.AwaitGuard, "x y"),
        ("10:1 set other", form.Assign, "x y"),
        ("11:1 call", form.Invoke, "x y"),
        ("12:1 loop", form.Loop, "x y"),
        ("12:1 turn", form.Safepoint, "x y"),
        ("12:15 test", form.If, "x y"),
        ("13:1 evaluate", form.Evaluate, ""),
    ],
)
def test_a_users_statement_is_named_by_its_place_and_role(name, kind, variables, compiled):
    names, (_, statements) = compiled.image.source_names(), method_of(compiled, "C.m")
    position = names.position(NamedPoint("C", "m", name, True))
    standing = names.standing(position)
    assert (type(statements[position.statement]), standing.is_call) == (kind, kind is form.Invoke)
    assert names.point(position) == ("C", "m", name, kind is not form.Safepoint)
    assert [each.split()[0] for each in standing.variables.values()] == ["this", *variables.split()]
    assert standing.guard == ((0, [0, 2]) if kind is form.AwaitGuard else None)


def test_the_start_has_one_name_whether_or_not_it_is_a_safepoint(compiled):
    names, (recursive, _), (other, _) = (
        compiled.image.source_names(),
        method_of(compiled, "C.ask"),
        method_of(compiled, "C.m"),
    )
    assert names.point(Position(recursive, 0, True)) == ("C", "ask", "start", False)
    assert names.position(NamedPoint("C", "m", "start", False)) == (other, 0, False)


@pytest.mark.parametrize(
    ("method", "words"), [("n", r"the method C\.n"), ("m", r"the statement `5:2 suspend` of C\.m")]
)
def test_an_unknown_name_is_refused(method, words, compiled):
    with pytest.raises(LookupError, match=words):
        compiled.image.source_names().position(NamedPoint("C", method, "5:2 suspend", True))


def test_in_the_library_a_statement_is_named_by_its_deed_its_ordinal_and_its_words(compiled):
    _, statements = method_of(compiled, "C.m")
    names = [library_names._parsed(each) for each in name_statements(statements, [""] * len(statements))]
    told = [each for each in names if each.deed]
    assert [f"{each.deed}, {each.ordinal}" for each in told] == [
        "send ask, 1 of 3",
        "await ask?, 1 of 1",
        "await a b, 1 of 1",
        "get duration, 1 of 1",
        "new C, 1 of 1",
        "call ask, 1 of 1",
        "send ask, 2 of 3",
        "send ask, 3 of 3",
    ]
    assert told[0].digest != told[-2].digest == told[-1].digest


@pytest.mark.parametrize(
    ("name", "index"),
    [
        ("set x, 3 of 3, b", 3),
        ("set x, 2 of 3, a", 1),
        ("set x, 2 of 3, c", 2),
        ("set x, 1 of 2, b", None),
        ("set x, 1 of 2, c", None),
        ("set z, 1 of 1, a", None),
    ],
)
def test_words_count_before_the_ordinal_and_a_doubt_finds_nothing(name, index):
    assert (
        find_statement(name, ["set y, 1 of 1, a", "set x, 1 of 3, a", "set x, 2 of 3, b", "set x, 3 of 3, b"]) == index
    )


@pytest.mark.parametrize(("inside", "lost"), [("none", ""), ("outer", "inner unused"), ("inner", "outer unused")])
def test_format1_lost_what_the_innermost_part_neither_reads_itself_nor_sets(inside, lost):
    source = """class C { Int n = 0; Unit m(Int outer, Int inner, Int set, Int unused) {
        if (n > 0) { n = outer; if (n > 1) { n = inner; set = 1; } } } } { new C(); }"""
    method = next(each for each in build(source)[1].unit.program.methods if each.label == "C.m")
    outer, inner = [each.then for each in form.statements_in(method.body) if isinstance(each, form.If)]
    statement = {"none": method.body, "outer": outer, "inner": inner}[inside][0]
    assert [each.name for each in unseen_by_part([outer, inner], statement, method.params)] == lost.split()
