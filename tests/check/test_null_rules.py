"""What is known not to be null, on both sides of each rule. `@` marks each value that must be warned of."""

import pytest
from support.marked import assert_warns, rows

MAY_BE_NULL = "is Nonnull, but this may be null | compare it with null first, or declare its source [Nonnull]"
AROUND = """interface I { Unit m(); [Nonnull] I made(); I any(); Unit take(I a, [Nonnull] I y); }
data Box = Box(I loose, [Nonnull] I tight); exception Lost(I);
def A same<A>(A a) = a; def B second<A, B>(A a, B b) = b; def A either<A>(A a, A b) = a;
def [Nonnull] A vouched<A>([Nonnull] A y) = y; def Bool sure([Nonnull] I y) = True;
class C(I field) implements I {
    Unit m() { } [Nonnull] I made() { return this; } I any() { return null; } Unit take(I a, I y) { }
    I hidden([Nonnull] I y) { return null; }
METHODS
}"""
PARAMS = "I x, I z, [Nonnull] I n, Bool b, List<I> loose, List<[Nonnull] I> tight, Fut<I> f"


def assert_body_warns(body, roles):
    """Each line is a method of its own."""
    lines = enumerate(body.strip().split("\n"))
    methods = "\n".join(f"Unit test{index}({PARAMS}) {{ [Nonnull] I y = this;\n{line} }}" for index, line in lines)
    assert_warns(AROUND.replace("METHODS", methods), *[f"{role} {MAY_BE_NULL}" for role in roles])


FLOWS = """
y = n; y = new C(null); y = @null; y = @this as I; y = @n as I; [Nonnull] Destiny d = destiny;
x = this; y = x; x = n; y = x; x = z; y = @x; x = this; x = null; y = @x;

if (x != null) y = x; else y = @x; if (x == null) y = @x; else y = x; y = @x;
if (null != x) y = x; if (!(x == null)) y = x; if (!(x != null)) y = @x; if (x != z) { y = @x; y = @z; }
if (x != null && z != null) { y = x; y = z; } else { y = @x; y = @z; }
if (x == null || z == null) { y = @x; y = @z; } else { y = x; y = z; }
if (x != null || z != null) { y = @x; y = @z; } if (x == null && z == null) skip; else { y = @x; y = @z; }
if (this != null && head(loose) != null && x > null) y = @x;
if (x == null) { skip; skip; throw Lost(x); } y = x; if (z == null) { } y = @z;
if (b) x = this; else die Lost(x); y = x; if (b) { z = this; throw Lost(z); } y = @z;
x = this; if (b) x = null; else y = x; y = @x; z = this; if (b) skip; else z = null; y = @z;
if (b) throw Lost(x); else throw Lost(z); y = n;
assert x == null; y = @x; assert x != null; y = x;

x = this; z = this; while (b) { y = @x; y = z; x = null; } y = @x; y = z;
while (x != null) { y = x; x = z; } y = @x; while (z == null) { y = @z; z = x; } y = z;
while (b) x = this; y = @x; while (z == null) { skip; throw Lost(z); } y = z;
field = this; while (b) { y = @field; suspend; }
x = this; z = this; foreach (each in loose) { y = @each; y = @x; y = z; x = null; } y = z;
foreach (each in tight) { y = each; x = each; } y = @x;

switch (x) { other => y = @other; } switch (n) { other => y = other; } switch (n) { x => y = @x; }
switch (Box(x, n)) { Box(a, c) => { y = @a; y = c; } } switch (Pair(n, x)) { Pair(a, c) => { y = a; y = @c; } }
z = this; try skip; catch Lost(what) => { y = @what; y = z; x = this; } finally y = @x;
x = this; try { x = null; x = this; } catch _ => y = @x;
x = this; try skip; catch _ => x = null; y = @x;

field = this; x = this; suspend; y = @field; y = x;
field = this; n!m(); y = field; n.m(); y = @field; field = this; await n!m(); y = @field;
field = this; f.get; duration(1, 1); y = field; await b; y = @field;
await f? & x != null; y = x; await z == null; y = @z;
y = @x; x.m(); y = x; head(loose).m(); y = @head(loose);
y = n.made(); y = @n.any(); y = this.made(); y = @this.hidden(n); y = @await n!any();
Fut<[Nonnull] I> g = n!made(); y = g.get; y = @f.get; [Nonnull] Fut<I> h = n!any();

y = when x != null then x else n; y = @when x == null then x else n; y = @when x != null then n else x; y = @x;
y = when b then this else n; y = @when b then null else this; y = @when b then this else null;
y = when b then head(Nil) else n; y = @when b then head(Nil) else x; y = @when b then x else head(Nil);
y = @case b { True => n | False => x }; y = case Just(n) { Just(a) => a | Nothing => this };
y = @case loose { Cons(a, _) => a }; y = case tight { Cons(_, Cons(a, _)) => a };

y = same(n); y = @same(x); y = second(x, n); y = @second(n, x); y = @either(n, x); y = @either(x, n);
y = head(tight); y = @head(loose); y = tight(Box(x, n)); y = @loose(Box(n, n)); y = @head(list[n, x]);
y = head(when b then tight else list[n]); y = @head(when b then tight else loose);
loose = Cons(null, list[n]); loose = appendright(Cons(n, Nil), x); loose = Cons(x, list[this]); loose = tight;
loose = Cons(x, Cons(n, loose)); tight = Cons(n, tight); tight = Nil; tight = list[]; tight = list[n, this];
"""


@pytest.mark.parametrize("body", FLOWS.strip().split("\n\n"), ids=lambda body: body[:30])
def test_what_flows_into_a_variable(body):
    assert_body_warns(body, ["`y`"] * body.count("@"))


PLACES = """
if (sure(@x)) skip; while (sure(@x)) skip; assert sure(@x); await sure(@x); sure(@x);
switch (sure(@x)) { _ => skip; } foreach (each in list[sure(@x)]) skip; throw Lost(second(sure(@x), x));
duration(when sure(@x) then 1 else 2, 3); b = !sure(@x); b = sure(@x) == sure(@z); println(`$sure(@x)$`);
b = sure(@x) && sure(@z); b = second(sure(@x), x) implements I; b = case sure(@x) { _ => sure(@z) };
b = x != null && sure(x); b = x == null || sure(x); b = x == null && sure(@x); b = x != null || sure(@x); sure(@x);
filter((I a) => sure(@a))(loose); filter(([Nonnull] I a) => sure(a))(tight);
"""


def test_every_expression_is_looked_at():
    assert_body_warns(PLACES, ["argument 1 of `sure`"] * PLACES.count("@"))


ROLES = """
n.take(x, @x); n!take(null, n); this.take(x, x); this.hidden(@x); Box(x, @x); y = vouched(@x);
    argument 2 of `take`
    argument 1 of `hidden`
    argument 2 of `Box`
    argument 1 of `vouched`

tight = @loose; Fut<[Nonnull] I> g = @n!any(); Pair<I, List<[Nonnull] I>> p = @Pair(x, loose);
    what is in `tight`
    what is in `g`
    what is in what is in `p`

Fut<[Nonnull] I> g = @when b then null else f; g = @when b then f else null; g = null;
    what is in `g`
    what is in `g`

Cons(@x, tight); appendright(tight, @null); concatenate(tight, @loose); Cons(@x, Cons(n, tight));
    argument 1 of `Cons`
    argument 2 of `appendright`
    what is in argument 2 of `concatenate`
    argument 1 of `Cons`

[Nonnull] I @unset; [Nullable] I fine; y = @fine; [Nonnull] Fut<I> g = @f;
    `unset`
    `y`
    `g`
"""


@pytest.mark.parametrize(("body", "roles"), rows(ROLES))
def test_a_warning_names_what_was_promised(body, roles):
    assert_body_warns(body, roles)


DECLARATIONS = f"""
type Sure = [Nonnull] I; type Surer = Sure; type All = List<Surer>; {{ Surer y = @null; All all = @list[null]; }}
    `y` {MAY_BE_NULL}
    what is in `all` {MAY_BE_NULL}

module B; export Sure; interface J {{ }} type Sure = [Nonnull] J; module D; import Sure from B; {{ Sure y = @null; }}
    `y` {MAY_BE_NULL}

data D = D([@Nonnull] Int); interface J {{ [@Nullable] D m(); }} class C([@Nonnull] Bool b) {{ }}
    only objects and futures can be null, so Int needs no Nonnull
    only objects and futures can be null, so D needs no Nullable
    only objects and futures can be null, so Bool needs no Nonnull

def [@Nullable] Int f() = 1;
    only objects and futures can be null, so Int needs no Nullable

def [Nonnull] A f<A>([Nonnull] A a) = a; def [Nonnull] I g<A>(A a, I x) = @x;
    the result of `g` {MAY_BE_NULL}

class C(I x) implements I {{ {{ x = this; }} recover {{ _ => [Nonnull] I y = @x; }} }}
    `y` {MAY_BE_NULL}

class C(I x) implements I {{ Unit m() {{ x = this; }} [Nonnull] I n() {{ return @x; }} }}
    the result {MAY_BE_NULL}

class C implements I {{ I x = this; [Nonnull] I y = x; I z; {{ y = x; y = @z; }} }}
    `y` {MAY_BE_NULL}

class C {{ uses {{ Unit m([Nonnull] I y) {{ }} }} modifies {{ Unit m(I x) {{ original(@x); }} }}; }}
    argument 1 of `m` {MAY_BE_NULL}

interface J {{ I m([Nonnull] I x); }} class C implements I, J {{ [Nonnull] I m(I x) {{ return this; }} }}
"""


@pytest.mark.parametrize(("text", "complaints"), rows(DECLARATIONS))
def test_what_a_declaration_promises(text, complaints):
    assert_warns("module A; interface I { } " + text, *complaints)
