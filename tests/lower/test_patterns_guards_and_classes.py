"""The tests that a pattern needs, the key of a guard, and what a constructor leaves to the init block."""

import pytest
from support.simulation import program_of

from cogrt.lower import form
from cogrt.lower.flow import Flow
from cogrt.lower.form import Variant
from cogrt.lower.program import lower
from cogrt.runtime.image import INIT


def lowered(source):
    return lower(program_of(source).checked, Variant())


def method_of(members):
    program = lowered(f"class C {{ {members} }} {{ new C(); }}")
    return next(each for each in program.methods if each.label == "C.m")


@pytest.mark.parametrize(
    ("subject", "patterns", "tests"),
    [
        ("D", "A | B(_) | C(_)", "A! B"),
        ("D", "A | B(1) | C(_) | _", "A! B C"),
        ("D", "B(y) | B(_) | A | _", "A! B B"),
        ("D", "_ | A", ""),
        ("D", "y | A", ""),
        ("D", "A | C(_) | B(n) | _", "A! B C"),
        ("One", "One(1) | _", ""),
        ("One", "One(_)", ""),
        ("Exception", "Odd(_, _, _, _, _) | _", "Odd"),
        ("Maybe<D>", "Just(A) | Nothing | Just(_)", "A! Just! Nothing!"),
    ],
)
def test_patterns_test_no_constructor_that_is_certain(subject, patterns, tests):
    """`!` marks a test that the length alone decides."""
    branches = " | ".join(f"{each} => 0" for each in patterns.split(" | "))
    program = lowered(f"""data D = A | B(Int) | C(Int); data One = One(Int); exception Odd(Int, Int, Int, Int, Int);
        def Int f(List<{subject}> all, Int n) = case head(all) {{ {branches} }}; {{ f(Nil, 0); }}""")
    (function,) = [each for each in program.functions if each.name == "f"]
    found = [each for each in form.expressions_in([function.body]) if isinstance(each, form.Is)]
    assert sorted(each.tag.rpartition(".")[2] + "!" * each.by_arity for each in found) == tests.split()


@pytest.mark.parametrize(
    ("condition", "relation", "slots"),
    [
        ("it == other", "==", "it"),
        ("open == b", "==", "open"),
        ("share > k", ">", "share"),
        ("n + n > 2 * k", ">", "n"),
        ("it != null && !open && n >= k", ">=", "it n open"),
        ("k > 0 && n == k", "==", "n"),
        ("head(all) > 0 && n == k", None, "all n"),
        ("n > share", None, "n share"),
        ("k == k", None, ""),
        ("all == list[k]", None, "all"),
    ],
)
def test_guards_get_a_key_where_the_objects_state_is_compared_with_the_tasks(condition, relation, slots):
    method = method_of(f"""Object it; Bool open = True; Rat share = 0; Int n = 0; List<Int> all = Nil;
        Unit m(Object other, Bool b, Int k) {{ await {condition}; }}""")
    (guard,) = [each.guard for each in method.body if isinstance(each, form.AwaitGuard)]
    assert (guard.key and guard.key.relation) == relation
    assert (
        sorted(each.name for each in guard.slots)
        == sorted(each.name for each in method.cls.slots if each.watched)
        == slots.split()
    )


RECOVER = "recover { _ => skip; }"


@pytest.mark.parametrize(
    ("members", "has_init", "unset"),
    [
        ("Int a = 1; List<Int> b = Nil; Object c;" + RECOVER, False, ""),
        ("Int a = 1; Maybe<Int> b = Just(1);", True, ""),
        ("Int a = 1; Maybe<Int> b = Just(1); Int c = a;" + RECOVER, True, "b c"),
        ("Object a = this; Fut<Int> b; Fut<Int> c = b;" + RECOVER, True, ""),
        ("{ skip; }", True, ""),
        ("Unit run() { }", True, ""),
    ],
)
def test_classes_need_a_task_to_start_only_for_what_is_not_plain(members, has_init, unset):
    cls = method_of(members + "Unit m() { }").cls
    assert (INIT in cls.methods, [each.name for each in cls.slots if each.may_be_unset]) == (has_init, unset.split())


@pytest.mark.parametrize(
    ("body", "before_last"),
    [
        ("a = 1; b = 1; c = 1;", "a b"),
        ("if (a > 0) a = 1; else b = 1; c = 1;", "a b"),
        ("while (a > 0) { c = 1; a = 1; } b = 1;", "a c"),
        ("if (a > 0) { a = 1; throw AssertionFailException; } b = 1; c = 1;", "b"),
        ("try { a = 1; throw AssertionFailException; } catch _ => b = 1; c = 1;", "a b"),
    ],
)
def test_flow_reaches_a_statement_by_every_path_and_no_other(body, before_last):
    method = method_of(f"Int a = 0; Int b = 0; Int c = 0; Unit m() {{ {body} }}")

    def assigned(statement):
        return {target.slot.name} if isinstance(target := form.target_of(statement), form.Field) else set()

    before = Flow(method).forward(frozenset(), lambda each, state: state | assigned(each), frozenset.union)
    *_, last = filter(assigned, form.statements_in(method.body))
    assert sorted(before[last]) == before_last.split()
