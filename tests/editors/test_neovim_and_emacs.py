"""Real editors, set up as the manual says, against the real server."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from support.commands import require, require_tool

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
FOR_NEOVIM, FOR_EMACS = ROOT / "editors/neovim/cogrt.lua", ROOT / "editors/emacs/cogrt.el"
PROGRAM = """// Adds a number to itself.
/* 𝄞€ */ def Int twice(Int n) = n + n;
{ println("𝄞𝄞€"); prinln(toString(twice(2))); }
"""


def assert_works(folder, *command):
    (folder / "ä b.abs").write_text(PROGRAM, "utf-8")
    (home := folder / "home").mkdir()
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {"HOME": str(home), "PATH": path, "LANG": "C.UTF-8"}
    ended = subprocess.run(
        command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=240
    )
    assert ended.returncode == 0, ended.stderr
    seen = json.loads((folder / "seen.json").read_text("utf-8"))
    assert (seen["error"], seen["typed"]) == ("prinln", "oops")
    assert "Int twice(Int n)" in seen["hover"]
    assert seen["definition"] == "twice(Int n) = n + n;"
    assert "double" in seen["completions"]
    assert "double" in seen["outline"]
    edited = PROGRAM.replace("prinln", "println").replace("twice", "double").replace("(2", '(strlen("𝄞") + oops + 2')
    assert seen["text"] == edited
    return seen


@pytest.mark.slow
def test_neovim(tmp_path):
    assert_works(tmp_path, require_tool("nvim"), "--headless", "-u", FOR_NEOVIM, "ä b.abs", "-S", HERE / "neovim.lua")


@pytest.mark.slow
def test_emacs(tmp_path):
    emacs = [require_tool("emacs"), "--batch", "-f", "package-initialize"]
    found = subprocess.run([*emacs, "-l", "eglot"], env=os.environ | {"HOME": str(tmp_path)}, capture_output=True)
    require(found.returncode == 0, "Eglot")
    seen = assert_works(tmp_path, *emacs, "-l", FOR_EMACS, "ä b.abs", "-l", HERE / "emacs.el")
    assert "```" not in seen["hover"]  # Without markdown-mode it would be shown as it stands.


@pytest.mark.parametrize("path", [FOR_NEOVIM, FOR_EMACS], ids=lambda path: path.name)
def test_the_manual_has_the_lines_that_are_run(path):
    assert f"\n{path.read_text()}```\n" in (ROOT / "docs/editor.md").read_text()
