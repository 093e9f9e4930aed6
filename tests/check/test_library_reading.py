"""The library's functions are parsed only when they are needed, and must come out as if they had been at once."""

import pytest

from cogrt.check import abs as checking
from cogrt.check import library
from cogrt.check.library.reading import modules_in
from cogrt.check.program import Request
from cogrt.syntax import tree
from cogrt.syntax.modules import parse_files
from cogrt.syntax.source import Source
from tests.support.commands import ROOT

FILES = sorted((ROOT / "cogrt" / "check" / "library").glob("*.abs"))


def spelled_out(part):
    if isinstance(part, list):
        return [spelled_out(item) for item in part]
    if not isinstance(part, tree.Node):
        return part
    return spelled_out([*part.field_values(), *part.annotations]), type(part)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_a_file_gives_the_tree_of_a_plain_parse(path):
    source, errors = Source(path.name, path.read_text()), []
    expected, _ = parse_files([source], errors)
    assert expected and not errors
    assert spelled_out(modules_in(source)) == spelled_out(expected)


def test_only_the_functions_that_a_program_reaches_are_parsed(monkeypatch):
    given = []

    def library_for(*args, **keywords):
        given.extend(library.library_for(*args, **keywords))
        return given

    monkeypatch.setattr(checking, "library_for", library_for)
    checking.check_abs([Source("main.abs", "{ println(intToString(1)); }")], Request({}))
    functions = {decl.name: decl for decl in given[0].decls if isinstance(decl, tree.Function)}
    is_read = {name: type(functions[name]) is tree.Function for name in ("intToString", "toString", "strlen", "abs")}
    assert is_read == {"intToString": True, "toString": True, "strlen": False, "abs": False}
