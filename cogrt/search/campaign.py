"""Which run to make next, and when to stop.

A systematic search varies the end of a run first, and in a large space never gets back to its start. So once a space
has shown that it is not small, every second run is a random one.
"""

import time
from math import inf
from typing import NamedTuple

from cogrt.search.backtracking import MOST_TURNS_IN_AN_INSTANT
from cogrt.search.findings import Findings
from cogrt.search.plans import NO_LIMIT, Plan
from cogrt.search.tree import Subtree, Tree
from cogrt.search.verdicts import BOUND, CUT_OFF, ENDED, STUCK, Verdict

DEFAULT_SECONDS = 60
_SECONDS_AFTER_FAILURE = 0.5
_SMALL_SPACE, _SMALL_SECONDS = 100, 1
_LONGER_THAN_FIRST, _LEAST_STEPS = 20, 20_000
"""A run is taken for endless when it is this much longer than the first."""


class Budget(NamedTuple):
    seconds: float | None
    schedules: int | None


class RunOrder(NamedTuple):
    plan: Plan
    seconds: float
    branch: Subtree | None


class Campaign:
    def __init__(self, budget: Budget, findings: Findings) -> None:
        self.findings = findings
        self._budget = budget
        self._started = time.monotonic()
        self._is_default = budget.seconds is None and budget.schedules is None
        self.deadline = self._started + (
            DEFAULT_SECONDS if self._is_default else inf if budget.seconds is None else budget.seconds
        )
        self._tree = Tree()
        self._first: Verdict | None = None
        self._small_until = inf
        self._ordered = self._samples = 0
        self._was_sample = False
        self._gap: str | None = None
        """Why even a finished tree would not be all."""
        self._stop = "its budget ran out"

    @property
    def share(self) -> float:
        """Of the budget, so far."""
        by_time = (time.monotonic() - self._started) / max(self.deadline - self._started, 1e-9)
        return min(1, max(by_time, self.findings.result.schedules / (self._budget.schedules or inf)))

    @property
    def is_over(self) -> bool:
        return self.share >= 1 or not self._tree.open

    def stop(self, reason: str, within: float = 0) -> None:
        if time.monotonic() + within < self.deadline:
            self.deadline, self._stop = time.monotonic() + within, reason

    def next(self) -> RunOrder | None:
        if self._ordered == self._budget.schedules:
            return None
        first, now = self._first, time.monotonic()
        is_large = now > self._small_until or self._ordered >= min(_SMALL_SPACE, (self._budget.schedules or inf) / 2)
        may_sample = first is not None and is_large
        branch = None if may_sample and not self._was_sample else self._tree.next()
        if branch is None and not may_sample:
            return None
        self._ordered += 1
        self._was_sample = branch is None
        self._samples += branch is None
        if first is None:
            seconds = DEFAULT_SECONDS if self.deadline == inf else (self.deadline - now) / 2
            return RunOrder(Plan((), None, 0, NO_LIMIT), seconds, branch)
        most_steps = max(_LEAST_STEPS, first.steps * (_LONGER_THAN_FIRST if first.status == ENDED else 1))
        plan = Plan(branch.detours() if branch else (), None if branch else self._samples, first.turns + 1, most_steps)
        return RunOrder(plan, inf, branch)

    def note(self, order: RunOrder, verdict: Verdict) -> None:
        if self._first is None:
            self._first, self._small_until = verdict, time.monotonic() + _SMALL_SECONDS
        self.findings.add(order.plan, verdict)
        if self._is_default and any(flaw.kind != BOUND for flaw in verdict.flaws):
            self.stop("it stopped soon after a failure; with --seconds it goes on", _SECONDS_AFTER_FAILURE)
        if order.branch is not None:
            self._tree.finish(order.branch, verdict.footprint, verdict.backtracks)
            if verdict.status in (CUT_OFF, STUCK):
                self._gap = "some runs seem never to end, and were cut off; a timed model needs --clock-limit"
            elif not verdict.has_all_races:
                self._gap = f"a run has over {MOST_TURNS_IN_AN_INSTANT:,} turns at one simulated time"

    def conclude(self) -> None:
        result = self.findings.result
        result.seconds = round(time.monotonic() - self._started, 3)
        result.why_incomplete = self._gap or (self._stop if self._tree.open else None)
