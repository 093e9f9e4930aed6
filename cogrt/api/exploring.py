"""`explore`: a search through a program's schedules, on as many processes as it can keep busy."""

import os
import selectors
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple, Self

from cogrt.api.costs import model_and_bounds
from cogrt.api.program import FilePath, Program, loaded
from cogrt.api.searchers import Brief, Searcher
from cogrt.cost.bounds import Bound
from cogrt.cost.models import CostModel
from cogrt.errors import UsageError
from cogrt.process.cores import usable_cores
from cogrt.records import restored
from cogrt.reference.world import DURATIONS, RANDOM
from cogrt.search.campaign import DEFAULT_MEGABYTES, Budget, Campaign, Stretch
from cogrt.search.findings import Exploration, Failure, Findings, WorstCase
from cogrt.search.plans import MOST_DRAWS, Plan
from cogrt.search.verdicts import Progress, Sequel
from cogrt.syntax.diagnostic import did_you_mean

_SECONDS_BETWEEN_LOOKS = 0.05


class Scope(NamedTuple):
    """What is searched, and what counts as a failure."""

    seed: int
    clock_limit: Fraction | int | None
    lines: Sequence[str]
    search: list[str]
    most_draws: int
    no_waiting: bool
    require_complete: bool


def searched_in(names: Iterable[str]) -> list[str]:
    """Each may list several, with commas."""
    known, wanted = (RANDOM, DURATIONS), [part.strip() for name in names for part in name.split(",")]
    for name in wanted:
        if name not in known:
            raise UsageError(f"cannot search `{name}`; {did_you_mean(name, known) or 'choose random or durations'}")
    return [name for name in known if name in wanted]


class Search:
    """Leaving the `with` block ends every process."""

    def __init__(self, program: Program, costs: tuple[CostModel, list[Bound]], budget: Budget, scope: Scope) -> None:
        program.require_main()
        program.require_foreign()
        (model, bounds), seed = costs, scope.seed % (1 << 64)
        self.result = Exploration(model.name, seed, searched=scope.search, require_complete=scope.require_complete)
        self.result.bounds = [WorstCase(bound, 0) for bound in bounds]
        self.campaign = Campaign(budget, Findings(self.result, model, scope.no_waiting))
        self._brief = Brief(
            text=program.text,
            seed=seed,
            clock_limit=None if scope.clock_limit is None else str(scope.clock_limit),
            lines=scope.lines,
            model=model.name,
            weights={kind: str(weight) for kind, weight in model.weights.items()},
            bounds=[(each.scope, each.name, each.formula, str(each.allowed)) for each in bounds],
            searched=scope.search,
            most_draws=scope.most_draws,
        )
        self._idle: list[Searcher] = []
        self._busy: dict[Searcher, Stretch | Plan | None] = {}
        """None for one that is starting."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for searcher in (*self._idle, *self._busy):
            searcher.close()

    def run(self, processes: int | None, on_progress: Callable[[], None] = lambda: None) -> None:
        campaign, most = self.campaign, processes or usable_cores()
        with selectors.DefaultSelector() as selector:
            explorer = self._start(selector)
            while not campaign.is_over:
                count = len(self._idle) + len(self._busy)
                for searcher in list(self._idle):
                    self._give(
                        searcher,
                        campaign.next_for_explorer(count == 1) if searcher is explorer else campaign.next_sample(),
                    )
                if campaign.is_long and count < most and 2 * sum(each is None for each in self._busy.values()) < count:
                    self._start(selector)
                for key, _ in selector.select(_SECONDS_BETWEEN_LOOKS):
                    self._hear(key.data)
                on_progress()
        campaign.conclude()
        while self._busy:
            self._busy.popitem()[0].close()

    def _start(self, selector: selectors.BaseSelector) -> Searcher:
        self._busy[searcher := Searcher(self._brief)] = None
        selector.register(searcher, selectors.EVENT_READ, searcher)
        return searcher

    def _give(self, searcher: Searcher, order: Stretch | Plan | None) -> None:
        if order is not None:
            self._idle.remove(searcher)
            self._busy[searcher] = order
            searcher.ask("search" if isinstance(order, Stretch) else "run", order)

    def _hear(self, searcher: Searcher) -> None:
        answer, order = searcher.answer(), self._busy.pop(searcher)
        self._idle.append(searcher)
        if order is not None:
            self.campaign.note(order, restored(Progress, answer), partial(_sequel, searcher))

    def _any_searcher(self) -> Searcher:
        if not self._idle:
            self._idle.append(Searcher(self._brief))
            self._idle[0].answer()
        return self._idle[0]

    def trace(self, plan: Plan) -> bytes | None:
        (searcher := self._any_searcher()).ask("trace", plan)
        trace: bytes | None = searcher.answer()
        return trace

    def explain_failures(self) -> None:
        for flaw, plan in self.campaign.findings.by_severity():
            message, story, trace = flaw.message, (), None
            if plan is not None:
                (searcher := self._any_searcher()).ask("explain", plan, flaw)
                message, story, trace = searcher.answer()
            self.result.failures.append(Failure(flaw.kind, message, list(story), trace))


def _sequel(searcher: Searcher) -> Sequel:
    searcher.ask("sequel")
    return Sequel(*searcher.answer())


def explore(
    program: Program | FilePath | Iterable[FilePath],
    *,
    seed: int = 0,
    clock_limit: int | Fraction | None = None,
    seconds: float | None = None,
    schedules: int | None = None,
    processes: int | None = None,
    cost_model: FilePath | None = None,
    bounds: FilePath | None = None,
    input: str = "",
    search: str | Iterable[str] = (),
    most_draws: int = MOST_DRAWS,
    no_waiting: bool = False,
    require_complete: bool = False,
    memory: int = DEFAULT_MEGABYTES,
) -> Exploration:
    """Try the schedules that ABS allows, as `cogrt explore` does. The result's `check` raises its first failure."""
    if min(seconds or 0, clock_limit or 0) < 0 or any(
        count is not None and count < 1 for count in (schedules, processes)
    ):
        raise UsageError("seconds and clock_limit cannot be negative, and schedules and processes start at 1")
    if most_draws < 2 or memory < 1:
        raise UsageError("most_draws starts at 2, and memory at 1")
    scope = Scope(
        seed=int(seed),
        clock_limit=clock_limit,
        lines=[line.removesuffix("\r") for line in input.split("\n")],
        search=searched_in([search] if isinstance(search, str) else search),
        most_draws=most_draws,
        no_waiting=no_waiting,
        require_complete=require_complete,
    )
    program = loaded(program)
    model_name, path = (None if each is None else os.fspath(each) for each in (cost_model, bounds))
    costs = model_and_bounds(program, model_name, path)
    with Search(program, costs, Budget(seconds, schedules, memory), scope) as searching:
        searching.run(processes)
        searching.explain_failures()
    return searching.result
