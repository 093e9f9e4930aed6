"""What is inferred for each kind of program, and what is said where nothing is."""

import re
from fractions import Fraction

import pytest
from support.simulation import program_of, simulate

import cogrt
from cogrt.inference.effort import Effort
from cogrt.inference.simplex import LinearProgram

N = "def Int n() = 7; def Int m() = 3;\n"
EXACT = {
    "a loop": ("{ Int i = 0; while (i < n()) i = i + 1; }", "O(n)"),
    "steps of two": ("{ Int i = n(); while (i > 0) i = i - 2; }", "O(n)"),
    "a triangle": ("{ foreach (i in range(1, n())) foreach (j in range(1, i)) skip; }", "O(n^2)"),
    "three deep": (
        "{ foreach (i in range(1, n())) foreach (j in range(1, m())) foreach (k in range(1, n())) skip; }",
        "O(m*n^2)",
    ),
    "a product": ("{ Int i = 0; while (i < n() * m()) i = i + 1; }", "O(m*n)"),
    "what a loop leaves": ("{ Int x = 0; foreach (i in range(1, n())) x = x + 2; while (x > 0) x = x - 1; }", "O(n)"),
    "halving": ("{ Int x = n(); while (x > 0) x = truncate(x / 2); }", "O(log n)"),
    "doubling": ("{ Int x = 1; while (x <= n()) x = 2 * x; }", "O(log n)"),
    "a string": (
        """{ String s = ""; foreach (i in range(1, n())) s = s + "ab";
        while (s != "") s = substr(s, 1, strlen(s) - 1); }""",
        "O(n)",
    ),
    "a set": ("{ Set<Int> s = set(range(1, n())); while (hasNext(s)) { Int x = take(s); s = remove(s, x); } }", "O(n)"),
    "a map": (
        "{ Map<Int, Int> m = map[]; foreach (i in range(1, n())) m = put(m, i, i); foreach (v in values(m)) skip; }",
        "O(n)",
    ),
    "own data through a function": (
        """data Stack = Bottom | On(Int, Stack);
        def Stack of(Int k) = when k <= 0 then Bottom else On(k, of(k - 1));
        { Pair<Stack, Bool> p = Pair(of(n()), True); Stack s = fst(p);
          while (s != Bottom) s = case s { On(_, rest) => rest }; }""",
        "O(n)",
    ),
    "branching": (
        """interface T { Unit go(Int d); }
        class T implements T { Unit go(Int d) { if (d > 0) { this!go(d - 1); this.go(d - 1); } } }
        { T t = new T(); t!go(n()); }""",
        "O(2^n)",
    ),
    "a field as the counter of calls": (
        """class C(Int left) { Unit run() { this!tick(); }
        Unit tick() { if (left > 0) { left = left - 1; this!tick(); } } } { new C(n()); }""",
        "O(n)",
    ),
    "a call from a recovery block": (
        """exception E; class C { Unit run() { throw E; } Unit w() { foreach (i in range(1, n())) skip; }
        recover { E => { skip; this!w(); } } } { new C(); }""",
        "O(n)",
    ),
    "a switch without branches": ("{ foreach (i in range(1, n())) skip; switch (n()) { } }", "O(n)"),
    "an init block": (
        "class C(Int k) { { foreach (i in range(1, k)) skip; } } { new local C(n()); new C(m()); }",
        "O(m + n)",
    ),
}
SERVER = """interface S { Unit add(Int job); }
class S implements S { List<Int> jobs = Nil;
    Unit add(Int job) { jobs = Cons(job, jobs); }
    Unit run() { while (True) { await jobs != Nil; jobs = tail(jobs); } } }
{ S s = new S(); foreach (i in range(1, n())) s!add(i); }"""
RUNNER = """interface Runner { Unit race(); Unit extend(); }
class Runner(Int limit) implements Runner {
    Unit race() { Int lap = 0; while (lap < limit) { suspend; lap = lap + 1; } }
    Unit extend() { limit = CHANGE; } }
{ Runner r = new Runner(n()); r!race(); r!extend(); }"""


def bound(source, name="test.abs", **options):
    return cogrt.bound(program_of(source, name), **options)


def steps_of(source, name="test.abs"):
    return simulate(source, name=name).report().instructions


@pytest.mark.parametrize("name", EXACT)
@pytest.mark.first_cases(4)
def test_the_bound_is_the_count(name):
    source, growth = EXACT[name]
    total = bound(N + source).total
    assert (total.at(n=7, m=3), total.growth) == (steps_of(N + source), growth), total


def test_a_server_is_paid_from_all_that_is_ever_added_to_its_queue():
    total = bound(N + SERVER).total
    assert total.growth == "O(n)" and 0 <= total.at(n=7) - steps_of(N + SERVER) <= 4


@pytest.mark.parametrize("calling_back", ["new local B(this);", "I b = new local B(null); b.poke(this);"])
def test_a_task_that_is_sent_during_an_init_block_sees_what_the_block_assigns_afterwards(calling_back):
    source = f"""{N} interface I {{ [Atomic] Unit poke(I other); }}
    class B(I a) implements I {{ {{ if (a != null) a.poke(null); }}
        [Atomic] Unit poke(I other) {{ other.poke(null); }} }}
    class A implements I {{ Int k = 0; {{ {calling_back} k = 9 * n(); }}
        [Atomic] Unit poke(I other) {{ if (k == 0) this!work(); }}
        Unit work() {{ Int i = 0; while (i < k) i = i + 1; }} }} {{ new A(); }}"""
    assert bound(source).by_method["A.work"].at(n=7) >= 2 * 63 + 3


def test_a_limit_that_another_task_raises_counts_in_full():
    method = bound(N + RUNNER.replace("CHANGE", "limit + m()")).by_method["Runner.race"]
    assert method.at(n=7, m=3) == 3 * 10 + 3


def test_the_parts_are_by_class_method_and_site():
    result = bound(N + EXACT["an init block"][0], assume="n >= 0 and m >= 0")
    assert {name: each.text for name, each in result.by_site.items()} == {
        "test.abs:2:57": "3",
        "test.abs:2:59": "2*n + 1",
        "test.abs:2:77": "2*m + 1",
    }
    assert result.by_class["C"] == result.by_method["C.<init>"] == ("2*m + 2*n + 2", "O(m + n)")


def test_a_cost_model_weighs_the_statements_and_a_free_loop_needs_no_bound():
    source = N + "class C { } { foreach (i in range(1, n())) new C(); while (True) skip; }"
    assert bound(source).total is None and bound(source, cost_model="memory").total.text == "nat(n)"


def test_one_call_is_bounded_by_its_arguments_and_fields():
    source = """interface P { Unit greet(List<Int> guests, Int times); Unit leave(); }
    class P(Int rooms) implements P {
        Unit greet(List<Int> guests, Int times) { foreach (g in guests) this!knock();
            while (times > 0) times = times - 1; }
        Unit knock() { foreach (r in range(1, rooms)) skip; }
        Unit leave() { rooms = CHANGE; } }"""
    total = bound(source.replace("CHANGE", "rooms - 1"), method="P.greet").total
    assert total.text == "2*nat(rooms)*size(guests) + 2*nat(times) + 4*size(guests) + 3"
    assert total.at({"size(guests)": 2}, rooms=5, times=1) == 33
    (reason,) = bound(source.replace("CHANGE", "rooms + 1"), method="P.greet").reasons
    assert "`rooms` may be raised by P.leave" in reason


@pytest.mark.parametrize(
    ("source", "hint"),
    [
        (RUNNER.replace("CHANGE", "limit * 20"), "`limit` may be raised by Runner.extend while this task waits here"),
        ("{ while (True) skip; }", "its condition is always true"),
        ("{ Rat t = 0; while (t < 1) t = t + 1/2; }", "the size of a Rat is not followed"),
        ("def Int any() = builtin; { Int k = any(); while (k > 0) k = k - 1; }", r"depends on `any\(\)` at test.abs:2"),
        ("{ Int i = n(); while (i != 0) i = i - 1; }", "nothing was found that shrinks with every turn"),
        ("class C { Unit run() { this!run(); } } { new C(); }", "the recursion of C.run"),
        (
            "{ Int x = 2; foreach (i in range(1, n())) x = x * x; while (x > 0) x = x - 1; }",
            "found no bound for this loop",
        ),
    ],
)
def test_where_there_is_no_bound_it_says_why(source, hint):
    result = bound(N + source)
    assert result.total is None and re.search(hint, result.reasons[0]), result.reasons
    with pytest.raises(cogrt.CogrtError, match="found no bound for the total"):
        result.check()


@pytest.mark.parametrize(
    "source",
    [
        # Each of these can loop for ever, though it would end if what it tests were what it seems.
        "def Bool within<A>(A a, A b, A c) = a < b && b < c; { while (within(0, 1/2, 1)) skip; }",
        """interface I { Int one(); } class C implements I { Int one() { return 1; } }
        { I c = new C(); Fut<Int> f = c!one(); Fut<Int> g = c!one(); while (f != g) skip; }""",
        """interface I { Unit back(); Unit go(I c); }
        class D implements I { Unit back() { } Unit go(I c) { c.back(); } }
        class C implements I { Int k = 3; Unit back() { k = k + 1; } Unit go(I c) { }
            Unit run() { I d = new local D(); while (k > 0) { k = k - 1; d.go(this); } } } { new C(); }""",
        "data P = Low | High | Some(Int); { while (max(Low, High) != min(Low, High)) skip; }",
        "exception E; class C { Unit run() { throw E; } recover { E => this!run(); } } { new C(); }",
        """data D = V(Int, Int, Int, Int, Int, Int, Int, Int, Int, Int, Int) | V1(Int); def Int any() = builtin;
        { Int k = case V1(any()) { V1(x) => x | _ => 0 }; while (k > 0) k = k - 1; }""",
        "{ Set<Int> s = set[1, 2]; Int x = take(s); while (hasNext(s)) s = remove(s, x); }",
        "{ Int i = 1; while (i > 0) try { Int x = truncate(1 / (i - 1)); i = i - 1; } catch _ => skip; }",
    ],
)
def test_no_bound_is_claimed_for_a_loop_that_only_seems_to_end(source):
    assert bound(source).total is None


def test_in_the_papers_notation_a_future_is_not_its_result():
    assert bound("zero() { return 0; } main() { f := this!zero(); while (f != 0) { skip; } }", "t.cog").total is None


def test_work_before_a_call_that_never_returns_is_counted():
    source = """interface I { Int never(); } class C implements I { Int never() { await False; return 1; } }
    { I c = new C(); Fut<Int> f = c!never(); foreach (i in range(1, n())) skip;
    Int k = f.get; while (k > 0) k = k - 1; }"""
    assert bound(N + source).total.at(n=100) > 200


def test_a_time_limit_ends_in_not_found():
    result = bound(N + SERVER, seconds=1e-9)
    assert result.total is None and "the time limit" in result.reasons[0]


def test_the_solvers_answer_counts_only_if_it_is_exact(monkeypatch):
    program = LinearProgram()
    (rows := program.new_rows()).add(program.new_column(1), {(): 30_011}, 1)
    rows.require({(): 1}, 7)
    assert program.solution(Effort(60)) == {0: Fraction(7, 30_011)}
    monkeypatch.setattr(program, "_proposal", lambda _: {})
    assert program.solution(Effort(60)) is None
