"""Which files the server takes for one program, and which report for its counts."""

import json
import os

import pytest
from support.commands import cogrt
from support.editing import EVERYWHERE, Editor

MAIN = "module Main; import * from Lib; ‸{ Int n = f(); println(toString(n)); }"
RIGHT, WRONG = "module Lib; export *; def Int f() = 1;", 'module Lib; export *; def String f() = "";'
DELTA = "delta D; modifies class M.C { adds Int m() { return nothing; } }"


@pytest.mark.parametrize(
    "files",
    [
        {"a/main.abs": MAIN, "a/lib.abs": RIGHT, "b/main.abs": MAIN.replace("‸", ""), "b/lib.abs": WRONG},
        {"main.abs": MAIN, "lib.abs": RIGHT, "older/lib.abs": WRONG},
        {"m/tests/main.abs": MAIN, "m/lib.abs": RIGHT, "lib.abs": WRONG, "m/old/lib.abs": WRONG},
        {"main.abs": MAIN, "whole.abs": WRONG + " module Main; {}", "src/deep/lib.abs": RIGHT},
        {"v2_main.abs": MAIN, "v1_lib.abs": WRONG, "v2_lib.abs": RIGHT},
        {
            "main.abs": MAIN,
            "a.abs": "module Lib; export * from Base; import * from Base;",
            "b.abs": RIGHT.replace("Lib", "Base"),
        },
        {"main.abs": MAIN, "a.abs": f"// {WRONG}", "b.abs": RIGHT, "c.abs": "\0module Lib;"},
        {"a.cog": "‸main() { m(); }", "b.cog": "m() { skip; }", "c.cog": "main() { skip; } m(x) { skip; }"},
    ],
)
def test_the_nearest_files_that_fit_make_the_program(tmp_path, files):
    assert Editor(tmp_path, files).messages() == []


def test_it_follows_imports_buffers_and_the_disk_as_they_change(tmp_path):
    editor = Editor(tmp_path, {"main.abs": "‸{}", "lib.abs": RIGHT})
    assert editor.messages() == []
    editor.answers.edit(editor.uri, MAIN.replace("‸", ""))
    assert editor.messages() == []
    editor.answers.open(uri := (tmp_path / "lib.abs").as_uri(), "abs", WRONG)
    assert editor.messages() == ["`n` must be Int, but this is String"]
    editor.answers.close(uri)
    (tmp_path / "lib.abs").write_text(RIGHT + " def Int g() = True;")
    assert {key: len(found) for key, found in editor.answers.diagnostics(editor.uri).items()} == {editor.uri: 0, uri: 1}
    (tmp_path / "lib.abs").unlink()
    assert editor.messages() == ["there is no module `Lib`"]


def test_a_delta_is_checked_in_the_products_that_have_it(tmp_path):
    line = "productline L; features F; delta D when F; product P(F);"
    editor = Editor(tmp_path, {"delta.abs": "‸" + DELTA, "core.abs": "module M; class C {}", "line.abs": line})
    assert editor.messages() == ["there is no variable `nothing`"]


@pytest.mark.parametrize("opened", ["core.abs", "deltas/d.abs"])
def test_a_core_may_need_a_delta_from_another_folder(tmp_path, opened):
    core = "module M; { new C(); } productline L; features F; delta D when F; product P(F);"
    files = {"core.abs": core, "deltas/d.abs": "delta D; adds class M.C { Bool b = 1; }"}
    assert Editor(tmp_path, files | {opened: "‸" + files[opened]}).messages() == ["`b` must be Bool, but this is Int"]


def test_a_text_that_was_never_saved_is_checked_alone(tmp_path):
    answers = Editor(tmp_path, "{}").answers
    answers.open("untitled:1", "cog", "main() {\r\n m(); }")
    (found,) = answers.diagnostics("untitled:1")["untitled:1"]
    assert (found.message, found.range.start.line, found.range.start.character) == ("there is no method `m`", 1, 1)


LOOP = "‸{\n  Int i = 0; // é\n  while (i < 3)\n    i = i + 1;\n}"


def shown(editor):
    hints = editor.answers.counts(editor.uri, EVERYWHERE)
    return {(each.position.line + 1, each.position.character): each.label for each in hints}


@pytest.mark.parametrize("report", ["out/cost.json", "cost.html"])
def test_counts_are_shown_until_the_file_is_edited(tmp_path, report):
    editor = Editor(
        tmp_path, {"a/loop.abs": LOOP, "b/loop.abs": LOOP[1:], "out/other.json": '{"format": 1, "lines": 3}'}
    )
    assert shown(editor) == {}
    cogrt("reference", "a/loop.abs", "--cost-report", report, cwd=tmp_path)
    assert shown(editor) == {(2, 17): "1 step", (3, 15): "4 steps", (4, 14): "3 steps", (5, 1): "1 step"}
    assert editor.answers.counts((tmp_path / "b/loop.abs").as_uri(), EVERYWHERE) == []
    editor.answers.edit(editor.uri, LOOP[1:].replace("3", "4"))
    assert shown(editor) == {}


def test_counts_go_to_the_file_that_ran_wherever_the_report_is(tmp_path):
    editor = Editor(tmp_path, {"sub/loop.abs": LOOP, "loop.abs": LOOP[1:]})
    cogrt("reference", "loop.abs", "--cost-report", "../cost.json", cwd=tmp_path / "sub")
    assert len(shown(editor)) == 4
    assert editor.answers.counts((tmp_path / "loop.abs").as_uri(), EVERYWHERE) == []


def test_the_newest_report_counts_and_one_without_digests_goes_by_the_times(tmp_path):
    editor = Editor(tmp_path, LOOP)
    for name, count, time in [("test.abs", 0, 100), ("a.json", 7, 200), ("b.json", 2000, 300), ("c.json", 9, 250)]:
        if count:
            lines = [{"file": "test.abs", "line": 2, "instructions": count}]
            (tmp_path / name).write_text(json.dumps({"format": 1, "lines": lines}))
        os.utime(tmp_path / name, (time, time))
    assert shown(editor) == {(2, 17): "2,000 steps"}
    os.utime(tmp_path / "test.abs", (400, 400))
    assert shown(editor) == {}
