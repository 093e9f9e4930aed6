"""When checkpoints are taken, and what happens to the last one after a loss and at the end."""

import asyncio
import contextlib
import os
import time
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from cogrt.checkpoints.boundary import Deliver, HeldOutput, KeptInput, KeptRequests
from cogrt.checkpoints.differences import difference
from cogrt.checkpoints.file import Checkpoint, Folder, Identity, InputRead, Progress, Repeats
from cogrt.checkpoints.notes import resumption_note
from cogrt.checkpoints.restoring import deal
from cogrt.cost.report import Safety
from cogrt.errors import AbsError, UsageError
from cogrt.process.console import Captured
from cogrt.process.job import Text
from cogrt.process.launcher import Console, Launcher
from cogrt.runtime.coordination.coordinator import Quiet
from cogrt.runtime.messaging.messages import Message, Move, Part, Restore, Save, Saved
from cogrt.runtime.settings import Settings
from cogrt.values.rationals import as_fraction, as_rat

DEFAULT_SECONDS = 30
MOST_LOSSES = 5
"""In a row, with no checkpoint between them that has more work in it."""
_AFTER_RECOVERY_SECONDS = 1
_PROMPT_SECONDS = 0.1
_FIRST_PAUSE, _LONGEST_PAUSE = 0.005, 1
_SECONDS_UNTIL_WARNING = 5
_HOLD_REQUESTS_SECONDS = 1


class _Marks(NamedTuple):
    """Where things stood at a cut."""

    progress: Progress
    seconds: float
    output: int
    given: int
    ahead: Sequence[str]
    read: InputRead
    requests: int
    answers: int


class Keeper:
    """To a launcher it is the console."""

    def __init__(self, path: str, every: float, text: Text, console: Console, deliver: Deliver) -> None:
        self.folder = Folder(path)
        self.last: Checkpoint | None = None
        self.obstacle = ""
        self.output, self.input = HeldOutput(console, self.hurry), KeptInput(console)
        self.requests = KeptRequests(deliver, self.hurry)
        self._every = every
        self._text = text
        self._program = Identity.of(text)
        self._console = console
        self._due = asyncio.Event()
        self._taken_at = time.monotonic()
        self._taken = self._bytes = self._attempts = self._recoveries = self._losses = 0
        self._keeps_handles = True
        self._ended_with: int | None = None
        """The number of the checkpoint that was resumed, if the run had ended with it."""
        self._keeping: asyncio.Task[None] | None = None
        self._committing: asyncio.Task[bool] | None = None
        self._showing: asyncio.Task[None] | None = None

    def say(self, line: str) -> None:
        self._console.write("", [line], lambda: None)

    def write(self, text: str, notes: Sequence[str], done: Callable[[], None]) -> None:
        self.output.write(text, notes, done)

    def read_line(self, done: Callable[[str], None]) -> None:
        self.input.read_line(done)
        if self.input.is_awaited:
            asyncio.get_running_loop().call_later(_PROMPT_SECONDS, self._show_the_prompt)

    async def drain(self) -> None:
        await self._console.drain()

    def _show_the_prompt(self) -> None:
        if self.input.is_awaited and self.output.held:
            self.hurry()

    def hurry(self) -> None:
        self._due.set()

    @property
    def safety(self) -> Safety:
        return Safety(self._taken, self._recoveries, time.monotonic() - self._taken_at, self._every, self._bytes)

    # The start

    def begin(self, resumes: bool, seed: int | None, is_recorded: bool) -> None:
        last, path = self.folder.read(), self.folder.path
        is_shown, has_ended = self.folder.shown(last.number if last else 0)
        if not resumes:
            if last is not None and not has_ended:
                raise UsageError(
                    f"{path} has the checkpoint of an unfinished run; add --resume, or remove {self.folder.file}"
                )
            self.folder.clear()
        elif last is None:
            self.say(f"note: {path} has no checkpoint, so the run starts from the beginning")
        else:
            if reason := difference(last, self._text, seed, is_recorded):
                raise UsageError(f"{self.folder.file} {reason}")
            self.say(resumption_note(last, path, has_ended))
            self._program = self._program._replace(semantics=last.program.semantics)
            self.last, self._keeps_handles = last, False
            self._ended_with = last.number if has_ended else None
            self.input.resume(last.unread, last.input, not isinstance(self._console, Captured) and os.isatty(0))
            self.output.held += () if is_shown else last.output
            self._release(len(self.output.held), last.number)

    def shares(self, processes: int) -> dict[int, Restore]:
        if self.last is None:
            return {}
        return deal(self.last.parts, processes, self._keeps_handles, is_at_rest=self.last.number == self._ended_with)

    def attach(self, launcher: Launcher, settings: Settings, shares: dict[int, Restore]) -> None:
        self._launcher, self._settings = launcher, settings
        if self.last is not None:
            _take_up(launcher, self.last.progress)
            launcher.restore(lambda process: shares.get(process, Move(())), shares)
        self._keeping = asyncio.create_task(self._keep())

    # Taking one

    async def _keep(self) -> None:
        pause = min(self._every, _AFTER_RECOVERY_SECONDS) if self._recoveries else self._every
        await self._launcher.balancing.at_rest()
        self.requests.let_through(self._launcher.wake_first)
        while True:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(pause):
                    await self._due.wait()
            started, pause = time.monotonic(), self._every
            await self._console.drain()  # The next one will not hold the output of the last.
            if not await self.save():
                await asyncio.sleep(_LONGEST_PAUSE)
            pause = max(self._every / 2, self._every - (time.monotonic() - started))

    async def save(self) -> bool:
        """Try until the processes can be saved. Return whether it was written too."""
        started, pause, has_warned = time.monotonic(), _FIRST_PAUSE, False
        while True:
            self.requests.let_through(None)
            marks, saved = await self._attempt()
            waited = time.monotonic() - started
            parts = [each.part for each in saved if each.part is not None]
            if len(parts) == len(saved) or waited > _HOLD_REQUESTS_SECONDS:
                self.requests.let_through(self._launcher.wake_first)
            if len(parts) == len(saved):
                self._committing = asyncio.create_task(self._commit(marks, parts))
                return await asyncio.shield(self._committing)
            self.obstacle = next(each.obstacle for each in saved if each.part is None)
            if waited > _SECONDS_UNTIL_WARNING and not has_warned:
                has_warned = True
                self.say(f"warning: no checkpoint can be taken for now, so output is held back: {self.obstacle}")
            await asyncio.sleep(pause := min(2 * pause, max(_LONGEST_PAUSE, waited / 4)))

    async def _attempt(self) -> tuple[_Marks, list[Saved]]:
        self._attempts += 1
        launcher, attempt = self._launcher, self._attempts
        marks: list[_Marks] = []
        answers: dict[int, asyncio.Future[Saved]] = {}

        def second_step(process: int) -> Message:
            if not marks:
                marks.append(self._marks())
            answers[process] = asyncio.get_running_loop().create_future()
            return Save(attempt)

        def heard(process: int, saved: Saved) -> None:
            if saved.attempt == attempt and not answers[process].done():
                answers[process].set_result(saved)

        launcher.on_saved, self.output.must_confirm = heard, True
        self.output.confirm()
        await launcher.balancing.stop_for(second_step)
        self.output.must_confirm = False
        return marks[0], [await answers[process] for process in sorted(answers)]

    def _marks(self) -> _Marks:
        self._due.clear()
        lines, calls, seconds = self.input, self.requests, time.time() - self._settings.started
        reading = len(lines.given), list(lines.ahead), lines.read
        return _Marks(
            _progress_of(self._launcher), seconds, len(self.output.held), *reading, calls.sent, len(calls.answers)
        )

    async def _commit(self, marks: _Marks, parts: list[Part]) -> bool:
        unread = [line for part in parts for line in part.unread]
        number, settings = 1 + (self.last.number if self.last else 0), self._settings
        about = self._program, number, settings.seed, marks.seconds, settings.recording
        output = self.output.held[: marks.output]
        reading, is_at_limit = ([*unread, *marks.ahead], marks.read), self._launcher.ending is Quiet.CLOCK_LIMIT
        checkpoint = Checkpoint(*about, marks.progress, parts, output, *reading, is_at_limit)
        try:
            self._bytes = await asyncio.to_thread(self.folder.write, checkpoint)
        except UsageError as error:
            if self.obstacle != str(error):
                self.say(f"warning: {error}; the run goes on, but its output is held back until there is a checkpoint")
            self.obstacle = str(error)
            return False
        if checkpoint.instructions > (self.last.instructions if self.last else 0):
            self._losses = 0
        self.last, self.obstacle, self._keeps_handles = checkpoint, "", True
        self._taken, self._taken_at = self._taken + 1, time.monotonic()
        self.input.given[: marks.given] = unread
        self.requests.release(marks.requests, marks.answers)
        self._release(marks.output, number)
        return True

    def _release(self, count: int, number: int, has_ended: bool = False) -> None:
        async def note_when_shown() -> None:
            await self._console.drain()
            self.folder.note_shown(number, has_ended)

        self.output.release(count)
        self._showing = asyncio.create_task(note_when_shown())

    # After a launcher has ended

    async def detach(self) -> None:
        if self._keeping is not None:
            self._keeping.cancel()
        await asyncio.gather(*filter(None, (self._keeping, self._committing)), return_exceptions=True)

    def roll_back(self) -> bool:
        """Return whether to try again."""
        for kept in (self.output, self.input, self.requests):
            kept.roll_back()
        self._losses += 1
        self._recoveries += self._losses < MOST_LOSSES
        return self._losses < MOST_LOSSES

    def finish(self) -> None:
        """The run has ended for good, so nothing that is held can be undone any more."""
        self.requests.release(0, len(self.requests.answers))
        self._release(len(self.output.held), self.last.number if self.last else 0, has_ended=True)

    async def close(self, patience: float | None) -> None:
        if self._showing is not None:
            await asyncio.wait([self._showing], timeout=patience)
            self._showing.cancel()
        self.folder.close()


def _progress_of(launcher: Launcher) -> Progress:
    clock, error = launcher.coordinator, launcher.main_error
    return Progress(
        str(as_fraction(launcher.latest_time)),
        [str(as_fraction(each)) for each in clock.pauses],
        launcher.is_main_running,
        None if error is None else str(error),
        [Repeats(*each) for each in launcher.failures.repeats.items()],
        dict(launcher.exposed),
    )


def _take_up(launcher: Launcher, progress: Progress) -> None:
    launcher.now = launcher.coordinator.now = as_rat(Fraction(progress.now))
    launcher.coordinator.pauses += [as_rat(Fraction(each)) for each in progress.pauses]
    launcher.is_main_running = progress.is_main_running
    launcher.failures.repeats.update(progress.failures)
    launcher.exposed |= progress.exposed
    if progress.main_error is not None:
        launcher.main_failed(AbsError(progress.main_error))
