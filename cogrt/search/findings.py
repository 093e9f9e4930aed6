"""What a search has found, in memory that does not grow with the number of runs."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from cogrt.cost.bounds import Bound
from cogrt.cost.models import Amount, plain
from cogrt.errors import AbsError, BoundExceededError, CogrtError, DeadlockError
from cogrt.search.plans import Plan
from cogrt.search.verdicts import BOUND, DEADLOCK, ENDED, EXCEPTION, REDUNDANT, Flaw, Verdict

FORMAT = 1
MOST_OUTCOMES, _MOST_CHARACTERS = 100_000, 32 << 20
_MOST_FAILURES = 10
_ERRORS = {EXCEPTION: AbsError, DEADLOCK: DeadlockError, BOUND: BoundExceededError}


@dataclass
class Outcome:
    ending: str
    """`finished`, `clock limit`, `deadlock`, or the exceptions with their places."""
    output: dict[str, str]
    """Of each COG that printed, by the name of its first object."""
    least_cost: Amount
    greatest_cost: Amount
    schedules: int = 0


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
    used: Amount


@dataclass
class Exploration:
    """The result of `cogrt.explore`."""

    format = FORMAT
    model: str
    seed: int
    schedules: int = 0
    """How many were run."""
    why_incomplete: str | None = None
    outcomes: list[Outcome] = field(default_factory=list)
    has_more_outcomes: bool = False
    least_cost: Amount | None = None
    greatest_cost: Amount | None = None
    """Of the runs that ended."""
    bounds: list[WorstCase] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    """Exceptions first, and bounds last."""
    seconds: float = 0

    @property
    def complete(self) -> bool:
        """Whether every schedule is covered."""
        return self.why_incomplete is None

    def error(self) -> CogrtError | None:
        return next((_ERRORS[each.kind](str(each)) for each in self.failures), None)

    def check(self) -> None:
        """Raise the first failure, with its story."""
        if error := self.error():
            raise error

    def document(self) -> dict[str, Any]:
        def costs(of: Outcome | Exploration) -> dict[str, Any]:
            return {name: (cost := getattr(of, name)) and plain(cost) for name in ("least_cost", "greatest_cost")}

        about = ("format", "complete", "why_incomplete", "schedules", "seconds", "seed", "model", "has_more_outcomes")
        return (
            {name: getattr(self, name) for name in about}
            | costs(self)
            | {
                "outcomes": [vars(each) | costs(each) for each in self.outcomes],
                "bounds": [
                    bound._asdict()
                    | {"allowed": plain(bound.allowed), "used": plain(used), "exceeded": used > bound.allowed}
                    for bound, used in self.bounds
                ],
                "failures": [
                    {"kind": each.kind, "message": each.message, "story": each.story} for each in self.failures
                ],
            }
        )


def _amount(text: str) -> Amount:
    return Fraction(text) if "/" in text else int(text)


class Findings:
    def __init__(self, result: Exploration) -> None:
        self.result = result
        self.flaws: dict[str, tuple[Flaw, Plan]] = {}
        self.costliest: Plan | None = None
        self._outcomes: dict[tuple[object, ...], Outcome] = {}
        self._characters = 0

    def add(self, plan: Plan, verdict: Verdict) -> None:
        result, plan = self.result, plan._replace(most_steps=verdict.most_steps)
        result.schedules += 1
        if verdict.status == REDUNDANT:
            return
        cost, *used = map(_amount, verdict.amounts)
        worse = {str(case.bound) for case, amount in zip(result.bounds, used, strict=True) if amount > case.used}
        result.bounds = [
            WorstCase(case.bound, max(case.used, amount)) for case, amount in zip(result.bounds, used, strict=True)
        ]
        for flaw in verdict.flaws:
            if flaw.identity in worse or (flaw.identity not in self.flaws and len(self.flaws) < _MOST_FAILURES):
                self.flaws[flaw.identity] = flaw, plan
        if verdict.status != ENDED:
            return
        if result.greatest_cost is None or cost > result.greatest_cost:
            result.greatest_cost, self.costliest = cost, plan
        result.least_cost = cost if result.least_cost is None else min(cost, result.least_cost)
        self._count(verdict, cost)

    def _count(self, verdict: Verdict, cost: Amount) -> None:
        if (outcome := self._outcomes.get(key := (verdict.ending, *verdict.output.items()))) is None:
            if len(self._outcomes) >= MOST_OUTCOMES or self._characters > _MOST_CHARACTERS:
                self.result.has_more_outcomes = True
                return
            self._characters += sum(len(text) + 100 for text in verdict.output.values())
            outcome = self._outcomes[key] = Outcome(verdict.ending, verdict.output, cost, cost)
            self.result.outcomes.append(outcome)
        outcome.schedules += 1
        outcome.least_cost, outcome.greatest_cost = min(cost, outcome.least_cost), max(cost, outcome.greatest_cost)

    def by_severity(self) -> list[tuple[Flaw, Plan]]:
        return sorted(self.flaws.values(), key=lambda each: list(_ERRORS).index(each[0].kind))
