"""What the checker says, and where, about each breach of a rule for declarations, expressions and statements."""

import pytest
from support.engines import assert_prints
from support.marked import assert_refused, assert_warns, rows

DECLARATIONS = """
interface I extends @I { }
    the interface `I` extends itself

interface I extends J { } interface J extends @I { }
    the interface `J` extends itself

interface I extends @Int, @Zzz { }
    `Int` is not an interface
    there is no type `Zzz`

data D = D(@List a, @Int<Int> b, @Map<Int> c);
    `List` takes 1 type argument, not 0 | write `List<A>`
    `Int` takes 0 type arguments, not 1
    `Map` takes 2 type arguments, not 1 | write `Map<A, B>`

type @T = List<T>;
    the type `T` is defined by itself | use `data` for a recursive type

def Int f(Int a, Int @a) = 1;
    the parameter `a` is declared twice | the first is at t.abs:1:15

def Int f(g, @g)() = 1;
    the parameter `g` is declared twice | the first is at t.abs:1:11

interface I { Unit m(Int a, Int @a); }
    the parameter `a` is declared twice | the first is at t.abs:1:26

class C { Unit m() { } Unit @m(Int a) { } }
    the method `m` is declared twice | ABS has no overloading

class C(Int a) { Int @a = 1; }
    the field `a` is declared twice | the first is at t.abs:1:13

data D<A, @A> = D;
    the type parameter `A` is declared twice | the first is at t.abs:1:8

def Int f<@Bool>(Bool b) = 1;
    the type parameter `Bool` hides the type of that name

interface I { Int m(); } interface J { Bool m(); } interface @K extends I, J { }
    `m` has different signatures in I and J | ABS has no overloading

interface I { Int m(Bool b); } class @C implements I { }
    class C lacks the method `m` of I | add `Int m(Bool b)`

interface I { Unit m(Rat r); } class C implements I { Unit @m(Int r) { } }
    `m` does not match I | there it is `Unit m(Rat r)`

interface I { Unit m(); } class C implements I { Unit @m(Int r) { } }
    `m` does not match I | there it is `Unit m()`

interface I { Int m(); } class C implements I { Rat @m() { return 1; } }
    `m` does not match I | there it is `Int m()`

interface I { [Atomic] Unit m(); [Readonly] Unit n(); } class C implements I { Unit @m() { } Unit @n() { } }
    `m` is [Atomic] in I, so it must be here too
    `n` is [Readonly] in I, so it must be here too

def Int @f(g)() = builtin;
    a partial function cannot be `builtin`

def Int f() = @"one";
    the result of `f` must be Int, but this is String

trait T = { Unit m() { } } removes Unit @n();
    there is no method `n` to remove

class C { uses @Zzz; }
    there is no trait `Zzz`

trait T = @T;
    the trait `T` is built from itself

class C { Int a = @b; Int b = 1; }
    there is no variable `b` | a field's initial value can use only the fields above it

class C { Int @n; }
    `n` needs an initial value | only objects and futures start as null

class C { Int @m() { skip; } }
    `m` must end by returning Int

class C { Int m() { if (True) { @return 1; } } }
    `return` can only be the last statement of a method | keep the result in a variable, and return that at the end

class C { Int m() { return @True; } }
    the result of `m` must be Int, but this is Bool

class C { Int n = 0; [Readonly] Unit m(Int k) { k = 1; @n = 1; } }
    a [Readonly] method cannot assign the field `n`

class C { Unit m(Int n) { n = @this.n; } }
    there is no field `n`

class C { Unit m() { @m(); } }
    `m` is a method, not a function | write `this.m(...)`

class C { Unit m() { @original(); } }
    `original` stands alone, in a trait's or delta's method that modifies another

def Bool f() = @destiny == null;
    `destiny` exists only inside a method or the main block

class C(Fut<Int> f) { { @suspend; @await f?; @f.get; @duration(1, 1); } }
    `suspend` is not allowed in an init block
    `await` is not allowed in an init block
    `get` is not allowed in an init block
    `duration` is not allowed in an init block

class C { recover { _ => @throw PatternMatchFailException; } }
    `throw` is not allowed in a recovery block

class C { Unit m() { } [Atomic] Unit n() { @this.m(); this.n(); await @this!m(); throw NullPointerException; } }
    a synchronous call of `m` is not allowed in an [Atomic] method | declare that method [Atomic]
    `await` is not allowed in an [Atomic] method

def List<Int> @q() = builtin(sqlite3, "a.db");
    a query needs a file and its SQL | as in `builtin(sqlite3, "data.db", "SELECT ...")`

def List<Int> q(String s) = builtin(sqlite3, @s, @1, s);
    the file and the SQL of a query must be literal strings | put `?` for a value
    the file and the SQL of a query must be literal strings | put `?` for a value

def List<Int> q() = builtin(sqlite3, "a.db", "SELECT ?", @Unit);
    an argument of a query must be Int, Rat, Float, Bool or String, but this is Unit
"""

AROUND = """interface I { Int m(); } interface J { } interface K extends I { } interface L extends I { }
class C implements I { Int m() { return 1; } }
def A made<A>() = head(Nil); def Int twice(f)(Int n) = f(f(n));
{ I o = null; J j = null; K k = null; L l = null; Fut<Int> f = null; Int n = 0; BODY }"""
STATEMENTS = """
n = @1 / 2;
    `n` must be Int, but this is Rat | `/` gives a Rat; `truncate(...)` makes it an Int

n = @1.5; Float x = @1; x = @1 / 2; Rat r = @x;
    `n` must be Int, but this is Float | convert it with `floor(...)` or `ceil(...)`
    `x` must be Float, but this is Int | convert it with `float(...)`
    `x` must be Float, but this is Rat | convert it with `float(...)`
    `r` must be Rat, but this is Float | convert it with `rat(...)`

n = @f; Bool b = @f;
    `n` must be Int, but this is Fut<Int> | this is a future; take its value with `.get`, or call with `await o!m()`
    `b` must be Bool, but this is Fut<Int>

n = @Just(1); n = @Just(True);
    `n` must be Int, but this is Maybe<Int> | take the value out with `fromJust(...)` or a `case`
    `n` must be Int, but this is Maybe<Bool>

println(@n);
    argument 1 of `println` must be String, but this is Int | convert it with `toString(...)`

j = @new C(); k = @o; n = @null;
    `j` must be J, but this is C | class C does not implement J
    `k` must be K, but this is I
    `n` must be Int, but this is null

n = @-"a"; Bool b = !@n; b = b && @n; b = @n || b;
    `-` needs a number, but this is String
    the operand of `!` must be Bool, but this is Int
    an operand of `&&` must be Bool, but this is Int
    an operand of `||` must be Bool, but this is Int

o = @this;
    `this` exists only inside a class

list[@new C()]; n = 1 + @f.get; n = abs(@o.m());
    `new` has an effect, so it cannot be part of a pure expression \
| give it a statement of its own first: `T x = new C();`
    `get` has an effect, so it cannot be part of a pure expression \
| give it a statement of its own first: `T x = f.get;`
    a method call has an effect, so it cannot be part of a pure expression \
| give it a statement of its own first: `T x = o.m();`

list[1, 1 / 2, @"a"]; n = when @n then 1 else @True;
    this element is String, but the one before is Rat
    a condition must be Bool, but this is Int
    this branch is Bool, but the one before is Int

Bool b = @n == "a"; b = @f < 1; b = @1.0 > n; b = @b == n; Fut<Bool> g = null; b = f == g;
    Int cannot be compared with String | convert the other with `toString(...)`
    Fut<Int> cannot be compared with Int | take the future's value first, with `.get`
    Float cannot be compared with Int | convert the other with `float(...)`
    Bool cannot be compared with Int

@list[1] + list[2]; @"a" - "b"; @1.0 * True;
    `+` cannot combine List<Int> and List<Int> | lists are joined with `concatenate(a, b)`
    `-` cannot combine String and String
    `*` cannot combine Float and Bool

o = o as @Int; Bool b = @n implements I;
    `Int` is not an interface
    the operand of `implements` must be Object, but this is Int

n = @made();
    nothing in this call of `made` decides its result type A

n = @strlen("a", "b"); @now(1);
    `strlen` takes 1 argument, not 2 | it takes (String)
    `now` takes 0 arguments, not 1

n = @twice(random, random)(1); n = @strlen(random)(1); n = @twice(1);
    `twice` takes 1 function, not 2
    there is no partial function `strlen` | it is an ordinary function, with one argument list
    there is no function `twice` | it takes functions first: `twice(f)(...)`

n = @twice(strlen)(1);
    these arguments do not fit together in `twice` | at t.abs:3:60, argument 1 of `f` must be String, but this is Int

@filter((Int x) => x)(list[1]);
    these arguments do not fit together in `filter` | a condition must be Bool, but this is Int

@map((String s) => s)(list[1]);
    these arguments do not fit together in `map` | argument 1 of `f` must be String, but this is Int

n = case Just(1) { @Zzzzz(x) => x | @Just(x, y) => 1 | @"a" => 2 | @n => 3 };
    there is no constructor `Zzzzz`
    `Just` has 1 argument, not 2
    this pattern is String, but the value is Maybe<Int>
    this pattern is Int, but the value is Maybe<Int> | this name is already a variable, so the pattern compares with it

n = let Int x = @True in x; n = @x;
    `x` must be Int, but this is Bool
    there is no variable `x`

Bool b = @true; n = @random; @C c = new @I(); @C();
    there is no variable `true` | in ABS this is `True`
    there is no variable `random` | to call the function, write `random(...)`
    there is no type `C` | a class is not a type; use an interface that it implements
    there is no class `I` | `new` needs a class, not an interface or a data type
    there is no constructor `C` | to create an object, write `new C(...)`

Int @n = 1; { Int inner = 1; } n = @inner;
    there is already a variable `n` | the first is at t.abs:4:74
    there is no variable `inner`

[Final] Int c = 1; @c = 2;
    `c` is [Final], so it cannot be assigned

if (@n) skip; while (@n) skip; assert @n; throw @n;
    a condition must be Bool, but this is Int
    a condition must be Bool, but this is Int
    an assertion must be Bool, but this is Int
    what is thrown must be Exception, but this is Int

foreach (x in @set[1]) skip; foreach (x in @n) skip; foreach (x, i in list["a"]) { n = i; n = @x; }
    `foreach` needs a List, but this is Set<Int> | make one with `elements(...)`
    `foreach` needs a List, but this is Int
    `n` must be Int, but this is String

await @n?; await @f; await @n; await duration(@1.0, @True); @n.get;
    `?` needs a future, but this is Int
    a guard on a future needs `?` | write `f?`
    a guard must be Bool, but this is Int
    a duration must be Rat, but this is Float | convert it with `rat(...)`
    a duration must be Rat, but this is Bool
    `get` needs a future, but this is Int

try skip; catch _ => skip; finally @suspend; suspend; @return 1;
    `suspend` is not allowed in a finally block
    `return` can only be the last statement of a method

@n.abs(); @n!zzz(); @zzz.m(); o.@mm();
    only an object has methods, but this is Int | `abs` is a function: write `abs(n)`
    only an object has methods, but this is Int
    there is no variable `zzz`
    I has no method `mm`

[Deadline: @1] o!m();
    a deadline must be Duration, but this is Int

o = when True then k else l; k = @when True then k else l; o = @when True then k else j;
    `k` must be K, but this is K or L
    `o` must be I, but this is K or J

n = head(list[k, l]).m(); head(list[k, j]).@m();
    K or J has no method `m`
"""


@pytest.mark.parametrize(("text", "complaints"), rows(DECLARATIONS))
def test_a_faulty_declaration_is_refused(text, complaints):
    assert_refused(text, *complaints)


@pytest.mark.parametrize(("body", "complaints"), rows(STATEMENTS))
def test_a_faulty_statement_is_refused(body, complaints):
    assert_refused(AROUND.replace("BODY", body), *complaints)


@pytest.mark.parametrize("result", ["Int", "List<Unit>", "List<Maybe<Int>>", "List<Pair<Int, Unit>>", "List<Object>"])
def test_a_query_gives_a_list_of_rows(result):
    hint = "it gives a List of Int, Rat, Float, Bool or String, or of a type whose one constructor holds those"
    assert_refused(
        f'def @{result} q() = builtin(sqlite3, "a.db", "SELECT 1");', f"a query cannot give {result} | {hint}"
    )


def test_a_class_may_take_more_and_give_less_than_its_interface():
    assert_warns("interface I { Rat m(Int n); } class C implements I { Int m(Rat n) { return 1; } }")


def test_objects_of_unrelated_types_share_a_list():
    assert_prints(
        """interface I { Int m(); } interface K extends I { } interface L extends I { }
        class A implements K { Int m() { return 1; } } class B implements L { Int m() { return 2; } }
        { K k = new A(); L l = new B(); foreach (x in list[k, l, k, l]) { Int n = x.m(); print(toString(n)); } }""",
        "1212",
    )


def test_a_trait_may_have_only_so_many_methods(monkeypatch):
    monkeypatch.setattr("cogrt.check.expand._MOST_TRAIT_METHODS", 2)
    assert_warns("trait T = { Unit a() { } } adds { Unit b() { } }")
    text = "trait T = { Unit a() { } } adds @{ Unit b() { } Unit c() { } }"
    assert_refused(text, "this trait has more than the limit of 2 methods")


SCHEDULERS = """
class C { } { [Scheduler: @1] new C(); }
    a scheduler is a call of a function | as in `[Scheduler: defaultscheduler(queue)]`

[Scheduler: head(@Nil)] class C { } [Scheduler: @now()] class D { }
    the first argument of a scheduler must be `queue`
    the first argument of a scheduler must be `queue`

[Scheduler: nth(queue, @1)] class C { } [Scheduler: nth(queue, @indxe)] class D(Int index) { }
    a further argument of a scheduler must be a field of C
    a further argument of a scheduler must be a field of D | did you mean `index`?

[Scheduler: @length(queue)] class C { }
    a scheduler's choice must be Process, but this is Int

class C { } { [@Scheduler: head(queue)] new local C(); }
    `new local` makes no COG, so it cannot have a scheduler
"""


@pytest.mark.parametrize(("text", "complaints"), rows(SCHEDULERS))
def test_a_faulty_scheduler_is_refused(text, complaints):
    assert_refused(f"module M; import * from ABS.Scheduler; {text}", *complaints)


def test_an_annotation_names_the_import_that_it_needs():
    assert_refused(
        "[@Scheduler: head(queue)] class C { } { [@DC: null] new C(); }",
        "this annotation needs ABS.Scheduler | add `import * from ABS.Scheduler;`",
        "this annotation needs ABS.DC | add `import * from ABS.DC;`",
    )
