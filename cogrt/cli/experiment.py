"""`cogrt sweep` with seeds: means and their intervals."""

import asyncio
import shutil
import signal
import sys
from collections.abc import Mapping, Sequence

from cogrt.api.progress import progress_bar
from cogrt.api.sweeping import Experiment, Sweep, Terms
from cogrt.cli.arguments import DEFAULT_REPEAT, SweepOptions
from cogrt.cli.loading import load_program
from cogrt.cli.main import Stopped, explain, say, stop_on_signals
from cogrt.cost.tables import Figure, figure, table
from cogrt.errors import CogrtError, CompileError, UsageError
from cogrt.experiments.columns import OF_A_POINT, STATISTICS
from cogrt.experiments.grid import Axis, Cell
from cogrt.experiments.orders import ALWAYS_MEASURED, DeadEnd
from cogrt.process.limits import allow_many_files


def experiment(options: SweepOptions, axes: Sequence[Axis]) -> None:
    allow_many_files()
    terms = _terms_of(options)
    program = load_program(options.program, {axis.name: axis.values[0].text for axis in axes})
    work = Experiment(program, axes, terms, options.program.foreign)
    ending = _run(work)
    rows = work.conclude()
    if rows:
        print(_tables(rows, [*work.columns.parameters, *OF_A_POINT], work.tally.measures), flush=True)
    for note in rows.notes:
        say(note)
    if ending is None:
        return rows.check()
    if (failures := work.tally.error()) is not None:
        explain(failures)
    if rows:
        note = f"note: the sweep stopped after {work.file.count:,} of {work.plan.count:,} runs"
        hint = "the same command with --resume goes on" if terms.runs_csv else "with --runs-csv, --resume could go on"
        say(note if isinstance(ending, DeadEnd | CompileError) else f"{note}; {hint}")
    raise ending


def _terms_of(options: SweepOptions) -> Terms:
    own, placing, seed = options.experiment, options.placing, options.execution["seed"]
    if own.seeds is not None and (seed is not None or options.repeat is not None):
        raise UsageError("--seeds says which runs to make, so it takes the place of --seed and --repeat")
    if seed is not None and (repeat := options.repeat or 1) > 1:
        raise UsageError(
            f"here a seed gives the same run every time, so --repeat does not go with --seed; "
            f"for {repeat:,} different runs write --seeds {seed}:{seed + repeat - 1}"
        )
    if placing["placement"] == "dedicated":
        raise UsageError("with seeds each run is in one process, so --placement dedicated does not apply")
    if options.execution["warn_recovered"]:
        raise UsageError("--warn-recovered does not apply to a sweep with seeds; give it to `cogrt run --repeatable`")
    if len(collect := dict(own.collect)) < len(own.collect):
        raise UsageError("--collect is given the same name twice")
    return Terms(
        seeds=own.seeds or (range(1, (options.repeat or DEFAULT_REPEAT) + 1) if seed is None else [seed]),
        collect=collect,
        clock_limit=options.execution["clock_limit"],
        cost_model=options.costs.cost_model,
        bounds=options.costs.bounds,
        timeout=own.timeout,
        fail_on_exception=own.fail_on_exception,
        native=placing["native"],
        workers=own.workers or placing["processes"],
        ray=placing["ray"],
        runs_csv=own.runs_csv,
        resume=own.resume,
        csv=options.csv,
        plot=options.plot,
    )


def _run(work: Experiment) -> CogrtError | None:
    """Return what has ended it early."""
    signals: list[int] = []

    async def run() -> None:
        task = asyncio.current_task()
        assert task is not None

        def stop(number: int) -> None:
            if not signals:
                signals.append(number)
                task.cancel()

        for number in (signal.SIGINT, signal.SIGTERM):
            loop.add_signal_handler(number, stop, number)
        with progress_bar(work.plan.count, lambda: work.file.count) as show_progress:
            await work.run(show_progress)

    loop = asyncio.new_event_loop()
    try:
        loop.run_until_complete(run())
    except asyncio.CancelledError:
        return Stopped(signals[0])
    except CogrtError as error:
        return error
    finally:
        loop.close()
        stop_on_signals()
    return None


def _tables(rows: Sweep, leading: list[str], measures: list[str]) -> str:
    """On a terminal, the measures that do not fit go into further tables, with the model's own at the end."""
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize

    def table_of(names: list[str]) -> str:
        columns = [f"{name}_{statistic}" for name in names for statistic in STATISTICS]
        lines = [
            [*(_given(row[each]) for each in leading), *(each for name in names for each in _found(row, name))]
            for row in rows
        ]
        return table([*leading, *columns], lines)

    if width == sys.maxsize:
        return table_of(measures)
    groups: list[list[str]] = []
    for name in sorted(measures, key=lambda name: name not in ALWAYS_MEASURED):
        if groups and len(table_of([*groups[-1], name]).partition("\n")[0]) <= width:
            groups[-1].append(name)
        else:
            groups.append([name])
    return "\n\n".join(map(table_of, groups))


def _given(cell: Cell) -> object:
    return Figure(f"{cell:.12g}") if isinstance(cell, float) else cell


def _found(row: Mapping[str, Cell], measure: str) -> list[Figure]:
    found = {each: float(cell) for each in STATISTICS if (cell := row[f"{measure}_{each}"]) is not None}
    width = found.get("high", 0) - found.get("low", 0)
    return [figure(found[each], 0 if each == "sd" else width) if each in found else Figure("-") for each in STATISTICS]
