"""Python must not show through: not its names, its limits on nesting, or its C stack."""

import builtins
import keyword

import pytest
from support.commands import cogrt, slow

from cogrt.runtime.primitives.environment import RESERVED_NAMES
from cogrt.syntax.lexer import ABS_KEYWORDS


@pytest.fixture
def output(write):
    return lambda source, command="run": cogrt(command, write(source)).stdout.split()


def test_any_name_will_do(output):
    wanted = {
        *keyword.kwlist,
        *dir(builtins),
        *RESERVED_NAMES,
        "cost",
        "cog",
        "watches",
        "id",
        "init",
        "f_x",
        "m_m",
        "x_2",
        "été",
        "__x",
    }
    names = sorted(name for name in wanted - ABS_KEYWORDS - {"destiny", "println"} if not name[0].isupper())
    classes = sorted(name for name in wanted if name[0].isupper())
    source = "".join(f"def Int {name}(Int {name}) = {name} + 1;\n" for name in names)
    source += "".join(f"class {name} {{ }}\n" for name in classes)
    members = "".join(
        f"Int {name} = 1; Int {name}(Int {name}) {{ return {name}({name}) + this.{name}; }}\n" for name in names
    )
    steps = "".join(f"Int {name} = this.{name}(x); x = {name};\n" for name in names)
    source += f"class K {{ {members} Unit run() {{ Int x = 0; {steps} suspend; println(`$x$`); }} }}"
    source += "{ new K(); " + "".join(f"new local {name}();" for name in classes) + " }"
    assert output(source, "verify") == [str(2 * len(names))]


NESTED = {
    "loops": (
        "".join(f"Int i{n} = 0; while (i{n} < 1) {{ i{n} = i{n} + 1; " for n in range(50))
        + "suspend; x = 7;"
        + "}" * 50,
        "7",
    ),
    "foreach": ("".join(f"foreach (i{n} in list[1]) " for n in range(50)) + "x = i0 + i49;", "2"),
    "tries": (
        "try { x = x + 1; " * 50
        + "x = x % 0;"
        + "} catch NullPointerException => skip; finally x = x + 1;" * 49
        + "} catch _ => skip;",
        "99",
    ),
    "else-if": ("x = 999; " + " else ".join(f"if (x == {n}) {{ x = {2 * n}; }}" for n in range(1000)), "1998"),
    "switch": ("switch (999) {" + "".join(f"{n} => x = {n};" for n in range(1000)) + "}", "999"),
    "case": ("x = case x + 999 {" + "|".join(f"{n} => {n}" for n in range(1000)) + "};", "999"),
    "when": ("x = " + "".join(f"when x > {n} then 0 else " for n in range(1000)) + "5;", "5"),
    "constructors": ("x = length(" + "Cons(x, " * 2000 + "Nil" + ")" * 2001 + ";", "2000"),
    "types": ("x = strlen(toString(" + "Just(" * 2000 + "1" + ")" * 2002 + ";", "12001"),
    "pattern": ("x = case range(1, 2000) { " + "Cons(_, " * 1999 + "Cons(y, Nil" + ")" * 2000 + " => y };", "2000"),
    "sum": ("x = " + " + ".join(["1"] * 4000) + ";", "4000"),
    "parentheses": ("x = " + "(" * 4000 + "3" + ")" * 4000 + ";", "3"),
    "lets": ("x = " + "let Int x = x + 1 in " * 1000 + "x;", "1000"),
    "lambdas": (
        "x = " + "".join(f"head(map((Int a{n}) => " for n in range(40)) + "a0 + a39" + ")(list[2]))" * 40 + ";",
        "4",
    ),
    "blocks": ("{" * 4000 + "x = 1;" + "}" * 4000, "1"),
}


@pytest.mark.parametrize("name", NESTED)
@pytest.mark.first_cases(1)
def test_deep_nesting(name, write):
    body, result = NESTED[name]
    path = write(f"{{ Int x = 0; {body} println(toString(x)); }}")
    assert cogrt("verify", path).stdout.strip() == result
    compile(cogrt("compile", path).stdout, "generated", "exec")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("{ Int x = " + "(" * 100_000, "limit of 5,000 levels"),
        ("{" * 100_000, "limit of 5,000 levels"),
        (" " * (9 << 20), "limit of 8 MiB"),
    ],
    ids=["expression", "block", "size"],
)
def test_limits_are_stated(source, message, write):
    assert message in cogrt("check", write(source), status=2).stderr


def test_huge_integers_are_read_sent_and_printed(output):
    digits = "7" * 100_000
    source = f"""interface I {{ Int same(Int n); }} class C implements I {{ Int same(Int n) {{ return n; }} }}
    {{ I o = new C(); Int n = await o!same({digits}); println(`$n$`); }}"""
    assert output(source) == [digits]


RECURSIVE = """
def Int depth(Int n) = when n == 0 then 0 else 1 + depth(n - 1);
def Bool loop(Int n) = n == 0 || loop(n - 1);
interface I { Int plain(Int n); Int waiting(Int n); }
class C implements I {
    Int plain(Int n) { Int r = 0; if (n != 0) { r = this.plain(n - 1); r = r + 1; } return r; }
    Int waiting(Int n) { Int r = 0; if (n != 0) { r = this.waiting(n - 1); r = r + 1; } else suspend; return r; }
}
"""


@pytest.mark.parametrize("call", ["depth(N)", *slow("o.plain(N)", "o.waiting(N)")])
def test_recursion_is_a_million_deep_and_endless_recursion_throws(call, output):
    million, endless = (f"Int r = {call.replace('N', n)}; println(`$r$`);" for n in ("1000000", "-1"))
    main = f"{{ I o = new local C(); {{ {million} }} try {{ {endless} }} catch e => println(`$e$`); }}"
    assert output(RECURSIVE + main) == ["1000000", "StackOverflowException"]


def test_a_partial_function_may_hand_itself_ever_new_functions(output):
    source = """def Int nest(f)(Int n, Int k) = when n == 0 then f(0) else nest((Int x) => f(x) + k)(n - 1, k);
    { println(toString(nest((Int x) => x)(100000, 2))); }"""
    assert output(source) == ["200000"]


def test_a_self_tail_call_takes_no_stack(output):
    assert output(RECURSIVE + "{ println(`$loop(4000000)$`); }") == ["True"]


@pytest.mark.parametrize(
    ("sort", "make", "characters"),
    [("List<Int>", "copy(1, 1000000)", 2_000_005), ("Deep", "wrap(End, 1000000)", 7_000_003)],
)
@pytest.mark.first_cases(1)
def test_deep_values_are_built_sent_compared_printed_and_freed(sort, make, characters, output):
    source = f"""
    data Deep = End | On(Deep, Int);
    def Deep wrap(Deep d, Int n) = when n == 0 then d else wrap(On(d, 12), n - 1);
    interface I {{ Bool check({sort} v); }}
    class C implements I {{ Bool check({sort} v) {{ {sort} own = {make}; return v == own && !(v < own); }} }}
    {{ I o = new C(); {sort} v = {make}; Bool same = await o!check(v); println(`$same$ $strlen(toString(v))$`); }}"""
    assert output(source) == ["True", str(characters)]


def test_a_tree_that_shares_its_parts_is_sent_as_it_is_stored(output):
    source = """
    data Tree = Leaf | Node(Tree, Tree);
    def Tree grow(Tree t, Int n) = when n == 0 then t else grow(Node(t, t), n - 1);
    def Int height(Tree t) = case t { Leaf => 0 | Node(l, _) => 1 + height(l) };
    interface I { Int measure(Tree t); } class C implements I { Int measure(Tree t) { return height(t); } }
    { I o = new C(); Int h = await o!measure(grow(Leaf, 100)); println(`$h$`); }"""
    assert output(source) == ["100"]


def test_a_long_chain_of_objects_is_freed(output):
    source = """interface I {} class C(I next) implements I {}
    { I head = null; foreach (n in range(1, 300000)) head = new local C(head); head = null; println("freed"); }"""
    assert output(source) == ["freed"]
