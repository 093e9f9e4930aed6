"""The folder, the held output and the keeper's retries, each without a run around it."""

import asyncio
import errno
import os
from types import SimpleNamespace

import pytest

from cogrt.check.semantics import SEMANTICS
from cogrt.checkpoints import boundary, keeper
from cogrt.checkpoints.differences import difference
from cogrt.checkpoints.file import Folder, Identity, Written
from cogrt.errors import UsageError
from cogrt.process.job import Text
from cogrt.runtime.messaging.messages import Part, Saved

TEXT = Text((("a.abs", "{ }"),), (), None, None)
PART = Part([], [], 0, 7, [], [], [], [], [])


class Console:
    def __init__(self):
        self.notes = []

    def write(self, text, notes, done):
        self.notes += notes

    async def drain(self):
        pass


def test_much_held_output_asks_for_a_checkpoint(monkeypatch):
    monkeypatch.setattr(boundary, "_MUCH_OUTPUT", 105)
    events = []
    output = boundary.HeldOutput(Console(), lambda: events.append("hurry"))
    for text, notes in (("", ()), ("12345", ()), ("", ["note"])):
        output.write(text, notes, lambda: events.append("done"))
    assert events == ["done", "done", "hurry", "done"]
    assert output.held == [Written("12345", ()), Written("", ["note"])]


def test_a_checkpoint_of_later_semantics_is_refused():
    def reason(semantics):
        last = SimpleNamespace(program=Identity.of(TEXT)._replace(semantics=semantics), seed=0)
        return difference(last, TEXT, None, False)

    assert reason(SEMANTICS) is None
    assert reason(SEMANTICS + 1) == (
        f"is of a later cogrt: it follows semantics {SEMANTICS + 1}, and this one knows 1 to {SEMANTICS}"
    )


def test_only_drafts_are_cleared_from_the_folder(tmp_path):
    kept = {"checkpoint", "checkpoint.old", "mine.tmp", "progress"}
    for name in (*kept, "checkpoint.1.tmp", "progress.2.tmp"):
        (tmp_path / name).touch()
    Folder(str(tmp_path)).close()
    assert set(os.listdir(tmp_path)) == kept


def test_a_folder_that_cannot_be_used_is_refused(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    with pytest.raises(UsageError, match=r"cannot keep checkpoints in .*file: File exists"):
        Folder(str(tmp_path / "file"))
    with monkeypatch.context() as patch:
        patch.setattr(os, "access", lambda path, mode: mode != os.W_OK)
        with pytest.raises(UsageError, match="no permission to write there"):
            Folder(str(tmp_path))
    Folder(str(tmp_path)).close()  # The refusal let go of the lock.


def test_a_file_system_without_locks_serves(tmp_path, monkeypatch):
    def flock(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", flock)
    folder = Folder(str(tmp_path))
    assert folder.read() is None
    folder.close()


class Launcher:
    """One process, which meets each of the obstacles before it can be saved. An attempt takes `seconds`."""

    def __init__(self, obstacles, seconds):
        self.obstacles, self.seconds, self.clock = list(obstacles), seconds, 0
        self.balancing = self.coordinator = self.failures = self
        self.latest_time, self.pauses, self.repeats, self.exposed = 0, [], {}, {}
        self.is_main_running, self.main_error, self.ending = True, None, None
        self.wake_first, self.pauses_taken = print, []

    async def at_rest(self):
        pass

    async def stop_for(self, second_step):
        self.clock += self.seconds
        attempt = second_step(0).attempt
        self.on_saved(0, Saved(attempt - 1, None, "an answer that came late"))
        obstacle = self.obstacles.pop(0) if self.obstacles else ""
        self.on_saved(0, Saved(attempt, None if obstacle else PART, obstacle))


@pytest.fixture
def keeping(tmp_path, monkeypatch):
    """A keeper on the launcher's clock. Each pause is noted, with whether the host's requests pass during it."""

    def make(launcher):
        console = Console()
        kept = keeper.Keeper(str(tmp_path), 30, TEXT, console, print)
        made.append(kept)
        kept._launcher, kept._settings = launcher, SimpleNamespace(started=0, seed=0, recording=False)

        async def sleep(seconds):
            launcher.pauses_taken.append((seconds, kept.requests.send is not None))

        monkeypatch.setattr(keeper, "time", SimpleNamespace(monotonic=lambda: launcher.clock, time=lambda: 0.0))
        monkeypatch.setattr(keeper, "asyncio", SimpleNamespace(**vars(asyncio) | {"sleep": sleep}))
        return kept, console

    made = []
    yield make
    for each in made:
        each.folder.close()


@pytest.mark.parametrize(("attempts", "warnings"), [(5, 0), (6, 1), (8, 1)])
def test_an_obstacle_is_waited_out_and_named_once_after_five_seconds(attempts, warnings, keeping):
    kept, console = keeping(launcher := Launcher(["a foreign call"] * attempts, seconds=1))
    assert asyncio.run(kept.save())
    warning = "warning: no checkpoint can be taken for now, so output is held back: a foreign call"
    assert console.notes == [warning] * warnings
    assert launcher.pauses_taken == [(0.01 * 2**turn, turn > 0) for turn in range(attempts)]
    assert (kept.folder.read().number, kept.last.instructions, kept.obstacle) == (1, 7, "")


def test_a_full_disk_is_named_once_and_tried_again(keeping):
    kept, console = keeping(launcher := Launcher([], seconds=0))
    write, failures = kept.folder.write, ["the disk is full"] * 2

    async def run():
        loop, written = asyncio.get_running_loop(), asyncio.Event()

        def failing(checkpoint):
            if failures:
                loop.call_soon_threadsafe(kept.hurry)
                raise UsageError(failures.pop())
            loop.call_soon_threadsafe(written.set)
            return write(checkpoint)

        kept.folder.write = failing
        kept.attach(launcher, kept._settings, {})
        kept.hurry()
        await asyncio.wait_for(written.wait(), 20)
        await kept.detach()

    asyncio.run(run())
    assert console.notes == [
        "warning: the disk is full; the run goes on, but its output is held back until there is a checkpoint"
    ]
    assert launcher.pauses_taken == [(1, True)] * 2
    assert kept.folder.read().number == 1
