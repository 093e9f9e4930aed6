"""`cogrt explore`."""

import glob
import json
import os
import signal
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cogrt.api.exploring import Scope, Search, searched_in
from cogrt.api.program import Program
from cogrt.cli.arguments import ExploreOptions
from cogrt.cli.costing import Costing
from cogrt.cli.loading import checked, load_program
from cogrt.cli.main import Stopped, say, stop_on_signals
from cogrt.depth import allow_deep_recursion
from cogrt.errors import UsageError
from cogrt.files import write_atomically
from cogrt.process.console import Input, status_width
from cogrt.reference import trace as traces
from cogrt.reference.evaluate import FRAMES_PER_CALL
from cogrt.reference.runs import replay
from cogrt.search.campaign import Budget
from cogrt.search.findings import Exploration
from cogrt.search.summary import summary
from cogrt.syntax.diagnostic import plural

_QUIET_SECONDS = 0.5


def command(options: ExploreOptions) -> None:
    program = load_program(options.program)
    costing = Costing(options.costs, True, program)
    costing.require_destinations(outputs=[options.report, *_earlier_traces(options.traces)])
    if options.traces:
        _make_folder(options.traces)
    budget = Budget(options.seconds, options.schedules, options.memory)
    scope = Scope(
        seed=options.seed,
        clock_limit=options.clock_limit,
        search=searched_in(options.search),
        most_draws=options.most_draws,
        no_waiting=options.no_waiting,
        require_complete=options.require_complete,
        lines=_input(program),
    )
    with Search(program, (costing.model, costing.bounds), budget, scope) as search:
        with _stoppable(search) as signals, _progress(search) as show_progress:
            search.run(options.processes, show_progress)
        search.explain_failures()
        result, costliest = search.result, search.campaign.findings.costliest
        print(summary(result), flush=True)
        paths = _write_traces(options, result)
        if options.report:
            document = result.document()
            for failure, path in zip(document["failures"], paths, strict=True):
                failure["trace"] = path
            write_atomically(options.report, json.dumps(document) + "\n")
        if options.costs.cost or options.costs.cost_report:
            _publish_costliest(program, costing, result, costliest and search.trace(costliest))
    for failure, path in zip(result.failures, paths, strict=True):
        say(
            f"\n{failure}"
            + (f"\nto repeat it, add --steps if you like:\n  {_replay_command(options, path)}" if path else "")
        )
    if (error := result.error()) and result.failures:
        raise type(error)(f"the search found {plural(len(result.failures), 'failure')}")
    if signals:
        raise Stopped(signals[0])
    result.check()


def _input(program: Program) -> list[str]:
    if not program.outline.reads_input:
        return []
    if os.isatty(0):
        say("note: every schedule gets the same input, so type all of it now, and end it with Ctrl-D")
    return Input().read_all()


def _make_folder(path: str) -> None:
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise UsageError(f"cannot make the folder {path}: {error.strerror}") from None


@contextmanager
def _stoppable(search: Search) -> Iterator[list[int]]:
    """A signal ends the search, but what it has found is still told."""
    signals: list[int] = []

    def stop(number: int, _: object) -> None:
        signals.append(number)
        search.campaign.stop("it was interrupted")

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
    try:
        yield signals
    finally:
        stop_on_signals()


@contextmanager
def _progress(search: Search) -> Iterator[Callable[[], None]]:
    if not status_width():
        yield lambda: None
        return
    from tqdm import tqdm

    layout, result = "{percentage:3.0f}% of the budget |{bar}| {desc}", search.result
    with tqdm(
        total=1, bar_format=layout, delay=_QUIET_SECONDS, leave=False, miniters=0, ncols=status_width(), nrows=24
    ) as bar:

        def show() -> None:
            bar.set_description_str(
                f"{plural(result.schedules, 'schedule')}, {plural(len(result.outcomes), 'outcome')}", refresh=False
            )
            bar.update(search.campaign.share - bar.n)

        yield show


def _earlier_traces(folder: str | None) -> list[str]:
    """The files that `_write_traces` may replace."""
    return glob.glob(os.path.join(glob.escape(folder), "[0-9]*-*.trace")) if folder else []


def _write_traces(options: ExploreOptions, result: Exploration) -> list[str | None]:
    folder = options.traces or (tempfile.mkdtemp(prefix="cogrt-traces-") if result.failures else "")
    paths: list[str | None] = []
    for number, failure in enumerate(result.failures, 1):
        paths.append(path := os.path.join(folder, f"{number}-{failure.kind}.trace") if failure.trace else None)
        if path and failure.trace:
            write_atomically(path, failure.trace)
    return paths


def _replay_command(options: ExploreOptions, path: str) -> str:
    import shlex

    bounds = ["--bounds", options.costs.bounds] if options.costs.bounds else []
    model = ["--cost-model", options.costs.cost_model] if options.costs.cost_model else []
    return shlex.join(["cogrt", "reference", *options.program.paths, "--replay", path, *bounds, *model])


def _publish_costliest(program: Program, costing: Costing, result: Exploration, trace: bytes | None) -> None:
    if trace is None:
        say(f"note: no run {'ended' if result.loop is None else 'is the costliest'}, so there is no cost to report")
        return
    allow_deep_recursion(FRAMES_PER_CALL)
    costing.bounds = []  # Each has its own worst case, which need not be this run.
    costing.publish(replay(checked(program), program.paths, traces.parse(trace, "the costliest run")).report)
