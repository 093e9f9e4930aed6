"""How the keeper takes a checkpoint, with a launcher of one process that answers as the test says."""

import asyncio
from fractions import Fraction
from types import SimpleNamespace
from unittest.mock import AsyncMock, Mock

import pytest

from cogrt.checkpoints import keeper as module
from cogrt.checkpoints.keeper import Keeper
from cogrt.errors import UsageError
from cogrt.process.job import Text
from cogrt.runtime.coordination.coordinator import Quiet
from cogrt.runtime.messaging.messages import Part, Saved
from cogrt.values.rationals import as_rat


def part(instructions=1):
    return Part((), (), 1, instructions, (), (), (), (), ["unread"])


@pytest.fixture
async def run(tmp_path, monkeypatch):
    """Each attempt takes the next of `answers`. A pause only moves the clock."""
    run = SimpleNamespace(answers=[], pauses=[], notes=[], shown=[])

    async def stop_for(second_step):
        attempt = second_step(0).attempt
        launcher.on_saved(0, Saved(attempt - 1, None, "a late answer"))
        launcher.on_saved(0, Saved(attempt, run.answers.pop(0), "busy"))

    def write(text, notes, done):
        run.shown += text
        run.notes += notes

    monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: sum(run.pauses), time=lambda: 50))
    monkeypatch.setattr(
        module, "asyncio", SimpleNamespace(**vars(asyncio) | {"sleep": AsyncMock(side_effect=run.pauses.append)})
    )
    launcher = run.launcher = Mock(
        latest_time=as_rat(Fraction(3, 2)), is_main_running=True, main_error=None, exposed={"a": "I"}
    )
    launcher.coordinator.pauses, launcher.failures.repeats = [1], {}
    launcher.balancing = Mock(stop_for=stop_for, at_rest=asyncio.Event().wait)
    run.keeper = Keeper(str(tmp_path), 30, Text((), (), None, None), Mock(write=write, drain=AsyncMock()), Mock())
    run.keeper.folder.write = Mock(return_value=123)
    run.keeper.attach(launcher, SimpleNamespace(started=40, seed=7, recording=False), {})
    yield run
    await run.keeper.detach()
    await run.keeper.close(None)


@pytest.mark.parametrize("ending", [Quiet.CLOCK_LIMIT, None])
async def test_a_checkpoint_holds_what_was_known_at_the_cut(run, ending):
    keeper, run.answers, run.launcher.ending = run.keeper, [part()], ending
    keeper.write("x", (), Mock())
    keeper.input.given = ["used", "unread"]
    keeper.input.ahead.append("ahead")
    assert await keeper.save()
    assert keeper.last[1:6] == (1, 7, 10, False, ("3/2", ["1"], True, None, [], {"a": "I"}))
    assert (keeper.last.output, keeper.last.unread) == ([("x", ())], ["unread", "ahead"])
    assert (keeper.last.is_at_limit, keeper.input.given, run.shown) == (ending is not None, ["unread"], ["x"])
    assert (keeper.safety, keeper.output.must_confirm) == ((1, 0, 0, 30, 123), False)
    assert keeper.requests.send is run.launcher.wake_first


@pytest.mark.parametrize(("refusals", "warnings"), [(11, 0), (12, 1), (13, 1)])
async def test_pauses_double_up_to_a_second_and_a_long_wait_is_told_once(run, refusals, warnings):
    run.answers = [None] * refusals + [part()]
    assert await run.keeper.save()
    pauses = [0.01, 0.02, 0.04, 0.08, 0.16, 0.32, 0.64, 1, 1, 1, 4.27 / 4, 4.27 * 5 / 16, 4.27 * 25 / 64]
    assert run.pauses == pytest.approx(pauses[:refusals])
    assert run.notes == ["warning: no checkpoint can be taken for now, so output is held back: busy"] * warnings
    assert (run.keeper.obstacle, run.keeper.safety.age) == ("", 0)


async def test_a_full_disk_is_told_once_and_output_is_held_until_the_end(run):
    run.answers, run.keeper.folder.write.side_effect = [part(), part()], UsageError("full")
    run.keeper.write("x", (), Mock())
    assert (await run.keeper.save(), await run.keeper.save(), run.keeper.last, run.shown) == (False, False, None, [])
    assert run.notes == ["warning: full; the run goes on, but its output is held back until there is a checkpoint"]
    run.keeper.finish()
    assert run.shown == ["x"]


@pytest.mark.parametrize(("work", "tries"), [([0], 0), ([1], 4), ([5, 5], 0), ([5, 6], 4)])
async def test_losses_are_forgiven_only_by_a_checkpoint_with_more_work(run, work, tries):
    run.answers = [*map(part, work)]
    for _ in work[1:]:
        await run.keeper.save()
    assert all(run.keeper.roll_back() for _ in range(4))
    await run.keeper.save()
    assert (sum(run.keeper.roll_back() for _ in range(5)), run.keeper.last.number) == (tries, len(work))
