"""What `--resume` says of the run that it finds, and of a program that has been edited."""

import pytest
from support.commands import cogrt
from support.stored import STORED, resume

from cogrt.checkpoints.differences import changed_files
from cogrt.checkpoints.file import Identity
from cogrt.process.job import Text

BEFORE = {"src/lib.abs": "lib", "src/main.abs": "main"}


def text_of(files):
    return Text(tuple(files.items()), (), None, None)


def test_it_says_what_it_resumed_or_that_the_run_had_finished(write, tmp_path):
    path, saved = write('{ await duration(3); println("done"); }'), tmp_path / "saved"
    cogrt("run", path, "--checkpoint", saved, "--clock-limit", "2")
    resumed, again = (cogrt("run", path, "--checkpoint", saved, "--resume") for _ in range(2))
    assert resumed.stdout == "done\n"
    assert resumed.stderr == f"note: resumed checkpoint 1 in {saved}, at time 2, after 0 instructions\n"
    assert (again.stdout, again.stderr) == ("", f"note: the run in {saved} had finished, so it only ends again\n")
    with open(path, "a") as stream:
        stream.write("// An edit.")
    assert f"{path} has changed" in cogrt("run", path, "--checkpoint", saved, "--resume", status=2).stderr


@pytest.mark.parametrize(
    ("file", "note"), [("ignored_cost-1.checkpoint", "note: resumed checkpoint 1"), ("finished", "had finished")]
)
@pytest.mark.first_cases(1)
def test_format_1_has_one_word_for_a_finished_run_and_one_at_its_clock_limit(file, note, tmp_path):
    (saved := tmp_path / "saved").mkdir()
    (saved / "checkpoint").write_bytes((STORED / file).read_bytes())
    (saved / "progress").write_text("1 ended\n")
    assert note in resume("ignored_cost-1", tmp_path).stderr


@pytest.mark.parametrize(
    ("files", "message", "in_format_1"),
    [
        (
            BEFORE | {"src/lib.abs": "new"},
            "src/lib.abs has changed",
            "at least one of src/lib.abs, src/main.abs has changed",
        ),
        (BEFORE | {"src/more.abs": ""}, "src/more.abs was added", "more.abs was added"),
        (BEFORE | {"other/lib.abs": "other"}, "other/lib.abs was added", "lib.abs was added"),
        ({"moved/main.abs": "main"}, "lib.abs was removed", None),
        (
            {"main.abs": "new", "more.abs": ""},
            "main.abs has changed; more.abs was added; lib.abs was removed",
            "more.abs was added; lib.abs was removed",
        ),
        ({"main.abs": "main", "lib.abs": "lib"}, "its files were in another order: lib.abs, main.abs", None),
        ({"other.abs": ""}, "it was taken from lib.abs, main.abs, and this run has other.abs", None),
    ],
)
def test_the_files_that_differ_are_named(files, message, in_format_1):
    was = Identity.of(text_of(BEFORE))
    assert changed_files(was, text_of(files)) == message
    assert changed_files(was._replace(digests=()), text_of(files)) == (in_format_1 or message)


def test_format_1_names_a_programs_only_file():
    was = Identity.of(text_of({"main.abs": "old"}))._replace(digests=())
    assert changed_files(was, text_of({"main.abs": "new"})) == "main.abs has changed"
