"""What the checker says about `-D`, and about annotations that it cannot use."""

import pytest
from support.marked import assert_refused, assert_warns, checked, rows

from cogrt.check.defines import declared_types, unknown_define
from cogrt.errors import UsageError
from cogrt.syntax.source import Source

TWO = "module A; def Int size() = 1; module B; def Int size() = 2; def Int of(Int x) = x; def Int by(f)() = 1;"


@pytest.mark.parametrize(
    ("known", "hint"), [(["size"], "did you mean `size`?"), (["b", "a"], "it has a, b"), ([], "it has none")]
)
def test_an_unknown_define_gets_the_best_hint(known, hint):
    assert str(unknown_define("sizes", known, "param")) == f"-D sizes: the program has no param of that name; {hint}"


@pytest.mark.parametrize(
    ("name", "message"),
    [("size", "several modules have one; write -D Module.size="), ("of", "it has size$"), ("by", "it has size$")],
)
def test_a_define_names_one_function_without_parameters(name, message):
    with pytest.raises(UsageError, match=message):
        checked(TWO, defines={name: "3"})


@pytest.mark.parametrize(
    ("text", "numbers"), [("3", {"n": 3}), ("-3", {"n": -3}), ("-0.5", {"n": -0.5}), ("0", {"n": 0}), ("1 + 1", {})]
)
def test_only_plain_numbers_are_reported(text, numbers):
    source = "module A; def Float n() = 1.0;" if "." in text else "module A; def Int n() = 1;"
    assert checked(source, defines={"A.n": text}).parameters == numbers


def test_declared_types_drop_their_modules():
    source = Source("t.abs", "module A; def ABS.StdLib.List<Int> l() = Nil; def Int of(Int x) = x;")
    assert declared_types([source]) == dict.fromkeys(["l", "A.l"], ("List", [("Int", [])]))


SCHEDULING = "import * from ABS.Scheduler; def Process pick(List<Process> q, Int n) = head(q); class C(Int level) { }"
SCHEDULERS = """
{ [Scheduler: @1] new C(1); }
    a scheduler is a call of a function | as in `[Scheduler: defaultscheduler(queue)]`

{ [Scheduler: @pick()] new C(1); }
    the first argument of a scheduler must be `queue`

{ [Scheduler: pick(@level, level)] new C(1); }
    the first argument of a scheduler must be `queue`

{ [Scheduler: pick(@1, level)] new C(1); }
    the first argument of a scheduler must be `queue`

{ [Scheduler: pick(queue, @1)] new C(1); }
    a further argument of a scheduler must be a field of C

{ [Scheduler: pick(queue, @levl)] new C(1); }
    a further argument of a scheduler must be a field of C | did you mean `level`?
"""


@pytest.mark.parametrize(("text", "complaints"), rows(SCHEDULERS))
def test_a_scheduler_takes_the_queue_and_fields(text, complaints):
    assert_refused(f"{SCHEDULING} {text}", *complaints)


@pytest.mark.parametrize(
    "body",
    [
        "try { x = this; } catch _ => skip; y = @x;",
        "x = this; try { x = null; } catch _ => skip; y = @x;",
        "try { y = @x; } catch _ => skip;",
        "foreach (k in list[1]) x = this; y = @x;",
        "while (x != null) y = x; y = @x;",
        "if (x != this) y = @x;",
    ],
)
def test_what_may_not_run_proves_nothing_about_null(body):
    assert_warns(
        f"interface I {{ }} class C implements I {{ Unit m(I x) {{ [Nonnull] I y = this; {body} }} }}",
        "`y` is Nonnull, but this may be null | compare it with null first, or declare its source [Nonnull]",
    )


def test_only_a_list_that_was_declared_nonnull_refuses_null():
    assert_warns(
        """interface I { } class C { Unit m([Nonnull] I a, List<[Nonnull] I> sure) {
            List<I> mixed = Cons(null, list[a, a]); List<I> more = Cons(@null, sure); } }""",
        "argument 1 of `Cons` is Nonnull, but this may be null | "
        "compare it with null first, or declare its source [Nonnull]",
    )
