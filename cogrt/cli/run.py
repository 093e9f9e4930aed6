"""`cogrt run`."""

import asyncio
from contextlib import AbstractAsyncContextManager, nullcontext
from typing import TYPE_CHECKING

from cogrt.api.destinations import checkpoint_files
from cogrt.api.program import Program
from cogrt.api.system import Result, System
from cogrt.cli.arguments import RunOptions, options_of_the_run
from cogrt.cli.costing import Costing
from cogrt.cli.loading import load_program
from cogrt.cli.main import Stopped, output_failure, say
from cogrt.cli.monitor import Monitor
from cogrt.cli.serving import check_serving, model_api
from cogrt.cli.session import drive
from cogrt.endings import require_no_failures
from cogrt.errors import CogrtError
from cogrt.files import write_atomically
from cogrt.process.collector import making_what_lasts
from cogrt.process.console import Terminal

if TYPE_CHECKING:
    from cogrt.reference.trace import Trace

_COSTLIEST = 100


def command(options: RunOptions) -> None:
    with making_what_lasts():
        program = load_program(options.program, exposes=options.serving.port is not None)
    check_serving(options.serving, program)
    costing = Costing(options.costs, options.execution["seed"] is not None, program)
    result, error = run_once(options, program, costing, Terminal(), record=bool(options.record))
    if error is not None:
        raise error
    require_no_failures(options.fail_on_exception and result.cost.gauge("failures"))
    costing.enforce(result.cost)


def run_once(
    options: RunOptions, program: Program, costing: Costing, terminal: Terminal, record: bool
) -> tuple[Result, CogrtError | None]:
    """Run, and write what the flags ask for, however the run ends."""
    costing.require_destinations(
        outputs=[options.record, options.timeline, options.metrics.metrics_file],
        inputs=[options.serving.modelapi_index_file, *checkpoint_files(options.saving["checkpoint"])],
    )
    monitor = Monitor(options, program, costing, terminal)
    costs, chosen = options.costs, options_of_the_run(options)
    chosen["record"], chosen["timeline"] = record, bool(options.timeline)
    chosen["call_graph"] = costing.wants_a_page or (chosen["profile"] and bool(costs.cost_report))
    chosen["report_objects"] = costs.report_objects if costs.cost_report else 0
    chosen["costliest_objects"] = max(monitor.objects_needed, _COSTLIEST if costs.cost or costs.cost_report else 0)

    async def use(system: System) -> tuple[Result, CogrtError | None]:
        error = None
        terminal.on_failure = lambda failure: system.stop(output_failure(failure))
        with monitor.serving(system):
            # The port is taken first, so that a model which cannot have it does not start.
            async with _served(options, program, system), system:
                try:
                    result = await system.wait()
                except CogrtError as ending:
                    result, error = ending.result, ending
            monitor.run_ended()
            # After a signal, a reader that has stopped reading must not keep the command alive.
            await asyncio.wait(
                [asyncio.ensure_future(terminal.drain())], timeout=1 if isinstance(error, Stopped) else None
            )
            if terminal.failure is not None:
                error = error or output_failure(terminal.failure)
            costing.publish(result.cost)
            write_trace(options.record, result.trace)
            _write_timeline(options.timeline, result)
            await monitor.publish(result.cost, linger=not isinstance(error, Stopped))
        return result, error

    return drive(program, chosen, terminal, use)


def _served(options: RunOptions, program: Program, system: System) -> AbstractAsyncContextManager[None]:
    if options.serving.port is None:
        return nullcontext()
    from cogrt.modelapi.on_processes import RunningModel

    return model_api(options.serving, program, RunningModel(system))


def _write_timeline(path: str | None, result: Result) -> None:
    if path and result.timeline is not None:
        import json

        write_atomically(path, json.dumps(result.timeline, separators=(",", ":")) + "\n")
        if not (about := result.timeline["otherData"])["complete"]:
            say(f"note: {path} has only the first {about['most_events']:,} tasks, calls and moves")


def write_trace(path: str | None, trace: "Trace | None") -> None:
    if path and trace is None:
        say(f"note: {path} was not written, because a run that is cut short cannot be replayed")
    elif path and trace is not None:
        from cogrt.reference.trace import dump

        write_atomically(path, dump(trace))
