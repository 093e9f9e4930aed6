"""`explore`: a search through a program's schedules, on as many processes as it can keep busy."""

import os
import selectors
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Self

from cogrt.api.costs import model_and_bounds
from cogrt.api.program import FilePath, Program, loaded
from cogrt.api.searchers import Brief, Searcher
from cogrt.cost.bounds import Bound
from cogrt.cost.models import CostModel
from cogrt.errors import UsageError
from cogrt.process.cores import usable_cores
from cogrt.records import restored
from cogrt.search.campaign import Budget, Campaign, RunOrder
from cogrt.search.findings import Exploration, Failure, Findings, WorstCase
from cogrt.search.plans import Plan
from cogrt.search.verdicts import Verdict

_SECONDS_BETWEEN_LOOKS = 0.05


class Search:
    """Leaving the `with` block ends every process."""

    def __init__(
        self,
        program: Program,
        costs: tuple[CostModel, list[Bound]],
        budget: Budget,
        seed: int,
        clock_limit: Fraction | int | None,
        lines: Sequence[str],
    ) -> None:
        program.require_main()
        program.require_foreign()
        (model, bounds), seed = costs, seed % (1 << 64)
        self.result = Exploration(model.name, seed, bounds=[WorstCase(bound, 0) for bound in bounds])
        self.campaign = Campaign(budget, Findings(self.result))
        weights = {kind: str(weight) for kind, weight in model.weights.items()}
        named = [(each.scope, each.name, each.formula, str(each.allowed)) for each in bounds]
        limit = None if clock_limit is None else str(clock_limit)
        self._brief = Brief(program.text, seed, limit, lines, model.name, weights, named)
        self._idle: list[Searcher] = []
        self._busy: dict[Searcher, RunOrder | None] = {}
        """None for one that is starting."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for searcher in (*self._idle, *self._busy):
            searcher.close()

    def run(self, processes: int | None, on_progress: Callable[[], None] = lambda: None) -> None:
        campaign, most = self.campaign, processes or usable_cores()
        with selectors.DefaultSelector() as selector:
            while not campaign.is_over:
                while self._idle and (order := campaign.next()):
                    self._busy[searcher := self._idle.pop()] = order
                    searcher.ask("run", order.plan, order.seconds)
                starting = sum(order is None for order in self._busy.values())
                is_worth_more = self.result.schedules > 1 and 2 * starting < len(self._busy)
                if not self._idle and len(self._busy) < most and (is_worth_more or not self._busy):
                    self._busy[searcher := Searcher(self._brief)] = None
                    selector.register(searcher, selectors.EVENT_READ, searcher)
                for key, _ in selector.select(_SECONDS_BETWEEN_LOOKS):
                    self._hear(key.data)
                on_progress()
        campaign.conclude()
        while self._busy:
            self._busy.popitem()[0].close()

    def _hear(self, searcher: Searcher) -> None:
        answer, order = searcher.answer(), self._busy.pop(searcher)
        self._idle.append(searcher)
        if order is not None:
            self.campaign.note(order, restored(Verdict, answer))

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
            (searcher := self._any_searcher()).ask("story", plan, flaw)
            self.result.failures.append(Failure(flaw.kind, flaw.message, list(searcher.answer()), self.trace(plan)))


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
) -> Exploration:
    """Try the schedules that ABS allows, as `cogrt explore` does. The result's `check` raises its first failure."""
    if min(seconds or 0, clock_limit or 0) < 0 or any(
        count is not None and count < 1 for count in (schedules, processes)
    ):
        raise UsageError("seconds and clock_limit cannot be negative, and schedules and processes start at 1")
    program, lines = loaded(program), [line.removesuffix("\r") for line in input.split("\n")]
    model_name, path = (None if each is None else os.fspath(each) for each in (cost_model, bounds))
    costs = model_and_bounds(program.outline, model_name, path)
    with Search(program, costs, Budget(seconds, schedules), int(seed), clock_limit, lines) as search:
        search.run(processes)
        search.explain_failures()
    return search.result
