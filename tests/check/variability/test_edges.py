"""Each fault of a product line is reported once, at its place, and what only resembles one is accepted."""

import pytest
from support.marked import assert_refused, assert_warns, checked, rows

import cogrt
from cogrt.errors import UsageError


def assert_says(text, complaints, **request):
    (assert_refused if complaints else assert_warns)(text, *complaints, **request)


LINES = """
delta D; delta @D; productline L; features F, @F; delta D; delta @D; product P(F, @F); product @P();
    the delta `D` is declared twice | the first is at t.abs:1:17
    the feature `F` is listed twice | the first is at t.abs:1:53
    the delta `D` has two clauses | the first is at t.abs:1:65
    the feature `F` is chosen twice | the first is at t.abs:1:87
    the product `P` is declared twice | the first is at t.abs:1:85

productline L; features F; productline @K; features F; delta Zzz;
    a program has one product line | it is at t.abs:1:23

delta Tax(Bool b); productline L; features Loud; delta Tax(@Lout) after @Taxx when True && !@Zzz; product P(@Lod);
    there is no feature `Lout` | did you mean `Loud`?
    there is no delta `Taxx` | did you mean `Tax`?
    there is no feature `Zzz`
    there is no feature `Lod` | did you mean `Loud`?

delta D(Int a, Int b, Int c); productline L; features F; delta D(@Zzz.n, @R.sise, @F.n); root R { Int size; }
    there is no feature `Zzz`
    the feature `R` has no attribute `sise` | did you mean `size`?
    the feature model has no feature `F`

delta D(ABS.StdLib.Int a, Bool b, Text c); productline L; features F; delta D(@F, @1, 2);
    `a` of the delta D must be Int, but this is Bool
    `b` of the delta D must be Bool, but this is Int

delta D(Bool b); productline L; features F; delta D(F.n) when F; product P(F{n=@1}); product @Q(F); product R();
    `b` of the delta D must be Bool, but this is Int
    the product Q does not set `F.n`, which D needs | see t.abs:1:63

delta D(Int n); productline L; features F; delta @D(1, 2); product P(F);
    the delta D takes 1 argument, not 2

delta A; delta B; delta C; productline L; features F; delta @A after C; delta B after A; delta C after B;
    these deltas must each come after another: B, C, A

delta A; delta B; productline L; features F; delta A after B; product P(F); product Q = P || P;

product P(Anything);

product @P = Q; product Q = P; product Basic(); product R = @Basik || Basic;
    the product `P` is defined by itself
    there is no product `Basik` | did you mean `Basic`?

product P(@Zzz); root R { group allof { F } }
    there is no feature `Zzz`

product P(R{@sise=1}); root R { group allof { F } Int size; }
    the feature `R` has no attribute `sise` | did you mean `size`?

product P(R); root R { group allof { Loud } @Lout; } extension @Lod { }
    the feature model has no feature `Lout` | did you mean `Loud`?
    the feature model has no feature `Lod` | did you mean `Loud`?

root R { Int n; @zzz == 1; 1 == @zzz; n == @R; @n + 1; }
    the feature `R` has no attribute `zzz`
    the feature `R` has no attribute `zzz`
    this must be Int, but it is Bool
    this must be Bool, but it is Int

root R { Int n; @R * @R > 0; @n -> @n; }
    this must be Int, but it is Bool
    this must be Int, but it is Bool
    this must be Bool, but it is Int
    this must be Bool, but it is Int

product P(R{a=@True, b=@1, c=@0, d=@1}); root R { Int a; Bool b; Int c in [1..*]; Int d in [*..0]; }
    `R.a` cannot be True | it is of type Int
    `R.b` cannot be 1 | it is of type Bool
    `R.c` cannot be 0 | it is of type Int from 1
    `R.d` cannot be 1 | it is of type Int up to 0

product P(R{c=9, d=-9, b=False}); root R { Int c in [1..*]; Int d in [*..0]; Bool b; b == False; True; }

product @P(R{b=False}); root R { Bool b; b || False; }
    the product P does not satisfy the feature model: in R, `b || False` does not hold | see t.abs:1:51

product P(F); product @Q(); root R { group allof { F } } extension R { Int n; }
    the product Q does not satisfy the feature model: R needs F | see t.abs:1:47
"""


@pytest.mark.parametrize(("text", "complaints"), rows(LINES))
def test_a_product_line(text, complaints):
    assert_says(f"module M; {text}", complaints)


@pytest.mark.parametrize(
    ("products", "hint"),
    [
        ("", "it declares none"),
        ("product A(); product B();", "it declares A, B"),
        ("product Basic();", "did you mean `Basic`?"),
    ],
)
def test_an_unknown_product_gets_the_best_hint(products, hint):
    with pytest.raises(UsageError) as caught:
        checked(f"module M; {products}", product="Basik")
    assert str(caught.value) == f"--product Basik: the program has no product of that name; {hint}"


def test_a_feature_that_is_listed_or_chosen_is_a_constructor():
    assert_warns(
        """module M; import * from ABS.Productline; def List<Feature> all() = list[Listed, Chosen];
        productline L; features Listed; product P(Chosen); root R { group allof { opt Listed, opt Chosen } }"""
    )


CORE = """module Far; export *; interface J { } class K { } type T = Int; data V = V; trait Idle = { Unit idle() { } }
module Shop; import * from Far; import * from ABS.DC; interface I { Int m(Int a); }
class C(Int p) implements I { List<Int> l = Nil; Int m(Int a) { return a; } } trait Own = { Unit own() { } }
delta First; """
LINE = " productline L; features F; delta First; delta D after First; product P(F);"
DELTAS = """
delta D; uses @Shpo;
    there is no module `Shpo` | did you mean `Shop`?

delta D; removes class @Shpo.C; modifies class @Shop.Cc { }
    there is no module `Shpo` to change | did you mean `Shop`?
    when D is applied, module Shop has no class `Cc`

delta D; adds def Far.T Far.half() = 1 / 2; modifies type Far.T = Rat; adds def Rat Shop.f() = half();

uses Shop; modifies type T = Bool; modifies data V = W; adds def T f(V v) = v == Far.W; delta D;

uses Shop; modifies class K adds J { } adds class E { Unit m() { J j = new K(); } } delta D;

uses Shop; removes class K; removes class @CloudProvider; removes interface @V; modifies data @T = T; delta D;
    when First is applied, module Shop has no class `CloudProvider`
    when First is applied, module Shop has no interface `V`
    when First is applied, module Shop has no data `T`

uses Shop; removes class K; adds class E { Unit m() { new @K(); } } delta D;
    there is no class `K`

uses Shop; adds export C; delta D; uses Far; adds import C from Shop; modifies class C { removes List<Int> l; }

uses Shop; modifies class C { removes List<Bool> @l; removes Int @k; removes ABS.StdLib.List<Int> l; } delta D;
    class C has no field `List<Bool> l` | its type is List<Int>
    class C has no field `Int k`

uses Shop; adds trait New = { Unit n() { } } adds class E { uses New; Unit m() { this.n(); } } delta D;

uses Shop; adds trait New = { Unit n() { } } modifies class C { adds New; removes Unit n(); } delta D;

uses Shop; modifies class Far.K { adds Own; } delta D; modifies class Shop.C { adds Own; removes Unit own(); }

uses Shop; modifies class C { modifies { Unit @a() { } Unit @b() { } } } delta D;
    when First is applied, C has no `Unit a()`
    when First is applied, C has no `Unit b()`

uses Shop; adds trait New = { Unit @m() { } } modifies class C { modifies New; } delta D;
    when First is applied, C has no `Unit m()` | it has `Int m(Int)`

uses Shop; adds trait New = { Int m(Int a) { return original(a); } } modifies class C { modifies New; } delta D;

uses Shop; modifies class C { adds Int @m(Int a) { return 1; } } delta D;
    the method `m` is declared twice | ABS has no overloading

delta D; uses Shop; modifies class C { modifies Int m(Int a) { a = @First.original(a); return @Zzz.original(a); } }
    First has no version of `m`
    the delta Zzz has not been applied yet | add `after Zzz` to this delta's clause

uses Shop; modifies class C { removes Int m(Int a); adds Int m(Int a) { return @core.original(a); } } delta D;
    `m` replaces no method, so it has no original

uses Shop; adds class E { Unit m() { } } delta D; modifies class Shop.E { modifies Unit m() { First.original(); } }

uses Shop; modifies class C { modifies Int m(Int a) { original(@True); return abs(a); } } delta D;
    argument 1 of `m` must be Int, but this is Bool
"""


@pytest.mark.parametrize(("deltas", "complaints"), rows(DELTAS))
def test_a_delta(deltas, complaints):
    core = CORE if "CloudProvider" in deltas else CORE.replace(" import * from ABS.DC;", "")
    assert_says(core + deltas + LINE, complaints, product="P")


def test_each_original_is_the_version_that_it_names(write):
    deltas = {"A": "original()", "B": "original()", "C": "A.original()", "D": "B.original()", "E": "original()"}
    text = 'module M; class K { String m() { return "0"; } Unit run() { String s = this.m(); print(s); } } { new K(); }'
    for name, call in deltas.items():
        text += (
            f'delta {name}; modifies class M.K {{ modifies String m() {{ String s = {call}; return s + "{name}"; }} }}'
        )
    text += """productline L; features F;
        delta E after D; delta D after C; delta C after B; delta B after A; delta A; product P(F);"""
    assert cogrt.run(cogrt.load(write(text), product="P"), processes=1).output == "0ABDE"


HIDING = """
adds class E { Unit m() { strlen(@n); @n.m(); [Cost: n] skip; } Int k = n; }
    argument 1 of `strlen` must be String, but this is Int | convert it with `toString(...)`
    only an object has methods, but this is Int

adds class E { Unit m() { @n = n; @this.n; } } adds def Int f() = @n;
    there is no variable `n`
    there is no field `n`
    there is no variable `n`

adds class E { Int m(String n) { return strlen(n); } Int k() { String n = intToString(n); return strlen(n); } }

adds class E { Unit m() { map((String n) => strlen(n))(list[intToString(n)]); { String n = ""; } abs(n); } }

adds class E { Unit m() { foreach (n in list[intToString(n)]) strlen(n); switch ("") { n => strlen(n); } } }

adds class E { Int a = let String n = intToString(n) in strlen(n); Int b = case Just("") { Just(n) => strlen(n) }; }

adds class E { Int a = n; String n = intToString(n); Int b = strlen(n); Int m() { return strlen(n); } }

adds class E(String n) { Int a = strlen(n); } modifies class E { adds Int b = strlen(n); adds Unit m() { strlen(n); } }

modifies class C { adds Int m() { return strlen(n); } adds String n = intToString(n); }

modifies class C { adds String n = ""; removes String n; } modifies class C { adds Int m() { return n; } }

modifies class C { adds String n = ""; } modifies class C { removes String n; adds Int m() { return n; } }
"""


@pytest.mark.parametrize(("delta", "complaints"), rows(HIDING))
def test_an_argument_holds_wherever_no_variable_hides_it(delta, complaints):
    text = (
        f"module M; class C {{ }} delta D(Int n); uses M; {delta} productline L; features F; delta D(1); product P();"
    )
    assert_says(text, complaints, product="P")
