"""Where a `[Nonnull]` is warned of: in declarations, and through each kind of expression and statement."""

import pytest
from support.marked import assert_warns, rows

MAY_BE_NULL = "is Nonnull, but this may be null | compare it with null first, or declare its source [Nonnull]"
DECLARATIONS = f"""
type T = [@Nonnull] [Nullable] I; type U = [Nonnull] [Nonnull] I;
    a type cannot be both Nonnull and Nullable

type T = [@Nonnull] Int; type U = [Nonnull] Fut<Int>;
    only objects and futures can be null, so Int needs no Nonnull

def [Nonnull] I f(I x) = @x; def [Nonnull] I g([Nonnull] I x) = x; def [Nonnull] I h() = builtin;
    the result of `f` {MAY_BE_NULL}

def Int f<A>([Nonnull] A x) = 1; def Int g(I x) = f(@x); exception E; trait T = {{ }}
    argument 1 of `f` {MAY_BE_NULL}

class C(I x) {{ [Nonnull] I y = @x; I z; }}
    `y` {MAY_BE_NULL}

class C([Nonnull] I x) {{ }} {{ new C(@null); }}
    argument 1 of `C` {MAY_BE_NULL}

interface J {{ [Nonnull] I m(I x); }} class C implements J {{ I @m([Nonnull] I @x) {{ return x; }} }}
    the result of `m` in J {MAY_BE_NULL}
    `x`, which comes from J, {MAY_BE_NULL}
"""


@pytest.mark.parametrize(("text", "complaints"), rows(DECLARATIONS))
def test_declarations(text, complaints):
    assert_warns("interface I { } " + text, *complaints)


@pytest.mark.parametrize(
    ("init", "is_set"),
    [
        ("", False),
        ("{ skip; y = this; Int k = 1; }", True),
        ("{ other = this; }", False),
        ("{ if (b) y = this; }", False),
        ("{ if (b) skip; else y = this; }", False),
        ("{ if (b) y = this; else { y = this; } }", True),
        ("{ switch (b) { True => y = this; _ => y = this; } }", True),
        ("{ switch (b) { True => y = this; _ => skip; } }", False),
        ("{ while (b) y = this; }", False),
    ],
)
def test_a_field_must_be_set_on_every_path_of_the_init_block(init, is_set):
    text = f"interface I {{ }} class C(Bool b) implements I {{ I other; [Nonnull] I {'@' * (not is_set)}y; {init} }}"
    assert_warns(
        text, *["`y` is Nonnull, but starts as null | give it a value here or in the init block"] * (not is_set)
    )


@pytest.mark.parametrize(
    "body",
    [
        "field!m(); y = @field;",
        "await field != null; y = field;",
        "if (field != null) { await f?; y = @field; }",
        "await (let [Nonnull] I y = @x in True);",
        "y = let I z = this in z; y = @let I z = x in z;",
        "map((I z) => let [Nonnull] I y = @z in 1)(list[x]); map(toString)(list[x]);",
        "switch (b) { True => x = this; _ => x = this; } y = x;",
        "switch (b) { True => x = this; _ => skip; } y = @x;",
        "switch (Just(x)) { Just(z) => y = @z; }",
    ],
)
def test_statements(body):
    text = f"""interface I {{ Unit m(); }} class C(I field) implements I {{
        Unit m() {{ }} Unit test(I x, Bool b, Fut<Int> f) {{ [Nonnull] I y = this; {body} }} }}"""
    assert_warns(text, *[f"`y` {MAY_BE_NULL}"] * body.count("@"))
