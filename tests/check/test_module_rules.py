"""Imports and exports, and the flags that choose or change a part of a program."""

import pytest
from support.engines import assert_prints
from support.marked import assert_refused, assert_warns, checked, rows

from cogrt.errors import CompileError, UsageError

MODULES = """
def Int f() = 1; def Int @f() = 2; data D = D; interface @D { }
    the function `f` is declared twice | the first is at t.abs:1:9
    the type `D` is declared twice | the first is at t.abs:1:40

module A; module @A;
    module A is declared twice | the first is at t.abs:1:8

module A; export @f; export @g from B; module B;
    `f` cannot be exported: it is not declared here
    `g` cannot be exported: it is not imported from B

module A; export * from @Zzz;
    there is no module `Zzz` | give its file too, or the folder that holds both

module Shop; module B; import * from @Shpo; def Int f() = lost();
    there is no module `Shpo` | did you mean `Shop`?

module A; import * from @ABS.StdLib.Scheduler;
    there is no module `ABS.StdLib.Scheduler` | it is ABS.Scheduler

module A; import @f;
    this import names no module | add `from Module`

module A; export price; def Int price() = 1; def Int f() = 1; module B; import @f, @prise from A;
    module A does not export `f` | add `export f;` to module A
    module A does not export `prise` | did you mean `price`?

module A; export f; def Int f() = 1; module B; import f from A; def Int @f() = 2;
    `f` is declared here and also imported by name | import it qualified: `import A.f;`

module A; export *; data D; module B; export *; data D; module C; import * from A; import * from B; type T = @D;
    the type `D` is ambiguous | write `A.D` or `B.D`

module A; export f; def Int f() = 1; def Int g() = 1; module B; def Int h() = @f() + @g();
    there is no function `f` | module A has one; add `import f from A;`
    there is no function `g` | module A has one; add `export g;` there and `import g from A;` here

module A; export f; def Int f() = 1; module B; import A.f; def Int h() = A.f() + @f();
    there is no function `f` | module A has one; add `import f from A;`

{ @thisDC(); }
    there is no function `thisDC` | add `import * from ABS.DC;`
"""


@pytest.mark.parametrize(("text", "complaints"), rows(MODULES))
def test_a_faulty_module_is_refused(text, complaints):
    assert_refused(text, *complaints)


def test_a_module_may_name_itself_and_import_what_has_another_kind():
    assert_prints(
        """module A; export N; data N = N(Int);
        module B; import N from A; class N { } def Int f() = 7; { println(toString(N(B.f()))); }""",
        "N(7)",
    )


def test_only_the_names_of_the_standard_library_are_warned_of():
    hint = "rename it, or import only the names that you need"
    assert_warns(
        "exception ForeignException; exception @NullPointerException;",
        f"the constructor `NullPointerException` is also imported from ABS.StdLib | {hint}",
    )


def test_faults_past_two_hundred_are_still_counted():
    with pytest.raises(CompileError, match="203 errors; the first 100 are shown"):
        checked("{" + "zzz;" * 203 + "}")


def test_a_faulty_cog_program_is_refused():
    assert_refused(
        "param n = 1; param @n = 2; m(a, @a) { } @m() { } @main(k) { }",
        "the param `n` is declared twice",
        "the parameter `a` is declared twice",
        "the method `m` is declared twice",
        "`main` takes no parameters | declare `param n = 1;` instead",
        path="t.cog",
    )


TWO = "module A; def Int size() = 1; def Float low() = -0.5; { } module B; def Int size() = 2;"


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (TWO, {"main": "B"}, "--main B: there is no main block in a module of that name; these have one: A"),
        ("module B;", {"main": "B"}, "--main B: there is no main block in a module of that name; no module has one"),
        (TWO, {"defines": {"size": "3"}}, "-D size: several modules have one; write -D Module.size=..."),
        (
            TWO,
            {"defines": {"zzz": "3"}},
            "-D zzz: the program has no function without parameters of that name; it has low, size",
        ),
        *[
            ("main() { }", {"path": "t.cog", flag: "A"}, "--main and --product choose a module and a product, and a")
            for flag in ("main", "product")
        ],
    ],
)
def test_a_flag_that_names_nothing_is_refused(text, flags, message):
    with pytest.raises(UsageError) as caught:
        checked(text, **flags)
    assert str(caught.value).startswith(message)


def test_negative_numbers_are_parameters_too():
    assert checked(TWO, defines={"A.size": "-3"}).parameters == {"size": -3, "low": -0.5}
