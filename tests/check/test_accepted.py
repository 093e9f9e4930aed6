"""Programs just inside a rule of the checker, and faults that must not be followed by further complaints."""

import pytest
from support.marked import assert_refused, assert_warns, rows

ACCEPTED = """
class C { Destiny m() { return destiny; } } { Destiny d = destiny; Fut<Int> f = null; d = f; await d?; d.get; }
class C { { die NullPointerException; } recover { NullPointerException => skip; e => die e; } Unit m() { suspend; } }
class C { [Atomic] Unit m() { this.m(); this!n(); new C(); } Unit n() { this.n(); throw NullPointerException; } }
class C { Int n = 0; [Readonly] Unit m() { } Unit k() { n = 1; } } class D(Int a) { Int b = a; Int c = this.b; }
class C { Unit m(Int a) { Int b = a; } Unit n(Bool b) { Bool a = b; } }
{ if (True) Int a = 1; else Int a = 2; while (False) Int a = 3; foreach (a, i in list[1]) skip; Int a = 4; Int i = a; }
{ try Int a = 1; catch a => skip; finally Int a = 2; switch (1) { a => skip; } String a = case "" { a => a }; }
{ String a = ""; Int b = let Int a = 1 in let Int c = a in c; a = a + a; String c = a; }
{ Int i = -1 % 2 * 3; Rat r = -(1 / 2) + i; Float f = -1.0 / 2.0; i = abs(i); r = abs(r); f = abs(f); }
{ Int i = head(Nil) + head(Nil); i = -head(Nil); i = abs(head(Nil)); foreach (x in head(Nil)) i = x; }
{ List<Rat> l = Cons(1, list[1 / 2]); l = list[1]; Pair<Rat, Rat> p = head(list[Pair(1, 1 / 2), Pair(1 / 2, 1)]); }
interface I { } interface J extends I { } { I i = null; J j = i as J; Bool b = i implements J; i = j; Object o = i; }
interface I { Int m(); } interface J { Int m(); } class C implements I, J { Int m() { return 1; } }
interface I { Unit m(); } class C implements I { [Atomic] [Readonly] Unit m() { } }
interface I { } interface J extends I { } interface K extends I { } interface L extends J, K { }
exception Oops(Int code); def Oops f() = Oops(1); def ABS.StdLib.Exception g() = f(); def Int h() = code(g());
def Spec f<Spec, Cost>(Spec s, Cost c) = s; def Int g() = f(1, True);
data D = A(Int n, Bool b) | B(Bool b, Int n) | C(Int); def Int f(D d) = when b(d) then n(d) else 0;
def Int down(f)(Int n) = when n == 0 then 0 else down(f(n)); def Int f(f)(Int n) = f(n); def Int g() = down(random)(1);
def List<Rat> f() = map((Int n) => n / 2)(list[1]); def Rat g() = foldl((Int n, Rat sum) => sum + n / 2)(list[1], 0);
def B on<A, B>(f)(A a) = case a { x => f(x) }; { Int n = on(strlen)(""); String s = on(intToString)(1); }
def Int f(Int a) = head(map((String a) => strlen(a))(list[""])) + a;
def Int original() = 1; class C { Int abs() { return abs(original()); } }
trait T = { Unit m() { } } removes Unit m(); class C { uses T; uses T; Int m() { return 1; } }
class C { uses { Int m() { return unknown; } } modifies { Int m() { return abs(1); } Unit n() { this.n(); } }; }
data Row<A> = Row(A, String); def List<Row<Int>> q(Rat r) = builtin(sqlite3, `a.db`, `SELECT ?`, r, 1.5, True);
import * from Cogrt.Stats; { Float f = mean(list[1.0]); Rat r = mean(Nil); observe("", True); uniform(head(Nil), 1); }
[Foreign] class C { } data Kind = Foreign;
[COG] class C { } [Plain] class D { } class E { } { new C(); new local D(); new E(); new local E(); }
interface I { [HTTPCallable] Unit m(Bool b, Float f, Map<String, List<Int>> all); Unit n(Rat r); }
"""
MODULES = """
module A; import * from B; export *; data X; type T = Y; module B; import * from A; export *; data Y; type U = X;
module D; import X from C; type T = X; module C; import * from B; export * from B; module B; export X; data X;
module C; import f from B; def Int g() = f(); module B; import f from A; export f; module A; export f; def Int f() = 1;
module C; import f from B; def Int g() = f(); module B; import A.f; export A.f; module A; export f; def Int f() = 1;
module A; export f; def Int f() = 1; module B; import A.f; def Bool f() = A.f() == 1;
module A; export f; import f from B; def Int f() = 1; module B; import f from A; export f;
module A; export max from ABS.StdLib; module B; import * from A; def Int f() = A.max(1, 2) + ABS.StdLib.min(1, 2);
module A; export *; def Int _f() = 1; module B; import * from A; import _f from A; def Int g() = _f();
module A; import Cost, Int from ABS.StdLib; type Cost = Int;
module Cogrt.Stats; export *; def Int f<Number>(Number n) = 1; module M; import * from Cogrt.Stats; { f(""); }
"""


def test_a_sound_module_gets_no_warning():
    assert_warns("\n".join(f"module M{index}; {line}" for index, line in enumerate(ACCEPTED.strip().split("\n"))))


@pytest.mark.parametrize("text", MODULES.strip().split("\n"))
def test_sound_imports_and_exports_get_no_warning(text):
    assert_warns(text)


REFUSED = """
class C { @Zzz m() { } Destiny d = @destiny; { d = @destiny; } }
    there is no type `Zzz`
    `destiny` exists only inside a method or the main block
    `destiny` exists only inside a method or the main block

class C { Int m() { @return @zzz; return 1; } Object o = null; Unit n() { @zzz = 1; } }
    `return` can only be the last statement of a method | keep the result in a variable, and return that at the end
    there is no variable `zzz`
    there is no variable `zzz`

class C { Object o = @new C(); }
    `new` has an effect, so it cannot be part of a pure expression \
| give it a statement of its own first: `T x = new C();`

class C { Int count = 0; Unit total(Int size) { this.@totl(1); @cuont; @sise; } }
    C has no method `totl` | did you mean `total`?
    there is no variable `cuont` | did you mean `count`?
    there is no variable `sise` | did you mean `size`?

interface I { } class C { Unit m(I i) { i.@m(); } recover { @1 => @zzz; } }
    I has no method `m`
    this pattern is Int, but the value is Exception
    there is no variable `zzz`

class C { Int a = 0; Unit m() { switch ("") { @a => skip; } } }
    this pattern is Int, but the value is String | this name is already a variable, so the pattern compares with it

{ if (True) @a; else @b; while (True) @c; try @d; catch _ => @e; }
    there is no variable `a`
    there is no variable `b`
    there is no variable `c`
    there is no variable `d`
    there is no variable `e`

{ foreach (x in @zzz) x.m(); foreach (x, i in list[1]) strlen(@i); foreach (x in @map[Pair(1, 2)]) skip; }
    there is no variable `zzz`
    argument 1 of `strlen` must be String, but this is Int | convert it with `toString(...)`
    `foreach` needs a List, but this is Map<Int, Int> | make one with `entries(...)`

{ await @zzz?; Fut<Int> f = null; await @head(list[f])?; duration(@True, 1); Int n = @destiny.get; }
    there is no variable `zzz`
    `?` needs a variable or a field | assign the future to one first
    a duration must be Rat, but this is Bool
    `n` must be Int, but this is no value

interface I { Int m(Int a); } { I i = null; Bool b = @await i!m(1); b = @i!m(1); i.m(@b); }
    `b` must be Bool, but this is Int
    `b` must be Bool, but this is Fut<Int>
    argument 1 of `m` must be Int, but this is Bool

{ Bool b = -@zzz; b = @zzz + 1 > 0; `$@zzz$`; b = @abs(1); abs(@b); @abs(1, 2); }
    there is no variable `zzz`
    there is no variable `zzz`
    there is no variable `zzz`
    `b` must be Bool, but this is Int
    argument 1 of `abs` must be Rat, but this is Bool
    `abs` takes 1 argument, not 2 | it takes (Rat)

{ Bool b = @strlen(@b2); b = head(@1); b = @max(1, 2); Cons(1, @list[b]); }
    `b` must be Bool, but this is Int
    there is no variable `b2`
    argument 1 of `head` must be List<_>, but this is Int
    `b` must be Bool, but this is Int
    argument 2 of `Cons` must be List<Int>, but this is List<Bool>

{ Int n = @1 + "a"; @True + True; @1.0 + 1 / 2; @list[1] == list[True]; @list[1] + 1; }
    `+` cannot combine Int and String | convert the other with `toString(...)`
    `+` cannot combine Bool and Bool
    `+` cannot combine Float and Rat | convert the other with `float(...)`
    List<Int> cannot be compared with List<Bool> | lists are joined with `concatenate(a, b)`
    `+` cannot combine List<Int> and Int

{ Fut<Int> f = null; @1 == f; @1 == null; @True - 1; }
    Int cannot be compared with Fut<Int> | take the future's value first, with `.get`
    Int cannot be compared with null
    `-` cannot combine Bool and Int

class C { } interface I { } { Int n = @new C(); I i = @1; i = @n as I; Fut<Int> f = @destiny; }
    `n` must be Int, but this is C
    `i` must be I, but this is Int
    the operand of `as` must be Object, but this is Int
    `f` must be Fut<Int>, but this is Destiny

module M; data Rat2 = R; data List<A> = L; { foreach (x in @L) skip; }
    `foreach` needs a List, but this is List<_>

{ Bool b = @Just(Just(Just(Just(Just(Just(Just(Just(1)))))))); }
    `b` must be Bool, but this is Maybe<Maybe<Maybe<Maybe<Maybe<Maybe<Maybe<...>>>>>>>

{ map((Int a, Int @a) => a)(@1); @zzz(abs)(1); map(@zzz)(list[1]); }
    the parameter `a` is declared twice | the first is at t.abs:1:12
    argument 1 of `map` must be List<_>, but this is Int
    there is no partial function `zzz`
    there is no function `zzz`

def Int bad(f)() = @True; def Int on(f)() = f(1); { bad(abs)(); @on(strlen)(); @on(strlen)(); }
    the result of `bad` must be Int, but this is Bool
    these arguments do not fit together in `on` | at t.abs:1:46, argument 1 of `f` must be String, but this is Int
    these arguments do not fit together in `on` | at t.abs:1:46, argument 1 of `f` must be String, but this is Int

def Int on(f)() = f(1); { on(random)(); @on(intToString)(); List<Int> l = @map(intToString)(list[1]); }
    these arguments do not fit together in `on` | at t.abs:1:19, the result must be Int, but this is String
    `l` must be List<Int>, but this is List<String>

def List<Int> @q(f)() = builtin(sqlite3, "a.db", "SELECT 1");
    a partial function cannot be `builtin`

def List<@Zzz> q() = builtin(sqlite3, @`a$1$`, "SELECT ?", @zzz); def @Zzz r() = builtin(sqlite3, "a", "b");
    there is no type `Zzz`
    the file and the SQL of a query must be literal strings | put `?` for a value
    there is no variable `zzz`
    there is no type `Zzz`

data D = Made; def @Made f() = 1; exception E(@Zzz); type T = @Zzz; interface I { Unit m(@Zzz z); }
    there is no type `Made`
    there is no type `Zzz`
    there is no type `Zzz`
    there is no type `Zzz`

exception Int; def Int f() = @Int; def A g<A>(@A<Int> a) = a;
    the result of `f` must be Int, but this is Exception
    `A` takes 0 type arguments, not 1

def Int f(Int a, Int @a, Int @a) = 1;
    the parameter `a` is declared twice | the first is at t.abs:1:15
    the parameter `a` is declared twice | the first is at t.abs:1:15

interface I { Unit m(Int a, Rat b); } class C implements I { Unit @m(Int a, Int b) { } }
    `m` does not match I | there it is `Unit m(Int a, Rat b)`

data D = D(Int n, Int @n); trait T = { Unit m() { } } adds { Unit @m() { } } class C { uses T; }
    the function `n` is declared twice | the first is at t.abs:1:16
    the method `m` is declared twice | ABS has no overloading

module A; export @prise; def Int price() = @lenght(Nil) + @_chosen(0) + @len(Nil);
    `prise` cannot be exported: it is not declared here | did you mean `price`?
    there is no function `lenght` | did you mean `length`?
    there is no function `_chosen`
    there is no function `len` | in ABS this is `length`

module A; import Int from ABS.StdLib; def Int f(@Bool b) = 1;
    there is no type `Bool` | module ABS.StdLib has one; add `import Bool from ABS.StdLib;`

module A; export *; class Zzz { } module B; export f from @Qqq; type T = @Zzz;
    there is no module `Qqq` | give its file too, or the folder that holds both
    there is no type `Zzz`

module A; import Scheduler from ABS.Scheduler; type T = @Process;
    there is no type `Process` | module ABS.Scheduler has one; add `import Process from ABS.Scheduler;`

import * from ABS.Meta; { @zzz(); @lenght(); }
    there is no function `zzz` | note that cogrt does not support reflection (ABS.Meta)
    there is no function `lenght` | did you mean `length`?; note that cogrt does not support reflection (ABS.Meta)

import * from Cogrt.Stats; { observe("a", @"b"); uniform(1.0, @True); weighted(@list[Pair("a", "b")]); @mean(); }
    `observe` needs Int, Rat, Float or Bool here, not String
    `uniform` needs Int, Rat or Float here, not Bool
    `weighted` needs Int, Rat or Float here, not String
    `mean` takes 1 argument, not 0 | it takes (List<Rat>)

class C { uses { Int m() { return @True; } } modifies { [Atomic] Int m() { return @original(); } }; }
    the result of `m` must be Int, but this is Bool
    a synchronous call of `m` is not allowed in an [Atomic] method | declare that method [Atomic]
"""


@pytest.mark.parametrize(("text", "complaints"), rows(REFUSED))
def test_each_fault_is_reported_once(text, complaints):
    assert_refused(text, *complaints)


CANNOT_SEND = "it can send Bool, Int, Float, String, and lists and maps from String of these"
DEPARTURES = f"""
module B; export f; def Int f() = 1; module M; import @B.f from B; {{ }} @export *;
    a name before `from` should not be qualified | write `f`
    this export follows a declaration | move it to the module's top

interface A {{ Int f(); }} interface B extends A {{ }} interface C extends B {{ Int @f(); Int g(); }}
    `f` is inherited from A | leave it out here

interface I {{ [HTTPCallable] Unit m(Map<Int, Int> @a, Map<String, Rat> @b, Pair<String, Int> @c); }}
    the Model API cannot send Map<Int, Int> | {CANNOT_SEND}
    the Model API cannot send Map<String, Rat> | {CANNOT_SEND}
    the Model API cannot send Pair<String, Int> | {CANNOT_SEND}

[COG] class C {{ }} [Plain] class D {{ }} class E {{ Unit m() {{ @new local C(); @new D(); }} }}
    class C is [COG] | create it with `new`
    class D is [Plain] | create it with `new local`

def Int @a(f)() = a(f)(); def Int b(f)() = a(f)() + b();
    the partial function `a` expands to itself \
| a partial function may call only itself again, and without its functions: `a(...)`
"""


@pytest.mark.parametrize(("text", "complaints"), rows(DEPARTURES))
def test_a_departure_is_warned_of_at_its_place(text, complaints):
    assert_warns(text, *complaints)
