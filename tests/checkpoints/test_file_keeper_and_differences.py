"""A folder of checkpoints, and what a run makes of the one that it finds there."""

import contextlib
import os
from pathlib import Path
from unittest.mock import AsyncMock, Mock

import pytest

from cogrt.check.semantics import SEMANTICS
from cogrt.checkpoints.boundary import NOTHING_READ
from cogrt.checkpoints.differences import changed_files, difference
from cogrt.checkpoints.file import Checkpoint, Folder, Identity, Progress, Written
from cogrt.checkpoints.keeper import Keeper
from cogrt.checkpoints.restoring import deal
from cogrt.errors import UsageError
from cogrt.process.job import Text
from cogrt.runtime.messaging.messages import Part

TEXT = Text((("a.abs", "source"),), (), None, None)
PART = Part((), (), 1, 1, (), (), (), (), ())


def checkpoint(text=TEXT, is_recorded=False):
    progress = Progress("1/2", (), True, None, (), {})
    return Checkpoint(
        Identity.of(text), 3, 7, 0.5, is_recorded, progress, [PART], [Written("held", ())], (), NOTHING_READ, False
    )


@pytest.fixture
def folder(tmp_path):
    with contextlib.closing(Folder(str(tmp_path / "kept"))) as folder:
        yield folder


@pytest.mark.parametrize(
    ("then", "now", "seed", "words"),
    [
        ({}, {}, None, None),
        ({}, {}, 7, None),
        ({}, {}, 0, "--seed was 7"),
        ({"defines": (("n", "1"),)}, {}, None, "-D n was 1"),
        ({}, {"defines": (("n", "1"),)}, None, "-D n was not given"),
        ({"main": "M"}, {"main": "N"}, None, "--main was M"),
        ({"product": "P"}, {}, None, "--product was P"),
        ({"exposes": True}, {}, None, "--port was given"),
        ({}, {"exposes": True}, None, "--port was not given"),
    ],
)
def test_the_flag_that_differs_is_named(then, now, seed, words):
    reason = difference(checkpoint(TEXT._replace(**then)), TEXT._replace(**now), seed, False)
    assert reason == (words and f"is of another run: there {words}")


def test_a_recording_cannot_start_midway_and_later_semantics_are_refused():
    assert difference(checkpoint(), TEXT, None, True) == "is of a run that was not recorded, so the rest cannot be"
    assert difference(checkpoint(is_recorded=True), TEXT, None, True) is None
    assert difference(checkpoint(TEXT._replace(semantics=SEMANTICS + 1)), TEXT, None, False) == (
        f"is of a later cogrt: it follows semantics {SEMANTICS + 1}, and this one knows 1 to {SEMANTICS}"
    )


@pytest.mark.parametrize(
    ("then", "now", "words", "in_format_1"),
    [
        ("a=1 b=2", "c=1 d=2", "it was taken from a, b, and this run has c, d", None),
        ("a=1 b=2", "b=2 a=1", "its files were in another order: a, b", None),
        ("a=1", "x/a=2", "x/a has changed", None),
        ("a=1 b=2", "a=1", "b was removed", None),
        ("a=1", "a=1 x/b=2", "x/b was added", "b was added"),
        ("a=1", "a=2 b=2", "a has changed; b was added", None),
        ("a=1", "x/a=1 y/a=1", "y/a was added", "a was added"),
        ("a=1 b=2", "a=1 b=3", "b has changed", "at least one of a, b has changed"),
        ("x/a=1 y/a=2", "x/a=1 y/a=3", "y/a has changed", "at least one of x/a, y/a has changed"),
    ],
)
def test_the_files_that_differ_are_named(then, now, words, in_format_1):
    then, now = (TEXT._replace(files=tuple(tuple(file.split("=")) for file in each.split())) for each in (then, now))
    assert changed_files(Identity.of(then), now) == words
    assert changed_files(Identity.of(then)._replace(digests=()), now) == (in_format_1 or words)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda data: b"", "is cut off, after 0 bytes"),
        (lambda data: data[:9], "is cut off, after 9 bytes"),
        (lambda data: data[:-1], "is cut off, after"),
        (lambda data: data[:17] + b"?" + data[18:], "is not a checkpoint, or is damaged at its start"),
        (lambda data: data[:18] + b"\3" + data[19:], "has format 3, and this cogrt reads formats 1 to 2"),
        (lambda data: data.replace(b"held", b"hold"), "is damaged: its checksum is wrong"),
        (lambda data: data + b"x", "is damaged: its checksum is wrong"),
    ],
)
def test_damage_is_named(folder, damage, words):
    size, file = folder.write(checkpoint()), Path(folder.file)
    assert size == file.stat().st_size
    file.write_bytes(damage(file.read_bytes()))
    with pytest.raises(UsageError, match=words):
        folder.read()


def test_a_folder_is_private_and_locked_until_it_is_cleared_and_closed(folder):
    folder.write(checkpoint())
    folder.note_shown(3, True)
    assert [os.stat(f"{folder.path}/{name}").st_mode & 0o77 for name in ("", "checkpoint", "progress")] == [0, 0, 0]
    assert (folder.shown(3), folder.shown(4)) == ((True, True), (False, False))
    with pytest.raises(UsageError, match="another run keeps its checkpoints in"):
        Folder(folder.path)
    folder.clear()
    assert (os.listdir(folder.path), folder.read(), folder.shown(3)) == ([], None, (False, False))


def test_only_its_own_drafts_are_removed(tmp_path):
    for name in ("checkpoint.1.tmp", "progress.1.tmp", "checkpoint.old", "mine.tmp"):
        (tmp_path / name).touch()
    Folder(str(tmp_path)).close()
    assert sorted(os.listdir(tmp_path)) == ["checkpoint.old", "mine.tmp"]


@pytest.mark.parametrize(
    ("noted", "repeated", "is_at_rest"), [((2, True), "held", False), ((3, False), "", False), ((3, True), "", True)]
)
async def test_a_resumed_run_repeats_only_output_that_was_not_shown(tmp_path, noted, repeated, is_at_rest):
    keeper = Keeper(str(tmp_path), 30, TEXT, console := Mock(drain=AsyncMock()), Mock())
    keeper.folder.write(checkpoint())
    keeper.folder.note_shown(*noted)
    keeper.begin(True, None, False)
    await keeper.close(None)
    assert "".join(call.args[0] for call in console.write.call_args_list) == repeated
    assert (keeper.shares(1)[0][-2:], keeper.folder.shown(3)) == ((False, is_at_rest), (True, False))


async def test_the_fifth_loss_in_a_row_is_the_last(tmp_path):
    keeper = Keeper(str(tmp_path), 30, TEXT, Mock(), Mock())
    keeper.write("undone", (), Mock())
    assert [keeper.roll_back() for _ in range(5)] == [True] * 4 + [False]
    assert (keeper.output.held, keeper.safety._replace(age=0)) == ([], (0, 4, 0, 30, 0))
    await keeper.close(None)


@pytest.mark.parametrize(
    ("processes", "shares"),
    [(1, {0: [0, 2, 1, 3, 4]}), (2, {0: [0, 2, 3], 1: [1, 4]}), (9, {0: [0, 2], 1: [1], 2: [3], 3: [4]})],
)
def test_parts_with_cogs_are_dealt_in_turn(processes, shares):
    parts = [PART._replace(instructions=number, cogs=int(number != 2)) for number in range(5)]
    assert {
        to: [part.instructions for part in each.parts] for to, each in deal(parts, processes, True).items()
    } == shares


def test_a_share_knows_only_of_what_crosses_processes():
    user = PART._replace(imported=[10], expected=[20, 99])
    shares = deal([PART._replace(exported=[10], promised=[20, 21]), user, user, user], 3, True)
    assert shares[0][1:] == ([], [(10, 2)], [(20, 1), (20, 2)], [], True, False)
    assert shares[1][1:] == shares[2][1:] == ([(10, 0)], [], [], [20], True, False)
