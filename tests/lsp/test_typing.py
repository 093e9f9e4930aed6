"""Completion, signature help and the outline, mostly in text that does not parse."""

from random import Random

import pytest
from support.commands import ROOT
from support.editing import EVERYWHERE, Editor

from cogrt.errors import UsageError

AROUND = """module M; import * from ABS.DC;
interface Above { Unit up(); } interface I extends Above { Int add(Int a, Int b); }
class C(I peer) implements I {
    List<I> all = Nil;
    Unit up() { Int elsewhere = 0; }
    Int add(Int a, Int b) {
        Fut<Int> f = peer!add(1, 2);
        if (a > 0) { Int gone = 1; }
        foreach (item in all) {
            HERE
        }
        Int later = 1;
        return later;
    }
}"""


def offered(tmp_path, files):
    return [item.label for item in Editor(tmp_path, files).ask("completions")]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("peer.‸", "up add"),
        ("peer!‸", "up add"),
        ("Int n = await item!a‸", "up add"),
        ("this.‸", "peer all up add"),
        ("this!‸;", "up add"),
        ("this.peer.‸", "up add"),
        ("if (nth(all, length(all) - 1).‸", "up add"),
        ("I other = head(all)\n other!‸", "up add"),
        ("Int n = f.‸", "get"),
        ("foreach (each in all) each.‸", "up add"),
        ("switch (all) { Cons(first, _) => first!u‸ }", "up add"),
        ("a.‸", ""),
        ("// peer.‸", ""),
        ('println("peer.‸', ""),
        ("println(`peer.‸`);", ""),
        ("println(`$peer.‸", "up add"),
        ("I o = new ‸", "C DeploymentComponent CloudProvider local"),
    ],
)
def test_members(tmp_path, line, expected):
    assert offered(tmp_path, AROUND.replace("HERE", line)) == expected.split()


@pytest.mark.parametrize("line", ["‸", "a = ‸", "a = le‸ + 1;", "if (!‸", "if (a > 0) !‸", "/* c */ pri‸"])
def test_what_is_in_scope_comes_first(tmp_path, line):
    labels = offered(tmp_path, AROUND.replace("HERE", line))
    assert labels[:6] == ["item", "f", "b", "a", "all", "peer"]
    assert {"length", "Cons", "thisDC", "Above", "while"} <= set(labels)
    assert not {"gone", "later", "elsewhere", "_series", "up"} & set(labels)


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("def Int f(Int n) = ‸", "n"),
        ("def Int f(Int n) = max(1, ‸\ndef Int g() = 1;", "n"),
        ("def Int f(List<Int> l) = case l { Nil => 0 | Cons(h, t) => ‸ };", "t h l"),
        ("def Int f(Int n) = let Int k = 1 in foldl((Int x, Int y) => ‸)(Nil, 0);", "y x k n"),
        ("{ Int n = 1 +; Int k = 2\n ‸ }", "k n"),
        ("module A; export f; def Int f() = 1; def Int g() = 1; module B; import * from A; def Int h() = A.‸", "f"),
        ({"a.cog": "param n = 1; m(p) { var v = 1; x := ‸ }"}, "v p x n m"),
        ({"a.cog": "m() { skip; } main() { o := new; f := o!‸ }"}, "m main"),
    ],
)
def test_functions_modules_and_the_papers_notation(tmp_path, text, first):
    assert offered(tmp_path, text)[: len(first.split())] == first.split()


@pytest.mark.parametrize(
    ("line", "label", "active"),
    [
        ("peer!add(‸", "Int add(Int a, Int b)", "Int a"),
        ("peer.add(max(1, 2), ‸)", "Int add(Int a, Int b)", "Int b"),
        ("a = nth(list[1, 2, ‸", "def A nth<A>(List<A> items, Int n)", "List<A> items"),
        ('a = nth(all, (strlen(",") + ‸', "def A nth<A>(List<A> items, Int n)", "Int n"),
        ("peer!add(let Pair<Int, Int> p = Pair(1, 2), Int q = 1 in ‸", "Int add(Int a, Int b)", "Int a"),
        ("peer!add(1, case a { 1 => 2; _ => ‸", "Int add(Int a, Int b)", "Int b"),
        ("new local C(‸", "class C(I peer) implements I", "I peer"),
        ("all = Cons(peer, ‸", "Cons(A head, List<A> tail)", "List<A> tail"),
        ("a = foldl(max)(Nil, ‸", "def B foldl<A, B>(f)(List<A> items, B start)", "B start"),
        ("a = foldl(‸", "def B foldl<A, B>(f)(List<A> items, B start)", "f"),
    ],
)
def test_signature_help(tmp_path, line, label, active):
    (signature,) = (found := Editor(tmp_path, AROUND.replace("HERE", line)).ask("signatures")).signatures
    assert (signature.label, label[slice(*signature.parameters[found.active_parameter].label)]) == (label, active)


def test_there_is_none_outside_a_call(tmp_path):
    assert Editor(tmp_path, AROUND.replace("HERE", "a = max(1, 2); while (‸")).ask("signatures") is None


def names(symbols):
    return [(each.name, names(each.children)) if each.children else each.name for each in symbols]


def test_the_outline(tmp_path):
    editor = Editor(tmp_path, AROUND.replace("HERE", "peer.") + " data D = A(Int a) | B; def Int f() = ; {}")
    members = [("Above", ["up"]), ("I", ["add"]), ("C", ["peer", "all", "up", "add"]), ("D", ["A", "B"])]
    assert names(editor.answers.outline(editor.uri)) == [("M", [*members, "f", "main block"])]
    editor = Editor(tmp_path, {"a.cog": "param n = 1; main() { x := n; }"})
    assert names(editor.answers.outline(editor.uri)) == ["n", "main"]


EXAMPLES = sorted(path for path in (ROOT / "examples").rglob("*") if path.suffix in (".abs", ".cog"))


@pytest.mark.soak
@pytest.mark.seeds(25)
def test_no_damaged_text_makes_a_request_fail(tmp_path, generated_seed):
    chance = Random(generated_seed)
    text = (path := chance.choice(EXAMPLES)).read_text()
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(text))
        text = text[:at] + chance.choice(["", "", *'.!({};"`[']) + text[at + chance.choice([0, 1, 5, 40, 400]) :]
    editor = Editor(tmp_path, {path.name: text[:at] + "‸" + text[at:]})
    assert editor.uri in editor.answers.diagnostics(editor.uri)
    for question, *more in [["hover"], ["definitions"], ["references", True], ["completions"], ["signatures"]]:
        editor.ask(question, *more)
    editor.answers.actions(editor.uri, EVERYWHERE)
    for symbol in editor.answers.outline(editor.uri):
        assert symbol.range.start <= symbol.selection_range.start <= symbol.selection_range.end <= symbol.range.end
    try:
        assert editor.ask("rename", "renamed").changes
    except UsageError as refusal:
        assert str(refusal)
