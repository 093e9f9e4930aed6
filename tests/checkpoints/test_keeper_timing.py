"""When the keeper takes a checkpoint, and what it does with the one that it resumes."""

import asyncio
import contextlib
from fractions import Fraction
from types import SimpleNamespace
from unittest.mock import AsyncMock, Mock, call

import pytest

from cogrt.check.semantics import SEMANTICS
from cogrt.checkpoints import keeper as module
from cogrt.checkpoints.boundary import NOTHING_READ
from cogrt.checkpoints.file import Checkpoint, Identity, Progress
from cogrt.checkpoints.keeper import Keeper
from cogrt.checkpoints.notes import resumption_note
from cogrt.errors import UsageError
from cogrt.process.job import Text
from cogrt.runtime.messaging.messages import Move, Part
from cogrt.values.rationals import as_rat

TEXT = Text((("a.abs", "source"),), (), None, None)
PROGRESS = Progress("1/2", ["1/4"], False, "it failed", [], {"a": "I"})


def checkpoint(text=TEXT, instructions=1, is_at_limit=False):
    parts = [Part((), (), 1, instructions, (), (), (), (), ())]
    return Checkpoint(Identity.of(text), 3, 7, 0.5, False, PROGRESS, parts, [], ["unread"], NOTHING_READ, is_at_limit)


@pytest.fixture
async def keeper_of(tmp_path):
    made = []

    def keeper_of(every=30, text=TEXT):
        console = Mock(drain=AsyncMock())
        made.append(Keeper(str(tmp_path), every, text, console, Mock()))
        return made[-1], console

    yield keeper_of
    for keeper in made:
        await keeper.detach()
        await keeper.close(None)


@pytest.mark.parametrize(
    ("every", "losses", "saves", "expected"),
    [
        (30, 0, [], [30]),
        (30, 1, [(0, True)], [1, 30]),
        (0.5, 1, [], [0.5]),
        (30, 0, [(4, True), (20, True)], [30, 26, 15]),
        (30, 0, [(4, False)], [30, ("sleep", 1), 25]),
    ],
)
async def test_a_period_includes_the_saving_and_is_short_after_a_loss(
    every, losses, saves, expected, keeper_of, monkeypatch
):
    """Each of `saves` has the seconds that it takes, and whether it is written."""
    waits, spent, left, ended = [], [100], list(saves), asyncio.Event()

    def timeout(seconds):
        waits.append(seconds)
        return asyncio.timeout(0) if left else contextlib.nullcontext(ended.set())

    async def sleep(seconds):
        waits.append(("sleep", seconds))
        spent.append(seconds)

    async def save():
        seconds, is_written = left.pop(0)
        spent.append(seconds)
        return is_written

    monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: sum(spent)))
    monkeypatch.setattr(module, "asyncio", SimpleNamespace(**vars(asyncio) | {"timeout": timeout, "sleep": sleep}))
    (keeper, console), launcher = keeper_of(every), Mock(balancing=AsyncMock())
    keeper.save = save
    for _ in range(losses):
        keeper.roll_back()
    keeper.attach(launcher, None, {})
    await ended.wait()
    assert (waits, console.drain.await_count, keeper.requests.send) == (expected, len(saves), launcher.wake_first)
    launcher.balancing.at_rest.assert_awaited_once()


@pytest.mark.parametrize(
    ("prompt", "is_answered", "hurries"), [("? ", False, True), ("", False, False), ("? ", True, False)]
)
async def test_a_prompt_hurries_a_checkpoint_only_while_its_answer_is_awaited(
    prompt, is_answered, hurries, keeper_of, monkeypatch
):
    loop, (keeper, _) = Mock(), keeper_of()
    monkeypatch.setattr(module, "asyncio", SimpleNamespace(**vars(asyncio) | {"get_running_loop": lambda: loop}))
    keeper.hurry = Mock()
    keeper.input.ahead.append("at hand")
    keeper.read_line(Mock())
    keeper.write(prompt, (), Mock())
    keeper.read_line(Mock())
    [(_, later)] = [each.args for each in loop.call_later.call_args_list]
    if is_answered:
        keeper.input.roll_back()
    later()
    assert keeper.hurry.called is hurries


async def test_a_launcher_takes_up_where_the_checkpoint_was(keeper_of):
    keeper, launcher = keeper_of()[0], Mock(exposed={"b": "J"}, balancing=AsyncMock())
    launcher.coordinator.pauses, launcher.failures.repeats = [], {}
    keeper.last = checkpoint()._replace(progress=PROGRESS._replace(failures=[("failure", 2)]))
    keeper.attach(launcher, None, {0: "share"})
    assert launcher.now == launcher.coordinator.now == as_rat(Fraction(1, 2))
    assert (launcher.coordinator.pauses, launcher.is_main_running) == ([as_rat(Fraction(1, 4))], False)
    assert (launcher.failures.repeats, launcher.exposed) == ({"failure": 2}, {"a": "I", "b": "J"})
    assert str(*launcher.main_failed.call_args.args) == "it failed"
    order_for, processes = launcher.restore.call_args.args
    assert (order_for(0), order_for(1), list(processes)) == ("share", Move(()), [0])


async def test_a_new_run_replaces_only_a_checkpoint_of_a_run_that_has_ended(keeper_of):
    keeper, _ = keeper_of()
    keeper.folder.write(checkpoint())
    with pytest.raises(UsageError, match="has the checkpoint of an unfinished run"):
        keeper.begin(False, None, False)
    keeper.folder.note_shown(3, True)
    keeper.begin(False, None, False)
    assert (keeper.folder.read(), keeper.last, keeper.shares(2)) == (None, None, {})


async def test_a_resumed_run_says_what_it_found(keeper_of):
    keeper, console = keeper_of()
    keeper.begin(True, None, False)
    keeper.folder.write(checkpoint())
    with pytest.raises(UsageError, match="--seed was 7"):
        keeper.begin(True, 8, False)
    keeper.begin(True, 7, False)
    assert [note for each in console.write.call_args_list for note in each.args[1]] == [
        f"note: {keeper.folder.path} has no checkpoint, so the run starts from the beginning",
        f"note: resumed checkpoint 3 in {keeper.folder.path}, at time 1/2, after 1 instruction",
    ]
    assert list(keeper.input.ahead) == ["unread"]


@pytest.mark.parametrize(("last", "number"), [(None, 0), (checkpoint(), 3)])
async def test_the_end_is_noted_only_once_the_output_has_been_written(last, number, tmp_path):
    both = Mock(drain=AsyncMock())
    keeper = Keeper(str(tmp_path), 30, TEXT, both, both.deliver)
    keeper.last, keeper.folder.note_shown = last, both.note_shown
    keeper.requests.answer(5, "value", None)
    keeper.finish()
    await keeper.close(None)
    assert [each for each in both.mock_calls if each[0] != "write"] == [
        call.deliver(5, "value", None),
        call.drain(),
        call.note_shown(number, True),
    ]


RESUMED = "note: resumed checkpoint 3 in d, at time 1/2, after "


@pytest.mark.parametrize(
    ("last", "has_ended", "note"),
    [
        (checkpoint(), True, "note: the run in d had finished, so it only ends again"),
        (checkpoint(instructions=1234), False, RESUMED + "1,234 instructions"),
        (checkpoint(is_at_limit=True), True, RESUMED + "1 instruction"),
        (checkpoint(TEXT._replace(exposes=True), 2), True, RESUMED + "2 instructions"),
        (
            checkpoint(TEXT._replace(semantics=SEMANTICS - 1)),
            False,
            RESUMED + "1 instruction; it keeps the rules of the cogrt that began it",
        ),
    ],
)
def test_notes_tell_a_run_that_can_go_on_from_one_that_cannot(last, has_ended, note):
    assert resumption_note(last, "d", has_ended) == note
