"""Each rule of deltas, product lines and feature models, with the place of its breach."""

import pytest
from support.marked import assert_refused, checked, rows

import cogrt

CORE = "module M; interface I { Int m(); } class C implements I { Int m() { return 1; } } "
LINE = " productline L; features F; delta D when F; product P(F);"
DELTAS = """
uses @Zzz;
    there is no module `Zzz`

adds @import * from ABS.DC;
    this does not say which module it changes | write `uses Module;` after `delta D;`, or qualify the name

adds class @Zzz.E { } removes class @Zzz.C;
    there is no module `Zzz` to change
    there is no module `Zzz` to change

uses M; modifies type @T = Int; removes interface @C;
    when D is applied, module M has no type `T`
    when D is applied, module M has no interface `C`

uses M; modifies class C { adds Int n() { return @original(); } }
    `n` replaces no method, so it has no original

uses M; modifies class C { adds Int n() { return 1; } modifies Int n() { return @core.original(); } }
    the core has no version of `n`

uses M; modifies class C { modifies Int m() { return @E.original(); } }
    the delta E has not been applied yet | add `after E` to this delta's clause

uses M; modifies class C { modifies Bool @m() { return True; } }
    when D is applied, C has no `Bool m()` | it has `Int m()`

uses M; modifies interface I { adds Int n(); } modifies class C { adds Int n() { return 2; } removes Int @k(); }
    when D is applied, C has no `Int k()`
"""


@pytest.mark.parametrize(("delta", "complaints"), rows(DELTAS))
def test_a_faulty_delta_is_refused(delta, complaints):
    assert_refused(f"{CORE} delta D; {delta} {LINE}", *complaints, product="P")


MODELS = """
productline L; features F; productline @K; features G;
    a program has one product line | it is at t.abs:1:23

delta D(Int n); productline L; features F; delta D(@n);
    an attribute is written `Feature.n`

delta D(Int n); productline L; features F; delta @D; delta @Zzz;
    the delta D takes 1 argument, not 0
    there is no delta `Zzz`

root R { group allof { F, @F } }
    the feature `F` is declared twice | the first is at t.abs:1:34

root R extension @Zzz { }
    the feature model has no feature `Zzz`

root R { group allof { F } } extension R { @group allof { G } }
    the feature `R` has a group already

root R { Int n; @Zzz.n > 0; !@n; -@True < n; !R || False; }
    the feature model has no feature `Zzz`
    this must be Bool, but it is Int
    this must be Int, but it is Bool

productline L; features F; product P(@F); root R
    the feature model has no feature `F`

product P(R{n=@"a", s=@1, k=@3}); root R { Int n; String s; Int k in {1, 2}; }
    `R.n` cannot be "a" | it is of type Int
    `R.s` cannot be 1 | it is of type String
    `R.k` cannot be 3 | it is one of 1, 2

product @P(R); product Q(F); root R extension R { group allof { F } }
    the product P does not satisfy the feature model: R needs F | see t.abs:1:60

product @P(R{n=1}); product Q(R{n=-1}); root R extension R { Int n; -n > 0; }
    the product P does not satisfy the feature model: in R, `-n > 0` does not hold | see t.abs:1:78
"""


@pytest.mark.parametrize(("text", "complaints"), rows(MODELS))
def test_a_faulty_product_line_is_refused(text, complaints):
    assert_refused(f"module M; {text}", *complaints)


def test_an_attribute_takes_the_values_of_its_domain():
    model = 'product P(R{s="a", b=True, k=2, n=5}); root R { String s; Bool b; Int k in {1, 2}; Int[5..5] n; }'
    assert checked(f"{CORE} {{ }} {model}", product="P").main_modules == ["M"]


def test_a_delta_adds_clauses_fields_methods_and_traits(write):
    text = """module N; export *; def Int ten() = 10;
    module M; interface I { Int m(); Int old(); }
    trait T = { Int t() { return 100; } }
    class C implements I { Int m() { return 0; } Int old() { return 0; } }
    { I c = new C(); Int m = c.m(); Int more = c.more(); println(`$m$ $more$`); }
    delta D(Int n); uses M;
    adds import ten from N;
    adds interface J { Int t(); }
    adds class E implements J { uses T; }
    modifies interface I { adds Int more(); removes Int old(); }
    modifies class C {
        adds Int field = n + ten();
        removes Int old();
        modifies T;
        modifies Int m() { Int sum = field; foreach (n in list[n, 2 * n]) sum = sum + n; return sum; }
        adds Int more() { [Deadline: Duration(n)] this!m();
            J e = new E(); Int a = e.t(); Int b = this.t(); return a + b; }
    }
    productline L; features F; delta D(3) when F; product P(F);"""
    assert cogrt.run(cogrt.load(write(text), product="P"), processes=1).output == "22 200\n"
