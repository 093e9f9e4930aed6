"""`sweep`: each point of a grid with each seed, and the means of what the runs measure."""

import asyncio
import hashlib
import os
import re
import shlex
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

from cogrt.api.costs import bounds_at, model_and_bounds
from cogrt.api.destinations import require_destinations
from cogrt.api.program import FilePath, Program, loaded, types_of_defines, with_defines
from cogrt.api.threads import run_on_a_thread
from cogrt.cost.bounds import Bound, excess
from cogrt.cost.plot import plot_format
from cogrt.errors import CogrtError, UsageError
from cogrt.experiments import orders
from cogrt.experiments.collecting import Collector
from cogrt.experiments.columns import Columns
from cogrt.experiments.crew import Crew, Done, LocalCrew
from cogrt.experiments.databases import digests_of_databases
from cogrt.experiments.dealing import Dealer
from cogrt.experiments.grid import Axis, Cell, defines_at, kind_of, seeds_in, value_of, values_in
from cogrt.experiments.orders import DeadEnd, Outcome, Setup
from cogrt.experiments.plan import Plan
from cogrt.experiments.runs_file import Run, RunsFile
from cogrt.experiments.sheets import sheet
from cogrt.experiments.tally import Tally
from cogrt.files import read_bytes, write_atomically
from cogrt.interop.literals import define_text, from_numpy
from cogrt.process.job import packed


class Terms(NamedTuple):
    """Of a sweep, besides its program and its grid. Each is the flag of its name."""

    seeds: Sequence[int]
    collect: Mapping[str, str]
    clock_limit: int | Fraction | None
    cost_model: str | None
    bounds: str | None
    timeout: float | None
    fail_on_exception: bool
    native: bool
    workers: int | None
    ray: str | None
    runs_csv: str | None
    resume: bool
    csv: str | None
    plot: str | None


class Sweep(list[dict[str, Cell]]):
    """The result of `cogrt.sweep`: a list with a row for each point, as `pandas.DataFrame` takes it."""

    def __init__(self, tally: Tally, file: RunsFile, notes: list[str]) -> None:
        super().__init__(tally.rows())
        self.notes = notes
        """What the command line would print on stderr, besides the failures."""
        self._error = tally.error()
        self._file = file
        weakref.finalize(self, file.close)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy is the plain list."""
        return list, (self.rows,)

    @property
    def rows(self) -> list[dict[str, Cell]]:
        return list(self)

    @cached_property
    def runs(self) -> list[dict[str, Cell]]:
        """A row for each run."""
        return [self._file.row_of(run) for run in self._file.runs()]

    def check(self) -> None:
        """Raise the error that would end the command, if a run has failed."""
        if self._error is not None:
            raise self._error


class Experiment:
    def __init__(self, program: Program, axes: Sequence[Axis], terms: Terms, foreign: str | None = None) -> None:
        """`program` has the values of the first point. `foreign` is what the user has written after that flag."""
        _require_sense(terms)
        _require_one_spelling([name for name, _ in program.text.defines], axes)
        program.require_main()
        if program.text.foreign is None:
            program.require_foreign()
        self._program, self._terms, self._foreign = program, terms, foreign or _foreign_word(program)
        self._model, self._bounds = model_and_bounds(program, terms.cost_model, terms.bounds, has_parts=False)
        self._plot_format = plot_format(terms.plot) if terms.plot else ""
        require_destinations(program, [terms.csv, terms.runs_csv, terms.plot], [terms.bounds, self._model.path])
        self.plan = Plan(axes, terms.seeds, may_choose=not program.paths[0].lower().endswith(".cog"))
        for axis in axes:
            for value in () if axis.name in self.plan.choices else axis.values[1:]:
                with_defines(program, {axis.name: value.text})  # So that a wrong one shows before the first run.
        Collector(terms.collect)
        self.columns = Columns([axis.name for axis in axes], list(terms.collect))
        self._bounds_by_point = self._evaluate_bounds()
        self._setup = self._make_setup()
        self.file = RunsFile(terms.runs_csv, self.plan, self.columns, self._digest())
        self.tally = Tally(self.plan, self.columns)
        self.notes: list[str] = []
        if terms.resume:
            self.file.resume(self._is_final)
            for run in self.file.runs():
                self.tally.add(run)

    def _make_setup(self) -> Setup:
        text, terms, varied = self._program.text, self._terms, {axis.name for axis in self.plan.axes}
        return Setup(
            text=text._replace(defines=tuple([each for each in text.defines if each[0] not in varied])),
            choices=self.plan.choices,
            patterns=dict(terms.collect),
            weights=self._model.weights,
            bounds=[(bound.scope, bound.name) for bound in self._bounds],
            clock_limit=terms.clock_limit,
            timeout=terms.timeout,
            native=terms.native,
            fail_on_exception=terms.fail_on_exception,
        )

    def _digest(self) -> str:
        """Of all that decides a run's row, but for its point and its seed. No spreadsheet takes it for a number."""
        setup, text = self._setup, self._setup.text
        foreign = text.foreign and (read_bytes(text.foreign.path) if text.foreign.path else text.foreign.name)
        program = [source for _, source in text.files], sorted(text.defines), text.main, text.product, foreign
        data = digests_of_databases(text.files, text.datadir) if self._terms.runs_csv else []
        costs = sorted(map(str, setup.weights.items())), [bound[:3] for bound in self._bounds]
        about = program, data, costs, setup.patterns, str(setup.clock_limit), setup.fail_on_exception, text.semantics
        return "s" + hashlib.sha256(packed(about)).hexdigest()[:11]

    def _is_final(self, run: Run) -> bool:
        """Whether making it again would be of no use."""
        if run.status == orders.TIMEOUT:
            return self._terms.timeout is not None and run.message == orders.timeout_message(self._terms.timeout)
        return run.status != orders.LOST

    async def run(self, on_progress: Callable[[], None]) -> None:
        """What is done stays done, however it ends."""

        def note(done: Done) -> None:
            self._note(done)
            on_progress()

        crews: Sequence[Crew] = []
        try:
            if left := self.plan.count - self.file.count:
                crews = await self._crews()
                await Dealer(self.plan.orders(self.file.has), left, note).deal(crews, self._setup, self._terms.workers)
        finally:
            await asyncio.gather(*(crew.close() for crew in crews))

    async def _crews(self) -> Sequence[Crew]:
        if self._terms.ray is None:
            return [LocalCrew()]
        from cogrt.cluster import join

        return await join(self._terms.ray, self._terms.workers)

    def _note(self, done: Done) -> None:
        self.file.add(runs := [self._run_of(each) for each in done.outcomes if each.status != orders.UNMATCHED])
        for run in runs:
            self.tally.add(run)
        ambiguous = {name for each in done.outcomes for name in each.ambiguous}
        notes = [f"note: --collect {name} matched more than once in a run, and took the last" for name in ambiguous]
        self.notes += [note for note in dict.fromkeys([*done.notes, *notes]) if note not in self.notes]
        for outcome in done.outcomes:
            if outcome.status == orders.UNMATCHED:
                repeat = f"to repeat that run, at {self.tally.where(outcome.number)}: {self._command(outcome.number)}"
                raise DeadEnd(f"{outcome.message}\n{repeat}")

    def _run_of(self, outcome: Outcome) -> Run:
        status, message = outcome.status, outcome.message
        figures = dict(zip(self.columns.figures, outcome.figures, strict=False))
        figures |= {self.columns.of_observation(name): mean for name, mean in outcome.observed}
        if outcome.used:
            usage = zip(self._bounds_by_point[self.plan.run_at(outcome.number)[0]], outcome.used, strict=True)
            if exceeded := [excess(bound, used, self._model) for bound, used in usage if used > bound.allowed]:
                status, message = orders.BOUND, "\n".join(exceeded)
        return Run(
            outcome.number, status, figures, message, "" if status == orders.OK else self._command(outcome.number)
        )

    def _evaluate_bounds(self) -> list[list[Bound]]:
        """At every point, so that one for which they do not hold is refused before the first run."""
        if not (path := self._terms.bounds):
            return []
        later = (dict(defines_at(self.plan.axes, point)) for point in self.plan.points[1:])
        return [self._bounds, *(bounds_at(self._program, each, self._terms.cost_model, path) for each in later)]

    def _command(self, number: int) -> str:
        text, terms, (_, point, seed) = self._setup.text, self._terms, self.plan.run_at(number)
        words = ["cogrt", "run", *self._program.paths, "--repeatable", "--seed", str(seed)]
        for name, value in (*text.defines, *defines_at(self.plan.axes, point)):
            words += ["-D", f"{name}={value}"]
        flags = {
            "--main": text.main,
            "--product": text.product,
            "--foreign": self._foreign,
            "--datadir": None if text.datadir == os.path.abspath(os.curdir) else text.datadir,
            "--clock-limit": terms.clock_limit,
            "--cost-model": terms.cost_model,
            "--bounds": terms.bounds,
        }
        words += [word for flag, value in flags.items() if value is not None for word in (flag, str(value))]
        words += ["--fail-on-exception"] * terms.fail_on_exception
        return shlex.join(words) + " < /dev/null" * self._program.outline.reads_input

    def conclude(self) -> Sweep:
        """Write the files, also after an early end."""
        self.file.finish()
        rows = Sweep(self.tally, self.file, [*self.notes, *filter(None, [self.tally.warning()])])
        if rows and self._terms.csv:
            write_atomically(self._terms.csv, sheet(rows[0], [row.values() for row in rows]))
        if rows and self._terms.plot:
            from cogrt.experiments.charts import chart

            image = chart(self._program.title, self.columns.parameters, self.tally.measures, rows, self._plot_format)
            write_atomically(self._terms.plot, image)
        return rows


def _foreign_word(program: Program) -> str | None:
    """A package and its modules load only by name. Another module may be on no path that a shell knows."""
    if (module := program.text.foreign) is None:
        return None
    is_in_a_package = "." in module.name or os.path.basename(module.path) == "__init__.py"
    return (module.name or module.path) if is_in_a_package else (module.path or module.name)


def _require_sense(terms: Terms) -> None:
    if terms.resume and terms.runs_csv is None:
        raise UsageError("--resume goes on from the file that --runs-csv names; give that too")
    if terms.timeout is not None and not 0.001 <= terms.timeout <= 1e8:
        raise UsageError("--timeout must be from 0.001 to 100,000,000 seconds")
    if (terms.workers is not None and terms.workers not in range(1, 100_001)) or (terms.clock_limit or 0) < 0:
        raise UsageError("--workers must be from 1 to 100,000, and --clock-limit cannot be negative")
    paths = [os.path.realpath(each) for each in (terms.csv, terms.runs_csv, terms.plot) if each]
    if len(set(paths)) < len(paths):
        raise UsageError("--csv, --runs-csv and --plot each need a file of their own")


def _require_one_spelling(names: list[str], axes: Sequence[Axis]) -> None:
    varied = {axis.name for axis in axes}
    for name in names:
        if (short := name.rpartition(".")[2]) != name and short in names and varied & {name, short}:
            raise UsageError(f"-D {short} and -D {name} set the same function; give one of them")


def _axes_of(grid: Mapping[str, object], declared: Mapping[str, Any]) -> tuple[list[Axis], dict[str, str]]:
    """And the values that are the same in all runs."""
    axes, fixed = [], {}
    for name, given in grid.items():
        given, kind = from_numpy(given), kind_of(name, declared)
        if isinstance(given, str):
            values = values_in(name, given, kind)
        elif isinstance(given, Iterable) and not isinstance(given, Mapping):
            values = [value_of(define_text(name, each, lambda: declared), kind) for each in given]
        else:
            values = None
        if values is None:
            fixed[name] = value_of(define_text(name, given, lambda: declared), kind).text
        elif not values:
            raise UsageError(f"the grid has no value for `{name}`")
        else:
            axes.append(Axis(name, values))
    return axes, fixed


def _seeds_of(given: Iterable[int] | int | str) -> Sequence[int]:
    if isinstance(given := from_numpy(given), int | str):
        return seeds_in(str(given))
    listed = given if isinstance(given, Iterable) else [given]
    seeds = listed if isinstance(listed, range) else [from_numpy(each) for each in listed]
    if not isinstance(seeds, range) and not all(isinstance(each, int) for each in seeds):
        raise UsageError("seeds are whole numbers")
    return seeds


def _pattern_text(pattern: str | re.Pattern[str]) -> str:
    if isinstance(pattern, str):
        return pattern
    flags = {"a": re.ASCII, "i": re.IGNORECASE, "s": re.DOTALL, "x": re.VERBOSE}
    return "".join(f"(?{letter})" for letter, flag in flags.items() if pattern.flags & flag) + pattern.pattern


def sweep(
    program: Program | FilePath | Iterable[FilePath],
    grid: Mapping[str, object] | None = None,
    *,
    seeds: Iterable[int] | int | str = 3,
    collect: Mapping[str, str | re.Pattern[str]] | None = None,
    clock_limit: int | Fraction | None = None,
    cost_model: FilePath | None = None,
    bounds: FilePath | None = None,
    timeout: float | None = None,
    fail_on_exception: bool = False,
    native: bool = True,
    workers: int | None = None,
    ray: str | None = None,
    runs_csv: FilePath | None = None,
    resume: bool = False,
    csv: FilePath | None = None,
    plot: FilePath | None = None,
    progress: bool = True,
) -> Sweep:
    """Run each point of the grid with each seed, as `cogrt sweep` does. The result's `check` raises if a run failed.

    `grid` gives the values of each parameter, and `collect` a pattern for each number to take from the output.
    """
    from cogrt.api.progress import progress_bar

    def path(given: FilePath | None) -> str | None:
        return None if given is None else os.fspath(given)

    program = loaded(program)
    axes, fixed = _axes_of(grid or {}, types_of_defines(program.text.files))
    terms = Terms(
        seeds=_seeds_of(seeds),
        collect={name: _pattern_text(pattern) for name, pattern in (collect or {}).items()},
        clock_limit=None if clock_limit in (None, inf) else Fraction(str(from_numpy(clock_limit))),
        cost_model=path(cost_model),
        bounds=path(bounds),
        timeout=None if timeout is None else float(timeout),
        fail_on_exception=bool(fail_on_exception),
        native=bool(native),
        workers=from_numpy(workers),
        ray=ray,
        runs_csv=path(runs_csv),
        resume=resume,
        csv=path(csv),
        plot=path(plot),
    )
    experiment = Experiment(
        with_defines(program, fixed | {axis.name: axis.values[0].text for axis in axes}), axes, terms
    )
    try:
        with progress_bar(experiment.plan.count, lambda: experiment.file.count, progress) as show_progress:
            run_on_a_thread(experiment.run(show_progress))
    except (CogrtError, KeyboardInterrupt) as error:
        error.result = experiment.conclude()  # type: ignore[union-attr]
        raise
    return experiment.conclude()
