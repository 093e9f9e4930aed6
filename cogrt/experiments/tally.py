"""The means of each point, in memory that does not grow with its runs, and whatever the order in which they came."""

from collections import Counter
from math import sqrt

from cogrt.errors import CogrtError
from cogrt.experiments.columns import OF_A_POINT, STATISTICS, Columns
from cogrt.experiments.grid import Cell, words_for
from cogrt.experiments.orders import ALWAYS_MEASURED, ERRORS, OK
from cogrt.experiments.plan import Plan
from cogrt.experiments.runs_file import Run
from cogrt.experiments.student import t_for_95_percent
from cogrt.syntax.diagnostic import plural
from cogrt.values.observations import Observations, Observed

_FAILURES_TOLD = 5


def interval(observed: Observed | None) -> tuple[float | None, ...]:
    """The mean, the deviation of one run, and the ends of the mean's 95% interval."""
    if observed is None or (sd := observed.sd) is None:
        return observed and observed.mean, None, None, None
    half = t_for_95_percent(observed.times - 1) * sd / sqrt(observed.times)
    return observed.mean, sd, observed.mean - half, observed.mean + half


class Tally:
    def __init__(self, plan: Plan, columns: Columns) -> None:
        self.statuses = Counter[str]()
        self._plan = plan
        self._columns = columns
        self._figures: dict[int, Observations] = {}
        self._runs, self._failed = Counter[int](), Counter[int]()
        self._names: set[str] = set()
        self._first_failures: list[Run] = []
        self._first_warning: Run | None = None
        self._warned = 0

    def add(self, run: Run) -> None:
        position = run.number // len(self._plan.seeds)
        self.statuses[run.status] += 1
        self._runs[position] += 1
        if (figures := self._figures.get(position)) is None:
            figures = self._figures[position] = Observations()
        self._names.update(run.figures)
        for name, figure in run.figures.items():
            figures.add(name, figure + 0.0)
        if run.status != OK:
            self._failed[position] += 1
            self._first_failures = sorted([*self._first_failures, run], key=lambda each: each.number)[:_FAILURES_TOLD]
        elif run.message:
            self._warned += 1
            self._first_warning = min(run, self._first_warning or run, key=lambda each: each.number)

    @property
    def measures(self) -> list[str]:
        """The model's own come first."""
        collected = self._columns.figures[len(ALWAYS_MEASURED) :]
        return [*collected, *sorted(self._names - {*self._columns.figures}), *ALWAYS_MEASURED]

    def rows(self) -> list[dict[str, Cell]]:
        """Of the points that have had a run."""
        rows, measures = [], self.measures
        for position in sorted(self._runs):
            cells = [value.cell for value in self._plan.points[position]]
            row: dict[str, Cell] = dict(zip(self._columns.parameters, cells, strict=True))
            row |= zip(OF_A_POINT, (self._runs[position], self._failed[position]), strict=True)
            observed = {each.name: each for each in self._figures[position].listed()}
            for name in measures:
                row |= zip([f"{name}_{each}" for each in STATISTICS], interval(observed.get(name)), strict=True)
            rows.append(row)
        return rows

    def where(self, number: int) -> str:
        _, point, seed = self._plan.run_at(number)
        return ", ".join(filter(None, [words_for(self._plan.axes, point), f"seed {seed}"]))

    def warning(self) -> str | None:
        if (run := self._first_warning) is None:
            return None
        told = f"at {self.where(run.number)}, {run.message.removeprefix('warning: ')}"
        count = plural(self._warned, "run")
        return f"warning: an exception ended some task in {count}, which the means include; {told}"

    def error(self) -> CogrtError | None:
        if not (kinds := [status for status in ERRORS if self.statuses[status]]):
            return None
        failed, total = self.statuses.total() - self.statuses[OK], self.statuses.total()
        counts = ", ".join(f"{self.statuses[status]:,} {status}" for status in kinds)
        lines = [f"{failed:,} of {plural(total, 'run')} failed ({counts})"]
        for run in self._first_failures:
            lines += [f"at {self.where(run.number)}: {run.message}", f"  to repeat it: {run.command}"]
        more = failed - len(self._first_failures)
        lines += [f"and {more:,} more, which --runs-csv lists"] * (more > 0)
        return ERRORS[kinds[0]]("\n".join(lines))
