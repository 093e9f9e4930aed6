"""Each text marks the places of its warnings. One without marks must have none."""

import pytest
from support.editing import findings, fixed, marked, plain

DATA = "data D = A | B | C(D, Int); exception E; "


def assert_warns(text, *messages, name="test.abs"):
    found = findings(text, name)
    assert marked(plain(text), [each.span[1:] for each in found]) == text, [each.message for each in found]
    assert all(each.code for each in found), found[0].message
    for warning, message in zip(found, messages, strict=bool(messages)):
        assert message in f"{warning.message}; {warning.hint}"


@pytest.mark.parametrize(
    ("body", "named"),
    [
        ("«case» d { A => 1 }", "no branch for `B` or `C(_, _)`"),
        ("«case» d { A => 1 | B => 2 | C(A, _) => 3 | C(C(_, _), _) => 4 }", "no branch for `C(B, _)`;"),
        ("«case» l { Cons(_, Cons(_, _)) => 1 | Nil => 0 }", "no branch for `Cons(_, Nil)`;"),
        ("«case» Pair(n > 0, l) { Pair(True, _) => 1 | Pair(_, Nil) => 0 }", "`Pair(False, Cons(_, _))`;"),
        ("«case» Pair(d, d) { Pair(C(A, _), A) => 1 }", " or others;"),
        ("«case» set(l) { EmptySet => 1 }", "`Insert(_, _)`"),
        ("«case» d { C(_, 1) => 1 | A => 2 }", "no branch for `B`;"),
        ("case d { A => 1 | _ => 2 }", ""),
        ("case d { A => 1 | B => 2 | C(_, 1) => 3 }", ""),
        ("«case» lookup(map[Pair(1, 2)], n) { Just(v) => v }", "no branch for `Nothing`"),
        ("«case» Pair(d, list[1]) { Pair(A, _) => 1 | Pair(C(_, _), Cons(_, Nil)) => 2 }", "`Pair(B, Cons(_, Nil))`;"),
        ("case set[n] { Insert(k, _) => k }", ""),
        ("case list[n] { Cons(k, _) => k }", ""),
        ("case n { 0 => 1 | 1 => 2 }", ""),
        ("case E { E => 1 }", ""),
        ("case Just(n) { Just(k) => k }", ""),
        ("case d { _ => 1 | «A» => 2 }", "can never be reached; the branches above"),
        ("case d { a => 1 | «B» => 2 }", "`a` above it is a new variable"),
        ("case d { A => 1 | B => 2 | C(_, _) => 3 | «C(A, 1)» => 4 }", "can never be reached"),
        ("case n { 0 => 1 | «0» => 2 | _ => 3 }", "can never be reached"),
        ("case n > 0 { True => 1 | False => 2 | «_» => 3 }", "can never be reached"),
        ("case d { C(_, 1) => 1 | C(_, 2) => 2 | C(_, _) => 3 | _ => 4 }", ""),
        ("case l { Cons(«n», _) => 1 | Cons(_, _) => 2 | Nil => 3 }", "`n` is already a variable"),
        ("case Pair(1, 2) { Pair(k, «k») => 1 | _ => 2 }", "compares with it"),
        ("case l { Cons(n, _) => 1 | _ => 2 } // allow: unused, compares\n", ""),
        ("\n// allow: compares\ncase l { Cons(n, _) => 1 | _ => 2 }", ""),
        ("case l { Cons(«n», _) => 1 | _ => 2 } // allow: unused\n", "compares"),
    ],
)
def test_patterns(body, named):
    assert_warns(f"{DATA}def Int f(D d, List<Int> l, Int n) = {body};", *filter(None, [named]))


def test_statements_have_patterns_too():
    assert_warns(
        DATA + "class K(D d) { Unit m() { «switch» (d) { A => skip; B => skip; } } }", "`switch` has no branch"
    )
    assert_warns(DATA + "class K(D d) { Unit m() { switch (A) { «d» => skip; _ => skip; } } }", "already a field")
    assert_warns(DATA + "{ try skip; catch { _ => skip; «E» => skip; } }", "never be reached")
    assert_warns(DATA + "class K { recover { E => skip; «E» => skip; } }", "never be reached")
    assert_warns(DATA + "{ try skip; catch { E => skip; _ => skip; } }")
    assert_warns("data S = One(Int weight) | None;")


def test_a_huge_case_is_given_up():
    rows = [", ".join("True" if i == at else "False" if i == at + 1 else "_" for i in range(60)) for at in range(59)]
    branches = " | ".join(f"W({row}) => 1" for row in reversed(rows))
    assert_warns(f"data W = W({', '.join(['Bool'] * 60)}); def Int f(W w) = case w {{ {branches} | _ => 0 }};")


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("{ [«Cots: 1»] skip; }", "Cost"),
        ("{ [«DeadLine: Duration(1)»] skip; }", "Deadline"),
        ("{ [«Dc: 1»] skip; }", "DC"),
        ("interface I { [«Atomc»] Unit m(); }", "Atomic"),
        ("interface I { [«HttpCallable»] Unit m(); }", "HTTPCallable"),
        ("class C([«final»] Int x) {}", "Final"),
        ("[«Sheduler: f(queue)»] class C {}", "Scheduler"),
        ("{ [Note: 1] [Fast] [Car] [DB: 1] skip; }", ""),
        ("type Costs = Int; data M = Neat; { [Costs: 1] [Neat] skip; }", ""),
    ],
)
def test_annotations(text, meant):
    assert_warns(text, *[f"did you mean `{meant}`?"] * bool(meant))


@pytest.mark.parametrize(
    "statement",
    [
        "«put(m, 1, 1)»;",
        "«length(keysOf(m))»;",
        "«n == 1»;",
        "«n»;",
        "try «put(m, 1, 1)»; catch _ => skip;",
        "try head(Nil); catch _ => skip;",
        'println("a"); readln(); random(2); told(n); outside(); quiet();',
        "map((Int k) => told(k))(list[n]);",
    ],
)
def test_dropped_results(statement):
    functions = """def Int told(Int k) = let Unit u = println("a") in k; def Int outside() = builtin;
        def Unit quiet() = Unit; def List<Int> keysOf(Map<Int, Int> m) = elements(keys(m));"""
    assert_warns(f"{functions} class C(Int n, Map<Int, Int> m) {{ Unit go() {{ {statement} }} }}")


@pytest.mark.parametrize(
    "statements",
    [
        "Fut<Int> f = this!m(); n = «f».get;",
        "I near = new local C(null); Fut<Int> f = near!m(); n = 1; «f».get;",
        "I self = this; I twin = self; kept = twin!m(); Fut<Int> g = kept; if (n > 0) n = «g».get;",
        "Fut<Int> f = null; if (n > 0) f = this!m(); else f = this!m(); while (n > 0) n = n - 1; n = «f».get;",
        "Fut<Int> f = this!m(); duration(1); try n = «f».get; catch _ => skip;",
        "Fut<Int> f = this!m(); switch (n) { 1 => n = «f».get; _ => skip; }",
        "Fut<Int> f = this!m(); if (n > 0) { suspend; throw NullPointerException; } n = «f».get;",
        "Fut<Int> f = this!m(); await f?; n = f.get;",
        "Fut<Int> f = this!m(); suspend; n = f.get;",
        "Fut<Int> f = this!m(); n = this.m(); n = f.get;",
        "Fut<Int> f = this!m(); n = await far!m(); n = f.get;",
        "Fut<Int> f = far!m(); n = f.get;",
        "Fut<Int> f = this!m(); f = far!m(); n = f.get;",
        "Fut<Int> f = this!m(); if (n > 0) await f?; if (n > 0) n = f.get;",
        "Fut<Int> f = this!m(); while (n > 0) { if (n == 1) n = f.get; suspend; }",
        "Fut<Int> f = this!m(); while (n > 0) { if (n == 1) n = f.get; f = far!m(); }",
        "Fut<Int> f = this!m(); try { await f?; } catch _ => n = f.get; n = f.get;",
        "I o = this; o = far; Fut<Int> f = o!m(); n = f.get;",
        "I o = new C(null); Fut<Int> f = o!m(); n = f.get;",
        "Fut<Int> f = far!m(); n = f.get; far = this;",
    ],
)
def test_gets_on_the_own_cog(statements):
    head = "interface I { Int m(); } class C(I far) implements I { Int n = 0; Fut<Int> kept;"
    assert_warns(f"{head} Int m() {{ {statements} return 1; }} }}")


@pytest.mark.parametrize(
    "text",
    [
        "{ Int «x» = 1; }",
        "{ Int «x» = 1; x = 2; }",
        "def Int f(Int unread) = let Int «x» = 1 in 2;",
        "def Int tap(f)(Int x) = let Unit done = f(x) in x;",
        "def Int f(List<Int> l) = let List<Int> «k» = map((Int x) => x)(l) in 1;",
        '{ Int «x» = 1; println("// allow: unused"); }',
        "{ Int _x = 1; foreach (k in list[1]) skip; }",
        "{ Int x = 1; [Cost: x] skip; Int y = 1; [Note: y] skip; }",
        "{ Int x = 1; switch (1) { x => skip; _ => skip; } } // allow: compares",
        "interface I { Int m(); } class C(I o) { Int z = 0; Unit k() { Fut<Int> f = o!m(); Int r = 0; r = o.m(); } }",
        "trait T = { Unit m() { Int «x» = 1; } } class A { uses T; } class B { uses T; }",
    ],
)
def test_unused_variables(text):
    assert_warns(text)


LIBRARY = "module L; export *; def Int f() = 1; data D = K; interface I {} trait T = { Int m() { return f(); } }"


@pytest.mark.parametrize(
    "module",
    [
        "«import * from L;» def Int g() = 1;",
        "import f, «D», «K» from L; def Int g() = f();",
        "import «L.f»; import L.K; def Bool g() = L.K == L.K;",
        "«import * from ABS.DC;» {}",
        "import * from L; class C implements I {}",
        "import * from L; class C { uses T; }",
        "import T, f from L; class C { uses T; }",
        "import * from L; export * from L;",
        "import f from L; export f;",
        "import * from L; [K] def Int g() = 1;",
        "import * from L; { [Note: f()] skip; }",
        "import * from ABS.DC; { [Cost: 1] skip; }",
        "import * from ABS.Scheduler; module Q; [Scheduler: head(queue)] class C {}",
        "import * from L; delta X; adds def Int M.g() = f();",
    ],
)
def test_unused_imports(module):
    assert_warns(f"{LIBRARY}module M; {module}")


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("class C(Set<Int> s) { { remove(s, 1); } }", "class C(Set<Int> s) { { s = remove(s, 1); } }"),
        ("class C(Int n) { { n == 1; } }", "class C(Int n) { { n = 1; } }"),
        ("{ [Cots: 1] skip; }", "{ [Cost: 1] skip; }"),
        ("import * from ABS.DC;\n{}", "{}"),
        ("import DC, Speed from ABS.DC; class C(DC d) {}", "import DC from ABS.DC; class C(DC d) {}"),
        ("import Speed, DC from ABS.DC; class C(DC d) {}", "import DC from ABS.DC; class C(DC d) {}"),
        (
            "class C { Unit m() { Fut<Unit> f = this!m(); f.get; } }",
            "class C { Unit m() { Fut<Unit> f = this!m(); await f?; f.get; } }",
        ),
    ],
)
def test_fixes(wrong, right):
    assert fixed(wrong) == right
    assert findings(right) == []


def test_the_papers_notation():
    assert_warns("m() { return 1; } main() { var «x» = 1; f := this!m(); r := «f».get; }", name="test.cog")
    assert_warns("m() { return 1; } main() { var x = 1; f := this!m(); await f; r := f.get; return x; }", name="a.cog")
    given = "k() { return 1; } m(o) { f := o!k(); r := f.get; var o = this; return r; }"
    assert_warns(given + " main() { p := new; x := m(p); return x; }", name="a.cog")


def test_what_an_annotation_evaluates_is_warned_about():
    assert_warns(
        "module M; import * from ABS.DC; { Maybe<Int> m = Nothing; [Cost: «case» m { Just(q) => q }] skip; }",
        "no branch for `Nothing`",
    )
