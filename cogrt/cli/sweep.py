"""`cogrt sweep`."""

import csv
import io
import re
import statistics
from collections.abc import Sequence

from tqdm import tqdm

from cogrt.api.program import Program
from cogrt.api.system import System
from cogrt.cli.arguments import SweepOptions, options_of_the_run
from cogrt.cli.costing import Costing, title_of
from cogrt.cli.loading import load_program
from cogrt.cli.main import say
from cogrt.cli.session import drive
from cogrt.cost.models import plain
from cogrt.cost.plot import Panel, Part, PlotPoint, plot, plot_format
from cogrt.cost.report import Report
from cogrt.cost.tables import table
from cogrt.errors import BoundExceededError, CogrtError, UsageError
from cogrt.files import write_atomically
from cogrt.process.console import Captured, status_width

_MOST_POINTS = 10_000
_RANGE = re.compile(r"(-?\d{1,18}):(-?\d{1,18})(?::(-?\d{1,18}))?")
_LIST = re.compile(r"-?\d{1,18}(?:, *-?\d{1,18})+")


def command(options: SweepOptions) -> None:
    file_format = plot_format(options.plot) if options.plot else ""
    panel, failure = measure(options)
    if panel.points:
        header, rows = _rows(panel)
        print(table(header, rows))
        if options.csv:
            text = io.StringIO()
            csv.writer(text, lineterminator="\n").writerows([header, *rows])
            write_atomically(options.csv, text.getvalue())
        if options.plot:
            write_atomically(options.plot, plot([panel], file_format))
    if failure is not None:
        raise failure


def measure(options: SweepOptions) -> tuple[Panel, CogrtError | None]:
    """The points measured, and what went wrong. A run that fails ends the sweep; an exceeded bound does not."""
    name, values = _range(options.program.defines)
    program = load_program(options.program, {name: str(values[0])})
    costing = Costing(options.costs, options.execution["seed"] is not None, program)
    costing.require_destinations(outputs=[options.csv, options.plot])
    panel, exceeded = Panel(title_of(program), name, costing.model.name, []), []
    tqdm.monitor_interval = 0  # Its thread would keep the command from forking.
    width = status_width()
    with tqdm(
        total=len(values) * options.repeat, unit="run", disable=not width, leave=False, ncols=width, nrows=2
    ) as progress:
        for value in values:
            progress.set_description(f"{name}={value}")
            try:
                program = load_program(options.program, {name: str(value)}, quietly=True)
                costing, reports = Costing(options.costs, options.execution["seed"] is not None, program), []
                for _ in range(options.repeat):
                    reports.append(_run(options, program))
                    progress.update()
            except CogrtError as error:
                progress.close()
                say(f"note: the sweep stopped at {name}={value}")
                return panel, error
            panel.points.append(_point(value, reports, costing))
            try:
                for report in reports:
                    costing.enforce(report)
            except BoundExceededError as error:
                exceeded.append(f"at {name}={value}, {error}")
    return panel, BoundExceededError("\n".join(exceeded)) if exceeded else None


def _range(defines: list[tuple[str, str]]) -> tuple[str, Sequence[int]]:
    found = [(name, match) for name, text in defines if (match := _RANGE.fullmatch(text))]
    # A String may hold commas, so a list counts only where there is no range.
    found = found or [(name, match) for name, text in defines if (match := _LIST.fullmatch(text))]
    if len(found) != 1:
        raise UsageError(
            "sweep needs exactly one range or list of whole numbers, such as -D n=500:5000:500 or -D n=10,100,1000"
        )
    name, match = found[0]
    if match.re is _LIST:
        return name, [int(each) for each in match[0].split(",")]
    first, last, step = int(match[1]), int(match[2]), int(match[3] or 1)
    if step <= 0 or last < first:
        raise UsageError(f"-D {name}={match[0]}: a range is FIRST:LAST:STEP, going upward")
    if (last - first) // step >= _MOST_POINTS:
        raise UsageError(f"-D {name}={match[0]}: more than the limit of {_MOST_POINTS:,} values; give a larger step")
    return name, range(first, last + 1, step)


def _run(options: SweepOptions, program: Program) -> Report:
    async def use(system: System) -> Report:
        async with system:
            return (await system.wait()).cost

    chosen = options_of_the_run(options)
    chosen["report_objects"] = chosen["costliest_objects"] = 0
    return drive(program, chosen, Captured("", lambda _: None), use)


def _point(value: int, reports: list[Report], costing: Costing) -> PlotPoint:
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


def _rows(panel: Panel) -> tuple[list[str], list[list[object]]]:
    rows = []
    for point in panel.points:
        row: dict[str, object] = {"instructions": point.instructions}
        if panel.model != "steps":
            row["cost"] = point.cost
        row["bound"] = "" if point.bound is None else point.bound
        times = {"median_s": point.median, "min_s": point.fastest, "max_s": point.slowest}
        row |= {column: round(seconds, 6) for column, seconds in times.items()}
        row["ns_per_instruction"] = round(point.median / max(1, point.instructions) * 1e9, 1)
        for part in point.parts:
            row |= {part.name: part.used, f"bound on {part.name}": part.allowed}
        if point.parts or point.bound is not None:
            row["exceeded"] = "; ".join(point.exceeded)
        rows.append([point.value, *row.values()])
    return [panel.parameter, *row], rows
