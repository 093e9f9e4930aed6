"""The extension, without VS Code."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from support.commands import require_tool

from cogrt.syntax.lexer import ABS_KEYWORDS, COG_KEYWORDS
from cogrt.version import __version__

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
EXTENSION = ROOT / "editors/vscode"
SAMPLES = {
    "sample.abs": (
        r"""{ [Cost: nth(list[Ten], 0)] println(`if $f(`b $inner$`, "$")$ \$ tail`); Int delta = gets; /* while */ }
        delta D; modifies class C { adds [Near] I peer; removes Unit über(); } // "open""",
        {
            "Cost": "storage.type.annotation",
            "Near": "storage.type.annotation",
            "Ten": "entity.name.type",
            "if ": "string.template",
            "b ": "string.template",
            "inner": "variable.other",
            r"\$": "constant.character.escape",
            " tail": "string.template",
            "gets": "variable.other",
            " while ": "comment.block",
            "delta": "variable.other storage.type",
            "modifies": "keyword.other",
            "adds": "keyword.other",
            "über": "entity.name.function",
        },
    ),
    "sample.cog": (
        "param n = 5; main() { class := f.get; }",
        {"param": "storage.type", "class": "variable.other", "get": "keyword.control", ":=": "keyword.operator"},
    ),
}


@pytest.mark.parametrize(("language", "keywords"), [("abs", ABS_KEYWORDS), ("cog", COG_KEYWORDS)])
def test_the_grammar_has_the_keywords_of_the_lexer(language, keywords):
    rules = json.loads((EXTENSION / f"syntaxes/{language}.json").read_text())["repository"]["keywords"]["patterns"]
    words = [word for rule in rules for word in re.fullmatch(r"\\b\((.*)\)\\b", rule["match"])[1].split("|")]
    assert sorted(words) == sorted(keywords)


def test_the_extension_has_the_version_of_cogrt():
    assert json.loads((EXTENSION / "package.json").read_text())["version"] == __version__


def node(script, *args, **environment):
    command = ["node", HERE / script, *args]
    return json.loads(subprocess.check_output(command, env=os.environ | environment, timeout=120))


@pytest.mark.slow
def test_the_packed_extension_highlights_and_starts_the_server(tmp_path):
    require_tool("npm")
    source = tmp_path / "source"
    shutil.copytree(EXTENSION, source / "editors/vscode", ignore=shutil.ignore_patterns("node_modules", "out"))
    for name in ("Makefile", "LICENSE"):
        shutil.copy(ROOT / name, source)
    subprocess.run(["make", "vsix"], cwd=source, check=True, timeout=900)
    with zipfile.ZipFile(source / "dist/cogrt.vsix") as packed:
        packed.extractall(tmp_path)
    extension = tmp_path / "extension"
    for language in json.loads((extension / "package.json").read_text())["contributes"]["languages"]:
        assert json.loads((extension / language["configuration"]).read_text())["comments"]["lineComment"] == "//"

    cogrt = str(Path(sys.executable).with_name("cogrt"))
    seen = node("activate.js", extension, cogrt, NODE_PATH="")
    assert seen["startedUntrusted"] == 0
    assert seen["started"] == [[f"{cogrt}-missing", "lsp"], [cogrt, "lsp"]]
    assert sum("the setting cogrt.command" in each for each in seen["errors"]) == 1
    assert sorted(seen["providers"]) == ["hover", "rename"]

    for name, (text, _) in SAMPLES.items():
        (tmp_path / name).write_text(text, "utf-8")
    files = [*(tmp_path / name for name in SAMPLES), *ROOT.glob("examples/**/*.abs"), *ROOT.glob("examples/**/*.cog")]
    results = node("tokenise.js", extension, *files, NODE_PATH=str(source / "editors/vscode/node_modules"))
    for file, result in zip(files, results, strict=True):
        assert not result["isOpen"], file
        assert not any(scope.startswith("invalid") for _, scope in result["tokens"]), file
    for (_, wanted), result in zip(SAMPLES.values(), results, strict=False):
        scopes = {word: [x.rpartition(".")[0] for text, x in result["tokens"] if text == word] for word in wanted}
        assert {word: " ".join(each) for word, each in scopes.items()} == wanted
