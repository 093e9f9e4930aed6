"""No output replaces a source or an input, and a file that is replaced keeps its permissions."""

import contextlib
import os
import sqlite3
import stat
import subprocess

import pytest
from support.commands import COGRT, PATIENCE, cogrt

import cogrt as api
from cogrt.files import write_atomically

MAIN = 'def Int n() = 1; { println("ran"); }'


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def folder(write, tmp_path):
    for name in ("main.abs", "lib.abs", "Other.COG", "app/main.abs", "plain", "helper.py", "index.html"):
        write("" if name.endswith(".py") else MAIN, name)
    write("total = 100", "bounds"), write("new = 8", "weights"), write("old", "saved/checkpoint")
    (tmp_path / "link.json").symlink_to("lib.abs")
    (tmp_path / "middle.abs").symlink_to("index.html")
    (tmp_path / "chain.json").symlink_to("middle.abs")
    (tmp_path / "app" / "1-deadlock.trace").symlink_to("../lib.abs")
    os.link(tmp_path / "plain", tmp_path / "twin")
    with contextlib.closing(sqlite3.connect(tmp_path / "data")) as database:
        database.execute("CREATE TABLE t (n)")
    return tmp_path


@pytest.mark.parametrize(
    ("command", "what"),
    [
        ("run --timeline lib.abs main.abs", "a source file"),
        ("run main.abs --timeline lib.abs/", "a source file"),
        ("run main.abs --timeline missing/../main.abs", "part of the program"),
        ("run main.abs --record Other.COG", "a source file"),
        ("run main.abs --metrics-file helper.py", "a source file"),
        ("verify main.abs --cost-report link.json", "a link to the source file lib.abs"),
        ("reference main.abs --record chain.json", "a link to the source file middle.abs"),
        ("run app --timeline app/../app/main.abs", "part of the program"),
        ("run plain --timeline twin", "part of the program"),
        ("run main.abs --foreign helper --record helper.py", "the program's foreign module"),
        ("sweep main.abs -D n=1,2 --bounds bounds --csv bounds", "an input of this run"),
        ("explore main.abs --cost-model weights --report weights", "an input of this run"),
        ("explore main.abs --traces app", "a link to the source file app/../lib.abs"),
        ("run main.abs -p 0 --modelapi-index-file index.html --cost-report index.html", "an input of this run"),
        ("run main.abs --checkpoint saved --resume --timeline saved/checkpoint", "an input of this run"),
        ("run main.abs --cost-report data", "a SQLite database"),
    ],
)
@pytest.mark.first_cases(6)
def test_an_output_is_refused_before_the_run(command, what, folder):
    before, done = contents(folder), cogrt(*command.split(), cwd=folder, status=2)
    assert (
        done.stdout == "" and done.stderr.startswith("error: will not write to ") and f"it is {what}\n" in done.stderr
    )
    assert contents(folder) == before


def test_the_trace_that_is_replayed_is_kept_and_an_earlier_output_is_not(folder):
    for _ in range(2):
        cogrt("reference", "main.abs", "--record", "t", cwd=folder)
    said = cogrt("reference", "main.abs", "--replay", "t", "--cost-report", "./t", cwd=folder, status=2).stderr
    assert "an input of this run" in said


def test_the_file_on_standard_input_is_kept(write):
    lines = write("a line\n", "lines")
    with lines.open() as stdin:
        command = [COGRT, "run", write("{ println(readln()); }"), "--timeline", lines]
        done = subprocess.run(command, stdin=stdin, capture_output=True, timeout=PATIENCE)
    assert done.returncode == 2 and lines.read_text() == "a line\n"


def test_a_checkpoint_from_python_replaces_no_source(write, tmp_path):
    path = write(MAIN, "progress")
    with pytest.raises(api.UsageError, match="part of the program"):
        api.run(path, checkpoint=tmp_path)
    assert path.read_text() == MAIN


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755, 0o444])
def test_a_replaced_file_keeps_its_permissions_also_behind_a_link(mode, write, tmp_path):
    (path := write("old", "report")).chmod(mode)
    if os.geteuid() == 0:
        os.chown(path, 1234, 5678)
    owners = path.stat().st_uid, path.stat().st_gid
    (link := tmp_path / "link").symlink_to(path)
    for destination in (path, link):
        write_atomically(str(destination), destination.name)
        assert path.read_text() == destination.name and stat.S_IMODE(path.stat().st_mode) == mode
    assert link.is_symlink() and (path.stat().st_uid, path.stat().st_gid) == owners
