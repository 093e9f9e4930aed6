"""One run under one policy, and what came of it."""

import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from cogrt.check.program import Checked
from cogrt.cost.bounds import Bound, excess
from cogrt.cost.models import CostModel
from cogrt.endings import TaskFailure, WaitGraph
from cogrt.errors import DeadlockError
from cogrt.reference.machine import Machine
from cogrt.reference.runs import ending_of, report_of
from cogrt.reference.scribe import Scribe
from cogrt.reference.state import Group
from cogrt.reference.waits import wait_graph
from cogrt.search.execution import CONTINUE, Execution, Move, Turn
from cogrt.search.footprints import OUTPUT, Footprint, WatchedWorld
from cogrt.search.policies import Detour, Policy, Systematic, Tried, sampler
from cogrt.search.races import Race, Races
from cogrt.search.tree import Backtrack
from cogrt.values.data import OBJECT_DEAD, Thrown, Value, constructor_name
from cogrt.values.show import fingerprint

MOST_TURNS_IN_AN_INSTANT = 30_000
"""Finding races takes memory that grows with the square of this."""
NO_LIMIT = 1 << 62
_STEPS_AFTER_FAILURE = 50_000
"""How long a run without a limit goes on, in case it is endless."""
_STEPS_BETWEEN_LOOKS = 2000

_OBJECT_DEAD = constructor_name(OBJECT_DEAD[0])
EXCEPTION, DEADLOCK, BOUND = "exception", "deadlock", "bound"
ENDED, REDUNDANT, CUT_OFF, STUCK = range(4)
"""A redundant run can only repeat others. A stuck one was cut off inside a turn."""


class Subject(NamedTuple):
    """What is the same in all runs."""

    program: Checked
    seed: int
    clock_limit: Fraction | None
    lines: Sequence[str]
    foreign: Callable[[str, tuple[Value, ...]], Value]
    model: CostModel
    bounds: Sequence[Bound]


class Plan(NamedTuple):
    """Enough to make the same run again."""

    detours: Sequence[Detour]
    sample: int | None
    usual_turns: int
    most_steps: int

    def policy(self) -> Policy:
        return Systematic(self.detours) if self.sample is None else sampler(self.sample, self.usual_turns)


class Flaw(NamedTuple):
    kind: str
    identity: str
    """The same for a flaw that other runs share."""
    message: str


class Verdict(NamedTuple):
    status: int
    ending: str
    output: dict[str, str]
    flaws: Sequence[Flaw]
    amounts: Sequence[str]
    """The cost, and then what counts against each bound, as fractions."""
    turns: int
    steps: int
    most_steps: int
    has_all_races: bool = False
    footprint: Footprint | None = None
    backtracks: Sequence[Backtrack] = ()


class _Stuck(BaseException):
    pass


class _Surroundings:
    """The same for every schedule: a foreign function is asked once for each argument, and no real time passes."""

    warn_recovered = False

    def __init__(self, subject: Subject) -> None:
        self.world: WatchedWorld
        self._subject = subject
        self._answers: dict[tuple[str, ...], tuple[bool, Value]] = {}
        self.reset()

    def reset(self) -> None:
        self.output = defaultdict[Group, list[str]](list)
        self._lines = iter(self._subject.lines)

    def failed(self, failure: TaskFailure) -> None:
        if failure.what == "scheduler":
            self.world.failures.append(failure)

    def warn(self, line: str) -> None:
        pass

    def write(self, group: Group, text: str) -> None:
        self.output[group].append(text)
        self.world.writes.add((group.id, OUTPUT))

    def ask(self, group: Group, function: str, args: list[Value]) -> Value:
        if function in ("readln", "ms_since_model_start"):
            return next(self._lines, "") if function == "readln" else 0
        if (key := (function, *map(fingerprint, args))) not in self._answers:
            try:
                self._answers[key] = False, self._subject.foreign(function, tuple(args))
            except Thrown as thrown:
                self._answers[key] = True, thrown.value
        is_thrown, value = self._answers[key]
        if is_thrown:
            raise Thrown(value)
        return value


class Run:
    def __init__(self, execution: Execution, policy: Policy, most_steps: int, deadline: float) -> None:
        self.execution = execution
        self.most_steps = most_steps
        self.turns = self.steps = 0
        self.on_turn: Callable[[Turn], None] = lambda _: None
        self.on_instant: Callable[[], None] = lambda: None
        self._policy = policy
        self._deadline = deadline
        self._next_look = self._next_inspection = _STEPS_BETWEEN_LOOKS

    def _onward(self) -> bool:
        self.steps += 1
        if self.steps >= self._next_look:
            self._next_look += _STEPS_BETWEEN_LOOKS
            if time.monotonic() > self._deadline:
                self.most_steps = min(self.most_steps, self.steps)
            if self.steps > self.most_steps + _STEPS_AFTER_FAILURE:
                raise _Stuck
        return True

    def _has_failed(self) -> bool:
        world = self.execution.world
        return bool(world.failures or world.main.thrown or wait_graph(self.execution.machine, False).cycle)

    def finish(self) -> int:
        try:
            status = self._turns()
        except _Stuck:
            return STUCK
        self.on_instant()
        return status

    def _turns(self) -> int:
        execution = self.execution
        while True:
            if self.steps >= self._next_inspection and self.most_steps == NO_LIMIT:
                self._next_inspection = 2 * self.steps
                if self._has_failed():
                    self.most_steps = min(self.most_steps, self.steps + _STEPS_AFTER_FAILURE)
            if not execution.enabled:
                self.on_instant()
                if execution.advance_clock():
                    continue
                return ENDED
            if self.steps > self.most_steps:
                return self._cut_off()
            if (chosen := self._policy.choose(execution.enabled)) is None:
                return REDUNDANT
            self._onward()
            turn = execution.take(chosen, self._onward)
            self.on_turn(turn)
            self._policy.took(turn)
            self.turns += 1

    def _cut_off(self) -> int:
        """A trace cannot say that a task stays blocked though it could go on."""
        while move := next((each for each in self.execution.enabled if each[0] == CONTINUE), None):
            self.execution.take(move, self._onward)
        return CUT_OFF


class Runner:
    def __init__(self, subject: Subject, records: bool = False) -> None:
        """One that records makes a single run."""
        self.subject = subject
        self._surroundings = _Surroundings(subject)
        self.world = WatchedWorld(subject.program, self._surroundings, subject.seed, subject.clock_limit)
        self._surroundings.world = self.world
        self.machine = (Scribe if records else Machine)(self.world)

    def start(self, policy: Policy, most_steps: int, deadline: float) -> Run:
        self._surroundings.reset()
        return Run(Execution(self.machine, self.world), policy, most_steps, deadline)

    def carry_out(self, plan: Plan, seconds: float) -> Verdict:
        run = self.start(policy := plan.policy(), plan.most_steps, time.monotonic() + seconds)
        if not isinstance(policy, Systematic):
            return self.judge(run, run.finish())
        finder = _Backtracking(run, policy, plan.detours[-1].depth if plan.detours else 0)
        verdict = self.judge(run, run.finish())
        return verdict._replace(has_all_races=finder.has_all, footprint=finder.footprint, backtracks=finder.backtracks)

    def exceptions(self) -> list[Flaw]:
        """The first of each kind. Meeting a dead object is only the sequel of another."""
        world, flaws = self.world, dict[str, Flaw]()
        failures: list[tuple[TaskFailure, str | None]] = [(each, None) for each in world.failures]
        if world.main.thrown is not None:
            failures.append((TaskFailure.of(world.main.thrown, world.objects[0]), "the run"))
        for failure, ended in [each for each in failures if each[0].constructor != _OBJECT_DEAD] or failures:
            flaw = _exception(failure, ended)
            flaws.setdefault(flaw.identity, flaw)
        return [*flaws.values()]

    def judge(self, run: Run, status: int) -> Verdict:
        counts = run.turns, run.steps, run.most_steps
        if status == REDUNDANT:
            return Verdict(status, "", {}, (), (), *counts)
        subject, world, flaws = self.subject, self.world, self.exceptions()
        error = None if status == STUCK else ending_of(self.machine, status == ENDED, status != ENDED)
        ending = "clock limit" if world.stopped_at_limit else "finished"
        if isinstance(error, DeadlockError):
            flaws.append(
                Flaw(
                    DEADLOCK,
                    _shape(wait_graph(self.machine, status == ENDED)),
                    str(error).partition("\nbefore that")[0],
                )
            )
        if flaws:
            ending = " and ".join(sorted({flaw.identity if flaw.kind == EXCEPTION else DEADLOCK for flaw in flaws}))
        report = report_of(self.machine, status == ENDED, 0, 0)
        usage = [(bound, bound.used(report, subject.model)) for bound in subject.bounds]
        flaws += [
            Flaw(BOUND, str(bound), excess(bound, used, subject.model)) for bound, used in usage if used > bound.allowed
        ]
        amounts = [str(subject.model.cost(report.by_kind)), *(str(used) for _, used in usage)]
        output = {
            group.name: "".join(texts)
            for group, texts in sorted(self._surroundings.output.items(), key=lambda each: each[0].id)
        }
        return Verdict(status, ending, output, flaws, amounts, *counts)


def _exception(failure: TaskFailure, ended: str | None) -> Flaw:
    where = failure.stack.partition(", from ")[0]
    message = f"{failure.value} ended {ended or f'a {failure.what} of {failure.object}'}, in {failure.stack}"
    return Flaw(EXCEPTION, f"{failure.constructor} in {where}", message)


def _shape(graph: WaitGraph) -> str:
    return " ".join(sorted({graph.waits[index].place for index in graph.cycle or graph.unpaid}))


class _Backtracking:
    """Turns a run's races into points to go back to. Those before its last detour were found by an earlier run."""

    def __init__(self, run: Run, policy: Systematic, new_from: int) -> None:
        self.has_all = True
        self.footprint: Footprint | None = None
        self.backtracks: list[Backtrack] = []
        self._run = run
        self._policy = policy
        self._new_from = new_from
        self._begin()
        run.on_turn, run.on_instant = self._add, self._close

    def _begin(self) -> None:
        self._races = Races(self._run.execution, None)
        self._offset = self._run.turns
        self._asleep: list[dict[Move, Footprint]] = []

    def _add(self, turn: Turn) -> None:
        if self._run.turns == self._new_from:
            self.footprint = turn.footprint
        if len(self._asleep) == MOST_TURNS_IN_AN_INSTANT:
            self.has_all = False
            self._begin()
        self._races.found = self._found if self._run.turns >= self._new_from else None
        self._asleep.append(self._policy.asleep)
        self._races.add(turn)

    def _close(self) -> None:
        self._races.close()
        self._begin()

    def _found(self, race: Race) -> None:
        index, turn = race.first.index, race.first.turn
        if self._asleep[index].keys().isdisjoint(race.starts):
            taken = Tried(turn.move, turn.footprint)
            self.backtracks.append(Backtrack(self._offset + index, taken, race.moves[0], race.starts))
