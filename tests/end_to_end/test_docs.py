"""The manual's commands run and print what it shows, and its flags and paths exist."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from support.commands import EXAMPLES, PATIENCE, ROOT

from cogrt.cli.arguments import COMMANDS, parse, parser_of

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.M | re.S)


def steady(text):
    """Without what differs between runs: times, traffic and process ids."""
    text = re.sub(r"[\d,]+\.\d{3}|[\d,]+ (messages|bytes)|(?<=  )\d{2,}(?=  +[\d,]+  \w+ \d)", "N", text)
    text = re.sub(r"span [\d,]+, parallelism .*", "span N", text) if "verified" in text else text
    return [line.split() for line in text.splitlines()]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```console" in page.read_text()], ids=lambda page: page.name
)
@pytest.mark.first_cases(1)
def test_what_a_page_shows_is_what_happens(page, tmp_path):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    there = {"cwd": tmp_path, "env": os.environ | {"PATH": path}, "timeout": PATIENCE, "text": True}
    script = ""
    for language, text in blocks(page):
        if named := re.match(r"(?://|#) (\w+\.\w+)\n", text):
            (tmp_path / named[1]).write_text(text)
        elif language == "python":
            script += text
        elif language == "console":
            for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.M):
                done = subprocess.run(command, shell=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **there)
                assert steady(done.stdout) == steady(shown), f"{command}\n{done.stdout}"
    if script:
        subprocess.run([sys.executable, "-c", script], check=True, **there)


def test_the_manual_and_the_help_have_the_same_flags():
    flags = {flag for command in COMMANDS for flag in re.findall(r"--[a-z-]+\b", parser_of(command).format_help())}
    text = "".join(page.read_text() for page in PAGES)
    assert flags <= set(re.findall(r"--[a-z-]+", text))
    of_benchmarks = re.findall(r"--[a-z-]+", (ROOT / "benchmarks" / "run.py").read_text())
    assert set(re.findall(r"`(--[a-z-]+)", text)) - flags <= {"--num-cpus", "--version", *of_benchmarks}
    for command in re.findall(
        r"^cogrt (.*?) *(?:#.*)?$", "".join(t for p in PAGES for k, t in blocks(p) if k == "sh"), re.M
    ):
        _, options = parse(shlex.split(command))
        assert not hasattr(options, "program") or (ROOT / options.program.paths[0]).exists()


@every_page
def test_links_and_paths_lead_somewhere(page):
    text = page.read_text()
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", text):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
    for path in re.findall(r"`([\w.]+/[\w./]*)`", text):
        assert path.startswith("..") or any((base / path).exists() for base in (ROOT, ROOT / "cogrt", EXAMPLES)), path
