"""What is told of a large program right after an edit is what the whole check finds."""

from random import Random

import pytest
from support.commands import EXAMPLES

from cogrt.check import survey
from cogrt.check.program import Request
from cogrt.lints import warnings_for
from cogrt.lsp.previews import preview
from cogrt.syntax.source import Source

LIBRARY = Source("lib.abs", "module L; export *; def Int far(Int n) = n; def Int other() = 1; class K(Int n) {}")
TEXT = """module M; import far, K from L;
def Int before() = let Int idle = 1 in 2;
def Int helper(Int n) = deeper(n);
def Int deeper(Int n) = n;
def Int twice(f)(Int n) = f(f(helper(n)));
class C { Int field = 0; Int m(Int n) { BODY return n; } Unit other() { LATER } }
def Int after() = let Int idle = 1 in 2;"""


def told(diagnostics):
    return sorted({(str(each.span), each.message) for each in diagnostics})


def checked(text):
    return survey([Source("m.abs", text), LIBRARY], Request({}))


def previewed(old, new):
    base = checked(old)
    return preview(base, warnings_for(base), Source("m.abs", new))


@pytest.mark.parametrize("later", ["", "field = True;"])
@pytest.mark.parametrize(
    ("old", "new", "count"),
    [
        ("", "\n\nfield = twice(far)(deeper(n)); new K(1);", 0),
        ("", "\nfield = twice(toString)(n); new K(True); helper();", 3),
        ("field = missing;", "\nfield = 1;", 0),
        ("", "field = other();", 1),
        ("", "field = (1;", 1),
    ],
)
def test_it_has_the_errors_of_the_whole_check(old, new, count, later):
    before, after = (TEXT.replace("BODY", each).replace("LATER", later) for each in (old, new))
    found, whole = previewed(before, after), checked(after)
    assert told(found.errors) == told(whole.errors)
    assert len(told(found.errors)) == count + (whole.is_parsed and bool(later))
    assert old or set(told(found.warnings)) >= set(told(warnings_for(whole)))


def test_so_it_has_one_at_the_name_of_the_method():
    before = TEXT.replace("BODY", "").replace("LATER", "")
    (error,) = previewed(before, before.replace("return n;", "")).errors
    assert error.message == "`m` must end by returning Int"


@pytest.mark.parametrize(
    ("old", "new"),
    [("Int m(", "Bool m("), ("BODY", "return 1; } Int k(Int n) {"), ("f(f(", "f(f(True || "), ("= 0;", "= 1;")],
)
def test_any_other_edit_needs_the_whole_check(old, new):
    before, after = (each.replace("BODY", "").replace("LATER", "") for each in (TEXT, TEXT.replace(old, new)))
    assert previewed(before, after) is None


def test_on_damaged_examples_it_agrees_or_declines():
    chance, agreed = Random(1), 0
    for path in sorted(EXAMPLES.glob("*.abs"))[:6]:
        base = survey([Source("m.abs", text := path.read_text())], Request({}))
        for at in chance.sample(range(len(text)), 8):
            new = Source(
                "m.abs", text[:at] + chance.choice(["", "x", "1", " "]) + text[at + chance.choice([0, 1, 4]) :]
            )
            if (found := preview(base, [], new)) is not None:
                assert told(found.errors) == told(survey([new], Request({})).errors), new.text
                agreed += bool(found.errors)
    assert agreed > 5
