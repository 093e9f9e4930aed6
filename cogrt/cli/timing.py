"""`cogrt sweep` without seeds: the cost and the time of whole runs, one after another."""

import statistics
from collections.abc import Sequence
from typing import NamedTuple

from tqdm import tqdm

from cogrt.api.costs import bounds_at, is_auto
from cogrt.api.program import Program
from cogrt.api.system import System
from cogrt.cli.arguments import DEFAULT_REPEAT, SweepOptions, options_of_the_run
from cogrt.cli.costing import Costing
from cogrt.cli.loading import load_program
from cogrt.cli.main import say
from cogrt.cli.session import drive
from cogrt.cost.models import plain
from cogrt.cost.plot import Panel, Part, PlotPoint, plot, plot_format
from cogrt.cost.report import Report
from cogrt.cost.tables import table
from cogrt.errors import BoundExceededError, CogrtError
from cogrt.experiments.grid import Axis, Cell, Point, defines_at, points_of, words_for
from cogrt.experiments.sheets import sheet
from cogrt.files import write_atomically
from cogrt.process.console import Captured, status_width

_MOST_PANELS = 24


def time_runs(options: SweepOptions, axes: Sequence[Axis]) -> None:
    file_format = plot_format(options.plot) if options.plot else ""
    timed = measure(options, axes)
    if timed.points:
        header, rows = _rows(axes, timed)
        print(table(header, rows))
        if options.csv:
            write_atomically(options.csv, sheet(header, rows))
        if options.plot:
            write_atomically(options.plot, plot(panels_of(axes, timed), file_format))
    if timed.failure is not None:
        raise timed.failure


class Timed(NamedTuple):
    title: str
    model: str
    points: list[tuple[Point, PlotPoint]]
    failure: CogrtError | None


def measure(options: SweepOptions, axes: Sequence[Axis]) -> Timed:
    """A run that fails ends the sweep; an exceeded bound does not."""
    points, repeat, is_seeded = points_of(axes), options.repeat or DEFAULT_REPEAT, options.execution["seed"] is not None
    program = load_program(options.program, dict(defines_at(axes, points[0])))
    costing = Costing(options.costs, is_seeded, program, has_parts=False)
    costing.require_destinations(outputs=[options.csv, options.plot])
    if (path := options.costs.bounds) and not is_auto(path):
        for point in points[1:]:  # So that one for which the file does not hold is refused before the first run.
            bounds_at(program, dict(defines_at(axes, point)), options.costs.cost_model, path)
    timed, exceeded = Timed(program.title, costing.model.name, [], None), []
    tqdm.monitor_interval = 0  # Its thread would keep the command from forking.
    width = status_width()
    with tqdm(total=len(points) * repeat, unit="run", disable=not width, leave=False, ncols=width, nrows=2) as progress:
        for point in points:
            progress.set_description(where := words_for(axes, point))
            try:
                program = load_program(options.program, dict(defines_at(axes, point)), quietly=True)
                costing, reports = Costing(options.costs, is_seeded, program, has_parts=False), []
                for _ in range(repeat):
                    reports.append(_run(options, program))
                    progress.update()
            except CogrtError as error:
                progress.close()
                say(f"note: the sweep stopped at {where}")
                return timed._replace(failure=error)
            timed.points.append((point, _point(point[0].cell, reports, costing)))
            try:
                for report in reports:
                    costing.enforce(report)
            except BoundExceededError as error:
                exceeded.append(f"at {where}, {error}")
    return timed._replace(failure=BoundExceededError("\n".join(exceeded)) if exceeded else None)


def panels_of(axes: Sequence[Axis], timed: Timed) -> list[Panel]:
    """The first parameter goes across, and each value of the others has a panel."""
    panels: dict[Point, Panel] = {}
    for point, measured in timed.points:
        title = ", ".join(filter(None, [timed.title, words_for(axes[1:], point[1:])]))
        panels.setdefault(point[1:], Panel(title, axes[0].name, timed.model, [])).points.append(measured)
    return list(panels.values())[:_MOST_PANELS]


def _run(options: SweepOptions, program: Program) -> Report:
    async def use(system: System) -> Report:
        async with system:
            return (await system.wait()).cost

    chosen = options_of_the_run(options)
    chosen["report_objects"] = chosen["costliest_objects"] = 0
    return drive(program, chosen, Captured("", lambda _: None), use)


def _point(value: Cell, reports: list[Report], costing: Costing) -> PlotPoint:
    """Where racy runs differ, the costliest counts: it is the one that a bound must cover."""
    worst = max(reports, key=lambda report: costing.model.cost(report.by_kind))
    bound = next((plain(each.allowed) for each in costing.bounds if each.scope == "total"), None)
    times = [report.seconds for report in reports]
    used = {each: max(each.used(report, costing.model) for report in reports) for each in costing.bounds}
    return PlotPoint(
        value,
        worst.instructions,
        plain(costing.model.cost(worst.by_kind)),
        bound,
        statistics.median(times),
        min(times),
        max(times),
        tuple(Part(str(each), plain(used[each]), plain(each.allowed)) for each in used if each.scope != "total"),
        tuple(str(each) for each in used if used[each] > each.allowed),
    )


def _rows(axes: Sequence[Axis], timed: Timed) -> tuple[list[str], list[list[object]]]:
    rows = []
    for values, point in timed.points:
        row: dict[str, object] = {"instructions": point.instructions}
        if timed.model != "steps":
            row["cost"] = point.cost
        row["bound"] = "" if point.bound is None else point.bound
        times = {"median_s": point.median, "min_s": point.fastest, "max_s": point.slowest}
        row |= {column: round(seconds, 6) for column, seconds in times.items()}
        row["ns_per_instruction"] = round(point.median / max(1, point.instructions) * 1e9, 1)
        for part in point.parts:
            row |= {part.name: part.used, f"bound on {part.name}": part.allowed}
        if point.parts or point.bound is not None:
            row["exceeded"] = "; ".join(point.exceeded)
        rows.append([*(value.cell for value in values), *row.values()])
    return [*(axis.name for axis in axes), *row], rows
