"""Hover, definitions, references and renaming."""

from pathlib import Path

import pytest
from support.editing import Editor, plain

from cogrt.errors import UsageError

SHAPES = """
// Has an area.
interface Shape {
    /** Its size,
     *  in m_2. */
    Rat area(Int scale);
}
data Tree<A> = Leaf | Node(A label, Tree<A>); // Of any arity.
class Square(Rat side) implements Shape {
    // How often it was asked.
    Int asked = 0;
    Rat area(Int scale) { foreach (step in list[1/2]) asked = asked + scale; return side; }
}
{ Shape shape = new Square(2); shape.area(label(Node(1, Leaf))); Pair<Int, String> _p = Pair(1, ""); }
"""


@pytest.mark.parametrize(
    ("word", "heading", "comment"),
    [
        ("{ Sh‸ape", "interface Shape", "Has an area."),
        ("shape.‸area", "Rat area(Int scale)", "Its size,  \nin m\\_2."),
        ("area‸(Int scale) {", "Rat area(Int scale)", "Its size,  \nin m\\_2."),
        ("new Squa‸re", "class Square(Rat side) implements Shape", ""),
        ("= ‸asked +", "Int asked", "How often it was asked."),
        ("+ ‸scale", "Int scale", ""),
        ("(‸step", "Rat step", ""),
        ("(‸Node(1", "data Tree<A> = Leaf | Node(A label, Tree<A>)", "Of any arity."),
        ("(‸label(", "def A label<A>(Tree<A> value)", "Of any arity."),
    ],
)
def test_hover_shows_the_type_and_the_comment(tmp_path, word, heading, comment):
    hover = Editor(tmp_path, SHAPES.replace(plain(word), word)).ask("hover")
    assert hover.contents.value == f"```abs\n{heading}\n```\n\n{comment}".strip()


def test_nothing_is_said_of_a_keyword_or_of_a_string(tmp_path):
    assert Editor(tmp_path, '{ Int x = 1; println("‸x"); }').ask("hover") is None
    assert Editor(tmp_path, "{ sk‸ip; }").ask("references", True) == []


@pytest.mark.parametrize(
    "text",
    [
        "def Int «f»() = 1; def Int g(Int f) = ‸f() + f;",
        "def Int g(Int f) = let Int «f» = f in f‸;",
        "interface I { Unit «m»(); } class C implements I { Unit ‸m() {} }",
        "class C(Int «x») { Unit m(Int x) { this.‸x = x; } }",
        "def A f<«A»>(‸A a) = a;",
        "module A; export *; data «D» = D; module B; import * from A; def Bool f(A.‸D d) = True;",
        "module «A»; export *; data D = D; module B; import * from A; def Bool f(‸A.D d) = True;",
        "trait «T» = { Unit m() {} } class C { uses ‸T; }",
        "class C { Unit m(Int «x») { if (‸x > 0) { Int y = 1 + ; } } }",
        'class C { Unit m(Int «x») { println(toString(‸x)); println("never ends); } }',
        "def Int f(Int «x») = ‸x",
    ],
)
def test_definitions(tmp_path, text):
    (editor := Editor(tmp_path, text)).assert_marked(editor.ask("definitions"))


def test_a_definition_may_be_in_the_library_and_lead_on_from_there(tmp_path):
    editor = Editor(tmp_path, "def List<Int> f() = append‸right(Nil, 1);")
    (found,) = editor.ask("definitions")
    text = Path(found.uri.removeprefix("file://")).read_text()
    line = text.split("\n")[found.range.start.line]
    assert line[found.range.start.character : found.range.end.character] == "appendright"
    editor.answers.open(found.uri, "abs", text)
    found.range.start.character = line.index("concatenate")
    assert "def List<A> concatenate<A>" in editor.answers.hover(found.uri, found.range.start).contents.value
    assert editor.answers.diagnostics(found.uri) == {found.uri: []}


FAMILIES = {
    "a local": "class C(Int x) { Unit m(Int «‸x») { this.x = «x»; [Note: «x»] println(`$«x»$`); } { x = 1; } }",
    "a pattern": "def Int f(Pair<Int, Int> p) = case p { Pair(«k», «k») => «‸k» | Pair(k, _) => k };",
    "a method": """interface I { Unit «m»(); } interface J { Unit «m»(); } interface K { Unit m(); }
        class A implements I, J { Unit «m»() { this!«m»(); } } class B implements J { Unit «‸m»() {} }
        class C implements K { Unit m() {} } { I i = new A(); await i!«m»(); K k = null; k.m(); }""",
    "an accessor": "data D = A(Int «‸v») | B(Bool, Int «v»); def Int f(D v) = «v»(v);",
    "a constructor": "data D = «D»(Int); def D f(D d) = case d { «‸D»(n) => «D»(n) };",
    "a type": "data «‸D» = D(List<«D»>); type S = «D»; interface I { «D» m(Pair<Int, «D»> p); }",
    "an interface": "interface «I» {} interface J extends «I» {} class I implements «‸I» { «I» b = this as «I»; }",
    "in a trait": "trait T = { Unit m() { «x» = 1; } } class A(Int «‸x») { uses T; } class B(Int «x») { uses T; }",
    "a given function": "def Int t(«‸f»)(Int n) = «f»(n) + foldl((Int a, Int b) => «f»(a))(Nil, n); def Int f() = 1;",
    "a function in a scheduler": """import * from ABS.Scheduler; def Process «‸s»(List<Process> q) = head(q);
        [Scheduler: «s»(queue)] class C {}""",
    "after astral text": '{ Int «x» = 1; println("𝄞𝄞\u2028\x0c" + toString(«‸x»)); /* 𝄞 */ «x» = 2; }',
    "a method in a delta": """module M; class C { Int «‸m»() { return 1; } Unit run() { this.«m»(); } }
        delta D; modifies class M.C { modifies Int «m»() { return 2; } }
        productline L; features F; delta D when F; product P(F);""",
    "in a heading's annotation": "class C(Int n) { [Spec: Requires(«n» > 0)] Unit m(Int «‸n») {} }",
    "a class in a delta": "module M; class «‸C» {} delta D; uses M; modifies class «C» {} removes class M.«C»;",
    "a constructor never ordered": "data P = «‸High» | Low; def Bool f(P p) = p == «High» && 1 < size(set[1]);",
    "across files": {
        "a.abs": "module A; export «f»; def Int «‸f»() = 1;",
        "b/b.abs": "module B; import «f» from A; import A.«f»; def Int g() = «f»() + A.«f»();",
        "c.abs": "module C; def Int f() = 2;",
    },
    "a module": {"a.abs": "module «‸A»; export *; def Int f() = 1;", "b.abs": "import * from «A»; { «A».f(); }"},
    "in a file that two programs share": {
        "one/main.abs": "module Main; import * from Shared; def Int g() = «‸f»();",
        "two/main.abs": "module Main; import * from Shared; def Int g() = «f»();",
        "shared.abs": "module Shared; export *; def Int «f»() = 1;",
        "other/main.abs": "module Main; import * from Shared; def Int g() = f();",
        "other/shared.abs": "module Shared; export *; def Int f() = 1;",
    },
    "a param": {"a.cog": "param «n» = 3; main() { x := «‸n» + 1; m(«n»); } m(n) { return n; }"},
    "an attribute": {"a.cog": "main() { «x» := 1; m(); } m() { return «‸x»; } k(x) { return x; }"},
    "a var": {"a.cog": "main() { var «x» = 1; if «x» > 0 { var «x» = 2; } return «‸x»; }"},
    "a method of .cog": {"a.cog": "main() { f := this!«‸m»(); «m»(); }", "b.cog": "«m»() { return 1; }"},
}


@pytest.mark.parametrize("case", FAMILIES)
def test_references_and_renaming_find_the_same_names(tmp_path, case):
    editor = Editor(tmp_path, FAMILIES[case])
    editor.assert_marked(editor.ask("references", True))
    old = next(text for text in editor.files.values() if "‸" in text).partition("‸")[2].partition("»")[0]
    new = "Neu" if old[0].isupper() else "größer"
    expected = {name: text.replace("‸", "").replace(f"«{old}»", new) for name, text in editor.files.items()}
    assert editor.after(editor.ask("rename", new)) == expected


def test_an_export_of_two_things_does_not_join_their_references(tmp_path):
    editor = Editor(tmp_path, "module A; export «P»; data «‸P» = P(Int); def «P» f() = P(1);")
    editor.assert_marked(editor.ask("references", True))


@pytest.mark.parametrize(
    "text", ["// Of f.\ndef Int f() = 1; def Int ‸g() = 2;", "// allow: unused\ndef Int ‸g() = 2;"]
)
def test_a_comment_on_something_else_is_not_shown(tmp_path, text):
    assert Editor(tmp_path, text).ask("hover").contents.value == "```abs\ndef Int g()\n```"


def test_references_may_leave_declarations_out(tmp_path):
    editor = Editor(tmp_path, "interface I { Unit m(); } class C implements I { Unit ‸m() { this.«m»(); } }")
    editor.assert_marked(editor.ask("references", False))


@pytest.mark.parametrize(
    ("text", "new", "reason"),
    [
        ("def Int f() = ‸length(Nil);", "size2", "declared by the library"),
        ("def Int f(Int ‸x) = x;", "X", "starts with a small letter"),
        ("def Int f(Int ‸x) = x;", "while", "no keyword"),
        ("def Int f(Int ‸x) = x;", "a b", "one word"),
        ("def Int f(Int ‸x) = x;", "M.y", "one word"),
        ("def Int f(Int ‸x, Int y) = x;", "y", "the parameter `y` is declared twice"),
        ("def Int f(Int ‸x) = let Int y = 1 in x + y;", "y", "would mean something else"),
        ("def Int f(Int ‸x) = case 1 { y => y };", "y", "would mean something else"),
        ("def Int ‸f(List<Int> l) = 1; def Int g() = length(Nil);", "length", "would mean something else"),
        ("class C { Unit ‸run() {} }", "go", "started because of its name"),
        ("class C { Unit ‸go() {} }", "run", "started by itself"),
        ("def Int ‸f() = 1; def Int g() = f() + ;", "h", "mend the error at"),
        ("module M; def Int ‸f() = 1; delta D; adds def Int M.g() = f();", "h", "cannot tell what `f` means at"),
        ("def Int ‸f() = builtin;", "h", "foreign"),
        ("data R = ‸Hit(Int n); def List<R> look() = builtin;", "Found", "the Python of `look`"),
        ("data R = Hit(Int ‸n); def Int look(R r) = builtin;", "k", "the Python of `look`"),
        ("data C = ‸A | B; def Bool f(List<C> l) = foldl(max)(l, A) == B;", "Z", "ordered by name"),
        ("data C = ‸A | B; { [Cost: when A < B then 1 else 5] skip; }", "Z", "ordered by name"),
        (
            "module M; class C { Int ‸x = 1; } delta D; modifies class M.C { adds Int y = 2; } productline L; "
            f"features F, G; delta D when F; {' '.join(f'product P{n}(G);' for n in range(8))} product Q(F);",
            "y",
            "declared twice",
        ),
        (
            {"a.abs": "module A; export *; def Int ‸f(Int a, Int b) = 0;", "b.abs": "import * from A; { max(1, 2); }"},
            "max",
            "something else",
        ),
        ({"a.cog": "m() { ‸x := 1; }", "b.cog": "main() { y := 2; m(); }"}, "y", "something else"),
        ("data P = ‸High | Low; def Bool f(List<P> p) = p < p;", "Urgent", "ordered by name"),
        ("data P = ‸High | Low; data Q = Q(P); def Int f(Q q) = size(set[q]);", "Urgent", "ordered by name"),
        ("exception ‸A; exception C; def X f<X>(X x) = max(x, x);", "D", "ordered by name"),
        (
            'import * from ABS.Scheduler; def Bool f(Process p) = method(p) == "m"; class C { Unit ‸m() {} }',
            "k",
            "string at",
        ),
        (
            'import * from ABS.Scheduler; def Int f(Process p) = case method(p) { "m" => 1 | _ => 2 };'
            "class C { Unit ‸m() {} }",
            "k",
            "string at",
        ),
        (
            {
                "a.abs": "module A; export *; data P = ‸High | Low; def P top() = High;",
                "c.abs": "module C; import * from A; { println(toString(top() < Low)); }",
            },
            "Urgent",
            "ordered by name",
        ),
        (
            "module M; class C { Int ‸x = 1; Unit run() {} } { new C(); } delta D(Int k); uses M;"
            "modifies class C { modifies Unit run() { println(toString(x + k)); } }"
            "productline L; features F; delta D(3) when F; product P(F);",
            "k",
            "something else",
        ),
        ("type ‸Limit = Duration; { [Limit: Duration(3)] skip; }", "Deadline", "goes by its spelling"),
    ],
)
def test_a_renaming_that_would_change_the_program_is_refused(tmp_path, text, new, reason):
    with pytest.raises(UsageError, match=reason):
        Editor(tmp_path, text).ask("rename", new)
