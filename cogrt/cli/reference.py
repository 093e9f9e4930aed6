"""`cogrt reference`."""

import asyncio
import os
import signal
import sys
import time
from collections.abc import Callable

from cogrt.activities import describe
from cogrt.api.program import Program
from cogrt.cli.arguments import ReferenceOptions
from cogrt.cli.costing import Costing
from cogrt.cli.loading import checked, load_program
from cogrt.cli.main import say
from cogrt.cli.serving import check_serving, model_api
from cogrt.cost.tables import parallelism
from cogrt.depth import allow_deep_recursion
from cogrt.endings import FailureLog, TaskFailure, require_no_failures
from cogrt.errors import UsageError, VerificationError
from cogrt.interop.foreign import ForeignFunctions
from cogrt.process.collector import pace_collector
from cogrt.process.console import Input
from cogrt.reference import trace as traces
from cogrt.reference.activities import activities
from cogrt.reference.evaluate import FRAMES_PER_CALL
from cogrt.reference.machine import Machine
from cogrt.reference.narration import Narrator
from cogrt.reference.replay import Impossible
from cogrt.reference.runs import Outcome, Simulator, replay
from cogrt.reference.scribe import Scribe
from cogrt.reference.state import Group
from cogrt.reference.world import RANDOM, World
from cogrt.values.data import Value


class _Streams:
    def __init__(self, foreign: ForeignFunctions | None, warn_recovered: bool, narrator: Narrator | None) -> None:
        self._end_line: Callable[[], None] = (lambda: None) if narrator is None else narrator.end_line
        self.failures = FailureLog()
        self.warn_recovered = warn_recovered
        self._foreign = foreign
        self._input = Input()
        self._started = time.monotonic()

    def write(self, group: Group, text: str) -> None:
        self._end_line()
        sys.stdout.write(text)
        sys.stdout.flush()

    def warn(self, line: str) -> None:
        self._end_line()
        say(line)

    def failed(self, failure: TaskFailure) -> None:
        self._end_line()
        for line in self.failures.add(failure):
            say(line)

    def ask(self, group: Group, function: str, args: list[Value]) -> Value:
        if function == "readln":
            return self._input.read_line()
        if function == "ms_since_model_start":
            return int((time.monotonic() - self._started) * 1000)
        assert self._foreign is not None
        return self._foreign(function, tuple(args))


def command(options: ReferenceOptions) -> None:
    allow_deep_recursion(FRAMES_PER_CALL)
    pace_collector()
    trace = traces.load(options.replay) if options.replay else None
    if (is_serving := options.serving.port is not None) and trace is not None:
        raise UsageError("a replay takes its calls from the trace, so it has no --port")
    if options.record and (is_serving or trace is not None):
        raise UsageError("`reference --record` goes with neither --replay nor --port; `run --record` takes --port")
    program = load_program(options.program, exposes=is_serving) if trace is None else _recorded_program(options, trace)
    program.require_main()
    costing = Costing(options.costs, options.execution["seed"] is not None, program)
    narrator = Narrator(print, tells_retries=trace is None) if options.steps else None
    watch = (lambda _: None) if narrator is None else narrator.watch
    costing.require_destinations(outputs=[options.record], inputs=[options.replay, options.serving.modelapi_index_file])
    outcome: Outcome
    foreign = (
        ForeignFunctions(program.text.foreign, program.outline.signatures, None, program.text.datadir)
        if trace is None
        else None
    )
    streams = _Streams(foreign, options.execution["warn_recovered"], narrator)
    if trace is None:
        seed = (
            int.from_bytes(os.urandom(4))
            if options.execution["seed"] is None
            else options.execution["seed"] % (1 << 64)
        )
        check_serving(options.serving, program)
        world = World(checked(program), streams, seed, options.execution["clock_limit"])
        watch(machine := (Scribe if options.record else Machine)(world))
        simulator = Simulator(machine, options.schedule == "random")
        _tell_on_signals(simulator.world)
        if is_serving:
            outcome = asyncio.run(_served(options, program, simulator))
        else:
            simulator.run()
            outcome = simulator.outcome()
        if isinstance(machine, Scribe):
            _record(options.record, program, machine, outcome.report.complete)
    else:
        try:
            outcome = replay(checked(program), program.paths, trace, streams, watch)
        except Impossible as impossible:
            raise UsageError(f"{options.replay} is not a possible run of this program: {impossible}") from None
    if narrator is not None:
        narrator.end_line()
    for line in streams.failures.summary():
        say(line)
    costing.publish(outcome.report)
    if outcome.error is None:
        say(parallelism(outcome.report))
    if outcome.difference is not None:
        raise VerificationError(f"the recorded run differs from the source semantics\n  {outcome.difference}")
    if outcome.error is not None and trace is not None and RANDOM in trace.searched:
        raise outcome.error  # Its draws come from the trace, and from no seed.
    if outcome.error is not None:
        raise costing.with_seed(outcome.error, outcome.report, options.schedule == "random")
    require_no_failures(options.fail_on_exception and outcome.failures)
    costing.enforce(outcome.report)


def _record(path: str | None, program: Program, scribe: Scribe, is_whole: bool) -> None:
    from cogrt.api.recording import blank_trace
    from cogrt.cli.run import write_trace

    blank = blank_trace(program.text, scribe.world.seed, scribe.world.clock_limit)
    write_trace(path, scribe.written(blank) if is_whole else None)


def _tell_on_signals(world: World) -> None:
    def tell(number: int, _: object) -> None:
        say(describe(activities(world), world.now))
        if number == signal.SIGINT:
            raise SystemExit(128 + number)

    for number in (signal.SIGINT, signal.SIGQUIT):
        signal.signal(number, tell)


async def _served(options: ReferenceOptions, program: Program, simulator: Simulator) -> Outcome:
    from cogrt.modelapi.on_reference import SimulatedModel

    model = SimulatedModel(simulator)
    async with model_api(options.serving, program, model):
        return await model.run()


def _recorded_program(options: ReferenceOptions, trace: traces.Trace) -> Program:
    """The trace supplies the -D values and the flags that shaped its run; any given again must agree."""
    from cogrt.syntax.source import read_sources

    if traces.program_digest(source.text for source in read_sources(options.program.paths)) != trace.program:
        origin = f"it was recorded from {', '.join(trace.files)}"
        raise UsageError(f"{options.replay} is a trace of another program, or another version: {origin}")
    given: list[tuple[str, object, object]] = [
        (f"-D {name}", value, trace.defines.get(name)) for name, value in options.program.defines
    ]
    given += [
        ("--main", options.program.main, trace.main),
        ("--product", options.program.product, trace.product),
        ("--clock-limit", options.execution["clock_limit"], trace.clock_limit),
    ]
    given.append(("--seed", options.execution["seed"] and options.execution["seed"] % (1 << 64), trace.seed))
    for flag, value, recorded in given:
        if value is not None and value != recorded:
            there = "not given" if recorded is None else recorded
            raise UsageError(f"{options.replay} is a trace of another run: there {flag} was {there}")
    return load_program(
        options.program._replace(main=trace.main, product=trace.product),
        trace.defines,
        exposes=trace.serving is not None,
        semantics=trace.semantics,
    )
