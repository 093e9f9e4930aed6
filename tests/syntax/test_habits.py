"""Hints for what other languages have, and the fixes that an editor offers."""

import pytest
from support.editing import findings, fixed, marked, plain


def in_a_method(statements):
    variables = 'Int i = 0; List<Int> l = Nil; Map<Int, Int> m = map[]; String s = "";'
    return f"class C {{ {variables} Unit go() {{ {statements} }} }}"


@pytest.mark.parametrize(
    ("statements", "message", "hint"),
    [
        ("while (True) { «break»; }", "ABS has no `break`", "end the loop through its condition"),
        ("while (True) «continue»;", "ABS has no `continue`", "under an `if`"),
        ("i = «l[0]»;", "`l` is a variable, and ABS has no indexing with brackets", "write `nth(l, 0)`"),
        ("«m[i + 1]» = 2;", "an element cannot be assigned", "`m = put(m, i + 1, ...)`"),
        ("«var» x = l;", "ABS does not declare with `var`", "as in `Int x = ...;`"),
        ("«let» x = l;", "ABS does not declare with `let`", "begins with its type"),
        ("«const» Int x = 1;", "ABS has no `const`", "[Final]"),
        ("«for» (Int k = 0; k < 3; k++) { i = k; }", "there is no `for` loop", "range(1, n)"),
        ("«for» k in l { i = k; }", "there is no `for` loop", "foreach (x in list)"),
        ("i = this.l«[»0];", "there is no indexing with brackets", "nth(list, index)"),
        ("i = tail(l)«[»0];", "there is no indexing with brackets", "nth(list, index)"),
        ("while (i«++» < 3) skip;", "there is no `++`", "a statement of its own"),
        ("s = toString(i«--»);", "there is no `--`", "a statement of its own"),
        ("i«++»;", "there is no `++`", "write `i = i + 1`"),
        ("this.i «*=» i + 1;", "there is no `*=`", "write `this.i = this.i * (i + 1)`"),
    ],
)
def test_one_error_names_the_habit(statements, message, hint):
    text = in_a_method(statements)
    (error,) = findings(text)
    assert (error.message, marked(plain(text), [error.span[1:]])) == (message, text)
    assert hint in error.hint


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("i++;", "i = i + 1;"),
        ("this.i--;", "this.i = this.i - 1;"),
        ("++i;", "i = i + 1;"),
        ("if (i > 0) i -= 2 - i;", "if (i > 0) i = i - (2 - i);"),
        ("--i;", "i = i - 1;"),
        ("i += case l { Nil => 0; _ => 1; };", "i = i + (case l { Nil => 0; _ => 1; });"),
        ("Map<Int, int> _x = m;", "Map<Int, Int> _x = m;"),
        ("i %= 2;", "i = i % 2;"),
        ("i = l[i + 1];", "i = nth(l, i + 1);"),
        ("i = m[0];", "i = lookupUnsafe(m, 0);"),
        ("s = s[1];", "s = substr(s, 1, 1);"),
        ('var _x = "a";', 'String _x = "a";'),
        ("int _x = 1;", "Int _x = 1;"),
        ("final Int _x = 1;", "[Final] Int _x = 1;"),
        ("for (x in l) i = x;", "foreach (x in l) i = x;"),
        ("i = 1\n i = 2;", "i = 1;\n i = 2;"),
        ("if (i = 1) skip;", "if (i == 1) skip;"),
        ("if (i > 1 and i < 3) skip;", "if (i > 1 && i < 3) skip;"),
        ("i = lenght(l);", "i = length(l);"),
        ("i = len(l);", "i = length(l);"),
        ("l = Cnos(1, l);", "l = Cons(1, l);"),
        ("i = i / 2;", "i = truncate(i / 2);"),
        ("println(i + 1);", "println(toString(i + 1));"),
        ("i = lookup(m, 1);", "i = fromJust(lookup(m, 1));"),
        ("go();", "this.go();"),
        ("Fut<Unit> f = this!go(); await f;", "Fut<Unit> f = this!go(); await f?;"),
        ("foreach (x in set[1]) i = x;", "foreach (x in elements(set[1])) i = x;"),
        ("i = 2 \u2212 1;", "i = 2 - 1;"),
    ],
)
def test_a_fix_gives_a_program_that_is_right(wrong, right):
    assert fixed(in_a_method(wrong)) == in_a_method(right)
    assert findings(in_a_method(right)) == []


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("class C { void m() {} }", "class C { Unit m() {} }"),
        ("interface I { void m(); }", "interface I { Unit m(); }"),
        ("class C { public Unit m() {} }", "class C { Unit m() {} }"),
        ("class C { private Int x = 1; }", "class C { Int x = 1; }"),
        ("public class C {}", "class C {}"),
        ("class C { Unit m(int x) {} }", "class C { Unit m(Int x) {} }"),
        ("{ DC _d = null; }", "import * from ABS.DC;\n{ DC _d = null; }"),
        (
            "module A; export f; def Int f() = 1; module B; def Int g() = f();",
            "module A; export f; def Int f() = 1; module B;\nimport f from A; def Int g() = f();",
        ),
    ],
)
def test_so_does_one_outside_a_method(wrong, right):
    assert fixed(wrong) == right
    assert findings(right) == []


@pytest.mark.parametrize(
    "statements",
    [
        "if (i > 0) { i += 1 } skip;",
        "i += 1\n s = toString(i);",
        "s = this.go();",
        "s = toString(go());",
        "(reverse(l));",
        "i += this.go();",
        "i == 1 / 2;",
        "Float f = 1.0; --f;",
        "[Final] List<Int> k = l; reverse(k);",
    ],
)
def test_no_fix_is_offered_that_would_not_compile(statements):
    found = findings(in_a_method(statements))
    assert found and [each.edit() for each in found] == [None] * len(found)


def test_the_papers_notation_has_its_own():
    assert [each.message for each in findings("main() { while 1 { break; } }", "a.cog")] == ["there is no `break`"]
    assert fixed("main() { i += 1; }", "test.cog") == "main() { i := i + 1; }"


def test_the_words_are_still_names():
    text = "def Int of(Int var) = var; { Int break = of(1); Int void = break; Int for = --void; println(`$for$`); }"
    assert findings(text) == []
