"""What to do next, and when to stop.

The systematic search varies the end of a run first, and in a large space never gets back to its start. So once a space
has shown that it is not small, random runs sample it too: on all further processes, or else for a share of the time.
"""

import time
from collections.abc import Callable
from math import inf
from typing import NamedTuple

from cogrt.search.explorer import LONGER_THAN_FIRST, NEVER_ENDS, Limits
from cogrt.search.findings import Findings
from cogrt.search.plans import NO_LIMIT, Plan
from cogrt.search.verdicts import Progress, Sequel

DEFAULT_SECONDS, DEFAULT_MEGABYTES = 60, 2000
_SECONDS_AFTER_FAILURE = 0.5
_SMALL_SPACE, _SMALL_SECONDS = 100, 1
_STRETCH_SECONDS = 0.05
_SAMPLING_SHARE, _FREE_SAMPLING_SECONDS = 0.25, 0.5
"""Of the explorer's process."""
_LEAST_STEPS = 20_000
_OUT_OF_BUDGET = "its budget ran out"


class Budget(NamedTuple):
    seconds: float | None
    schedules: int | None
    megabytes: int = DEFAULT_MEGABYTES


class Stretch(NamedTuple):
    """Of the systematic search."""

    limits: Limits
    seconds: float
    schedules: int


class Campaign:
    def __init__(self, budget: Budget, findings: Findings) -> None:
        self.findings = findings
        self._budget = budget
        self._started = time.monotonic()
        self._is_default = budget.seconds is None and budget.schedules is None
        seconds = DEFAULT_SECONDS if self._is_default else inf if budget.seconds is None else budget.seconds
        self.deadline = self._started + seconds
        self._limits = Limits(budget.megabytes * 1_000_000, DEFAULT_SECONDS if seconds == inf else seconds / 2)
        self._latest: Progress | None = None
        """Of the systematic search."""
        self._small_until = inf
        self._systematic = self._samples = self._promised = 0
        """`_promised` are the schedules of the stretch that is under way."""
        self._sampling_seconds = 0.0
        self._sampling_since: float | None = None
        """These two are of the explorer's process."""
        self._stop = _OUT_OF_BUDGET

    @property
    def share(self) -> float:
        """Of the budget, so far."""
        by_time = (time.monotonic() - self._started) / max(self.deadline - self._started, 1e-9)
        return min(1, max(by_time, self.findings.result.schedules / (self._budget.schedules or inf)))

    @property
    def is_over(self) -> bool:
        return self.share >= 1 or (self._latest is not None and self._latest.is_done and not self._latest.gap)

    @property
    def is_long(self) -> bool:
        """Whether further processes are worth starting."""
        return time.monotonic() > self._small_until

    def stop(self, reason: str, within: float = 0) -> None:
        if time.monotonic() + within < self.deadline:
            self.deadline, self._stop = time.monotonic() + within, reason

    def _left(self) -> int:
        return (self._budget.schedules or NO_LIMIT) - self._systematic - self._samples - self._promised

    def next_for_explorer(self, is_alone: bool) -> Stretch | Plan | None:
        now, most = time.monotonic(), self._budget.schedules
        if self._sampling_since is not None:
            self._sampling_seconds, self._sampling_since = self._sampling_seconds + now - self._sampling_since, None
        small = NO_LIMIT if most is None else min(_SMALL_SPACE, (most + 1) // 2)
        allowed = _SAMPLING_SHARE * (now - self._started) + _FREE_SAMPLING_SECONDS * (most is not None)
        is_large = self.is_long or self._systematic >= small
        is_due = is_alone and is_large and self._sampling_seconds < allowed and self._samples <= self._systematic
        if is_due or (self._latest is not None and self._latest.is_done):
            self._sampling_since = now
            return self.next_sample()
        if not self._left():
            return None
        self._promised = NO_LIMIT if most is None else min(self._left(), max(small - self._systematic, most // 20, 1))
        stretch = Stretch(self._limits, _STRETCH_SECONDS, self._promised)
        self._promised *= most is not None
        return stretch

    def next_sample(self) -> Plan | None:
        if self._latest is None or not self._left():
            return None
        self._samples += 1
        longer = 1 if self._latest.suspects_endless_runs else LONGER_THAN_FIRST
        most_steps = max(_LEAST_STEPS, self._latest.steps * longer)
        return Plan(most_steps=most_steps, sample=self._samples, usual_turns=self._latest.turns + 1)

    def note(self, order: Stretch | Plan, progress: Progress, find_sequel: Callable[[], Sequel] = Sequel) -> None:
        if isinstance(order, Stretch):
            if self._latest is None:
                self._small_until = time.monotonic() + _SMALL_SECONDS
            self._latest, self._promised = progress, 0
            self._systematic += progress.schedules
            if progress.is_done and progress.gap:
                self.stop(progress.gap, within=_SMALL_SECONDS)  # What it could not try in full gets some samples.
        self.findings.add(progress)
        self.findings.settle_doubts(find_sequel)
        if self._is_default and self.findings.has_failed:
            self.stop("it stopped soon after a failure; with --seconds it goes on", _SECONDS_AFTER_FAILURE)

    def conclude(self) -> None:
        result, latest = self.findings.result, self._latest
        result.seconds = round(time.monotonic() - self._started, 3)
        if latest is not None and latest.is_done:
            result.why_incomplete = latest.gap or None
        elif latest is not None and self._stop == _OUT_OF_BUDGET and latest.suspects_endless_runs:
            result.why_incomplete = f"{self._stop}; {NEVER_ENDS}"
        else:
            result.why_incomplete = "; ".join(filter(None, [self._stop, latest and latest.gap]))
        self.findings.conclude()
