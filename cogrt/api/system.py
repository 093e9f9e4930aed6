"""A running program."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self, Unpack

from cogrt.activities import describe
from cogrt.api.destinations import checkpoint_files, require_destinations
from cogrt.api.program import FilePath, Program, loaded
from cogrt.api.proxies import Host, Object
from cogrt.api.supervisor import Supervisor
from cogrt.cost.report import Report
from cogrt.endings import require_no_failures, seed_note
from cogrt.errors import CogrtError, UsageError
from cogrt.interop.literals import from_numpy
from cogrt.options import Options, completed
from cogrt.process.accounts import Sampled, merge_samples
from cogrt.process.console import Captured
from cogrt.process.launcher import Console, Launcher
from cogrt.process.nodes import LocalNode
from cogrt.runtime.settings import Settings

if TYPE_CHECKING:
    from cogrt.cost.inferred import InferredBounds
    from cogrt.reference.trace import Trace


@dataclass(frozen=True)
class Result:
    """What a run has left."""

    output: str
    cost: Report
    notes: list[str]
    """What the command line would print on stderr: failed tasks, tasks left waiting."""
    trace: Trace | None = None
    timeline: dict[str, Any] | None = None


class System:
    """Made by `start`, and used as `async with`. Leaving the block ends every process."""

    def __init__(
        self, program: Program, main: bool, options: Options, console: Console, has_host: bool = False
    ) -> None:
        options = completed({name: from_numpy(value) for name, value in options.items()})
        if main:
            program.require_main()
        if program.text.foreign is None:
            program.require_foreign()
        require_destinations(program, checkpoint_files(options["checkpoint"]))
        self._options = options
        self._console = console
        self._supervisor = Supervisor(program, main, options, console, has_host)
        self._supervising: asyncio.Task[None] | None = None
        self.has_tried_to_start = asyncio.Event()
        self._error: BaseException | None = None
        self._result: Result | None = None
        self._tells_activities = False

    def adopt(self, node: LocalNode) -> None:
        """Before the start: use a fork server that the caller has forked, which is quicker than spawning one."""
        self._supervisor.nodes = [node]

    @property
    def program(self) -> Program:
        """As it runs. A resumed run follows the rules that it began under."""
        return self._supervisor.program

    @property
    def is_running(self) -> bool:
        """Also while it recovers."""
        return self._supervisor.is_running and (self._supervisor.keeper is not None or not self.launcher.ended.done())

    @property
    def launcher(self) -> Launcher:
        """The present one."""
        if self._supervisor.launcher is None:
            raise _not_started()
        return self._supervisor.launcher

    @property
    def host(self) -> Host:
        return self._supervisor.host

    @property
    def _settings(self) -> Settings:
        return self._supervisor.settings

    async def __aenter__(self) -> Self:
        if self._supervising is not None:
            raise UsageError("a system starts only once; call `cogrt.start` again")
        try:
            await self._supervisor.start()
        except BaseException:
            await self._supervisor.close()
            raise
        finally:
            self.has_tried_to_start.set()
        self._started = time.perf_counter()
        self._supervising = asyncio.create_task(self._supervise())
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        """End every process, and wait until they are gone."""
        if self._supervising is None:
            await self._supervisor.close()
        else:
            self._supervisor.stop(None)
            await asyncio.shield(self._supervising)

    async def _supervise(self) -> None:
        try:
            self._error = error = await self._supervisor.until_ended()
            launcher, seconds = self.launcher, time.perf_counter() - self._started
            self.host.close(error or UsageError("the system has ended"))
            await launcher.sample(self._supervisor.followed, last=True, activities=self._tells_activities)
            if self._tells_activities:
                self._tell_activities()
            if launcher.failures:
                notes = [self.seed_note] if self.seed_note and error is None else []
                self._console.write("", launcher.failures.summary() + notes, lambda: None)
            self._result = self._summed_up(launcher, error, seconds)
        finally:
            await self._supervisor.close()

    def _summed_up(self, launcher: Launcher, error: BaseException | None, seconds: float) -> Result:
        whole = self._report(1 << 62, seconds)
        all_counted = all(process.has_last_sample for process in launcher.processes.values())
        all_counted &= launcher.balancing.cut is None
        whole.complete = all_counted and (launcher.ending is not None or (error is None and not whole.gauge("ready")))
        trace = None
        if self._settings.recording and whole.complete:
            from cogrt.api.recording import assemble_trace

            recordings = [process.sample.recording for process in launcher.processes.values() if process.sample]
            clock = launcher.coordinator
            trace = assemble_trace(
                self.program, self._settings.seed, clock.clock_limit, recordings, whole, clock.pauses
            )
        del whole.objects[self._options["report_objects"] :]
        timeline = None
        if self._options["timeline"]:
            from cogrt.process.profiles import trace_events

            events = {
                n: (str(each), list(each.sample.details.events))
                for n, each in launcher.processes.items()
                if each.sample
            }
            timeline = trace_events(events, self._settings.started)
        notes = self._console.notes if isinstance(self._console, Captured) else []
        return Result(self.output, whole, notes, trace, timeline)

    def _tell_activities(self) -> None:
        launcher = self.launcher
        told = [each.sample.details.activities for each in launcher.processes.values() if each.sample is not None]
        silent = len(launcher.processes) - sum(each is not None for each in told)
        text = describe([each for own in told for each in own or ()], launcher.latest_time, silent)
        self._console.write("", [text], lambda: None)

    async def tell_activities(self) -> None:
        """Note what runs and what waits, and go on."""
        if self.is_running:
            await self.launcher.sample(self._supervisor.followed, activities=True)
        if self.is_running:
            self._tell_activities()

    def report(self) -> Report:
        """From the latest samples."""
        return self._report(0, time.perf_counter() - self._started)

    def _report(self, most_objects: int, seconds: float) -> Report:
        launcher = self.launcher
        report = merge_samples(
            [Sampled(each.number, each.node.name, each.pid, each.sample) for each in launcher.processes.values()],
            self.program.outline.sites,
            most_objects,
            False,
            launcher.latest_time,
        )
        report.seconds, report.seed = seconds, self._settings.seed
        report.safety = None if self._supervisor.keeper is None else self._supervisor.keeper.safety
        return report

    @property
    def seed_note(self) -> str | None:
        """How to draw this run's random numbers again, if it needs saying."""
        is_news = self.program.outline.uses_random and self._options["seed"] is None
        return seed_note(self._settings.seed) if is_news else None

    @property
    def output(self) -> str:
        """What the program has printed so far."""
        return "".join(self._console.text) if isinstance(self._console, Captured) else ""

    async def new(self, cls: str, /, *args: Any) -> Object:
        """Create an object in a new COG."""
        if self._supervising is None:
            raise _not_started()
        return await self.host.new(cls, args)

    async def cost(self, follow: Sequence[int] = ()) -> Report:
        """The counts so far, or the final ones. Objects whose `key` is in `follow` join the costliest."""
        self._supervisor.followed = follow or self._supervisor.followed
        if not self.launcher.ended.done():
            await self.launcher.sample(self._supervisor.followed)
        if self.is_running:
            return self.report()
        return (await self._final()).cost

    async def wait(self) -> Result:
        """Let the program run until nothing is left to do. An error that ends it has the `result` so far."""
        self.launcher.end_when_quiet()
        result = await self._final()
        if (error := self._error) is not None:
            if isinstance(error, CogrtError):
                self.annotate(error, result)
            raise error
        return result

    def annotate(self, error: CogrtError, result: Result) -> None:
        """Give an error what the run has left, and the way to repeat it."""
        error.result = result
        if note := self.seed_note:
            error.add_note(note)

    def stop(self, reason: BaseException | None = None, tell_activities: bool = False) -> None:
        """End the run now. `wait` raises the reason."""
        self._tells_activities = tell_activities
        self._supervisor.stop(reason)

    async def _final(self) -> Result:
        assert self._supervising is not None
        await asyncio.shield(self._supervising)
        assert self._result is not None
        return self._result


def _not_started() -> UsageError:
    return UsageError("the system has not started; use `async with cogrt.start(...) as system`")


def start(
    program: Program | FilePath | Iterable[FilePath],
    *,
    main: bool = True,
    input: str = "",
    on_output: Callable[[str], object] | None = None,
    **options: Unpack[Options],
) -> System:
    """A system to use with `async with`. `input` is what `readln` reads; `on_output` takes the output instead
    of `Result.output`."""
    return System(loaded(program), main, options, Captured(input, on_output), has_host=True)


async def run_async(
    program: Program | FilePath | Iterable[FilePath],
    *,
    input: str = "",
    on_output: Callable[[str], object] | None = None,
    bounds: FilePath | InferredBounds | None = None,
    cost_model: FilePath | None = None,
    fail_on_exception: bool = False,
    **options: Unpack[Options],
) -> Result:
    """Run the main block, and all that it starts, to the end.

    `bounds` is a file, "auto" or the result of `bound`; passing one raises `BoundExceededError`. With
    `fail_on_exception`, a task that a failed assertion or an unrecovered exception ended raises `AbsError`.
    """
    program, limits = loaded(program), None
    system = System(program, True, options, Captured(input, on_output))
    if bounds is not None or cost_model is not None:
        from cogrt.api.costs import given_bounds

        limits = await asyncio.to_thread(given_bounds, program, cost_model, bounds)  # Inference may take seconds.
    async with system:
        result = await system.wait()
    try:
        require_no_failures(fail_on_exception and result.cost.gauge("failures"))
        if limits is not None:
            from cogrt.cost.bounds import require_within

            model, allowed = limits
            require_within(allowed, result.cost, model)
    except CogrtError as error:
        system.annotate(error, result)
        raise
    return result


def run(
    program: Program | FilePath | Iterable[FilePath],
    *,
    input: str = "",
    on_output: Callable[[str], object] | None = None,
    bounds: FilePath | InferredBounds | None = None,
    cost_model: FilePath | None = None,
    fail_on_exception: bool = False,
    **options: Unpack[Options],
) -> Result:
    """`run_async` for code that is not async. Its event loop has a thread of its own, and leaves the caller's alone."""
    from cogrt.api.threads import run_on_a_thread

    return run_on_a_thread(
        run_async(
            program,
            input=input,
            on_output=on_output,
            bounds=bounds,
            cost_model=cost_model,
            fail_on_exception=fail_on_exception,
            **options,
        )
    )
