"""The value of a constraint, the edges of groups and domains, and what a delta may find to change."""

import pytest
from support.marked import assert_refused, checked, rows

from cogrt.errors import CompileError


def complaints_about(text):
    try:
        checked(f"module M; {text}")
    except CompileError as error:
        return str(error)
    return ""


CONSTRAINTS = {
    "n + 2 == 9": True,
    "n - 2 == 5": True,
    "n * 2 == 14": True,
    "-n / 2 == -3": True,
    "-n % 2 == -1": True,
    "n < 7": False,
    "n <= 7": True,
    "n > 7": False,
    "n >= 7": True,
    "n != 7": False,
    "R.n == 0": False,
    "On && Off": False,
    "Off || On": True,
    "Off || Off": False,
    "On -> Off": False,
    "Off -> Off": True,
    "On -> On": True,
    "On <-> Off": False,
    "Off <-> Off": True,
    "!On": False,
    "n / 0 == 1": None,
    "n % 0 == 1": None,
    "n * 0 == 1": False,
    "unset == 1": None,
    "1 == -unset": None,
    "!(unset == 1)": None,
    "unset == 1 && Off": False,
    "unset == 1 && On": None,
    "unset == 1 || On": True,
    "unset == 1 || Off": None,
    "unset == 1 -> Off": None,
}


@pytest.mark.parametrize(("test", "value"), CONSTRAINTS.items())
def test_only_a_constraint_that_is_surely_false_is_broken(test, value):
    """Its negation tells a true one from one that is not known."""
    model = f"root R {{ group allof {{ opt On, opt Off }} Int n; Int unset; ifin: {test}; ifin: !({test}); }}"
    said = complaints_about(f"product P(R{{n=7}}, On); {model}")
    broken = [line for line in said.splitlines() if line.endswith("does not hold")]
    assert [f"!({test})" in line for line in broken] == ([] if value is None else [value])
    assert bool(said) is (value is not None)


@pytest.mark.parametrize(
    ("group", "chosen", "lack"),
    [
        ("allof { A, opt B, C }", "R", "A and C"),
        ("allof { A, opt B, C }", "A, C", ""),
        ("oneof { A, B, C }", "R", "at least 1 of A, B, C"),
        ("oneof { A, B, C }", "A", ""),
        ("oneof { A, B, C }", "A, B", "at most 1 of A, B, C"),
        ("[2..*] { A, B, C }", "A", "at least 2 of A, B, C"),
        ("[2..*] { A, B, C }", "A, B, C", ""),
        ("[2..2] { A, opt B, C }", "A", ""),
        ("oneof { A { group allof { B } }, C }", "C", ""),
        ("oneof { A { group allof { B } }, C }", "B", ""),
        ("oneof { A { group allof { B } }, C }", "B, C", "at most 1 of A, C"),
    ],
)
def test_a_group_needs_its_number_of_members(group, chosen, lack):
    said = complaints_about(f"product P({chosen}); root R {{ group {group} }}")
    assert f"R needs {lack}\n" in said if lack else not said


@pytest.mark.parametrize(("value", "is_admitted"), [(1, False), (2, True), (4, True), (5, False)])
def test_a_range_includes_its_ends(value, is_admitted):
    said = complaints_about(f"product P(R{{n={value}}}); root R {{ Int[2..4] n; }}")
    assert not said if is_admitted else said.endswith("it is of type Int from 2 up to 4")


@pytest.mark.parametrize(
    ("constraint", "chosen", "is_broken"),
    [
        ("require: B;", "A", True),
        ("require: B;", "A, B", False),
        ("require: B;", "R", False),
        ("exclude: B;", "A, B", True),
        ("exclude: B;", "A", False),
        ("ifout: B;", "R", True),
        ("ifout: B;", "A", False),
    ],
)
def test_when_each_kind_of_constraint_applies(constraint, chosen, is_broken):
    said = complaints_about(f"product P({chosen}); root R {{ group allof {{ opt A {{ {constraint} }}, opt B }} }}")
    assert "does not hold" in said if is_broken else not said


CORE = """module N; export *; data Far = Far;
module M; import * from N; interface Shop { } class C implements Shop { List<Int> l = Nil; Unit m(Int a) { } }"""
DELTAS = """
removes interface @Far;
    when D is applied, module M has no interface `Far`

removes interface @Object;
    when D is applied, module M has no interface `Object`

removes interface @Shpo;
    when D is applied, module M has no interface `Shpo` | did you mean `Shop`?

removes class @Shop;
    when D is applied, module M has no class `Shop`

modifies class C removes @Other { }
    class C does not implement Other

modifies class C { modifies Unit @m(Bool a) { } }
    when D is applied, C has no `Unit m(Bool)` | it has `Unit m(Int)`
"""


@pytest.mark.parametrize(("delta", "complaints"), rows(DELTAS))
def test_a_delta_changes_only_the_users_declarations_of_that_kind(delta, complaints):
    line = "productline L; features F; delta D when F; product P(F);"
    assert_refused(f"{CORE} delta D; uses M; {delta} {line}", *complaints, product="P")


@pytest.mark.parametrize(
    ("param", "arg", "fault"),
    [
        ("Bool", "F", ""),
        ("Bool", "True", ""),
        ("Rat", "1", ""),
        ("Int", "F", "must be Int, but this is Bool"),
        ("Rat", '"a"', "must be Rat, but this is String"),
        ("String", "1", "must be String, but this is Int"),
        ("Int", "F.n", "the product P does not set `F.n`, which D needs"),
    ],
)
def test_an_argument_fits_its_parameter(param, arg, fault):
    said = complaints_about(f"delta D({param} x); productline L; features F; delta D({arg}) when F; product P(F);")
    assert fault in said if fault else not said
