"""What a search has found, in memory that does not grow with the number of runs."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from typing import Any, NamedTuple

from cogrt.cost.bounds import Bound, excess
from cogrt.cost.models import CostModel, plain
from cogrt.errors import AbsError, BoundExceededError, CogrtError, DeadlockError, LimitError
from cogrt.reference.leftovers import CLOCK, LOOP, Waiting, report_stuck
from cogrt.search.plans import Plan
from cogrt.search.verdicts import (
    BOUND,
    CLOCK_LIMIT,
    DEADLOCK,
    EXCEPTION,
    LEFT_WAITING,
    Cost,
    Ending,
    Flaw,
    Peak,
    Progress,
    Sequel,
    Sighting,
    cost_in,
)

FORMAT = 1
MOST_OUTCOMES, _MOST_CHARACTERS = 100_000, 32 << 20
_MOST_FAILURES = 10
_WHOLE, _CUT_OFF, _FOR_GOOD = "whole", "cut off", "cut off, and for good"
_ERRORS: dict[str, type[CogrtError]] = {EXCEPTION: AbsError, DEADLOCK: DeadlockError, BOUND: BoundExceededError}


@dataclass
class Outcome:
    ending: str
    """`finished`, `clock limit`, `never ends`, `deadlock`, `left waiting`, or the exceptions with their places."""
    output: dict[str, str]
    """Of each COG that printed, by the name of its first object."""
    least_cost: Cost | None
    greatest_cost: Cost | None
    """Both are None for a run that never ends. The greatest is infinite if a loop on the way can go round and round."""
    schedules: int = 0
    waiting: list[Waiting] = field(default_factory=list)


class Failure(NamedTuple):
    kind: str
    """`exception`, `deadlock` or `bound`."""
    message: str
    story: list[str]
    """Each is a decision that, the other way round, avoids the failure."""
    trace: bytes | None
    """For `cogrt reference --replay`. None if a task never released its COG."""

    def __str__(self) -> str:
        heading = ["the decisions that matter:"] if self.story else ["no single decision was found that avoids it"]
        return "\n".join([self.message, *heading, *(f"  {line}" for line in self.story)])


class WorstCase(NamedTuple):
    bound: Bound
    used: Cost


@dataclass
class Exploration:
    """The result of `cogrt.explore`."""

    format = FORMAT
    model: str
    seed: int
    schedules: int = 0
    """How many were followed, to the end of the run or to a state that was known."""
    why_incomplete: str | None = None
    outcomes: list[Outcome] = field(default_factory=list)
    has_more_outcomes: bool = False
    least_cost: Cost | None = None
    greatest_cost: Cost | None = None
    """Of the runs that ended. The greatest is infinite if there is a `loop`."""
    bounds: list[WorstCase] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    """Exceptions first, and bounds last."""
    seconds: float = 0
    states: int = 0
    searched: list[str] = field(default_factory=list)
    held_fixed: dict[str, str] = field(default_factory=dict)
    """What the program used and the search did not vary, each with a sentence on it."""
    always_waiting: list[str] = field(default_factory=list)
    """The places where tasks wait for good in every schedule that does not fail."""
    loop: str | None = None
    """A method that can go round a loop any number of times, at a cost."""
    is_memory_full: bool = False
    require_complete: bool = False

    @property
    def complete(self) -> bool:
        """Whether every schedule is covered."""
        return self.why_incomplete is None

    def error(self, require_complete: bool = False) -> CogrtError | None:
        if self.failures:
            return _ERRORS[self.failures[0].kind](str(self.failures[0]))
        if (require_complete or self.require_complete) and not self.complete:
            return LimitError(f"the search was not complete: {self.why_incomplete}")
        return None

    def check(self, require_complete: bool = False) -> None:
        """Raise the first failure, with its story; or a `LimitError`, if the search had to be complete and is not."""
        if error := self.error(require_complete):
            raise error

    def document(self) -> dict[str, Any]:
        def costs(of: Outcome | Exploration) -> dict[str, Any]:
            has_greatest = of.greatest_cost not in (None, inf)
            least, greatest = _number(of.least_cost), _number(of.greatest_cost)
            return {"least_cost": least, "greatest_cost": greatest, "has_greatest_cost": has_greatest}

        about = ("format", "complete", "why_incomplete", "schedules", "states", "seconds", "seed", "model", "searched")
        more = ("held_fixed", "always_waiting", "loop", "is_memory_full", "has_more_outcomes")
        outcomes = [
            vars(each) | costs(each) | {"waiting": [task._asdict() for task in each.waiting]} for each in self.outcomes
        ]
        bounds = [
            bound._asdict() | {"allowed": plain(bound.allowed), "used": _number(used), "exceeded": used > bound.allowed}
            for bound, used in self.bounds
        ]
        failures = [{"kind": each.kind, "message": each.message, "story": each.story} for each in self.failures]
        found = {"outcomes": outcomes, "bounds": bounds, "failures": failures}
        return {name: getattr(self, name) for name in (*about, *more)} | costs(self) | found


def _number(cost: Cost | None) -> int | float | None:
    """JSON has no infinity."""
    return None if cost is None or cost == inf else plain(cost)


class _WaitingPlaces:
    """A place is a deadlock if tasks wait there for good in one schedule, and nobody waits there in another.

    Runs that fail in some other way are left out, since an exception can end a worker that would otherwise wait.
    """

    def __init__(self, no_waiting: bool) -> None:
        self.sequel: Sequel | None = None
        self._no_waiting = no_waiting
        self._witnesses: dict[str, tuple[Ending, Plan]] = {}
        self._in_all: dict[str, set[str]] = {}
        """The places that all runs of one kind have."""

    def add(self, ending: Ending, plan: Plan | None) -> None:
        places = {_WHOLE: {each.place for each in ending.waiting}}
        if ending.how == CLOCK_LIMIT:
            places = {_CUT_OFF: places[_WHOLE], _FOR_GOOD: {each.place for each in ending.waiting if each.for_good}}
        for kind, own in places.items():
            self._in_all.setdefault(kind, own).intersection_update(own)
        for each in ending.waiting:
            if plan is not None and self.is_suspect(each):
                self._witnesses.setdefault(each.place, (ending, plan))

    def is_suspect(self, task: Waiting) -> bool:
        return task.for_good or (self._no_waiting and task.waits_for not in (CLOCK, LOOP))

    def _common(self, *kinds: str) -> set[str]:
        places = set() if self._no_waiting else set(self._witnesses)
        return places.intersection(*(self._in_all[kind] for kind in kinds if kind in self._in_all))

    def in_doubt(self) -> set[str]:
        """The places where only runs that were cut off leave nobody waiting for good."""
        return self._common(_WHOLE) - self._common(_FOR_GOOD)

    def harmless(self) -> list[str]:
        later, is_complete = self.sequel or Sequel()
        excused = self.in_doubt().intersection(*later)
        return sorted(self._common(_WHOLE, _FOR_GOOD) | (excused if is_complete else excused & self._common(_CUT_OFF)))

    def stuck(self) -> set[str]:
        return self._witnesses.keys() - self.harmless()

    def flaws(self) -> list[tuple[Flaw, Plan]]:
        """One for each run that was the first to show some places."""
        stuck, by_run = self.stuck(), dict[int, list[str]]()
        for place, (_, plan) in self._witnesses.items():
            if place in stuck:
                by_run.setdefault(id(plan), []).append(place)
        flaws = []
        for places in by_run.values():
            ending, plan = self._witnesses[places[0]]
            for_good = all(each.for_good for each in ending.waiting if each.place in places)
            message = report_stuck(ending.waiting, places)
            flaws.append((Flaw(DEADLOCK, f"waiting at {places[0]}", message, places, for_good), plan))
        return flaws


class Findings:
    def __init__(self, result: Exploration, model: CostModel, no_waiting: bool = False) -> None:
        self.result = result
        self.costliest: Plan | None = None
        self._model = model
        self._flaws: dict[str, tuple[Flaw, Plan]] = {}
        self._excesses: dict[int, tuple[Flaw, Plan | None]] = {}
        self._places = _WaitingPlaces(no_waiting)
        self._outcomes: dict[tuple[object, ...], Outcome] = {}
        self._without_flaws: list[Outcome] = []
        self._characters = 0

    @property
    def has_failed(self) -> bool:
        """Other than by a bound, whose worst case is still of interest."""
        return bool(self._flaws or self._places.stuck())

    def add(self, progress: Progress) -> None:
        result = self.result
        result.schedules += progress.schedules
        result.states = max(result.states, progress.states)
        result.held_fixed = dict(sorted((result.held_fixed | progress.held_fixed).items()))
        result.loop = result.loop or progress.loop or None
        result.is_memory_full |= progress.is_full
        for sighting in progress.sightings:
            self._add_sighting(sighting)
        for peak in progress.peaks:
            self._add_peak(peak)

    def _add_sighting(self, sighting: Sighting) -> None:
        ending, plan = sighting.ending, sighting.plan
        for flaw in ending.flaws:
            # By kind, since an exception decides the exit code however many deadlocks came first.
            if plan is not None and sum(each.kind == flaw.kind for each, _ in self._flaws.values()) < _MOST_FAILURES:
                self._flaws.setdefault(flaw.identity, (flaw, plan))
        if not ending.how:
            return
        if not ending.flaws:
            self._places.add(ending, plan)
        least, greatest, outcome = cost_in(sighting.least), cost_in(sighting.greatest), self._outcome_of(ending)
        outcome.schedules += sighting.schedules
        if least != inf:
            for each in (outcome, self.result):
                each.least_cost = least if each.least_cost is None else min(least, each.least_cost)
            outcome.greatest_cost = max(greatest, outcome.greatest_cost or 0)

    def _outcome_of(self, ending: Ending) -> Outcome:
        """Past the limits, one that is not kept."""
        if (outcome := self._outcomes.get(key := (ending.how, *ending.output, *ending.waiting))) is not None:
            return outcome
        outcome = Outcome(ending.how, dict(ending.output), None, None, waiting=list(ending.waiting))
        if len(self._outcomes) >= MOST_OUTCOMES or self._characters > _MOST_CHARACTERS:
            self.result.has_more_outcomes = True
            return outcome
        self._characters += sum(len(text) + 100 for _, text in ending.output) + 200 * len(ending.waiting)
        self._outcomes[key] = outcome
        self.result.outcomes.append(outcome)
        self._without_flaws += [outcome] * (not ending.flaws)
        return outcome

    def _add_peak(self, peak: Peak) -> None:
        result, amount = self.result, cost_in(peak.amount)
        if peak.measure == 0:
            if result.greatest_cost is None or amount > result.greatest_cost:
                result.greatest_cost, self.costliest = amount, peak.plan
            return
        bound, used = result.bounds[peak.measure - 1]
        result.bounds[peak.measure - 1] = WorstCase(bound, max(used, amount))
        if amount > bound.allowed and (amount > used or peak.measure not in self._excesses):
            self._excesses[peak.measure] = Flaw(BOUND, str(bound), excess(bound, amount, self._model)), peak.plan

    def settle_doubts(self, find_sequel: Callable[[], Sequel]) -> None:
        """Call after each `add`."""
        if self._places.sequel is None and self._places.in_doubt():
            self._places.sequel = find_sequel()

    def conclude(self) -> None:
        """Only now is it known which places are deadlocks."""
        stuck = self._places.stuck()
        self.result.always_waiting = self._places.harmless()
        for outcome in self._without_flaws:
            if tasks := [each for each in outcome.waiting if each.place in stuck and self._places.is_suspect(each)]:
                outcome.ending = DEADLOCK if any(each.for_good for each in tasks) else LEFT_WAITING

    def by_severity(self) -> list[tuple[Flaw, Plan | None]]:
        flaws = [*self._flaws.values(), *self._places.flaws(), *(self._excesses[at] for at in sorted(self._excesses))]
        return sorted(flaws, key=lambda each: list(_ERRORS).index(each[0].kind))[:_MOST_FAILURES]
