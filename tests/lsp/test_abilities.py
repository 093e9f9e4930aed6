"""An editor gets only the forms that it has announced."""

import pytest_lsp
from lsprotocol import types
from support.editing import Editor

from cogrt.lsp.abilities import Abilities, abilities_of

PROGRAM = "// Gives a * b.\ndef Int times(Int a, Int b) = a * b;\nclass C { Int m() { return tim‸es(1, 2); } }"


def plain_editor(folder, text):
    editor = Editor(folder, text)
    editor.answers.abilities = abilities_of(types.ClientCapabilities())
    return editor


def test_vs_code_can_show_everything():
    assert abilities_of(pytest_lsp.client_capabilities("visual-studio-code")) == Abilities()


def test_without_markdown_a_comment_is_sent_as_it_stands(tmp_path):
    editor, plain = plain_editor(tmp_path, PROGRAM), types.MarkupKind.PlainText
    shown = editor.ask("hover").contents
    assert shown == types.MarkupContent(plain, "def Int times(Int a, Int b)\n\nGives a * b.")
    (offer,) = (each for each in editor.ask("completions") if each.label == "times")
    assert offer.documentation == types.MarkupContent(plain, "Gives a * b.")


def test_without_offsets_a_parameter_is_named_by_its_text(tmp_path):
    (signature,) = plain_editor(tmp_path, PROGRAM.replace("‸es(", "es(‸")).ask("signatures").signatures
    assert [each.label for each in signature.parameters] == ["Int a", "Int b"]
    assert signature.documentation.value == "Gives a * b."


def test_without_nesting_a_symbol_names_its_container(tmp_path):
    editor = plain_editor(tmp_path, PROGRAM)
    found = [(each.name, each.container_name) for each in editor.answers.symbols(editor.uri)]
    assert found == [("times", None), ("C", None), ("m", "C")]
